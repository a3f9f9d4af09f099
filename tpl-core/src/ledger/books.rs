//! Reading a ledger.

use std::ops::Range;

use super::Ledger;
use super::layout::{self, Body, ClosedPeriod, Head, StoredEvent};
use crate::{
    Account, Balance, CheckpointNumber, Cosignature, Day, Digest, Domain, DomainId, DraftId, Error,
    Event, EventId, History, Identity, Name, Period, Position, Posting, Receipt, Record, Result,
    SignedCheckpoint, Slot, State, Statement, StoreReader, StoredRecord, Suite, Timestamp, Witness,
    decode, ensure, limits, tags,
};

/// Hex digits in a derived id. It is keyed, so nobody outside can search for a collision.
const DERIVED_ID_DIGITS: usize = 24;

/// A ledger at one moment.
pub struct Books<'a> {
    pub(super) ledger: &'a Ledger,
    pub(super) store: &'a dyn StoreReader,
    pub(super) head: &'a Head,
}

/// An event with what the ledger added to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoggedEvent {
    /// The event.
    pub event: Event,
    /// Its receipt.
    pub receipt: Receipt,
    /// The day on which it counts.
    pub day: Day,
    /// Whether that is later than its own, because its own was closed.
    pub late: bool,
}

/// A record, as the treasury itself sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(clippy::large_enum_variant, reason = "nearly every record is an event")]
pub enum Entry {
    /// A receipt, with its event.
    Event(LoggedEvent),
    /// Any other record.
    Other(Position, Record),
}

