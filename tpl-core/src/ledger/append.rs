//! AppendEvent: checks an event, gets its receipt signed, and logs it.

use std::collections::{BTreeMap, HashMap};
use std::mem;
use std::sync::Arc;

use super::layout::{self, StoredEvent};
use super::{Books, Transaction};
use crate::{
    Attested, Balance, Bytes, ChainTip, Day, DayFlow, DomainId, DraftId, Envelope, Error, Event,
    EventDraft, EventId, HashAlgorithm, Link, Metadata, Position, Provider, Record, Result, Run,
    Salt, State, StoredRecord, Suite, Tag, ensure, limits, tags,
};

/// What became of an [`EventDraft`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Appended {
    /// The event's id.
    pub id: EventId,
    /// Where its receipt stands in the log.
    pub position: Position,
    /// Whether the ledger had it already, so that nothing changed.
    pub duplicate: bool,
    /// Whether it was logged now although it is dated in a closed period.
    pub late: bool,
}

/// Checked events that are not stored yet, each with the day on which it counts.
#[derive(Default)]
pub(super) struct Pending {
    events: Vec<(StoredEvent, Day)>,
    by_id: HashMap<EventId, usize>,
}

impl Transaction<'_> {
    /// Appends an event, unless the ledger has it already.
    pub fn append(&mut self, draft: EventDraft) -> Result<Appended> {
        let suite: &Suite = &self.ledger.suite;
        let (may_be_late, given): (bool, bool) =
            (draft.late, matches!(draft.id, DraftId::Given(_)));
        let event: Event = self.resolve(draft)?;
        let transit = event.transit(suite.hash());
        self.state().check_transit(&transit)?;
        let id: EventId = event.metadata.id.clone();
        if let Some(earlier) = self.earlier(&id)? {
            check_duplicate(self.state(), &earlier, &event, given)?;
            return Ok(Appended { id, position: earlier.position, duplicate: true, late: false });
        }

        let day: Day = self.state().counting_day(suite, event.time)?;
        let late: bool = day != suite.calendar().day_of(event.time);
        ensure!(
            may_be_late || !late,
            invalid,
            "{} lies in a closed period; mark the event as late (--late) to count it at the start of {day}",
            event.time
        );
        self.head.turnover = self.head.turnover.plus(event.amount)?;
        let appended =
            Appended { id: id.clone(), position: event.position, duplicate: false, late };
        let stored = StoredEvent {
            event,
            content: transit.content,
            logged_at: self.moment.now,
            attestation: Bytes::default(),
        };
        self.pending.by_id.insert(id, self.pending.events.len());
        self.pending.events.push((stored, day));
        if self.pending.events.len() >= limits::BATCH {
            self.flush()?;
        }
        Ok(appended)
    }

    /// The event that `id` names, if it is logged or was appended in this transaction.
    pub fn find(&self, id: &DraftId) -> Result<Option<Event>> {
        self.earlier(&self.stored().event_id(id.clone())?)
    }

    /// The ledger without the pending events.
    fn stored(&self) -> Books<'_> {
        Books { ledger: self.ledger, store: self.store.as_ref(), head: &self.head }
    }

    fn resolve(&self, draft: EventDraft) -> Result<Event> {
        let EventDraft {
            id, time, from, to, amount, memo, tags: labels, evidence, reverses, ..
        } = draft;
        let waiting: u64 = self.head.queued + self.pending.events.len() as u64;
        let position = Position(self.state().next_position().0 + waiting);
        let hash: HashAlgorithm = self.ledger.suite.hash();
        let salt =
            |tag: Tag| Salt::from_digest(hash.tagged(tag, &(self.moment.seed.expose(), position)));
        for file in &evidence.files {
            let stored: bool = !self.store.document_keys(&layout::file(&file.sha256))?.is_empty();
            ensure!(stored, invalid, "the file {:?} has not been attached", file.name);
        }
        let event = Event {
            position,
            time,
            from: self.state().find_domain(from.as_str())?,
            to: self.state().find_domain(to.as_str())?,
            amount,
            metadata: Metadata { id: self.stored().event_id(id)?, memo, tags: labels, reverses },
            salt: salt(tags::METADATA_SALT),
            evidence: Envelope::Open { salt: salt(tags::EVIDENCE_SALT), content: evidence },
        };
        event.check_limits().map(|()| event)
    }

    fn earlier(&self, id: &EventId) -> Result<Option<Event>> {
        if let Some(index) = self.pending.by_id.get(id) {
            return Ok(Some(self.pending.events[*index].0.event.clone()));
        }
        Ok(self.stored().stored_event(id)?.map(|(stored, _)| stored.event))
    }

    /// Stores the pending events: signed, or queued if the provider remembers what it signs.
    pub(super) fn flush(&mut self) -> Result<()> {
        self.guarded(|this| {
            let events: Vec<(StoredEvent, Day)> = mem::take(&mut this.pending).events;
            if events.is_empty() {
                return Ok(());
            }
            match this.provider()? {
                Some(provider) if provider.remembers() => this.enqueue(provider.as_ref(), events),
                provider => this.log_events(provider.as_deref(), events),
            }
        })
    }

    fn enqueue(&mut self, provider: &dyn Provider, events: Vec<(StoredEvent, Day)>) -> Result<()> {
        let suite: &Suite = &self.ledger.suite;
        if self.head.queued == 0 {
            provider.expect(suite, self.state().chain())?;
        }
        self.head.queued += events.len() as u64;
        let rows = events.into_iter().map(|(stored, day)| stored.into_row(suite.hash(), day));
        self.store.put_records(&rows.collect::<Vec<StoredRecord>>())
    }

    /// Gets every queued event signed.
    pub(super) fn sign_queue(&mut self) -> Result<()> {
        let provider: Option<Arc<dyn Provider>> = self.provider()?;
        while self.head.queued > 0 {
            let rows: Vec<StoredRecord> =
                self.store.records(self.state().next_position(), limits::BATCH)?;
            let left: Option<u64> =
                self.head.queued.checked_sub(rows.len() as u64).filter(|_| !rows.is_empty());
            self.head.queued =
                left.ok_or_else(|| layout::damaged("the queue", "its length is wrong"))?;
            self.log_events(
                provider.as_deref(),
                rows.iter().map(StoredEvent::from_row).collect::<Result<_>>()?,
            )?;
        }
        Ok(())
    }

    fn log_events(
        &mut self,
        provider: Option<&dyn Provider>,
        events: Vec<(StoredEvent, Day)>,
    ) -> Result<()> {
        let suite: &Suite = &self.ledger.suite;
        let mut tip: ChainTip = self.state().chain();
        let links: Vec<Link> =
            events.iter().map(|(stored, _)| tip.extend(suite.hash(), stored.transit())).collect();
        let attestations: Vec<Bytes> = match provider {
            Some(provider) => self.attest(provider, &links)?,
            None => vec![Bytes::default(); links.len()],
        };
        let mut flows: BTreeMap<(Day, DomainId), Balance> = BTreeMap::new();
        let mut rows: Vec<StoredRecord> = Vec::with_capacity(events.len());
        for ((mut stored, day), attestation) in events.into_iter().zip(attestations) {
            stored.attestation = attestation;
            self.head.state.apply(suite, &Record::Receipt(stored.receipt()))?;
            self.mark_waypoint()?;
            add_flow(&mut flows, day, &stored.event)?;
            rows.push(stored.into_row(suite.hash(), day));
        }
        self.store.put_records(&rows)?;
        self.store.add_flows(&day_flows(flows))
    }

    fn attest(&self, provider: &dyn Provider, links: &[Link]) -> Result<Vec<Bytes>> {
        let suite: &Suite = &self.ledger.suite;
        let run = Run { before: self.state().chain(), links };
        let attestations: Vec<Bytes> =
            suite.pot().issue(suite, run, self.treasury()?.as_ref(), provider)?;
        ensure!(attestations.len() == links.len(), rejected, "not every receipt was signed");
        // One bad signature in the log would spoil every later replay, so an outsider's are checked.
        if provider.remembers() {
            let receipts: Vec<(Link, Bytes)> =
                links.iter().copied().zip(attestations.iter().cloned()).collect();
            let attested: Attested = suite.pot().verify(suite, self.state().keys(), &receipts);
            ensure!(
                attested == Attested::All,
                rejected,
                "the provider answered with a bad signature"
            );
        }
        Ok(attestations)
    }

    /// The provider in force; none in a rehearsal.
    fn provider(&self) -> Result<Option<Arc<dyn Provider>>> {
        let Some(signers) = self.signers else { return Ok(None) };
        let key = &self.state().keys().provider.key;
        let provider: Arc<dyn Provider> = signers.provider(key)?;
        ensure!(
            provider.public_key() == *key,
            invalid,
            "the provider key at hand is not the one in force"
        );
        Ok(Some(provider))
    }
}

