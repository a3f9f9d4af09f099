//! The treasury's side of the adapter `merkle`.

use tpl_core::reserves::{
    CustomerList, CustomerProofs, Holdings, Kept, LiabilitiesProver, Opened, Prepared,
};
use tpl_core::{CheckpointNumber, Result, Suite};

use crate::coins;
pub(crate) use crate::coins::disclose;
use crate::liabilities::{Prover, attest};

pub(crate) fn holdings(kept: Kept<'_>) -> Result<Holdings> {
    let coins = coins::committed_coins(kept.witness)?.into_iter();
    let mut holdings = Holdings::default();
    holdings.coins = coins.map(|coin| (coin.outpoint, coin.script)).collect();
    Ok(holdings)
}

/// Commits to customers' balances in a sum tree.
pub(crate) struct SumTreeProver;

impl LiabilitiesProver for SumTreeProver {
    fn attest(&self, list: CustomerList<'_>) -> Result<Prepared> {
        attest(&list.customers, list.time, list.randomness)
    }

    fn proofs(
        &self,
        suite: &Suite,
        period: CheckpointNumber,
        liabilities: Opened,
        witness: &[u8],
    ) -> Result<Box<dyn CustomerProofs>> {
        Ok(Box::new(Prover::new(suite.ledger(), period, liabilities, witness)?))
    }
}
