//! Files that are written whole or not at all, read within a limit, and locked.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use tempfile::NamedTempFile;
use tpl_core::{Error, Result, ensure};

use crate::host;

/// An error about `path`. A wrong path is the user's to mend; anything else is the disk's fault.
pub(crate) fn failed(path: &Path, error: &io::Error) -> Error {
    use io::ErrorKind::{
        AlreadyExists, InvalidFilename, IsADirectory, NotADirectory, NotFound, PermissionDenied,
    };
    let message: String = format!("{}: {error}", path.display());
    match error.kind() {
        AlreadyExists | InvalidFilename | IsADirectory | NotADirectory | NotFound
        | PermissionDenied => Error::invalid(message),
        _ => Error::storage(message),
    }
}

pub(crate) fn open(path: &Path) -> Result<File> {
    ensure!(!path.is_dir(), invalid, "{} is a folder, not a file", path.display());
    File::open(path).map_err(|error| failed(path, &error))
}

/// The content of `path`, unless it has more than `limit` bytes.
pub(crate) fn read(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut content: Vec<u8> = Vec::new();
    open(path)?
        .take(limit as u64 + 1)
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

/// A user's text file, in whichever encoding it was saved.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    tpl_import::internal::read_text(path, None)
}

/// Refuses to let a slip in `--out` replace a ledger, a key or an export with a JSON file.
pub(crate) fn check_replaceable(path: &Path) -> Result<()> {
    let mut first: [u8; 1] = *b"{";
    let is_json: bool =
        !path.is_file() || open(path)?.read(&mut first).is_ok_and(|_| first == *b"{");
    ensure!(
        is_json,
        invalid,
        "{} exists and is no JSON file, so it is left as it is",
        path.display()
    );
    Ok(())
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| failed(path, &error))
}

/// Durably replaces `path` with what `fill` writes. Only the owner can read the file.
pub(crate) fn replace_with(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let is_special: bool = fs::metadata(path).is_ok_and(|found| !found.is_file());
    ensure!(!is_special, invalid, "{} is not an ordinary file", path.display());
    let draft: NamedTempFile = draft(path, fill)?;
    host::write_file(|| {
        draft.persist(path).map_err(|error| failed(path, &error.error))?;
        sync_folder(path)
    })
}

pub(crate) fn replace(path: &Path, content: &[u8]) -> Result<()> {
    replace_with(path, |out| out.write_all(content).map_err(|error| failed(path, &error)))
}

/// Durably creates `path`, which must not exist. Only the owner can read the file.
pub(crate) fn create(path: &Path, content: &[u8]) -> Result<()> {
    // Past the buffer, which would leave a copy of a private key in freed memory.
    let mut draft: NamedTempFile = draft(path, |_| Ok(()))?;
    draft
        .write_all(content)
        .and_then(|()| draft.as_file().sync_all())
        .map_err(|error| failed(path, &error))?;
    host::write_file(|| {
        draft.persist_noclobber(path).map_err(|error| failed(path, &error.error))?;
        sync_folder(path)
    })
}

/// Waits for the lock file `path`. The lock ends with the returned file, or with the process.
pub(crate) fn lock(path: &Path) -> Result<File> {
    create_folder(folder_of(path))?;
    let file = File::options().create(true).append(true).open(path);
    file.and_then(|file| file.lock().map(|()| file)).map_err(|error| failed(path, &error))
}

fn draft(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<NamedTempFile> {
    let folder: &Path = folder_of(path);
    ensure!(
        folder.is_dir(),
        invalid,
        "{} cannot be written: there is no folder {}",
        path.display(),
        folder.display()
    );
    let draft: NamedTempFile =
        NamedTempFile::new_in(folder).map_err(|error| failed(path, &error))?;
    let mut out: BufWriter<&File> = BufWriter::with_capacity(1 << 16, draft.as_file());
    fill(&mut out)?;
    out.flush().and_then(|()| draft.as_file().sync_all()).map_err(|error| failed(path, &error))?;
    drop(out);
    Ok(draft)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the name `path` durable. Only Unix can open a folder to do so.
pub(crate) fn sync_folder(path: &Path) -> Result<()> {
    if cfg!(unix) {
        File::open(folder_of(path))
            .and_then(|folder| folder.sync_all())
            .map_err(|error| failed(path, &error))?;
    }
    Ok(())
}
