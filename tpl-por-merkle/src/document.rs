//! A custodian's own document, such as a PDF, with the balance that the treasury reads from it.
//!
//! Nobody has signed it, so it proves nothing and covers nothing. It is compared with the books like any
//! attestation, and it tells a cosigner what to ask the custodian.

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{
    Attestation, Claim, Finding, Inquiry, Prepared, ProofOfReserves, Rule, Shown, Subject,
};
use tpl_core::{
    Balance, Digest, DomainName, Error, HashAlgorithm, Json, Result, Suite, Timestamp, ensure,
    limits,
};

use crate::tags::{self, DOCUMENT_WITNESS, PROOF_VERSION};
use crate::{DOCUMENT, name_of};

/// The attestation that `domain` held `amount` at `time`, according to the file with `content`.
pub fn attest(
    suite: &Suite,
    (domain, time, amount): (&DomainName, Timestamp, Balance),
    content: &[u8],
) -> Result<Prepared> {
    ensure!(
        (1..=limits::ATTACHMENT_BYTES).contains(&content.len()),
        invalid,
        "a document has 1 to {} bytes",
        limits::ATTACHMENT_BYTES
    );
    let claim = claim(suite, (domain, time, amount), HashAlgorithm::Sha256.plain(content))?;
    Ok(Prepared::new(Attestation::new(claim, amount), DOCUMENT_WITNESS.pack(&content)))
}

/// The file that was logged as `witness`.
pub fn content(witness: &[u8]) -> Result<Vec<u8>> {
    DOCUMENT_WITNESS.unpack(witness)
}

fn claim(
    suite: &Suite,
    (domain, time, amount): (&DomainName, Timestamp, Balance),
    sha256: Digest,
) -> Result<Claim> {
    let digest = tags::digest(tags::DOCUMENT, &(suite.ledger(), domain, time, amount, sha256));
    Ok(Claim::new(Subject::Domain(domain.clone()), name_of(&DOCUMENT), time, Json::of(&digest)?))
}

/// What a view holds for one period: the SHA-256 of each file. The files stay with the treasury.
#[derive(Serialize, Deserialize)]
struct Proof {
    version: u32,
    documents: Vec<Digest>,
}

pub(crate) struct Documents;

impl ProofOfReserves for Documents {
    fn is_hiding(&self) -> bool {
        false
    }

    fn check_rule(&self, _: &Suite, rule: &Rule) -> Result<()> {
        ensure!(rule.signer.is_none(), invalid, "the adapter document takes no --key");
        Ok(())
    }

    fn disclose(&self, _: &Inquiry<'_>, _: &[Shown<'_>], witnesses: &[Vec<u8>]) -> Result<Json> {
        let digest = |witness: &Vec<u8>| Ok(HashAlgorithm::Sha256.plain(&content(witness)?));
        let documents = witnesses.iter().map(digest).collect::<Result<_>>()?;
        Json::of(&Proof { version: PROOF_VERSION, documents })
    }

    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], proof: &Json) -> Result<Finding> {
        let Proof { documents, .. } = proof.parse_version(PROOF_VERSION)?;
        ensure!(
            claims.len() == documents.len(),
            rejected,
            "there is not one document for each domain"
        );
        let mut sentences = Vec::new();
        for (shown, sha256) in claims.iter().zip(documents) {
            let (subject, time) = (&shown.claim.subject, shown.claim.time);
            let (Subject::Domain(domain), Some(amount)) = (subject, shown.amount) else {
                return Err(Error::rejected("a document gives the balance of a domain"));
            };
            ensure!(
                claim(inquiry.suite, (domain, time, amount), sha256)? == *shown.claim,
                rejected,
                "the attestation of {subject} is not the one that was logged with its document"
            );
            sentences.push(format!(
                "the treasury says that a document with the SHA-256 {sha256} gives {amount} BTC for \
                 {subject} at {time}"
            ));
        }
        let mut finding = Finding::new(sentences.join("; "));
        finding.rests_on.push(
            "anyone can write a custodian's document, so it backs nothing until a cosigner has asked \
             the custodian"
                .to_owned(),
        );
        Ok(finding)
    }
}
