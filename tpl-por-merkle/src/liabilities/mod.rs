//! What the treasury owes its customers, and the proof that each of them gets.

#[cfg(feature = "prover")]
mod prover;
mod tree;

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{self, CustomerFinding, Opened, Shown};
use tpl_core::{
    Balance, Bytes, CheckpointNumber, Digest, Error, Json, LedgerId, Result, Timestamp,
    VerifiedView, decode, ensure,
};

#[cfg(feature = "prover")]
pub use self::prover::{Customer, Prover, attest};
use self::tree::Inclusion;
use crate::sum_tree::Root;
use crate::{MERKLE, tags};

#[derive(Serialize, Deserialize)]
struct Commitment {
    customers: Digest,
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
        let root = root(self.liabilities.shown())?;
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
    use tpl_core::reserves::{Attestation, Claim, Figure, Prepared};
    use tpl_core::{Block, BlockHash, PublicKey, Salt, Secret};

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
                let hash = BlockHash::from_bytes([1; 32]);
                claim.block = Some(Block { height: 1, hash, time: claim.time });
            },
        ];
        for change in changes {
            let mut claim = honest.clone();
            change(&mut claim);
            let error = root(Shown::new(&claim, Some(amount))).unwrap_err();
            assert!(error.to_string().contains("not a Merkle sum tree"), "{error}");
        }
        for amount in [None, Some(Balance::from_sat(-5))] {
            let error = root(Shown::new(&honest, amount)).unwrap_err();
            assert!(error.to_string().contains("sealed or negative"), "{error}");
        }
    }

    #[test]
    fn no_proof_is_made_from_another_list_than_the_attested_one() {
        let (Attestation { claim, amount, .. }, salt) =
            (owing(5).attestation, Salt::from_bytes([1; 16]));
        let opened = Opened::new(claim, salt, Figure::Open { sat: amount, salt });
        let prover =
            Prover::new(suite().ledger(), CheckpointNumber::FIRST, opened, &owing(6).witness);
        assert!(prover.err().unwrap().to_string().contains("has been altered"));
    }
}
