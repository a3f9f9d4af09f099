//! Finding new events, appended, posted or from a native file, that repeat a row of an earlier export.
//!
//! This is [`overlap`](super::overlap) the other way round, and likewise good for a warning only.

use std::collections::HashMap;

use tpl_core::{DomainName, DraftId, EventDraft, EventId};

use super::leg::{self, minute};
use super::overlap::{Likeness, txids_in};
use super::{Booked, MatchKey};

/// An event that comes from no export.
#[derive(Debug)]
pub struct Newcomer<'a> {
    event: &'a EventDraft,
    txids: Vec<String>,
}

/// An export's event that a [`Newcomer`] resembles.
#[derive(Debug)]
pub struct Repeat {
    earlier: EventId,
    shared: &'static str,
}

/// Events of exports, by their domain in lower case and by what a [`Newcomer`] could share with them.
#[derive(Debug, Default)]
pub struct ExportedRows(HashMap<(String, Likeness), EventId>);

/// A draft spells its domains as its user did.
fn folded(domain: &DomainName) -> String {
    domain.as_str().to_lowercase()
}

impl ExportedRows {
    /// Takes an event that has not been reversed. One that no export made adds nothing.
    pub fn add(&mut self, event: &Booked<'_>) {
        for leg in leg::read_note(event.reference).iter().filter(|_| event.reverses.is_none()) {
            let (is_credit, minute) = (leg.part.is_credit(), minute(leg.time));
            let flow = Likeness::Flow { is_credit, sat: leg.sat(), minute };
            for likeness in leg.txid.clone().map(Likeness::Txid).into_iter().chain([flow]) {
                self.0.entry((folded(&leg.domain), likeness)).or_insert_with(|| event.id.clone());
            }
        }
    }
}

impl<'a> Newcomer<'a> {
    /// Finds what `event` could share with a row.
    #[must_use]
    pub fn new(event: &'a EventDraft) -> Self {
        let id = match &event.id {
            DraftId::Given(id) => id.as_str(),
            _ => "",
        };
        let txids = txids_in(id, &event.evidence.reference, &event.memo, &event.tags);
        Self { event, txids: txids.collect() }
    }

    /// Every event that it repeats has one of these.
    pub fn match_keys(&self) -> impl Iterator<Item = MatchKey> {
        let EventDraft { amount, time, .. } = self.event;
        let flows = self
            .ends()
            .map(|(domain, is_credit)| MatchKey::flow(domain, is_credit, amount.to_sat(), *time));
        self.txids.iter().map(|txid| MatchKey::reference(txid)).chain(flows)
    }

    /// The one of `rows` that this resembles, if any.
    #[must_use]
    pub fn repeats(&self, rows: &ExportedRows) -> Option<Repeat> {
        if rows.0.is_empty() {
            return None;
        }
        let find = |domain: &DomainName, likeness: Likeness, shared: &'static str| {
            let earlier = rows.0.get(&(folded(domain), likeness))?.clone();
            Some(Repeat { earlier, shared })
        };
        let (sat, minute) = (self.event.amount.to_sat(), minute(self.event.time));
        let by_txid = self.ends().into_iter().find_map(|(domain, _)| {
            self.txids.iter().find_map(|txid| find(domain, Likeness::Txid(txid.clone()), "txid"))
        });
        by_txid.or_else(|| {
            self.ends().into_iter().find_map(|(domain, is_credit)| {
                find(domain, Likeness::Flow { is_credit, sat, minute }, "amount and minute")
            })
        })
    }

    /// Its two domains, each with whether it gains.
    fn ends(&self) -> [(&'a DomainName, bool); 2] {
        [(&self.event.from, false), (&self.event.to, true)]
    }
}

impl Repeat {
    /// The warning, once the newcomer has been logged as `id`.
    #[must_use]
    pub fn warning(&self, id: &EventId) -> String {
        let Self { earlier, shared } = self;
        format!(
            "the event {id} has the {shared} of the event {earlier}, which came from an export. \
             If they are one movement, it counts twice until one of them is reversed"
        )
    }
}
