//! Small JSON files that name their format and its version.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tpl_core::{Error, FileFormat, Result};

use crate::{files, version};

/// The largest state file that is read. Decades of daily checkpoints fit.
const STATE_BYTES: usize = 256 << 20;

/// A struct that is stored as a JSON file, with the extra field `format`.
pub trait Document: Serialize + DeserializeOwned {
    /// The version that is written. Earlier ones are read too, so they must be subsets of it.
    const FORMAT: FileFormat;

    /// Reads a file that a user brings.
    fn read(path: &Path) -> Result<Self> {
        let bytes = files::read(path, STATE_BYTES)?;
        // Only a file that an editor or a shell has saved again needs decoding, and such files are
        // small.
        let fields = serde_json::from_slice(&bytes)
            .or_else(|_| serde_json::from_str(&files::read_text(path)?).map_err(Error::invalid));
        fields.and_then(from_fields).map_err(|error| error.context(path.display()))
    }

    /// Reads a file that need not exist yet.
    fn read_if_there(path: &Path) -> Result<Option<Self>> {
        path.exists().then(|| Self::read(path)).transpose()
    }

    /// Refuses if `path` holds this format in a later version. A file that is damaged may be replaced.
    fn refuse_later(path: &Path) -> Result<()> {
        let bytes = files::read(path, STATE_BYTES).unwrap_or_default();
        let fields: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        let format = fields["format"].as_str().unwrap_or_default();
        version::refuse_later(path.display(), Self::FORMAT.check(format))
    }

    /// Durably replaces `path`, unless that is something other than JSON.
    fn write(&self, path: &Path) -> Result<()> {
        let mut value = serde_json::to_value(self).map_err(Error::storage)?;
        value["format"] = Self::FORMAT.to_string().into();
        files::write_json(path, &value)
    }
}

fn from_fields<D: Document>(mut fields: BTreeMap<String, Value>) -> Result<D> {
    let format: Value = fields.remove("format").unwrap_or_default();
    D::FORMAT.check_up_to(format.as_str().unwrap_or_default())?;
    serde_json::from_value(Value::Object(fields.into_iter().collect())).map_err(Error::invalid)
}
