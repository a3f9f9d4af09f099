//! What came in and went out, and the events that the policy lists.

use std::collections::BTreeMap;

use tpl_core::{Balance, Day, Result};
use tpl_policy::rows::{Direction, EventRow, FlowRow, Section, UnlistedRow};

use super::{is_newest, name_for};
use crate::report::content::Content;
use crate::report::periods::{self, Period};
use crate::report::prose::{Figure, Paragraph, Span, long_days};
use crate::report::table::{Cell, Table, anchor};

pub(super) fn add(periods: &[Period<'_>], content: &mut Content) -> Result<()> {
    let mut paragraph: Paragraph = Paragraph::default();
    for run in periods::runs(periods) {
        let rows: Vec<FlowRow> = periods::rows(run)?.into_iter().map(|(_, row)| row).collect();
        let (Some(first), Some(last)) = (rows.first(), rows.last()) else { continue };
        let (first, last): (Option<Day>, Day) = (first.start, last.end);
        let mut table: Table = Table::new(
            &name_for("flow-totals", run, periods),
            "Flows in and out",
            &format!(
                "From {}, across the edge of the holdings that the policy covers. Fees, small events, late events \
                 and reversals all count.",
                long_days(first, last)
            ),
            ["direction", "amount_sat", "sum_of"],
        );
        let mut sums: BTreeMap<Direction, Balance> = BTreeMap::new();
        for row in &rows {
            let sum: &mut Balance = sums.entry(row.direction).or_default();
            *sum = sum.plus(row.amount_sat)?;
        }
        let [came, went] =
            [(Direction::In, "In"), (Direction::Out, "Out")].map(|(direction, name)| {
                let sum: Balance = sums.get(&direction).copied().unwrap_or_default();
                let cells = [Cell::text(name), Cell::Amount(sum), Cell::SumOf(FlowRow::NAME)];
                Span::amount(sum, &table.push(cells))
            });
        if is_newest(run, periods) {
            paragraph.say(
                "The disclosed flows from {} come to {} in and {} out. ",
                [Span::days(first, last), came, went],
            );
        }
        content.statements.push(table);
    }
    tell_of_events(periods, &mut paragraph)?;
    content.narrative.push(paragraph);
    Ok(())
}

fn tell_of_events(periods: &[Period<'_>], paragraph: &mut Paragraph) -> Result<()> {
    let events: Vec<(&Period<'_>, EventRow)> = periods::rows(periods)?;
    if events.is_empty() {
        return Ok(());
    }
    let listed: Figure = Figure::count(events.len(), "event", EventRow::NAME);
    paragraph.say("The view lists {}", [Span::Figure(listed)]);
    let unlisted: Vec<(&Period<'_>, UnlistedRow)> = periods::rows(periods)?;
    let unlisted: u128 = unlisted.iter().map(|(_, row)| u128::from(row.events)).sum();
    if unlisted > 0 {
        let others: Figure = Figure::count(unlisted, "other", UnlistedRow::NAME);
        paragraph.say(", and counts {} that the list has no room for", [Span::Figure(others)]);
    }
    paragraph.say(".", []);

    // Where a version of the policy redacts amounts, nobody can say which event is the largest.
    let amounts: Option<Vec<_>> = events.iter().map(|(_, event)| event.amount_sat).collect();
    let largest = amounts.into_iter().flatten().enumerate().max_by_key(|(_, amount)| *amount);
    let Some((index, amount)) = largest else { return Ok(()) };
    let amount: Span = Span::amount(amount.into(), &anchor(EventRow::NAME, index));
    paragraph.say(" The largest listed moved {}", [amount]);
    let (_, event) = &events[index];
    for (template, party) in [(" from {}", &event.from), (" to {}", &event.to)] {
        party.iter().for_each(|party| paragraph.say(template, [Span::name(party)]));
    }
    paragraph.say(".", []);
    Ok(())
}
