//! Coinbase's other exports: the wallet report of about 2017, Pro's statement, and Prime's two.

use tpl_core::Result;

use super::{filled, is_bitcoin};
use crate::value::fold;
use crate::{
    Clock, Column, Format, Header, Movement, Quantity, Row, Skip, Statement, Table, Unit,
    register_format,
};

struct Wallet;
struct Pro;
struct PrimeTransactions;
struct PrimeOrders;

register_format!(Wallet);
register_format!(Pro);
register_format!(PrimeTransactions);
register_format!(PrimeOrders);

impl Format for Wallet {
    fn name(&self) -> &'static str {
        "coinbase-2017"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["timestamp", "balance", "to", "notes"])
            && header.has_any(&["amount", "btc amount"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        // These two names go on with advice in brackets.
        let starting = |start: &str| {
            header
                .columns()
                .find(|(_, name)| fold(name).starts_with(start))
                .map(|(column, _)| column)
        };
        let (id, txid) = (starting("coinbaseid"), starting("bitcoinhash"));
        let time = header.required(&["timestamp"])?;
        let amount = header.required(&["amount", "btc amount"])?;
        let balance = header.required(&["balance"])?;
        let currency = header.optional(&["currency"])?;
        let price = header.optional(&["transfer total"])?;
        statement.allow_fractions();
        for row in table.rows()? {
            let row = row?;
            if !currency.map_or(Ok(true), |column| is_bitcoin(&row, column))? {
                statement.skip(&row, Skip::NotBitcoin);
                continue;
            }
            let mut movement =
                Movement::new(row.time(time, Clock::Local)?, row.quantity(amount, Unit::Btc)?);
            movement.balance = row.optional_quantity(balance, Unit::Btc)?;
            (movement.id, movement.txid) = (filled(&row, id), row.txid(txid)?);
            movement.is_trade = filled(&row, price).is_some();
            movement.hides_fee = !movement.is_trade;
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}

impl Format for Pro {
    fn name(&self) -> &'static str {
        "coinbase-pro"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["type", "amount/balance unit"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let (kind, time) = (header.required(&["type"])?, header.required(&["time"])?);
        let (amount, balance) = (header.required(&["amount"])?, header.required(&["balance"])?);
        let asset = header.required(&["amount/balance unit"])?;
        let portfolio = header.optional(&["portfolio"])?;
        statement.allow_fractions();
        for row in table.rows()? {
            let row = row?;
            if !is_bitcoin(&row, asset)? {
                statement.skip(&row, Skip::NotBitcoin);
                continue;
            }
            let mut movement =
                Movement::new(row.time(time, Clock::Utc)?, row.quantity(amount, Unit::Btc)?);
            let kind = row.keyword(kind);
            if kind == "fee" {
                (movement.amount, movement.fee) = (Quantity::ZERO, -movement.amount);
            }
            movement.is_trade = !matches!(kind.as_str(), "deposit" | "withdrawal");
            movement.hides_fee = kind == "withdrawal";
            movement.balance = row.optional_quantity(balance, Unit::Btc)?;
            movement.account = row.cell(portfolio).into();
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}

/// Prime's statuses are not documented, so one that is not plainly good or bad is an error.
fn prime_skip(row: &Row, status: Column) -> Result<Option<Skip>> {
    match row.keyword(status).as_str() {
        "completed" | "complete" | "done" | "filled" => Ok(None),
        "pending" | "processing" | "open" => Ok(Some(Skip::Pending)),
        "failed" | "rejected" | "cancelled" | "canceled" | "expired" => Ok(Some(Skip::Failed)),
        _ => {
            Err(row.refuse(status, "is a status that is not known; import this file through --map"))
        }
    }
}

impl Format for PrimeTransactions {
    fn name(&self) -> &'static str {
        "coinbase-prime-transactions"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["activity id", "activity type", "transaction value"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let (id, status) =
            (header.required(&["activity id"])?, header.required(&["final status"])?);
        let kind = header.required(&["activity type"])?;
        let (asset, currency) =
            (header.required(&["asset"])?, header.required(&["transaction currency"])?);
        let value = header.required(&["transaction value"])?;
        let time = header.required(&["last updated time"])?;
        let wallet = header.optional(&["wallet name"])?;
        statement.allow_fractions();
        for row in table.rows()? {
            let row = row?;
            let is_btc = [asset, currency]
                .iter()
                .any(|column| Unit::named(row.cell(*column)) == Some(Unit::Btc));
            if let Some(reason) =
                if is_btc { prime_skip(&row, status)? } else { Some(Skip::NotBitcoin) }
            {
                statement.skip(&row, reason);
                continue;
            }
            if !is_bitcoin(&row, currency)? {
                return Err(row.refuse(
                    currency,
                    "is not BTC, so the row does not say how much bitcoin moved",
                ));
            }
            let change = match row.keyword(kind).as_str() {
                "deposit" => row.quantity(value, Unit::Btc)?.abs(),
                "withdrawal" => -row.quantity(value, Unit::Btc)?.abs(),
                "stake" | "unstake" => Quantity::ZERO,
                _ => {
                    return Err(row.refuse(
                        kind,
                        "does not say which way the bitcoin went; book it with tpl append",
                    ));
                }
            };
            let mut movement = Movement::new(row.time(time, Clock::Local)?, change);
            (movement.id, movement.account) = (filled(&row, Some(id)), row.cell(wallet).into());
            movement.hides_fee = true;
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}

impl Format for PrimeOrders {
    fn name(&self) -> &'static str {
        "coinbase-prime-orders"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["order id", "market", "filled base quantity"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let (id, status) = (header.required(&["order id"])?, header.required(&["status"])?);
        let (market, side) = (header.required(&["market"])?, header.required(&["side"])?);
        let base = header.required(&["filled base quantity"])?;
        let quote = header.required(&["filled quote quantity"])?;
        let fee = header.required(&["total fees and commissions"])?;
        let time = header.required(&["last updated time"])?;
        statement.allow_fractions();
        for row in table.rows()? {
            let row = row?;
            let tickers = row
                .cell(market)
                .split_once(['/', '-'])
                .ok_or_else(|| row.refuse(market, "is not a pair such as BTC/USD"))?;
            let (traded, is_base) = match (Unit::named(tickers.0), Unit::named(tickers.1)) {
                (Some(Unit::Btc), _) => (base, true),
                (_, Some(Unit::Btc)) => (quote, false),
                _ => {
                    statement.skip(&row, Skip::NotBitcoin);
                    continue;
                }
            };
            // An order that was cancelled after a part of it was filled has still moved that part.
            let is_filled = row
                .optional_quantity(traded, Unit::Btc)?
                .is_some_and(|size| size != Quantity::ZERO);
            if let Some(reason) =
                prime_skip(&row, status)?.filter(|reason| *reason == Skip::Pending || !is_filled)
            {
                statement.skip(&row, reason);
                continue;
            }
            let size = row.quantity(traded, Unit::Btc)?.abs();
            let change = match (row.keyword(side).as_str(), is_base) {
                ("buy", true) | ("sell", false) => size,
                ("sell", true) | ("buy", false) => -size,
                _ => return Err(row.refuse(side, "is neither buy nor sell")),
            };
            let mut movement = Movement::new(row.time(time, Clock::Local)?, change);
            if !is_base {
                movement.fee = row.optional_quantity(fee, Unit::Btc)?.unwrap_or_default().abs();
            }
            (movement.id, movement.is_trade) = (filled(&row, Some(id)), true);
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}
