//! The seam for storage. A store keeps bytes and two indexes, and understands none of them.
//!
//! Nothing read from a store is trusted further than it must be: a close checks the events that it
//! is handed against the chain of receipts, and an audit recomputes everything.

use std::ops::RangeInclusive;

use crate::{Balance, Day, DomainId, Position, Result};

/// A record as a store holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredRecord {
    /// Its place in the log.
    pub position: Position,
    /// Its content.
    pub body: Vec<u8>,
    /// How to find it, if it is an event.
    pub index: Option<EventIndex>,
}

/// The two keys by which an event is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EventIndex {
    /// The day on which it counts.
    pub day: Day,
    /// A short hash of its id. Two events may share one.
    pub id_hash: i64,
}

/// What the events of one day add to one domain: a cache that makes balances quick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DayFlow {
    /// The day.
    pub day: Day,
    /// The domain.
    pub domain: DomainId,
    /// Inflows less outflows.
    pub net: Balance,
}

/// Reads one unchanging moment of a store.
pub trait StoreReader {
    /// Up to `limit` records from the position `from` on, in order.
    fn records(&self, from: Position, limit: usize) -> Result<Vec<StoredRecord>>;

    /// Up to `limit` events that count on `day`, from the position `from` on, in order.
    fn events_on(&self, day: Day, from: Position, limit: usize) -> Result<Vec<StoredRecord>>;

    /// The events whose index has `id_hash`.
    fn events_with(&self, id_hash: i64) -> Result<Vec<StoredRecord>>;

    /// The flows of `days`, by day and then domain.
    fn flows(&self, days: RangeInclusive<Day>) -> Result<Vec<DayFlow>>;

    /// The document under `key`.
    fn document(&self, key: &str) -> Result<Option<Vec<u8>>>;

    /// The keys of all documents that start with `prefix`, in byte order.
    fn document_keys(&self, prefix: &str) -> Result<Vec<String>>;

    /// Checks what only the store can: that its own structures and indexes are sound.
    fn check(&self) -> Result<()>;
}

/// The one writer of a store. It reads its own writes. Dropping it undoes them all.
pub trait StoreWriter: StoreReader {
    /// Stores `records`, each in place of any that has its position. The ledger replaces a record
    /// only to give it the signatures that it was waiting for.
    fn put_records(&mut self, records: &[StoredRecord]) -> Result<()>;

    /// Removes the records from the position `from` on. The ledger removes only unsigned ones.
    fn discard_records(&mut self, from: Position) -> Result<()>;

    /// Adds `flows` to those stored for the same day and domain.
    fn add_flows(&mut self, flows: &[DayFlow]) -> Result<()>;

    /// Stores a document, in place of any under `key`.
    fn put_document(&mut self, key: &str, value: &[u8]) -> Result<()>;

    /// Makes all writes durable, or none. After an error it is unknown which.
    fn commit(self: Box<Self>) -> Result<()>;
}

/// A place where a ledger is kept.
pub trait Store: Send + Sync {
    /// Starts reading. Neither writers nor other readers are held up.
    fn read(&self) -> Result<Box<dyn StoreReader + '_>>;

    /// Waits, for a bounded time, to be the only writer among all processes.
    fn write(&self) -> Result<Box<dyn StoreWriter + '_>>;
}
