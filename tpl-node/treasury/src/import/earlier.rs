//! Loads the earlier events that an import must be compared with, and reads no others.

use std::collections::BTreeSet;
use std::ops::Range;

use tpl_core::{
    Balance, Books, Calendar, Day, Entry, Event, LoggedEvent, Position, Result, Timestamp,
    Transaction,
};
use tpl_import::internal::{Booked, Planner};

use super::index::{self, Index};

const RECORDS_AT_A_TIME: u16 = 4096;

/// Calls `visit` for each event at `positions`.
pub(super) fn each_event(
    books: &Books<'_>,
    positions: Range<u64>,
    mut visit: impl FnMut(&LoggedEvent) -> Result<()>,
) -> Result<()> {
    let end = positions.end.min(books.state().next_position().0);
    for start in (positions.start..end).step_by(RECORDS_AT_A_TIME.into()) {
        let left = u16::try_from(end - start).unwrap_or(u16::MAX);
        for entry in books.entries(Position(start), left.min(RECORDS_AT_A_TIME).into())? {
            if let Entry::Event(logged) = entry {
                visit(&logged)?;
            }
        }
    }
    Ok(())
}

pub(super) fn booked<'a>(books: &'a Books<'_>, logged: &'a LoggedEvent) -> Result<Booked<'a>> {
    let LoggedEvent { event, day, late, .. } = logged;
    Ok(Booked {
        id: &event.metadata.id,
        time: event.time,
        counts_from: if *late { books.suite().calendar().start_of(*day)? } else { event.time },
        from: &books.state().domain(event.from)?.name,
        to: &books.state().domain(event.to)?.name,
        amount: event.amount,
        memo: &event.metadata.memo,
        tags: &event.metadata.tags,
        reference: reference(event),
        reverses: event.metadata.reverses.as_ref(),
    })
}

pub(super) fn reference(event: &Event) -> &str {
    event.evidence.opened().map_or("", |evidence| &evidence.reference)
}

/// Gives `planner` the earlier events that it asks for.
pub(super) fn load_for_planner(
    planner: &mut Planner,
    transaction: &mut Transaction<'_>,
) -> Result<()> {
    index::catch_up(transaction)?;
    let books = transaction.books()?;
    planner.start_from(|name, time| {
        let found =
            books.balances(Some(time))?.into_iter().find(|(domain, _)| domain.name == *name);
        Ok(found.map_or(Balance::ZERO, |(_, balance)| balance))
    })?;

    let days = days_of(planner, books.suite().calendar());
    for day in &days {
        books.events_on(*day, &mut |logged| {
            booked(&books, &logged).map(|booked| planner.observe(&booked))
        })?;
    }

    let (mut index, mut stretches) = (Index::open(&books)?, Vec::new());
    for match_key in planner.match_keys() {
        stretches.extend(index.find(match_key)?);
    }
    stretches.sort_unstable_by_key(|positions| positions.start);
    stretches.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
    stretches.into_iter().try_for_each(|positions| {
        each_event(&books, positions, |logged| {
            if !days.contains(&logged.day) {
                planner.observe(&booked(&books, logged)?);
            }
            Ok(())
        })
    })
}

fn days_of(planner: &Planner, calendar: Calendar) -> BTreeSet<Day> {
    let day = |seconds: i64, beyond: Day| {
        Timestamp::from_unix(seconds).map_or(beyond, |time| calendar.day_of(time)).number()
    };
    let numbers = planner
        .spans()
        .into_iter()
        .flat_map(|span| day(*span.start(), Day::FIRST)..=day(*span.end(), Day::LAST));
    numbers.filter_map(|number| Day::from_number(number).ok()).collect()
}
