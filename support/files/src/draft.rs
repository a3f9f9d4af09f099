//! Durable writes: a temporary file is filled and synced, and only then gets its name.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::NamedTempFile;
use tpl_core::{Result, ensure};

#[cfg(feature = "faults")]
use crate::faults::intercepted;
use crate::{failed, folder_of};

#[cfg(not(feature = "faults"))]
fn intercepted(write: impl FnOnce() -> Result<()>) -> Result<()> {
    write()
}

/// A temporary file, which is removed unless it is given a name. Writes to it are not buffered.
#[derive(Debug)]
pub struct Draft(NamedTempFile);

impl Draft {
    /// An empty draft in `folder` that only the owner can read.
    pub fn private_in(folder: &Path) -> io::Result<Self> {
        NamedTempFile::new_in(folder).map(Self)
    }

    /// An empty draft in `folder` whose permissions follow the umask, so that a web server may read it.
    pub fn public_in(folder: &Path) -> io::Result<Self> {
        tempfile::Builder::new().make_in(folder, |path| File::create_new(path)).map(Self)
    }

    /// Where the draft is until it gets its name.
    #[must_use]
    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// The open file, for writing to it.
    #[must_use]
    pub fn file(&self) -> &File {
        self.0.as_file()
    }

    /// Durably makes this the file `path`, in place of any that is there.
    pub fn replace(self, path: &Path) -> Result<()> {
        self.commit(path, |draft| draft.persist(path))
    }

    /// Durably makes this the file `path`, which must not exist.
    pub fn create(self, path: &Path) -> Result<()> {
        self.commit(path, |draft| draft.persist_noclobber(path))
    }

    fn commit(
        self,
        path: &Path,
        rename: impl FnOnce(NamedTempFile) -> Result<File, tempfile::PersistError>,
    ) -> Result<()> {
        self.file().sync_all().map_err(|error| failed(path, &error))?;
        intercepted(|| {
            rename(self.0).map_err(|error| failed(path, &error.error))?;
            sync_folder(path)
        })
    }

    fn private_for(path: &Path) -> Result<Self> {
        let folder = folder_of(path);
        ensure!(
            folder.is_dir(),
            invalid,
            "{} cannot be written: there is no folder {}",
            path.display(),
            folder.display()
        );
        Self::private_in(folder).map_err(|error| failed(path, &error))
    }
}

/// Durably replaces `path` with what `fill` writes. Only the owner can read the file.
pub fn replace_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file());
    ensure!(!is_special, invalid, "{} is not an ordinary file", path.display());
    let draft = Draft::private_for(path)?;
    let mut out = BufWriter::with_capacity(1 << 16, draft.file());
    fill(&mut out)?;
    out.flush().map_err(|error| failed(path, &error))?;
    drop(out);
    draft.replace(path)
}

/// Durably replaces `path` with `content`. Only the owner can read the file.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    replace_with(path, |out| out.write_all(content).map_err(|error| failed(path, &error)))
}

/// Durably creates `path`, which must not exist. Only the owner can read the file.
pub fn create(path: &Path, content: &[u8]) -> Result<()> {
    let draft = Draft::private_for(path)?;
    // A buffer would leave a copy of a private key in freed memory.
    draft.file().write_all(content).map_err(|error| failed(path, &error))?;
    draft.create(path)
}

/// Makes the name `path` durable, by syncing the folder that holds it. Only Unix can do so.
pub fn sync_folder(path: &Path) -> Result<()> {
    if cfg!(unix) {
        File::open(folder_of(path))
            .and_then(|folder| folder.sync_all())
            .map_err(|error| failed(path, &error))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use tpl_core::Error;

    use super::*;

    #[test]
    fn a_write_that_fails_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        replace(&path, b"old").unwrap();
        let outcome = replace_with(&path, |out| {
            out.write_all(b"half").unwrap();
            Err(Error::storage("the disk is full"))
        });
        assert_eq!(outcome.unwrap_err().to_string(), "the disk is full");
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
