//! The total and its encumbered part, from close to close.

use tpl_core::{Balance, Day, Exposure, Result};

use crate::chart::{AMBER, Chart, NAVY, Series};
use crate::content::{Content, Headline};
use crate::periods::Period;
use crate::prose::{Figure, Paragraph, Span};
use crate::table::{Cell, Table};

/// A close whose exposure is disclosed.
struct Close {
    day: Day,
    total: Balance,
    encumbered: Balance,
    unencumbered: Balance,
    /// The change since the previous close, if the view shows that one.
    change: Option<Balance>,
    evidence: String,
}

pub(super) fn add(periods: &[Period<'_>], content: &mut Content) -> Result<()> {
    let (table, closes) = tabulate(periods)?;
    let mut paragraph = Paragraph::default();
    match closes.last().filter(|close| close.day == content.cover.last) {
        Some(close) => {
            let headlines = [
                ("Total exposure", close.total),
                ("Unencumbered", close.unencumbered),
                ("Encumbered", close.encumbered),
            ];
            content.headlines.extend(headlines.map(|(name, amount)| Headline {
                name,
                figure: Figure::amount(amount, &close.evidence),
            }));
            tell(close, &mut paragraph)?;
        }
        None => paragraph.say(
            "The policy does not disclose the total exposure on {}. The figures cover only what its \
             text selects, which may be a part of the treasury.",
            [Span::day(content.cover.last)],
        ),
    }
    content.narrative.push(paragraph);

    let Some(last) = closes.last() else { return Ok(()) };
    let exposures =
        periods.iter().filter_map(|period| Some((period.last, period.statement.exposure?)));
    content.charts.push(chart(&exposures.collect::<Vec<_>>(), &last.evidence)?);
    content.statements.push(table);
    Ok(())
}

/// The chart of the exposure at `closes`. `evidence` is the HTML anchor of the last one's line.
pub(crate) fn chart(closes: &[(Day, Exposure)], evidence: &str) -> Result<Chart> {
    let free = closes.iter().map(|(_, exposure)| exposure.total.minus(exposure.encumbered));
    let encumbered = closes.iter().map(|(_, exposure)| exposure.encumbered);
    Ok(Chart {
        title: "Exposure at each close",
        days: closes.iter().map(|(day, _)| *day).collect(),
        series: vec![
            Series::new("Unencumbered", NAVY, free.collect::<Result<_>>()?, evidence),
            Series::new("Encumbered", AMBER, encumbered.collect(), evidence),
        ],
    })
}

fn tabulate(periods: &[Period<'_>]) -> Result<(Table, Vec<Close>)> {
    let mut table = Table::new(
        "exposure",
        "Total exposure, from close to close",
        "Exposure is the sum of all the domains that the treasury has declared as its holdings. An opening is \
         blank if the view does not show the close before it.",
        "period end opening_sat change_sat closing_sat encumbered_sat unencumbered_sat".split(' '),
    );
    let mut closes = Vec::new();
    let mut before = None;
    for period in periods {
        let exposure = period.statement.exposure;
        let previous = std::mem::replace(&mut before, exposure.map(|exposure| exposure.total));
        let Some(Exposure { total, encumbered }) = exposure else { continue };
        let opening = previous.or(period.first.is_none().then_some(Balance::ZERO));
        let change = opening.map(|opening| total.minus(opening)).transpose()?;
        let unencumbered = total.minus(encumbered)?;
        let amounts = [opening, change, Some(total), Some(encumbered), Some(unencumbered)];
        let evidence = table.push(
            [period.cell(), Cell::Day(period.last)].into_iter().chain(amounts.map(Cell::amount)),
        );
        let change = previous.and(change);
        closes.push(Close { day: period.last, total, encumbered, unencumbered, change, evidence });
    }
    Ok((table, closes))
}

fn tell(close: &Close, paragraph: &mut Paragraph) -> Result<()> {
    let amount = |amount: Balance| Span::amount(amount, &close.evidence);
    paragraph.say("On {} the total exposure was {}", [Span::day(close.day), amount(close.total)]);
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
    if close.encumbered == Balance::ZERO {
        paragraph.say(". The encumbered balance was zero.", []);
    } else {
        paragraph.say(". Of this, ", []);
        paragraph.say_part(close.encumbered, close.total, &close.evidence);
        paragraph.say(" was encumbered.", []);
    }
    Ok(())
}
