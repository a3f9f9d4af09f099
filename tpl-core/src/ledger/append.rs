//! AppendEvent: checks an event against the ledger, and gives it its place in the log.

use super::layout::{self, StoredEvent};
use super::{Books, Transaction};
use crate::{
    Bytes, DraftId, Envelope, Error, Event, EventDraft, EventId, Metadata, Position, Result, Salt,
    State, Tag, ensure, tags,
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

impl Transaction<'_> {
    /// Appends an event, unless the ledger has it already.
    pub fn append(&mut self, draft: EventDraft) -> Result<Appended> {
        let suite = &self.ledger.suite;
        let (may_be_late, given) = (draft.late, matches!(draft.id, DraftId::Given(_)));
        let event = self.resolve(draft)?;
        let transit = event.transit(suite.hash());
        self.state().check_transit(&transit)?;
        let id = event.metadata.id.clone();
        if let Some(earlier) = self.earlier(&id)? {
            check_duplicate(self.state(), &earlier, &event, given)?;
            return Ok(Appended { id, position: earlier.position, duplicate: true, late: false });
        }

        let day = self.state().counting_day(suite, event.time)?;
        let late = day != suite.calendar().day_of(event.time);
        ensure!(
            may_be_late || !late,
            invalid,
            "{} lies in a closed period; mark the event as late (--late) to count it at the start of {day}",
            event.time
        );
        self.head.turnover = self.head.turnover.plus(event.amount)?;
        let appended = Appended { id, position: event.position, duplicate: false, late };
        let stored = StoredEvent {
            event,
            content: transit.content,
            logged_at: self.moment.now,
            attestation: Bytes::default(),
        };
        self.gather(stored, day).map(|()| appended)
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
        let waiting = self.head.queued + self.pending.count();
        let position = Position(self.state().next_position().0 + waiting);
        let hash = self.ledger.suite.hash();
        let salt =
            |tag: Tag| Salt::from_digest(hash.tagged(tag, &(self.moment.seed.expose(), position)));
        for file in &evidence.files {
            let stored = !self.store.document_keys(&layout::file(&file.sha256))?.is_empty();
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
        if let Some(event) = self.pending.find(id) {
            return Ok(Some(event.clone()));
        }
        Ok(self.stored().stored_event(id)?.map(|(stored, _)| stored.event))
    }
}

/// Refuses `new` unless it says what `old`, which has the same id, says.
fn check_duplicate(state: &State, old: &Event, new: &Event, given: bool) -> Result<()> {
    let evidence = |event: &Event| {
        event.evidence.opened().map(|evidence| (evidence.reference.clone(), evidence.files.clone()))
    };
    let differences = [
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
