//! Coinbase's transaction report for retail accounts, versions 1 to 4.
//!
//! Fees are given in fiat only. A row names one asset, and the bitcoin side of a trade against
//! another coin may appear nowhere but in its notes. The notes name people, so they are never kept.

use std::collections::HashSet;

use tpl_core::Result;

use super::{filled, is_bitcoin};
use crate::{
    Clock, Column, Format, Header, Movement, Quantity, Row, Skip, Statement, Table, Unit,
    register_format,
};

struct Coinbase;

register_format!(Coinbase);

/// A deposit to Pro, Exchange or Prime leaves this account, and a withdrawal from them enters it.
const TRANSFERS_IN: [&str; 5] =
    ["receive", "deposit", "prowithdrawal", "exchangewithdrawal", "primewithdrawal"];
const TRANSFERS_OUT: [&str; 5] =
    ["send", "withdrawal", "prodeposit", "exchangedeposit", "primedeposit"];
const GAINS: [&str; 13] = [
    "buy",
    "advancedtradebuy",
    "advancetradebuy",
    "coinbaseearn",
    "learningreward",
    "rewardsincome",
    "rewardincome",
    "inflationreward",
    "stakingincome",
    "interestpayout",
    "subscriptionrebate",
    "subscriptionrebates24hours",
    "incentivesrewardspayout",
];
const LOSSES: [&str; 6] =
    ["sell", "advancedtradesell", "advancetradesell", "donation", "admindebit", "cardspend"];

impl Format for Coinbase {
    fn name(&self) -> &'static str {
        "coinbase"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["timestamp", "quantity transacted"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let time = header.required(&["timestamp"])?;
        let kind = header.required(&["transaction type"])?;
        let asset = header.required(&["asset"])?;
        let quantity = header.required(&["quantity transacted"])?;
        let notes = header.required(&["notes"])?;
        let id = header.optional(&["id"])?;
        statement.allow_fractions();

        // Newer files sign their quantities, and give the bitcoin side of a trade a row of its own.
        let mut is_signed = false;
        let mut own_rows = HashSet::new();
        let mut own_ids = HashSet::new();
        for row in table.rows()? {
            let row = row?;
            is_signed |= row.cell(quantity).starts_with(['-', '−', '(']);
            if is_bitcoin(&row, asset)? && is_trade(&row.keyword(kind)) {
                own_rows.insert((
                    row.time(time, Clock::Utc)?,
                    row.quantity(quantity, Unit::Btc)?.abs(),
                ));
                own_ids.extend(filled(&row, id));
            }
        }

        for row in table.rows()? {
            let row = row?;
            let word = row.keyword(kind);
            let word: &str = &word;
            let noted = if is_trade(word) { bitcoin_in_notes(&row, notes)? } else { None };
            let change: Quantity = if is_bitcoin(&row, asset)? {
                let written = row.quantity(quantity, Unit::Btc)?;
                match word {
                    "vaultwithdrawal" | "vaultdeposit" => Quantity::ZERO,
                    _ if written < Quantity::ZERO => written,
                    _ if TRANSFERS_IN.contains(&word) || GAINS.contains(&word) => written,
                    _ if TRANSFERS_OUT.contains(&word) || LOSSES.contains(&word) => -written,
                    "convert" => match noted.ok_or_else(|| {
                        row.refuse(notes, "does not say whether BTC was given or received")
                    })? {
                        received if received > Quantity::ZERO => written,
                        _ => -written,
                    },
                    _ if is_signed => written,
                    _ => return Err(row.refuse(
                        kind,
                        "is a type whose direction is not known; import this file through --map",
                    )),
                }
            } else {
                let is_listed = |change: &Quantity| {
                    own_ids.contains(row.cell(id))
                        || row
                            .time(time, Clock::Utc)
                            .is_ok_and(|time| own_rows.contains(&(time, change.abs())))
                };
                let Some(change) = noted.filter(|change| !is_listed(change)) else {
                    statement.skip(&row, Skip::NotBitcoin);
                    continue;
                };
                change
            };
            let mut movement = Movement::new(row.time(time, Clock::Utc)?, change);
            movement.id = filled(&row, id);
            movement.is_trade = !TRANSFERS_IN.contains(&word) && !TRANSFERS_OUT.contains(&word);
            movement.hides_fee = word == "send";
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}

fn is_trade(kind: &str) -> bool {
    kind == "convert" || kind.ends_with("buy") || kind.ends_with("sell")
}

/// The change in bitcoin that `Converted 2 ETH to 0.1 BTC` or `Bought 2 ETH for 0.1 BTC` tells of.
fn bitcoin_in_notes(row: &Row, notes: Column) -> Result<Option<Quantity>> {
    let text = row.cell(notes).to_lowercase();
    let words: Vec<&str> = text.split_whitespace().take(6).collect();
    let is_btc = |ticker: &str| Unit::named(ticker) == Some(Unit::Btc);
    let (number, is_received) = match words[..] {
        [verb @ ("converted" | "sold" | "bought"), number, ticker, ..] if is_btc(ticker) => {
            (number, verb == "bought")
        }
        [verb @ ("converted" | "sold" | "bought"), _, _, "to" | "for", number, ticker]
            if is_btc(ticker) =>
        {
            (number, verb != "bought")
        }
        _ => return Ok(None),
    };
    let size = row.quantity_in(notes, number, Unit::Btc)?.abs();
    Ok(Some(if is_received { size } else { -size }))
}
