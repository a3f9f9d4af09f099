//! `cargo xtask package`: makes the packages, installs `tpl` as a user would, and runs its demo.

use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::metadata::Metadata;
use crate::{cargo, output, run, write};

pub(crate) fn task() -> Result<(), String> {
    let metadata = Metadata::read()?;
    run(cargo().args(["package", "--workspace", "--locked"]))?;
    let outside = TempDir::new().map_err(|error| error.to_string())?;

    let node = unpack(&metadata, &outside.path().join("packages"))?;
    let source = ["--path", "."];
    install_and_demo(&metadata, &node, &source, &outside.path().join("from-packages"))?;

    let url = format!("file://{}", metadata.root().display());
    let source = ["--git", &url, "tpl-node"];
    install_and_demo(&metadata, outside.path(), &source, &outside.path().join("from-git"))
}

/// Unpacks what would be published, and lets it stand in for the registry. Returns the node's folder.
fn unpack(metadata: &Metadata, folder: &Path) -> Result<PathBuf, String> {
    let stem = |package: &Value| {
        let [name, version] = ["name", "version"].map(|key| package[key].as_str().unwrap_or(""));
        format!("{name}-{version}")
    };
    let published = || metadata.packages().iter().filter(|package| package["publish"].is_null());
    let patches = published()
        .filter(|package| package["name"] != "tpl-node")
        .map(|package| format!("{} = {{ path = \"{}\" }}\n", package["name"], stem(package)));
    let config = format!("[patch.crates-io]\n{}", patches.collect::<String>());
    write(&folder.join(".cargo/config.toml"), &config)?;
    for package in published() {
        let file = metadata.target().join(format!("package/{}.crate", stem(package)));
        run(Command::new("tar").arg("-xzf").arg(file).current_dir(folder))?;
    }
    // This points the package's lock file at the stand-ins, and keeps every other version.
    let node = folder.join(stem(metadata.package("tpl-node")?));
    output(cargo().current_dir(&node).args(["metadata", "--format-version", "1"]))?;
    Ok(node)
}

fn install_and_demo(
    metadata: &Metadata,
    from: &Path,
    source: &[&str],
    root: &Path,
) -> Result<(), String> {
    let mut install = cargo();
    install.current_dir(from).args(["install", "--locked"]).args(source);
    run(install.arg("--root").arg(root).arg("--target-dir").arg(metadata.target()))?;
    run(Command::new(root.join(format!("bin/tpl{EXE_SUFFIX}"))).arg("demo").current_dir(root))
}
