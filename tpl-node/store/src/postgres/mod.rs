//! The store that several nodes can share. The database orders their writes.

mod connect;
mod lock;

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use postgres::error::SqlState;
use postgres::types::{FromSql, ToSql};
use postgres::{Client, Row, Statement};
use tpl_core::{
    Balance, Day, DayFlow, DomainId, Error, EventIndex, Position, Result, Store, StoreReader,
    StoreWriter, StoredRecord,
};

use self::connect::Connector;
pub(crate) use self::lock::AdvisoryLocks;
use self::lock::LEDGER_KEY;
use crate::check_schema;

const SCHEMA_VERSION: i32 = 1;
/// The tables. Keys are bytes, so that neither the database's encoding nor its collation affects
/// them.
const SCHEMA: &str = "
    CREATE TABLE tpl_schema (version integer NOT NULL);
    CREATE TABLE tpl_records (position bigint PRIMARY KEY, day bigint, id_hash bigint, body bytea NOT NULL);
    CREATE INDEX tpl_records_by_day ON tpl_records (day, position);
    CREATE INDEX tpl_records_by_id ON tpl_records (id_hash);
    CREATE TABLE tpl_flows (day bigint, domain bigint, net_sat bigint NOT NULL, PRIMARY KEY (day, domain));
    CREATE TABLE tpl_documents (key bytea PRIMARY KEY, value bytea NOT NULL);
    ALTER TABLE tpl_documents ALTER value SET STORAGE MAIN;";

/// The most idle connections in the pool. More are opened as they are needed.
const IDLE_CONNECTIONS: usize = 12;

/// A ledger in four tables of a PostgreSQL database. A commit returns only once it is on the
/// server's disk.
pub struct PostgresStore {
    connector: Connector,
    idle: Mutex<Vec<Connection>>,
}

struct Connection {
    client: Client,
    prepared: HashMap<&'static str, Statement>,
}

impl PostgresStore {
    /// Opens the database at `url`, and gives it the tables of an empty store unless it has them.
    pub fn create(url: &str) -> Result<Self> {
        let mut client = Connector::new(url)?.connect()?;
        let setup = format!("{SCHEMA} INSERT INTO tpl_schema VALUES ({SCHEMA_VERSION});");
        match client.batch_execute(&setup) {
            Err(error) if error.code() != Some(&SqlState::DUPLICATE_TABLE) => Err(fault(error)),
            _ => Self::open(url),
        }
    }

    /// Opens the store at `url`.
    pub fn open(url: &str) -> Result<Self> {
        let store = Self { connector: Connector::new(url)?, idle: Mutex::default() };
        let found = store.begin("BEGIN")?.query("SELECT version FROM tpl_schema", &[])?;
        let found = found.first().map_or(Ok(0), |row| column(row, 0))?;
        check_schema("the database", found.into(), SCHEMA_VERSION.into())?;
        Ok(store)
    }

    pub(crate) fn locks(&self) -> AdvisoryLocks {
        AdvisoryLocks(self.connector.clone())
    }

    /// Removes all that the store holds.
    pub(crate) fn empty(&self) -> Result<()> {
        let sql = "TRUNCATE tpl_records, tpl_flows, tpl_documents";
        self.connector.connect()?.batch_execute(sql).map_err(fault)
    }

    fn begin(&self, statement: &str) -> Result<Session<'_>> {
        loop {
            let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
            let was_idle = idle.is_some();
            let mut connection = match idle {
                Some(connection) => connection,
                None => Connection { client: self.connector.connect()?, prepared: HashMap::new() },
            };
            match connection.client.batch_execute(statement).map_err(fault) {
                Ok(()) => return Ok(Session { store: self, open: RefCell::new(Some(connection)) }),
                // The server may have restarted since this connection was last used.
                Err(_) if was_idle && connection.client.batch_execute("ROLLBACK").is_err() => {}
                Err(error) => return Err(error),
            }
        }
    }

    fn keep(&self, connection: Connection) {
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.len() < IDLE_CONNECTIONS {
            idle.push(connection);
        }
    }
}

impl Store for PostgresStore {
    fn read(&self) -> Result<Box<dyn StoreReader + '_>> {
        Ok(Box::new(self.begin("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")?))
    }

    fn write(&self) -> Result<Box<dyn StoreWriter + '_>> {
        // A stricter isolation level would take its snapshot before the lock, and miss the previous
        // writer's commit.
        Ok(Box::new(self.begin(&format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE; SELECT pg_advisory_xact_lock({LEDGER_KEY}, 0)"
        ))?))
    }
}

