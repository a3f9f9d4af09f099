//! Reaches any point of the log without reading all that comes before it.
//!
//! Every [`STRIDE`] records the store keeps a [`Waypoint`]. Each lies one record short of a multiple
//! of the stride, so the root of any large subtree follows from one waypoint and one record.

use std::ops::Range;

use super::Books;
use super::layout::{self, Body};
use crate::state::Waypoint;
use crate::{Digest, Position, Record, Result, State, encode};

const STRIDE: u64 = 256;

/// The document to keep for `state`, if it stands at a waypoint.
pub(super) fn waypoint(state: &State) -> Option<(String, Vec<u8>)> {
    let size = state.next_position().0;
    (size % STRIDE == STRIDE - 1).then(|| (layout::waypoint(size), encode(&state.waypoint())))
}

/// Moves through the log, forwards only.
pub(super) struct Cursor<'a> {
    books: &'a Books<'a>,
    at: Waypoint,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(books: &'a Books<'a>) -> Self {
        Self { books, at: Waypoint::default() }
    }

    /// The position of the next record.
    pub(super) fn position(&self) -> Position {
        Position(self.at.log.size())
    }

    /// The head of the chain before the next record.
    pub(super) fn head(&self) -> Digest {
        self.at.chain.head
    }

    /// Moves on until the next record is the one at `position`.
    pub(super) fn seek(&mut self, position: Position) -> Result<()> {
        let nearest = (position.next().0 / STRIDE * STRIDE).saturating_sub(1);
        if nearest > self.position().0 {
            self.at = layout::require(self.books.store, &layout::waypoint(nearest))?;
        }
        self.read(position, &mut |_| ())
    }

    /// Hands each record before `end` to `take`.
    pub(super) fn read(&mut self, end: Position, take: &mut dyn FnMut(Record)) -> Result<()> {
        let (hash, start) = (self.books.suite().hash(), self.position());
        self.books.each_row(start..end, &mut |row| {
            let record = Body::from_row(row)?.into_record();
            self.at.log.push(hash, record.leaf(hash));
            if let Record::Receipt(receipt) = &record {
                self.at.chain.extend(hash, receipt.transit);
            }
            take(record);
            Ok(())
        })
    }

    /// The root of the subtree over `leaves`, which must not end before those of an earlier call.
    pub(super) fn root(&mut self, leaves: &Range<u64>) -> Result<Digest> {
        let (hash, last) = (self.books.suite().hash(), Position(leaves.end - 1));
        self.seek(last)?;
        let mut leaf = Digest::default();
        self.books.each_row(last..last.next(), &mut |row| {
            Body::from_row(row).map(|body| leaf = body.into_record().leaf(hash))
        })?;
        Ok(self.at.log.subtree_with(hash, leaves.start, leaf))
    }
}
