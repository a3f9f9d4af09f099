//! Kraken's ledgers: all assets in one file, signed, with the fee on top and ten decimal places.

use std::collections::HashSet;

use tpl_core::Result;

use super::filled;
use crate::{
    Clock, Format, Header, Movement, Quantity, Skip, Statement, Table, Unit, register_format,
};

struct Kraken;

register_format!(Kraken);

/// Subtypes that move coins between the spot and earn wallets of one account.
const INTERNAL_SUBTYPES: [&str; 9] = [
    "allocation",
    "deallocation",
    "autoallocate",
    "autoallocation",
    "migration",
    "spottostaking",
    "spotfromstaking",
    "stakingtospot",
    "stakingfromspot",
];

impl Format for Kraken {
    fn name(&self) -> &'static str {
        "kraken"
    }

    fn recognises(&self, header: &Header) -> bool {
        header.has(&["txid", "refid", "asset"])
    }

    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()> {
        let header = table.header();
        let (id, refid) = (header.required(&["txid"])?, header.required(&["refid"])?);
        let time = header.required(&["time"])?;
        let (kind, subtype) = (header.required(&["type"])?, header.optional(&["subtype"])?);
        let (asset, wallet) = (header.required(&["asset"])?, header.optional(&["wallet"])?);
        let (amount, fee) = (header.required(&["amount"])?, header.required(&["fee"])?);
        let balance = header.required(&["balance"])?;
        statement.allow_fractions();
        for row in table.rows()? {
            let row = row?;
            let (ticker, suffix) = row.cell(asset).split_once('.').unwrap_or((row.cell(asset), ""));
            if ticker.is_empty() {
                return Err(row.refuse(asset, "is not an asset"));
            }
            if Unit::named(ticker) != Some(Unit::Btc) {
                statement.skip(&row, Skip::NotBitcoin);
                continue;
            }
            // A deposit or a withdrawal is listed once when it is asked for and again when it is done.
            if row.cell(id).is_empty() && row.cell(balance).is_empty() {
                statement.skip(&row, Skip::Pending);
                continue;
            }
            let mut movement =
                Movement::new(row.time(time, Clock::Utc)?, row.quantity(amount, Unit::Btc)?);
            movement.fee = row.optional_quantity(fee, Unit::Btc)?.unwrap_or_default();
            movement.balance = row.optional_quantity(balance, Unit::Btc)?;
            movement.account = format!("{} {}", row.cell(wallet), suffix).trim().to_lowercase();
            // Kraken's "txid" is the id of the row, and has nothing to do with the chain.
            movement.id = filled(&row, Some(id));
            let kind = row.keyword(kind);
            let is_internal = INTERNAL_SUBTYPES.contains(&row.keyword(subtype).as_str());
            movement.is_trade = is_internal
                || !suffix.is_empty()
                || !matches!(kind.as_str(), "deposit" | "withdrawal");
            movement.link = match kind.as_str() {
                // The two halves of such a move have not always shared their refid.
                _ if is_internal => Some(format!(
                    "move {} {}",
                    movement.time.to_unix() / 86_400,
                    movement.amount.abs()
                )),
                "withdrawal" => filled(&row, Some(refid)),
                _ => None,
            };
            statement.add(&row, movement)?;
        }
        settle_negative_fees(statement.movements_mut());
        Ok(())
    }
}

/// A negative fee is a refund in most files, and an ordinary charge in some of 2024. The reading
/// that starts from a balance that the account had is the right one. Where both or neither do, only
/// a withdrawal that came back has a refund.
fn settle_negative_fees(movements: &mut [Movement]) {
    let balances: HashSet<(String, Quantity)> = movements
        .iter()
        .filter_map(|movement| Some((movement.account.clone(), movement.balance?)))
        .collect();
    for movement in movements.iter_mut().filter(|movement| movement.fee < Quantity::ZERO) {
        let fits = |fee: Quantity| {
            let before = movement.balance.map(|after| after - movement.amount + fee);
            before.is_some_and(|before| {
                before == Quantity::ZERO || balances.contains(&(movement.account.clone(), before))
            })
        };
        let is_refund = match (fits(movement.fee), fits(-movement.fee)) {
            (true, false) => true,
            (false, true) => false,
            _ => !movement.is_trade && movement.link.is_some() && movement.amount > Quantity::ZERO,
        };
        if !is_refund {
            movement.fee = -movement.fee;
        }
    }
}
