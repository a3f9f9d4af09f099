//! Comparing the balance that an export starts from with the one that its domain had then.

use std::collections::HashSet;

use tpl_core::{Balance, DomainName, Result, Timestamp};

use super::leg::{KnownBy, Leg, Part};
use super::split::{Destination, Entry};
use super::{Booked, EXTERNAL};
use crate::{Place, Quantity, Statement};

/// One file's claim about one domain, and the sum of what came before the file.
#[derive(Debug)]
pub(super) struct OpeningCheck {
    pub(super) domain: DomainName,
    place: Place,
    pub(super) time: Timestamp,
    stated: Quantity,
    booked: Quantity,
    /// The keys of the file's own legs at `time`. Others of that second came before them.
    first_keys: HashSet<String>,
    /// The same legs as another format would give them.
    first_twins: HashSet<(Part, Quantity, KnownBy)>,
}

impl OpeningCheck {
    /// One check for each domain for which `statement` has a running balance.
    pub(super) fn of(
        statement: &Statement,
        destination: &Destination,
        entries: &[Entry],
    ) -> Result<Vec<Self>> {
        let mut openings: Vec<_> = statement.openings.iter().collect();
        openings.sort_by_key(|opening| opening.time);
        let mut checks: Vec<Self> = Vec::new();
        for opening in openings {
            let domain = destination.domain_of(statement, opening.index)?;
            let stated = Quantity::from_sat(opening.balance.round_sat());
            if let Some(check) = checks.iter_mut().find(|check| check.domain == *domain) {
                check.stated += stated;
                continue;
            }
            let first = entries.iter().filter(|entry| entry.leg.time == opening.time);
            let twins = first.clone().flat_map(|Entry { leg, .. }| {
                leg.known_by().others().map(move |other| (leg.part, leg.btc, other))
            });
            checks.push(Self {
                domain: domain.clone(),
                place: statement.place(opening.index),
                time: opening.time,
                stated,
                booked: Quantity::ZERO,
                first_twins: twins.collect(),
                first_keys: first.map(|entry| entry.key.clone()).collect(),
            });
        }
        Ok(checks)
    }

    fn is_earlier(&self, leg: &Leg) -> bool {
        let is_own = || {
            self.first_keys.contains(&leg.key())
                || self.first_twins.contains(&(leg.part, leg.btc, leg.known_by()))
        };
        leg.time < self.time || (leg.time == self.time && !is_own())
    }

    /// Takes the domain's balance at `time`, which the events around then go on to correct.
    pub(super) fn start_from(&mut self, balance: Balance) {
        self.booked += Quantity::from_sat(balance.to_sat());
    }

    /// Unlike in that balance, a late event counts at its own time, and a transfer when this domain's
    /// own export dates it.
    pub(super) fn count_event(&mut self, event: &Booked<'_>, legs: &[Leg]) {
        let is_credit = *event.to == self.domain;
        let own = legs.iter().find(|leg| leg.domain == self.domain);
        let is_earlier = own.map_or(event.time <= self.time, |leg| self.is_earlier(leg));
        let is_in_balance = event.counts_from <= self.time;
        if (is_credit || *event.from == self.domain) && is_earlier != is_in_balance {
            self.count(event.amount.to_sat(), is_credit == is_earlier);
        }
    }

    pub(super) fn count_new(&mut self, entry: &Entry) {
        if entry.leg.domain == self.domain && self.is_earlier(&entry.leg) {
            self.count(entry.sat, entry.leg.part.is_credit());
        }
    }

    fn count(&mut self, sat: u64, is_credit: bool) {
        let size = Quantity::from_sat(i64::try_from(sat).unwrap_or(i64::MAX));
        self.booked += if is_credit { size } else { -size };
    }

    pub(super) fn warning(&self) -> Option<String> {
        let Self { domain, place, stated, booked, .. } = self;
        let missing = *stated - *booked;
        let name = shell_word(domain.as_str());
        let (from, to) =
            if missing > Quantity::ZERO { (EXTERNAL, &*name) } else { (&*name, EXTERNAL) };
        let time = Timestamp::from_unix(self.time.to_unix() - 1).unwrap_or(self.time);
        (missing != Quantity::ZERO).then(|| {
            format!(
                "{place}: the export starts from a balance of {stated} BTC, but {domain} then held \
                 {booked} BTC. Import the earlier history, or book the opening balance: tpl append \
                 --time {time} --from {from} --to {to} --amount {} --memo 'opening balance'",
                missing.abs()
            )
        })
    }
}

/// `text` as one word of a command that the user will paste.
fn shell_word(text: &str) -> String {
    if text.chars().all(|letter| letter.is_alphanumeric() || "-_.".contains(letter)) {
        return text.into();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
