//! The section `balances`: a roll-forward for each group of domains.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{Account, Balance, Domain, DomainKind, Result};

use super::{Days, Transfer};
use crate::Rules;
use crate::language::{Balances, Movement, Per};
use crate::rows::{BalanceRow, Class, share_bp};

/// What has happened to one group since its interval began.
#[derive(Clone, Default, BorshSerialize, BorshDeserialize)]
pub(crate) struct Line {
    /// Those of its last domain, which mean something if it has only one.
    pub(crate) kind: Option<DomainKind>,
    pub(crate) label: Option<String>,
    pub(crate) opening: Balance,
    pub(crate) inflow: Balance,
    pub(crate) outflow: Balance,
    pub(crate) pooled: Balance,
    pub(crate) late: Balance,
    pub(crate) reversals: Balance,
    pub(crate) reclassified: Balance,
    pub(crate) encumbered_reclassified: Balance,
    /// These two are zero until the interval ends.
    pub(crate) closing: Balance,
    pub(crate) encumbered: Balance,
}

impl Line {
    /// The rows for the `lines` of an interval that has ended. `pools` is whether the policy has a materiality.
    pub(crate) fn rows(
        section: Balances,
        pools: bool,
        days: Days,
        lines: &[(impl AsRef<str>, Self)],
    ) -> Result<Vec<BalanceRow>> {
        let total = Balance::sum(lines.iter().map(|(_, line)| line.closing))?;
        let Balances { flows, encumbrance, concentration, .. } = section;
        let (gross, moves, by_class) =
            (flows == Movement::Gross, flows != Movement::None, flows.is_by_class());
        let mut rows = Vec::new();
        for (group, line) in lines {
            let others = Balance::sum(
                [line.pooled, line.late, line.reversals].into_iter().filter(|_| !by_class),
            )?;
            rows.push(BalanceRow {
                start: days.first,
                end: days.last,
                group: group.as_ref().to_owned(),
                kind: line.kind,
                label: line.label.clone(),
                opening_sat: line.opening,
                inflow_sat: gross.then_some(line.inflow),
                outflow_sat: gross.then_some(line.outflow),
                net_sat: flows.is_net().then_some(line.inflow.minus(line.outflow)?.plus(others)?),
                pooled_sat: (by_class && pools).then_some(line.pooled),
                late_sat: by_class.then_some(line.late),
                reversals_sat: by_class.then_some(line.reversals),
                reclassified_sat: moves.then_some(line.reclassified),
                closing_sat: line.closing,
                encumbered_sat: encumbrance.then_some(line.encumbered),
                encumbered_reclassified_sat: (encumbrance && moves)
                    .then_some(line.encumbered_reclassified),
                share_bp: concentration.then(|| share_bp(line.closing, total)),
            });
        }
        rows.retain(|row| !row.is_blank());
        Ok(rows)
    }
}

pub(super) struct RollForward {
    section: Balances,
    pools: bool,
    /// In order of name.
    lines: Vec<(String, Line)>,
    /// For each domain that the policy covers: its line, and whether it is encumbered.
    members: Vec<Option<(usize, bool)>>,
}

fn add(sum: &mut Balance, change: Balance) -> Result<()> {
    sum.plus(change).map(|new| *sum = new)
}

