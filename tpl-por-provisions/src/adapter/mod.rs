//! The adapter `provisions`: what a view holds for one period.

#[cfg(feature = "prover")]
mod disclose;
#[cfg(feature = "conformance")]
mod fixture;
mod verify;
#[cfg(not(feature = "prover"))]
mod without_prover;

use serde::{Deserialize, Serialize};
#[cfg(feature = "conformance")]
use tpl_core::conformance::Fixture;
use tpl_core::reserves::{
    Booked, Claim, CustomerProof, Finding, Holdings, Inquiry, Kept, LiabilitiesProver,
    ProofOfReserves, Rule, Shown,
};
use tpl_core::{
    Adapter, Block, Bytes, Digest, Json, LedgerId, Result, Seam, Setting, Suite, ensure,
};

#[cfg(feature = "prover")]
use self::disclose::disclose;
#[cfg(not(feature = "prover"))]
use self::without_prover::{RangeProver, disclose};
use crate::assertion::Assertion;
use crate::assets::Contents;
#[cfg(feature = "prover")]
use crate::attested::RangeProver;

use crate::{balance, tags, transcript};

const CLAIM: &str = "claim";
const PROOFS: &str = "proofs";

/// Private proofs of reserves and of solvency.
pub const PROVISIONS: Adapter = {
    let adapter = Adapter::new(
        tags::ADAPTER,
        "Reserves hidden among decoys, and solvency, in zero knowledge",
        Seam::Reserves(&Provisions),
    )
    .with_settings(&[
        Setting::new(
            CLAIM,
            "What a view is to prove: balance, total, solvent or at-least:BTC (may be repeated)",
        ),
        Setting::new(PROOFS, "When verifying: the folder of proofs too large for the view"),
    ]);
    #[cfg(feature = "conformance")]
    let adapter = adapter.with_fixture(Fixture::Reserves(&fixture::Wallet));
    adapter
};

struct Provisions;

impl ProofOfReserves for Provisions {
    fn is_hiding(&self) -> bool {
        true
    }

    fn commit_balance(&self, booked: Booked) -> Option<Bytes> {
        Some(balance::commit(booked))
    }

    fn check_rule(&self, _: &Suite, rule: &Rule) -> Result<()> {
        ensure!(rule.signer.is_none(), invalid, "the adapter provisions takes no --key");
        Ok(())
    }

    fn holdings(&self, kept: Kept<'_>) -> Result<Holdings> {
        let contents = Contents::read(kept.claim, kept.folder)?;
        let mut holdings = Holdings::default();
        holdings.listed = contents.coins().collect();
        holdings.tags = contents.tags;
        Ok(holdings)
    }

    fn kept_files(&self) -> Option<&'static str> {
        Some("large proofs")
    }

    fn liabilities(&self) -> Option<&dyn LiabilitiesProver> {
        Some(&RangeProver)
    }

    fn customer_proof(&self, file: &Json) -> Option<Result<Box<dyn CustomerProof>>> {
        Some(crate::CustomerProof::from_json(file).map(|proof| Box::new(proof) as _))
    }

    fn disclose(
        &self,
        inquiry: &Inquiry<'_>,
        claims: &[Shown<'_>],
        witnesses: &[Vec<u8>],
    ) -> Result<Json> {
        Json::of(&disclose(inquiry, claims, witnesses)?)
    }

    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], proof: &Json) -> Result<Finding> {
        verify::verify(inquiry, claims, &proof.parse_version(tags::PROOF_VERSION)?)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PeriodProof {
    version: u32,
    /// One for each attestation, in their order.
    pub(crate) attestations: Vec<Backing>,
    /// In the order of [`Assertion`], each once.
    pub(crate) claims: Vec<Asserted>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Backing {
    /// The proof of assets or of liabilities, unless it travels beside the view.
    pub(crate) file: Option<Bytes>,
    /// If the view shows the attested amount, the proof that the hidden sum equals it.
    pub(crate) amount: Option<Bytes>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Asserted {
    pub(crate) claim: String,
    pub(crate) proof: Bytes,
}

/// What the proofs about sums are bound to, besides the sums themselves.
pub(crate) struct Context<'a> {
    ledger: LedgerId,
    checkpoint: Digest,
    claims: Vec<&'a Claim>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(inquiry: &Inquiry<'_>, claims: &[Shown<'a>]) -> Self {
        let claims: Vec<&Claim> = claims.iter().map(|shown| shown.claim).collect();
        Self { ledger: inquiry.suite.ledger(), checkpoint: inquiry.checkpoint, claims }
    }

    pub(crate) fn of_amount(&self, claim: &Claim) -> Digest {
        transcript::digest(tags::AMOUNT, &(self.ledger, self.checkpoint, claim))
    }

    pub(crate) fn of_assertion(&self, assertion: Assertion) -> Digest {
        let all = (self.ledger, self.checkpoint, &self.claims, assertion.to_string());
        transcript::digest(tags::ASSERTION, &all)
    }

    /// The block of all attested assets, if there are any. All domains must share it: tags of
    /// two blocks never match, so one key could count at both.
    fn only_block(&self) -> Result<Option<Block>> {
        let mut blocks = self.claims.iter().filter_map(|claim| claim.block);
        let first = blocks.next();
        ensure!(
            blocks.all(|block| Some(block) == first),
            rejected,
            "the domains are proved at different blocks, so their assets cannot be added up"
        );
        Ok(first)
    }
}
