//! VerifyView: checks a view with nothing but an identity and the verifier's own sources.

mod anchors;
mod backing;
mod checkpoints;
mod history;
mod json;
mod parties;
mod receipts;
mod records;
mod requirements;
mod reserves;
mod table;
mod verdict;
mod verified;

use std::io::{Read, Seek};

pub use history::Anchoring;
pub use requirements::{Percent, Requirements};
pub use verdict::{Check, Outcome, Verdict};
pub use verified::VerifiedView;

use self::checkpoints::CheckedChain;
use self::table::Demands;
use self::verdict::Report;
use crate::{
    Error, Identity, Inputs, Instance, Observer, Progress, Proof, Registry, Result, Settings, Slot,
    Suite, Timestamp, View, ensure, view,
};

/// Checks views. It has no secret and no store.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Verifier<'a> {
    /// The adapters that it can use.
    pub registry: &'a Registry,
    /// The root of trust. Without one, no view is more than incomplete.
    pub identity: Option<&'a Identity>,
    /// Settings for adapters, with keys as `ADAPTER.KEY`.
    pub settings: &'a Settings,
    /// The time.
    pub now: Timestamp,
    /// The cosigners that the reader trusts, and the least that they accept.
    pub requirements: &'a Requirements,
    /// Hears how far a replay has come.
    pub progress: &'a dyn Progress,
    /// What adapters read in place of the disk, the network and the clock. None lets them use those.
    pub inputs: Option<&'a Inputs>,
}

/// What every check after the first few has at hand.
#[derive(Clone, Copy)]
struct Case<'a> {
    verifier: &'a Verifier<'a>,
    identity: &'a Identity,
    suite: Suite,
    view: &'a View,
}

impl<'a> Verifier<'a> {
    /// A verifier that reports no progress.
    #[must_use]
    pub fn new(
        registry: &'a Registry,
        identity: Option<&'a Identity>,
        settings: &'a Settings,
        now: Timestamp,
    ) -> Self {
        Self {
            registry,
            identity,
            settings,
            now,
            requirements: Requirements::NONE,
            progress: &(),
            inputs: None,
        }
    }

    /// Checks the view in `file`. Whatever that holds, the answer is a verdict.
    pub fn verify(&self, file: impl Read + Seek) -> Verdict {
        self.verify_observed(file, &mut ())
    }

    /// The same, showing `observer` the records and events of a replayed view as they are checked.
    pub fn verify_observed(
        &self,
        mut file: impl Read + Seek,
        observer: &mut dyn Observer,
    ) -> Verdict {
        let mut report: Report = Report::default();
        let checked: Option<(View, &Identity)> = self.check(&mut file, observer, &mut report);
        report.conclude(checked, self.now)
    }

    /// Returns None if a check could not pass on which the others build.
    fn check(
        &self,
        file: &mut (impl Read + Seek),
        observer: &mut dyn Observer,
        report: &mut Report,
    ) -> Option<(View, &Identity)> {
        let view = report.run("format", |_| {
            view::read_head(file).map(|view| {
                (view, "the file is a view, with no unknown or repeated field".to_owned())
            })
        })?;
        let (identity, suite) = report.run("identity", |_| self.check_identity(&view))?;
        let case = Case { verifier: self, identity, suite, view: &view };
        let chain = report.run("checkpoints", |report| checkpoints::check(case, report))?;
        let Demands { access, cited } = report.run("table", |report| table::check(case, report))?;
        if !(cited.is_empty() && view.receipts.is_empty()) {
            report.run("receipts", |report| receipts::check_cited(case, &chain, &cited, report));
        }
        match &view.proof {
            Proof::Committed => {}
            Proof::Replayed { opening } => {
                report.run("replay", |report| {
                    records::check(case, &chain, opening.as_ref(), access, file, observer, report)
                });
            }
            Proof::Proved { adapter, proof } => {
                report.run("proof", |_| {
                    let has_slots = view
                        .periods()
                        .all(|(checkpoint, _)| checkpoint.slot(Slot::ViewProof(adapter)).is_some());
                    ensure!(
                        has_slots,
                        rejected,
                        "a checkpoint has no slot for the proof {:?}",
                        adapter.as_str()
                    );
                    let instance = Instance { suite, registry: self.registry, view: &view };
                    let prover = self.registry.view_proof(adapter.as_str())?;
                    Ok(((), prover.verify(instance, proof)?))
                });
            }
        }
        reserves::check(case, &chain, report);
        anchors::check(case, &chain, report);
        let cosigned = parties::check(case, &chain, report);
        if report.worst() < Outcome::Rejected {
            let backings =
                report.run("backing", |report| backing::check(case, &cosigned, report))?;
            if report.worst() == Outcome::Verified {
                requirements::check(case, &cosigned, backings.last()?.as_ref(), report);
            }
            report.backings = backings;
        }
        Some((view, identity))
    }

    fn check_identity(&self, view: &View) -> Result<((&Identity, Suite), String)> {
        let identity = self.identity.ok_or_else(|| {
            Error::unavailable("anyone can make a view: get the identity file that the company has published (--identity)")
        })?;
        identity.check()?;
        let name = identity.genesis().name.as_str();
        ensure!(
            view.ledger == identity.ledger(),
            rejected,
            "the view is of the ledger {}, and the identity of {name:?} is of {}",
            view.ledger,
            identity.ledger()
        );
        let suite = Suite::new(identity.genesis(), self.registry)?;
        let detail = format!(
            "the view is of the identity file's ledger, whose treasury calls itself {name:?}"
        );
        Ok(((identity, suite), detail))
    }
}
