//! What an instance keeps in the ledger's store: JSON values, each after the name of this format.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tpl_core::{Error, FileFormat, Result, Workspace};

const STORED: FileFormat = FileFormat::new("tpl-log-anchor", 1);

/// The binding, with whatever else `create` was told.
const SETUP: &str = "setup";

pub(crate) fn load<T: DeserializeOwned>(workspace: &dyn Workspace, key: &str) -> Result<Option<T>> {
    let Some(bytes) = workspace.load(key)? else { return Ok(None) };
    let text: Result<String> = STORED.unpack(&bytes);
    (text.and_then(|text| serde_json::from_str(&text).map_err(Error::storage)))
        .map(Some)
        .map_err(|error| error.context(format_args!("the anchor's saved {key}")))
}

pub(crate) fn save(workspace: &dyn Workspace, key: &str, value: &impl Serialize) -> Result<()> {
    workspace.save(key, &STORED.pack(&serde_json::to_string(value).map_err(Error::storage)?))
}

pub(crate) fn load_setup<T: DeserializeOwned>(workspace: &dyn Workspace) -> Result<T> {
    let missing = || Error::storage("this anchor was never set up; run `tpl anchor add`");
    load(workspace, SETUP)?.ok_or_else(missing)
}

pub(crate) fn save_setup(workspace: &dyn Workspace, setup: &impl Serialize) -> Result<()> {
    save(workspace, SETUP, setup)
}
