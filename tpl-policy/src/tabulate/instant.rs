//! Holds back the events of one instant, so that a reversal can cancel its original.
//!
//! `reverses` is only a claim. It cancels an event if that has the named id, the same time and amount,
//! the opposite direction, and has not been cancelled already. Such a pair changes no balance at any
//! time, so leaving it out hides nothing.

use std::collections::HashMap;
use std::ops::Range;

use tpl_core::{Amount, DomainId, Event, Timestamp};

/// The events of the current instant, each with a `T`.
pub(crate) struct Instant<T> {
    held: Vec<Held<T>>,
    /// All their ids, end to end: most instants have no reversal, and should cost no allocation.
    ids: String,
    /// Finds the first `indexed` of them by id. It is only ever looked up, so its order has no effect.
    by_id: HashMap<String, usize>,
    indexed: usize,
}

struct Held<T> {
    id: Range<usize>,
    transfer: (Timestamp, DomainId, DomainId, Amount),
    /// None once it is cancelled.
    item: Option<T>,
}

impl<T> Default for Instant<T> {
    fn default() -> Self {
        Self { held: Vec::new(), ids: String::new(), by_id: HashMap::new(), indexed: 0 }
    }
}

impl<T> Instant<T> {
    /// Holds `item` for `event`, unless that cancels an earlier one.
    pub(crate) fn push(&mut self, event: &Event, item: T) {
        if self.cancel(event).is_none() {
            let start = self.ids.len();
            self.ids.push_str(event.metadata.id.as_str());
            let transfer = (event.time, event.from, event.to, event.amount);
            self.held.push(Held { id: start..self.ids.len(), transfer, item: Some(item) });
        }
    }

    fn cancel(&mut self, event: &Event) -> Option<T> {
        let original = event.metadata.reverses.as_ref()?.as_str();
        for (index, held) in self.held.iter().enumerate().skip(self.indexed) {
            self.by_id.insert(self.ids[held.id.clone()].to_owned(), index);
        }
        self.indexed = self.held.len();
        let held = &mut self.held[*self.by_id.get(original)?];
        let mirrors = held.transfer == (event.time, event.to, event.from, event.amount);
        held.item.take_if(|_| mirrors)
    }

    /// Ends the instant, and yields the items of the events that stand, in order.
    pub(crate) fn drain(&mut self) -> impl Iterator<Item = T> {
        self.ids.clear();
        if std::mem::take(&mut self.indexed) > 0 {
            self.by_id = HashMap::new();
        }
        self.held.drain(..).filter_map(|held| held.item)
    }
}
