//! What one caller may see of a ledger.
//!
//! Under a policy, a caller sees what the policy's view would hold now and no more: the periods past its
//! delay, their tables, and their records if it grants those. Only this file then touches the books.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::Serialize;
use tpl_core::{
    Amount, Books, CheckpointNumber, Day, DomainName, Entry, ErrorKind, EventId, Evidence,
    Identity, LoggedEvent, Name, Position, Receipt, RecordAccess, Registry, Released, Result, Row,
    SignedCheckpoint, Statement, Tags, Timestamp, ViewRequest,
};

use crate::api::schemas;
use crate::booked::Booked;
use crate::limits;
use crate::schedule::{Overdue, ScheduleState};
use tpl_treasury::host;

/// A snapshot of the ledger, limited to what the caller's policy releases.
pub(crate) struct CallerScope<'a> {
    books: &'a Books<'a>,
    registry: &'a Registry,
    /// The policy and the periods that it releases. None for an admin who reads the books directly.
    policy: Option<(Name, Vec<Released>)>,
}

/// A closed period that the caller may see.
pub(crate) struct VisiblePeriod<'a> {
    pub(crate) signed: SignedCheckpoint,
    pub(crate) through: Day,
    /// The policy's table for this period. None without a policy.
    pub(crate) statement: Option<&'a Statement>,
}

impl VisiblePeriod<'_> {
    /// The rows of the policy's table that are in one of `sections`.
    pub(crate) fn rows_of(&self, sections: &[&str]) -> Vec<Row> {
        let rows = self.statement.iter().flat_map(|statement| &statement.rows);
        rows.filter(|row| sections.contains(&row.section.as_str())).cloned().collect()
    }
}

/// A logged event.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Event")]
pub(crate) struct VisibleEvent {
    #[schemars(with = "u64")]
    pub(crate) position: Position,
    #[schemars(with = "String")]
    pub(crate) id: EventId,
    #[schemars(with = "String")]
    pub(crate) time: Timestamp,
    #[schemars(with = "String")]
    pub(crate) from: DomainName,
    #[schemars(with = "String")]
    pub(crate) to: DomainName,
    #[schemars(with = "u64")]
    pub(crate) amount_sat: Amount,
    pub(crate) memo: String,
    pub(crate) tags: Tags,
    #[schemars(with = "Option<String>")]
    pub(crate) reverses: Option<EventId>,
    pub(crate) late: bool,
    /// Null if the policy keeps it sealed.
    #[schemars(with = "Option<schemas::Evidence>")]
    pub(crate) evidence: Option<Evidence>,
    #[schemars(with = "schemas::Receipt")]
    pub(crate) receipt: Receipt,
}

/// Which events to list.
pub(crate) struct EventFilter {
    pub(crate) from: Option<Position>,
    pub(crate) newest_first: bool,
    pub(crate) domain: Option<String>,
    pub(crate) limit: usize,
}

/// An anchor of the identity.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Anchor")]
pub(crate) struct VisibleAnchor {
    #[schemars(with = "String")]
    pub(crate) name: Name,
    #[schemars(with = "String")]
    pub(crate) adapter: Name,
    /// The newest period that the caller may see and that is final in this anchor, by the treasury's own
    /// account. A log that nobody else witnesses can still be replaced.
    #[schemars(with = "Option<u32>")]
    pub(crate) final_through: Option<CheckpointNumber>,
}

/// The bounds on the events that the caller may see.
struct EventWindow {
    end: Position,
    days: RangeInclusive<Day>,
    has_evidence: bool,
}

/// The periods that `policy` releases now.
pub(crate) fn released(books: &Books<'_>, policy: &Name) -> Result<Vec<Released>> {
    match books.released(&ViewRequest::new(policy.as_str(), host::now()?)) {
        // The policy's delay holds back even the first period.
        Err(error) if error.kind() == ErrorKind::Invalid => Ok(Vec::new()),
        released => released,
    }
}

impl<'a> CallerScope<'a> {
    pub(crate) fn new(
        books: &'a Books<'a>,
        registry: &'a Registry,
        policy: Option<Name>,
    ) -> Result<Self> {
        let policy = policy.map(|name| released(books, &name).map(|periods| (name, periods)));
        Ok(Self { books, registry, policy: policy.transpose()? })
    }

