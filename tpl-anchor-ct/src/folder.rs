//! Writes to an anchor's folder, which a crash or a web server never sees half done.

use std::fs;
use std::io::Write;
use std::path::Path;

use tpl_core::{Error, Result};
use tpl_files::Draft;

/// Makes `relative` below `folder` hold `content`, durably. A file that does is left alone.
pub(crate) fn write(folder: &Path, relative: &str, content: &[u8]) -> Result<()> {
    let path = folder.join(relative);
    if tpl_files::read(&path, content.len()).is_ok_and(|present| present == content) {
        return Ok(());
    }
    replace(folder, &path, content)
        .map_err(|error| Error::storage(format!("cannot write {}: {error}", path.display())))
}

fn replace(folder: &Path, path: &Path, content: &[u8]) -> Result<()> {
    let parent = path.parent().unwrap_or(folder);
    let draft = fs::create_dir_all(parent).and_then(|()| Draft::public_in(parent));
    let draft = draft.map_err(Error::storage)?;
    draft.file().write_all(content).map_err(Error::storage)?;
    draft.replace(path)?;
    // Any folder on the way down may be new too.
    let mut below =
        parent.ancestors().take_while(|each| each.starts_with(folder) && *each != folder);
    below.try_for_each(tpl_files::sync_folder)
}
