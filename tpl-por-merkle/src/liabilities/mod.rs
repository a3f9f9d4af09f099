//! What the treasury owes its customers, and the proof that each of them gets.

mod tree;

use serde::{Deserialize, Serialize};
pub use tpl_core::reserves::Customer;
use tpl_core::reserves::{
    self, Attestation, Claim, CustomerFinding, CustomerList, CustomerProofs, LiabilitiesProver,
    Opened, Prepared, Shown, Subject,
};
use tpl_core::{
    Balance, Bytes, CheckpointNumber, Digest, Error, Json, LedgerId, Result, Secret, Suite,
    Timestamp, VerifiedView, decode, encode, ensure,
};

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

impl reserves::CustomerProof for CustomerProof {
    fn check(&self, id: &str, verified: &VerifiedView) -> Result<CustomerFinding> {
        let Counted { balance, liabilities, time, period } = self.verify(id, verified)?;
        let mut finding = CustomerFinding::new(balance, time, period);
        finding.total = Some(liabilities);
        finding.rests_on =
            vec!["a balance in another branch of the tree is checked only by its owner".to_owned()];
        Ok(finding)
    }
}

#[cfg(test)]
mod tests {
    use tpl_core::reserves::Figure;
    use tpl_core::{Block, BlockHash, PublicKey, Salt};

    use super::*;
    use crate::test_suite::suite;

    fn owing(balance_sat: u64) -> Prepared {
        let customers = [Customer { id: "ann".to_owned(), balance_sat }];
        let time: Timestamp = "2025-01-31T00:00:00Z".parse().unwrap();
        attest(&customers, time, &Secret::from_bytes([1; 32])).unwrap()
    }

    #[test]
    fn liabilities_of_another_shape_are_rejected() {
        let Attestation { claim: honest, amount, .. } = owing(5).attestation;
        root(Shown::new(&honest, Some(amount))).unwrap();
        let changes: [fn(&mut Claim); 3] = [
            |claim| claim.adapter = "other".parse().unwrap(),
            |claim| claim.signer = Some(PublicKey::from_bytes(vec![1])),
            |claim| {
                let hash: BlockHash = BlockHash::from_bytes([1; 32]);
                claim.block = Some(Block { height: 1, hash, time: claim.time });
            },
        ];
        for change in changes {
            let mut claim: Claim = honest.clone();
            change(&mut claim);
            let error: Error = root(Shown::new(&claim, Some(amount))).unwrap_err();
            assert!(error.to_string().contains("not a Merkle sum tree"), "{error}");
        }
        for amount in [None, Some(Balance::from_sat(-5))] {
            let error: Error = root(Shown::new(&honest, amount)).unwrap_err();
            assert!(error.to_string().contains("sealed or negative"), "{error}");
        }
    }

    #[test]
    fn no_proof_is_made_from_another_list_than_the_attested_one() {
        let (Attestation { claim, amount, .. }, salt) =
            (owing(5).attestation, Salt::from_bytes([1; 16]));
        let opened: Opened = Opened::new(claim, salt, Figure::Open { sat: amount, salt });
        let prover =
            Prover::new(suite().ledger(), CheckpointNumber::FIRST, opened, &owing(6).witness);
        assert!(prover.err().unwrap().to_string().contains("has been altered"));
    }
}
