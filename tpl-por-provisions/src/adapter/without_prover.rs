//! What the adapter answers a treasury in a build that only verifies.

use tpl_core::reserves::{
    CustomerList, CustomerProofs, Inquiry, LiabilitiesProver, Opened, Prepared, Shown,
};
use tpl_core::{CheckpointNumber, Error, Result, Suite};

use super::PeriodProof;

fn unavailable() -> Error {
    Error::unavailable(
        "this build only checks provisions proofs: tpl-por-provisions lacks its feature `prover`",
    )
}

pub(super) fn disclose(_: &Inquiry<'_>, _: &[Shown<'_>], _: &[Vec<u8>]) -> Result<PeriodProof> {
    Err(unavailable())
}

pub(super) struct RangeProver;

impl LiabilitiesProver for RangeProver {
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
