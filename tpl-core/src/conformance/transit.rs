//! The contract of a [`ProofOfTransit`](crate::ProofOfTransit).

use std::fmt::Display;
use std::sync::{Mutex, PoisonError};

use super::case::{self, Clause};
use super::company::Company;
use super::signature::{flipped, resized};
use super::{Case, Lab};
use crate::{
    Attested, Bytes, ChainTip, DomainId, Error, Keys, Link, Provider, PublicKey, Result, Run,
    Signature, Suite, Timestamp, Transit, ensure,
};

/// The lengths of the runs in which the receipts are issued.
const RUNS: [usize; 3] = [1, 13, 2];

pub(super) type Receipts = Vec<(Link, Bytes)>;

struct Trial {
    company: Company,
    keys: Keys,
    stranger: PublicKey,
    other_ledger: Suite,
    receipts: Receipts,
}

const CLAUSES: &[Clause<Trial>] = &[
    ("issued receipts verify", honest),
    ("receipts verify from and to any point", slices),
    ("the provider is shown every link", shows_every_link),
    ("nothing is issued without the provider", needs_the_provider),
    ("receipts hold under no other treasury key", other_treasury),
    ("receipts hold under no other provider key", other_provider),
    ("receipts hold in no other ledger", other_ledger),
    ("a changed event is caught", changed_event),
    ("an altered attestation is caught", altered),
    ("events that nobody signed are not vouched for", unsigned),
];

pub(super) fn examine(lab: &Lab) -> Result<Vec<Case>> {
    let company = Company::new(lab, "Example Corp")?;
    let links = links(lab, company.suite(), RUNS.iter().sum())?;
    let trial = Trial {
        keys: company.keys()?,
        stranger: company.suite().scheme().signer(&lab.secret("stranger"))?.public_key(),
        other_ledger: *Company::new(lab, "Other Corp")?.suite(),
        receipts: issue(&company, company.provider.as_ref(), &links, RUNS)?,
        company,
    };
    Ok(case::run(&trial, CLAUSES))
}

/// The first `count` links of a chain.
pub(super) fn links(lab: &Lab, suite: &Suite, count: usize) -> Result<Vec<Link>> {
    let mut tip = ChainTip::default();
    let link = |second: i64| {
        let (content, time) = (lab.digest(("content", second)), Timestamp::from_unix(second)?);
        let transit = Transit { content, from: DomainId::EXTERNAL, to: DomainId::FEE, time };
        Ok(tip.extend(suite.hash(), transit))
    };
    (1_735_689_600..).take(count).map(link).collect()
}

/// Issues the receipts of `links`, in runs of the lengths `runs`.
pub(super) fn issue(
    company: &Company,
    provider: &dyn Provider,
    mut links: &[Link],
    runs: impl IntoIterator<Item = usize>,
) -> Result<Receipts> {
    let (suite, mut receipts): (&Suite, Receipts) = (company.suite(), Vec::new());
    for length in runs {
        let head = receipts.last().map(|(link, _)| link.head).unwrap_or_default();
        let before = ChainTip { length: receipts.len() as u64, head };
        let run: &[Link];
        (run, links) = links.split_at(length);
        let treasury = company.treasury.as_ref();
        let issued = suite.pot().issue(suite, Run { before, links: run }, treasury, provider)?;
        ensure!(issued.len() == length, rejected, "{length} links got {} receipts", issued.len());
        receipts.extend(run.iter().copied().zip(issued));
    }
    Ok(receipts)
}

impl Trial {
    fn verify(&self, receipts: &[(Link, Bytes)]) -> Attested {
        self.company.suite().pot().verify(self.company.suite(), &self.keys, receipts)
    }

    fn links(&self) -> Vec<Link> {
        self.receipts.iter().map(|(link, _)| *link).collect()
    }

    /// `receipts` with each head made again, as a verifier does.
    fn rechained(&self, receipts: Receipts) -> Receipts {
        let (hash, mut tip) = (self.company.suite().hash(), ChainTip::default());
        receipts.into_iter().map(|(link, bytes)| (tip.extend(hash, link.transit), bytes)).collect()
    }

    /// Requires `found` to blame a receipt that exists, and none before the index `from`.
    fn must_blame(&self, from: usize, lie: impl Display, found: Attested) -> Result<()> {
        let suspects = from..self.receipts.len();
        let is_blamed = matches!(found, Attested::Bad(index, _) if suspects.contains(&index));
        ensure!(is_blamed, rejected, "{lie} gave {found:?}");
        Ok(())
    }
}

