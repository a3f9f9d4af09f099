//! What the adapter `merkle` answers a treasury in a build that only verifies.

use tpl_core::reserves::{
    CustomerList, CustomerProofs, Holdings, Inquiry, Kept, LiabilitiesProver, Opened, Prepared,
};
use tpl_core::{CheckpointNumber, Error, Result, Suite};

use crate::coins::DomainProof;

fn unavailable() -> Error {
    Error::unavailable(
        "this build only checks merkle proofs: tpl-por-merkle lacks its feature `prover`",
    )
}

pub(crate) fn holdings(_: Kept<'_>) -> Result<Holdings> {
    Err(unavailable())
}

pub(crate) fn disclose(_: &Inquiry<'_>, _: impl Iterator) -> Result<Vec<DomainProof>> {
    Err(unavailable())
}

pub(crate) struct SumTreeProver;

impl LiabilitiesProver for SumTreeProver {
    fn attest(&self, _: CustomerList<'_>) -> Result<Prepared> {
        Err(unavailable())
    }

    fn proofs(
        &self,
        _: &Suite,
        _: CheckpointNumber,
        _: Opened,
        _: &[u8],
    ) -> Result<Box<dyn CustomerProofs>> {
        Err(unavailable())
    }
}