    /// The books, for a caller who is under no policy.
    pub(crate) fn unrestricted_books(&self) -> Option<&'a Books<'a>> {
        self.policy.is_none().then_some(self.books)
    }

    pub(crate) fn policy(&self) -> Option<&Name> {
        self.policy.as_ref().map(|(name, _)| name)
    }

    pub(crate) fn identity(&self) -> Identity {
        self.books.identity()
    }

    /// The numbers of the closed periods, oldest first.
    pub(crate) fn period_numbers(&self) -> Vec<CheckpointNumber> {
        match (&self.policy, self.books.state().last_close()) {
            (Some((_, periods)), _) => periods.iter().map(|period| period.number).collect(),
            (None, last) => {
                last.iter().flat_map(|last| CheckpointNumber::FIRST.through(last.number)).collect()
            }
        }
    }

    /// None if the period `number` is not closed, or not released.
    pub(crate) fn closed(&self, number: CheckpointNumber) -> Result<Option<VisiblePeriod<'_>>> {
        let statement = match &self.policy {
            Some((_, periods)) => {
                match periods.binary_search_by_key(&number, |period| period.number) {
                    Ok(index) => Some(&periods[index].statement),
                    Err(_) => return Ok(None),
                }
            }
            None if self.books.state().last_close().is_none_or(|last| last.number < number) => {
                return Ok(None);
            }
            None => None,
        };
        let signed = self.books.checkpoint(number)?;
        let through = self.books.suite().calendar().day_before(signed.checkpoint.period_end);
        Ok(Some(VisiblePeriod { signed, through, statement }))
    }

    /// The closed periods, newest first.
    pub(crate) fn newest_first(&self) -> impl Iterator<Item = Result<VisiblePeriod<'_>>> {
        self.period_numbers().into_iter().rev().filter_map(|number| self.closed(number).transpose())
    }

    pub(crate) fn newest(&self) -> Result<Option<VisiblePeriod<'_>>> {
        self.newest_first().next().transpose()
    }

    /// The position at a close, as far as the policy shows it.
    pub(crate) fn booked(&self, closed: &VisiblePeriod<'_>) -> Result<Booked> {
        if let Some(statement) = closed.statement {
            return Ok(Booked::of_statement(statement));
        }
        let number = closed.signed.checkpoint.number;
        let (state, reserves) = (self.books.state_after(number)?, self.books.reserves(number)?);
        let balances = state.accounts().iter().map(|account| (&account.domain, account.opening));
        Booked::of_balances(balances, Some(&reserves), reserves.liabilities.as_ref())
    }

    /// The identity's anchors, and the closes and anchors that are later than it promises.
    pub(crate) fn anchors_and_overdue(&self) -> Result<(Vec<VisibleAnchor>, Vec<Overdue>)> {
        let (schedule, newest) = (ScheduleState::load(self.books)?, self.period_numbers().pop());
        let anchors = self.books.state().terms().anchors.iter().map(|binding| VisibleAnchor {
            name: binding.name.clone(),
            adapter: binding.adapter.clone(),
            final_through: schedule
                .anchors
                .get(&binding.name)
                .and_then(|anchor| anchor.final_through)
                .min(newest),
        });
        Ok((anchors.collect(), schedule.overdue(self.books)?))
    }

    pub(crate) fn has_events(&self) -> bool {
        self.policy.as_ref().is_none_or(|(_, periods)| {
            periods.last().is_some_and(|last| last.release.records != RecordAccess::None)
        })
    }

    /// A page of events, and the position at which the next one starts.
    pub(crate) fn events(
        &self,
        filter: &EventFilter,
    ) -> Result<(Vec<VisibleEvent>, Option<Position>)> {
        let Some(window) = self.window()? else { return Ok((Vec::new(), None)) };
        let mut remaining = match (filter.from, filter.newest_first) {
            (None, _) => 0..window.end.0,
            (Some(from), false) => from.0..window.end.0,
            (Some(from), true) => 0..from.next().min(window.end).0,
        };
        let is_wanted = |event: &VisibleEvent| {
            let has = |name: &String| {
                [&event.from, &event.to]
                    .iter()
                    .any(|side| side.as_str().to_lowercase() == name.to_lowercase())
            };
            filter.domain.as_ref().is_none_or(has)
        };
        let (mut events, mut scanned) = (Vec::new(), 0);
        while !remaining.is_empty()
            && events.len() < filter.limit
            && scanned < limits::SCANNED_RECORDS
        {
            let count = remaining.clone().take(filter.limit.max(limits::PAGE)).count();
            let first =
                if filter.newest_first { remaining.end - count as u64 } else { remaining.start };
            let mut entries = self.books.entries(Position(first), count)?;
            if filter.newest_first {
                entries.reverse();
            }
            scanned += count as u64;
            for entry in entries {
                if events.len() == filter.limit {
                    break;
                }
                if filter.newest_first {
                    remaining.end -= 1
                } else {
                    remaining.start += 1
                }
                if let Entry::Event(logged) = entry {
                    events.extend(self.visible_event(&window, logged)?.filter(is_wanted));
                }
            }
        }
        Ok((
            events,
            if filter.newest_first { remaining.next_back() } else { remaining.next() }
                .map(Position),
        ))
    }

    /// The event with `id`. None both if it does not exist and if the caller may not see it.
    pub(crate) fn event(&self, id: &EventId) -> Result<Option<VisibleEvent>> {
        match (self.window()?, self.books.event(id)?) {
            (Some(window), Some(logged)) => self.visible_event(&window, logged),
            _ => Ok(None),
        }
    }

    /// The receipt at `position` with its event, or alone if the policy's table only cites it.
    pub(crate) fn receipt(
        &self,
        position: Position,
    ) -> Result<Option<(Receipt, Option<VisibleEvent>)>> {
        let entry = self.books.entries(position, 1)?.pop();
        let Some(Entry::Event(logged)) = entry else { return Ok(None) };
        let receipt = logged.receipt.clone();
        Ok(match self.window()? {
            Some(window) => {
                self.visible_event(&window, logged)?.map(|event| (receipt, Some(event)))
            }
            None => self.cites(position)?.then_some((receipt, None)),
        })
    }

    fn cites(&self, position: Position) -> Result<bool> {
        let periods: &[Released] = self.policy.as_ref().map_or(&[], |(_, periods)| periods);
        for run in periods.chunk_by(|a, b| a.text.version == b.text.version) {
            let policy =
                self.registry.policy(run[0].text.language.as_str())?.parse(&run[0].text.text)?;
            for period in run {
                if policy
                    .citations(&period.statement)?
                    .iter()
                    .any(|cited| cited.position == position)
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn window(&self) -> Result<Option<EventWindow>> {
        let Some((_, periods)) = &self.policy else {
            let end = self.books.state().next_position();
            return Ok(Some(EventWindow { end, days: Day::FIRST..=Day::LAST, has_evidence: true }));
        };
        let (Some(first), Some(last), true) = (periods.first(), periods.last(), self.has_events())
        else {
            return Ok(None);
        };
        let calendar = self.books.suite().calendar();
        let first_day = self
            .books
            .period(first.number)?
            .start
            .map_or(Day::FIRST, |start| calendar.day_of(start));
        Ok(Some(EventWindow {
            end: self.books.state_after(last.number)?.next_position(),
            days: first_day..=calendar.day_before(self.books.period(last.number)?.end),
            has_evidence: last.release.records == RecordAccess::EvidenceOpen,
        }))
    }

    /// An event counts by its day, not by when it was logged: one may be logged long before its period.
    fn visible_event(
        &self,
        window: &EventWindow,
        logged: LoggedEvent,
    ) -> Result<Option<VisibleEvent>> {
        let LoggedEvent { event, receipt, day, late, .. } = logged;
        if event.position >= window.end || !window.days.contains(&day) {
            return Ok(None);
        }
        let name = |id| self.books.state().domain(id).map(|domain| domain.name.clone());
        Ok(Some(VisibleEvent {
            position: event.position,
            time: event.time,
            from: name(event.from)?,
            to: name(event.to)?,
            amount_sat: event.amount,
            evidence: event.evidence.opened().filter(|_| window.has_evidence).cloned(),
            id: event.metadata.id,
            memo: event.metadata.memo,
            tags: event.metadata.tags,
            reverses: event.metadata.reverses,
            late,
            receipt,
        }))
    }
}
