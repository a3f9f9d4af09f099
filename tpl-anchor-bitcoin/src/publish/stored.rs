//! Versioned JSON in the workspace.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tpl_core::{Error, Result, Workspace};

use crate::tags::STORED;

pub(super) fn load<T: DeserializeOwned>(workspace: &dyn Workspace, key: &str) -> Result<Option<T>> {
    let Some(bytes) = workspace.load(key)? else { return Ok(None) };
    let text: Result<String> = STORED.unpack(&bytes);
    (text.and_then(|text| serde_json::from_str(&text).map_err(Error::storage)))
        .map(Some)
        .map_err(|error| error.context(format_args!("the Bitcoin anchor's {key}")))
}

pub(super) fn save(workspace: &dyn Workspace, key: &str, value: &impl Serialize) -> Result<()> {
    workspace.save(key, &STORED.pack(&serde_json::to_string(value).map_err(Error::storage)?))
}
