//! The adapter `merkle`, which hands claims about domains to [`coins`] and the rest to
//! [`liabilities`].

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{
    CustomerProof, Finding, Holdings, Inquiry, Kept, LiabilitiesProver, ProofOfReserves, Rule,
    Shown, Subject,
};
use tpl_core::{Json, Result, Suite, ensure};

use crate::coins::{self, DomainProof};
use crate::tags::PROOF_VERSION;
use crate::{liabilities, prover};

/// What a view holds for one period. Liabilities need nothing but their claim.
#[derive(Serialize, Deserialize)]
struct Proof {
    version: u32,
    domains: Vec<DomainProof>,
}

pub(crate) struct Merkle;

fn is_owed(shown: &Shown<'_>) -> bool {
    shown.claim.subject == Subject::Liabilities
}

impl ProofOfReserves for Merkle {
    fn is_hiding(&self) -> bool {
        false
    }

    fn check_rule(&self, _: &Suite, rule: &Rule) -> Result<()> {
        ensure!(rule.signer.is_none(), invalid, "the adapter merkle takes no --key");
        Ok(())
    }

    fn holdings(&self, kept: Kept<'_>) -> Result<Holdings> {
        prover::holdings(kept)
    }

    fn liabilities(&self) -> Option<&dyn LiabilitiesProver> {
        Some(&prover::SumTreeProver)
    }

    fn customer_proof(&self, file: &Json) -> Option<Result<Box<dyn CustomerProof>>> {
        Some(liabilities::CustomerProof::from_json(file).map(|proof| Box::new(proof) as _))
    }

    fn disclose(
        &self,
        inquiry: &Inquiry<'_>,
        claims: &[Shown<'_>],
        witnesses: &[Vec<u8>],
    ) -> Result<Json> {
        let held = claims.iter().zip(witnesses).filter(|(shown, _)| !is_owed(shown));
        Json::of(&Proof { version: PROOF_VERSION, domains: prover::disclose(inquiry, held)? })
    }

    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], proof: &Json) -> Result<Finding> {
        let Proof { domains, .. } = proof.parse_version(PROOF_VERSION)?;
        let (owed, held): (Vec<Shown<'_>>, Vec<Shown<'_>>) =
            claims.iter().partition(|s| is_owed(s));
        let mut finding = coins::verify(inquiry, &held, &domains)?;
        for shown in owed {
            let total = liabilities::root(shown)?.total();
            let separator = if held.is_empty() { "" } else { "; " };
            finding.detail += &format!("{separator}liabilities of {total} BTC are committed");
            finding.rests_on.push(
                "only customers who check their own proofs can tell that the liabilities are complete"
                    .to_owned(),
            );
        }
        Ok(finding)
    }
}