/// One transaction.
struct Session<'a> {
    store: &'a PostgresStore,
    /// The transaction's connection, or `None` after an error: PostgreSQL would then answer
    /// `COMMIT` with success, and roll back.
    open: RefCell<Option<Connection>>,
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        // Closing the connection rolls back just as well.
        let _ = self.end("ROLLBACK");
    }
}

impl Session<'_> {
    fn take(&self) -> Result<Connection> {
        self.open.take().ok_or_else(|| Error::unavailable("the database has given up this change"))
    }

    fn end(&self, statement: &str) -> Result<()> {
        let mut connection = self.take()?;
        connection.client.batch_execute(statement).map_err(fault)?;
        self.store.keep(connection);
        Ok(())
    }

    fn query(&self, sql: &'static str, parameters: &[&(dyn ToSql + Sync)]) -> Result<Vec<Row>> {
        let mut connection = self.take()?;
        let Connection { client, prepared } = &mut connection;
        if !prepared.contains_key(sql) {
            prepared.insert(sql, client.prepare(sql).map_err(fault)?);
        }
        let rows = client.query(&prepared[sql], parameters).map_err(fault)?;
        self.open.replace(Some(connection));
        Ok(rows)
    }
}

impl StoreReader for Session<'_> {
    fn records(&self, from: Position, limit: usize) -> Result<Vec<StoredRecord>> {
        let sql = "SELECT position, day, id_hash, body FROM tpl_records WHERE position >= $1 ORDER BY position LIMIT $2";
        self.query(sql, &[&integer(from.0), &integer(limit)])?.iter().map(record).collect()
    }

    fn events_on(&self, day: Day, from: Position, limit: usize) -> Result<Vec<StoredRecord>> {
        let sql = "SELECT position, day, id_hash, body FROM tpl_records
                         WHERE day = $1 AND position >= $2 ORDER BY position LIMIT $3";
        let rows = self.query(sql, &[&day.number(), &integer(from.0), &integer(limit)])?;
        rows.iter().map(record).collect()
    }

    fn events_with(&self, id_hash: i64) -> Result<Vec<StoredRecord>> {
        let sql = "SELECT position, day, id_hash, body FROM tpl_records WHERE id_hash = $1";
        self.query(sql, &[&id_hash])?.iter().map(record).collect()
    }

    fn flows(&self, days: RangeInclusive<Day>) -> Result<Vec<DayFlow>> {
        let sql = "SELECT day, domain, net_sat FROM tpl_flows WHERE day BETWEEN $1 AND $2 ORDER BY day, domain";
        let rows = self.query(sql, &[&days.start().number(), &days.end().number()])?;
        let flows = rows.iter().map(|row| {
            Ok(DayFlow {
                day: Day::from_number(column(row, 0)?)?,
                domain: DomainId::from_index(
                    column::<i64>(row, 1)?.try_into().unwrap_or(usize::MAX),
                )?,
                net: Balance::from_sat(column(row, 2)?),
            })
        });
        flows.collect()
    }

    fn document(&self, key: &str) -> Result<Option<Vec<u8>>> {
        let rows =
            self.query("SELECT value FROM tpl_documents WHERE key = $1", &[&key.as_bytes()])?;
        rows.first().map(|row| column(row, 0)).transpose()
    }

    fn document_keys(&self, prefix: &str) -> Result<Vec<String>> {
        // No UTF-8 text holds the byte 0xff, so this bounds all keys with the prefix.
        let end = [prefix.as_bytes(), &[0xff]].concat();
        let sql = "SELECT key FROM tpl_documents WHERE key >= $1 AND key < $2 ORDER BY key";
        let rows = self.query(sql, &[&prefix.as_bytes(), &end])?;
        let text =
            |key| String::from_utf8(key).map_err(|_| Error::rejected("a stored key is damaged"));
        rows.iter().map(|row| text(column(row, 0)?)).collect()
    }

    /// Looks every event up through each index. PostgreSQL has no fuller check without `amcheck`.
    fn check(&self) -> Result<()> {
        let sql = "SELECT min(position) FROM tpl_records r WHERE day IS NOT NULL AND NOT (
            EXISTS (SELECT FROM (SELECT position FROM tpl_records WHERE id_hash = r.id_hash OFFSET 0) f WHERE f.position = r.position)
            AND EXISTS (SELECT FROM tpl_records WHERE day = r.day AND position = r.position OFFSET 0))";
        match self.query(sql, &[])?.first().map_or(Ok(None), |row| column::<Option<i64>>(row, 0))? {
            Some(position) => Err(Error::rejected(format_args!(
                "the database is damaged: its indexes do not lead to record {position}"
            ))),
            None => Ok(()),
        }
    }
}

