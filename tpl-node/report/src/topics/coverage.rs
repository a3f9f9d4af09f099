//! The treasury's own account of its reserves: coverage, exceptions, and the liabilities to customers.

use tpl_core::{Balance, Result};
use tpl_policy::rows::{CoverageRow, ExceptionRow, LiabilitiesRow, Section};

use crate::content::Content;
use crate::periods;
use crate::periods::Period;
use crate::prose::{Figure, Paragraph, Span};
use crate::table::{Cell, Table, anchor};

const TOTALS: &str = "coverage-totals";

/// The heading of a column of `section`, if that is coverage. The columns' own names are those of
/// backing, and would pass the treasury's claims off as checked.
#[must_use]
pub fn coverage_heading(section: &str, column: &str) -> Option<&'static str> {
    match (section, column) {
        (CoverageRow::NAME | TOTALS, "on_chain_sat") => Some("Claimed at a block"),
        (CoverageRow::NAME | TOTALS, "stated_sat") => Some("Claimed at counterparties"),
        (CoverageRow::NAME | TOTALS, "books_only_sat") => Some("No attestation"),
        _ => None,
    }
}

/// The coverage of all groups at one close. No group's short position is netted against another group.
struct Close<'a> {
    period: &'a Period<'a>,
    at_block: Balance,
    at_counterparties: Balance,
    unattested: Balance,
    short: Balance,
    evidence: String,
}

pub(super) fn add(periods: &[Period<'_>], content: &mut Content) -> Result<()> {
    let (table, closes) = tabulate(periods)?;
    let mut paragraph = Paragraph::default();
    if let Some(last) = closes.last() {
        tell(last, &mut paragraph);
        content.statements.push(table);
    }
    let exceptions = periods::rows::<ExceptionRow>(periods)?.len();
    if exceptions > 0 {
        paragraph.say(
            "The treasury logged {} to the reconciliation of its books with its reserves. ",
            [Span::Figure(Figure::count(exceptions, "exception", ExceptionRow::NAME))],
        );
    }
    let liabilities = periods::rows::<LiabilitiesRow>(periods)?;
    if let Some((index, (period, row))) = liabilities.iter().enumerate().next_back() {
        let owed = Span::amount(row.amount_sat, &anchor(LiabilitiesRow::NAME, index));
        paragraph.say("The treasury says that it owed its customers {}", [owed]);
        match period.backing.and_then(|backing| backing.liabilities?.time) {
            Some(time) => paragraph.say(" at {}.", [Span::Words(time.to_string())]),
            None => paragraph.say(
                " on some day from {}, which the view does not show.",
                [Span::days(period.first, period.last)],
            ),
        }
    }
    content.narrative.push(paragraph);
    Ok(())
}

fn tabulate<'a>(periods: &'a [Period<'a>]) -> Result<(Table, Vec<Close<'a>>)> {
    let mut table = Table::new(
        TOTALS,
        "The treasury\u{2019}s attestations",
        "What the treasury logged an attestation for at some time in the period, and kept on its books from then \
         to the close. This is its own account: only the backing says what was checked. A short position within \
         a group lowers that group\u{2019}s part without an attestation.",
        "period end on_chain_sat stated_sat books_only_sat total_sat sum_of short_sat".split(' '),
    );
    let mut closes = Vec::new();
    let rows = periods::rows::<CoverageRow>(periods)?;
    for rows in rows.chunk_by(|(a, _), (b, _)| a.index == b.index) {
        let period = rows[0].0;
        let sum =
            |of: fn(&CoverageRow) -> Balance| Balance::sum(rows.iter().map(|(_, row)| of(row)));
        let (at_block, at_counterparties) =
            (sum(|row| row.on_chain_sat)?, sum(|row| row.stated_sat)?);
        let unattested = sum(|row| row.books_only_sat.max(Balance::ZERO))?;
        let short = unattested.minus(sum(|row| row.books_only_sat)?)?;
        let total = Balance::sum([at_block, at_counterparties, unattested])?.minus(short)?;
        let amounts = [at_block, at_counterparties, unattested, total].map(Cell::Amount);
        let cells = [period.cell(), Cell::Day(period.last)].into_iter().chain(amounts);
        let evidence =
            table.push(cells.chain([Cell::SumOf(CoverageRow::NAME), Cell::Amount(short)]));
        closes.push(Close { period, at_block, at_counterparties, unattested, short, evidence });
    }
    Ok((table, closes))
}

/// Gives no share: a short position within a group could raise one to the whole.
fn tell(close: &Close<'_>, paragraph: &mut Paragraph) {
    let amount = |amount| Span::amount(amount, &close.evidence);
    paragraph.say("For the period through {} the treasury claims ", [Span::day(close.period.last)]);
    if close.at_block != Balance::ZERO {
        paragraph.say("that it held {}", [amount(close.at_block)]);
        let place = match close.period.backing.and_then(|backing| backing.coins) {
            Some(coins) if coins.network.is_mainnet() => {
                format!("at a block of {}", coins.block.time)
            }
            Some(coins) => format!("of test coins at a block of {}", coins.block.time),
            None => "at a block whose date and network the view does not show".to_owned(),
        };
        paragraph.say(" {}, and ", [Span::Words(place)]);
    }
    match close.at_counterparties {
        Balance::ZERO => paragraph.say("no counterparty\u{2019}s attestation", []),
        stated => paragraph.say("that counterparties attested {}", [amount(stated)]),
    }
    paragraph.say(". It has no attestation for at least {}", [amount(close.unattested)]);
    if close.short != Balance::ZERO {
        paragraph.say(", beside short positions of {}", [amount(close.short)]);
    }
    paragraph.say(". That is its own account: only the backing above says what was checked. ", []);
}
