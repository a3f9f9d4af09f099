//! A verified view's table, as far as it lies in a question's window.

use std::collections::BTreeMap;
use std::fmt::Display;

use tpl_core::{Balance, Dated, Day, Error, Result, Timestamp, VerifiedView, ensure};

use super::source::pinned_scopes;
use super::tally::Holdings;
use super::{Answer, Cite, Window, last_second};
use crate::admissions::admissions;
use crate::language::Per;
use crate::rows::{BalanceRow, Section};
use crate::{Rules, TOML};

pub(super) struct Table<'a> {
    pub(super) verified: &'a VerifiedView,
    pub(super) window: Window,
    /// The periods that have a second in the window; never none.
    pub(super) periods: Vec<Dated<'a>>,
    /// The periods after those, in which events of the window may count as late.
    pub(super) later: Vec<Dated<'a>>,
    /// By version. One in another language is not here.
    rules: BTreeMap<u32, Rules>,
}

/// The last second of `day`.
pub(super) fn end_of(dated: &Dated<'_>, day: Day) -> Result<Timestamp> {
    last_second(dated.calendar.end_of(day)?)
}

impl<'a> Table<'a> {
    /// Refuses a window that reaches outside the view.
    pub(super) fn new(verified: &'a VerifiedView, window: Window) -> Result<Self> {
        let calendar = verified.identity().genesis().calendar;
        let mut periods = verified.view().dated(calendar)?;
        let (first, last) = (periods[0].first, periods[periods.len() - 1].last);
        let days = [window.from, window.through].map(|time| time.map(|time| calendar.day_of(time)));
        for day in days.into_iter().flatten() {
            ensure!(day <= last, invalid, "this view ends with {last}, and says nothing of {day}");
            if let Some(first) = first {
                ensure!(
                    first <= day,
                    invalid,
                    "this view begins with {first}, and says nothing of {day}"
                );
            }
        }
        let begun = periods
            .partition_point(|dated| days[1].is_none_or(|through| dated.first <= Some(through)));
        let later = periods.split_off(begun);
        periods.retain(|dated| days[0].is_none_or(|from| from <= dated.last));
        let ours =
            verified.view().policies.iter().filter(|text| text.language.as_str() == TOML.name);
        let rules = ours
            .map(|text| Ok((text.version, Rules::parse(&text.text)?)))
            .collect::<Result<_>>()?;
        Ok(Self { verified, window, periods, later, rules })
    }

    /// The error for a question that takes `lacking`.
    pub(super) fn refusal(&self, lacking: impl Display) -> Error {
        Error::invalid(format_args!(
            "the policy {:?} does not disclose enough to answer this: that takes {lacking}. Ask for a view that \
             holds the records, such as the auditor's",
            self.verified.view().policies[0].name.as_str()
        ))
    }

    /// The period in which the window ends.
    pub(super) fn last(&self) -> &Dated<'a> {
        &self.periods[self.periods.len() - 1]
    }

    pub(super) fn rules(&self, dated: &Dated<'_>) -> Option<&Rules> {
        self.rules.get(&dated.statement.version)
    }

    /// Each time in the window at which the period `dated` shows the holdings, with those.
    pub(super) fn holdings(&self, dated: &Dated<'_>) -> Result<Vec<(Timestamp, Holdings)>> {
        let mut by_day: BTreeMap<Day, Holdings> = BTreeMap::new();
        let rules = self.rules(dated).filter(|rules| !rules.filter.narrows_domains());
        let balances = rules.and_then(|rules| rules.balances);
        if let Some(section) = balances.filter(|section| section.encumbrance) {
            for row in BalanceRow::all_in(dated.statement)? {
                let sum = by_day.entry(row.end).or_default();
                let encumbered = row.encumbered_sat.unwrap_or_default();
                sum.total = sum.total.plus(row.closing_sat)?;
                sum.encumbered = sum.encumbered.plus(encumbered.max(Balance::ZERO))?;
                sum.net_encumbered = sum.net_encumbered.plus(encumbered)?;
                sum.short = sum.short.minus(row.closing_sat.min(Balance::ZERO))?;
                sum.is_gross = section.per == Per::Domain;
            }
        }
        if let Some(backing) = self.verified.backing_of(dated.number) {
            let close = by_day.entry(dated.last).or_default();
            (close.total, close.net_encumbered) = (backing.total, backing.net_encumbered);
            close.encumbered = close.encumbered.max(backing.encumbered());
            close.short = close.short.max(backing.short.unwrap_or_default());
            // A key that the treasury named may raise these figures, but cannot show that they are all.
            close.is_gross |= pinned_scopes(self.verified, backing).next().is_some();
        }
        let timed = by_day.into_iter().map(|(day, holdings)| Ok((end_of(dated, day)?, holdings)));
        let mut timed = timed.collect::<Result<Vec<_>>>()?;
        timed.retain(|(time, _)| self.window.holds(*time));
        Ok(timed)
    }

    /// Whether the period `dated` shows coins as free that are collateral, or were encumbered before.
    pub(super) fn frees_a_pledge(&self, dated: &Dated<'_>) -> Result<bool> {
        let backing = self.verified.backing_of(dated.number);
        let is_signed = (backing.and_then(|backing| backing.findings.as_ref()))
            .is_some_and(|found| found.released.max(found.unencumbered_collateral) > Balance::ZERO);
        Ok(is_signed || admissions(dated)?.frees_a_pledge)
    }

    /// `answer`, citing the table of each period.
    pub(super) fn cited_in(&self, mut answer: Answer) -> Answer {
        let cite = |dated: &Dated<'_>| Cite { period: dated.number, events: None, records: None };
        answer.cites = self.periods.iter().map(cite).collect();
        answer
    }
}
