//! Bounded reads, and writes that a crash or a web server never sees half done.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use tpl_core::{Error, Result};

pub(crate) fn read(path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    File::open(path)?.take(max_bytes + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > max_bytes {
        return Err(io::Error::other(format!("it is larger than {max_bytes} bytes")));
    }
    Ok(bytes)
}

/// Makes `relative` below `folder` hold `content`, durably. A file that does is left alone.
pub(crate) fn write(folder: &Path, relative: &str, content: &[u8]) -> Result<()> {
    let path = folder.join(relative);
    if read(&path, content.len() as u64).is_ok_and(|present| present == content) {
        return Ok(());
    }
    replace(folder, &path, content)
        .map_err(|error| Error::storage(format!("cannot write {}: {error}", path.display())))
}

fn replace(folder: &Path, path: &Path, content: &[u8]) -> io::Result<()> {
    let parent: &Path = path.parent().unwrap_or(folder);
    fs::create_dir_all(parent)?;
    // `File::create` follows the umask, so that a web server may read what `tempfile` would hide.
    let mut draft = tempfile::Builder::new().make_in(parent, |path| File::create_new(path))?;
    draft.write_all(content)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    if cfg!(unix) {
        for directory in parent.ancestors().take_while(|ancestor| ancestor.starts_with(folder)) {
            File::open(directory)?.sync_all()?;
        }
    }
    Ok(())
}
