//! What an instance keeps in the ledger's store: JSON values, each under a key with a version.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tpl_core::{Error, Result, Workspace};

/// The binding, with whatever else `create` was told.
const SETUP: &str = "v1/setup";

pub(crate) fn load<T: DeserializeOwned>(workspace: &dyn Workspace, key: &str) -> Result<Option<T>> {
    let value = workspace.load(key)?.map(|bytes| serde_json::from_slice(&bytes)).transpose();
    value.map_err(|error| Error::storage(format!("the anchor's saved {key} is damaged: {error}")))
}

pub(crate) fn save(workspace: &dyn Workspace, key: &str, value: &impl Serialize) -> Result<()> {
    workspace.save(key, &serde_json::to_vec(value).map_err(Error::storage)?)
}

pub(crate) fn load_setup<T: DeserializeOwned>(workspace: &dyn Workspace) -> Result<T> {
    let missing = || Error::storage("this anchor was never set up; run `tpl anchor add`");
    load(workspace, SETUP)?.ok_or_else(missing)
}

pub(crate) fn save_setup(workspace: &dyn Workspace, setup: &impl Serialize) -> Result<()> {
    save(workspace, SETUP, setup)
}
