//! Files that are written whole or not at all, read within a limit, and locked.
//!
//! ```
//! # let folder = tempfile::tempdir().unwrap();
//! let path = folder.path().join("note");
//! tpl_files::create(&path, b"first")?;
//! assert!(tpl_files::create(&path, b"second").is_err());
//! tpl_files::replace(&path, b"third")?;
//! assert_eq!(tpl_files::read(&path, 100)?, b"third");
//! # Ok::<(), tpl_core::Error>(())
//! ```

mod draft;
#[cfg(feature = "faults")]
pub mod faults;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use tpl_core::{Error, Result, ensure};

pub use self::draft::{Draft, create, replace, replace_with, sync_folder};

/// An error about `path`. A wrong path is the user's to mend; anything else is the disk's fault.
#[must_use]
pub fn failed(path: &Path, error: &io::Error) -> Error {
    use io::ErrorKind::{
        AlreadyExists, InvalidFilename, IsADirectory, NotADirectory, NotFound, PermissionDenied,
    };
    let message = format!("{}: {error}", path.display());
    match error.kind() {
        AlreadyExists | InvalidFilename | IsADirectory | NotADirectory | NotFound
        | PermissionDenied => Error::invalid(message),
        _ => Error::storage(message),
    }
}

/// Opens the file `path` for reading.
pub fn open(path: &Path) -> Result<File> {
    ensure!(!path.is_dir(), invalid, "{} is a folder, not a file", path.display());
    File::open(path).map_err(|error| failed(path, &error))
}

/// The content of `path`, unless it has more than `limit` bytes.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    open(path)?
        .take((limit as u64).saturating_add(1))
        .read_to_end(&mut content)
        .map_err(|error| failed(path, &error))?;
    ensure!(
        content.len() <= limit,
        invalid,
        "{} is larger than the limit of {limit} bytes",
        path.display()
    );
    Ok(content)
}

/// Refuses to let a slip in `--out` replace a ledger, a key or an export with a JSON file.
pub fn check_replaceable(path: &Path) -> Result<()> {
    let mut first = *b"{";
    let is_json = !path.is_file() || open(path)?.read(&mut first).is_ok_and(|_| first == *b"{");
    ensure!(
        is_json,
        invalid,
        "{} exists and is no JSON file, so it is left as it is",
        path.display()
    );
    Ok(())
}

/// Creates the folder `path` and its parents, as far as they are missing.
pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| failed(path, &error))
}

/// Waits for the lock file `path`. The lock ends with the returned file, or with the process.
pub fn lock(path: &Path) -> Result<File> {
    create_folder(folder_of(path))?;
    let file = File::options().create(true).append(true).open(path);
    file.and_then(|file| file.lock().map(|()| file)).map_err(|error| failed(path, &error))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
