//! Bitstamp's transactions in both versions: unsigned, with the fee on top.
//!
//! Version 2 has a column for the currency of each figure. Version 1 writes it into the cell.

use tpl_core::Result;

use super::filled;
use crate::{
    Clock, Column, Format, Header, Movement, Quantity, Row, Skip, Statement, Table, Unit,
    register_format,
};

struct Bitstamp;

register_format!(Bitstamp);

/// A column of figures, with the column of their currencies if there is one.
#[derive(Clone, Copy)]
struct Money(Column, Option<Column>);

impl Money {
    fn find(header: &Header, name: &str) -> Result<Self> {
        Ok(Self(header.required(&[name])?, header.optional(&[&format!("{name} currency")])?))
    }

    /// The size of the figure, if it is in bitcoin.
    fn bitcoin(self, row: &Row) -> Result<Option<Quantity>> {
        let Self(figure, currency) = self;
        let ticker = match currency {
            Some(column) => row.cell(column),
            None => {
                row.cell(figure).rsplit_once(char::is_whitespace).map_or("", |(_, ticker)| ticker)
            }
        };
        if ticker.is_empty()
            && row.optional_quantity(figure, Unit::Btc)?.is_some_and(|size| size != Quantity::ZERO)
        {
            return Err(row.refuse(figure, "has no currency"));
        }
        let is_btc = Unit::named(ticker) == Some(Unit::Btc);
        is_btc.then(|| row.quantity(figure, Unit::Btc).map(Quantity::abs)).transpose()
    }
}

impl Format for Bitstamp {
    fn name(&self) -> &'static str {
        "bitstamp"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["type", "datetime", "account", "subtype", "rate"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let (kind, subtype) = (header.required(&["type"])?, header.required(&["subtype"])?);
        let (time, id) = (header.required(&["datetime"])?, header.optional(&["id"])?);
        let account = header.required(&["account"])?;
        let (amount, value, fee) = (
            Money::find(header, "amount")?,
            Money::find(header, "value")?,
            Money::find(header, "fee")?,
        );
        let clock = if amount.1.is_some() { Clock::Utc } else { Clock::Local };
        statement.allow_fractions();
        for row in table.rows()? {
            let row = row?;
            if row.cell(amount.0).is_empty() {
                return Err(row.refuse(amount.0, ""));
            }
            let (base, quote, paid) =
                (amount.bitcoin(&row)?, value.bitcoin(&row)?, fee.bitcoin(&row)?);
            if base.or(quote).or(paid).is_none() {
                statement.skip(&row, Skip::NotBitcoin);
                continue;
            }
            let (base, quote) = (base.unwrap_or_default(), quote.unwrap_or_default());
            let word = row.keyword(kind);
            let change = match (word.as_str(), row.keyword(subtype).as_str()) {
                ("deposit" | "cryptodeposit", _) => base,
                ("withdrawal" | "cryptowithdrawal", _) => -base,
                ("market" | "limit", "buy") => base - quote,
                ("market" | "limit", "sell") => quote - base,
                ("market" | "limit", _) => return Err(row.refuse(subtype, "is neither Buy nor Sell")),
                _ => return Err(row.refuse(kind, "is not Deposit, Withdrawal or Market; book the row with tpl append and leave it out")),
            };
            let mut movement = Movement::new(row.time(time, clock)?, change);
            (movement.fee, movement.id) = (paid.unwrap_or_default(), filled(&row, id));
            movement.is_trade = matches!(word.as_str(), "market" | "limit");
            movement.account = row.cell(account).into();
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}
