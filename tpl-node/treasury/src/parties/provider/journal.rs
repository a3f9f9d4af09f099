//! What a provider has signed for one ledger: the head of the chain after each receipt.
//!
//! A head commits to every receipt before it, so one comparison tells a retry from a second branch.

use std::path::Path;

use rusqlite::{Connection, OptionalExtension, TransactionBehavior, params};
use tpl_core::{ChainTip, Digest, Error, Result, Run, ensure};

const SCHEMA_VERSION: i64 = 1;
const SCHEMA: &str = "
    PRAGMA journal_mode = WAL;
    CREATE TABLE IF NOT EXISTS heads (length INTEGER PRIMARY KEY, head BLOB NOT NULL, key_number INTEGER NOT NULL);";

const WHAT_TO_DO: &str = "Restore the ledger's newest copy. If there is none, the receipts cannot be had back from \
    the provider, which never saw their content: revoke it with `tpl key revoke`, which every later verdict will show, \
    and import the lost events again";

pub(super) struct Journal(Connection);

impl Journal {
    /// Makes a journal, unless `path` has one.
    pub(super) fn create(path: &Path) -> Result<()> {
        let connection = Connection::open(path).map_err(fault)?;
        if schema_version(&connection)? == 0 {
            let setup = format!("{SCHEMA} PRAGMA user_version = {SCHEMA_VERSION};");
            connection.execute_batch(&setup).map_err(fault)?;
        }
        Self::open(path).map(drop)
    }

    /// Opens the journal at `path`. A missing one is an error: starting an empty one would allow a
    /// second branch.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let connection =
            Connection::open_with_flags(path, rusqlite::OpenFlags::SQLITE_OPEN_READ_WRITE)
                .map_err(fault)?;
        connection
            .execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;")
            .map_err(fault)?;
        // A wrong schema is the provider's fault, not that of the ledger that asks.
        tpl_store::check_schema(path.display(), schema_version(&connection)?, SCHEMA_VERSION)
            .map_err(Error::storage)?;
        Ok(Self(connection))
    }

    /// Durably records `run` as part of the one branch, or refuses. Only then may it be signed,
    /// with the provider's key number `key_number`. A run with no link must start at the branch's
    /// end.
    pub(super) fn take(&mut self, run: Run<'_>, key_number: u32) -> Result<()> {
        let transaction =
            self.0.transaction_with_behavior(TransactionBehavior::Immediate).map_err(fault)?;
        let heads: Vec<Digest> =
            [run.before.head].into_iter().chain(run.links.iter().map(|link| link.head)).collect();
        let start = i64::try_from(run.before.length)
            .ok()
            .filter(|length| *length < i64::MAX / 2)
            .ok_or_else(|| Error::invalid("the chain is too long"))?;
        let newest = transaction.query_row(
            "SELECT length, key_number FROM heads ORDER BY length DESC LIMIT 1",
            [],
            |row| Ok((row.get(0)?, row.get(1)?)),
        );
        let signed = match newest.optional().map_err(fault)? {
            Some::<(i64, u32)>((signed, newest_key)) => {
                check(&transaction, run.before, &heads, (start, signed))?;
                ensure!(
                    key_number >= newest_key,
                    rejected,
                    "this key has been replaced, and signs no more"
                );
                signed
            }
            None if run.links.is_empty() => return Ok(()),
            // The branch starts wherever the ledger stands when it first asks for a signature.
            None => start - 1,
        };
        let mut insert =
            transaction.prepare("INSERT INTO heads VALUES (?1, ?2, ?3)").map_err(fault)?;
        for (length, head) in (start..).zip(&heads).filter(|(length, _)| *length > signed) {
            insert.execute(params![length, head.as_bytes(), key_number]).map_err(fault)?;
        }
        drop(insert);
        transaction.commit().map_err(fault)
    }
}

