//! Recomputes a ledger from its records, believing none of them.

use std::collections::HashSet;

use super::close::surplus;
use super::{Closed, Closer, State};
use crate::{
    Attested, Bytes, Digest, Error, Event, EventId, Link, Observer, Position, Record, Registry,
    Result, Salt, Step, Suite, ensure, limits, tags,
};

/// Takes the [`Step`]s of a ledger, and yields each checkpoint that they lead to.
pub(crate) struct Replay<'a> {
    suite: Suite,
    registry: &'a Registry,
    state: State,
    previous: Digest,
    closer: Option<Closer>,
    /// The newest records, all receipts, whose signatures have not been checked yet.
    unchecked: Vec<(Link, Bytes)>,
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
        let closed: Closed = closer.finish(&mut self.state, self.previous)?;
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
        let short: Salt = Salt::from_digest(self.suite.hash().tagged(tags::ID_INDEX, id));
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
        let ends_run: bool = !matches!(record, Record::Receipt(_));
        if ends_run || self.unchecked.len() >= limits::BATCH {
            self.check_receipts(ends_run)?;
        }
        let position: Position = self.state.next_position();
        let located = |error: Error| error.context(format_args!("record {position}"));
        self.state.apply(&self.suite, &record).map_err(located)?;
        observer.record(position, &record);
        match record {
            Record::Receipt(receipt) => {
                let link = Link { transit: receipt.transit, head: self.state.chain.head };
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
        let Some(last) = self.unchecked.len().checked_sub(1) else { return Ok(()) };
        let (index, cause): (usize, String) =
            match self.suite.pot().verify(&self.suite, self.state.keys(), &self.unchecked) {
                Attested::Bad(index, cause) => (index, cause),
                Attested::NotYet if ends_run => {
                    (last, "no signature covers this receipt".to_owned())
                }
                Attested::All | Attested::NotYet => {
                    self.unchecked.clear();
                    return Ok(());
                }
            };
        let behind: u64 = self.unchecked.len().saturating_sub(index) as u64;
        Err(Error::rejected(format_args!(
            "record {}: {cause}",
            self.state.log.size().saturating_sub(behind)
        )))
    }
}
