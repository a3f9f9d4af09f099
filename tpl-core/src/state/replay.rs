//! Recomputes a ledger from its records, believing none of them.

use std::collections::{HashSet, VecDeque};
use std::mem;

use super::close::surplus;
use super::{Closed, Closer, State};
use crate::task::Task;
use crate::{
    Attested, Bytes, Digest, Error, Event, EventId, Link, Observer, Position, Record, Registry,
    Result, Salt, Step, Suite, ensure, limits, tags,
};

/// Batches of receipts that are checked while the next is read. They finish in any order, so with
/// fewer a core would idle while the oldest is awaited.
const BATCHES_UNDER_WAY: usize = 6;

/// A batch also ends at this many bytes of attestations, which a forger could make large.
const BATCH_BYTES: usize = 8 << 20;

/// Takes the [`Step`]s of a ledger, and yields each checkpoint that they lead to.
pub(crate) struct Replay<'a> {
    suite: Suite,
    registry: &'a Registry,
    state: State,
    previous: Digest,
    closer: Option<Closer>,
    /// The newest records, all receipts, whose signatures have not been checked yet.
    unchecked: Vec<(Link, Bytes)>,
    unchecked_bytes: usize,
    /// The batches before those. Any other record waits for them.
    checking: VecDeque<Task<()>>,
    /// Half a digest of each id. Half is enough: a collision can only reject a ledger.
    ids: HashSet<Salt>,
}

impl<'a> Replay<'a> {
    /// Starts from `state`, which the checkpoint with the digest `previous` left.
    pub(crate) fn new(
        suite: Suite,
        registry: &'a Registry,
        state: State,
        previous: Digest,
    ) -> Self {
        Self {
            suite,
            registry,
            state,
            previous,
            closer: None,
            unchecked: Vec::new(),
            unchecked_bytes: 0,
            checking: VecDeque::new(),
            ids: HashSet::new(),
        }
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    /// Takes the next step. If that completes a period, returns what its close yields.
    pub(crate) fn step(
        &mut self,
        step: Step,
        observer: &mut dyn Observer,
    ) -> Result<Option<Closed>> {
        match step {
            Step::Record(record) => self.record(record, observer)?,
            Step::Event(event) => self.event(event, observer)?,
            Step::Earlier(_) => {
                return Err(Error::rejected(
                    "receipts from before the range come before all records",
                ));
            }
        }
        let Some(closer) = self.closer.take_if(|closer| closer.is_complete()) else {
            return Ok(None);
        };
        let closed = closer.finish(&mut self.state, self.previous)?;
        self.previous = closed.checkpoint.digest(self.suite.hash());
        observer.close(&closed.reserves.coverage);
        Ok(Some(closed))
    }

    /// Checks that nothing is left half done. Returns the state and the last checkpoint's digest.
    pub(crate) fn finish(mut self) -> Result<(State, Digest)> {
        self.closer.as_ref().map_or(Ok(()), Closer::require_complete)?;
        self.check_receipts(true)?;
        Ok((self.state, self.previous))
    }

    /// Refuses an id that an earlier event has.
    pub(crate) fn claim_id(&mut self, position: Position, id: &EventId) -> Result<()> {
        let short = Salt::from_digest(self.suite.hash().tagged(tags::ID_INDEX, id));
        ensure!(
            self.ids.insert(short),
            rejected,
            "record {position}: another event has the id {:?}",
            id.as_str()
        );
        Ok(())
    }

    fn record(&mut self, record: Record, observer: &mut dyn Observer) -> Result<()> {
        self.closer.as_ref().map_or(Ok(()), Closer::require_complete)?;
        // Any other record may change the keys or fix the chain's head, so nothing stays open past it.
        let ends_run = !matches!(record, Record::Receipt(_));
        if ends_run || self.unchecked.len() >= limits::BATCH || self.unchecked_bytes >= BATCH_BYTES
        {
            self.check_receipts(ends_run)?;
        }
        let position = self.state.next_position();
        let located = |error: Error| error.context(format_args!("record {position}"));
        self.state.apply(&self.suite, &record).map_err(located)?;
        observer.record(position, &record);
        match record {
            Record::Receipt(receipt) => {
                let link = Link { transit: receipt.transit, head: self.state.chain.head };
                self.unchecked_bytes += receipt.attestation.0.len();
                self.unchecked.push((link, receipt.attestation));
            }
            Record::Close(close) => {
                let closer = Closer::new(self.suite, self.registry, &mut self.state, close);
                observer.open(self.closer.insert(closer.map_err(located)?).period());
            }
            _ => {}
        }
        Ok(())
    }

    fn event(&mut self, event: Event, observer: &mut dyn Observer) -> Result<()> {
        event.check_limits()?;
        self.claim_id(event.position, &event.metadata.id)?;
        match &mut self.closer {
            Some(closer) => closer.push(event, observer),
            None => Err(surplus(&event)),
        }
    }

    fn check_receipts(&mut self, ends_run: bool) -> Result<()> {
        self.unchecked_bytes = 0;
        if !self.unchecked.is_empty() {
            let (suite, keys, batch) =
                (self.suite, self.state.keys().clone(), mem::take(&mut self.unchecked));
            let end = self.state.log.size();
            self.checking.push_back(Task::start(batch.len(), move || {
                let (index, cause) = match suite.pot().verify(&suite, &keys, &batch) {
                    Attested::Bad(index, cause) => (index, cause),
                    Attested::NotYet if ends_run => {
                        (batch.len() - 1, "no signature covers this receipt".to_owned())
                    }
                    Attested::All | Attested::NotYet => return Ok(()),
                };
                let position = end.saturating_sub(batch.len().saturating_sub(index) as u64);
                Err(Error::rejected(format_args!("record {position}: {cause}")))
            }));
        }
        let may_go_on = if ends_run { 0 } else { BATCHES_UNDER_WAY };
        let due = self.checking.len().saturating_sub(may_go_on);
        self.checking.drain(..due).try_for_each(Task::wait)
    }
}
