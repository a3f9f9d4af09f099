//! What lists of balances have in common: customers, coins, and the items of a statement.

use tpl_core::{Result, ensure};

use super::{Column, Header, Row, Table};
use crate::Unit;

impl Table {
    /// Visits each row, and refuses a list of more than `limit`.
    pub fn each_row(&self, limit: usize, mut visit: impl FnMut(Row) -> Result<()>) -> Result<()> {
        for (index, row) in self.rows()?.enumerate() {
            ensure!(index < limit, invalid, "{} has more than {limit} rows", self.name());
            visit(row?)?;
        }
        Ok(())
    }

    /// The [column of amounts](Header::amounts), which must be there. `known` is the unit that the
    /// file's layout gives away, if it does.
    pub fn required_amounts(&self, known: Option<Unit>) -> Result<(Column, Unit)> {
        let header = self.header();
        header.amounts(self.options().unit.or(known))?.ok_or_else(|| {
            header.error("there is no column balance_btc, balance_sat, amount_btc or amount_sat")
        })
    }
}

impl Header {
    /// The one column of amounts, and its unit. `unnamed` is the unit if the header names none.
    pub fn amounts(&self, unnamed: Option<Unit>) -> Result<Option<(Column, Unit)>> {
        let mut found = Vec::new();
        for (suffix, unit) in [
            ("btc", Some(Unit::Btc)),
            ("sat", Some(Unit::Sat)),
            ("sats", Some(Unit::Sat)),
            ("", unnamed),
        ] {
            for stem in ["balance", "amount", "value"] {
                found.extend(
                    self.optional(&[&format!("{stem}{suffix}")])?.map(|column| (column, unit)),
                );
            }
        }
        match found[..] {
            [] => Ok(None),
            [(column, Some(unit))] => Ok(Some((column, unit))),
            [_] => Err(self.error(
                "the amounts have no unit: end the column's name in _btc or _sat, or give --unit",
            )),
            _ => {
                Err(self.error("more than one column holds amounts; remove or rename all but one"))
            }
        }
    }
}

/// Catches a row of totals that the table has not passed over, such as a subtotal or one with a longer
/// name. It would count the rows above it twice.
#[derive(Debug, Default)]
pub struct SumAbove {
    sat: i128,
}

impl SumAbove {
    /// Counts the `sat` of `row`, unless they are the sum so far and the cell `name` says so.
    pub fn add(&mut self, row: &Row, name: Column, sat: i128) -> Result<()> {
        const WORDS: [&str; 8] =
            ["total", "totals", "subtotal", "sum", "summe", "gesamt", "合計", "小計"];
        let is_total = |name: &str| {
            let mut words = name.split(|letter: char| !letter.is_alphanumeric());
            !name.contains('@') && words.any(|word| WORDS.contains(&word))
        };
        if sat != 0 && sat == self.sat && is_total(&row.cell(name).to_lowercase()) {
            return Err(row
                .refuse(name, "holds the sum of the rows above it; remove the row, or rename it"));
        }
        self.sat += sat;
        Ok(())
    }
}
