//! Whether the promised intervals for events, snapshots and anchors were kept.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use tpl_core::spelling::count;
use tpl_core::{
    Checkpoint, CheckpointNumber, Day, Identity, Intervals, Position, Record, Result, Timestamp,
};

use super::answer::Findings;
use super::tally::Tally;
use super::walk::Inquiry;
use super::{Answer, Source, Table};
use crate::limits;

const SECONDS_PER_DAY: i64 = 86_400;

/// One of the [`Intervals`] of an identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Promise {
    /// From an event until it is logged.
    Events,
    /// From one close to the next.
    Snapshots,
    /// From a close until it is anchored.
    Anchors,
}

impl Promise {
    fn days(self, promised: Intervals) -> Option<u32> {
        match self {
            Self::Events => promised.event_days,
            Self::Snapshots => promised.snapshot_days,
            Self::Anchors => promised.anchor_days,
        }
    }
}

/// A time that the treasury took.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Wait {
    /// Days begun, so that a wait keeps a promise of this many.
    days: i64,
    since: Timestamp,
    /// Whether it was over when last seen.
    is_over: bool,
    record: Option<Position>,
    period: Option<CheckpointNumber>,
    /// What the log promised at the time, if the records show that. Otherwise the identity decides.
    promised: Option<u32>,
}

impl Wait {
    fn new(since: Timestamp, until: Timestamp) -> Self {
        let days =
            ((until.to_unix() - since.to_unix()).max(0) + SECONDS_PER_DAY - 1) / SECONDS_PER_DAY;
        Self { days, since, is_over: true, record: None, period: None, promised: None }
    }
}

/// Waits of one kind. A view's identity is known only once all have been seen, so they are kept by length.
#[derive(Default)]
struct Waits {
    count_by_days: BTreeMap<(i64, Option<u32>), usize>,
    longest: BTreeSet<Wait>,
}

impl Waits {
    fn add(&mut self, wait: Wait) {
        *self.count_by_days.entry((wait.days, wait.promised)).or_default() += 1;
        if self.longest.len() < limits::ANSWER_ROWS
            || self.longest.first().is_some_and(|least| least.days < wait.days)
        {
            self.longest.insert(wait);
        }
        if self.longest.len() > limits::ANSWER_ROWS {
            self.longest.pop_first();
        }
    }
}

pub(super) struct Promptness {
    only: Option<Promise>,
    events: Waits,
    /// Each note that anchors a newer checkpoint than all before it.
    notes: Vec<(CheckpointNumber, Timestamp, Position)>,
    /// The promises of the first terms in the records, and of the newest so far.
    first: Option<Intervals>,
    in_force: Intervals,
    /// Those in force at each close, by its last day.
    at_close: BTreeMap<Day, Intervals>,
}

/// What the waits for closes and anchors are measured from.
struct Timeline<'a> {
    identity: &'a Identity,
    checkpoints: Vec<&'a Checkpoint>,
    /// The first checkpoint whose notes would be among the records.
    first_noted: usize,
    is_from_genesis: bool,
    /// Until when a close or an anchor that is not there is known to have been missing.
    seen_until: Option<Timestamp>,
}

impl<'a> Timeline<'a> {
    fn new(source: Source<'a>) -> Self {
        match source {
            Source::Ledger { identity, checkpoints, now, .. } => Self {
                identity,
                checkpoints: checkpoints.iter().collect(),
                first_noted: 0,
                is_from_genesis: true,
                seen_until: Some(now),
            },
            Source::View(verified) => {
                let view = verified.view();
                let shown = view.checkpoints.iter().take(view.through.index() + 1);
                let checkpoints: Vec<&Checkpoint> =
                    shown.map(|signed| &signed.checkpoint).collect();
                let seen_until = checkpoints.last().map(|last| last.closed_at);
                Self {
                    identity: verified.identity(),
                    checkpoints,
                    first_noted: view.from.index().saturating_sub(1),
                    is_from_genesis: view.from.previous().is_none(),
                    seen_until,
                }
            }
        }
    }

    /// The promises that stood at the close of `checkpoint`, which hold for the waits that begin there.
    fn promised_at(&self, checkpoint: &Checkpoint, seen: &Promptness) -> Intervals {
        let last = self.identity.genesis().calendar.day_before(checkpoint.period_end);
        seen.at_close.get(&last).copied().unwrap_or_default()
    }

    /// The sentences for promises that were kept. A ledger can be made today and closed for any past day.
    fn kept(&self) -> String {
        let created_at = self.identity.genesis().created_at;
        let until = self.seen_until.map(|until| format!(" until {until}")).unwrap_or_default();
        let kept = format!(
            "By the treasury's own clock, the promised intervals that are listed were kept from the \
             ledger's creation at {created_at}{until}"
        );
        match self.checkpoints.iter().filter(|each| each.period_end < created_at).count() {
            0 => format!("{kept}."),
            earlier => format!(
                "{kept}, but {} had ended before the ledger existed, and nothing was committed at the time.",
                count(earlier, "period")
            ),
        }
    }

    fn snapshots(&self, seen: &Promptness) -> Waits {
        let created_at = self.identity.genesis().created_at;
        let (mut waits, mut since) = (Waits::default(), created_at);
        let mut promised =
            seen.first.filter(|_| self.is_from_genesis).and_then(|first| first.snapshot_days);
        for checkpoint in &self.checkpoints {
            // Closing on time a period that ended long ago is no snapshot of the present.
            let due_from = since.min(checkpoint.period_end).max(created_at);
            waits.add(Wait {
                period: Some(checkpoint.number),
                promised,
                ..Wait::new(due_from, checkpoint.closed_at)
            });
            (since, promised) =
                (checkpoint.closed_at, self.promised_at(checkpoint, seen).snapshot_days);
        }
        if let Some(until) = self.seen_until.filter(|until| since < *until) {
            waits.add(Wait { is_over: false, promised, ..Wait::new(since, until) });
        }
        waits
    }

