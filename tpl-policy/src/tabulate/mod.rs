//! Folds the events of a period into the rows that its close completes.
//!
//! Balances and flows go by intervals, which need not end where periods do. An interval that a close
//! leaves unfinished is handed on in the carry, and shows once a later close completes it.

mod balances;
mod coverage;
mod events;
mod flows;
mod instant;
mod parties;

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{
    Amount, Balance, Calendar, Carry, Closing, Day, Digest, Event, Fold, Period, Posting, Result,
    Row, Timestamp, decode, encode, ensure,
};

pub(crate) use self::balances::Line;
use self::balances::RollForward;
use self::events::Listing;
use self::flows::{FlowTable, Sums};
pub(crate) use self::instant::Instant;
use crate::rows::{Class, Section};
use crate::{Rules, limits};

/// The days of an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Days {
    /// None if it reaches back to the ledger's beginning.
    pub(crate) first: Option<Day>,
    pub(crate) last: Day,
}

/// A visible event, as the sections count it. Domains are given by index.
#[derive(Clone, Copy)]
struct Transfer {
    from: usize,
    to: usize,
    amount: Amount,
    /// What it adds to the holdings.
    change: Balance,
    /// The holdings before its instant.
    holdings: Balance,
    class: Class,
}

/// The carry: an interval that a close has left unfinished.
#[derive(BorshSerialize, BorshDeserialize)]
struct Unfinished {
    /// Of the policy that began it. Another text may group and filter otherwise, so it starts anew.
    fingerprint: Digest,
    first: Option<Day>,
    lines: Vec<(String, Line)>,
    sums: Sums,
}

pub(crate) struct Table {
    rules: Rules,
    calendar: Calendar,
    period_last: Day,
    /// For each domain, whether the policy covers it, and its balance if so.
    covered: Vec<bool>,
    balances: Vec<Balance>,
    /// The sum of those balances before the current instant.
    holdings: Balance,
    now: Option<Timestamp>,
    instant: Instant<(Transfer, Option<Box<Event>>)>,
    /// The current interval. In the first period there is none before the first visible event.
    days: Option<Days>,
    roll_forward: Option<RollForward>,
    flows: Option<FlowTable>,
    listing: Option<Listing>,
    /// The group of each domain, if the policy shows coverage.
    coverage: Option<Vec<String>>,
    rows: Vec<Row>,
}

impl Table {
    pub(crate) fn new(rules: &Rules, period: &Period, carry: &Carry) -> Result<Self> {
        let Period { accounts, calendar, .. } = period;
        let period_last = calendar.day_before(period.end);
        // The carry may be that of a policy in another language, which is no fault.
        // In a replay from a later period it is the treasury's word, so it counts only if one is due.
        let before = period.start.map(|start| calendar.day_before(start));
        let is_due = before.is_some_and(|day| rules.by.last_of(day, day) != day);
        let unfinished = decode::<Unfinished>(&carry.0).ok();
        let unfinished =
            unfinished.filter(|unfinished| is_due && unfinished.fingerprint == rules.fingerprint);
        let days = period.start.map(|start| calendar.day_of(start)).map(|day| Days {
            first: unfinished.as_ref().map_or(Some(day), |unfinished| unfinished.first),
            last: rules.last_of(day, period_last),
        });
        let (lines, sums) = unfinished.map(|Unfinished { lines, sums, .. }| (lines, sums)).unzip();
        let covered: Vec<bool> =
            accounts.iter().map(|account| rules.filter.covers(&account.domain)).collect();
        let held = accounts.iter().zip(&covered).filter(|(_, covered)| **covered);
        Ok(Self {
            rules: rules.clone(),
            calendar: *calendar,
            period_last,
            holdings: Balance::sum(held.map(|(account, _)| account.opening))?,
            covered,
            balances: accounts.iter().map(|account| account.opening).collect(),
            now: None,
            instant: Instant::default(),
            days,
            roll_forward: rules
                .balances
                .map(|section| RollForward::new(rules, section, accounts, lines))
                .transpose()?,
            flows: rules
                .flows
                .map(|section| FlowTable::new(rules, section, accounts, sums.unwrap_or_default())),
            listing: rules.events.clone().map(|section| Listing::new(rules, section, accounts)),
            coverage: rules.coverage.map(|per| coverage::groups(rules, per, accounts)),
            rows: Vec::new(),
        })
    }

    fn has_intervals(&self) -> bool {
        self.roll_forward.is_some() || self.flows.is_some()
    }

    fn sees(&self, event: &Event) -> bool {
        (self.covered[event.from.index()] || self.covered[event.to.index()])
            && self.rules.filter.admits_time(self.calendar, event.time)
            && self.rules.filter.admits_metadata(event)
    }

    fn transfer(&self, posting: Posting<'_>) -> Result<Transfer> {
        let Event { from, to, amount, ref metadata, .. } = *posting.event;
        let (from, to) = (from.index(), to.index());
        let material =
            self.rules.materiality.is_none_or(|least| least.is_reached_by(amount, self.holdings));
        let class = match metadata.reverses {
            _ if !material => Class::Pooled,
            _ if posting.is_late() => Class::Late,
            Some(_) => Class::Reversal,
            None => Class::Transfer,
        };
        let change = match (self.covered[from], self.covered[to]) {
            (true, false) => Balance::ZERO.minus(amount)?,
            (false, true) => amount.into(),
            _ => Balance::ZERO,
        };
        Ok(Transfer { from, to, amount, change, holdings: self.holdings, class })
    }

