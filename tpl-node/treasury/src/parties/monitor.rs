//! A monitor remembers earlier views, and so detects forks, rollbacks and missed intervals that no
//! single view shows.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tpl_core::{
    CheckpointNumber, FileFormat, Identity, Intervals, Name, Observer, Outcome, Position, Record,
    Result, Timestamp, Verdict, Verifier, View,
};

use super::memory::Memory;
use crate::document::Document;
use crate::files;

/// The longest policy delay that excuses a late view.
const LONGEST_DELAY_DAYS: u32 = 90;

/// A fork, a rollback or a missed interval that a monitor has found.
#[derive(Serialize)]
pub struct Alarm {
    pub kind: AlarmKind,
    pub detail: String,
    /// A file of evidence that others can check.
    pub evidence: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum AlarmKind {
    Fork,
    Rollback,
    MissedInterval,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Seen {
    /// Every checkpoint that the treasury has signed, whether or not its view verified.
    checkpoints: Memory,
    /// The newest checkpoint that a verified view has shown to be anchored.
    anchored: Option<CheckpointNumber>,
    /// For each policy, the newest verified view.
    policies: BTreeMap<Name, Reach>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Reach {
    through: CheckpointNumber,
    delay_days: u32,
}

impl Document for Seen {
    const FORMAT: FileFormat = FileFormat::new("tpl-monitor", 1);
}

/// Watches one ledger, and keeps what it has seen in `FOLDER/LEDGER-ID/`.
pub struct Monitor<'a> {
    identity: &'a Identity,
    verifier: Verifier<'a>,
    folder: PathBuf,
    seen: Seen,
    pub alarms: Vec<Alarm>,
    _lock: File,
}

impl<'a> Monitor<'a> {
    /// Opens the monitor's state under `root`. `verifier` must have been made for `identity`.
    pub fn open(root: &Path, identity: &'a Identity, verifier: Verifier<'a>) -> Result<Self> {
        let folder = root.join(identity.ledger().to_string());
        let lock = files::lock(&folder.join("lock"))?;
        let seen = Seen::read_if_there(&folder.join("seen.json"))?.unwrap_or_default();
        Ok(Self { identity, verifier, folder, seen, alarms: Vec::new(), _lock: lock })
    }

    pub fn checkpoints(&self) -> usize {
        self.seen.checkpoints.checkpoints().len()
    }

    /// Verifies the view in `path`, and compares it with all earlier ones.
    pub fn take(&mut self, path: &Path) -> Result<Verdict> {
        let mut lapses = EventLapses {
            days: self.promised().event_days,
            since: self.identity.genesis().created_at,
            count: 0,
        };
        let verdict = self.verifier.verify_observed(files::open(path)?, &mut lapses);
        // A second history is rejected by the anchors, but its signatures are evidence all the same.
        let is_signed = |view: &View| {
            self.identity.check_checkpoints(self.verifier.registry, &view.checkpoints).is_ok()
        };
        let view = match verdict.verified() {
            Some(verified) => Some(verified.view().clone()),
            None => View::read(files::open(path)?).ok().filter(is_signed),
        };
        let Some(view) = view else { return Ok(verdict) };
        if let Some(fork) = self.seen.checkpoints.conflict(&view.checkpoints) {
            let evidence = self.folder.join(format!("fork-{}.json", fork.number()));
            fork.write(&evidence)?;
            let detail = format!(
                "{} has another checkpoint {} than an earlier view had",
                path.display(),
                fork.number()
            );
            self.alarms.push(Alarm { kind: AlarmKind::Fork, detail, evidence: Some(evidence) });
            return Ok(verdict);
        }
        self.seen.checkpoints.extend(&view.checkpoints);
        if verdict.outcome() == Outcome::Verified {
            self.advance(path, &view)?;
            if lapses.count > 0 {
                self.missed(format!(
                    "{}: {} of its events took longer to be logged than promised",
                    path.display(),
                    lapses.count
                ));
            }
        }
        self.seen.write(&self.folder.join("seen.json")).map(|()| verdict)
    }

    fn advance(&mut self, path: &Path, view: &View) -> Result<()> {
        let Some(text) = view.policies.last() else { return Ok(()) };
        self.seen.anchored = self.seen.anchored.max(Some(view.through));
        let delay_days = self
            .verifier
            .registry
            .policy(text.language.as_str())?
            .parse(&text.text)?
            .release()
            .delay_days;
        // The treasury writes the policy, and must not be able to silence its monitor with a longer delay.
        let granted = self
            .seen
            .policies
            .get(&text.name)
            .map_or(LONGEST_DELAY_DAYS, |earlier| earlier.delay_days);
        let delay_days = delay_days.min(granted);
        let reach = Reach { through: view.through, delay_days };
        match self.seen.policies.get(&text.name) {
            Some(earlier) if earlier.through > view.through => {
                let detail = format!(
                    "{} ends with period {}, but an earlier view of the policy {:?} reached period {}",
                    path.display(),
                    view.through,
                    text.name.as_str(),
                    earlier.through
                );
                self.alarms.push(Alarm { kind: AlarmKind::Rollback, detail, evidence: None });
            }
            _ => {
                self.seen.policies.insert(text.name.clone(), reach);
            }
        }
        Ok(())
    }

    /// Checks the views seen so far against the intervals that the identity promises, as of `now`.
    pub fn check_intervals(&mut self, now: Timestamp) {
        let Intervals { snapshot_days, anchor_days, .. } = self.promised();
        // A close may be kept back for as long as the quickest policy that this observer gets is delayed.
        let delay_days =
            self.seen.policies.values().map(|reach| reach.delay_days).min().unwrap_or(0);
        let is_past = |since: Timestamp, days: u32, time: Timestamp| {
            since.plus_days(days).is_ok_and(|due| due < time)
        };
        let mut missed = Vec::new();
        let mut since = self.identity.genesis().created_at;
        for checkpoint in
            self.seen.checkpoints.checkpoints().iter().map(|signed| &signed.checkpoint)
        {
            let (number, closed_at) = (checkpoint.number, checkpoint.closed_at);
            if let Some(days) = snapshot_days.filter(|days| is_past(since, *days, closed_at)) {
                missed.push(format!("period {number} was closed at {closed_at}, more than the promised {days} days after {since}"));
            }
            let is_anchored = self.seen.anchored >= Some(number);
            if let Some(days) = anchor_days.filter(|days| {
                !is_anchored && is_past(closed_at, days.saturating_add(delay_days), now)
            }) {
                missed.push(format!("no view shows checkpoint {number} of {closed_at} as anchored, which was promised within {days} days"));
            }
            since = closed_at;
        }
        let slack_days = delay_days.max(anchor_days.unwrap_or(0));
        if let Some(days) =
            snapshot_days.filter(|days| is_past(since, days.saturating_add(slack_days), now))
        {
            missed.push(format!("no view shows a close since {since}; one is promised every {days} days, and may take {slack_days} more to be released"));
        }
        missed.into_iter().for_each(|detail| self.missed(detail));
    }

    fn promised(&self) -> Intervals {
        self.identity.terms().intervals
    }

    fn missed(&mut self, detail: String) {
        self.alarms.push(Alarm { kind: AlarmKind::MissedInterval, detail, evidence: None });
    }
}

/// Counts the events of a replayed view that were logged later than promised. History from before
/// the ledger was created is timed from its creation.
struct EventLapses {
    days: Option<u32>,
    since: Timestamp,
    count: u64,
}

impl Observer for EventLapses {
    fn record(&mut self, _: Position, record: &Record) {
        if let (Record::Receipt(receipt), Some(days)) = (record, self.days) {
            let due = receipt.transit.time.max(self.since).plus_days(days);
            self.count += u64::from(due.is_ok_and(|due| due < receipt.logged_at));
        }
    }
}
