//! Finding new events, appended or from a native file, that repeat a row of an earlier export.
//!
//! This is [`overlap`](super::overlap) the other way round, and likewise good for a warning only.

use std::collections::HashMap;

use tpl_core::{DomainName, EventDraft, EventId, Result};

use super::Booked;
use super::leg::{self, minute};
use super::overlap::txids_in;

/// The rows that exports have booked, by what a repeat of one would share with it.
#[derive(Debug, Default)]
pub struct Exported(HashMap<(String, Likeness), Vec<EventId>>);

#[derive(Debug, PartialEq, Eq, Hash)]
enum Likeness {
    Txid(String),
    Flow { is_credit: bool, sat: u64, minute: i64 },
}

/// A draft spells its domains as its user did.
fn key(domain: &DomainName, likeness: Likeness) -> (String, Likeness) {
    (domain.as_str().to_lowercase(), likeness)
}

impl Exported {
    /// Takes an event of the ledger. One that no export made is passed over.
    pub fn observe(&mut self, event: &Booked<'_>) {
        if event.reverses.is_some() {
            return;
        }
        for leg in leg::read_note(event.reference) {
            let (is_credit, sat) = (leg.part.is_credit(), leg.btc.round_sat().unsigned_abs());
            let flow = Likeness::Flow { is_credit, sat, minute: minute(leg.time) };
            for likeness in leg.txid.map(Likeness::Txid).into_iter().chain([flow]) {
                self.0.entry(key(&leg.domain, likeness)).or_default().push(event.id.clone());
            }
        }
    }

    /// The warning for the new event `id`, if it resembles a row whose event still `stands`.
    pub fn warning(
        &self,
        id: &EventId,
        event: &EventDraft,
        stands: impl Fn(&EventId) -> Result<bool>,
    ) -> Result<Option<String>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let ends: [(&DomainName, bool); 2] = [(&event.from, false), (&event.to, true)];
        let by_txid =
            txids_in(id, &event.evidence.reference, &event.memo, &event.tags).flat_map(|txid| {
                ends.map(|(domain, _)| (key(domain, Likeness::Txid(txid.clone())), "txid"))
            });
        let by_flow = ends.map(|(domain, is_credit)| {
            let flow = Likeness::Flow {
                is_credit,
                sat: event.amount.to_sat(),
                minute: minute(event.time),
            };
            (key(domain, flow), "amount and minute")
        });
        for (key, shared) in by_txid.chain(by_flow) {
            for earlier in self.0.get(&key).into_iter().flatten() {
                if stands(earlier)? {
                    return Ok(Some(format!(
                        "the event {id} has the {shared} of the event {earlier}, which came from an export. \
                         If they are one movement, it counts twice until one of them is reversed"
                    )));
                }
            }
        }
        Ok(None)
    }
}
