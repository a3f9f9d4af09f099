//! What Cargo knows of this workspace's own packages.

use std::path::{Path, PathBuf};

use serde_json::Value;

pub(crate) struct Metadata(Value);

impl Metadata {
    pub(crate) fn read() -> Result<Self, String> {
        let mut command = crate::cargo();
        command.args(["metadata", "--no-deps", "--format-version", "1"]);
        let json = serde_json::from_str(&crate::output(&mut command)?);
        json.map(Self).map_err(|error| format!("cargo metadata gave no JSON: {error}"))
    }

    pub(crate) fn packages(&self) -> &[Value] {
        items(&self.0["packages"])
    }

    pub(crate) fn package(&self, name: &str) -> Result<&Value, String> {
        let found = self.packages().iter().find(|package| package["name"] == name);
        found.ok_or_else(|| format!("the workspace has no package {name}"))
    }

    pub(crate) fn root(&self) -> &Path {
        Path::new(self.0["workspace_root"].as_str().unwrap_or("."))
    }

    pub(crate) fn target(&self) -> PathBuf {
        self.0["target_directory"]
            .as_str()
            .map_or_else(|| self.root().join("target"), PathBuf::from)
    }

    /// The path of the member `name`, as a string of TOML.
    pub(crate) fn quoted_path(&self, name: &str) -> Result<String, String> {
        Ok(Value::from(folder_of(self.package(name)?).to_string_lossy()).to_string())
    }
}

/// The folder of `package`.
pub(crate) fn folder_of(package: &Value) -> &Path {
    let manifest = Path::new(package["manifest_path"].as_str().unwrap_or_default());
    manifest.parent().unwrap_or(manifest)
}

pub(crate) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

pub(crate) fn texts(list: &Value) -> impl Iterator<Item = &str> {
    items(list).iter().filter_map(Value::as_str)
}
