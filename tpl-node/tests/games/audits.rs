//! Whoever can write to the store, and knows its layout, against the audit.

use rusqlite::Connection;
use tpl_core::*;

use crate::treasury::*;

/// The body of an event's row: its kind, the event, and the rest of its receipt.
type Stored = (u8, Event, Digest, Timestamp, Bytes);

const OTHER_RECORD: u8 = 1;

/// The toy ledger with events that no close has counted yet.
struct Intruder {
    treasury: Treasury,
    database: Connection,
    /// The position of the first of those events.
    open: u32,
}

impl Intruder {
    fn new() -> Self {
        let treasury = Treasury::toy();
        let next = treasury.ledger.read(|books| Ok(books.state().next_position())).unwrap();
        let days: [String; 9] = std::array::from_fn(|index| format!("2025-03-0{}", index + 1));
        treasury.append(&days.each_ref().map(|day| (day.as_str(), "external", "cold", 1)));
        let database = Connection::open(treasury.folder.path().join("ledger")).unwrap();
        Self { treasury, database, open: next.0.try_into().unwrap() }
    }

    fn run(&self, sql: &str) {
        self.database.execute_batch(sql).unwrap();
    }

    fn stored(&self, position: u32) -> Stored {
        let sql = "SELECT body FROM records WHERE position = ?1";
        let body: Vec<u8> = self.database.query_row(sql, [position], |row| row.get(0)).unwrap();
        decode(&body).unwrap()
    }

    fn put(&self, position: u32, body: Vec<u8>) {
        let sql = "UPDATE records SET body = ?2 WHERE position = ?1";
        self.database.execute(sql, (position, body)).unwrap();
    }

    fn edit_event(&self, position: u32, change: impl FnOnce(&mut Stored)) {
        let mut stored = self.stored(position);
        change(&mut stored);
        self.put(position, encode(&stored));
    }

    /// Stores `record` with the digest by which a row vouches for itself.
    fn put_record(&self, position: u32, record: &Record) {
        self.put(position, encode(&(OTHER_RECORD, record, record.leaf(HashAlgorithm::Sha256))));
    }

    fn edit_documents(&self, old: &[u8], new: &[u8], keys: &str) {
        let sql = "UPDATE documents SET value = unhex(replace(hex(value), hex(?1), hex(?2))) WHERE key LIKE ?3";
        self.database.execute(sql, (old, new, keys)).unwrap();
    }

    fn audit(&self) -> Result<Audit> {
        self.treasury.ledger.read(|books| books.audit(&()))
    }
}

#[track_caller]
fn assert_found(phrase: &str, intrude: impl FnOnce(&Intruder)) {
    let intruder = Intruder::new();
    intrude(&intruder);
    let error = intruder.audit().unwrap_err();
    assert!(error.kind() == ErrorKind::Rejected && error.to_string().contains(phrase), "{error:?}");
}

#[test]
fn an_audit_says_what_it_covered() {
    let intruder = Intruder::new();
    intruder.treasury.cosign(STRANGER, 2);
    let Audit { records, events, checkpoints, .. } = intruder.audit().unwrap();
    assert_eq!((records, events, checkpoints), (u64::from(intruder.open) + 9, 14, 2));
}

#[test]
fn the_head_and_the_cosignatures_are_not_believed() {
    const HEAD: &str = "the stored head does not follow";
    assert_found(HEAD, |intruder| intruder.edit_documents(b"cold", b"colt", "head"));
    assert_found(HEAD, |intruder| {
        let chain = intruder.treasury.chain();
        intruder.edit_documents(chain[1].as_bytes(), chain[0].as_bytes(), "head");
    });
    assert_found("a stored cosignature is not on checkpoint 2", |intruder| {
        intruder.treasury.cosign(STRANGER, 2);
        let [signer, other] = [STRANGER, PROVIDER].map(|byte| intruder.treasury.key(byte));
        intruder.edit_documents(signer.as_bytes(), other.as_bytes(), "cosignature/%");
    });
}

#[test]
fn a_row_that_agrees_with_its_own_digest_is_not_believed() {
    assert_found("record 0 has been altered", |intruder| {
        intruder.run("UPDATE records SET day = 1, id_hash = 1 WHERE position = 0")
    });
    assert_found("only the built-in domain", |intruder| {
        let sink = Domain::new("sink".parse().unwrap(), DomainKind::Fee);
        intruder.put_record(0, &Record::Domain(sink));
    });
    // The receipt stays in the log, and its event is in no balance.
    assert_found("has been altered", |intruder| {
        let (_, event, _, logged_at, attestation) = intruder.stored(intruder.open);
        let receipt = (0_u8, event.transit(HashAlgorithm::Sha256), logged_at, attestation);
        intruder.put_record(intruder.open, &decode(&encode(&receipt)).unwrap());
        let unindex = "UPDATE records SET day = NULL, id_hash = NULL WHERE position =";
        intruder.run(&format!("{unindex} {}", intruder.open));
    });
}

#[test]
fn an_event_is_checked_before_its_period_closes() {
    assert_found("not what its receipt signs", |intruder| {
        intruder.edit_event(intruder.open, |(_, event, ..)| event.position = Position(0))
    });
    assert_found("its evidence has been removed", |intruder| {
        intruder.edit_event(intruder.open, |(_, event, ..)| {
            *event = event.clone().sealed(HashAlgorithm::Sha256)
        })
    });
    assert_found("does not have its two signatures", |intruder| {
        intruder.edit_event(intruder.open, |(.., attestation)| attestation.0.push(0))
    });
    assert_found("another event has the id \"2025-03-01\"", |intruder| {
        intruder.run("DELETE FROM ids");
        intruder.treasury.append(&[("2025-03-01", "external", "cold", 2)]);
    });
}

/// Each fills a batch, and seven are more than are checked at once. Were they all held,
/// the damaged row after them would be met first.
#[test]
fn large_attestations_do_not_pile_up_unchecked() {
    assert_found("does not have its two signatures", |intruder| {
        for position in intruder.open..intruder.open + 7 {
            intruder.edit_event(position, |(.., attestation)| attestation.0 = vec![0; 8 << 20]);
        }
        intruder.put(intruder.open + 8, Vec::new());
    });
}
