//! Creates or opens the store of a ledger's folder, with the locks for that kind of store.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use tpl_core::{Error, Result, Store, ensure};

#[cfg(feature = "postgres")]
use crate::PostgresStore;
use crate::SqliteStore;
use tpl_files as files;

/// The name of the SQLite database in a ledger's folder.
pub const SQLITE_FILE: &str = "ledger.sqlite";
/// The name of the file that holds the database's URL, if the ledger is in PostgreSQL.
pub const URL_FILE: &str = "database-url";
const URL_BYTES: usize = 8192;

/// A lock that is held until this is dropped, or the process ends.
pub trait Lock {
    /// Refuses if the lock has been lost, as it is when a database restarts.
    fn check(&self) -> Result<()>;
}

/// Locks by name, which hold among all threads, processes and nodes of one ledger.
pub trait Locks: Send + Sync {
    /// Waits for the lock `name`.
    fn lock(&self, name: &str) -> Result<Box<dyn Lock>>;

    /// Takes the lock `name` without waiting. Returns `None` if it is already held.
    fn try_lock(&self, name: &str) -> Result<Option<Box<dyn Lock>>>;
}

/// A ledger's store, with the locks that go with it.
pub struct Database {
    /// The records and documents.
    pub store: Box<dyn Store>,
    /// Lock files for SQLite, and advisory locks for PostgreSQL.
    pub locks: Box<dyn Locks>,
}

impl Database {
    /// Whether `folder` holds a store, or the URL of one.
    #[must_use]
    pub fn is_in(folder: &Path) -> bool {
        [SQLITE_FILE, URL_FILE].iter().any(|name| folder.join(name).exists())
    }

    /// Makes an empty store for `folder`: at `url`, or else in the folder itself.
    pub fn create(folder: &Path, url: Option<&str>) -> Result<Self> {
        match url {
            Some(url) => Self::postgres(url, true)
                .and_then(|made| write_url_file(folder, url).map(|()| made)),
            None => Ok(Self::sqlite(folder, SqliteStore::create(&folder.join(SQLITE_FILE))?)),
        }
    }

    /// Opens the store of `folder`.
    pub fn open(folder: &Path) -> Result<Self> {
        let [file, pointer] = [SQLITE_FILE, URL_FILE].map(|name| folder.join(name));
        ensure!(
            Self::is_in(folder),
            invalid,
            "there is no ledger in {}: create one with `tpl init --name NAME`, or name its folder with --dir",
            folder.display()
        );
        if !pointer.exists() {
            return Ok(Self::sqlite(folder, SqliteStore::open(&file)?));
        }
        ensure!(
            !file.exists(),
            invalid,
            "{} holds both {SQLITE_FILE} and {URL_FILE}: move away the one that is out of date",
            folder.display()
        );
        let url = String::from_utf8_lossy(&files::read(&pointer, URL_BYTES)?).into_owned();
        Self::postgres(url.trim_start_matches('\u{feff}').trim(), false)
    }

    /// Makes a store as [`create`](Self::create) does, but attaches it to `folder` only once `fill`
    /// has committed its content and `accept` has approved it.
    pub fn create_filled<T>(
        folder: &Path,
        url: Option<&str>,
        fill: impl FnOnce(&dyn Store) -> Result<()>,
        accept: impl FnOnce(Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(url) = url {
            let database = Self::postgres(url, true)?;
            fill(database.store.as_ref())?;
            let accepted =
                accept(database).and_then(|value| write_url_file(folder, url).map(|()| value));
            return accepted.or_else(|error| empty_postgres(url).and(Err(error)));
        }
        let aside = tempfile::Builder::new().prefix("restoring-").tempdir_in(folder);
        let aside = aside.map_err(|error| files::failed(folder, &error))?;
        let (draft, file) = (aside.path().join(SQLITE_FILE), folder.join(SQLITE_FILE));
        let database = Self::sqlite(folder, SqliteStore::create(&draft)?);
        fill(database.store.as_ref())?;
        let value = accept(database)?;
        // The last connection to close folds the write-ahead log into the file.
        let is_whole = !aside.path().join(format!("{SQLITE_FILE}-wal")).exists();
        ensure!(is_whole, storage, "the restored database could not be closed; is the disk full?");
        fs::rename(&draft, &file).map_err(|error| files::failed(&file, &error))?;
        files::sync_folder(&file).map(|()| value)
    }

    fn sqlite(folder: &Path, store: SqliteStore) -> Self {
        Self { store: Box::new(store), locks: Box::new(LockFiles(folder.join("locks"))) }
    }

    #[cfg(feature = "postgres")]
    fn postgres(url: &str, is_new: bool) -> Result<Self> {
        let store = if is_new { PostgresStore::create(url) } else { PostgresStore::open(url) }?;
        Ok(Self { locks: Box::new(store.locks()), store: Box::new(store) })
    }

    #[cfg(not(feature = "postgres"))]
    fn postgres(_: &str, _: bool) -> Result<Self> {
        Err(Error::unavailable("this build has no PostgreSQL store"))
    }
}

fn write_url_file(folder: &Path, url: &str) -> Result<()> {
    files::create(&folder.join(URL_FILE), format!("{url}\n").as_bytes())
}

fn empty_postgres(url: &str) -> Result<()> {
    #[cfg(feature = "postgres")]
    return PostgresStore::open(url)?.empty();
    #[cfg(not(feature = "postgres"))]
    Database::postgres(url, false).map(drop)
}

/// A folder of lock files, for processes on one machine.
struct LockFiles(PathBuf);

impl Locks for LockFiles {
    fn lock(&self, name: &str) -> Result<Box<dyn Lock>> {
        Ok(Box::new(files::lock(&self.0.join(name))?))
    }

    fn try_lock(&self, name: &str) -> Result<Option<Box<dyn Lock>>> {
        files::create_folder(&self.0)?;
        let path = self.0.join(name);
        let file = File::options().create(true).append(true).open(&path);
        let file = file.map_err(|error| files::failed(&path, &error))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Box::new(file))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(error) => Err(Error::storage(format_args!("{}: {error}", path.display()))),
        }
    }
}

impl Lock for File {
    fn check(&self) -> Result<()> {
        Ok(())
    }
}
