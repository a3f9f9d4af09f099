//! The sections `coverage`, `exceptions` and `liabilities`: what stands behind a period's close.

use std::collections::BTreeMap;

use tpl_core::reserves::{Coverage, Discrepancy};
use tpl_core::{Account, Balance, Result, Row};

use crate::Rules;
use crate::language::Per;
use crate::rows::{CoverageRow, ExceptionRow, LiabilitiesRow, Section};

/// The group of each domain. A policy with coverage has no filter, so each has one.
pub(super) fn groups(rules: &Rules, per: Per, accounts: &[Account]) -> Vec<String> {
    let names = accounts.iter().map(|account| rules.name_of(per, &account.domain));
    names.map(|name| name.unwrap_or_default().to_owned()).collect()
}

pub(super) fn rows(groups: &[String], coverage: &Coverage) -> Result<Vec<Row>> {
    let mut sums = BTreeMap::new();
    for (group, parts) in groups.iter().zip(&coverage.domains) {
        let blank = || CoverageRow { group: group.clone(), ..CoverageRow::default() };
        let sum = sums.entry(group).or_insert_with(blank);
        sum.on_chain_sat = sum.on_chain_sat.plus(parts.on_chain)?;
        sum.stated_sat = sum.stated_sat.plus(parts.stated)?;
        sum.books_only_sat = sum.books_only_sat.plus(parts.books_only)?;
    }
    let covered = sums.values().filter(|row| row.parts() != [Balance::ZERO; 3]);
    let exceptions = coverage.exceptions.iter().map(|exception| {
        let faults: Vec<String> =
            exception.discrepancies.iter().map(Discrepancy::to_string).collect();
        let group = groups[exception.domain.index()].clone();
        ExceptionRow { group, reason: exception.reason.clone(), discrepancy: faults.join("; ") }
            .to_row()
    });
    let liabilities = coverage.liabilities.map(|amount_sat| LiabilitiesRow { amount_sat }.to_row());
    covered.map(Section::to_row).chain(exceptions).chain(liabilities).collect()
}
