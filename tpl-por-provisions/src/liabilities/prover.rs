//! Makes the file that each customer gets.

use tpl_core::reserves::{self, Opened};
use tpl_core::{CheckpointNumber, Error, Json, LedgerId, Result, Suite};

use super::CustomerProof;
use super::list::CustomerList;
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
        let source = Witness::decode(witness)?.customers;
        let source = source.ok_or_else(|| Error::invalid("the witness holds no customers"))?;
        let liabilities = liabilities.sealed(suite.hash());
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