    fn anchors(&self, seen: &Promptness) -> Waits {
        let (mut waits, notes) = (Waits::default(), &seen.notes);
        for checkpoint in self.checkpoints.iter().skip(self.first_noted) {
            let Checkpoint { number, closed_at, .. } = checkpoint;
            let note = notes.get(notes.partition_point(|(anchored, ..)| anchored < number));
            let (noted_at, record) =
                note.map(|(_, noted_at, position)| (*noted_at, *position)).unzip();
            let until = noted_at.or(self.seen_until).unwrap_or(*closed_at);
            waits.add(Wait {
                is_over: note.is_some(),
                record,
                period: Some(*number),
                promised: self.promised_at(checkpoint, seen).anchor_days,
                ..Wait::new(*closed_at, until)
            });
        }
        waits
    }
}

impl Promptness {
    pub(super) fn new(only: Option<Promise>) -> Self {
        Self {
            only,
            events: Waits::default(),
            notes: Vec::new(),
            first: None,
            in_force: Intervals::default(),
            at_close: BTreeMap::new(),
        }
    }

    fn answer(self, source: Source<'_>) -> Result<Answer> {
        let timeline = Timeline::new(source);
        let (snapshots, anchors) = (timeline.snapshots(&self), timeline.anchors(&self));
        let all = [
            (Promise::Events, self.events),
            (Promise::Snapshots, snapshots),
            (Promise::Anchors, anchors),
        ];
        let (mut promises, mut lapses) = (Findings::default(), Findings::default());
        let (mut made, mut broken): (usize, usize) = (0, 0);
        for (promise, waits) in
            all.into_iter().filter(|(promise, _)| self.only.is_none_or(|only| only == *promise))
        {
            let promised = promise.days(timeline.identity.terms().intervals);
            let too_long = |(days, then): (i64, Option<u32>)| {
                then.or(promised).is_some_and(|most| days > most.into())
            };
            let late: usize = waits
                .count_by_days
                .iter()
                .filter(|(wait, _)| too_long(**wait))
                .map(|(_, count)| count)
                .sum();
            made += usize::from(
                promised.is_some() || waits.count_by_days.keys().any(|(_, then)| then.is_some()),
            );
            broken += late;
            let longest = waits.longest.last().map(|wait| wait.days);
            promises.add(|| json!({ "promise": promise, "promised_days": promised, "longest_days": longest, "lapses": late }));
            for wait in
                waits.longest.iter().rev().filter(|wait| too_long((wait.days, wait.promised)))
            {
                lapses.add(|| describe(promise, wait));
            }
        }
        lapses.count = broken;
        let summary = match (made, broken) {
            (0, _) => "The identity promises no such interval.".to_owned(),
            (_, 0) => timeline.kept(),
            _ => format!("The promised intervals were overrun {}.", count(broken, "time")),
        };
        Ok(Answer::new(summary, (made > 0).then_some(broken == 0), &json!({ "lapses": broken }))?
            .with("promises", promises)?
            .with("lapses", lapses)?
            .resting_on("a wait is held to the promise that the records show for its time, or else to the identity's")
            .resting_on("when an event was logged, a period closed and an anchor seen is by the treasury's own clock"))
    }
}

fn describe(promise: Promise, wait: &Wait) -> Value {
    let Wait { days, since, is_over, record, period, .. } = *wait;
    json!({ "promise": promise, "record": record, "period": period, "since": since, "days": days, "ended": is_over })
}

impl Inquiry for Promptness {
    fn record(&mut self, position: Position, record: &Record) {
        match record {
            Record::Receipt(receipt) => {
                self.events.add(Wait {
                    record: Some(position),
                    promised: self.in_force.event_days,
                    ..Wait::new(receipt.transit.time, receipt.logged_at)
                });
            }
            Record::Anchored(note)
                if self.notes.last().is_none_or(|(newest, ..)| *newest < note.checkpoint) =>
            {
                self.notes.push((note.checkpoint, note.noted_at, position));
            }
            Record::Terms(terms) => {
                self.first.get_or_insert(terms.intervals);
                self.in_force = terms.intervals;
            }
            Record::Close(close) => drop(self.at_close.insert(close.through, self.in_force)),
            _ => {}
        }
    }

    fn answer_from_records(
        self: Box<Self>,
        _: Option<&Tally>,
        source: Source<'_>,
    ) -> Result<Answer> {
        let answer = self.answer(source)?;
        Ok(match source {
            Source::View(_) => answer.resting_on(
                "only what was logged while this view's periods were open is counted, which leaves out the anchor of its last close",
            ),
            Source::Ledger { .. } => answer,
        })
    }

    /// Checkpoints are public, so every view shows when periods were closed.
    fn answer_from_table(mut self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        let promised = table.verified.identity().terms().intervals;
        let is_undisclosed = |promise: Promise| {
            self.only.map_or(promise.days(promised).is_some(), |only| only == promise)
        };
        if is_undisclosed(Promise::Events) || is_undisclosed(Promise::Anchors) {
            return Err(table.refusal("the times at which events were logged and anchors seen (it shows those of snapshots: --only snapshots)"));
        }
        self.only = Some(Promise::Snapshots);
        Ok(table.cited_in(self.answer(Source::View(table.verified))?))
    }
}
