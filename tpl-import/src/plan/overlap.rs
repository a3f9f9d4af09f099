//! Finding new rows that repeat an event which was appended, or came from a native file.
//!
//! Such an event carries no note of legs, so a likeness proves nothing and is only a warning.

use std::collections::{BTreeMap, HashMap, HashSet};

use tpl_core::{DomainName, EventId, Tags};

use super::Booked;
use super::leg::minute;
use super::split::Entry;

const TXID_DIGITS: usize = 64;
/// The rows that get a warning each. The others are counted.
const LISTED_ROWS: usize = 10;

/// The standing events from no export that resemble a row of this import.
#[derive(Debug, Default)]
pub(super) struct Overlaps {
    /// The satoshis and the minute of every row, so that no other event need be kept.
    wanted: HashSet<(u64, i64)>,
    events: BTreeMap<EventId, Suspect>,
}

#[derive(Debug)]
struct Suspect {
    from: DomainName,
    to: DomainName,
    sat: u64,
    minute: i64,
    txids: Vec<String>,
}

/// What a row and an event of one domain may share.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum Likeness {
    Txid(String),
    Flow { is_credit: bool, sat: u64, minute: i64 },
}

/// Whatever looks like a txid in the text of an event that no export made, in lower case.
pub(super) fn txids_in<'a>(
    id: &'a str,
    reference: &'a str,
    memo: &'a str,
    tags: &'a Tags,
) -> impl Iterator<Item = String> {
    [id, reference, memo]
        .into_iter()
        .chain(tags.values().map(String::as_str))
        .flat_map(|text| text.split(|letter: char| !letter.is_ascii_hexdigit()))
        .filter(|word| word.len() == TXID_DIGITS)
        .map(str::to_ascii_lowercase)
}

impl Overlaps {
    pub(super) fn watch(&mut self, entry: &Entry) {
        self.wanted.insert((entry.sat, minute(entry.leg.time)));
    }

    /// Takes an event that no export made, and that is no reversal. `references` holds the txids of all rows.
    pub(super) fn observe(&mut self, event: &Booked<'_>, references: &HashSet<String>) {
        let txids: Vec<String> =
            txids_in(event.id.as_str(), event.reference, event.memo, event.tags)
                .filter(|txid| references.contains(txid))
                .collect();
        let (sat, minute) = (event.amount.to_sat(), minute(event.time));
        if !txids.is_empty() || self.wanted.contains(&(sat, minute)) {
            let (from, to) = (event.from.clone(), event.to.clone());
            self.events.insert(event.id.clone(), Suspect { from, to, sat, minute, txids });
        }
    }

    pub(super) fn forget(&mut self, reversed: &EventId) {
        self.events.remove(reversed);
    }

    pub(super) fn warnings(&self, new: &[Entry]) -> Vec<String> {
        let mut index = HashMap::new();
        for (id, event) in &self.events {
            for (domain, is_credit) in [(&event.from, false), (&event.to, true)] {
                let flow = Likeness::Flow { is_credit, sat: event.sat, minute: event.minute };
                for likeness in event.txids.iter().cloned().map(Likeness::Txid).chain([flow]) {
                    index.entry((domain, likeness)).or_insert(id);
                }
            }
        }
        let mut found = Vec::new();
        for Entry { leg, sat, place, .. } in new {
            let (is_credit, minute) = (leg.part.is_credit(), minute(leg.time));
            let by_txid = leg.txid.clone().map(|txid| (Likeness::Txid(txid), "txid"));
            let by_flow = (Likeness::Flow { is_credit, sat: *sat, minute }, "amount and minute");
            found.extend(by_txid.into_iter().chain([by_flow]).find_map(|(likeness, shared)| {
                let id: &EventId = index.get(&(&leg.domain, likeness))?;
                Some(format!(
                    "{place}: this row has the {shared} of the event {id}, which came from no export. \
                     If they are one movement, it counts twice until that event is reversed"
                ))
            }));
        }
        // A row's fee has the txid of its payment.
        found.dedup();
        if let more @ 1.. = found.len().saturating_sub(LISTED_ROWS) {
            found.truncate(LISTED_ROWS);
            found.push(format!("{more} more of the rows resemble such an event"));
        }
        found
    }
}
