//! `cargo xtask features`: the smallest node and each feature alone compile without a warning, and a
//! release binary has exactly the adapters that were chosen.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::metadata::Metadata;
use crate::node::Node;
use crate::{cargo, pins, read, write};

/// The node names none of this crate's items, so only their registration keeps its adapters linked.
const RELEASED: &str = "tlog";
/// Our own crates get the release profile. Other people's hold no adapter, and would take minutes.
const QUICK: [&str; 2] = ["--config", r#"profile.release.package."*".opt-level=0"#];

pub(crate) fn task() -> Result<(), String> {
    let metadata = Metadata::read()?;
    let node = Node(metadata.package("tpl-node")?);
    let folder = metadata.target().join("features");
    let mut failed = Vec::new();
    for feature in [None].into_iter().chain(node.features().map(Some)) {
        let name = feature.unwrap_or("no feature");
        eprintln!("Checking the node with {name}");
        if let Err(error) = check(&metadata, &folder.join("probe"), feature) {
            eprintln!("{error}");
            failed.push(name);
        }
    }
    if !failed.is_empty() {
        return Err(format!("the node does not compile cleanly with: {}", failed.join(", ")));
    }
    node.build(&[RELEASED], &folder, &QUICK)
}

/// Checks a crate in `folder` that depends on the node with `feature`.
fn check(metadata: &Metadata, folder: &Path, feature: Option<&str>) -> Result<(), String> {
    let manifest = format!(
        "[package]\nname = \"probe\"\nedition = \"2024\"\n\n[dependencies]\n\
         tpl-node = {{ path = {}, default-features = false, features = {} }}\n\n[workspace]\n",
        metadata.quoted_path("tpl-node")?,
        Value::from_iter(feature)
    );
    write(&folder.join("Cargo.toml"), &manifest)?;
    write(&folder.join("src/main.rs"), &read(&metadata.root().join("tpl-node/src/main.rs"))?)?;
    pins::add(metadata, folder)?;

    let mut command = cargo();
    command.current_dir(folder).args(["check", "--workspace"]);
    compile_cleanly(command.arg("--target-dir").arg(metadata.target()))
}

/// Runs Cargo's `command`, and fails at a warning too. Denying warnings by a flag would have every
/// dependency compiled again.
pub(crate) fn compile_cleanly(command: &mut Command) -> Result<(), String> {
    let output = command.args(["--quiet", "--message-format=json"]).output();
    let output = output.map_err(|error| format!("cargo did not start: {error}"))?;
    let complaints = complaints(&String::from_utf8_lossy(&output.stdout));
    if output.status.success() && complaints.is_empty() {
        return Ok(());
    }
    Err(format!("{complaints}{}", String::from_utf8_lossy(&output.stderr)))
}

/// All that the compiler has said, from Cargo's `messages`.
fn complaints(messages: &str) -> String {
    let rendered = |line: &str| {
        Some(serde_json::from_str::<Value>(line).ok()?["message"]["rendered"].as_str()?.to_owned())
    };
    messages.lines().filter_map(rendered).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_warning_is_a_complaint_although_the_build_succeeds() {
        let messages = r#"{"reason":"compiler-message","message":{"rendered":"warning: unused"}}
{"reason":"build-finished","success":true}"#;
        assert_eq!(super::complaints(messages), "warning: unused");
    }
}
