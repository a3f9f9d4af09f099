//! Takes checked events to the store: gets their receipts signed, or queues them for the provider.

use std::collections::{BTreeMap, HashMap};
use std::mem;
use std::sync::Arc;

use super::Transaction;
use super::layout::{self, StoredEvent};
use crate::task::Task;
use crate::{
    Attested, Balance, Bytes, ChainTip, Day, DayFlow, DomainId, Event, EventId, Keys, Link,
    Provider, Record, Result, Run, Signer, StoredRecord, Suite, ensure, limits,
};

/// Events in log order, each with the day on which it counts.
type Batch = Vec<(StoredEvent, Day)>;

/// Checked events that are not stored yet. One batch is signed while the next is gathered.
#[derive(Default)]
pub(super) struct Pending {
    signing: Option<Signing>,
    gathered: Batch,
    /// Where each event stands in the batch that is being signed, and in the gathered one.
    by_id: [HashMap<EventId, usize>; 2],
}

struct Signing {
    events: Batch,
    /// The chain after the last of them.
    tip: ChainTip,
    attestations: Task<Vec<Bytes>>,
}

impl Pending {
    fn batches(&self) -> [&[(StoredEvent, Day)]; 2] {
        [self.signing.as_ref().map_or(&[], |signing| &signing.events), &self.gathered]
    }

    pub(super) fn count(&self) -> u64 {
        self.batches().iter().map(|batch| batch.len() as u64).sum()
    }

    pub(super) fn find(&self, id: &EventId) -> Option<&Event> {
        let mut batches = self.batches().into_iter().zip(&self.by_id);
        batches.find_map(|(batch, by_id)| Some(&batch.get(*by_id.get(id)?)?.0.event))
    }
}

impl Transaction<'_> {
    pub(super) fn gather(&mut self, stored: StoredEvent, day: Day) -> Result<()> {
        let Pending { gathered, by_id: [_, by_id], .. } = &mut self.pending;
        by_id.insert(stored.event.metadata.id.clone(), gathered.len());
        gathered.push((stored, day));
        if gathered.len() < limits::BATCH { Ok(()) } else { self.advance() }
    }

    /// Stores all pending events: signed, or queued if the provider remembers what it signs.
    pub(super) fn flush(&mut self) -> Result<()> {
        self.advance().and_then(|()| self.advance())
    }

    /// Starts to sign the gathered batch, and meanwhile stores the one before it.
    fn advance(&mut self) -> Result<()> {
        self.guarded(|this| {
            let Pending { signing, gathered, by_id: [_, by_id] } = mem::take(&mut this.pending);
            let (signed, attestations, tip) = match signing {
                Some(Signing { events, tip, attestations }) => (events, attestations.wait()?, tip),
                None => (Vec::new(), Vec::new(), this.state().chain()),
            };
            if !gathered.is_empty() {
                match this.provider()? {
                    Some(provider) if provider.remembers() => {
                        this.enqueue(provider.as_ref(), gathered)?;
                    }
                    provider => {
                        this.pending.signing = Some(this.sign(provider, tip, gathered)?);
                        this.pending.by_id[0] = by_id;
                    }
                }
            }
            this.log_events(signed, attestations)
        })
    }

    fn enqueue(&mut self, provider: &dyn Provider, events: Batch) -> Result<()> {
        let suite = &self.ledger.suite;
        if self.head.queued == 0 {
            provider.expect(suite, self.state().chain())?;
        }
        self.head.queued += events.len() as u64;
        let rows = events.into_iter().map(|(stored, day)| stored.into_row(suite.hash(), day));
        self.store.put_records(&rows.collect::<Vec<StoredRecord>>())
    }

    /// Gets every queued event signed.
    pub(super) fn sign_queue(&mut self) -> Result<()> {
        let provider = self.provider()?;
        while self.head.queued > 0 {
            let rows = self.store.records(self.state().next_position(), limits::BATCH)?;
            let left = self.head.queued.checked_sub(rows.len() as u64).filter(|_| !rows.is_empty());
            self.head.queued =
                left.ok_or_else(|| layout::damaged("the queue", "its length is wrong"))?;
            let events = rows.iter().map(StoredEvent::from_row).collect::<Result<_>>()?;
            let Signing { events, attestations, .. } =
                self.sign(provider.clone(), self.state().chain(), events)?;
            self.log_events(events, attestations.wait()?)?;
        }
        Ok(())
    }

    /// Starts to sign `events`, which go on from `before`.
    fn sign(
        &self,
        provider: Option<Arc<dyn Provider>>,
        before: ChainTip,
        events: Batch,
    ) -> Result<Signing> {
        let (suite, mut tip) = (self.ledger.suite, before);
        let links: Vec<Link> =
            events.iter().map(|(stored, _)| tip.extend(suite.hash(), stored.transit())).collect();
        let attestations = match provider {
            Some(provider) => {
                let (treasury, keys) = (self.treasury()?, self.state().keys().clone());
                Task::start(links.len(), move || {
                    let run = Run::new(before, &links);
                    attest(&suite, &keys, run, treasury.as_ref(), provider.as_ref())
                })
            }
            None => Task::Done(Ok(vec![Bytes::default(); links.len()])),
        };
        Ok(Signing { events, tip, attestations })
    }

    fn log_events(&mut self, events: Batch, attestations: Vec<Bytes>) -> Result<()> {
        if events.is_empty() {
            return Ok(());
        }
        let suite = &self.ledger.suite;
        let mut flows = BTreeMap::new();
        let mut rows = Vec::with_capacity(events.len());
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

    /// The provider in force; none in a rehearsal.
    fn provider(&self) -> Result<Option<Arc<dyn Provider>>> {
        let Some(signers) = self.signers else { return Ok(None) };
        let key = &self.state().keys().provider.key;
        let provider = signers.provider(key)?;
        ensure!(
            provider.public_key() == *key,
            invalid,
            "the provider key at hand is not the one in force"
        );
        Ok(Some(provider))
    }
}

fn attest(
    suite: &Suite,
    keys: &Keys,
    run: Run<'_>,
    treasury: &dyn Signer,
    provider: &dyn Provider,
) -> Result<Vec<Bytes>> {
    let attestations = suite.pot().issue(suite, run, treasury, provider)?;
    ensure!(attestations.len() == run.links.len(), rejected, "not every receipt was signed");
    // One bad signature in the log would spoil every later replay, so an outsider's are checked.
    if provider.remembers() {
        let receipts: Vec<(Link, Bytes)> =
            run.links.iter().copied().zip(attestations.iter().cloned()).collect();
        let attested = suite.pot().verify(suite, keys, &receipts);
        ensure!(attested == Attested::All, rejected, "the provider answered with a bad signature");
    }
    Ok(attestations)
}

pub(super) fn add_flow(
    flows: &mut BTreeMap<(Day, DomainId), Balance>,
    day: Day,
    event: &Event,
) -> Result<()> {
    let source = flows.entry((day, event.from)).or_default();
    *source = source.minus(event.amount)?;
    let destination = flows.entry((day, event.to)).or_default();
    *destination = destination.plus(event.amount)?;
    Ok(())
}

pub(super) fn day_flows(flows: BTreeMap<(Day, DomainId), Balance>) -> Vec<DayFlow> {
    flows.into_iter().map(|((day, domain), net)| DayFlow { day, domain, net }).collect()
}
