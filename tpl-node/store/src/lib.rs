//! The two implementations of [`tpl_core::Store`], and the locks that go with each.
//!
//! ```
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("ledger.sqlite");
//! let store: Box<dyn tpl_core::Store> = Box::new(tpl_store::SqliteStore::create(&path)?);
//! assert_eq!(store.read()?.document("anything")?, None);
//! # Ok::<(), tpl_core::Error>(())
//! ```

mod database;
#[cfg(feature = "postgres")]
mod postgres;
mod sqlite;

use std::fmt::Display;

use tpl_core::{Result, ensure};

#[doc(hidden)]
pub use self::database::{Database, Lock, Locks, SQLITE_FILE, URL_FILE};
#[cfg(feature = "postgres")]
pub use self::postgres::PostgresStore;
pub use self::sqlite::SqliteStore;

/// The name and a one-line summary of each store in this build.
pub const STORES: &[(&str, &str)] = &[
    #[cfg(feature = "postgres")]
    ("postgres", "A PostgreSQL database, for several nodes"),
    ("sqlite", "One embedded database file"),
];

/// Refuses a database whose schema version, `found`, is not this build's `own`.
#[doc(hidden)]
pub fn check_schema(database: impl Display, found: i64, own: i64) -> Result<()> {
    ensure!(
        found <= own,
        unavailable,
        "{database} has the schema {found}, which is newer than this build: get a newer one"
    );
    ensure!(found == own, invalid, "{database} has no schema of this program's");
    Ok(())
}
