//! Sparrow's export of transactions: one net row for each, with the fee in it and a balance.

use tpl_core::Result;

use crate::{
    Clock, Column, Format, Header, Movement, Quantity, Skip, Statement, Table, Unit,
    register_format,
};

struct Sparrow;

register_format!(Sparrow);

/// No wallet holds less than the smallest output that nodes relay.
const DUST_SAT: i64 = 294;
/// A whole number from here on is taken to be too many bitcoin for one wallet.
const SURELY_SAT: i64 = 100_000;

impl Format for Sparrow {
    fn name(&self) -> &'static str {
        "sparrow"
    }

    fn recognises(&self, header: &Header) -> bool {
        let has_amounts =
            |unit: &str| header.has(&[&format!("value {unit}"), &format!("balance {unit}")]);
        header.has_any(&["date", "date (utc)"])
            && header.has(&["label"])
            && ["", "btc", "sats"].into_iter().any(has_amounts)
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let date = header.required(&["date (utc)", "date"])?;
        let clock = if header.has(&["date (utc)"]) { Clock::Utc } else { Clock::Local };
        let value = header.required(&["value", "value (btc)", "value (sats)"])?;
        let balance = header.required(&["balance", "balance (btc)", "balance (sats)"])?;
        let fee = header.optional(&["fee", "fee (btc)", "fee (sats)"])?;
        let txid = header.optional(&["txid"])?;
        let label = header.optional(&["label"])?;
        let unit = match table.options().unit {
            _ if header.has(&["balance (btc)"]) => Unit::Btc,
            _ if header.has(&["balance (sats)"]) => Unit::Sat,
            Some(unit) => unit,
            None => shown_unit(table, [value, balance], fee)?,
        };
        for row in table.rows()? {
            let row = row?;
            if row.keyword(date) == "unconfirmed" {
                statement.skip(&row, Skip::Pending);
                continue;
            }
            let paid = row.optional_quantity(fee, unit)?.unwrap_or_default();
            let mut movement =
                Movement::including_fee(row.time(date, clock)?, row.quantity(value, unit)?, paid);
            movement.balance = row.optional_quantity(balance, unit)?;
            movement.txid = row.txid(txid)?;
            movement.label = row.label(label)?;
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}

/// Sparrow writes satoshis as whole numbers and BTC with eight places. A spreadsheet drops zeros
/// and adds separators, so `500` and `150.250` alone prove neither. No fee is a whole bitcoin.
fn shown_unit(table: &Table, amounts: [Column; 2], fee: Option<Column>) -> Result<Unit> {
    let mut largest = Quantity::ZERO;
    let (mut has_rows, mut has_fee, mut all_whole) = (false, false, true);
    for row in table.rows()? {
        let row = row?;
        has_rows = true;
        for column in amounts.into_iter().chain(fee) {
            let Some(shape) = row.shape(column)? else { continue };
            if let Some(unit) = shape.unit {
                return Ok(unit);
            }
            if shape.places >= 8 || !(shape.number.is_whole_sat() || shape.could_be_grouped) {
                return Ok(Unit::Btc);
            }
            all_whole &= shape.number.is_whole_sat();
            has_fee |= Some(column) == fee && shape.number != Quantity::ZERO;
            largest = largest.max(shape.number.abs());
        }
    }
    let least_sat = if has_fee { DUST_SAT } else { SURELY_SAT };
    if !has_rows || (all_whole && largest >= Quantity::from_sat(least_sat)) {
        return Ok(Unit::Sat);
    }
    Err(table
        .header()
        .error("the amounts could be BTC or satoshis; say which with --unit btc or --unit sat"))
}
