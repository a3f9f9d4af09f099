//! Checks the roll-forwards of one interval.

use tpl_core::{Balance, Exposure, Result, ensure};

use crate::Rules;
use crate::language::{Balances, Movement, Per};
use crate::rows::{BalanceRow, share_bp};

pub(super) fn check(rules: &Rules, section: Balances, rows: &[BalanceRow]) -> Result<()> {
    let total = Balance::sum(rows.iter().map(|row| row.closing_sat))?;
    for row in rows {
        let group: &str = &row.group;
        ensure!(
            has_its_columns(rules, section, row),
            rejected,
            "{group:?} has other columns than the policy shows"
        );
        ensure!(
            rules.can_name(section.per, true, group)
                && row.kind.is_none_or(|kind| kind.is_held())
                && row.label.as_ref().is_none_or(|label| rules.can_name(Per::Label, true, label)),
            rejected,
            "the policy has no such group as {group:?}"
        );
        ensure!(!row.is_blank(), rejected, "the row of {group:?} is blank");
        ensure!(
            [row.inflow_sat, row.outflow_sat]
                .into_iter()
                .flatten()
                .all(|flow| flow >= Balance::ZERO),
            rejected,
            "{group:?} has a negative gross flow"
        );
        let added = Balance::sum(row.additions().into_iter().flatten())?;
        let closing = row.opening_sat.plus(added)?.minus(row.outflow_sat.unwrap_or_default())?;
        ensure!(
            section.flows == Movement::None || closing == row.closing_sat,
            rejected,
            "the opening balance and the flows of {group:?} do not add up to its closing balance"
        );
        ensure!(
            row.share_bp.is_none_or(|share| share == share_bp(row.closing_sat, total)),
            rejected,
            "the share of {group:?} does not follow from the balances"
        );
        ensure!(
            section.per != Per::Domain
                || row
                    .encumbered_sat
                    .is_none_or(|part| part == Balance::ZERO || part == row.closing_sat),
            rejected,
            "the domain {group:?} is encumbered in part, which no domain can be"
        );
    }
    // With a filter, a domain can be reclassified into what the policy covers, or out of it.
    let reclassified = Balance::sum(rows.iter().filter_map(|row| row.reclassified_sat))?;
    ensure!(
        rules.filter.narrows_domains() || reclassified == Balance::ZERO,
        rejected,
        "a reclassification changes the total"
    );
    Ok(())
}

fn has_its_columns(rules: &Rules, section: Balances, row: &BalanceRow) -> bool {
    let (gross, moves) = (section.flows == Movement::Gross, section.flows != Movement::None);
    let by_class = section.flows.is_by_class();
    let per_domain = section.per == Per::Domain;
    [
        (row.kind.is_some(), per_domain),
        (row.label.is_some(), per_domain && rules.has_labels()),
        (row.inflow_sat.is_some(), gross),
        (row.outflow_sat.is_some(), gross),
        (row.net_sat.is_some(), section.flows.is_net()),
        (row.pooled_sat.is_some(), by_class && rules.materiality.is_some()),
        (row.late_sat.is_some(), by_class),
        (row.reversals_sat.is_some(), by_class),
        (row.reclassified_sat.is_some(), moves),
        (row.encumbered_sat.is_some(), section.encumbrance),
        (row.encumbered_reclassified_sat.is_some(), section.encumbrance && moves),
        (row.share_bp.is_some(), section.concentration),
    ]
    .into_iter()
    .all(|(present, due)| present == due)
}

/// Holds the rows of an interval that ends with its period against that period's `exposure`.
pub(super) fn reconcile(section: Balances, rows: &[BalanceRow], exposure: Exposure) -> Result<()> {
    ensure!(
        Balance::sum(rows.iter().map(|row| row.closing_sat))? == exposure.total,
        rejected,
        "the closing balances do not add up to the total: a row is missing or wrong"
    );
    ensure!(
        !section.encumbrance
            || Balance::sum(rows.iter().filter_map(|row| row.encumbered_sat))?
                == exposure.encumbered,
        rejected,
        "the encumbered balances do not add up to the encumbered exposure"
    );
    Ok(())
}
