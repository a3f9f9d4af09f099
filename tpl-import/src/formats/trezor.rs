//! Trezor Suite in both its layouts, and the web wallet before it.
//!
//! Amounts have no sign, a row stands for one output, and the fee comes on top.

use std::collections::{HashMap, HashSet};

use tpl_core::Result;

use crate::{
    Clock, Format, Header, Movement, Quantity, Skip, Statement, Table, Unit, register_format,
};

struct Suite;
struct WebWallet;

register_format!(Suite);
register_format!(WebWallet);

/// The other coins that these layouts were written for, which only the file's name shows.
const OTHER_COINS: [&str; 14] = [
    "ada", "bch", "btg", "dash", "dgb", "doge", "etc", "eth", "ltc", "nmc", "txrp", "vtc", "xrp",
    "zec",
];

fn check_coin(table: &Table) -> Result<()> {
    let name = table.name().rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
    match name.split(|letter: char| !letter.is_alphanumeric()).find(|word| OTHER_COINS.contains(word)) {
        Some(coin) => Err(table.header().error(format!(
            "this export names its coin only in the file's name, which says {}; if it is BTC, rename the file",
            coin.to_uppercase()
        ))),
        None => Ok(()),
    }
}

impl Format for Suite {
    fn name(&self) -> &'static str {
        "trezor-suite"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["type", "transaction id", "fee"])
            && (header.has(&["timestamp", "amount", "amount unit"])
                || header.has(&["addresses", "total"]))
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let time = header.required(&["timestamp", "date & time"])?;
        let kind = header.required(&["type"])?;
        let txid = header.required(&["transaction id"])?;
        let amount = header.required(&["amount", "total"])?;
        let fee = header.required(&["fee"])?;
        let amount_unit = header.optional(&["amount unit"])?;
        let fee_unit = header.optional(&["fee unit"])?;
        let label = header.optional(&["label"])?;
        if amount_unit.is_none() {
            check_coin(table)?;
        }
        let mut charged = HashSet::new();
        let mut spends = Vec::new();
        for row in table.rows()? {
            let row = row?;
            // An OP_RETURN output has neither amount nor unit, and may carry the fee.
            let is_data = amount_unit.is_some()
                && row.cell(amount).is_empty()
                && row.cell(amount_unit).is_empty();
            let unit = match (amount_unit, row.cell(amount_unit), row.cell(fee_unit)) {
                (None, ..) => Some(table.options().unit.unwrap_or(Unit::Btc)),
                (Some(column), "", _) if !is_data => return Err(row.refuse(column, "")),
                (_, "", "") => Some(Unit::Btc),
                (_, "", name) | (_, name, _) => Unit::named(name),
            };
            let direction = row.keyword(kind);
            let skip = match direction.as_str() {
                _ if unit.is_none() => Some(Skip::NotBitcoin),
                "failed" => Some(Skip::Failed),
                "recv" | "sent" | "self" => {
                    (amount_unit.is_some() && row.cell(time).is_empty()).then_some(Skip::Pending)
                }
                _ => return Err(row.refuse(kind, "is not RECV, SENT, SELF or FAILED")),
            };
            let (None, Some(unit)) = (skip, unit) else {
                statement.skip(&row, skip.unwrap_or(Skip::NotBitcoin));
                continue;
            };
            let moved = match direction.as_str() {
                "recv" if !is_data => row.quantity(amount, unit)?.abs(),
                "sent" if !is_data => -row.quantity(amount, unit)?.abs(),
                _ => Quantity::ZERO,
            };
            let mut movement = Movement::new(row.time(time, Clock::Local)?, moved);
            movement.txid = row.txid(txid)?;
            movement.label = row.label(label)?;
            // The fee beside a receipt is the sender's.
            if direction != "recv"
                && let Some(paid) =
                    row.optional_quantity(fee, Unit::named(row.cell(fee_unit)).unwrap_or(unit))?
                && paid != Quantity::ZERO
                && movement.txid.clone().is_none_or(|txid| charged.insert(txid))
            {
                movement.fee = paid.abs();
            } else if direction != "recv" {
                spends.push((row.place().line(), movement.txid.clone()));
            }
            statement.add(&row, movement)?;
        }
        let is_free =
            |txid: &Option<String>| txid.as_ref().is_none_or(|txid| !charged.contains(txid));
        if let Some((line, _)) = spends.iter().find(|(_, txid)| is_free(txid)) {
            statement.warn(format!(
                "the payment on line {line} shows no fee, so the balance may be too high"
            ));
        }
        Ok(())
    }
}

impl Format for WebWallet {
    fn name(&self) -> &'static str {
        "trezor-web"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["tx id", "tx type", "tx total"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        check_coin(table)?;
        let header = table.header();
        let (date, time) = (header.required(&["date"])?, header.required(&["time"])?);
        let txid = header.required(&["tx id"])?;
        let kind = header.required(&["tx type"])?;
        let (value, total) = (header.required(&["value"])?, header.required(&["tx total"])?);
        let balance = header.optional(&["balance"])?;
        let label = header.optional(&["address label"])?;
        let mut transactions: HashMap<(String, String), Vec<(usize, Quantity)>> = HashMap::new();
        for row in table.rows()? {
            let row = row?;
            let direction = row.keyword(kind);
            let moved = match direction.as_str() {
                "in" => row.quantity(value, Unit::Btc)?.abs(),
                "out" => -row.quantity(value, Unit::Btc)?.abs(),
                "self" => Quantity::ZERO,
                _ => return Err(row.refuse(kind, "is not IN, OUT or SELF")),
            };
            let cost = match direction.as_str() {
                "in" => Quantity::ZERO,
                _ => row.optional_quantity(total, Unit::Btc)?.unwrap_or_default().abs(),
            };
            let mut movement = Movement::new(row.date_and_time(date, time, Clock::Local)?, moved);
            movement.txid =
                Some(row.txid(txid)?.ok_or_else(|| row.refuse(txid, "is not a transaction id"))?);
            movement.balance = row.optional_quantity(balance, Unit::Btc)?;
            movement.label = row.label(label)?;
            let index = statement.movements_mut().len();
            transactions.entry((row.keyword(txid), direction)).or_default().push((index, cost));
            statement.add(&row, movement)?;
        }
        transactions.values().for_each(|rows| charge_once(statement.movements_mut(), rows));
        Ok(())
    }
}

/// Books as a fee what a transaction cost beyond its outputs. `rows` are its movements, each with
/// the total beside it, which is the whole transaction's if it covers all outputs.
fn charge_once(movements: &mut [Movement], rows: &[(usize, Quantity)]) {
    let [(first, _), others @ ..] = rows else { return };
    let sent: Quantity = rows.iter().map(|(index, _)| -movements[*index].amount).sum();
    let totals = || rows.iter().map(|(_, total)| *total);
    let cost = totals().max().filter(|total| *total >= sent).unwrap_or_else(|| totals().sum());
    if sent >= Quantity::ZERO {
        movements[*first].fee = (cost - sent).max(Quantity::ZERO);
    }
    // A balance that each row repeats is the one after all of them, so the rows are checked as one.
    for (other, _) in others {
        if movements[*other]
            .balance
            .is_none_or(|balance| Some(balance) == movements[*first].balance)
        {
            let change = movements[*other].amount;
            (movements[*other].balance, movements[*other].outside_balance) = (None, change);
            movements[*first].outside_balance += -change;
        }
    }
}
