//! The outcome of the schedule's last pass. It is kept in the store, so that every node can show it.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tpl_core::{
    AnchorStatus, Books, CheckpointNumber, Day, Error, FileFormat, Finality, Name, Result,
    Timestamp,
};

use super::closing::last_closed_at;
use tpl_treasury::{Node, host, note};

const FORMAT: FileFormat = FileFormat::new("tpl-schedule", 1);
const NOTE: &str = "schedule";

/// The outcome of the schedule's last pass. Its causes and notes may name anything, so only an
/// admin sees it.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ScheduleState {
    #[schemars(with = "Option<String>")]
    pub(crate) checked_at: Option<Timestamp>,
    #[schemars(with = "Option<String>")]
    pub(crate) next_close_at: Option<Timestamp>,
    /// The last day of the period for which the operator's program last gathered reserves.
    #[schemars(with = "Option<String>")]
    pub(crate) gathered_for: Option<Day>,
    /// For each plugin's source, by name, the last day of the period for which it last gathered reserves.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(with = "BTreeMap<String, Option<String>>")]
    pub(crate) sources: BTreeMap<String, Option<Day>>,
    pub(crate) tasks: BTreeMap<String, TaskState>,
    #[schemars(with = "BTreeMap<String, AnchorState>")]
    pub(crate) anchors: BTreeMap<Name, AnchorState>,
}

/// The record of one scheduled task.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct TaskState {
    #[schemars(with = "Option<String>")]
    pub(crate) succeeded_at: Option<Timestamp>,
    pub(crate) failure: Option<Failure>,
}

/// An unbroken run of failed attempts, with the cause of the last.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Failure {
    #[schemars(with = "String")]
    pub(crate) since: Timestamp,
    pub(crate) attempts: u32,
    pub(crate) cause: String,
}

/// What an anchor last reported.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct AnchorState {
    #[schemars(with = "Option<u32>")]
    pub(crate) final_through: Option<CheckpointNumber>,
    /// Where its newest publication is, final or not.
    pub(crate) place: Option<String>,
    pub(crate) notes: Vec<String>,
}

/// A promised anchor or close that is late. Anyone can work it out from the anchors.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Overdue {
    /// Null for a close.
    #[schemars(with = "Option<String>")]
    pub(crate) anchor: Option<Name>,
    #[schemars(with = "String")]
    pub(crate) due: Timestamp,
}

impl TaskState {
    pub(super) fn after(self, outcome: Result<()>, now: Timestamp) -> Self {
        let Err(error) = outcome else { return Self { succeeded_at: Some(now), failure: None } };
        let (since, attempts) =
            self.failure.map_or((now, 0), |failure| (failure.since, failure.attempts));
        let failure =
            Failure { since, attempts: attempts.saturating_add(1), cause: error.to_string() };
        Self { succeeded_at: self.succeeded_at, failure: Some(failure) }
    }
}

impl From<AnchorStatus> for AnchorState {
    fn from(AnchorStatus { mut publications, notes, .. }: AnchorStatus) -> Self {
        let settled =
            publications.iter().filter(|publication| publication.finality == Finality::Final);
        let final_through = settled.map(|publication| publication.checkpoint).max();
        Self {
            final_through,
            place: publications.pop().map(|publication| publication.place),
            notes,
        }
    }
}

impl ScheduleState {
    pub(crate) fn load(books: &Books<'_>) -> Result<Self> {
        let json: Option<String> = note::read(books, FORMAT, NOTE)?;
        let stored = json.map(|json| serde_json::from_str(&json)).transpose();
        stored.map(Option::unwrap_or_default).map_err(|error| {
            Error::rejected(format_args!("the stored schedule is damaged: {error}"))
        })
    }

    pub(super) fn save(&self, node: &Node) -> Result<()> {
        let json = serde_json::to_string(self).map_err(Error::storage)?;
        node.ledger().keep_note(NOTE, &FORMAT.pack(&json))
    }

    /// The late closes and anchors. They follow from the clock and the ledger, so a dead schedule
    /// cannot hide one.
    pub(crate) fn overdue(&self, books: &Books<'_>) -> Result<Vec<Overdue>> {
        let (terms, now) = (books.state().terms(), host::now()?);
        let mut waits = vec![(None, last_closed_at(books)?, terms.intervals.snapshot_days)];
        for binding in &terms.anchors {
            let settled = self.anchors.get(&binding.name).and_then(|anchor| anchor.final_through);
            let waiting = settled.map_or(CheckpointNumber::FIRST, CheckpointNumber::next);
            if books.state().last_close().is_some_and(|last| waiting <= last.number) {
                let since = books.checkpoint(waiting)?.checkpoint.closed_at;
                waits.push((Some(binding.name.clone()), since, terms.intervals.anchor_days));
            }
        }
        let overdue = waits.into_iter().filter_map(|(anchor, since, days)| {
            Some(Overdue { anchor, due: since.plus_days(days?).ok().filter(|due| *due < now)? })
        });
        Ok(overdue.collect())
    }
}
