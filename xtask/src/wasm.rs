//! `cargo xtask wasm`: the verifier links nothing that reaches a network or a disk, and it compiles for
//! WebAssembly without a warning. That is also the one build in which the adapters' features are off.

use std::collections::BTreeSet;

use crate::features::compile_cleanly;
use crate::metadata::Metadata;
use crate::{cargo, output};

/// The library, and the module that the web page makes of it.
const VERIFIER: [&str; 5] = ["--locked", "--package", "tpl-verify", "--package", "tpl-wasm"];
pub(crate) const TARGET: &str = "wasm32-unknown-unknown";
/// TLS, HTTP clients, runtimes, stores and temporary files.
const FORBIDDEN: [&str; 8] =
    ["bitreq", "postgres", "ring", "rusqlite", "rustls", "tempfile", "tokio", "ureq"];
/// The `dev` profile optimises the arithmetic for the tests, which would take minutes and show no more.
const QUICK: [&str; 3] = ["--release", "--config", "profile.release.opt-level=0"];

pub(crate) fn task() -> Result<(), String> {
    for target in [&[][..], &["--target", TARGET]] {
        let mut tree = cargo();
        tree.arg("tree").args(VERIFIER).args(target);
        let tree =
            output(tree.args(["--edges", "normal", "--prefix", "none", "--format", "{p}|{f}"]))?;
        let found = Vec::from_iter(forbidden(&tree));
        if !found.is_empty() {
            return Err(format!(
                "tpl-verify links {}; `cargo tree --package tpl-verify --invert NAME` shows why",
                found.join(", ")
            ));
        }
    }
    let folder = Metadata::read()?.target().join("wasm");
    let mut build = cargo();
    build.arg("build").args(VERIFIER).args(QUICK);
    compile_cleanly(build.args(["--target", TARGET, "--target-dir"]).arg(folder))?;
    eprintln!("tpl-verify builds for {TARGET}, and links none of {}", FORBIDDEN.join(", "));
    Ok(())
}

/// What a verifier must not link, from lines of the form `NAME VERSION|FEATURES`.
fn forbidden(tree: &str) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for (package, features) in tree.lines().filter_map(|line| line.rsplit_once('|')) {
        let name = package.split(' ').next().unwrap_or_default();
        if FORBIDDEN.contains(&name) {
            found.insert(name.to_owned());
        }
        // A prover or a fixture need not bring any such crate along.
        let unwanted =
            features.split([',', ' ']).filter(|each| ["conformance", "prover"].contains(each));
        found.extend(unwanted.map(|feature| format!("{name}/{feature}")));
    }
    found
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_forbidden_crate_or_feature_is_found_by_its_whole_name() {
        let tree = "tpl-verify v1.0.0 (/a)|default,zk\nring v0.17.14|alloc (*)\nstring v1.0.0|\n\
                    tpl-policy-zk v1.0.0 (/b)|default,prover (*)";
        assert_eq!(Vec::from_iter(super::forbidden(tree)), ["ring", "tpl-policy-zk/prover"]);
    }
}
