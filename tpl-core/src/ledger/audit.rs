//! Replays a whole store, and holds every cache and index against the result.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Books;
use super::layout::{self, Body, StoredEvent};
use super::pending::{add_flow, day_flows};
use crate::state::{Closed, Replay};
use crate::task::Task;
use crate::{
    Balance, Day, Digest, DomainId, Error, EventIndex, Position, Progress, Record, Result, State,
    Step, StoredRecord, ensure,
};

/// What a passed audit covered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// Records, events among them.
    pub records: u64,
    /// Events, each rehashed and its receipt checked.
    pub events: u64,
    /// Checkpoints, each recomputed.
    pub checkpoints: u64,
    /// Attached files, each rehashed.
    pub files: u64,
}

struct Auditor<'a> {
    books: &'a Books<'a>,
    replay: Replay<'a>,
    flows: BTreeMap<(Day, DomainId), Balance>,
    covered: Audit,
}

impl Books<'_> {
    /// Recomputes everything from genesis and the stored records. The error names the first record
    /// or document that is not as it should be.
    pub fn audit(&self, progress: &dyn Progress) -> Result<Audit> {
        let suite = *self.suite();
        let replay = Replay::new(
            suite,
            &self.ledger.registry,
            State::new(&self.head.genesis),
            Digest::default(),
        );
        let mut auditor =
            Auditor { books: self, replay, flows: BTreeMap::new(), covered: Audit::default() };
        let end = self.state().next_position();
        // The store checks its own structures meanwhile, as they are at this moment or a later one.
        let store = Arc::clone(&self.ledger.store);
        let records = usize::try_from(end.0).unwrap_or(usize::MAX);
        let store_is_sound = Task::start(records, move || store.read()?.check());
        self.each_row(Position::default()..end, &mut |row| {
            progress.report(row.position.0, end.0);
            auditor.row(row).map_err(as_failure)
        })?;

        let Auditor { replay, flows, covered, .. } = auditor;
        let (state, previous) = replay.finish()?;
        ensure!(
            state == self.head.state && previous == self.head.previous,
            rejected,
            "the stored head does not follow from the records"
        );
        let surplus = self.store.records(Position(end.0.saturating_add(self.head.queued)), 1)?;
        ensure!(
            surplus.is_empty(),
            rejected,
            "the store holds records past the {end} that its head knows"
        );
        ensure!(
            day_flows(flows) == self.store.flows(Day::FIRST..=Day::LAST)?,
            rejected,
            "the cached balances do not follow from the records"
        );
        for cosignature in self.cosignatures()? {
            let number = cosignature.checkpoint;
            let on_it = self
                .checkpoint(number)
                .is_ok_and(|signed| cosignature.is_on(&suite, &signed.checkpoint));
            ensure!(on_it, rejected, "a stored cosignature is not on checkpoint {number}");
        }
        self.audit_scopes()?;
        store_is_sound.wait().map(|()| covered)
    }
}

/// A rule that stored records break is a failed check, and no mistake of the one who asks.
fn as_failure(error: Error) -> Error {
    if error.kind() == crate::ErrorKind::Invalid { Error::rejected(error) } else { error }
}

impl Auditor<'_> {
    fn row(&mut self, row: &StoredRecord) -> Result<()> {
        let position = row.position;
        let record = match Body::from_row(row)? {
            Body::Event(stored) => {
                let id = &stored.event.metadata.id;
                let located = |error: Error| {
                    error.context(format_args!("record {position} (event {:?})", id.as_str()))
                };
                self.event(row, &stored).map_err(located)?;
                Record::Receipt(stored.receipt())
            }
            Body::Other { record, leaf } => {
                ensure!(
                    record.leaf(self.books.suite().hash()) == leaf
                        && row.index.is_none()
                        && !matches!(record, Record::Receipt(_)),
                    rejected,
                    "record {position} has been altered"
                );
                record
            }
        };
        self.covered.records += 1;
        let days = match &record {
            Record::Close(close) => self
                .replay
                .state()
                .open_days()
                .map(|(day, _)| day)
                .take_while(|day| *day <= close.through)
                .collect(),
            _ => Vec::new(),
        };
        self.step(Step::Record(record))?;
        super::cursor::waypoint(self.replay.state()).map_or(Ok(()), |due| self.require(due))?;
        let books = self.books;
        days.into_iter().try_for_each(|day| {
            books.each_event_on(day, &mut |stored| self.step(Step::Event(stored.event)))
        })
    }

    fn event(&mut self, row: &StoredRecord, stored: &StoredEvent) -> Result<()> {
        let (suite, event) = (self.books.suite(), &stored.event);
        ensure!(
            event.position == row.position && event.transit(suite.hash()).content == stored.content,
            rejected,
            "its amount, memo, tags or evidence are not what its receipt signs"
        );
        let day = self.replay.state().counting_day(suite, event.time)?;
        let index = EventIndex { day, id_hash: layout::id_hash(suite.hash(), &event.metadata.id) };
        ensure!(
            row.index == Some(index),
            rejected,
            "it is filed under another day or id than its own"
        );
        // The replay meets an event itself only when its period closes.
        if self.books.state().last_close().is_none_or(|last| day > last.through) {
            self.replay.claim_id(event.position, &event.metadata.id)?;
        }
        let evidence = event
            .evidence
            .opened()
            .ok_or_else(|| Error::rejected("its evidence has been removed"))?;
        for file in &evidence.files {
            self.books.attachment(&file.sha256)?;
            self.covered.files += 1;
        }
        self.covered.events += 1;
        add_flow(&mut self.flows, day, event)
    }

    fn step(&mut self, step: Step) -> Result<()> {
        self.replay.step(step, &mut ())?.map_or(Ok(()), |closed| self.compare(closed))
    }

    fn require(&self, (key, value): (String, Vec<u8>)) -> Result<()> {
        ensure!(
            self.books.store.document(&key)? == Some(value),
            rejected,
            "the stored {key} does not follow from the records"
        );
        Ok(())
    }

    fn compare(&mut self, closed: Closed) -> Result<()> {
        let number = closed.checkpoint.number;
        let stored = self.books.checkpoint(number)?;
        ensure!(
            stored.checkpoint == closed.checkpoint,
            rejected,
            "checkpoint {number} does not follow from the records"
        );
        ensure!(
            stored.is_self_signed(self.books.suite()),
            rejected,
            "checkpoint {number} is not signed by the treasury"
        );
        layout::documents(closed).into_iter().try_for_each(|due| self.require(due))?;
        self.covered.checkpoints += 1;
        Ok(())
    }
}
