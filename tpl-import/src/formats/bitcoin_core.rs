//! Bitcoin Core: the CSV of its window, and the JSON of `listtransactions`.
//!
//! Both have a row for each output, and show a payment to oneself as a send and a receive.

use std::collections::{HashMap, HashSet};

use tpl_core::Result;

use super::filled;
use crate::{
    Clock, Column, Format, Header, Movement, Quantity, Skip, Statement, Table, Unit,
    register_format,
};

struct Window;
struct ListTransactions;

register_format!(Window);
register_format!(ListTransactions);

/// What `listtransactions` returns when it is given no count.
const DEFAULT_ENTRIES: usize = 10;

struct WindowColumns {
    confirmed: Column,
    date: Column,
    kind: Column,
    label: Column,
    address: Column,
    amount: Column,
    unit: Unit,
    txid: Column,
}

impl WindowColumns {
    /// By name in English and German. The other translations go by Core's fixed order, and are
    /// known by their last two columns: an amount with its unit, and `ID`.
    fn find(header: &Header) -> Option<Self> {
        let named = |names: &[&str]| header.optional(names).ok().flatten();
        let all: Vec<(Column, &str)> = header.columns().collect();
        let unit_of = |name: &str| Unit::named(name.rsplit_once(['(', '（'])?.1);
        let with_unit = all.iter().find_map(|(column, name)| Some((*column, unit_of(name)?)));
        let txid = named(&["id"])?;
        let by_name = || {
            let (amount, unit) =
                with_unit.or(named(&["amount", "betrag"]).map(|column| (column, Unit::Btc)))?;
            Some(Self {
                confirmed: named(&["confirmed", "bestätigt"])?,
                date: named(&["date", "datum"])?,
                kind: named(&["type", "typ"])?,
                label: named(&["label", "bezeichnung"])?,
                address: named(&["address", "adresse"])?,
                amount,
                unit,
                txid,
            })
        };
        by_name().or_else(|| match (&all[..], with_unit) {
            ([confirmed, .., date, kind, label, address, last, id], Some((amount, unit)))
                if all.len() <= 8 && last.0 == amount && id.0 == txid =>
            {
                let (confirmed, date, kind, label, address) =
                    (confirmed.0, date.0, kind.0, label.0, address.0);
                Some(Self { confirmed, date, kind, label, address, amount, unit, txid })
            }
            _ => None,
        })
    }
}

impl Format for Window {
    fn name(&self) -> &'static str {
        "bitcoin-core-csv"
    }

    fn recognises(&self, header: &Header) -> bool {
        WindowColumns::find(header).is_some() && !crate::native::recognises(header)
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let columns = WindowColumns::find(table.header())
            .ok_or_else(|| table.header().error("this is not Bitcoin Core's header"))?;
        let unit = match table.header().has_any(&["amount", "betrag"]) {
            true => table.options().unit.unwrap_or(columns.unit),
            false => columns.unit,
        };
        let mut outputs: HashMap<(Option<String>, String), Vec<usize>> = HashMap::new();
        for row in table.rows()? {
            let row = row?;
            match row.keyword(columns.confirmed).as_str() {
                "true" | "wahr" | "1" => {}
                // The file does not tell a pending row from a replaced, abandoned or immature one.
                "false" | "falsch" | "0" => {
                    statement.skip(&row, Skip::Pending);
                    continue;
                }
                _ => return Err(row.refuse(columns.confirmed, "is neither true nor false")),
            }
            let (time, change) =
                (row.time(columns.date, Clock::Local)?, row.quantity(columns.amount, unit)?);
            let mut movement = match row.keyword(columns.kind).as_str() {
                "paymenttoyourself" | "eigenüberweisung" => {
                    Movement::including_fee(time, change, change)
                }
                _ => Movement { hides_fee: true, ..Movement::new(time, change) },
            };
            movement.txid = row.txid(columns.txid)?;
            movement.label = row.label(columns.label)?;
            let output = (movement.txid.clone(), row.cell(columns.address).into());
            outputs.entry(output).or_default().push(statement.movements_mut().len());
            statement.add(&row, movement)?;
        }
        // Where one output was both sent and received, the difference is the fee.
        let movements = statement.movements_mut();
        for ((txid, _), rows) in outputs {
            let (Some(_), &[first, second]) = (txid, &rows[..]) else { continue };
            let (sent, received) = if movements[first].amount < Quantity::ZERO {
                (first, second)
            } else {
                (second, first)
            };
            let (arrived, fee) = (
                movements[received].amount,
                -(movements[sent].amount + movements[received].amount),
            );
            if arrived > Quantity::ZERO && fee > Quantity::ZERO {
                (movements[sent].amount, movements[sent].fee) = (-arrived, fee);
            }
        }
        Ok(())
    }
}

