//! Follows the events of a ledger or a replayed view, and keeps the balances for a question.

use std::mem;

use serde_json::{Value, json};
use tpl_core::reserves::Coverage;
use tpl_core::{
    Account, Balance, CheckpointNumber, Day, Domain, DomainId, Error, Event, Exposure, Observer,
    Period, Position, Posting, Record, Result, Timestamp,
};

use super::{Answer, Cite, Source, Table, Window, last_second};
use crate::tabulate::Instant;

/// One question being answered. It hears nothing of what lies after its window.
pub(super) trait Inquiry {
    /// The next record of the log, whatever the window.
    fn record(&mut self, _position: Position, _record: &Record) {}

    /// An event of the window that no reversal has cancelled. `tally` is from before its instant.
    fn transfer(&mut self, _tally: &Tally, _event: &Event) -> Result<()> {
        Ok(())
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

/// The books at one instant.
pub(super) struct Tally {
    pub(super) period: Period,
    pub(super) exposure: Exposure,
}

impl Tally {
    pub(super) fn domain(&self, id: DomainId) -> &Domain {
        &self.period.accounts[id.index()].domain
    }

    pub(super) fn last_day(&self) -> Day {
        self.period.calendar.day_before(self.period.end)
    }

    pub(super) fn accounts(tally: Option<&Self>) -> &[Account] {
        tally.map_or(&[], |tally| &tally.period.accounts)
    }

    /// The cells by which an answer lists `event`.
    pub(super) fn describe(&self, event: &Event) -> Value {
        json!({
            "period": self.period.number,
            "record": event.position,
            "id": event.metadata.id,
            "time": event.time,
            "late": self.period.start.is_some_and(|start| event.time < start),
            "reverses": event.metadata.reverses,
            "from": self.domain(event.from).name,
            "to": self.domain(event.to).name,
            "amount_sat": event.amount,
            "memo": event.metadata.memo,
        })
    }

    fn count(&mut self, event: &Event) -> Result<()> {
        let ends =
            [(event.from, Balance::ZERO.minus(event.amount)?), (event.to, event.amount.into())];
        let change: Exposure = Exposure::of(ends.map(|(id, change)| (self.domain(id), change)))?;
        self.exposure.total = self.exposure.total.plus(change.total)?;
        self.exposure.encumbered = self.exposure.encumbered.plus(change.encumbered)?;
        Ok(())
    }
}

pub(super) struct Walk {
    window: Window,
    inquiry: Box<dyn Inquiry>,
    tally: Option<Tally>,
    /// Whether a period has opened that lies after the window.
    is_past: bool,
    now: Option<Timestamp>,
    instant: Instant<Event>,
    cites: Vec<Cite>,
    /// An observer cannot fail, so the first error waits here.
    fault: Option<Error>,
}

impl Walk {
    pub(super) fn new(window: Window, inquiry: Box<dyn Inquiry>) -> Self {
        let instant: Instant<Event> = Instant::default();
        Self {
            window,
            inquiry,
            tally: None,
            is_past: false,
            now: None,
            instant,
            cites: Vec::new(),
            fault: None,
        }
    }

    pub(super) fn conclude(mut self, source: Source<'_>) -> Result<Answer> {
        self.attempt(Self::settle);
        self.fault.map_or(Ok(()), Err)?;
        let mut answer: Answer = self.inquiry.answer_from_records(self.tally.as_ref(), source)?;
        answer.cites = self.cites;
        Ok(answer)
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) {
        if self.fault.is_none() && !self.is_past {
            self.fault = step(self).err();
        }
    }

    /// Counts the events of the instant that has ended.
    fn settle(&mut self) -> Result<()> {
        let (Some(at), Some(tally)) = (mem::take(&mut self.now), &mut self.tally) else {
            return Ok(());
        };
        let events: Vec<Event> = self.instant.drain().collect();
        if self.window.holds(at) {
            events.iter().try_for_each(|event| self.inquiry.transfer(tally, event))?;
        }
        events.iter().try_for_each(|event| tally.count(event))?;
        events.last().map_or(Ok(()), |cause| self.inquiry.level(tally, Some(at), Some(cause)))
    }

    fn cite(&mut self, period: CheckpointNumber) -> Option<&mut Cite> {
        self.cites.last_mut().filter(|cite| cite.period == period)
    }
}

impl Observer for Walk {
    fn record(&mut self, position: Position, record: &Record) {
        self.inquiry.record(position, record);
    }

    fn open(&mut self, period: &Period) {
        self.attempt(|walk| {
            walk.settle()?;
            walk.is_past = period.start.is_some_and(|start| !walk.window.reaches(start));
            if walk.is_past {
                return Ok(());
            }
            if walk.window.has_begun_by(last_second(period.end)?) {
                walk.cites.push(Cite { period: period.number, events: Some(0), records: None });
            }
            let exposure = Exposure::of(
                period.accounts.iter().map(|account| (&account.domain, account.opening)),
            )?;
            let tally: &Tally = walk.tally.insert(Tally { period: period.clone(), exposure });
            walk.inquiry.level(tally, period.start, None)
        });
    }

    fn post(&mut self, posting: Posting<'_>) {
        self.attempt(|walk| {
            let Some(number) = walk.tally.as_ref().map(|tally| tally.period.number) else {
                return Ok(());
            };
            if !walk.window.reaches(posting.at) {
                return Ok(());
            }
            if walk.now != Some(posting.at) {
                walk.settle()?;
                walk.now = Some(posting.at);
            }
            walk.instant.push(posting.event, posting.event.clone());
            if let Some(Cite { events, records, .. }) = walk.cite(number) {
                let position: Position = posting.event.position;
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
            match &walk.tally {
                Some(tally) if walk.window.holds(last_second(tally.period.end)?) => {
                    walk.inquiry.close(tally, coverage)
                }
                _ => Ok(()),
            }
        });
    }
}
