//! Finds events by their [match keys](MatchKey), so that nothing has to read the whole log for them.
//!
//! The index is a hash table of notes. Only an import of exports adds to it, and it then takes in all
//! that was logged since the last one, so no other write pays for it. It is a cache: an audit holds it
//! against the records, and it can be made again from them.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{Books, Error, FileFormat, Position, Result, Transaction, ensure};
use tpl_import::internal::MatchKey;

use super::earlier;
use crate::note;

const FORMAT: FileFormat = FileFormat::new("tpl-import-index", 1);
const NOTES: &str = "import-index/";
const HEAD: &str = "import-index/head";
const REMEDY: &str = "the index of imports is damaged, and `tpl audit --reindex` makes it again";
/// Of a match key's hash, the first bits pick its bucket and the last 32 are its key there.
const BUCKET_BITS: u32 = 12;
/// Events with one match key that are this close in the log share an entry, as a file's all do.
const GAP_RECORDS: u64 = 16;
/// The records whose match keys are gathered in memory before the buckets are written.
const RECORDS_AT_A_TIME: u64 = 1 << 19;

#[derive(Default, BorshSerialize, BorshDeserialize)]
struct Head {
    /// The first record that is not in the index.
    next: Position,
    /// How many events waited there for an outside provider. Any of them may have any match key.
    queued: u64,
    /// The first and the last minute of any export's row.
    minutes: Option<(i64, i64)>,
}

/// Records among which some have a match key that ends in `key`. A bucket has these in order.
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
    format!("{NOTES}{bucket:03x}")
}

fn load<T: BorshDeserialize + Default>(books: &Books<'_>, key: &str) -> Result<T> {
    let note = note::read(books, FORMAT, key);
    note.map(Option::unwrap_or_default).map_err(|error| error.context("the index of imports"))
}

/// Checks that each event in the index is found by each of its match keys.
pub(crate) fn check(books: &Books<'_>) -> Result<()> {
    let check = || {
        let mut index = Index::open(books)?;
        let next = index.head.next;
        ensure!(next <= books.state().next_position(), rejected, "it runs past the log");
        earlier::each_event(books, 0..next.0, |logged| {
            let position = logged.event.position;
            for match_key in earlier::booked(books, logged)?.match_keys() {
                let stretches = index.stretches(match_key)?;
                let after = stretches.partition_point(|stretch| stretch.first <= position.0);
                let last = stretches[..after].last();
                let is_found = last.is_some_and(|last| last.positions().contains(&position.0));
                ensure!(is_found, rejected, "it lacks record {position}");
            }
            Ok(())
        })
    };
    check().map_err(|error: Error| Error::rejected(error).context(REMEDY))
}

/// Forgets the index, and takes in every event.
pub(super) fn rebuild(transaction: &mut Transaction<'_>) -> Result<()> {
    for name in transaction.books()?.note_keys(NOTES)? {
        transaction.keep_note(&format!("{NOTES}{name}"), &FORMAT.pack(&Vec::<Stretch>::new()))?;
    }
    transaction.keep_note(HEAD, &FORMAT.pack(&Head::default()))?;
    catch_up(transaction)
}

/// Takes in the events that the index lacks. Those that wait for an outside provider are left for later.
pub(super) fn catch_up(transaction: &mut Transaction<'_>) -> Result<()> {
    let mut head: Head = load(&transaction.books()?, HEAD)?;
    head.queued = transaction.books()?.queued();
    let end = transaction.books()?.state().next_position();
    while head.next < end {
        let positions = head.next.0..end.0.min(head.next.0 + RECORDS_AT_A_TIME);
        head.next = Position(positions.end);
        let (books, mut found) = (transaction.books()?, Vec::new());
        earlier::each_event(&books, positions, |logged| {
            for MatchKey { hash, minute } in earlier::booked(&books, logged)?.match_keys() {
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
            let bucket = bucket_of(new[0].0);
            let mut stretches: Vec<Stretch> = load(&transaction.books()?, &bucket_note(bucket))?;
            stretches.extend(new.iter().map(|&(hash, first)| Stretch {
                key: key_of(hash),
                first,
                more: 0,
            }));
            stretches.sort();
            stretches.dedup_by(|later, earlier| earlier.absorb(*later));
            transaction.keep_note(&bucket_note(bucket), &FORMAT.pack(&stretches))?;
        }
    }
    transaction.keep_note(HEAD, &FORMAT.pack(&head))
}

impl Stretch {
    fn positions(self) -> Range<u64> {
        self.first..self.first.saturating_add(u64::from(self.more) + 1)
    }

    /// Grows by `later` if that is near, and returns whether it did.
    fn absorb(&mut self, later: Self) -> bool {
        let end = self.positions().end;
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
        Ok(Self { books, head: load(books, HEAD)?, buckets: HashMap::new() })
    }

    pub(super) fn has_exports(&self) -> bool {
        self.head.minutes.is_some() || self.head.queued > 0
    }

    /// The positions of all events with `match_key`, and of a few other records.
    pub(super) fn find(&mut self, match_key: MatchKey) -> Result<Vec<Range<u64>>> {
        let Head { next: Position(next), queued, .. } = self.head;
        let awaited = Some(next..next.saturating_add(queued)).filter(|_| queued > 0);
        Ok(self
            .stretches(match_key)?
            .iter()
            .map(|stretch| stretch.positions())
            .chain(awaited)
            .collect())
    }

    fn stretches(&mut self, match_key: MatchKey) -> Result<&[Stretch]> {
        let is_exported = |minute: i64| {
            self.head.minutes.is_some_and(|(first, last)| (first..=last).contains(&minute))
        };
        if !match_key.minute.is_none_or(is_exported) {
            return Ok(&[]);
        }
        let (bucket, key) = (bucket_of(match_key.hash), key_of(match_key.hash));
        let stretches: &[Stretch] = match self.buckets.entry(bucket) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(load(self.books, &bucket_note(bucket))?),
        };
        let end = stretches.partition_point(|stretch| stretch.key <= key);
        Ok(&stretches[stretches[..end].partition_point(|stretch| stretch.key < key)..end])
    }
}