pub(super) fn add_flow(
    flows: &mut BTreeMap<(Day, DomainId), Balance>,
    day: Day,
    event: &Event,
) -> Result<()> {
    let source: &mut Balance = flows.entry((day, event.from)).or_default();
    *source = source.minus(event.amount)?;
    let destination: &mut Balance = flows.entry((day, event.to)).or_default();
    *destination = destination.plus(event.amount)?;
    Ok(())
}

pub(super) fn day_flows(flows: BTreeMap<(Day, DomainId), Balance>) -> Vec<DayFlow> {
    flows.into_iter().map(|((day, domain), net)| DayFlow { day, domain, net }).collect()
}

/// Refuses `new` unless it says what `old`, which has the same id, says.
fn check_duplicate(state: &State, old: &Event, new: &Event, given: bool) -> Result<()> {
    let evidence = |event: &Event| {
        event.evidence.opened().map(|evidence| (evidence.reference.clone(), evidence.files.clone()))
    };
    let differences: [(&str, bool); 7] = [
        ("time", old.time != new.time),
        ("source", old.from != new.from),
        ("destination", old.to != new.to),
        ("amount", old.amount != new.amount),
        ("memo", given && old.metadata.memo != new.metadata.memo),
        (
            "metadata",
            given
                && (&old.metadata.tags, &old.metadata.reverses)
                    != (&new.metadata.tags, &new.metadata.reverses),
        ),
        ("evidence", given && evidence(old) != evidence(new)),
    ];
    let Some((field, _)) = differences.iter().find(|(_, differs)| *differs) else { return Ok(()) };
    Err(Error::invalid(format_args!(
        "the id {:?} is already used by an event with different content, in its {field}: record {}, {} BTC \
         from {} to {} at {}",
        old.metadata.id.as_str(),
        old.position,
        old.amount,
        state.domain(old.from)?.name,
        state.domain(old.to)?.name,
        old.time
    )))
}