impl RollForward {
    /// Goes on from the `unfinished` lines of the period before, or opens new ones.
    pub(super) fn new(
        rules: &Rules,
        section: Balances,
        accounts: &[Account],
        unfinished: Option<Vec<(String, Line)>>,
    ) -> Result<Self> {
        let group = |domain: &Domain| -> Option<(String, bool)> {
            let name = rules.name_of(section.per, domain).filter(|_| domain.kind.is_held());
            name.map(|name| (name.to_owned(), domain.encumbered))
        };
        let opens = unfinished.is_none();
        let mut lines: BTreeMap<String, Line> = unfinished.into_iter().flatten().collect();
        let mut groups = Vec::with_capacity(accounts.len());
        for Account { domain, before, opening, .. } in accounts {
            let now = group(domain);
            let (joins, leaves) = (*opening, Balance::ZERO.minus(*opening)?);
            let before = before.as_ref().and_then(|before| Some((before, group(before)?)));
            if let Some((_, (name, _))) = before.as_ref().filter(|_| opens) {
                add(&mut lines.entry(name.clone()).or_default().opening, *opening)?;
            }
            // A domain that stays as it was leaves and joins the same line, to no effect.
            let moves = [(before, leaves), (now.clone().map(|now| (domain, now)), joins)];
            for (place, change) in moves {
                let Some((domain, (name, encumbered))) = place else { continue };
                let line = lines.entry(name).or_default();
                add(&mut line.reclassified, change)?;
                if encumbered {
                    add(&mut line.encumbered_reclassified, change)?;
                }
                if section.per == Per::Domain {
                    line.kind = Some(domain.kind);
                    let label = rules.name_of(Per::Label, domain).filter(|_| rules.has_labels());
                    line.label = label.map(str::to_owned);
                }
            }
            groups.push(now);
        }
        let lines: Vec<(String, Line)> = lines.into_iter().collect();
        let members = groups.into_iter().map(|group| {
            group.map(|(name, encumbered)| {
                (lines.partition_point(|(other, _)| *other < name), encumbered)
            })
        });
        let members: Vec<Option<(usize, bool)>> = members.collect();
        Ok(Self { section, pools: rules.materiality.is_some(), lines, members })
    }

    pub(super) fn count(&mut self, transfer: &Transfer) -> Result<()> {
        let [from, to] =
            [transfer.from, transfer.to].map(|domain| self.members[domain].map(|(line, _)| line));
        if from == to {
            return Ok(());
        }
        let amount: Balance = transfer.amount.into();
        for (line, leaves) in [(from, true), (to, false)] {
            let Some((_, line)) = line.map(|line| &mut self.lines[line]) else { continue };
            let change = if leaves { Balance::ZERO.minus(amount)? } else { amount };
            match transfer.class {
                Class::Transfer if leaves => add(&mut line.outflow, amount),
                Class::Transfer => add(&mut line.inflow, amount),
                Class::Late => add(&mut line.late, change),
                Class::Reversal => add(&mut line.reversals, change),
                Class::Pooled => add(&mut line.pooled, change),
            }?;
        }
        Ok(())
    }

    /// Ends the interval `days`, after which the domains hold `balances`, and opens the next.
    pub(super) fn end(&mut self, days: Days, balances: &[Balance]) -> Result<Vec<BalanceRow>> {
        for (member, balance) in self.members.iter().zip(balances) {
            let Some((line, encumbered)) = *member else { continue };
            let (_, line) = &mut self.lines[line];
            add(&mut line.closing, *balance)?;
            if encumbered {
                add(&mut line.encumbered, *balance)?;
            }
        }
        let rows = Line::rows(self.section, self.pools, days, &self.lines)?;
        for (_, line) in &mut self.lines {
            *line = Line {
                kind: line.kind,
                label: line.label.take(),
                opening: line.closing,
                ..Line::default()
            };
        }
        Ok(rows)
    }

    pub(super) fn into_unfinished(self) -> Vec<(String, Line)> {
        self.lines
    }
}

impl BalanceRow {
    /// Whether every figure that it shows is zero. A table has no such row, so that a row's presence
    /// tells nothing that its figures do not.
    pub(crate) fn is_blank(&self) -> bool {
        let others = [self.outflow_sat, self.encumbered_sat, self.encumbered_reclassified_sat];
        let shown = self.additions().into_iter().chain(others).flatten();
        shown.chain([self.opening_sat, self.closing_sat]).all(|figure| figure == Balance::ZERO)
    }

    /// The columns that add to the opening balance.
    pub(crate) fn additions(&self) -> [Option<Balance>; 6] {
        [
            self.inflow_sat,
            self.net_sat,
            self.pooled_sat,
            self.late_sat,
            self.reversals_sat,
            self.reclassified_sat,
        ]
    }
}
