//! Checks the coverage of one period against the other figures of its close.

use std::collections::BTreeMap;

use tpl_core::{Balance, Dated, Result, ensure};

use crate::Rules;
use crate::language::Per;
use crate::rows::{BalanceRow, CoverageRow, ExceptionRow, LiabilitiesRow, Section};

pub(super) fn check(rules: &Rules, per: Per, dated: &Dated<'_>) -> Result<()> {
    let rows = CoverageRow::all_in(dated.statement)?;
    let exceptions = ExceptionRow::all_in(dated.statement)?;
    let mut groups =
        rows.iter().map(|row| &row.group).chain(exceptions.iter().map(|row| &row.group));
    ensure!(
        groups.all(|group| rules.can_name(per, true, group)),
        rejected,
        "the coverage names a group that the policy does not have"
    );
    ensure!(
        rows.is_sorted_by(|a, b| a.group < b.group)
            && rows.iter().all(|row| row.parts() != [Balance::ZERO; 3]),
        rejected,
        "a row of the coverage is repeated, blank or out of order"
    );
    let liabilities = LiabilitiesRow::all_in(dated.statement)?;
    ensure!(
        liabilities.len() <= 1 && liabilities.iter().all(|row| row.amount_sat >= Balance::ZERO),
        rejected,
        "the liabilities are not one figure from zero up"
    );

    let sums = rows.iter().map(|row| Ok((row.group.as_str(), Balance::sum(row.parts())?)));
    let mut sums: BTreeMap<&str, Balance> = sums.collect::<Result<_>>()?;
    let total = Balance::sum(sums.values().copied())?;
    ensure!(
        dated.statement.exposure.is_none_or(|exposure| exposure.total == total),
        rejected,
        "the coverage does not add up to the total"
    );
    let has_closings = rules.balances.is_some_and(|section| section.per == per)
        && rules.last_of(dated.last, dated.last) == dated.last;
    if has_closings {
        let balances = BalanceRow::all_in(dated.statement)?;
        let closings =
            balances.iter().filter(|row| row.end == dated.last && row.closing_sat != Balance::ZERO);
        sums.retain(|_, sum| *sum != Balance::ZERO);
        ensure!(
            closings.map(|row| (row.group.as_str(), row.closing_sat)).eq(sums),
            rejected,
            "the coverage of a group does not add up to its closing balance"
        );
    }
    Ok(())
}
