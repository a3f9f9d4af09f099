//! `cargo xtask pin`: lets a crate outside this workspace reuse the dependencies compiled for it.
//!
//! Cargo compiles a dependency anew for each set of features, and a small change at the bottom
//! reaches everything above. So the crate gets our lock file, our profiles, and for each of our
//! members an empty one that asks for the same outside crates with the same features.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::metadata::{Metadata, items, texts};
use crate::{read, write};

/// How the condition of a dependency starts that only WebAssembly has.
const WASM_ONLY: &str = r#"cfg(all(target_arch = "wasm32""#;

/// The manifest in `folder` must have an empty `[workspace]` table, which only profiles follow.
pub(crate) fn add(metadata: &Metadata, folder: &Path) -> Result<(), String> {
    let manifest = read(&folder.join("Cargo.toml"))?;
    let (package, _) = manifest.split_once("[workspace]\n").ok_or("it has no [workspace] table")?;
    let ours = read(&metadata.root().join("Cargo.toml"))?;
    let profiles = ours.find("\n[profile").map_or("", |start| &ours[start..]);
    let manifest = format!("{package}[workspace]\nmembers = [\"pins/*\"]\n{profiles}");
    write(&folder.join("Cargo.toml"), &manifest)?;
    write(&folder.join("Cargo.lock"), &read(&metadata.root().join("Cargo.lock"))?)?;
    for member in metadata.packages() {
        let name = format!("pin-{}", member["name"].as_str().unwrap_or_default());
        let pin = folder.join("pins").join(&name);
        let manifest = format!(
            "[package]\nname = \"{name}\"\nedition = \"2024\"\n\n\
             [lib]\ntest = false\ndoctest = false\n\n[dependencies]\n{}",
            dependencies(member)
        );
        write(&pin.join("Cargo.toml"), &manifest)?;
        write(&pin.join("src/lib.rs"), "")?;
    }
    Ok(())
}

/// The lines for all that `member` and its tests take from the registry, optional or not.
fn dependencies(member: &Value) -> String {
    let mut merged = BTreeMap::new();
    let is_for_wasm =
        |each: &Value| each["target"].as_str().is_some_and(|cfg| cfg.starts_with(WASM_ONLY));
    let outside = items(&member["dependencies"]).iter().filter(|each| each["path"].is_null());
    for dependency in outside.filter(|each| !is_for_wasm(each)) {
        let name = dependency["name"].as_str().unwrap_or_default();
        let (_, defaults, features) =
            merged.entry(name).or_insert((&dependency["req"], false, Vec::new()));
        *defaults |= dependency["uses_default_features"] == true;
        features.extend(texts(&dependency["features"]));
        // Those that the member's own features ask for, as `NAME/FEATURE`.
        let asked =
            member["features"].as_object().into_iter().flat_map(|all| all.values()).flat_map(texts);
        features.extend(asked.filter_map(|each| each.strip_prefix(name)?.strip_prefix('/')));
    }
    let lines = merged.into_iter().map(|(name, (version, defaults, features))| {
        format!(
            "{name} = {{ version = {version}, default-features = {defaults}, features = {features:?} }}\n"
        )
    });
    lines.collect()
}
