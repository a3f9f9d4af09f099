//! What came in and went out, and the events that the policy lists.

use tpl_core::{Balance, Result};
use tpl_policy::rows::{Class, Direction, EventRow, FlowRow, Section, UnlistedRow};

use super::{is_newest, name_for};
use crate::content::Content;
use crate::periods;
use crate::periods::Period;
use crate::prose::{Figure, Paragraph, Span, long_days};
use crate::table::{Cell, Table, anchor};

pub(super) fn add(periods: &[Period<'_>], content: &mut Content) -> Result<()> {
    let mut paragraph = Paragraph::default();
    for run in periods::runs(periods) {
        let rows: Vec<FlowRow> = periods::rows(run)?.into_iter().map(|(_, row)| row).collect();
        let (Some(first), Some(last)) = (rows.first(), rows.last()) else { continue };
        let (first, last) = (first.start, last.end);
        let note = format!(
            "From {}, across the edge of the holdings that the policy covers, with fees, late events and \
             reversals. Where a policy nets opposite flows, more has moved than these sums show.",
            long_days(first, last)
        );
        let name = name_for("flow-totals", run, periods);
        let mut table =
            Table::new(&name, "Flows in and out", &note, ["flow", "amount_sat", "sum_of"]);
        let mut line = |name: &str, sum: Balance| -> Span {
            let cells = [Cell::text(name), Cell::Amount(sum), Cell::SumOf(FlowRow::NAME)];
            Span::amount(sum, &table.push(cells))
        };
        let sum = |direction: Direction, pooled: bool| -> Result<Balance> {
            let rows = rows.iter().filter(|row| (row.class == Class::Pooled) == pooled);
            Balance::sum(rows.filter(|row| row.direction == direction).map(|row| row.amount_sat))
        };
        let came = line("In", sum(Direction::In, false)?);
        let went = line("Out", sum(Direction::Out, false)?);
        // A pooled row is the net of its interval, so it belongs in neither sum.
        let net = sum(Direction::In, true)?.minus(sum(Direction::Out, true)?)?;
        let has_pooled = rows.iter().any(|row| row.class == Class::Pooled);
        let pooled = has_pooled.then(|| line("Small events, net", net));
        if is_newest(run, periods) {
            paragraph.say(
                "The disclosed flows from {} come to {} in and {} out",
                [Span::days(first, last), came, went],
            );
            if let Some(pooled) = pooled {
                paragraph.say(
                    ", beside a net {} of events below the policy\u{2019}s materiality",
                    [pooled],
                );
            }
            paragraph.say(". ", []);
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
    let listed = Figure::count(events.len(), "event", EventRow::NAME);
    paragraph.say("The view lists {}", [Span::Figure(listed)]);
    let unlisted: Vec<(&Period<'_>, UnlistedRow)> = periods::rows(periods)?;
    let unlisted: u128 = unlisted.iter().map(|(_, row)| u128::from(row.events)).sum();
    if unlisted > 0 {
        let others = Figure::count(unlisted, "other", UnlistedRow::NAME);
        paragraph.say(", and counts {} that the list has no room for", [Span::Figure(others)]);
    }
    paragraph.say(".", []);

    // Where a version of the policy redacts amounts, nobody can say which event is the largest.
    let amounts: Option<Vec<_>> = events.iter().map(|(_, event)| event.amount_sat).collect();
    let largest = amounts.into_iter().flatten().enumerate().max_by_key(|(_, amount)| *amount);
    let Some((index, amount)) = largest else { return Ok(()) };
    let amount = Span::amount(amount.into(), &anchor(EventRow::NAME, index));
    paragraph.say(" The largest listed moved {}", [amount]);
    let (_, event) = &events[index];
    for (template, party) in [(" from {}", &event.from), (" to {}", &event.to)] {
        party.iter().for_each(|party| paragraph.say(template, [Span::name(party)]));
    }
    paragraph.say(".", []);
    Ok(())
}
