//! Total and encumbered exposure at a time.

use serde_json::json;
use tpl_core::{Event, Exposure, Result, Timestamp};

use super::table::end_of;
use super::walk::{Inquiry, Tally};
use super::{Answer, Source, Table, last_second};

/// The time, or none for the end of the ledger or the view.
pub(super) struct ExposureAt(pub(super) Option<Timestamp>);

fn answer(at: Option<Timestamp>, Exposure { total, encumbered }: Exposure) -> Result<Answer> {
    let free = total.minus(encumbered)?;
    let when = at.map_or_else(|| "After all events".to_owned(), |time| format!("At {time}"));
    Answer::new(
        format!("{when} the total was {total} BTC, of which {encumbered} BTC were encumbered."),
        None,
        &json!({ "at": at, "total_sat": total, "encumbered_sat": encumbered, "unencumbered_sat": free }),
    )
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
        answer(self.0.or(end), last.map(|tally| tally.exposure).unwrap_or_default())
    }

    fn answer_from_table(self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        let dated = &table.periods[table.periods.len() - 1];
        let at = self.0.map_or_else(|| end_of(dated, dated.last), Ok)?;
        match table.exposures(dated)?.pop().filter(|(time, _)| *time == at) {
            Some((_, exposure)) => Ok(table.cited_in(answer(Some(at), exposure)?)),
            None if dated.statement.exposure.is_some() => Err(table.refusal(format_args!(
                "the exposure at {at}, and it shows that at the end of {}",
                dated.last
            ))),
            None => Err(table.refusal("the total and its encumbered part")),
        }
    }
}
