//! Gathers the receipts that a view shows apart from the rest of the log.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Books;
use super::cursor::Cursor;
use super::layout::{self, StoredEvent};
use crate::{
    Attested, Bytes, CheckpointNumber, Citation, CitedReceipt, CitedReceipts, Digest, Excerpt,
    Link, Position, Record, Result, Transit, View, limits, tree,
};

impl Books<'_> {
    /// The receipts of `citations`, with inclusion proofs in the log of the period `number`.
    pub(super) fn cite(
        &self,
        number: CheckpointNumber,
        citations: &[Citation],
    ) -> Result<CitedReceipts> {
        let hash = self.suite().hash();
        let log =
            self.state_after(number)?.log_opening(hash, &self.closed_period(number)?.close.seed);
        let paths =
            citations.iter().map(|cited| tree::inclusion_path(cited.position.0, log.tree.size));
        let paths: Vec<Vec<Range<u64>>> = paths.collect::<Result<_>>()?;

        // One pass in the order of the log finds all subtrees, and the chain's head at each receipt.
        let own = citations.iter().map(|cited| cited.position.0..cited.position.next().0);
        let wanted = paths.iter().flatten().cloned().chain(own);
        let mut found: BTreeMap<(u64, u64), (Digest, Digest)> =
            wanted.map(|leaves| ((leaves.end, leaves.start), Default::default())).collect();
        let mut cursor = Cursor::new(self);
        for ((end, start), root_and_head) in &mut found {
            *root_and_head = (cursor.root(&(*start..*end))?, cursor.head());
        }

        let mut receipts = Vec::with_capacity(citations.len());
        for (&Citation { position, .. }, path) in citations.iter().zip(&paths) {
            let (leaf, before) = found[&(position.next().0, position.0)];
            let path: Vec<Digest> =
                path.iter().map(|leaves| found[&(leaves.end, leaves.start)].0).collect();
            tree::verify_inclusion(hash, log.tree, position.0, leaf, &path).map_err(|error| {
                layout::damaged(format_args!("the log around record {position}"), error)
            })?;
            self.each_row(position..position.next(), &mut |row| {
                let (stored, _) = StoredEvent::from_row(row)?;
                let is_signed =
                    !self.rests_on_later(&(stored.transit(), stored.attestation.clone()));
                receipts.push(CitedReceipt {
                    receipt: stored.receipt(),
                    evidence: stored.event.evidence.digest(hash),
                    metadata: stored.event.metadata_digest(hash),
                    before: is_signed.then_some(before),
                    path: path.clone(),
                });
                Ok(())
            })?;
        }
        Ok(CitedReceipts { period: number, log, receipts })
    }

    /// Hands `take` the receipts of those events of a replayed `view` that were logged before its range.
    pub(super) fn excerpts(
        &self,
        view: &View,
        take: &mut dyn FnMut(Excerpt) -> Result<()>,
    ) -> Result<()> {
        let wanted = self.carried_into(view)?;
        let mut cursor = Cursor::new(self);
        let runs = wanted.chunk_by(|a, b| a.next() == *b).flat_map(|run| run.chunks(limits::BATCH));
        for (first, last) in runs.map(|run| (run[0], run[run.len() - 1])) {
            // The excerpt before may have had to run on, over some of these or all.
            if last < cursor.position() {
                continue;
            }
            cursor.seek(first.max(cursor.position()))?;
            let mut excerpt = Excerpt { before: cursor.head(), receipts: Vec::new() };
            let mut end = last.next();
            loop {
                cursor.read(end, &mut |record| {
                    if let Record::Receipt(receipt) = record {
                        excerpt.receipts.push((receipt.transit, receipt.attestation));
                    }
                })?;
                if !excerpt.receipts.last().is_some_and(|last| self.rests_on_later(last)) {
                    break;
                }
                end = end.next();
            }
            take(excerpt)?;
        }
        Ok(())
    }

    /// Whether a receipt has no signatures of its own. That does not depend on the keys or the head.
    fn rests_on_later(&self, (transit, attestation): &(Transit, Bytes)) -> bool {
        let receipt = (Link { transit: *transit, head: Digest::default() }, attestation.clone());
        self.suite().pot().verify(self.suite(), self.state().keys(), &[receipt]) == Attested::NotYet
    }

    /// The positions of the events that count in `view` and were logged before its range, in order.
    fn carried_into(&self, view: &View) -> Result<Vec<Position>> {
        let Some(before) = view.from.previous() else { return Ok(Vec::new()) };
        let opening = self.state_after(before)?;
        let last = self.closed_period(view.through)?.close.through;
        let mut positions = Vec::new();
        for (day, _) in opening.open_days().take_while(|(day, _)| *day <= last) {
            self.each_event_on(day, &mut |StoredEvent { event, .. }| {
                positions.extend(
                    Some(event.position).filter(|position| *position < opening.next_position()),
                );
                Ok(())
            })?;
        }
        positions.sort_unstable();
        Ok(positions)
    }
}
