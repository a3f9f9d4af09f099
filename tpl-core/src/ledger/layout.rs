//! What a ledger keeps in its store, and under which keys.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};

use crate::reserves::Reconciled;
use crate::state::Closed;
use crate::{
    Balance, Bytes, Carry, CheckpointNumber, Close, Day, Digest, Error, Event, EventId, EventIndex,
    Genesis, HashAlgorithm, Name, Period, Position, PublicKey, Receipt, Record, Result, State,
    StoreReader, StoreWriter, StoredRecord, Timestamp, Transit, decode, encode, ensure, tags,
};

/// The version of everything in this file. It is the first two bytes of the head.
const VERSION: u16 = 1;

pub(super) const HEAD: &str = "head";
pub(super) const COSIGNATURES: &str = "cosignature/";

pub(super) fn checkpoint(number: CheckpointNumber) -> String {
    format!("checkpoint/{number:010}")
}

pub(super) fn cosignature(number: CheckpointNumber, key: &PublicKey) -> String {
    format!("{COSIGNATURES}{number:010}/{key}")
}

pub(super) fn period(number: CheckpointNumber) -> String {
    format!("period/{number:010}")
}

pub(super) fn state(number: CheckpointNumber) -> String {
    format!("state/{number:010}")
}

pub(super) fn statement(policy: &Name, number: CheckpointNumber) -> String {
    format!("statement/{policy}/{number:010}")
}

pub(super) fn waypoint(records: u64) -> String {
    format!("waypoint/{records:020}")
}

pub(super) fn file(sha256: &Digest) -> String {
    format!("file/{sha256}")
}

pub(super) fn note(key: &str) -> String {
    format!("note/{key}")
}

pub(super) fn load<T: BorshDeserialize>(store: &dyn StoreReader, key: &str) -> Result<Option<T>> {
    let value = store.document(key)?.map(|bytes| decode(&bytes)).transpose();
    value.map_err(|error| damaged(format_args!("the stored {key}"), error))
}

pub(super) fn require<T: BorshDeserialize>(store: &dyn StoreReader, key: &str) -> Result<T> {
    load(store, key)?.ok_or_else(|| damaged(format_args!("the stored {key}"), "it is missing"))
}

pub(super) fn damaged(what: impl std::fmt::Display, cause: impl std::fmt::Display) -> Error {
    Error::rejected(format_args!("{what} is damaged: {cause}"))
}

/// The document that every write replaces.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub(super) struct Head {
    pub(super) genesis: Genesis,
    /// Keys derived ids, so that an id does not give away the txid behind it.
    pub(super) id_secret: Digest,
    /// The digest of the newest checkpoint.
    pub(super) previous: Digest,
    /// The sum of all amounts ever. While it fits, no sum in a close can overflow.
    pub(super) turnover: Balance,
    /// How many unsigned events are stored after the last record.
    pub(super) queued: u64,
    /// How many such events have ever been dropped.
    pub(super) abandoned: u64,
    pub(super) state: State,
}

impl Head {
    pub(super) fn load(store: &dyn StoreReader) -> Result<Self> {
        let bytes =
            store.document(HEAD)?.ok_or_else(|| Error::invalid("this store holds no ledger"))?;
        let (version, body) =
            bytes.split_first_chunk().ok_or_else(|| damaged("the stored head", "it is empty"))?;
        let version = u16::from_le_bytes(*version);
        ensure!(
            version <= VERSION,
            unavailable,
            "this ledger has format {version}, which is newer than this build: get a newer one"
        );
        ensure!(version == VERSION, rejected, "the stored head is damaged: it has no version");
        decode(body).map_err(|error| damaged("the stored head", error))
    }

    pub(super) fn save(&self, store: &mut dyn StoreWriter) -> Result<()> {
        store.put_document(HEAD, &encode(&(VERSION, self)))
    }
}

/// What is kept of a closed period, so that a view of it need not replay the ledger.
#[derive(BorshSerialize, BorshDeserialize)]
pub(super) struct ClosedPeriod {
    pub(super) period: Period,
    pub(super) close: Close,
    pub(super) days: Vec<Day>,
    pub(super) carries: BTreeMap<Name, Carry>,
    pub(super) reserves: Reconciled,
}

/// The documents that follow from a close. The checkpoint is not among them: it is signed.
pub(super) fn documents(closed: Closed) -> Vec<(String, Vec<u8>)> {
    let Closed { close, period, days, statements, carries, reserves, state, .. } = closed;
    let number = period.number;
    let statements =
        statements.iter().map(|(policy, value)| (statement(policy, number), encode(value)));
    let period =
        (self::period(number), encode(&ClosedPeriod { period, close, days, carries, reserves }));
    statements.chain([period, (self::state(number), encode(&state))]).collect()
}

/// An event with its receipt.
#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub(super) struct StoredEvent {
    pub(super) event: Event,
    pub(super) content: Digest,
    pub(super) logged_at: Timestamp,
    pub(super) attestation: Bytes,
}

impl StoredEvent {
    pub(super) fn transit(&self) -> Transit {
        Transit {
            content: self.content,
            from: self.event.from,
            to: self.event.to,
            time: self.event.time,
        }
    }

    pub(super) fn receipt(&self) -> Receipt {
        Receipt {
            transit: self.transit(),
            logged_at: self.logged_at,
            attestation: self.attestation.clone(),
        }
    }

    pub(super) fn into_row(self, hash: HashAlgorithm, day: Day) -> StoredRecord {
        let index = EventIndex { day, id_hash: id_hash(hash, &self.event.metadata.id) };
        StoredRecord {
            position: self.event.position,
            index: Some(index),
            body: encode(&Body::Event(self)),
        }
    }

    pub(super) fn from_row(row: &StoredRecord) -> Result<(Self, Day)> {
        match (Body::from_row(row)?, row.index) {
            (Body::Event(stored), Some(index)) => Ok((stored, index.day)),
            _ => Err(damaged(
                format_args!("record {}", row.position),
                "it is not indexed as what it is",
            )),
        }
    }
}

/// The content of a stored record. Each kind holds a digest of itself, so that an audit can say
/// which record was edited, and not just that one was.
#[derive(BorshSerialize, BorshDeserialize)]
pub(super) enum Body {
    Event(StoredEvent),
    Other { record: Record, leaf: Digest },
}

impl Body {
    pub(super) fn from_row(row: &StoredRecord) -> Result<Self> {
        decode(&row.body).map_err(|error| damaged(format_args!("record {}", row.position), error))
    }

    pub(super) fn into_record(self) -> Record {
        match self {
            Self::Event(stored) => Record::Receipt(stored.receipt()),
            Self::Other { record, .. } => record,
        }
    }

    pub(super) fn other_row(
        hash: HashAlgorithm,
        position: Position,
        record: Record,
    ) -> StoredRecord {
        StoredRecord {
            position,
            index: None,
            body: encode(&Self::Other { leaf: record.leaf(hash), record }),
        }
    }
}

pub(super) fn id_hash(hash: HashAlgorithm, id: &EventId) -> i64 {
    let digest = hash.tagged(tags::ID_INDEX, id);
    i64::from_le_bytes(std::array::from_fn(|index| digest.as_bytes()[index]))
}
