//! What the treasury owes its customers, and the proof that each of them gets.

mod tree;

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{Attestation, Claim, Opened, Prepared, Shown, Subject};
use tpl_core::{
    Balance, Bytes, CheckpointNumber, Digest, Error, Json, LedgerId, Result, Secret, Timestamp,
    VerifiedView, decode, encode, ensure,
};

pub use self::tree::Customer;
use self::tree::{CustomerTree, Inclusion};
use crate::sum_tree::Root;
use crate::{MERKLE, name_of, tags};

#[derive(Serialize, Deserialize)]
struct Commitment {
    customers: Digest,
}

/// Commits to what `customers` were owed at `time`. `randomness` must be fresh.
pub fn attest(customers: &[Customer], time: Timestamp, randomness: &Secret) -> Result<Prepared> {
    let seed: Digest = tags::digest(tags::TREE_SEED, randomness.expose());
    let root: Root = CustomerTree::new(seed, customers)?.root();
    let commitment: Json = Json::of(&Commitment { customers: root.commitment })?;
    let claim: Claim = Claim::new(Subject::Liabilities, name_of(&MERKLE), time, commitment);
    let witness: Vec<u8> = tags::CUSTOMERS_WITNESS.pack(&(seed, customers));
    Ok(Prepared::new(Attestation::new(claim, root.total()), witness))
}

/// The tree that a claim of liabilities commits to.
pub(crate) fn root(Shown { claim, amount, .. }: Shown<'_>) -> Result<Root> {
    ensure!(
        claim.adapter.as_str() == MERKLE.name && claim.block.is_none() && claim.signer.is_none(),
        rejected,
        "these liabilities are not a Merkle sum tree of customers"
    );
    let Commitment { customers } = claim.commitment.parse()?;
    Root::claimed(customers, amount)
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
        let committed: Root = root(liabilities.shown())?;
        let (seed, customers): (Digest, Vec<Customer>) = tags::CUSTOMERS_WITNESS.unpack(witness)?;
        let tree: CustomerTree = CustomerTree::new(seed, &customers)?;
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

/// The file that a customer gets. It holds no id, neither theirs nor another's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CustomerProof {
    format: String,
    ledger: LedgerId,
    period: CheckpointNumber,
    liabilities: Opened,
    inclusion: Bytes,
}

/// What a customer learns from their proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counted {
    /// The balance that is counted for them. They must compare it with their own records.
    #[serde(rename = "balance_sat")]
    pub balance: Balance,
    /// The total of which it is a part.
    #[serde(rename = "liabilities_sat")]
    pub liabilities: Balance,
    /// When the treasury says it owed that.
    pub time: Timestamp,
    /// The period whose checkpoint commits to it.
    pub period: CheckpointNumber,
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
        ensure!(
            self.ledger == verified.view().ledger,
            rejected,
            "the proof is of another ledger than the view"
        );
        self.liabilities.check_liabilities(self.period, verified)?;
        let root: Root = root(self.liabilities.shown())?;
        let inclusion: Inclusion = decode(&self.inclusion.0).map_err(Error::rejected)?;
        Ok(Counted {
            balance: Balance::from_sat(inclusion.verify(id, root)?.cast_signed()),
            liabilities: root.total(),
            time: self.liabilities.claim.time,
            period: self.period,
        })
    }
}
