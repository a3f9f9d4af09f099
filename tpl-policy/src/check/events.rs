//! Checks the listed events of one period.

use std::collections::BTreeSet;

use tpl_core::{Amount, Dated, Result, ensure};

use super::flows::can_be_party;
use crate::Rules;
use crate::language::{Events, Field};
use crate::rows::{Class, EventRow, Section, UnlistedRow};

pub(super) fn check(rules: &Rules, section: &Events, dated: &Dated<'_>) -> Result<()> {
    let rows = EventRow::all_in(dated.statement)?;
    ensure!(
        rows.len() <= section.most(),
        rejected,
        "more events are listed than the policy allows"
    );
    let (mut positions, mut ids) = (BTreeSet::new(), BTreeSet::new());
    for row in &rows {
        ensure!(
            has_its_columns(rules, section, row),
            rejected,
            "a listed event has other columns than the policy shows"
        );
        ensure!(
            row.position.is_none_or(|position| positions.insert(position))
                && row.id.as_ref().is_none_or(|id| ids.insert(id)),
            rejected,
            "an event is listed twice"
        );
        // Where the holdings are redacted, nothing can be said of a share.
        let holdings = row.holdings_sat.unwrap_or_default();
        let material = |amount: Amount| {
            rules.materiality.is_none_or(|least| least.is_reached_by(amount, holdings))
        };
        ensure!(
            row.class != Class::Pooled && row.amount_sat.is_none_or(material),
            rejected,
            "a listed event is below the materiality"
        );
        let Some(day) = row.time.map(|time| dated.calendar.day_of(time)) else { continue };
        ensure!(
            day <= dated.last
                && dated.first.is_some_and(|first| day < first) == (row.class == Class::Late),
            rejected,
            "an event of {day} is listed in the wrong period, or not as what it is: late or on time"
        );
    }
    let counts_at = |row: &EventRow| (row.time.filter(|_| row.class != Class::Late), row.position);
    // Late events count at the period's first instant, where others may stand between them.
    let start = dated.first.map(|day| dated.calendar.start_of(day)).transpose()?;
    ensure!(
        !section.shows(Field::Time)
            || rows
                .iter()
                .map(counts_at)
                .map(|(time, position)| (time.or(start), position))
                .is_sorted(),
        rejected,
        "the listed events are out of order"
    );
    check_unlisted(section, &rows, &UnlistedRow::all_in(dated.statement)?)
}

fn has_its_columns(rules: &Rules, section: &Events, row: &EventRow) -> bool {
    let names_party = |field: Field, inside: bool, name: &Option<String>| match section.shows(field)
    {
        true => can_be_party(rules, section.per, inside, name.as_deref()),
        false => name.is_none(),
    };
    let [from_inside, to_inside] = row.direction.inside();
    let columns = [
        (row.holdings_sat.is_some(), rules.lists_holdings()),
        (row.position.is_some(), section.has_receipts()),
        (row.id.is_some(), section.shows(Field::Id)),
        (row.time.is_some(), section.shows(Field::Time)),
        (row.amount_sat.is_some(), section.shows(Field::Amount)),
        (row.memo.is_some(), section.shows(Field::Memo)),
        (row.tags.is_some(), section.shows(Field::Tags)),
    ];
    let may_reverse = row.id.is_some() && row.class != Class::Transfer;
    let must_reverse = row.id.is_some() && row.class == Class::Reversal;
    columns.into_iter().all(|(present, due)| present == due)
        && if row.reverses.is_some() { may_reverse } else { !must_reverse }
        && names_party(Field::From, from_inside, &row.from)
        && names_party(Field::To, to_inside, &row.to)
}

fn check_unlisted(section: &Events, listed: &[EventRow], unlisted: &[UnlistedRow]) -> Result<()> {
    let Some(UnlistedRow { events, amount_sat }) = unlisted.first() else { return Ok(()) };
    ensure!(
        unlisted.len() == 1 && *events > 0 && listed.len() == section.most(),
        rejected,
        "events are left unlisted although the list has room for them"
    );
    let smallest = listed.iter().filter_map(|row| row.amount_sat).min();
    let possible = match (*amount_sat, smallest) {
        (Some(sum), Some(smallest)) => {
            let events: i128 = (*events).into();
            (events..=events * i128::from(smallest.to_sat())).contains(&sum.to_sat().into())
        }
        (sum, smallest) => sum.is_none() && smallest.is_none(),
    };
    ensure!(
        possible,
        rejected,
        "the sum of the unlisted events is not one that smaller events can have"
    );
    Ok(())
}
