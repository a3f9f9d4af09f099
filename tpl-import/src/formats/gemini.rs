//! Gemini's transaction history: three columns for each asset, signed, with the fee on top.

use tpl_core::Result;

use super::filled;
use crate::{Clock, Format, Header, Movement, Skip, Statement, Table, Unit, register_format};

struct Gemini;

register_format!(Gemini);

impl Format for Gemini {
    fn name(&self) -> &'static str {
        "gemini"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["date", "time (utc)", "type", "symbol", "specification"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let (date, time) = (header.required(&["date"])?, header.required(&["time (utc)"])?);
        let kind = header.required(&["type"])?;
        // An account that never held bitcoin has none of its columns.
        let amount = match header.has_any(&["fee (btc) btc", "btc balance btc"]) {
            true => Some(header.required(&["btc amount btc"])?),
            false => header.optional(&["btc amount btc"])?,
        };
        let fee = header.optional(&["fee (btc) btc", "trading fee (btc) btc"])?;
        let balance = header.optional(&["btc balance btc"])?;
        let trade_id = header.optional(&["trade id"])?;
        let txid = header.optional(&["tx hash"])?;
        let outputs =
            [header.optional(&["deposit tx output"])?, header.optional(&["withdrawal tx output"])?];
        statement.allow_fractions();
        for row in table.rows()? {
            let row = row?;
            let moved = row.optional_quantity(amount, Unit::Btc)?;
            let paid = row.optional_quantity(fee, Unit::Btc)?;
            let is_undated = row.cell(date).is_empty();
            // The last row has no date, no type, and the closing balances.
            if (is_undated && row.cell(kind).is_empty()) || (moved.is_none() && paid.is_none()) {
                statement.skip(&row, if is_undated { Skip::NoChange } else { Skip::NotBitcoin });
                continue;
            }
            let word = row.keyword(kind);
            let moved = moved.unwrap_or_default();
            let moved = if word == "debit" { -moved.abs() } else { moved };
            let mut movement = Movement::new(row.date_and_time(date, time, Clock::Utc)?, moved);
            movement.fee = paid.unwrap_or_default().abs();
            movement.balance = row.optional_quantity(balance, Unit::Btc)?;
            movement.txid = row.txid(txid)?;
            let output = outputs
                .into_iter()
                .find_map(|column| filled(&row, column))
                .filter(|_| movement.txid.is_some());
            movement.id = filled(&row, trade_id).or(output).map(|id| format!("{word} {id}"));
            movement.is_trade = !matches!(word.as_str(), "credit" | "debit");
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}
