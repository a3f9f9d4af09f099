//! The proof of reserves `signed-balance`: a custodian signs what it holds for one domain.
//!
//! It proves who said so, and not that it is so. The custodian's key is the one that the domain's
//! rule names: `tpl reserves set DOMAIN --adapter signed-balance --key HEX`.

use serde::{Deserialize, Serialize};
use tpl_core::conformance::{Fixture, Holding, ReservesFixture};
use tpl_core::reserves::{
    Attestation, Claim, Finding, Inquiry, Prepared, ProofOfReserves, Shown, Subject, Submission,
};
use tpl_core::{
    Adapter, Balance, Chain, Coin, DomainName, Error, FileFormat, Json, PublicKey, Result, Seam,
    Signature, Signer, Suite, Tag, Timestamp, ensure,
};

/// The proof of reserves `signed-balance`.
pub const ADAPTER: Adapter = Adapter::new(
    "signed-balance",
    "One balance that a custodian signs",
    Seam::Reserves(&SignedBalances),
)
.with_fixture(Fixture::Reserves(&MadeUpCustodian));

tpl_core::register!(ADAPTER);

const SIGNED: Tag = Tag::new("signed-balance/sign/1");
const COMMITTED: Tag = Tag::new("signed-balance/commit/1");
const WITNESS: FileFormat = FileFormat::new("signed-balance/witness", 1);
const PROOF_VERSION: u32 = 1;

/// The file that the custodian sends.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignedBalance {
    time: Timestamp,
    amount_sat: Balance,
    key: PublicKey,
    signature: Signature,
}

impl SignedBalance {
    /// The custodian's side. The signature covers the ledger too, so it is good for no other client.
    pub fn sign(
        suite: &Suite,
        custodian: &dyn Signer,
        domain: &DomainName,
        time: Timestamp,
        amount_sat: Balance,
    ) -> Result<Self> {
        let signature = custodian.sign(&suite.message(SIGNED, &(domain, time, amount_sat)))?;
        Ok(Self { time, amount_sat, key: custodian.public_key(), signature })
    }

    /// The one attestation that this file backs. Treasury and verifier both derive it here.
    fn attestation(&self, suite: &Suite, domain: &DomainName) -> Result<Attestation> {
        let Self { time, amount_sat, key, signature } = self;
        let message = suite.message(SIGNED, &(domain, time, amount_sat));
        ensure!(
            suite.scheme().verify(key, &message, signature),
            rejected,
            "the signature is not on this balance of {domain} in this ledger"
        );
        let commitment = Json::of(&suite.message(COMMITTED, signature))?;
        let subject = Subject::Domain(domain.clone());
        let mut claim = Claim::new(subject, ADAPTER.name.parse()?, *time, commitment);
        claim.signer = Some(key.clone());
        Ok(Attestation::new(claim, *amount_sat))
    }

    fn prepare(&self, suite: &Suite, domain: &DomainName) -> Result<Prepared> {
        Ok(Prepared::new(self.attestation(suite, domain)?, WITNESS.pack(&Json::of(self)?)))
    }
}

/// What a view holds for one period. Its version lets a later one be told from a lie.
#[derive(Serialize, Deserialize)]
struct Proof {
    version: u32,
    files: Vec<SignedBalance>,
}

struct SignedBalances;

impl ProofOfReserves for SignedBalances {
    fn is_hiding(&self) -> bool {
        false
    }

    /// The ledger itself refuses a key that the domain's rule does not name.
    fn attest(&self, submission: &Submission<'_>) -> Result<Prepared> {
        let [file] = submission.files else {
            return Err(Error::invalid("give one file: the balance that the custodian signed"));
        };
        let signed: SignedBalance = serde_json::from_slice(file)
            .map_err(|error| Error::invalid(error).context("the balance"))?;
        signed.prepare(submission.suite, &submission.rule.domain)
    }

    fn disclose(&self, _: &Inquiry<'_>, _: &[Shown<'_>], witnesses: &[Vec<u8>]) -> Result<Json> {
        let files = witnesses.iter().map(|witness| WITNESS.unpack::<Json>(witness)?.parse());
        Json::of(&Proof { version: PROOF_VERSION, files: files.collect::<Result<_>>()? })
    }

    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], proof: &Json) -> Result<Finding> {
        let Proof { files, .. } = proof.parse_version(PROOF_VERSION)?;
        ensure!(files.len() == claims.len(), rejected, "there is not one balance for each claim");
        let mut finding = Finding::new("each balance is signed".to_owned());
        for (shown, file) in claims.iter().zip(&files) {
            let Subject::Domain(domain) = &shown.claim.subject else {
                return Err(Error::rejected("a custodian signs no liabilities"));
            };
            // Comparing whole claims leaves no field unchecked, not even one that is added later.
            let Attestation { claim, amount, .. } = file.attestation(inquiry.suite, domain)?;
            ensure!(
                claim == *shown.claim && Some(amount) == shown.amount,
                rejected,
                "the attestation of {domain} is not what the custodian signed"
            );
            finding.rests_on.push(format!(
                "the {amount} BTC of {domain} are the word of the key {}: ask the custodian whether \
                 it is theirs",
                file.key
            ));
        }
        Ok(finding)
    }
}

/// Plays the custodian in the conformance suite and in `tpl compare`.
struct MadeUpCustodian;

impl ReservesFixture for MadeUpCustodian {
    fn attest(&self, holding: &Holding<'_>, _: &[Coin], _: &dyn Chain) -> Result<Prepared> {
        let Holding { suite, domain, block, amounts, .. } = holding;
        let custodian = suite.scheme().signer(&holding.secret(0))?;
        let total = Balance::sum(amounts.iter().map(|amount| Balance::from(*amount)))?;
        SignedBalance::sign(suite, custodian.as_ref(), domain, block.time, total)?
            .prepare(suite, domain)
    }
}

#[cfg(test)]
mod tests {
    use tpl_core::Registry;
    use tpl_core::conformance::Lab;

    #[test]
    fn it_keeps_the_contract() {
        let scratch = tempfile::tempdir().unwrap();
        let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN]).unwrap();
        if let Err(breaches) = Lab::new(registry, scratch.path()).check(super::ADAPTER) {
            panic!("{breaches}");
        }
    }
}
