//! Reading the files that users bring, and writing those that they ask for.

use std::io::{BufRead as _, BufReader};
use std::path::Path;

use serde::Serialize;
use tpl_core::{Error, ErrorKind, FileFormat, Identity, Json, Result, ensure};
pub use tpl_files::{
    check_replaceable, create, create_folder, failed, lock, open, read, replace, replace_with,
};

pub use crate::keys::{read_secret, write_secret};

/// A user's text file, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String> {
    tpl_import::internal::read_text(path, None)
}

/// Reads an identity file, in whichever encoding a shell has saved it.
pub fn read_identity(path: &Path) -> Result<Identity> {
    Identity::from_json(&read_text(path)?).map_err(|error| error.context(path.display()))
}

/// The identity file's text. Its SHA-256 is the fingerprint that readers compare with a filing, so
/// whatever hands the file out takes it from here.
pub fn identity_file(identity: &Identity) -> Result<String> {
    Ok(serde_json::to_string_pretty(identity).map_err(Error::storage)? + "\n")
}

/// Reads a JSON file with no repeated field. `what` names its kind in errors: "a signed statement".
pub fn read_json<T>(path: &Path, what: &str, parse: impl FnOnce(&Json) -> Result<T>) -> Result<T> {
    let json = serde_json::from_str::<Json>(&read_text(path)?).map_err(Error::invalid);
    json.and_then(|json| parse(&json)).map_err(|error| match error.kind() {
        ErrorKind::Unavailable => error.context(path.display()),
        _ => error.context(format_args!("{} is not {what}", path.display())),
    })
}

/// Durably writes `value` as JSON, unless `path` holds something other than JSON.
pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    check_replaceable(path)?;
    let text = serde_json::to_string_pretty(value).map_err(Error::storage)?;
    replace(path, (text + "\n").as_bytes())
}

/// Refuses to let a mistaken `--out` replace a file that is neither empty nor of `format`.
/// `otherwise` describes such a file in the error: "no headers file".
pub fn check_replaceable_as(path: &Path, format: FileFormat, otherwise: &str) -> Result<()> {
    if !path.is_file() {
        return Ok(());
    }
    let mut file = BufReader::new(open(path)?);
    let is_empty = file.fill_buf().map_err(|error| failed(path, &error))?.is_empty();
    ensure!(
        is_empty || format.read_first_line(&mut file).is_ok(),
        invalid,
        "{} exists and is {otherwise}, so it is left as it is",
        path.display()
    );
    Ok(())
}
