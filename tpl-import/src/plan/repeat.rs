//! Finding new events, appended, posted or from a native file, that repeat a row of an earlier export.
//!
//! This is [`overlap`](super::overlap) the other way round, and likewise good for a warning only.

use tpl_core::{DomainName, DraftId, EventDraft, EventId};

use super::leg::{self, Leg, minute};
use super::overlap::txids_in;
use super::{Booked, Clue};

/// An event that comes from no export.
#[derive(Debug)]
pub struct Newcomer<'a> {
    event: &'a EventDraft,
    txids: Vec<String>,
}

/// An export's event that a [`Newcomer`] resembles.
#[derive(Debug)]
pub struct Repeat {
    /// The export's event.
    pub earlier: EventId,
    shared: &'static str,
}

impl<'a> Newcomer<'a> {
    /// Finds what `event` could share with a row.
    #[must_use]
    pub fn new(event: &'a EventDraft) -> Self {
        let id: &str = match &event.id {
            DraftId::Given(id) => id.as_str(),
            _ => "",
        };
        let txids = txids_in(id, &event.evidence.reference, &event.memo, &event.tags);
        Self { event, txids: txids.collect() }
    }

    /// Every event that it repeats has one of these.
    pub fn clues(&self) -> impl Iterator<Item = Clue> {
        let EventDraft { amount, time, .. } = self.event;
        let flows = self
            .ends()
            .map(|(domain, is_credit)| Clue::flow(domain, is_credit, amount.to_sat(), *time));
        self.txids.iter().map(|txid| Clue::reference(txid)).chain(flows)
    }

    /// None unless an export made `earlier` of a row that this resembles.
    #[must_use]
    pub fn repeats(&self, earlier: &Booked<'_>) -> Option<Repeat> {
        if earlier.reverses.is_some() {
            return None;
        }
        // A draft spells its domains as its user did.
        let is_in = |leg: &Leg, domain: &DomainName| {
            leg.domain.as_str().to_lowercase() == domain.as_str().to_lowercase()
        };
        let has_txid = |leg: &Leg| {
            leg.txid.as_ref().is_some_and(|txid| self.txids.contains(txid))
                && self.ends().iter().any(|(domain, _)| is_in(leg, domain))
        };
        let has_flow = |leg: &Leg| {
            (leg.sat(), minute(leg.time)) == (self.event.amount.to_sat(), minute(self.event.time))
                && self.ends().iter().any(|(domain, is_credit)| {
                    is_in(leg, domain) && leg.part.is_credit() == *is_credit
                })
        };
        let legs: Vec<Leg> = leg::read_note(earlier.reference);
        let by_txid = legs.iter().any(has_txid).then_some("txid");
        let shared: &str = by_txid.or(legs.iter().any(has_flow).then_some("amount and minute"))?;
        Some(Repeat { earlier: earlier.id.clone(), shared })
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
