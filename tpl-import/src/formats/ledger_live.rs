//! Ledger Live's history of operations, which mixes accounts and coins.
//!
//! Every row holds its account's extended public key. That column is never read.

use tpl_core::Result;

use super::is_bitcoin;
use crate::{Clock, Format, Header, Movement, Skip, Statement, Table, Unit, register_format};

struct LedgerLive;

register_format!(LedgerLive);

impl Format for LedgerLive {
    fn name(&self) -> &'static str {
        "ledger-live"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["operation date", "operation type"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let date = header.required(&["operation date"])?;
        let ticker = header.required(&["currency ticker"])?;
        let kind = header.required(&["operation type"])?;
        let amount = header.required(&["operation amount"])?;
        let fee = header.required(&["operation fees"])?;
        let txid = header.required(&["operation hash"])?;
        let status = header.optional(&["status"])?;
        let account = header.optional(&["account name"])?;
        for row in table.rows()? {
            let row = row?;
            let skip = match (status, row.keyword(status).as_str()) {
                _ if !is_bitcoin(&row, ticker)? => Some(Skip::NotBitcoin),
                (None, _) | (_, "confirmed") => None,
                (_, "failed") => Some(Skip::Failed),
                (_, "pending" | "unconfirmed" | "notconfirmed") => Some(Skip::Pending),
                (Some(column), _) => {
                    return Err(row.refuse(column, "is not Confirmed, Pending or Failed"));
                }
            };
            if let Some(reason) = skip {
                statement.skip(&row, reason);
                continue;
            }
            let (time, size) =
                (row.time(date, Clock::Utc)?, row.quantity(amount, Unit::Btc)?.abs());
            let paid = row.optional_quantity(fee, Unit::Btc)?.unwrap_or_default();
            let mut movement = match row.keyword(kind).as_str() {
                "in" => Movement::new(time, size),
                "out" => Movement::including_fee(time, -size, paid),
                "fees" => Movement::including_fee(time, -size, size),
                _ => return Err(row.refuse(kind, "is not IN, OUT or FEES")),
            };
            movement.txid = row.txid(txid)?;
            movement.account = row.cell(account).into();
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}
