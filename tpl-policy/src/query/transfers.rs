//! The transfers out of a domain that are above a size.

use serde_json::json;
use tpl_core::spelling::count;
use tpl_core::{Amount, Balance, Dated, Event, Result};

use super::answer::Findings;
use super::selection::{names, require_known, same_name};
use super::tally::Tally;
use super::walk::Inquiry;
use super::{Answer, Source, Table};
use crate::language::{Field, Per};
use crate::rows::{Class, EventRow, Section, UnlistedRow};
use crate::{Rules, Threshold};

pub(super) struct Transfers {
    out_of: String,
    above: Threshold,
    found: Findings,
    sum: Balance,
    /// What left in transfers that are not above the size.
    smaller: Balance,
}

impl Transfers {
    pub(super) fn new(out_of: String, above: Threshold) -> Self {
        Self {
            out_of,
            above,
            found: Findings::default(),
            sum: Balance::ZERO,
            smaller: Balance::ZERO,
        }
    }

    /// Only the records show the smaller transfers, into which a large one can be split.
    fn answer(self, has_records: bool) -> Result<Answer> {
        let Self { out_of, above, found, sum, smaller } = self;
        let smaller = has_records.then_some(smaller);
        let rest = match smaller {
            Some(Balance::ZERO) => String::new(),
            Some(smaller) => format!(" Smaller ones took out {smaller} BTC."),
            None => " Smaller ones are not counted, and may add up to more.".to_owned(),
        };
        let summary = format!(
            "The books have {} out of {out_of:?} above {above}, {sum} BTC in all.{rest}",
            count(found.count, "transfer")
        );
        let figures =
            json!({ "transfers": found.count, "amount_sat": sum, "smaller_sat": smaller });
        Answer::new(summary, None, &figures)?.with("transfers", found)
    }

    /// The events that `dated` lists, if every transfer that is asked for must be among them.
    fn complete_list(&self, table: &Table<'_>, dated: &Dated<'_>) -> Result<Vec<EventRow>> {
        let lists_all = |rules: &&Rules| {
            let section = rules
                .events
                .as_ref()
                .filter(|section| matches!(section.per, Per::Domain | Per::Label));
            section.is_some_and(|section| {
                [Field::Time, Field::From, Field::Amount].iter().all(|field| section.shows(*field))
            }) && !(rules.filter.narrows_domains() || rules.filter.narrows_events())
        };
        let rules = table.rules(dated).filter(lists_all).ok_or_else(|| {
            table.refusal("an unfiltered list of events, each with its time, source and amount")
        })?;
        if let Some(least) = rules.materiality.filter(|least| !self.above.is_at_least(*least)) {
            return Err(
                table.refusal(format_args!("events that may be below its materiality of {least}"))
            );
        }
        if self.above.is_share() && !rules.lists_holdings() {
            return Err(table.refusal("the holdings at the time of each event"));
        }
        let per_label = rules.events.as_ref().is_some_and(|section| section.per == Per::Label);
        if per_label && !rules.can_name(Per::Label, true, &self.out_of) {
            return Err(table.refusal(format_args!(
                "the names of domains, for {:?} is none of its labels",
                self.out_of
            )));
        }
        let rows = EventRow::all_in(dated.statement)?;
        let smallest = rows.iter().filter_map(|row| row.amount_sat).min();
        let could_count = |amount: Amount| self.above.is_exceeded_by(amount, Balance::ZERO);
        if !UnlistedRow::all_in(dated.statement)?.is_empty() && smallest.is_some_and(could_count) {
            return Err(table.refusal(format_args!(
                "the events for which the list of period {} has no room",
                dated.number
            )));
        }
        Ok(rows)
    }
}

impl Inquiry for Transfers {
    fn transfer(&mut self, tally: &Tally, event: &Event) -> Result<()> {
        if !same_name(tally.domain(event.from).name.as_str(), &self.out_of) {
            return Ok(());
        }
        if self.above.is_exceeded_by(event.amount, tally.holdings.total) {
            self.found.add(|| tally.describe(event));
            self.sum = self.sum.plus(event.amount)?;
        } else {
            self.smaller = self.smaller.plus(event.amount)?;
        }
        Ok(())
    }

    fn answer_from_records(self: Box<Self>, last: Option<&Tally>, _: Source<'_>) -> Result<Answer> {
        require_known(&self.out_of, names(Tally::accounts(last)))?;
        self.answer(true)
    }

    fn answer_from_table(mut self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        let mut is_named = false;
        for dated in table.periods.iter().chain(&table.later) {
            let start = dated.first.map(|day| dated.calendar.start_of(day)).transpose()?;
            for row in self.complete_list(table, dated)? {
                let is_asked = |name: &Option<String>| {
                    name.as_ref().is_some_and(|name| same_name(name, &self.out_of))
                };
                is_named |= is_asked(&row.from) || is_asked(&row.to);
                let (Some(amount), Some(at)) = (row.amount_sat, row.time.max(start)) else {
                    continue;
                };
                if is_asked(&row.from)
                    && (table.window.holds(at)
                        || row.time.is_some_and(|time| table.window.holds(time)))
                    && self.above.is_exceeded_by(amount, row.holdings_sat.unwrap_or_default())
                {
                    self.sum = self.sum.plus(amount)?;
                    self.found.add(|| {
                        json!({
                            "period": dated.number, "record": row.position, "id": row.id, "time": row.time,
                            "late": row.class == Class::Late, "reverses": row.reverses,
                            "from": row.from, "to": row.to, "amount_sat": amount, "memo": row.memo,
                        })
                    });
                }
            }
        }
        let unseen = format!(
            "no listed event names {:?}, so the view cannot tell it from a mistyped name",
            self.out_of
        );
        let answer = table.cited_in(self.answer(false)?);
        Ok(if is_named { answer } else { answer.resting_on(unseen) })
    }
}
