//! The file that a customer gets: their account, tied to a checkpoint.

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{self, CustomerFinding, Figure, Opened};
use tpl_core::{
    Balance, CheckpointNumber, Error, Json, LedgerId, Result, Suite, Timestamp, VerifiedView,
    ensure,
};

use super::inclusion::Inclusion;
use super::list::{CustomerList, Source};
use crate::attested::Witness;
use crate::tags;

/// Makes the proofs for the customers of one closed period.
pub struct CustomerProofs {
    ledger: LedgerId,
    period: CheckpointNumber,
    liabilities: Opened,
    list: CustomerList,
}

impl CustomerProofs {
    /// `liabilities` are those of `period`, and `witness` was logged with them.
    pub fn new(
        suite: &Suite,
        period: CheckpointNumber,
        liabilities: Opened,
        witness: &[u8],
    ) -> Result<Self> {
        let source: Option<Source> = Witness::decode(witness)?.customers;
        let source: Source =
            source.ok_or_else(|| Error::invalid("the witness holds no customers"))?;
        let liabilities: Opened = liabilities.sealed(suite.hash());
        Ok(Self { ledger: suite.ledger(), period, liabilities, list: CustomerList::new(source)? })
    }

    /// The number of customers.
    #[must_use]
    pub fn count(&self) -> usize {
        self.list.source.customers.len()
    }

    /// The proof of the customer `id`, if there is one. It is for their eyes only.
    #[must_use]
    pub fn of(&self, id: &str) -> Option<CustomerProof> {
        self.at(self.list.customers().find(|(_, customer)| customer.id == id)?.0)
    }

    /// Each customer's id and proof.
    pub fn all(&self) -> impl Iterator<Item = (&str, CustomerProof)> {
        self.list.customers().filter_map(|(place, customer)| Some((&*customer.id, self.at(place)?)))
    }

    fn at(&self, place: usize) -> Option<CustomerProof> {
        Some(CustomerProof {
            format: tags::CUSTOMER_FILE.to_string(),
            ledger: self.ledger,
            period: self.period,
            liabilities: self.liabilities.clone(),
            account: self.list.inclusion(place)?,
        })
    }
}

impl reserves::CustomerProofs for CustomerProofs {
    fn count(&self) -> usize {
        self.count()
    }

    fn of(&self, id: &str) -> Option<Result<Json>> {
        self.of(id).map(|proof| Json::of(&proof))
    }

    fn all(&self) -> Box<dyn Iterator<Item = (&str, Result<Json>)> + '_> {
        Box::new(self.all().map(|(id, proof)| (id, Json::of(&proof))))
    }
}

/// Shows one customer that their balance is counted. It shows no id, no other balance and no sum.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CustomerProof {
    format: String,
    ledger: LedgerId,
    period: CheckpointNumber,
    liabilities: Opened,
    account: Inclusion,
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