fn honest(trial: &Trial) -> Result<()> {
    let mut start: usize = 0;
    for length in RUNS {
        let found = trial.verify(&trial.receipts[start..start + length]);
        ensure!(found == Attested::All, rejected, "a run of {length} gave {found:?}");
        start += length;
    }
    Ok(())
}

fn slices(trial: &Trial) -> Result<()> {
    for cut in 1..trial.receipts.len() {
        let (before, after) = trial.receipts.split_at(cut);
        let found = [trial.verify(before), trial.verify(after)];
        ensure!(
            matches!(found, [Attested::All | Attested::NotYet, Attested::All]),
            rejected,
            "the two sides of a cut before receipt {cut} gave {found:?}"
        );
    }
    Ok(())
}

/// Takes links as a provider that remembers does, or refuses them all.
struct Strict<'a> {
    provider: &'a dyn Provider,
    seen: Option<Mutex<Vec<Link>>>,
}

impl Provider for Strict<'_> {
    fn public_key(&self) -> PublicKey {
        self.provider.public_key()
    }

    fn remembers(&self) -> bool {
        true
    }

    fn countersign(&self, suite: &Suite, run: Run<'_>, sign_from: usize) -> Result<Vec<Signature>> {
        let seen = self.seen.as_ref().ok_or_else(|| Error::unavailable("the provider is down"))?;
        let mut seen = seen.lock().unwrap_or_else(PoisonError::into_inner);
        let known = usize::try_from(run.before.length).unwrap_or(usize::MAX);
        ensure!(known <= seen.len(), rejected, "the provider was not shown link {}", seen.len());
        seen.truncate(known);
        seen.extend(run.links);
        self.provider.countersign(suite, run, sign_from)
    }
}

fn shows_every_link(trial: &Trial) -> Result<()> {
    let strict = Strict { provider: trial.company.provider.as_ref(), seen: Some(Mutex::default()) };
    issue(&trial.company, &strict, &trial.links(), RUNS)?;
    let seen = strict.seen.and_then(|seen| seen.into_inner().ok());
    ensure!(seen == Some(trial.links()), rejected, "the provider was shown another chain");
    Ok(())
}

fn needs_the_provider(trial: &Trial) -> Result<()> {
    let down = Strict { provider: trial.company.provider.as_ref(), seen: None };
    case::must_leave_open(
        "a run while it is down",
        issue(&trial.company, &down, &trial.links(), RUNS),
    )
}

fn under(trial: &Trial, suite: &Suite, keys: &Keys) -> Result<()> {
    trial.must_blame(0, "it", suite.pot().verify(suite, keys, &trial.receipts))
}

fn other_treasury(trial: &Trial) -> Result<()> {
    let keys = Keys { treasury: trial.stranger.clone(), ..trial.keys.clone() };
    under(trial, trial.company.suite(), &keys)
}

fn other_provider(trial: &Trial) -> Result<()> {
    let mut keys = trial.keys.clone();
    // As after a rotation: the first key of the line must no longer count.
    keys.provider.key = trial.stranger.clone();
    under(trial, trial.company.suite(), &keys)
}

fn other_ledger(trial: &Trial) -> Result<()> {
    under(trial, &trial.other_ledger, &trial.keys)
}

fn changed_event(trial: &Trial) -> Result<()> {
    (0..trial.receipts.len()).try_for_each(|index| {
        let mut receipts = trial.receipts.clone();
        receipts[index].0.transit.to = DomainId::EXTERNAL;
        let found = trial.verify(&trial.rechained(receipts));
        trial.must_blame(index, format_args!("another destination in event {index}"), found)
    })
}

fn altered(trial: &Trial) -> Result<()> {
    for index in [0, 1, trial.receipts.len() - 1] {
        let honest: &[u8] = &trial.receipts[index].1.0;
        // An attestation that is left out may rest on a later one.
        for bytes in flipped(honest).chain(resized(honest)).filter(|bytes| !bytes.is_empty()) {
            let mut receipts = trial.receipts.clone();
            receipts[index].1 = Bytes(bytes);
            let lie = format!("{} as attestation {index}", receipts[index].1);
            trial.must_blame(index, lie, trial.verify(&receipts))?;
        }
    }
    Ok(())
}

fn unsigned(trial: &Trial) -> Result<()> {
    let bare: Receipts = trial.links().into_iter().map(|link| (link, Bytes::default())).collect();
    ensure!(trial.verify(&bare) != Attested::All, rejected, "a chain with no attestation passed");
    for (link, attestation) in trial.receipts.iter().chain(&bare[..1]) {
        let longer = [&trial.receipts[..], &[(*link, attestation.clone())]].concat();
        let found = trial.verify(&trial.rechained(longer));
        ensure!(found != Attested::All, rejected, "an event that was added at the end passed");
    }
    Ok(())
}
