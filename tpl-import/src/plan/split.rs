//! Splitting a statement's rows into legs, each in its domain.

use std::collections::HashMap;

use sha2::{Digest as _, Sha256};
use tpl_core::{Digest, DomainName, Result};

use super::leg::{Leg, Part};
use crate::place::quoted;
use crate::value::{fold, redact};
use crate::{Movement, Place, Quantity, Statement};

/// The domain that a statement's rows belong to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Destination {
    /// The domain of every row that `accounts` does not place.
    pub domain: Option<DomainName>,
    /// Domains by the name that the file gives an account.
    pub accounts: Vec<(String, DomainName)>,
}

impl Destination {
    pub(super) fn domain_of(&self, statement: &Statement, index: usize) -> Result<&DomainName> {
        let account: &str = &statement.movements[index].account;
        let named = self.accounts.iter().find(|(name, _)| fold(name) == fold(account));
        named.map(|(_, domain)| domain).or(self.domain.as_ref()).ok_or_else(|| {
            statement
                .place(index)
                .error(format!("no --account or --domain places the account {}", quoted(account)))
        })
    }
}

/// A leg of a file that is being imported.
#[derive(Debug)]
pub(super) struct Entry {
    pub(super) leg: Leg,
    pub(super) key: String,
    /// What is booked. It is zero for a leg that only moves a fraction of a satoshi.
    pub(super) sat: u64,
    pub(super) memo: String,
    pub(super) format: &'static str,
    pub(super) place: Place,
}

pub(super) fn entries(statement: &Statement, destination: &Destination) -> Result<Vec<Entry>> {
    let mut entries = Vec::with_capacity(statement.movements.len());
    let mut repeats = HashMap::new();
    let sheet = statement.table.sheet().map(|name| {
        let hash: [u8; 32] = Sha256::digest(name).into();
        u32::from_be_bytes(std::array::from_fn(|index| hash[index]))
    });
    for (index, (movement, rounded)) in
        statement.movements.iter().zip(&statement.rounded).enumerate()
    {
        let place = statement.place(index);
        let halves = [
            (movement.amount, rounded.amount_sat, Part::In, Part::Out),
            (movement.fee, rounded.fee_sat, Part::Fee, Part::Refund),
        ];
        for (exact, sat, positive, negative) in
            halves.into_iter().filter(|(exact, ..)| *exact != Quantity::ZERO)
        {
            let mut leg = Leg {
                domain: destination.domain_of(statement, index)?.clone(),
                part: if exact > Quantity::ZERO { positive } else { negative },
                time: movement.time,
                btc: exact.abs(),
                txid: movement.txid.clone(),
                id: movement.id.clone(),
                link: movement.link.clone(),
                repeat: 0,
                trade: movement.is_trade,
                hides_fee: movement.hides_fee && exact < Quantity::ZERO,
                file: Digest::from_bytes(statement.table.sha256()),
                sheet,
                line: place.line,
            };
            if leg.id.as_deref().is_some_and(|id| redact(id).is_some()) {
                return Err(place.error(
                    "the row's id holds an extended key or an e-mail address, which no record may",
                ));
            }
            leg.repeat = *repeats.entry(leg.key()).and_modify(|count| *count += 1).or_default();
            let memo =
                if statement.table.options().labels { memo(movement) } else { String::new() };
            let (key, format, place) = (leg.key(), statement.format, place.clone());
            entries.push(Entry { leg, key, sat: sat.unsigned_abs(), memo, format, place });
        }
    }
    Ok(entries)
}

fn memo(movement: &Movement) -> String {
    let mut memo = redact(&movement.label).unwrap_or_else(|| movement.label.clone());
    memo.truncate(memo.floor_char_boundary(tpl_core::limits::TEXT_BYTES));
    memo
}