impl StoreWriter for Session<'_> {
    fn put_records(&mut self, records: &[StoredRecord]) -> Result<()> {
        let sql = "INSERT INTO tpl_records SELECT * FROM unnest($1::bigint[], $2::bigint[], $3::bigint[], $4::bytea[])
            ON CONFLICT (position) DO UPDATE SET day = excluded.day, id_hash = excluded.id_hash, body = excluded.body";
        let positions: Vec<i64> = records.iter().map(|record| integer(record.position.0)).collect();
        let indexes = records.iter().map(|record| record.index);
        let (days, id_hashes): (Vec<Option<i64>>, Vec<Option<i64>>) = indexes
            .map(|index| index.map(|index| (index.day.number(), index.id_hash)).unzip())
            .unzip();
        let bodies: Vec<&[u8]> = records.iter().map(|record| record.body.as_slice()).collect();
        self.query(sql, &[&positions, &days, &id_hashes, &bodies]).map(drop)
    }

    fn discard_records(&mut self, from: Position) -> Result<()> {
        self.query("DELETE FROM tpl_records WHERE position >= $1", &[&integer(from.0)]).map(drop)
    }

    fn add_flows(&mut self, flows: &[DayFlow]) -> Result<()> {
        let sql = "INSERT INTO tpl_flows SELECT day, domain, sum(net_sat)::bigint
            FROM unnest($1::bigint[], $2::bigint[], $3::bigint[]) AS added (day, domain, net_sat) GROUP BY day, domain
            ON CONFLICT (day, domain) DO UPDATE SET net_sat = tpl_flows.net_sat + excluded.net_sat";
        let each = |value: fn(&DayFlow) -> i64| flows.iter().map(value).collect::<Vec<i64>>();
        let (days, domains) =
            (each(|flow| flow.day.number()), each(|flow| integer(flow.domain.index())));
        self.query(sql, &[&days, &domains, &each(|flow| flow.net.to_sat())]).map(drop)
    }

    fn put_document(&mut self, key: &str, value: &[u8]) -> Result<()> {
        let sql = "INSERT INTO tpl_documents VALUES ($1, $2) ON CONFLICT (key) DO UPDATE SET value = excluded.value";
        self.query(sql, &[&key.as_bytes(), &value]).map(drop)
    }

    fn commit(self: Box<Self>) -> Result<()> {
        self.end("COMMIT")
    }
}

/// Converts a position or a count to PostgreSQL's signed integer. None comes near its limit.
fn integer(value: impl TryInto<i64>) -> i64 {
    value.try_into().unwrap_or(i64::MAX)
}

fn column<'a, T: FromSql<'a>>(row: &'a Row, index: usize) -> Result<T> {
    row.try_get(index)
        .map_err(|error| Error::rejected(format_args!("the database is damaged: {error}")))
}

fn record(row: &Row) -> Result<StoredRecord> {
    let position = Position(column::<i64>(row, 0)?.cast_unsigned());
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::rejected(format_args!("record {position} is damaged: {cause}"))
    };
    let index = match (column(row, 1)?, column(row, 2)?) {
        (Some(day), Some(id_hash)) => Some(EventIndex {
            day: Day::from_number(day).map_err(|error| damaged(&error))?,
            id_hash,
        }),
        (None, None) => None,
        _ => return Err(damaged(&"it has half an index")),
    };
    Ok(StoredRecord { position, index, body: column(row, 3)? })
}

/// The server's message without its details, which can quote a row; or else the chain of causes.
fn causes(error: &postgres::Error) -> String {
    error.as_db_error().map(|found| found.message().to_owned()).unwrap_or_else(|| {
        let chain =
            std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
        chain.map(ToString::to_string).collect::<Vec<String>>().join(": ")
    })
}

fn fault(error: postgres::Error) -> Error {
    let cause = causes(&error);
    match error.code().map(SqlState::code) {
        Some("55P03") => Error::unavailable(
            "another command has held this ledger for 120 seconds; try again when it is done",
        ),
        Some("42P01") => Error::invalid("the database holds no ledger"),
        Some(code) => match code.get(..2) {
            Some("08" | "57") => {
                Error::unavailable(format_args!("the database is not there: {cause}"))
            }
            Some("28" | "3D" | "3F" | "42") => {
                Error::invalid(format_args!("the database refuses: {cause}"))
            }
            _ => Error::storage(format_args!("the database failed: {cause}")),
        },
        None => Error::unavailable(format_args!("the database cannot be reached: {cause}")),
    }
}
