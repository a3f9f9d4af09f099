//! The rule of who may depend on whom, and on whose hidden modules. docs/architecture.md draws it.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::metadata::{Metadata, folder_of, items};
use crate::read;

/// Libraries that register nothing. Any crate may use them and the core.
const SUPPORT: [&str; 3] = ["tpl-files", "tpl-http", "tpl-wallet"];
/// The web page with its built modules. It uses none of our crates, so it links no adapter.
const PAGE: &str = "tpl-page";
/// The adapters that every node has. None is a proof of reserves, and none may use another adapter.
const GENERIC_ADAPTERS: [&str; 3] = ["tpl-import", "tpl-policy", "tpl-pot"];
/// The generic parts of the node, each with the other parts that it may use. They may also use the
/// generic adapters, and no others, so none of them can link a proof of reserves.
const PARTS: [(&str, &[&str]); 5] = [
    ("tpl-store", &[]),
    ("tpl-report", &[]),
    ("tpl-treasury", &[PAGE, "tpl-store"]),
    ("tpl-service", &[PAGE, "tpl-report", "tpl-store", "tpl-treasury"]),
    ("tpl-cli", &["tpl-report", "tpl-service", "tpl-store", "tpl-treasury"]),
];
/// Our own plugins, and what a vendor's would use of the node.
const PLUGINS: &str = "tpl-reserves";
const SEAM: [&str; 3] = ["tpl-cli", "tpl-import", "tpl-treasury"];
/// What a plugin's code may not spell: the hidden modules and items of the seam.
const HIDDEN: [&str; 9] = [
    "tpl_import::internal",
    "document::",
    "listen::",
    "note::",
    "parties::",
    "Exports",
    ".close_periods(",
    ".try_lock(",
    "::erase(",
];

pub(crate) fn check() -> Result<(), String> {
    let metadata = Metadata::read()?;
    if let Some(message) = metadata.packages().iter().find_map(violation) {
        return Err(message);
    }
    for file in sources(&folder_of(metadata.package(PLUGINS)?).join("src"))? {
        let code = read(&file)?;
        if let Some(hidden) = HIDDEN.iter().find(|hidden| code.contains(*hidden)) {
            return Err(format!("{} uses {hidden}, which no vendor's plugin may", file.display()));
        }
    }
    Ok(())
}

fn sources(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let failed = |error| format!("{}: {error}", folder.display());
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed)? {
        match entry.map_err(failed)?.path() {
            path if path.is_dir() => files.extend(sources(&path)?),
            path => files.push(path),
        }
    }
    Ok(files)
}

fn violation(package: &Value) -> Option<String> {
    let name = package["name"].as_str()?;
    items(&package["dependencies"]).iter().find_map(|dependency| {
        let target = dependency["name"].as_str()?;
        let is_allowed =
            !target.starts_with("tpl-") || dependency["kind"] == "dev" || may_use(name, target);
        (!is_allowed).then(|| format!("{name} may not depend on {target}"))
    })
}

fn may_use(name: &str, target: &str) -> bool {
    let part = |name: &str| PARTS.iter().find(|(part, _)| *part == name);
    let is_of_node = part(target).is_some() || [PLUGINS, "tpl-node"].contains(&target);
    match name {
        "tpl-core" | PAGE => false,
        _ if target == "tpl-core" => true,
        _ if SUPPORT.contains(&name) || target == "tpl-testenv" => false,
        _ if SUPPORT.contains(&target) => true,
        "tpl-node" | "tpl-examples" => true,
        "tpl-verify" => !is_of_node && ![PAGE, "tpl-import"].contains(&target),
        "tpl-wasm" => target == "tpl-verify",
        PLUGINS => SEAM.contains(&target) || target.starts_with("tpl-por-"),
        _ => part(name).is_some_and(|(_, below)| {
            below.contains(&target) || GENERIC_ADAPTERS.contains(&target)
        }),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::violation;

    #[test]
    fn arrows_point_one_way_and_no_generic_crate_reaches_a_proof_of_reserves() {
        let check = |name: &str, target: &str| {
            violation(&json!({"name": name, "dependencies": [{"name": target}]}))
        };
        for (name, target) in [
            ("tpl-pot", "tpl-core"),
            ("tpl-anchor-ct", "tpl-http"),
            ("tpl-cli", "tpl-service"),
            ("tpl-treasury", "tpl-import"),
            ("tpl-reserves", "tpl-por-merkle"),
            ("tpl-verify", "tpl-por-merkle"),
            ("tpl-wasm", "tpl-verify"),
            ("tpl-service", "tpl-page"),
        ] {
            assert_eq!(check(name, target), None);
        }
        for (name, target) in [
            ("tpl-core", "tpl-files"),
            ("tpl-files", "tpl-pot"),
            ("tpl-pot", "tpl-policy"),
            ("tpl-import", "tpl-por-merkle"),
            ("tpl-service", "tpl-cli"),
            ("tpl-treasury", "tpl-report"),
            ("tpl-cli", "tpl-por-merkle"),
            ("tpl-cli", "tpl-reserves"),
            ("tpl-cli", "tpl-verify"),
            ("tpl-reserves", "tpl-store"),
            ("tpl-verify", "tpl-store"),
            ("tpl-verify", "tpl-page"),
            ("tpl-page", "tpl-verify"),
            ("tpl-cli", "tpl-wasm"),
            ("tpl-node", "tpl-testenv"),
        ] {
            assert_eq!(check(name, target).unwrap(), format!("{name} may not depend on {target}"));
        }
    }
}
