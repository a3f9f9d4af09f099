//! The embedded store.

mod ids;

use std::fs::File;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rusqlite::{
    CachedStatement, Connection, ErrorCode, OpenFlags, OptionalExtension, Params, Row, params,
};
use tpl_core::{
    Balance, Day, DayFlow, DomainId, Error, EventIndex, Position, Result, Store, StoreReader,
    StoreWriter, StoredRecord, ensure,
};

use crate::check_schema;
use tpl_files as files;

/// SQLite's application id, "TPL1", by which `file` and this code tell a ledger from another
/// database.
const APPLICATION_ID: i64 = 0x5450_4c31;
const SCHEMA_VERSION: i64 = 1;
const SCHEMA: &str = "
    CREATE TABLE records (position INTEGER PRIMARY KEY, day INTEGER, id_hash INTEGER, body BLOB NOT NULL);
    CREATE INDEX records_by_day ON records (day);
    CREATE TABLE ids (id_hash INTEGER, position INTEGER, PRIMARY KEY (id_hash, position)) WITHOUT ROWID;
    CREATE TABLE flows (day INTEGER, domain INTEGER, net_sat INTEGER NOT NULL, PRIMARY KEY (day, domain)) WITHOUT ROWID;
    CREATE TABLE documents (key TEXT PRIMARY KEY, value BLOB NOT NULL);";

/// How long a writer waits for another one.
const BUSY_TIMEOUT: Duration = Duration::from_secs(120);

/// A ledger in one SQLite file. A commit returns only once it is on the disk.
pub struct SqliteStore {
    path: PathBuf,
    /// The pool of idle connections. Each reader and writer takes one for itself.
    idle: Mutex<Vec<Connection>>,
}

impl SqliteStore {
    /// Creates an empty store in the new file `path`, which only its owner can read.
    pub fn create(path: &Path) -> Result<Self> {
        files::create(path, &[])?;
        let store = Self { path: path.to_owned(), idle: Mutex::default() };
        let setup = format!(
            "PRAGMA page_size = 8192; PRAGMA journal_mode = WAL; BEGIN; {SCHEMA}
             PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {SCHEMA_VERSION}; COMMIT;"
        );
        store.connect()?.execute_batch(&setup).map_err(fault)?;
        Ok(store)
    }

    /// Opens the store in `path`.
    pub fn open(path: &Path) -> Result<Self> {
        drop::<File>(files::open(path)?);
        let store = Self { path: path.to_owned(), idle: Mutex::default() };
        let session = store.begin("BEGIN")?;
        let pragma = |name: &str| {
            session
                .connection()
                .pragma_query_value(None, name, |row| row.get::<_, i64>(0))
                .map_err(fault)
        };
        ensure!(
            pragma("application_id")? == APPLICATION_ID,
            invalid,
            "{} is not a ledger",
            path.display()
        );
        check_schema(path.display(), pragma("user_version")?, SCHEMA_VERSION)?;
        drop(session);
        Ok(store)
    }

    fn connect(&self) -> Result<Connection> {
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(&self.path, flags).map_err(fault)?;
        connection.busy_timeout(BUSY_TIMEOUT).map_err(fault)?;
        let settings =
            "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA cache_size = -8192;
                              PRAGMA journal_size_limit = 16777216; PRAGMA trusted_schema = OFF; PRAGMA temp_store = MEMORY;";
        connection.execute_batch(settings).map_err(fault)?;
        Ok(connection)
    }

    fn begin(&self, statement: &str) -> Result<Session<'_>> {
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let connection = idle.map_or_else(|| self.connect(), Ok)?;
        connection.execute_batch(statement).map_err(fault)?;
        Ok(Session { store: self, connection: Some(connection), ids: ids::PendingIds::default() })
    }
}

#[cfg(feature = "faults")]
impl SqliteStore {
    /// Injects a fault, or lifts it: the next transaction finds the disk full once the file has to
    /// grow.
    pub fn forbid_growth(&self, is_forbidden: bool) -> Result<()> {
        let pages = if is_forbidden { 1 } else { u32::MAX - 1 };
        self.begin(&format!("PRAGMA max_page_count = {pages}")).map(drop)
    }
}

