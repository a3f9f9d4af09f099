//! Follows the events of a ledger or a replayed view, and keeps the balances for a question.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use tpl_core::reserves::Coverage;
use tpl_core::{Day, Error, Event, Observer, Period, Position, Posting, Record, Result, Timestamp};

use super::answer::Findings;
use super::tally::{Tally, is_pledge};
use super::{Answer, Cite, Source, Table, Window, last_second};
use crate::tabulate::Instant;

/// One question being answered. Of what lies after its window it hears late events only.
pub(super) trait Inquiry {
    /// The next record of the log, whatever the window.
    fn record(&mut self, _position: Position, _record: &Record) {}

    /// An event that counts in the window or is dated in it, and that no reversal has cancelled. `tally`
    /// is from before the instant at which it counts.
    fn transfer(&mut self, _tally: &Tally, _event: &Event) -> Result<()> {
        Ok(())
    }

    /// A late event, which the tallies lack for some of the window: it happened before it counts, at
    /// `counts_at`. Returns whether the answer should say so.
    fn late(&mut self, _tally: &Tally, _event: &Event, _counts_at: Timestamp) -> Result<bool> {
        Ok(false)
    }

    /// `tally` holds from `since` on, which may lie before the window. `cause` is the last event of
    /// that instant, or none where a period opens.
    fn level(
        &mut self,
        _tally: &Tally,
        _since: Option<Timestamp>,
        _cause: Option<&Event>,
    ) -> Result<()> {
        Ok(())
    }

    /// A period ends within the window.
    fn close(&mut self, _tally: &Tally, _coverage: &Coverage) -> Result<()> {
        Ok(())
    }

    /// The answer, once all has been heard. `last` is the tally at the end of the window.
    fn answer_from_records(
        self: Box<Self>,
        last: Option<&Tally>,
        source: Source<'_>,
    ) -> Result<Answer>;

    /// The answer of a view that has no records.
    fn answer_from_table(self: Box<Self>, table: &Table<'_>) -> Result<Answer>;
}

pub(super) struct Walk {
    window: Window,
    inquiry: Box<dyn Inquiry>,
    tally: Option<Tally>,
    /// The opening of the current period, if that lies after the window.
    beyond: Option<Tally>,
    late: Findings,
    /// The domains that were declared as a pledge since the last close, in lower case.
    pledged: BTreeSet<String>,
    /// The same for each closed period, by its last day.
    pledged_through: BTreeMap<Day, BTreeSet<String>>,
    now: Option<Timestamp>,
    instant: Instant<Event>,
    cites: Vec<Cite>,
    /// An observer cannot fail, so the first error waits here.
    fault: Option<Error>,
}

impl Walk {
    pub(super) fn new(window: Window, inquiry: Box<dyn Inquiry>) -> Self {
        let instant = Instant::default();
        Self {
            window,
            inquiry,
            tally: None,
            beyond: None,
            late: Findings::default(),
            pledged: BTreeSet::new(),
            pledged_through: BTreeMap::new(),
            now: None,
            instant,
            cites: Vec::new(),
            fault: None,
        }
    }

    pub(super) fn conclude(mut self, source: Source<'_>) -> Result<Answer> {
        self.attempt(Self::settle);
        self.fault.map_or(Ok(()), Err)?;
        let mut answer = self.inquiry.answer_from_records(self.tally.as_ref(), source)?;
        answer.cites = self.cites;
        if self.late.count > 0 {
            answer = answer.resting_on(
                "the events listed as late were logged after their period had closed, and the figures count \
                 them only from the start of a later one",
            );
        }
        answer.with("late", self.late)
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) {
        if self.fault.is_none() {
            self.fault = step(self).err();
        }
    }

    /// Counts the events of the instant that has ended.
    fn settle(&mut self) -> Result<()> {
        let current = self.beyond.as_mut().or(self.tally.as_mut());
        let (Some(at), Some(tally)) = (mem::take(&mut self.now), current) else { return Ok(()) };
        let events: Vec<Event> = self.instant.drain().collect();
        for event in &events {
            if self.window.holds(at) || self.window.holds(event.time) {
                self.inquiry.transfer(tally, event)?;
            }
            if event.time < at
                && self.window.from < Some(at)
                && self.inquiry.late(tally, event, at)?
            {
                self.late.add(|| tally.describe(event));
            }
        }
        if !self.window.reaches(at) {
            return Ok(());
        }
        events.iter().try_for_each(|event| tally.count(event))?;
        events.last().map_or(Ok(()), |cause| self.inquiry.level(tally, Some(at), Some(cause)))
    }

    /// That of the current period, if it has a part in the window.
    fn cite(&mut self) -> Option<&mut Cite> {
        let period = self.beyond.as_ref().or(self.tally.as_ref())?.period.number;
        self.cites.last_mut().filter(|cite| cite.period == period)
    }
}

impl Observer for Walk {
    fn record(&mut self, position: Position, record: &Record) {
        match record {
            Record::Domain(domain) if is_pledge(domain) => {
                self.pledged.insert(domain.name.as_str().to_ascii_lowercase());
            }
            Record::Close(close) => {
                self.pledged_through.insert(close.through, mem::take(&mut self.pledged));
            }
            _ => {}
        }
        self.inquiry.record(position, record);
    }

    fn open(&mut self, period: &Period) {
        self.attempt(|walk| {
            walk.settle()?;
            let pledged = walk.pledged_through.get(&period.calendar.day_before(period.end));
            let tally = Tally::open(period, pledged.unwrap_or(&walk.pledged))?;
            if period.start.is_some_and(|start| !walk.window.reaches(start)) {
                walk.beyond = Some(tally);
                return Ok(());
            }
            if walk.window.has_begun_by(last_second(period.end)?) {
                walk.cites.push(Cite { period: period.number, events: Some(0), records: None });
            }
            let tally: &Tally = walk.tally.insert(tally);
            walk.inquiry.level(tally, period.start, None)
        });
    }

    fn post(&mut self, posting: Posting<'_>) {
        self.attempt(|walk| {
            if !walk.window.reaches(posting.event.time) {
                return Ok(());
            }
            if walk.now != Some(posting.at) {
                walk.settle()?;
                walk.now = Some(posting.at);
            }
            walk.instant.push(posting.event, posting.event.clone());
            if let Some(Cite { events, records, .. }) = walk.cite() {
                let position = posting.event.position;
                let (lowest, highest) = records.unwrap_or((position, position));
                *records = Some((lowest.min(position), highest.max(position)));
                *events = events.map(|events| events + 1);
            }
            Ok(())
        });
    }

    fn close(&mut self, coverage: &Coverage) {
        self.attempt(|walk| {
            walk.settle()?;
            match walk.beyond.as_ref().or(walk.tally.as_ref()) {
                Some(tally) if walk.window.holds(last_second(tally.period.end)?) => {
                    walk.inquiry.close(tally, coverage)
                }
                _ => Ok(()),
            }
        });
    }
}
