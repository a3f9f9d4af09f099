//! The total and its encumbered part, from close to close.

use tpl_core::{Balance, Day, Result};

use crate::chart::{AMBER, Chart, NAVY, Series};
use crate::content::{Content, Headline};
use crate::periods::Period;
use crate::prose::{Paragraph, Span};
use crate::table::{Cell, Table};

/// A close whose exposure is disclosed.
struct Close {
    day: Day,
    total: Balance,
    encumbered: Balance,
    unencumbered: Balance,
    /// If not, a short position may hide some of what is encumbered.
    is_gross: bool,
    /// The change since the previous close, if the view shows that one.
    change: Option<Balance>,
    evidence: String,
}

pub(super) fn add(periods: &[Period<'_>], content: &mut Content) -> Result<()> {
    let (table, closes) = tabulate(periods)?;
    let mut paragraph = Paragraph::default();
    match closes.last().filter(|close| close.day == content.cover.last) {
        Some(close) => {
            let [unencumbered, encumbered] = names(close.is_gross);
            let figures = [
                ("Total exposure, as booked", close.total),
                (unencumbered, close.unencumbered),
                (encumbered, close.encumbered),
            ];
            let figures = figures.map(|(name, amount)| Headline::new(name, amount, &close.evidence));
            content.position.extend(figures);
            tell(close, &mut paragraph)?;
        }
        None => paragraph.say(
            "The policy does not disclose the total exposure on {}. The figures cover only what its \
             text selects, which may be a part of the treasury, and they are books only.",
            [Span::day(content.cover.last)],
        ),
    }
    content.narrative.push(paragraph);

    let Some(last) = closes.last() else { return Ok(()) };
    content.charts.push(chart(&closes, &last.evidence));
    content.statements.push(table);
    Ok(())
}

/// What the two parts of the total are called.
fn names(is_gross: bool) -> [&'static str; 2] {
    match is_gross {
        true => ["Unencumbered", "Encumbered"],
        false => ["Unencumbered, at most", "Encumbered, at least"],
    }
}

/// `evidence` is the HTML anchor of the last close's line.
fn chart(closes: &[Close], evidence: &str) -> Chart {
    let [unencumbered, encumbered] = names(closes.iter().all(|close| close.is_gross));
    let amounts = |of: fn(&Close) -> Balance| closes.iter().map(of).collect();
    Chart {
        title: "Booked encumbrance at each close",
        days: closes.iter().map(|close| close.day).collect(),
        series: vec![
            Series::new(unencumbered, NAVY, amounts(|close| close.unencumbered), evidence),
            Series::new(encumbered, AMBER, amounts(|close| close.encumbered), evidence),
        ],
    }
}

fn tabulate(periods: &[Period<'_>]) -> Result<(Table, Vec<Close>)> {
    let mut table = Table::new(
        "exposure",
        "Total exposure as booked, from close to close",
        "Exposure is the sum of all the domains that the treasury has declared as its holdings. An opening is \
         blank if the view does not show the close before it. Without the records or a pinned cosigner, more may \
         be encumbered than is shown, since a short position lowers the figure.",
        "period end opening_sat change_sat closing_sat encumbered_sat unencumbered_sat".split(' '),
    );
    let mut closes = Vec::new();
    let mut before = None;
    for period in periods {
        let previous = std::mem::replace(&mut before, period.backing.map(|backing| backing.total));
        let Some(backing) = period.backing else { continue };
        let (total, encumbered, unencumbered) =
            (backing.total, backing.encumbered(), backing.unencumbered());
        let opening = previous.or(period.first.is_none().then_some(Balance::ZERO));
        let change = opening.map(|opening| total.minus(opening)).transpose()?;

        let amounts = [opening, change, Some(total), Some(encumbered), Some(unencumbered)];
        let evidence = table.push(
            [period.cell(), Cell::Day(period.last)].into_iter().chain(amounts.map(Cell::amount)),
        );
        let (day, change, is_gross) = (period.last, previous.and(change), period.is_gross);
        closes.push(Close { day, total, encumbered, unencumbered, is_gross, change, evidence });
    }
    Ok((table, closes))
}

fn tell(close: &Close, paragraph: &mut Paragraph) -> Result<()> {
    let amount = |amount: Balance| Span::amount(amount, &close.evidence);
    paragraph.say(
        "By the treasury\u{2019}s books, on {} the total exposure was {}",
        [Span::day(close.day), amount(close.total)],
    );
    match close.change {
        None => {}
        Some(Balance::ZERO) => paragraph.say(", the same as at the close before", []),
        Some(rise) if rise > Balance::ZERO => {
            paragraph.say(", up {} since the close before", [amount(rise)]);
        }
        Some(fall) => {
            paragraph.say(", down {} since the close before", [amount(Balance::ZERO.minus(fall)?)]);
        }
    }
    paragraph.say(". It marked {} as encumbered", [amount(close.encumbered)]);
    if !close.is_gross {
        paragraph.say(", net of any short positions, so more may be pledged", []);
    }
    paragraph.say(".", []);
    Ok(())
}