impl Store for SqliteStore {
    fn read(&self) -> Result<Box<dyn StoreReader + '_>> {
        Ok(Box::new(self.begin("BEGIN")?))
    }

    fn write(&self) -> Result<Box<dyn StoreWriter + '_>> {
        Ok(Box::new(self.begin("BEGIN IMMEDIATE")?))
    }
}

/// One transaction.
struct Session<'a> {
    store: &'a SqliteStore,
    connection: Option<Connection>,
    ids: ids::PendingIds,
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        let is_clean = |connection: &Connection| {
            connection.is_autocommit() || connection.execute_batch("ROLLBACK").is_ok()
        };
        if let Some(connection) = self.connection.take().filter(is_clean) {
            self.store.idle.lock().unwrap_or_else(PoisonError::into_inner).push(connection);
        }
    }
}

impl Session<'_> {
    fn connection(&self) -> &Connection {
        self.connection.as_ref().expect("the connection is taken only when the session is dropped")
    }

    fn query<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl Fn(&Row<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut statement = self.connection().prepare_cached(sql).map_err(fault)?;
        let mut rows = statement.query(parameters).map_err(fault)?;
        let mut values = Vec::new();
        while let Some(row) = rows.next().map_err(fault)? {
            values.push(read(row)?);
        }
        Ok(values)
    }

    fn change(&self, sql: &str) -> Result<CachedStatement<'_>> {
        // After some errors SQLite rolls back by itself, and what followed would be committed alone.
        ensure!(
            !self.connection().is_autocommit(),
            storage,
            "the database has given up this change"
        );
        self.connection().prepare_cached(sql).map_err(fault)
    }

    /// Returns the number of rows that changed.
    fn execute(&self, sql: &str, parameters: impl Params) -> Result<usize> {
        self.change(sql)?.execute(parameters).map_err(fault)
    }

    fn remove_records(&mut self, first: i64, last: i64) -> Result<()> {
        self.remove_ids(first, last)?;
        self.execute("DELETE FROM records WHERE position BETWEEN ?1 AND ?2", [first, last])
            .map(drop)
    }
}

impl StoreReader for Session<'_> {
    fn records(&self, from: Position, limit: usize) -> Result<Vec<StoredRecord>> {
        let sql = "SELECT position, day, id_hash, body FROM records WHERE position >= ?1 ORDER BY position LIMIT ?2";
        self.query(sql, [integer(from.0), integer(limit)], record)
    }

    fn events_on(&self, day: Day, from: Position, limit: usize) -> Result<Vec<StoredRecord>> {
        let sql = "SELECT position, day, id_hash, body FROM records INDEXED BY records_by_day
                         WHERE day = ?1 AND position >= ?2 ORDER BY position LIMIT ?3";
        self.query(sql, [day.number(), integer(from.0), integer(limit)], record)
    }

    fn events_with(&self, id_hash: i64) -> Result<Vec<StoredRecord>> {
        let sql = "SELECT position, day, id_hash, body FROM records WHERE position = ?1";
        let mut found = Vec::new();
        for position in self.positions_of(id_hash)? {
            found.extend(self.query(sql, [position], record)?);
        }
        Ok(found)
    }

    fn flows(&self, days: RangeInclusive<Day>) -> Result<Vec<DayFlow>> {
        let sql = "SELECT day, domain, net_sat FROM flows WHERE day BETWEEN ?1 AND ?2 ORDER BY day, domain";
        self.query(sql, [days.start().number(), days.end().number()], |row| {
            Ok(DayFlow {
                day: Day::from_number(row.get(0).map_err(fault)?)?,
                domain: DomainId::from_index(row.get::<_, u16>(1).map_err(fault)?.into())?,
                net: Balance::from_sat(row.get(2).map_err(fault)?),
            })
        })
    }

    fn document(&self, key: &str) -> Result<Option<Vec<u8>>> {
        let mut statement = self
            .connection()
            .prepare_cached("SELECT value FROM documents WHERE key = ?1")
            .map_err(fault)?;
        statement.query_row([key], |row| bytes(row, 0)).optional().map_err(fault)
    }

    fn document_keys(&self, prefix: &str) -> Result<Vec<String>> {
        let sql =
            "SELECT key FROM documents WHERE key >= ?1 AND key < ?1 || char(1114111) ORDER BY key";
        self.query(sql, [prefix], |row| row.get(0).map_err(fault))
    }

    fn check(&self) -> Result<()> {
        let findings: Vec<String> =
            self.query("PRAGMA integrity_check(3)", [], |row| row.get(0).map_err(fault))?;
        ensure!(findings == ["ok"], rejected, "the database is damaged: {}", findings.join("; "));
        self.check_ids()
    }
}