impl Books<'_> {
    /// The ledger's id and primitives.
    #[must_use]
    pub fn suite(&self) -> &Suite {
        &self.ledger.suite
    }

    /// All that follows from the records.
    #[must_use]
    pub fn state(&self) -> &State {
        &self.head.state
    }

    /// The newest identity.
    #[must_use]
    pub fn identity(&self) -> Identity {
        Identity::new(self.head.genesis.clone(), self.state().terms().clone())
    }

    /// How many events wait for the provider. See [`Ledger::write`].
    #[must_use]
    pub fn queued(&self) -> u64 {
        self.head.queued
    }

    /// Every domain with its balance after the events that count up to and including `at`, or after
    /// all. A time in a closed period gets the domains as they were in that period.
    pub fn balances(&self, at: Option<Timestamp>) -> Result<Vec<(Domain, Balance)>> {
        let calendar = self.suite().calendar();
        let closed = match at {
            Some(time) => self.period_holding(time)?,
            None => None,
        };
        let (accounts, last_closed_day): (&[Account], Option<Day>) = match &closed {
            Some(period) => {
                (&period.accounts, period.start.map(|start| calendar.day_before(start)))
            }
            None => (self.state().accounts(), self.state().last_close().map(|last| last.through)),
        };
        let mut balances: Vec<(Domain, Balance)> =
            accounts.iter().map(|account| (account.domain.clone(), account.opening)).collect();
        let mut add = |domain: DomainId, change: Balance| {
            let (_, balance) = balances
                .get_mut(domain.index())
                .ok_or_else(|| layout::damaged("a flow", "it has no domain"))?;
            balance.plus(change).map(|sum| *balance = sum)
        };
        let first = last_closed_day.map_or(Ok(Day::FIRST), Day::next)?;
        let last_whole = at.map_or(Day::LAST, |time| calendar.day_before(time));
        self.store
            .flows(first..=last_whole)?
            .iter()
            .try_for_each(|flow| add(flow.domain, flow.net))?;
        if let Some(time) = at {
            self.each_event_on(calendar.day_of(time), &mut |StoredEvent { event, .. }| {
                if event.time <= time {
                    add(event.from, Balance::ZERO.minus(event.amount)?)?;
                    add(event.to, event.amount.into())?;
                }
                Ok(())
            })?;
        }
        Ok(balances)
    }

    /// Up to `limit` records from the position `from` on.
    pub fn entries(&self, from: Position, limit: usize) -> Result<Vec<Entry>> {
        let rows = self.store.records(from, limit)?;
        let entries =
            rows.iter().filter(|row| self.is_logged(row.position)).map(|row| match Body::from_row(
                row,
            )? {
                Body::Event(_) => {
                    StoredEvent::from_row(row).map(|found| Entry::Event(self.logged(found)))
                }
                Body::Other { record, .. } => Ok(Entry::Other(row.position, record)),
            });
        entries.collect()
    }

    /// The id that an event drafted with `id` has in this ledger.
    pub fn event_id(&self, id: DraftId) -> Result<EventId> {
        match id {
            DraftId::Given(id) => Ok(id),
            DraftId::Derived(key) => {
                let digest =
                    self.suite().hash().tagged(tags::DERIVED_ID, &(self.head.id_secret, key));
                EventId::new(&digest.to_string()[..DERIVED_ID_DIGITS])
            }
        }
    }

    /// The event `id`.
    pub fn event(&self, id: &EventId) -> Result<Option<LoggedEvent>> {
        let found =
            self.stored_event(id)?.filter(|(stored, _)| self.is_logged(stored.event.position));
        Ok(found.map(|found| self.logged(found)))
    }

    /// Calls `visit` for each event that counts on `day`, in log order.
    pub fn events_on(
        &self,
        day: Day,
        visit: &mut dyn FnMut(LoggedEvent) -> Result<()>,
    ) -> Result<()> {
        self.each_event_on(day, &mut |stored| visit(self.logged((stored, day))))
    }

    /// The content of the attached file with the digest `sha256`, checked against it.
    pub fn attachment(&self, sha256: &Digest) -> Result<Vec<u8>> {
        let content = self.store.document(&layout::file(sha256))?;
        content.filter(|content| crate::HashAlgorithm::Sha256.plain(content) == *sha256).ok_or_else(
            || {
                layout::damaged(
                    format_args!("the attached file {sha256}"),
                    "it is missing or altered",
                )
            },
        )
    }

    /// The checkpoint `number`.
    pub fn checkpoint(&self, number: CheckpointNumber) -> Result<SignedCheckpoint> {
        let exists = self.state().last_close().is_some_and(|last| number <= last.number);
        ensure!(exists, invalid, "this ledger has no checkpoint {number}");
        layout::require(self.store, &layout::checkpoint(number))
    }

    /// All checkpoints, from the first.
    pub fn checkpoints(&self) -> Result<Vec<SignedCheckpoint>> {
        let numbers =
            self.state().last_close().map(|last| CheckpointNumber::FIRST.through(last.number));
        numbers.into_iter().flatten().map(|number| self.checkpoint(number)).collect()
    }

    /// The digests of all checkpoints, from the first: what an [`Anchor`](crate::Anchor) is given.
    /// A damaged one must never be published, so each is checked against the one after it.
    pub fn chain(&self) -> Result<Vec<Digest>> {
        let checkpoints = self.checkpoints()?;
        let chain: Vec<Digest> = checkpoints
            .iter()
            .map(|signed| signed.checkpoint.digest(self.suite().hash()))
            .collect();
        let expected = checkpoints
            .iter()
            .skip(1)
            .map(|signed| signed.checkpoint.previous)
            .chain([self.head.previous]);
        match chain.iter().zip(expected).position(|(digest, expected)| *digest != expected) {
            Some(index) => Err(layout::damaged(
                "the chain of checkpoints",
                format_args!("it breaks at {}", index + 1),
            )),
            None => Ok(chain),
        }
    }

    /// All cosignatures, by checkpoint.
    pub fn cosignatures(&self) -> Result<Vec<Cosignature>> {
        let keys = self.store.document_keys(layout::COSIGNATURES)?;
        keys.iter().map(|key| layout::require(self.store, key)).collect()
    }

    /// What `policy` shows of the period `number`, if it was registered by then.
    pub fn statement(&self, policy: &Name, number: CheckpointNumber) -> Result<Option<Statement>> {
        layout::load(self.store, &layout::statement(policy, number))
    }

    /// The state just after the close `number`.
    pub fn state_after(&self, number: CheckpointNumber) -> Result<State> {
        let encoded: Vec<u8> = layout::require(self.store, &layout::state(number))?;
        decode(&encoded)
            .map_err(|error| layout::damaged(format_args!("the state after close {number}"), error))
    }

    /// The note under `key`. See [`Ledger::keep_note`].
    pub fn note(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.store.document(&layout::note(key))
    }

    /// The keys of the notes that start with `prefix`, without it, in byte order.
    pub fn note_keys(&self, prefix: &str) -> Result<Vec<String>> {
        let prefix = layout::note(prefix);
        let keys = self.store.document_keys(&prefix)?;
        Ok(keys.iter().filter_map(|key| key.strip_prefix(&prefix)).map(str::to_owned).collect())
    }

    /// The closed period `number`.
    pub fn period(&self, number: CheckpointNumber) -> Result<Period> {
        self.closed_period(number).map(|closed| closed.period)
    }

    /// Calls `post` for each event of the closed period `number`, in the order in which they count.
    pub fn postings(
        &self,
        number: CheckpointNumber,
        post: &mut dyn FnMut(Posting<'_>) -> Result<()>,
    ) -> Result<()> {
        let ClosedPeriod { period, days, .. } = self.closed_period(number)?;
        self.post_days(&period, days.into_iter(), post)
    }

    pub(super) fn closed_period(&self, number: CheckpointNumber) -> Result<ClosedPeriod> {
        layout::require(self.store, &layout::period(number))
    }

    fn period_holding(&self, time: Timestamp) -> Result<Option<Period>> {
        let found =
            self.checkpoints()?.into_iter().find(|signed| time < signed.checkpoint.period_end);
        found.map(|signed| self.period(signed.checkpoint.number)).transpose()
    }

    /// The stored event `id`, even if it is only queued.
    pub(super) fn stored_event(&self, id: &EventId) -> Result<Option<(StoredEvent, Day)>> {
        for row in self.store.events_with(layout::id_hash(self.suite().hash(), id))? {
            let (stored, day) = StoredEvent::from_row(&row)?;
            if stored.event.metadata.id == *id {
                return Ok(Some((stored, day)));
            }
        }
        Ok(None)
    }

    pub(super) fn each_event_on(
        &self,
        day: Day,
        visit: &mut dyn FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let mut from = Position::default();
        loop {
            let rows = self.store.events_on(day, from, limits::BATCH)?;
            for row in rows.iter().filter(|row| self.is_logged(row.position)) {
                visit(StoredEvent::from_row(row)?.0)?;
            }
            match rows.last() {
                Some(last) if rows.len() == limits::BATCH => from = last.position.next(),
                _ => return Ok(()),
            }
        }
    }

    /// Visits every record of `positions`, and refuses if one is not there.
    pub(super) fn each_row(
        &self,
        positions: Range<Position>,
        visit: &mut dyn FnMut(&StoredRecord) -> Result<()>,
    ) -> Result<()> {
        let mut next = positions.start;
        while next < positions.end {
            let left = usize::try_from(positions.end.0 - next.0).unwrap_or(usize::MAX);
            let rows = self.store.records(next, left.min(limits::BATCH))?;
            ensure!(!rows.is_empty(), rejected, "record {next} is missing");
            for row in &rows {
                ensure!(row.position == next, rejected, "record {next} is missing");
                visit(row)?;
                next = next.next();
            }
        }
        Ok(())
    }

    fn is_logged(&self, position: Position) -> bool {
        position < self.state().next_position()
    }

    fn logged(&self, (stored, day): (StoredEvent, Day)) -> LoggedEvent {
        let late = day != self.suite().calendar().day_of(stored.event.time);
        LoggedEvent { receipt: stored.receipt(), event: stored.event, day, late }
    }
}

/// The closed periods, as the view-proof adapter `adapter` saw them.
pub(super) struct HistoryFor<'a> {
    pub(super) books: &'a Books<'a>,
    pub(super) adapter: &'a Name,
}

impl History for HistoryFor<'_> {
    fn witness(
        &self,
        number: CheckpointNumber,
        read: &mut dyn FnMut(&Witness<'_>) -> Result<()>,
    ) -> Result<()> {
        let ClosedPeriod { period, close, mut carries, .. } = self.books.closed_period(number)?;
        let carry = carries.remove(self.adapter).ok_or_else(|| {
            Error::invalid(format_args!(
                "period {number} was closed without a slot for {}",
                self.adapter
            ))
        })?;
        let secret = Slot::ViewProof(self.adapter).secret(self.books.suite().hash(), &close.seed);
        let policies =
            self.books.state_after(number)?.parse_policies(&self.books.ledger.registry)?;
        let suite = *self.books.suite();
        read(&Witness { suite, period: &period, policies: &policies, carry: &carry, secret })
    }

    fn postings(
        &self,
        number: CheckpointNumber,
        post: &mut dyn FnMut(Posting<'_>) -> Result<()>,
    ) -> Result<()> {
        self.books.postings(number, post)
    }
}
