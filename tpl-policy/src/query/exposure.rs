//! Total and encumbered exposure at a time, with the debts that stand beside it.

use std::iter;

use serde_json::json;
use tpl_core::{Balance, CheckpointNumber, Event, Result, Timestamp};

use super::source::Owed;
use super::table::end_of;
use super::tally::{Holdings, Tally};
use super::walk::Inquiry;
use super::{Answer, Source, Table, last_second};

/// The time, or none for the end of the ledger or the view.
pub(super) struct ExposureAt(pub(super) Option<Timestamp>);

/// `period` is the one that holds the time `at`.
fn answer(
    at: Option<Timestamp>,
    holdings: Holdings,
    frees_a_pledge: bool,
    period: Option<CheckpointNumber>,
    source: Source<'_>,
) -> Result<Answer> {
    let Holdings { total, encumbered, net_encumbered, short, is_gross } = holdings;
    let when = at.map_or_else(|| "after all events".to_owned(), |time| format!("at {time}"));
    let mut summary = format!("By the books, {when} the total was {total} BTC, ");
    summary += &match (is_gross, short > Balance::ZERO) {
        (true, false) => format!("of which {encumbered} BTC were encumbered."),
        (true, true) => format!(
            "after short positions of {short} BTC. Of the positive balances, {encumbered} BTC were \
             encumbered."
        ),
        (false, _) => format!(
            "and at least {encumbered} BTC were encumbered: short positions, which this view does not \
             show in full, lower both figures."
        ),
    };
    if frees_a_pledge {
        summary += " Some of the rest is collateral that is not marked as encumbered, or had its \
                    encumbrance lifted in this period.";
    }
    let owed = newest_owed(at, period, source)?;
    let Owed { amount, time } = owed.map(|(_, owed)| owed).unwrap_or_default();
    let shortfall = amount.map(|amount| amount.minus(total)).transpose()?;
    let shortfall = shortfall.map(|gap| gap.max(Balance::ZERO));
    if let Some((period, _)) = owed {
        let amount = amount.map_or("a hidden sum".to_owned(), |owed| format!("{owed} BTC"));
        let time = time.map_or(format!("in period {period}"), |time| format!("at {time}"));
        let gap = shortfall.filter(|gap| *gap > Balance::ZERO);
        let gap = gap.map(|gap| format!(", which is {gap} BTC more than that total"));
        summary += &format!(
            " The treasury says that it owed its customers {amount} {time}{}.",
            gap.unwrap_or_default()
        );
    }
    let figures = json!({
        "at": at, "total_sat": total, "encumbered_sat": encumbered, "net_encumbered_sat": net_encumbered,
        "unencumbered_sat": holdings.unencumbered()?, "short_sat": is_gross.then_some(short),
        "liabilities_sat": amount, "liabilities_at": time, "shortfall_sat": shortfall,
    });
    Answer::new(summary, None, &figures)
}

/// The newest liabilities of a closed period that are not known to be of a time after `at`.
fn newest_owed(
    at: Option<Timestamp>,
    period: Option<CheckpointNumber>,
    source: Source<'_>,
) -> Result<Option<(CheckpointNumber, Owed)>> {
    for period in iter::successors(period, |period| period.previous()) {
        let is_due = |owed: &Owed| at.is_none() || owed.time <= at;
        if let Some(owed) = source.owed_in(period)?.filter(is_due) {
            return Ok(Some((period, owed)));
        }
    }
    Ok(None)
}

impl Inquiry for ExposureAt {
    fn late(&mut self, _: &Tally, _: &Event, counts_at: Timestamp) -> Result<bool> {
        Ok(self.0.is_some_and(|at| at < counts_at))
    }

    fn answer_from_records(
        self: Box<Self>,
        last: Option<&Tally>,
        source: Source<'_>,
    ) -> Result<Answer> {
        let end = match (source, last) {
            (Source::View(_), Some(tally)) => Some(last_second(tally.period.end)?),
            _ => None,
        };
        let holdings = last.map(|tally| tally.holdings).unwrap_or_default();
        let frees_a_pledge = last.is_some_and(|tally| tally.doubtful > Balance::ZERO);
        let period = last.map(|tally| tally.period.number);
        answer(self.0.or(end), holdings, frees_a_pledge, period, source)
    }

    fn answer_from_table(self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        let dated = table.last();
        let at = self.0.map_or_else(|| end_of(dated, dated.last), Ok)?;
        match table.holdings(dated)?.pop().filter(|(time, _)| *time == at) {
            Some((_, holdings)) => {
                let (frees, source) = (table.frees_a_pledge(dated)?, Source::View(table.verified));
                Ok(table.cited_in(answer(Some(at), holdings, frees, Some(dated.number), source)?))
            }
            None if dated.statement.exposure.is_some() => Err(table.refusal(format_args!(
                "the exposure at {at}, and it shows that at the end of {}",
                dated.last
            ))),
            None => Err(table.refusal("the total and its encumbered part")),
        }
    }
}
