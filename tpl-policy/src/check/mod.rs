//! Holds a committed table against its policy: shape, order, dates and arithmetic.
//!
//! The events are not at hand, so this cannot tell a true table from a false one that adds up.

mod balances;
mod coverage;
mod events;
mod flows;

use std::collections::BTreeMap;

use tpl_core::{Balance, Dated, Day, Error, Result, Statement, ensure};

use crate::Rules;
use crate::rows::{
    BalanceRow, CoverageRow, EventRow, ExceptionRow, FlowRow, LiabilitiesRow, Section, UnlistedRow,
};
use crate::tabulate::Days;

/// The rows of one interval.
#[derive(Default)]
struct Interval {
    balances: Vec<BalanceRow>,
    flows: Vec<FlowRow>,
}

/// What the intervals so far say of the next one.
struct Before {
    /// The first interval of the table has begun by this day.
    begun_by: Day,
    /// The last day of the latest interval that is over.
    last: Option<Day>,
    /// The balances after it, but for those that are zero. None if they are not in the table.
    closings: Option<BTreeMap<String, Balance>>,
}

/// Checks consecutive periods, under one or more versions.
pub(crate) fn runs(runs: &[(&Rules, &[Dated<'_>])]) -> Result<()> {
    let periods =
        || runs.iter().flat_map(|(rules, run)| run.iter().map(move |dated| (*rules, dated)));
    let Some((mut earlier, first)) = periods().next() else { return Ok(()) };
    let mut before = Before {
        begun_by: first.first.unwrap_or(first.last),
        last: None,
        closings: first.first.is_none().then(BTreeMap::new),
    };
    periods().try_for_each(|(rules, dated)| {
        // Another text starts afresh, with its first period.
        if std::mem::replace(&mut earlier, rules).fingerprint != rules.fingerprint {
            before.last = dated.first.map(|day| Day::from_number(day.number() - 1)).transpose()?;
            before.closings = None;
        }
        period(rules, dated, &mut before)
            .map_err(|error| Error::rejected(format_args!("period {}: {error}", dated.number)))
    })
}

fn period(rules: &Rules, dated: &Dated<'_>, before: &mut Before) -> Result<()> {
    check_sections(rules, dated.statement)?;
    if let Some(section) = &rules.events {
        events::check(rules, section, dated)?;
    }
    if let Some(per) = rules.coverage {
        coverage::check(rules, per, dated)?;
    }
    if rules.balances.is_none() && rules.flows.is_none() {
        return Ok(());
    }

    let mut intervals = intervals(dated.statement)?;
    let last_of = |day: Day| rules.last_of(day, dated.last);
    // Before the first row of the first period, nothing has happened that the policy shows.
    let first_shown = intervals.keys().next().map(|day| dated.last.min(*day));
    let mut last = last_of(dated.first.or(first_shown).unwrap_or(dated.last));
    while last <= dated.last {
        let interval = intervals.remove(&last).unwrap_or_default();
        check_interval(rules, dated, last, &interval, before)
            .map_err(|error| error.context(format_args!("the interval through {last}")))?;
        if last == dated.last {
            break;
        }
        last = last_of(last.next()?);
    }
    match intervals.keys().next() {
        Some(day) => Err(Error::rejected(format_args!("no interval of this period ends on {day}"))),
        None => Ok(()),
    }
}

fn check_sections(rules: &Rules, statement: &Statement) -> Result<()> {
    let sections = [
        (BalanceRow::NAME, rules.balances.is_some()),
        (FlowRow::NAME, rules.flows.is_some()),
        (EventRow::NAME, rules.events.is_some()),
        (UnlistedRow::NAME, rules.events.is_some()),
        (CoverageRow::NAME, rules.coverage.is_some()),
        (ExceptionRow::NAME, rules.coverage.is_some()),
        (LiabilitiesRow::NAME, rules.coverage.is_some()),
    ];
    let mut earliest: usize = 0;
    for row in &statement.rows {
        let place = sections.iter().position(|section| *section == (&row.section, true));
        let place = place.ok_or_else(|| {
            Error::rejected(format_args!("the policy has no section {:?}", row.section))
        })?;
        ensure!(earliest <= place, rejected, "the sections are out of order");
        earliest = place;
    }
    Ok(())
}

/// The rows of `statement` by the last day of their interval.
fn intervals(statement: &Statement) -> Result<BTreeMap<Day, Interval>> {
    let (balances, flows) = (BalanceRow::all_in(statement)?, FlowRow::all_in(statement)?);
    ensure!(
        balances.is_sorted_by(|a, b| (a.end, &a.group) < (b.end, &b.group))
            && flows.is_sorted_by(|a, b| (a.end, a.order()) < (b.end, b.order())),
        rejected,
        "a row is repeated or out of order"
    );
    let mut intervals: BTreeMap<Day, Interval> = BTreeMap::new();
    balances.into_iter().for_each(|row| intervals.entry(row.end).or_default().balances.push(row));
    flows.into_iter().for_each(|row| intervals.entry(row.end).or_default().flows.push(row));
    Ok(intervals)
}

fn check_interval(
    rules: &Rules,
    dated: &Dated<'_>,
    last: Day,
    interval: &Interval,
    before: &mut Before,
) -> Result<()> {
    let mut starts = interval
        .balances
        .iter()
        .map(|row| row.start)
        .chain(interval.flows.iter().map(|row| row.start));
    if let Some(first) = starts.next() {
        ensure!(
            starts.all(|other| other == first)
                && can_begin(rules, dated, Days { first, last }, before),
            rejected,
            "it does not begin where the one before it ends"
        );
    }
    before.last = Some(last);
    if let Some(section) = rules.flows {
        flows::check(rules, section, &interval.flows)?;
    }
    let Some(section) = rules.balances else { return Ok(()) };
    balances::check(rules, section, &interval.balances)?;
    if let Some(flows) = rules.flows {
        flows::reconcile(flows, &interval.flows, section, &interval.balances)?;
    }
    if let Some(exposure) = dated.statement.exposure.filter(|_| last == dated.last) {
        balances::reconcile(section, &interval.balances, exposure)?;
    }
    let figures = |figure: fn(&BalanceRow) -> Balance| -> BTreeMap<String, Balance> {
        let rows = interval.balances.iter().filter(|row| figure(row) != Balance::ZERO);
        rows.map(|row| (row.group.clone(), figure(row))).collect()
    };
    let closings = before.closings.replace(figures(|row| row.closing_sat));
    ensure!(
        closings.is_none_or(|closings| closings == figures(|row| row.opening_sat)),
        rejected,
        "its opening balances are not the closing balances before it: a row is missing or wrong"
    );
    Ok(())
}

/// Whether an interval can have `days`, after what came `before`.
fn can_begin(rules: &Rules, dated: &Dated<'_>, days: Days, before: &Before) -> bool {
    match (before.last, days.first) {
        (Some(before), first) => first.is_some_and(|first| first.number() == before.number() + 1),
        (None, first) if rules.by == crate::language::By::Period => first == dated.first,
        // It may have begun before the table does, or after intervals that had nothing to show.
        (None, first) => first.is_none_or(|first| {
            rules.last_of(first, dated.last) == days.last && first <= before.begun_by
        }),
    }
}