    /// Counts the events of the instant that has ended.
    fn settle(&mut self) -> Result<()> {
        for (transfer, event) in self.instant.drain() {
            self.balances[transfer.from] = self.balances[transfer.from].minus(transfer.amount)?;
            self.balances[transfer.to] = self.balances[transfer.to].plus(transfer.amount)?;
            self.holdings = self.holdings.plus(transfer.change)?;
            if let Some(roll_forward) = &mut self.roll_forward {
                roll_forward.count(&transfer)?;
            }
            if let Some(flows) = &mut self.flows {
                flows.count(&transfer)?;
            }
            if let Some(listing) = &mut self.listing {
                listing.count(&transfer, event)?;
            }
        }
        Ok(())
    }

    /// The interval from `first` that holds `day`.
    fn interval(&self, first: Option<Day>, day: Day) -> Days {
        Days { first, last: self.rules.last_of(day, self.period_last) }
    }

    /// Ends every interval whose last day lies before `day`. Returns the one that is then current.
    fn advance(&mut self, day: Day) -> Result<Days> {
        let mut days = self.days.unwrap_or_else(|| self.interval(None, day));
        while days.last < day && self.has_intervals() {
            self.end(days)?;
            let first = days.last.next()?;
            days = self.interval(Some(first), first);
        }
        Ok(*self.days.insert(days))
    }

    fn end(&mut self, days: Days) -> Result<()> {
        if let Some(roll_forward) = &mut self.roll_forward {
            for row in roll_forward.end(days, &self.balances)? {
                self.rows.push(row.to_row()?);
            }
        }
        if let Some(flows) = &mut self.flows {
            for row in flows.end(days)? {
                self.rows.push(row.to_row()?);
            }
        }
        ensure!(
            self.rows.len() <= limits::ROWS,
            invalid,
            "a policy makes more than {} rows for this period: close a shorter one, or add a version \
             of the policy with longer intervals or fewer groups, with --now",
            limits::ROWS
        );
        Ok(())
    }
}

impl Fold<Vec<Row>> for Table {
    fn post(&mut self, posting: Posting<'_>) -> Result<()> {
        if !(self.has_intervals() || self.listing.is_some()) || !self.sees(posting.event) {
            return Ok(());
        }
        if self.now.replace(posting.at) != Some(posting.at) {
            self.settle()?;
            self.advance(self.calendar.day_of(posting.at))?;
        }
        let transfer = self.transfer(posting)?;
        let keep = self.listing.as_ref().is_some_and(|listing| listing.may_list(&transfer));
        self.instant.push(posting.event, (transfer, keep.then(|| Box::new(posting.event.clone()))));
        Ok(())
    }

    fn finish(mut self: Box<Self>, closing: &Closing) -> Result<(Vec<Row>, Carry)> {
        self.settle()?;
        let days = self.advance(self.period_last)?;
        let mut carry = Carry::default();
        if days.last == self.period_last {
            self.end(days)?;
        } else if self.has_intervals() {
            carry.0 = encode(&Unfinished {
                fingerprint: self.rules.fingerprint,
                first: days.first,
                lines: self.roll_forward.map(RollForward::into_unfinished).unwrap_or_default(),
                sums: self.flows.as_mut().map(FlowTable::take).transpose()?.unwrap_or_default(),
            });
        }
        // By section, and within one in the order in which they were made.
        self.rows.sort_by(|a, b| a.section.cmp(&b.section));
        if let Some(listing) = self.listing {
            self.rows.extend(listing.into_rows()?);
        }
        if let Some(groups) = &self.coverage {
            self.rows.extend(coverage::rows(groups, &closing.coverage)?);
        }
        Ok((self.rows, carry))
    }
}

#[cfg(test)]
mod tests {
    use tpl_core::{CheckpointNumber, Domain, DomainKind};

    use super::*;

    /// A table of one domain for January, by the interval `by`.
    fn january(by: &str, carry: impl FnOnce(&Rules) -> Carry) -> Result<Table> {
        let rules: Rules =
            Rules::parse(&format!("delay_days = 0\nby = '{by}'\n[balances]\nper = 'total'"))?;
        let cold = Domain::new("cold".parse()?, DomainKind::SelfCustody);
        let accounts = vec![(cold.clone(), Some(cold), Balance::from_sat(1))];
        let [start, end]: [Timestamp; 2] =
            ["2025-01-01T00:00:00Z".parse()?, "2025-02-01T00:00:00Z".parse()?];
        let period =
            (CheckpointNumber::FIRST.next(), Some(start), end, Calendar::default(), accounts);
        Table::new(&rules, &decode(&encode(&period))?, &carry(&rules))
    }

    #[test]
    fn a_forged_carry_cannot_reopen_an_interval_that_has_ended() {
        let monday: Day = "2024-12-30".parse().unwrap();
        let forge = |rules: &Rules| {
            let (lines, sums) = Default::default();
            let (fingerprint, first) = (rules.fingerprint, Some(monday));
            Carry(encode(&Unfinished { fingerprint, first, lines, sums }))
        };
        let first_day = |by: &str| january(by, forge).unwrap().days.unwrap().first;
        assert_eq!(first_day("week"), Some(monday));
        for by in ["period", "day", "month", "year"] {
            assert_eq!(first_day(by), "2025-01-01".parse().ok(), "{by}");
        }
    }

    /// Ends two days in a period that has `rows` rows already.
    fn end_two_days_after(rows: usize) -> Result<Days> {
        let mut table = january("day", |_| Carry::default())?;
        table.rows = vec![Row { section: String::new(), cells: Default::default() }; rows];
        table.advance("2025-01-03".parse()?)
    }

    #[test]
    fn the_row_after_the_last_that_fits_stops_the_close() {
        end_two_days_after(limits::ROWS - 2).unwrap();
        let refusal = end_two_days_after(limits::ROWS - 1).unwrap_err().to_string();
        assert!(refusal.contains("more than 250000 rows"), "{refusal}");
    }
}