impl StoreWriter for Session<'_> {
    fn put_records(&mut self, records: &[StoredRecord]) -> Result<()> {
        // `OR REPLACE` could fail half way, and SQLite would copy every page that it touches for that.
        let sql = "INSERT OR IGNORE INTO records VALUES (?1, ?2, ?3, ?4)";
        for StoredRecord { position, body, index } in records {
            let (day, id_hash) = index.map(|index| (index.day.number(), index.id_hash)).unzip();
            let position = integer(position.0);
            let row = params![position, day, id_hash, body];
            if self.execute(sql, row)? == 0 {
                self.remove_records(position, position)?;
                ensure!(self.execute(sql, row)? == 1, storage, "record {position} was not stored");
            }
            id_hash.map_or(Ok(()), |id_hash| self.add_id(id_hash, position))?;
        }
        Ok(())
    }

    fn discard_records(&mut self, from: Position) -> Result<()> {
        self.remove_records(integer(from.0), i64::MAX)
    }

    fn add_flows(&mut self, flows: &[DayFlow]) -> Result<()> {
        let sql = "INSERT INTO flows VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET net_sat = net_sat + ?3";
        flows.iter().try_for_each(|flow| {
            self.execute(sql, [flow.day.number(), integer(flow.domain.index()), flow.net.to_sat()])
                .map(drop)
        })
    }

    fn put_document(&mut self, key: &str, value: &[u8]) -> Result<()> {
        self.execute(
            "INSERT INTO documents VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = ?2",
            params![key, value],
        )
        .map(drop)
    }

    fn commit(mut self: Box<Self>) -> Result<()> {
        self.write_ids()?;
        self.execute("COMMIT", []).map(drop)
    }
}

/// Converts a position or a count to SQLite's signed integer. None comes near its limit.
fn integer(value: impl TryInto<i64>) -> i64 {
    value.try_into().unwrap_or(i64::MAX)
}

/// Reads a column as bytes. Accepts text too, which editing a blob in SQL leaves, so that the audit
/// can say what changed.
fn bytes(row: &Row<'_>, column: usize) -> rusqlite::Result<Vec<u8>> {
    Ok(row.get_ref(column)?.as_bytes()?.to_vec())
}

fn record(row: &Row<'_>) -> Result<StoredRecord> {
    let position = Position(row.get::<_, i64>(0).map_err(fault)?.cast_unsigned());
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::rejected(format_args!("record {position} is damaged: {cause}"))
    };
    let column = |index: usize| row.get::<_, Option<i64>>(index).map_err(|error| damaged(&error));
    let index = match (column(1)?, column(2)?) {
        (Some(day), Some(id_hash)) => Some(EventIndex {
            day: Day::from_number(day).map_err(|error| damaged(&error))?,
            id_hash,
        }),
        (None, None) => None,
        _ => return Err(damaged(&"it has half an index")),
    };
    Ok(StoredRecord { position, index, body: bytes(row, 3).map_err(|error| damaged(&error))? })
}

fn fault(error: rusqlite::Error) -> Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy) => Error::unavailable(format_args!(
            "another command has been writing to this ledger for {} seconds; try again when it is done",
            BUSY_TIMEOUT.as_secs()
        )),
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
            Error::rejected(format_args!("the database is damaged: {error}"))
        }
        _ => Error::storage(format_args!("the database failed: {error}")),
    }
}
