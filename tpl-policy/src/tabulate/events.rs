//! The sections `events` and `unlisted`: the largest material events of a period.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use tpl_core::{Account, Amount, Balance, Event, Result, Row};

use super::Transfer;
use super::parties::Parties;
use crate::Rules;
use crate::language::{Events, Field};
use crate::rows::{Class, EventRow, Section, UnlistedRow};

pub(super) struct Listing {
    section: Events,
    shows_holdings: bool,
    parties: Parties,
    /// The smallest first; of two that are equal, the one that counts later.
    listed: BTreeMap<(Amount, Reverse<u64>), (Box<Event>, Transfer)>,
    /// How many events qualify, listed or not, and their sum.
    events: u64,
    sum: Balance,
}

impl Listing {
    pub(super) fn new(rules: &Rules, section: Events, accounts: &[Account]) -> Self {
        let parties = Parties::new(rules, section.per, accounts);
        Self {
            section,
            shows_holdings: rules.lists_holdings(),
            parties,
            listed: BTreeMap::new(),
            events: 0,
            sum: Balance::ZERO,
        }
    }

    /// A move within one party is not shown, as its flows do not show it either.
    fn qualifies(&self, transfer: &Transfer) -> bool {
        transfer.class != Class::Pooled
            && self.parties.number(transfer.from) != self.parties.number(transfer.to)
    }

    /// Whether [`count`](Self::count) will need the event itself.
    pub(super) fn may_list(&self, transfer: &Transfer) -> bool {
        let outranks = |((smallest, _), _): (&(Amount, _), _)| transfer.amount > *smallest;
        self.qualifies(transfer)
            && (self.listed.len() < self.section.most()
                || self.listed.first_key_value().is_some_and(outranks))
    }

    pub(super) fn count(&mut self, transfer: &Transfer, event: Option<Box<Event>>) -> Result<()> {
        if !self.qualifies(transfer) {
            return Ok(());
        }
        self.events += 1;
        self.sum = self.sum.plus(transfer.amount)?;
        if let Some(event) = event {
            self.listed.insert((transfer.amount, Reverse(self.events)), (event, *transfer));
            if self.listed.len() > self.section.most() {
                self.listed.pop_first();
            }
        }
        Ok(())
    }

    /// The listed events in the order in which they count, then the line for the rest.
    pub(super) fn into_rows(mut self) -> Result<Vec<Row>> {
        let listed = std::mem::take(&mut self.listed).into_iter();
        let listed: BTreeMap<u64, (Box<Event>, Transfer)> =
            listed.map(|((_, Reverse(turn)), listed)| (turn, listed)).collect();
        let sum = Balance::sum(listed.values().map(|(event, _)| event.amount.into()))?;
        let unlisted = UnlistedRow {
            events: self.events - listed.len() as u64,
            amount_sat: self.section.shows(Field::Amount).then_some(self.sum.minus(sum)?),
        };
        let rows =
            listed.into_values().map(|(event, transfer)| self.row(*event, &transfer).to_row());
        rows.chain((unlisted.events > 0).then(|| unlisted.to_row())).collect()
    }

    fn row(&self, event: Event, transfer: &Transfer) -> EventRow {
        let shows = |field: Field| self.section.shows(field);
        let [from, to] = [event.from, event.to]
            .map(|domain| self.parties.get(self.parties.number(domain.index())));
        EventRow {
            position: self.section.has_receipts().then_some(event.position),
            id: shows(Field::Id).then_some(event.metadata.id),
            reverses: event.metadata.reverses.filter(|_| shows(Field::Id)),
            time: shows(Field::Time).then_some(event.time),
            direction: from.direction_to(to),
            class: transfer.class,
            from: from.name.clone().filter(|_| shows(Field::From)),
            to: to.name.clone().filter(|_| shows(Field::To)),
            amount_sat: shows(Field::Amount).then_some(event.amount),
            holdings_sat: self.shows_holdings.then_some(transfer.holdings),
            memo: shows(Field::Memo).then_some(event.metadata.memo),
            tags: shows(Field::Tags).then_some(event.metadata.tags),
        }
    }
}
