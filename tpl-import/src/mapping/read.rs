//! Reading a table through a mapping.

use std::cell::Cell;

use tpl_core::Result;

use super::Mapping;
use crate::formats::{filled, is_bitcoin};
use crate::options::choose;
use crate::place::bad;
use crate::value::fold;
use crate::{Clock, Column, Format, Header, Movement, Quantity, Row, Skip, Statement, Table, Unit};

/// Keys that mean nothing without another.
const NEEDS: [(&str, &str); 10] = [
    ("direction", "amount"),
    ("in", "direction"),
    ("out", "direction"),
    ("status", "keep"),
    ("keep", "status"),
    ("fee", "fee_included"),
    ("fee_included", "fee"),
    ("fee_asset", "fee"),
    ("received_asset", "received"),
    ("sent_asset", "sent"),
];

/// A mapping whose keys make sense together.
pub(super) struct Mapped<'a> {
    mapping: &'a Mapping,
    fee_is_included: bool,
    are_trades: bool,
    inward: Vec<String>,
    outward: Vec<String>,
    kept: Vec<String>,
}

impl<'a> Mapped<'a> {
    pub(super) fn new(mapping: &'a Mapping) -> Result<Self> {
        let has = |key: &str| mapping.get(key).is_some();
        if !has("time") || has("amount") == (has("received") || has("sent")) {
            return Err(bad(
                "a mapping needs time, and either amount or else received and sent; such as --map time=Date --map amount=Amount",
            ));
        }
        if let Some((key, needed)) =
            NEEDS.into_iter().find(|(key, needed)| has(key) && !has(needed))
        {
            let hint = match needed {
                "fee_included" => {
                    ": true if the amount has the fee in it, false if the fee comes on top"
                }
                _ => "",
            };
            return Err(bad(format!("a mapping with {key} needs {needed} too{hint}")));
        }
        let flag = |key: &str| {
            let truth =
                choose(mapping.get(key).unwrap_or("false"), &[("true", true), ("false", false)]);
            truth.map_err(|error| error.context(format!("the mapping's {key}")))
        };
        let words = |key: &str| {
            mapping.get(key).map_or_else(Vec::new, |list| list.split(',').map(fold).collect())
        };
        Ok(Self {
            mapping,
            fee_is_included: flag("fee_included")?,
            are_trades: flag("trades")?,
            inward: words("in"),
            outward: words("out"),
            kept: words("keep"),
        })
    }

    /// The unit that the user gave, or else the one that the names of the amount columns hold.
    fn unit(&self, table: &Table) -> Result<Unit> {
        let names =
            ["amount", "received", "sent"].into_iter().filter_map(|key| self.mapping.get(key));
        let named = names
            .flat_map(|name| name.split(|letter: char| !letter.is_alphanumeric()))
            .find_map(Unit::named);
        let has_ticker = ["asset", "received_asset", "sent_asset"]
            .iter()
            .any(|key| self.mapping.get(key).is_some());
        let unit = table.options().unit.or(named).or(has_ticker.then_some(Unit::Btc));
        unit.ok_or_else(|| {
            table
                .header()
                .error("the columns do not name their unit; add --map unit=btc or --map unit=sat")
        })
    }

    /// The signed amount of a row whose one amount column holds bitcoin.
    fn signed(&self, row: &Row, amount: Quantity, direction: Option<Column>) -> Result<Quantity> {
        let Some(column) = direction else { return Ok(amount) };
        match row.keyword(column) {
            word if self.inward.contains(&word) => Ok(amount.abs()),
            word if self.outward.contains(&word) => Ok(-amount.abs()),
            _ => Err(row.refuse(column, "is in neither of the mapping's lists, in and out")),
        }
    }
}

impl Format for Mapped<'_> {
    fn name(&self) -> &'static str {
        "mapping"
    }

    fn recognises(&self, header: &Header) -> bool {
        self.mapping.fits(header)
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let column = |key: &str| {
            self.mapping.get(key).map(|name| table.header().required(&[name])).transpose()
        };
        let time = table.header().required(&[self.mapping.get("time").unwrap_or_default()])?;
        let (time_of_day, direction, status) =
            (column("time_of_day")?, column("direction")?, column("status")?);
        let (asset, amount, balance) = (column("asset")?, column("amount")?, column("balance")?);
        let received = (column("received")?, column("received_asset")?.or(asset));
        let sent = (column("sent")?, column("sent_asset")?.or(asset));
        let fee = (column("fee")?, column("fee_asset")?.or(asset).or(sent.1));
        let (txid, id, label, account) =
            (column("txid")?, column("id")?, column("label")?, column("account")?);
        let unit = self.unit(table)?;
        if unit != Unit::Sat {
            statement.allow_fractions();
        }
        for row in table.rows()? {
            let row = row?;
            if status.is_some() && !self.kept.contains(&row.keyword(status)) {
                statement.skip(&row, Skip::Filtered);
                continue;
            }
            let has_other_asset = Cell::new(false);
            let bitcoin =
                |(figure, ticker): (Option<Column>, Option<Column>)| -> Result<Option<Quantity>> {
                    let is_blank = row.cell(figure).chars().all(|letter| "0.,-".contains(letter))
                        && row.cell(ticker).is_empty();
                    match ticker {
                        Some(ticker)
                            if figure.is_some() && !is_blank && !is_bitcoin(&row, ticker)? =>
                        {
                            has_other_asset.set(true);
                            Ok(None)
                        }
                        _ => row.optional_quantity(figure, unit),
                    }
                };
            let (single, gained, lost) =
                (bitcoin((amount, asset))?, bitcoin(received)?, bitcoin(sent)?);
            // A fee in another asset does not make a withdrawal a trade.
            let is_trade = self.are_trades || has_other_asset.get();
            let paid = bitcoin(fee)?;
            let change = match (single, gained.or(lost).or(paid)) {
                (Some(single), _) => self.signed(&row, single, direction)?,
                (None, None) if has_other_asset.get() => {
                    statement.skip(&row, Skip::NotBitcoin);
                    continue;
                }
                (None, Some(_)) if amount.is_none() || has_other_asset.get() => {
                    gained.unwrap_or_default() - lost.unwrap_or_default().abs()
                }
                (None, _) => {
                    return Err(row.error(
                        amount.or(received.0).or(sent.0).unwrap_or(time),
                        "the row has no amount",
                    ));
                }
            };
            let when = match time_of_day {
                Some(time_of_day) => row.date_and_time(time, time_of_day, Clock::Local)?,
                None => row.time(time, Clock::Local)?,
            };
            let paid = paid.unwrap_or_default().abs();
            let mut movement = match self.fee_is_included {
                true if change != Quantity::ZERO => Movement::including_fee(when, change, paid),
                _ => Movement { fee: paid, ..Movement::new(when, change) },
            };
            movement.balance = row.optional_quantity(balance, unit)?;
            (movement.txid, movement.id) = (row.txid(txid)?, filled(&row, id));
            (movement.label, movement.account) = (row.label(label)?, row.cell(account).into());
            movement.is_trade = is_trade;
            statement.add(&row, movement)?;
        }
        Ok(())
    }
}