impl Format for ListTransactions {
    fn name(&self) -> &'static str {
        "bitcoin-core-json"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["category", "amount", "confirmations", "txid"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let category = header.required(&["category"])?;
        let amount = header.required(&["amount"])?;
        let confirmations = header.required(&["confirmations"])?;
        let txid = header.required(&["txid"])?;
        let first_seen = header.required(&["time", "blocktime"])?;
        let block_time = header.optional(&["blocktime"])?;
        let vout = header.optional(&["vout"])?;
        let fee = header.optional(&["fee"])?;
        let abandoned = header.optional(&["abandoned"])?;
        let replaced_by = header.optional(&["replaced_by_txid"])?;
        let label = header.optional(&["label", "account"])?;
        let mut charged = HashSet::new();
        let mut entries: usize = 0;
        for row in table.rows()? {
            let row = row?;
            entries += 1;
            let kind = row.keyword(category);
            let skip = match (kind.as_str(), row.integer(confirmations)?) {
                ("move", _) => Some(Skip::NoChange),
                ("orphan", _) => Some(Skip::Failed),
                ("immature", _) => Some(Skip::Pending),
                ("send" | "receive" | "generate", depth) => {
                    match depth.ok_or_else(|| row.refuse(confirmations, ""))? {
                        1.. => None,
                        ..0 => Some(Skip::Replaced),
                        0 if filled(&row, replaced_by).is_some() => Some(Skip::Replaced),
                        0 if row.keyword(abandoned) == "true" => Some(Skip::Failed),
                        0 => Some(Skip::Pending),
                    }
                }
                _ => return Err(row.refuse(category, "is not a category of listtransactions")),
            };
            if let Some(reason) = skip {
                statement.skip(&row, reason);
                continue;
            }
            // The block's time, so that the books agree with the chain at the end of a period.
            let dated =
                block_time.filter(|column| !row.cell(*column).is_empty()).unwrap_or(first_seen);
            let mut output =
                Movement::new(row.time(dated, Clock::Utc)?, row.quantity(amount, Unit::Btc)?);
            output.txid =
                Some(row.txid(txid)?.ok_or_else(|| row.refuse(txid, "is not a transaction id"))?);
            output.label = row.label(label)?;
            output.is_trade = kind == "generate";
            // Every send of a transaction repeats the whole fee. With inputs of other wallets it
            // can be positive: it is then what those put in.
            if kind == "send" && charged.insert(output.txid.clone()) {
                let change = row.optional_quantity(fee, Unit::Btc)?.unwrap_or_default();
                let (amount, fee) = (change.max(Quantity::ZERO), -change.min(Quantity::ZERO));
                if change != Quantity::ZERO {
                    statement.add(&row, Movement { amount, fee, ..output.clone() })?;
                }
            }
            output.id = row.integer(vout)?.map(|vout| format!("{kind} {vout}"));
            statement.add(&row, output)?;
        }
        if entries == DEFAULT_ENTRIES {
            statement.warn("10 entries are all that listtransactions gives without a count; for the whole history run: bitcoin-cli listtransactions '*' 1000000");
        }
        Ok(())
    }
}
