//! The file that a customer gets: their account, tied to a checkpoint.

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{self, CustomerFinding, Figure, Opened};
use tpl_core::{
    Balance, CheckpointNumber, Error, Json, LedgerId, Result, Timestamp, VerifiedView, ensure,
};

use super::inclusion::Inclusion;

use crate::tags;

/// Shows one customer that their balance is counted. It shows no id, no other balance and no sum.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CustomerProof {
    pub(super) format: String,
    pub(super) ledger: LedgerId,
    pub(super) period: CheckpointNumber,
    pub(super) liabilities: Opened,
    pub(super) account: Inclusion,
}

/// What a customer learns from their proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counted {
    /// What is counted for them. They must compare it with their own records.
    #[serde(rename = "balance_sat")]
    pub balance: Balance,
    /// When the treasury says it owed that.
    pub time: Timestamp,
    /// The period whose checkpoint commits to it.
    pub period: CheckpointNumber,
    /// Whether the view has also shown that no balance of the list is negative.
    #[serde(rename = "list_checked")]
    pub is_list_checked: bool,
}

impl CustomerProof {
    /// Reads the file, and tells a later version from a damaged one.
    pub fn from_json(file: &Json) -> Result<Self> {
        tags::CUSTOMER_FILE.parse(file)
    }

    /// Checks the proof for `id`, which the customer supplies, against any view of the ledger that
    /// reaches the proof's period.
    pub fn verify(&self, id: &str, verified: &VerifiedView) -> Result<Counted> {
        tags::CUSTOMER_FILE.check(&self.format)?;
        let Opened { claim, amount, .. } = &self.liabilities;
        ensure!(matches!(amount, Figure::Sealed(_)), rejected, "the proof does not seal the sum");
        ensure!(
            self.ledger == verified.view().ledger,
            rejected,
            "the proof is of another ledger than the view"
        );
        self.liabilities.check_liabilities(self.period, verified)?;
        let balance_sat: i64 =
            self.account.verify(id, claim)?.try_into().map_err(Error::rejected)?;
        Ok(Counted {
            balance: Balance::from_sat(balance_sat),
            time: claim.time,
            period: self.period,
            is_list_checked: verified.reserves().iter().any(|proved| proved.claims.contains(claim)),
        })
    }
}

impl reserves::CustomerProof for CustomerProof {
    fn check(&self, id: &str, verified: &VerifiedView) -> Result<CustomerFinding> {
        let Counted { balance, time, period, is_list_checked } = self.verify(id, verified)?;
        let mut finding = CustomerFinding::new(balance, time, period);
        finding.is_list_checked = Some(is_list_checked);
        if !is_list_checked {
            finding.rests_on.push(
                "this view holds no proof of reserves, so other balances could be negative"
                    .to_owned(),
            );
        }
        Ok(finding)
    }
}
