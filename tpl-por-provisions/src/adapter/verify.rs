//! The verifier's side of a view.
//!
//! The claims are checked first, against the sums that the attestations state, because that is
//! quick. Then each proof must add up to just that sum.

use std::fmt::Display;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use curve25519_dalek::RistrettoPoint;
use tpl_core::reserves::{Claim, Finding, Inquiry, Shown, Subject};
use tpl_core::{Balance, Block, DomainName, Error, Result, ensure};

use super::{Asserted, Backing, Context, PROOFS, PeriodProof};
use crate::assertion::{self, Assertion, Sums};
use crate::assets::verify::{Assets, Expected, first_repeat};
use crate::commitments::{AssetsCommitment, LiabilitiesCommitment};
use crate::liabilities::Heading;
use crate::pedersen::Commitment;
use crate::proof_file::FileId;
use crate::{Contents, assets, balance, liabilities, limits};

/// What an attestation commits to.
struct Promise<'a> {
    about: About<'a>,
    sum: Commitment,
    file: FileId,
}

enum About<'a> {
    Assets(&'a DomainName, Block),
    Liabilities(Heading),
}

pub(super) fn verify(
    inquiry: &Inquiry<'_>,
    claims: &[Shown<'_>],
    proof: &PeriodProof,
) -> Result<Finding> {
    ensure!(
        claims.len() == proof.attestations.len(),
        rejected,
        "there is not exactly one proof for each attestation"
    );
    let context = Context::new(inquiry, claims);
    let block = context.only_block()?;
    let total = inquiry.exposure.map(|exposure| exposure.total);
    let mut sums = Sums { total, ..Sums::default() };
    let mut promises = Vec::new();
    for (shown, backing) in claims.iter().zip(&proof.attestations) {
        let located = |error: Error| error.context(&shown.claim.subject);
        let promise = Promise::read(inquiry, shown.claim).map_err(located)?;
        let sum = promise.sum.point().map_err(located)?;
        check_amount(&context, *shown, &sum, backing).map_err(located)?;
        match promise.about {
            About::Assets(..) => {
                sums.gaps.push(balance::gap(&sum, shown.balance).map_err(located));
                sums.assets += sum;
            }
            About::Liabilities(_) => sums.liabilities = Some(sum),
        }
        promises.push(promise);
    }
    let (asserted, floor) = check_assertions(&context, block, claims, &sums, &proof.claims)?;

    let mut contents = Contents::default();
    let mut sentences = Vec::new();
    for ((shown, backing), promise) in claims.iter().zip(&proof.attestations).zip(&promises) {
        let located = |error: Error| error.context(&shown.claim.subject);
        let hidden = promise.check(inquiry, backing, &mut contents).map_err(located)?;
        let amount = shown.amount.map_or("a hidden sum".to_owned(), |sum| format!("{sum} BTC"));
        sentences.push(format!("{}: {amount} {hidden}", shown.claim.subject));
    }
    ensure!(first_repeat(&mut contents.tags).is_none(), rejected, "two domains count the same key");
    contents.merge_coins()?;
    let mut finding: Finding = Finding::default();
    finding.floor = floor;
    finding.listed = contents.coins().collect();
    finding.tags = contents.tags;

    if let Some(owed) = claims.iter().find(|shown| shown.claim.subject == Subject::Liabilities) {
        if let Some(block) = block.filter(|block| block.time != owed.claim.time) {
            finding.rests_on.push(format!(
                "the assets are of {} and the liabilities of {}, so deposits or withdrawals in \
                 between are in only one of them",
                block.time, owed.claim.time
            ));
        }
        finding.rests_on.push(
            "a customer who is left out of the liabilities is noticed only if they check"
                .to_owned(),
        );
    }
    if proof.claims.iter().any(|each| each.claim == Assertion::Balance.to_string()) {
        finding.rests_on.push(
            "that a committed balance is the one in the books is checked only by a replay, such as \
             a cosigner's"
                .to_owned(),
        );
    }
    if asserted.is_some() {
        finding.rests_on.push(
            "the claims about hidden assets count every coin whose key the treasury knows, even \
             one that is pledged or that others can spend too"
                .to_owned(),
        );
    }
    finding.detail = asserted.into_iter().chain(sentences).collect::<Vec<String>>().join("; ");
    Ok(finding)
}

fn check_amount(
    context: &Context<'_>,
    shown: Shown<'_>,
    sum: &RistrettoPoint,
    backing: &Backing,
) -> Result<()> {
    match (shown.amount, &backing.amount) {
        (None, None) => Ok(()),
        (Some(amount), Some(proof)) => {
            assertion::verify_amount(context.of_amount(shown.claim), sum, amount, &proof.0)
        }
        _ => {
            Err(Error::rejected("an amount must come with its proof, and a proof with its amount"))
        }
    }
}

/// Returns what they show, in words, and the largest amount that they show to be there.
fn check_assertions(
    context: &Context<'_>,
    block: Option<Block>,
    claims: &[Shown<'_>],
    sums: &Sums<RistrettoPoint>,
    asserted: &[Asserted],
) -> Result<(Option<String>, Option<Balance>)> {
    if asserted.is_empty() {
        ensure!(
            claims.iter().all(|shown| shown.claim.block.is_none() || shown.amount.is_some()),
            rejected,
            "the assets are hidden and nothing is claimed about them, so they prove nothing"
        );
        return Ok((None, None));
    }
    ensure!(asserted.len() <= limits::ASSERTIONS, rejected, "over {} claims", limits::ASSERTIONS);
    let block = block
        .ok_or_else(|| Error::rejected("a claim is made about assets, and none are attested"))?;
    let mut proved = Vec::new();
    for Asserted { claim, proof } in asserted {
        let assertion: Assertion = claim.parse().map_err(Error::rejected)?;
        ensure!(
            assertion.to_string() == *claim && proved.last() < Some(&assertion),
            rejected,
            "the claim {claim:?} is repeated, out of order or not in its canonical spelling"
        );
        assertion
            .verify(context.of_assertion(assertion), sums, &proof.0)
            .map_err(|error| error.context(format_args!("the claim {assertion}")))?;
        proved.push(assertion);
    }
    let floor = proved.iter().filter_map(|assertion| assertion.floor(sums.total)).max();
    let words: Vec<_> =
        proved.into_iter().map(|assertion| assertion.in_words(sums.total)).collect();
    let sentence =
        format!("at block {} of {}, the assets {}", block.height, block.time, words.join(", and "));
    Ok((Some(sentence), floor))
}

impl<'a> Promise<'a> {
    fn read(inquiry: &Inquiry<'_>, claim: &'a Claim) -> Result<Self> {
        ensure!(claim.signer.is_none(), rejected, "a proof by provisions has no signer");
        match (&claim.subject, claim.block) {
            (Subject::Domain(domain), Some(block)) => {
                let AssetsCommitment { sum, file } = claim.commitment.parse()?;
                Ok(Self { about: About::Assets(domain, block), sum, file })
            }
            (Subject::Liabilities, None) => {
                let LiabilitiesCommitment { sum, file, tree } = claim.commitment.parse()?;
                let heading = Heading { ledger: inquiry.suite.ledger(), time: claim.time, tree };
                Ok(Self { about: About::Liabilities(heading), sum, file })
            }
            _ => Err(Error::rejected("assets are proved at a block, and liabilities at none")),
        }
    }

    /// Checks the proof itself. Returns what the sum is of, in words.
    fn check(
        &self,
        inquiry: &Inquiry<'_>,
        backing: &Backing,
        all: &mut Contents,
    ) -> Result<String> {
        let proof = match &backing.file {
            Some(bytes) => Box::new(bytes.0.as_slice()),
            None => self.find_file(inquiry)?,
        };
        let (sum, file, words) = match &self.about {
            About::Assets(domain, block) => {
                let expected = Expected { ledger: inquiry.suite.ledger(), domain, block: *block };
                let Assets { statement, file, sum, contents } =
                    assets::verify::verify(proof, expected, inquiry.chain()?, inquiry.progress)?;
                all.append(contents);
                let (height, keys) = (block.height, statement.keys);
                (
                    sum,
                    file,
                    format!("under its own keys at block {height}, in a set of {keys} keys"),
                )
            }
            About::Liabilities(heading) => {
                let (sum, file) = liabilities::verify::verify(proof, heading, inquiry.progress)?;
                let (accounts, time) = (heading.tree.size, heading.time);
                (sum, file, format!("in {accounts} accounts at {time}, none of them negative"))
            }
        };
        ensure!(file == self.file, rejected, "the proof is not the one that was attested");
        ensure!(sum == self.sum, rejected, "the entries do not add up to the attested sum");
        Ok(words)
    }

    fn find_file<'i>(&self, inquiry: &Inquiry<'i>) -> Result<Box<dyn Read + 'i>> {
        let name = self.file.name();
        let folder = inquiry.settings.get(PROOFS).ok_or_else(|| {
            Error::unavailable(format_args!(
                "the proof is not in the view: get {name} ({} bytes) from the treasury, and name \
                 its folder with --set provisions.{PROOFS}=FOLDER",
                self.file.bytes
            ))
        })?;
        let path = Path::new(folder).join(&name);
        let unreadable = |error: &dyn Display| {
            Error::unavailable(format_args!("cannot read the proof {}: {error}", path.display()))
        };
        let (bytes, file): (u64, Box<dyn Read>) = match inquiry.inputs {
            Some(inputs) => {
                let place = format!("{}/{name}", folder.trim_end_matches('/'));
                let content = inputs.read(&place, self.file.bytes).map_err(|e| unreadable(&e))?;
                (content.len() as u64, Box::new(Cursor::new(content)))
            }
            None => {
                let file = File::open(&path).map_err(|e| unreadable(&e))?;
                (file.metadata().map_err(|e| unreadable(&e))?.len(), Box::new(file))
            }
        };
        ensure!(
            bytes == self.file.bytes,
            unavailable,
            "{} has {bytes} bytes, not {}: fetch it again",
            path.display(),
            self.file.bytes
        );
        Ok(file)
    }
}
