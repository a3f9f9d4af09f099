//! Reserves: the coverage of the balances, its exceptions, and the liabilities to customers.

use tpl_core::{Assurance, Balance, Day, Result};
use tpl_policy::rows::{CoverageRow, ExceptionRow, LiabilitiesRow, Section};

use crate::chart::{Chart, Colour, GREY, NAVY, SKY, Series};
use crate::content::Content;
use crate::periods;
use crate::periods::Period;
use crate::prose::{Figure, Paragraph, Span};
use crate::table::{Cell, Table, anchor};

/// Each part's name in a legend, its colour, and what the narrative says of it.
const PARTS: [(&str, Colour, &str); 3] = [
    ("Attested on chain", NAVY, " was attested on the Bitcoin chain"),
    ("Stated by counterparties", SKY, " was stated by counterparties"),
    ("Books only", GREY, " rested on the books alone"),
];

/// The coverage of all groups at one close.
struct Close {
    day: Day,
    parts: [Balance; PARTS.len()],
    total: Balance,
    evidence: String,
}

pub(super) fn add(periods: &[Period<'_>], content: &mut Content) -> Result<()> {
    let (table, closes) = tabulate(periods)?;
    let mut paragraph = Paragraph::default();
    if let Some(last) = closes.last() {
        tell(last, content.cover.assurance, &mut paragraph);
        let series = PARTS.iter().enumerate().map(|(part, (name, colour, _))| {
            let amounts = closes.iter().map(|close| close.parts[part]);
            Series::new(name, *colour, amounts.collect(), &last.evidence)
        });
        let days: Vec<Day> = closes.iter().map(|close| close.day).collect();
        content.charts.push(Chart {
            title: "Holdings by coverage",
            days,
            series: series.collect(),
        });
        content.statements.push(table);
    }
    let exceptions = periods::rows::<ExceptionRow>(periods)?.len();
    if exceptions > 0 {
        paragraph.say(
            "The treasury logged {} to the reconciliation of its books with its reserves. ",
            [Span::Figure(Figure::count(exceptions, "exception", ExceptionRow::NAME))],
        );
    }
    let liabilities: Vec<(&Period<'_>, LiabilitiesRow)> = periods::rows(periods)?;
    if let Some((index, (period, row))) = liabilities.iter().enumerate().next_back() {
        let owed = Span::amount(row.amount_sat, &anchor(LiabilitiesRow::NAME, index));
        paragraph.say(
            "In the period through {} the treasury attested that it owed its customers {}.",
            [Span::day(period.last), owed],
        );
    }
    content.narrative.push(paragraph);
    Ok(())
}

fn tabulate(periods: &[Period<'_>]) -> Result<(Table, Vec<Close>)> {
    let mut table = Table::new(
        "coverage-totals",
        "Coverage at each close",
        "An amount counts as on chain or as stated only if it was attested in the period and held from then to \
         the close. The rest is in the books only.",
        "period end on_chain_sat stated_sat books_only_sat total_sat sum_of".split(' '),
    );
    let mut closes = Vec::new();
    let rows = periods::rows(periods)?;
    for rows in rows.chunk_by(|(a, _), (b, _)| a.index == b.index) {
        let period = rows[0].0;
        let sum =
            |of: fn(&CoverageRow) -> Balance| Balance::sum(rows.iter().map(|(_, row)| of(row)));
        let parts = [
            sum(|row| row.on_chain_sat)?,
            sum(|row| row.stated_sat)?,
            sum(|row| row.books_only_sat)?,
        ];
        let total = Balance::sum(parts)?;
        let cells =
            [period.cell(), Cell::Day(period.last)].into_iter().chain(parts.map(Cell::Amount));
        let evidence =
            table.push(cells.chain([Cell::Amount(total), Cell::SumOf(CoverageRow::NAME)]));
        closes.push(Close { day: period.last, parts, total, evidence });
    }
    Ok((table, closes))
}

fn tell(close: &Close, assurance: Assurance, paragraph: &mut Paragraph) {
    paragraph.say("On {}, ", [Span::day(close.day)]);
    let parts: Vec<(Balance, &'static str)> = (close.parts.into_iter().zip(PARTS))
        .filter(|(amount, _)| *amount != Balance::ZERO)
        .map(|(amount, (_, _, words))| (amount, words))
        .collect();
    for (index, (amount, words)) in parts.iter().enumerate() {
        paragraph.say_part(*amount, close.total, &close.evidence);
        paragraph.say(words, []);
        paragraph.say(["", " and ", ", "][parts.len() - index - 1], []);
    }
    if parts.is_empty() {
        paragraph.say("the groups\u{2019} coverage summed to zero", []);
    }
    let [on_chain, stated, _] = close.parts;
    if assurance != Assurance::Replayed && [on_chain, stated] != [Balance::ZERO; 2] {
        paragraph.say(", by the treasury\u{2019}s own account", []);
    }
    paragraph.say(". ", []);
}
