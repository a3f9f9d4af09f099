//! Compares an event from elsewhere with what imports of exports have booked.

use std::collections::HashSet;
use std::ops::Range;

use tpl_core::{Books, DraftId, EventDraft, EventId, Result};
use tpl_import::internal::{ExportedRows, Newcomer, Repeat};

use super::earlier::{booked, each_event};
use super::index::Index;

/// The exports' events at one moment. Each is read when a match key first leads to it.
pub struct Exports<'a> {
    books: &'a Books<'a>,
    index: Result<Index<'a>>,
    read: HashSet<Range<u64>>,
    rows: ExportedRows,
}

impl<'a> Exports<'a> {
    /// Starts with no row read.
    pub fn open(books: &'a Books<'a>) -> Self {
        Self {
            books,
            index: Index::open(books),
            read: HashSet::new(),
            rows: ExportedRows::default(),
        }
    }

    /// A warning if `event`, just logged as `id`, may duplicate an export's row. An error becomes a
    /// warning too, since the event is logged regardless.
    pub fn warning(&mut self, event: &EventDraft, id: &EventId) -> Option<String> {
        match self.repeated_by(event) {
            Ok(repeat) => repeat.map(|repeat| repeat.warning(id)),
            Err(error) => Some(format!("the event {id} was not compared with exports: {error}")),
        }
    }

    /// An export's event that has not been reversed, and that may be the same movement as `event`.
    pub(super) fn repeated_by(&mut self, event: &EventDraft) -> Result<Option<Repeat>> {
        let Self { books, index, read, rows } = self;
        let index = index.as_mut().map_err(|error| error.clone())?;
        if !index.has_exports() {
            return Ok(None);
        }
        let newcomer = Newcomer::new(event);
        for match_key in newcomer.match_keys() {
            for positions in index.find(match_key)? {
                if !read.insert(positions.clone()) {
                    continue;
                }
                each_event(books, positions, |logged| {
                    let reversal = DraftId::reversal_of(&logged.event.metadata.id);
                    if books.event(&books.event_id(reversal)?)?.is_none() {
                        rows.add(&booked(books, logged)?);
                    }
                    Ok(())
                })?;
            }
        }
        Ok(newcomer.repeats(rows))
    }
}
