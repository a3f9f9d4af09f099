//! Shows an import what the ledger holds.
//!
//! A note marks each stretch of the log that exports have filled, so that an event from elsewhere is
//! compared with those alone. Nothing but a warning rests on these notes.

use std::ops::Range;

use tpl_core::{
    Appended, Books, DraftId, Entry, Event, EventDraft, Position, Result, Transaction, decode,
    encode,
};
use tpl_import::{Booked, Exported};

const STRETCHES: &str = "import-exports/1/";
const RECORDS_AT_A_TIME: u16 = 4096;

/// Calls `observe` for each event at `positions`.
pub(super) fn observe(
    books: &Books<'_>,
    positions: Range<Position>,
    mut observe: impl FnMut(&Booked<'_>),
) -> Result<()> {
    for start in (positions.start.0..positions.end.0).step_by(RECORDS_AT_A_TIME.into()) {
        let left: u16 = u16::try_from(positions.end.0 - start).unwrap_or(u16::MAX);
        for entry in books.entries(Position(start), left.min(RECORDS_AT_A_TIME).into())? {
            let Entry::Event(logged) = entry else { continue };
            let event: &Event = &logged.event;
            observe(&Booked {
                id: &event.metadata.id,
                time: event.time,
                from: &books.state().domain(event.from)?.name,
                to: &books.state().domain(event.to)?.name,
                amount: event.amount,
                memo: &event.metadata.memo,
                tags: &event.metadata.tags,
                reference: reference(event),
                reverses: event.metadata.reverses.as_ref(),
            });
        }
    }
    Ok(())
}

pub(super) fn reference(event: &Event) -> &str {
    event.evidence.opened().map_or("", |evidence| &evidence.reference)
}

/// Notes that exports have made the events at `positions`.
pub(super) fn mark_exported(
    transaction: &mut Transaction<'_>,
    positions: Range<Position>,
) -> Result<()> {
    let Range { start, end } = positions;
    transaction.keep_note(&format!("{STRETCHES}{:020}", start.0), &encode(&(start, end)))
}

/// What earlier imports of exports have booked.
pub(crate) struct Exports(Exported);

impl Exports {
    pub(crate) fn load(books: &Books<'_>) -> Result<Self> {
        let mut exported: Exported = Exported::default();
        for key in books.note_keys(STRETCHES)? {
            if let Some(note) = books.note(&format!("{STRETCHES}{key}"))? {
                let (start, end): (Position, Position) = decode(&note)?;
                observe(books, start..end, |event| exported.observe(event))?;
            }
        }
        Ok(Self(exported))
    }

    /// The warning for `event`, if it is new and may be a movement that an export has booked.
    pub(crate) fn warning(
        &self,
        transaction: &Transaction<'_>,
        appended: &Appended,
        event: &EventDraft,
    ) -> Result<Option<String>> {
        if appended.duplicate {
            return Ok(None);
        }
        self.0.warning(&appended.id, event, |earlier| {
            Ok(transaction.find(&DraftId::reversal_of(earlier))?.is_none())
        })
    }
}
