//! Versioned JSON in the workspace.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tpl_core::{Error, Result, Workspace, ensure};

use crate::tags::FORMAT_VERSION;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    value: T,
}

pub(super) fn load<T: DeserializeOwned>(workspace: &dyn Workspace, key: &str) -> Result<Option<T>> {
    let Some(bytes) = workspace.load(key)? else { return Ok(None) };
    let damaged = |error| Error::storage(format!("the Bitcoin anchor's {key} is damaged: {error}"));
    let head: Versioned<serde::de::IgnoredAny> = serde_json::from_slice(&bytes).map_err(damaged)?;
    ensure!(
        head.version == FORMAT_VERSION,
        storage,
        "the Bitcoin anchor's {key} is of a newer version; upgrade tpl"
    );
    let whole: Versioned<T> = serde_json::from_slice(&bytes).map_err(damaged)?;
    Ok(Some(whole.value))
}

pub(super) fn save(workspace: &dyn Workspace, key: &str, value: &impl Serialize) -> Result<()> {
    let bytes = serde_json::to_vec(&Versioned { version: FORMAT_VERSION, value });
    workspace.save(key, &bytes.map_err(Error::storage)?)
}
