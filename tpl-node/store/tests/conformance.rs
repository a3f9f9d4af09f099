//! Both stores keep the contract of the trait.
#![allow(clippy::unwrap_used)]

use std::path::Path;

use tempfile::TempDir;
use tpl_core::{Result, Store, StoreReader, StoreWriter, conformance};
use tpl_store::SqliteStore;

fn sqlite(folder: &Path, name: impl std::fmt::Display) -> Result<SqliteStore> {
    let path = folder.join(name.to_string());
    if path.exists() { SqliteStore::open(&path) } else { SqliteStore::create(&path) }
}

#[test]
fn sqlite_keeps_the_contract() {
    let folder = TempDir::new().unwrap();
    conformance::store(&|case| Ok(Box::new(sqlite(folder.path(), case)?))).unwrap();
}

#[test]
#[cfg(all(unix, feature = "postgres"))]
#[ignore = "interop: needs PostgreSQL"]
fn postgres_keeps_the_contract_for_each_of_several_ledgers_in_one_database() {
    let server = tpl_testenv::Postgres::start();
    let url = server.database("ledgers");
    conformance::store(&|case| {
        server.sql("ledgers", &format!("CREATE SCHEMA IF NOT EXISTS case{case}"));
        let url = format!("{url}?options=-csearch_path%3Dcase{case}");
        Ok(Box::new(tpl_store::PostgresStore::create(&url)?))
    })
    .unwrap();
}

/// Reads a copy that is never brought up to date.
struct StaleReplica {
    primary: SqliteStore,
    replica: SqliteStore,
}

impl Store for StaleReplica {
    fn read(&self) -> Result<Box<dyn StoreReader + '_>> {
        self.replica.read()
    }

    fn write(&self) -> Result<Box<dyn StoreWriter + '_>> {
        self.primary.write()
    }
}

#[test]
fn the_suite_catches_a_store_that_does_not_show_what_it_committed() {
    let folder = TempDir::new().unwrap();
    let breach = conformance::store(&|case| {
        let (primary, replica) = (sqlite(folder.path(), case)?, sqlite(folder.path(), "replica")?);
        Ok(Box::new(StaleReplica { primary, replica }))
    });
    assert!(breach.unwrap_err().to_string().starts_with("records come back in order: found []"));
}
