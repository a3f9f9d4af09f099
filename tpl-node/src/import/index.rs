//! Finds events by their [clues](Clue), so that nothing has to read the whole log for them.
//!
//! The index is a hash table of notes. Only an import of exports adds to it, and it then takes in all
//! that was logged since the last one, so no other write pays for it. It is a cache: a ledger without
//! its head makes it again from the records.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{Books, FileFormat, Position, Result, Transaction};
use tpl_import::internal::Clue;

use super::earlier;
use crate::note;

const FORMAT: FileFormat = FileFormat::new("tpl-import-index", 1);
const HEAD: &str = "import-index/head";
/// Of a clue's hash, the first bits pick its bucket and the last 32 are its key there.
const BUCKET_BITS: u32 = 12;
/// Events with one clue that are this close in the log share an entry, as a file's all do.
const GAP_RECORDS: u64 = 16;
/// The records whose clues are gathered in memory before the buckets are written.
const RECORDS_AT_A_TIME: u64 = 1 << 19;

#[derive(Default, BorshSerialize, BorshDeserialize)]
struct Head {
    /// The first record that is not in the index.
    next: Position,
    /// The first and the last minute of any export's row.
    minutes: Option<(i64, i64)>,
}

/// Records among which some have the clue `key`. A bucket has these in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
struct Stretch {
    key: u32,
    first: u64,
    /// How many more records it has.
    more: u32,
}

fn bucket_of(hash: u64) -> u64 {
    hash >> (u64::BITS - BUCKET_BITS)
}

fn key_of(hash: u64) -> u32 {
    u32::try_from(hash & u64::from(u32::MAX)).expect("it has 32 bits")
}

fn bucket_note(bucket: u64) -> String {
    format!("import-index/{bucket:03x}")
}

fn load(books: &Books<'_>, bucket: u64) -> Result<Vec<Stretch>> {
    note::read(books, FORMAT, &bucket_note(bucket)).map(Option::unwrap_or_default)
}

/// Takes in the events that the index lacks. Those that wait for an outside provider are left for later.
pub(super) fn catch_up(transaction: &mut Transaction<'_>) -> Result<()> {
    let mut head: Head = note::read(&transaction.books()?, FORMAT, HEAD)?.unwrap_or_default();
    let end: Position = transaction.books()?.state().next_position();
    while head.next < end {
        let positions: Range<u64> = head.next.0..end.0.min(head.next.0 + RECORDS_AT_A_TIME);
        head.next = Position(positions.end);
        let (books, mut found): (Books<'_>, Vec<(u64, u64)>) = (transaction.books()?, Vec::new());
        earlier::each_event(&books, positions, |logged| {
            for Clue { hash, minute } in earlier::booked(&books, logged)?.clues() {
                found.push((hash, logged.event.position.0));
                if let Some(minute) = minute {
                    let (first, last) = head.minutes.unwrap_or((minute, minute));
                    head.minutes = Some((first.min(minute), last.max(minute)));
                }
            }
            Ok(())
        })?;
        found.sort_unstable();
        for new in found.chunk_by(|a, b| bucket_of(a.0) == bucket_of(b.0)) {
            let bucket: u64 = bucket_of(new[0].0);
            let mut stretches: Vec<Stretch> = load(&transaction.books()?, bucket)?;
            stretches.extend(new.iter().map(|&(hash, first)| Stretch {
                key: key_of(hash),
                first,
                more: 0,
            }));
            stretches.sort();
            stretches.dedup_by(|later, earlier| earlier.absorb(*later));
            transaction.keep_note(&bucket_note(bucket), &FORMAT.pack(&stretches))?;
        }
        transaction.keep_note(HEAD, &FORMAT.pack(&head))?;
    }
    Ok(())
}

impl Stretch {
    fn positions(self) -> Range<u64> {
        self.first..self.first.saturating_add(u64::from(self.more) + 1)
    }

    /// Grows by `later` if that is near, and returns whether it did.
    fn absorb(&mut self, later: Self) -> bool {
        let end: u64 = self.positions().end;
        if later.key != self.key || later.first > end.saturating_add(GAP_RECORDS) {
            return false;
        }
        let more = u32::try_from(end.max(later.positions().end) - self.first - 1);
        more.map(|more| self.more = more).is_ok()
    }
}

/// The index at one moment. It keeps the buckets that it has read.
pub(super) struct Index<'a> {
    books: &'a Books<'a>,
    head: Head,
    buckets: HashMap<u64, Vec<Stretch>>,
}

impl<'a> Index<'a> {
    pub(super) fn open(books: &'a Books<'a>) -> Result<Self> {
        let head: Head = note::read(books, FORMAT, HEAD)?.unwrap_or_default();
        Ok(Self { books, head, buckets: HashMap::new() })
    }

    pub(super) fn has_exports(&self) -> bool {
        self.head.minutes.is_some()
    }

    /// The positions of all events with `clue`, and of a few other records.
    pub(super) fn find(&mut self, clue: Clue) -> Result<Vec<Range<u64>>> {
        let is_exported = |minute: i64| {
            self.head.minutes.is_some_and(|(first, last)| (first..=last).contains(&minute))
        };
        if !clue.minute.is_none_or(is_exported) {
            return Ok(Vec::new());
        }
        let (bucket, key): (u64, u32) = (bucket_of(clue.hash), key_of(clue.hash));
        let stretches: &[Stretch] = match self.buckets.entry(bucket) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(load(self.books, bucket)?),
        };
        let from = stretches[stretches.partition_point(|stretch| stretch.key < key)..].iter();
        Ok(from
            .take_while(|stretch| stretch.key == key)
            .map(|stretch| stretch.positions())
            .collect())
    }
}
