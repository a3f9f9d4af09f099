//! Commits to a list of customers, and makes each one's proof.

pub use tpl_core::reserves::Customer;
use tpl_core::reserves::{Attestation, Claim, CustomerProofs, Opened, Prepared, Subject};
use tpl_core::{
    Bytes, CheckpointNumber, Digest, Json, LedgerId, Result, Secret, Timestamp, encode, ensure,
};

use super::tree::CustomerTree;
use super::{Commitment, CustomerProof, root};
use crate::{MERKLE, name_of, tags};

/// Commits to what `customers` were owed at `time`. `randomness` must be fresh.
pub fn attest(customers: &[Customer], time: Timestamp, randomness: &Secret) -> Result<Prepared> {
    let seed = tags::digest(tags::TREE_SEED, randomness.expose());
    let root = CustomerTree::new(seed, customers)?.root();
    let commitment = Json::of(&Commitment { customers: root.commitment })?;
    let claim = Claim::new(Subject::Liabilities, name_of(&MERKLE), time, commitment);
    let witness = tags::CUSTOMERS_WITNESS.pack(&(seed, customers));
    Ok(Prepared::new(Attestation::new(claim, root.total()), witness))
}

/// Makes the proofs of one period's customers.
pub struct Prover {
    ledger: LedgerId,
    period: CheckpointNumber,
    liabilities: Opened,
    customers: Vec<Customer>,
    tree: CustomerTree,
}

impl Prover {
    /// Rebuilds the tree from the `witness` that was logged with `liabilities`.
    pub fn new(
        ledger: LedgerId,
        period: CheckpointNumber,
        liabilities: Opened,
        witness: &[u8],
    ) -> Result<Self> {
        let committed = root(liabilities.shown())?;
        let (seed, customers): (Digest, Vec<Customer>) = tags::CUSTOMERS_WITNESS.unpack(witness)?;
        let tree = CustomerTree::new(seed, &customers)?;
        ensure!(tree.root() == committed, rejected, "the stored customer list has been altered");
        Ok(Self { ledger, period, liabilities, customers, tree })
    }

    /// The customers, in the order of their list.
    #[must_use]
    pub fn customers(&self) -> &[Customer] {
        &self.customers
    }

    /// The proof for one of [`customers`](Self::customers).
    pub fn prove(&self, customer: &Customer) -> Result<CustomerProof> {
        Ok(CustomerProof {
            format: tags::CUSTOMER_FILE.to_string(),
            ledger: self.ledger,
            period: self.period,
            liabilities: self.liabilities.clone(),
            inclusion: Bytes(encode(&self.tree.prove(customer)?)),
        })
    }
}

impl CustomerProofs for Prover {
    fn count(&self) -> usize {
        self.customers.len()
    }

    fn of(&self, id: &str) -> Option<Result<Json>> {
        let customer = self.customers.iter().find(|customer| customer.id == id)?;
        Some(self.prove(customer).and_then(|proof| Json::of(&proof)))
    }

    fn all(&self) -> Box<dyn Iterator<Item = (&str, Result<Json>)> + '_> {
        let proof = |customer| self.prove(customer).and_then(|proof| Json::of(&proof));
        Box::new(self.customers.iter().map(move |customer| (&*customer.id, proof(customer))))
    }
}
