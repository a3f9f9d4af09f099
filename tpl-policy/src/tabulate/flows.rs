//! The section `flows`: what moved between each two parties.

use std::collections::BTreeMap;
use std::mem;

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{Account, Balance, Result};

use super::parties::{Parties, Party};
use super::{Days, Transfer};
use crate::Rules;
use crate::language::Flows;
use crate::rows::{Class, Direction, FlowRow};

/// The flows of an interval so far.
#[derive(Default, BorshSerialize, BorshDeserialize)]
pub(super) struct Sums {
    between: BTreeMap<(Party, Party, Class), Balance>,
    /// What events below the materiality have added to the holdings.
    pooled: Balance,
}

pub(super) struct FlowTable {
    net: bool,
    parties: Parties,
    sums: Sums,
    /// Flows that are not in `sums` yet, by the parties' numbers.
    recent: BTreeMap<(usize, usize, Class), Balance>,
}

impl FlowTable {
    pub(super) fn new(rules: &Rules, section: Flows, accounts: &[Account], sums: Sums) -> Self {
        let parties = Parties::new(rules, section.per, accounts);
        Self { net: section.net, parties, sums, recent: BTreeMap::new() }
    }

    pub(super) fn count(&mut self, transfer: &Transfer) -> Result<()> {
        let (from, to) = (self.parties.number(transfer.from), self.parties.number(transfer.to));
        if transfer.class == Class::Pooled {
            self.sums.pooled = self.sums.pooled.plus(transfer.change)?;
        } else if from != to {
            let sum = self.recent.entry((from, to, transfer.class)).or_default();
            *sum = sum.plus(transfer.amount)?;
        }
        Ok(())
    }

    /// Takes the flows of the interval so far.
    pub(super) fn take(&mut self) -> Result<Sums> {
        for ((from, to, class), amount) in mem::take(&mut self.recent) {
            let key = (self.parties.get(from).clone(), self.parties.get(to).clone(), class);
            let sum = self.sums.between.entry(key).or_default();
            *sum = sum.plus(amount)?;
        }
        Ok(mem::take(&mut self.sums))
    }

    /// Ends the interval `days`.
    pub(super) fn end(&mut self, days: Days) -> Result<Vec<FlowRow>> {
        let Sums { between, pooled } = self.take()?;
        let row = |direction, class, from, to, amount_sat| FlowRow {
            start: days.first,
            end: days.last,
            direction,
            class,
            from,
            to,
            amount_sat,
        };
        let mut rows = vec![
            row(Direction::In, Class::Pooled, None, None, pooled),
            row(Direction::Out, Class::Pooled, None, None, Balance::ZERO.minus(pooled)?),
        ];
        for ((from, to, class), amount) in &between {
            let back = self.net.then(|| between.get(&(to.clone(), from.clone(), *class))).flatten();
            let amount = amount.minus(back.copied().unwrap_or_default())?;
            rows.push(row(
                from.direction_to(to),
                *class,
                from.name.clone(),
                to.name.clone(),
                amount,
            ));
        }
        rows.retain(|row| row.amount_sat > Balance::ZERO);
        rows.sort_by(|a, b| a.order().cmp(&b.order()));
        Ok(rows)
    }
}

impl FlowRow {
    /// What the rows of one interval are sorted by. No two of them share it.
    pub(crate) fn order(&self) -> (Class, Direction, Option<&str>, Option<&str>) {
        (self.class, self.direction, self.from.as_deref(), self.to.as_deref())
    }
}
