//! Electrum's history, as CSV in every layout since 2013 and as JSON.
//!
//! A row is one transaction's net change with the fee in it. On-chain and Lightning funds count as
//! one wallet, so opening a channel costs only its fee.

use serde::Deserialize;
use tpl_core::Result;

use crate::{
    Clock, Column, Format, Header, Movement, Quantity, Row, Skip, Statement, Table, Unit,
    register_format,
};

struct Electrum;

register_format!(Electrum);

/// What stands in place of the time of a transaction that is in no block.
const PENDING_WORDS: [&str; 6] = ["", "none", "unconfirmed", "unverified", "pending", "unknown"];

impl Format for Electrum {
    fn name(&self) -> &'static str {
        "electrum"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["oc_transaction_hash", "ln_payment_hash"])
            || header.has(&["transaction_hash", "label", "value", "timestamp"])
            || header.has(&["bc_value", "ln_value", "timestamp"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let time = header.required(&["timestamp"])?;
        let on_chain = header.required(&["amount_chain_bc", "bc_value", "value"])?;
        let lightning = match header.has_any(&["amount_chain_bc", "bc_value"]) {
            true => Some(header.required(&["amount_lightning_bc", "ln_value"])?),
            false => None,
        };
        let txid = header.optional(&["oc_transaction_hash", "transaction_hash", "txid"])?;
        let payment_hash = header.optional(&["ln_payment_hash", "payment_hash"])?;
        let confirmations = header.optional(&["confirmations"])?;
        let fee_btc = header.optional(&["network_fee_bc", "fee"])?;
        let fee_sat = header.optional(&["network_fee_satoshi", "fee_sat"])?;
        let fee_msat = header.optional(&["fee_msat"])?;
        let balance = header.optional(&["bc_balance", "balance"])?;
        let children = header.optional(&["children"])?;
        let label = header.optional(&["label"])?;
        if lightning.is_some() {
            statement.allow_fractions();
        }
        for row in table.rows()? {
            let row = row?;
            let depth = row.integer(confirmations)?;
            let is_undated = depth.is_none() && PENDING_WORDS.contains(&row.keyword(time).as_str());
            if is_undated || depth.is_some_and(|depth| depth <= 0) {
                statement.skip(&row, Skip::Pending);
                continue;
            }
            let off_chain =
                lightning.map_or(Ok(Quantity::ZERO), |column| row.quantity(column, Unit::Btc))?;
            let group = read_children(&row, children)?;
            let mut fee = row.optional_quantity(fee_btc, Unit::Btc)?.unwrap_or_default();
            fee += Quantity::from_sat(row.integer(fee_sat)?.unwrap_or(0));
            fee += Quantity::from_sat(row.integer(fee_msat)?.unwrap_or(0) / 1000);
            fee += group.iter().map(Child::fee).sum();

            let change = row.quantity(on_chain, Unit::Btc)? + off_chain;
            let mut movement = Movement::including_fee(row.time(time, Clock::Local)?, change, fee);
            movement.txid = row.txid(txid)?.or(row.txid(payment_hash)?);
            movement.balance =
                match group.iter().filter_map(|child| child.bc_balance).collect::<Vec<_>>()[..] {
                    [only] => Some(only),
                    _ => row.optional_quantity(balance, Unit::Btc)?,
                };
            movement.outside_balance = off_chain;
            movement.label = row.label(label)?;
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}

/// One part of a channel's opening or closing, or of a swap. The JSON export keeps the fees here.
#[derive(Deserialize)]
struct Child {
    fee_sat: Option<i64>,
    fee_msat: Option<i64>,
    bc_balance: Option<Quantity>,
}

impl Child {
    fn fee(&self) -> Quantity {
        Quantity::from_sat(self.fee_sat.or(self.fee_msat.map(|msat| msat / 1000)).unwrap_or(0))
    }
}

fn read_children(row: &Row, column: Option<Column>) -> Result<Vec<Child>> {
    let Some(column) = column.filter(|column| !row.cell(*column).is_empty()) else {
        return Ok(Vec::new());
    };
    serde_json::from_str(row.cell(column)).map_err(|error| row.error(column, error))
}