/// `heads` are those at the lengths from `start` on, and `signed` is the length of the branch.
fn check(
    journal: &Connection,
    before: ChainTip,
    heads: &[Digest],
    (start, signed): (i64, i64),
) -> Result<()> {
    ensure!(
        start <= signed,
        rejected,
        "this ledger has {} receipts, and the provider remembers only {signed}. The provider must restore its newest journal",
        before.length
    );
    ensure!(
        heads.len() > 1 || start == signed,
        rejected,
        "it has signed {signed} receipts, and this ledger has only {start}: the ledger was restored from an old backup, or is \
         a copy. {WHAT_TO_DO}"
    );
    let last_shared = (start..=signed).zip(heads).last();
    let (length, head) =
        last_shared.expect("the run starts within the branch, and has its first head");
    let known = journal
        .query_row("SELECT head FROM heads WHERE length = ?1", [length], |row| row.get(0))
        .optional()
        .map_err(fault)?;
    ensure!(
        known.as_ref() == Some(head.as_bytes()),
        rejected,
        "it has signed other receipts than this ledger's first {length}, and never signs a second branch: the ledger was \
         restored from an old backup, or is a copy. {WHAT_TO_DO}"
    );
    Ok(())
}

fn schema_version(journal: &Connection) -> Result<i64> {
    journal.pragma_query_value(None, "user_version", |row| row.get(0)).map_err(fault)
}

fn fault(error: rusqlite::Error) -> Error {
    Error::storage(format_args!("the provider's journal failed: {error}"))
}

#[cfg(test)]
mod tests {
    use tpl_core::{DomainId, HashAlgorithm, Link, Timestamp, Transit};

    use super::*;

    /// Asks for the receipts from `start` on of a chain that has one for each letter of `chain`.
    fn take(journal: &mut Journal, chain: &str, start: usize, key_number: u32) -> Result<()> {
        let (mut tip, mut before, mut links) =
            (ChainTip::default(), ChainTip::default(), Vec::<Link>::new());
        for (index, letter) in chain.bytes().enumerate() {
            let (content, time) = (Digest::from_bytes([letter; 32]), Timestamp::from_unix(0)?);
            links.push(tip.extend(
                HashAlgorithm::Sha256,
                Transit { content, from: DomainId::EXTERNAL, to: DomainId::FEE, time },
            ));
            before = if index < start { tip } else { before };
        }
        journal.take(Run::new(before, &links[start..]), key_number)
    }

    #[test]
    fn a_journal_of_a_later_version_is_neither_opened_nor_made_anew() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let connection = Connection::open(&file).unwrap();
        connection.pragma_update(None, "user_version", 2).unwrap();
        for refusal in [Journal::create(file.path()), Journal::open(file.path()).map(drop)] {
            assert!(refusal.unwrap_err().to_string().contains("newer than this build"));
        }
        assert_eq!(schema_version(&connection).unwrap(), 2);
    }

    #[test]
    fn a_retry_is_taken_and_a_second_branch_never() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        assert!(Journal::open(&path).is_err());
        Journal::create(&path).unwrap();
        for (chain, start, key_number, refusal) in [
            ("xy", 2, 0, ""),
            ("abcd", 2, 0, ""),
            ("abcd", 2, 0, ""),
            ("abc", 2, 0, ""),
            ("abcdef", 3, 0, ""),
            ("abcdef", 6, 0, ""),
            ("abcdeX", 6, 0, "second branch"),
            ("abcdeX", 5, 0, "second branch"),
            ("abcXefg", 3, 0, "second branch"),
            ("abcXefg", 6, 0, "second branch"),
            ("a", 0, 0, "second branch"),
            ("abcd", 4, 0, "it has signed 6 receipts, and this ledger has only 4"),
            ("abcdefgh", 7, 0, "remembers only 6"),
            ("abcdefg", 6, 1, ""),
            ("abcdefgh", 7, 0, "has been replaced"),
        ] {
            let outcome = take(&mut Journal::open(&path).unwrap(), chain, start, key_number);
            let said = outcome.err().map(|error| error.to_string()).unwrap_or_default();
            assert!(
                said.contains(refusal) && said.is_empty() == refusal.is_empty(),
                "{chain} from {start}: {said}"
            );
        }
    }
}
