//! What the rows of a period give away that its net total hides.

use tpl_core::{Admissions, Balance, Dated, DomainKind, Result};

use crate::rows::{BalanceRow, CoverageRow, Section};

pub(crate) fn admissions(period: &Dated<'_>) -> Result<Admissions> {
    let rows = BalanceRow::all_in(period.statement)?;
    let positive = |amount: fn(&BalanceRow) -> Option<Balance>| {
        let at_close = rows.iter().filter(|row| row.end == period.last);
        Balance::sum(at_close.filter_map(amount).map(|amount| amount.max(Balance::ZERO)))
    };
    let covered = CoverageRow::all_in(period.statement)?;
    let covered = covered.iter().flat_map(CoverageRow::parts).map(|part| part.max(Balance::ZERO));
    let reclassified = Balance::sum(rows.iter().filter_map(|row| row.encumbered_reclassified_sat))?;
    let is_free_collateral = |row: &BalanceRow| {
        row.kind == Some(DomainKind::Collateral)
            && row.closing_sat > Balance::ZERO
            && row.encumbered_sat == Some(Balance::ZERO)
    };

    let mut admissions = Admissions::default();
    admissions.held = positive(|row| Some(row.closing_sat))?.max(Balance::sum(covered)?);
    admissions.encumbered = positive(|row| row.encumbered_sat)?;
    admissions.frees_a_pledge = reclassified < Balance::ZERO || rows.iter().any(is_free_collateral);
    Ok(admissions)
}
