//! The record of all that went into the modules: one line for each file and for each crate.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::MODULES;
use crate::wasm::TARGET;
use crate::{cargo, output, read};

/// The record as it is now. A new source cannot join `files` unless one of them changes to name it.
pub(super) fn of<'a>(root: &Path, files: impl Iterator<Item = &'a str>) -> Result<String, String> {
    let mut lines = String::new();
    for file in files {
        let digest = match fs::read(root.join(file)) {
            Ok(text) if file.ends_with(".rs") => digest(code(&String::from_utf8_lossy(&text))),
            Ok(content) => digest(content),
            Err(_) => "missing".to_owned(),
        };
        lines += &format!("file {file} {digest}\n");
    }
    lines += &format!("profile web {}\n", digest(profiles(&read(&root.join("Cargo.toml"))?)));
    for (name, features) in MODULES {
        let tree = output(
            cargo()
                .args(["tree", "--locked", "--package", "tpl-wasm", "--features", features])
                .args(["--target", TARGET, "--edges", "normal", "--prefix", "none"])
                .args(["--format", "{p}|{f}"]),
        )?;
        lines.extend(crates(&tree).iter().map(|each| format!("{name} {each}\n")));
    }
    Ok(lines)
}

pub(super) fn files(record: &str) -> impl Iterator<Item = &str> {
    record.lines().filter_map(|line| Some(line.strip_prefix("file ")?.rsplit_once(' ')?.0))
}

/// The names of the files and crates whose lines differ.
pub(super) fn differences<'a>(one: &'a str, other: &'a str) -> BTreeSet<&'a str> {
    let lines =
        |record: &'a str| BTreeSet::from_iter(record.lines().filter(|line| !line.starts_with('#')));
    let (one, other) = (lines(one), lines(other));
    one.symmetric_difference(&other).map(|line| line.split(' ').nth(1).unwrap_or(line)).collect()
}

fn digest(content: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(content))
}

/// Rust `source` without its comment lines, blank lines and unit tests.
fn code(source: &str) -> String {
    let source = source.replace("\r\n", "\n");
    let (before, tests) =
        source.split_once("\n#[cfg(test)]\nmod tests {\n").unwrap_or((&source, ""));
    let after = tests.split_once("\n}\n").map_or(tests, |(_, after)| after);
    let is_code = |line: &&str| !line.is_empty() && !line.trim_start().starts_with("//");
    before.lines().chain(after.lines()).filter(is_code).collect::<Vec<_>>().join("\n")
}

/// The settings of the profile `web`, and of the one that it inherits.
fn profiles(manifest: &str) -> String {
    let is_ours =
        |table: &&str| table.starts_with("profile.web") || table.starts_with("profile.release");
    let lines = manifest.split("\n[").filter(is_ours).flat_map(str::lines);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect::<Vec<_>>().join("\n")
}

/// `NAME VERSION [FEATURES]` for each line of `cargo tree`, with no path.
fn crates(tree: &str) -> BTreeSet<String> {
    let entry = |line: &str| {
        let (package, features) = line.rsplit_once('|')?;
        Some(format!("{} [{}]", package.split(" (").next()?, features.split(' ').next()?))
    };
    tree.lines().filter_map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_unit_tests_are_not_code_and_all_else_is() {
        let source = "/// Old.\nfn a() {}\n\n#[cfg(test)]\nmod tests {\n    fn old() {\n    }\n}\nfn b() {}\n";
        assert_eq!(code(source), "fn a() {}\nfn b() {}");
    }

    #[test]
    fn a_changed_file_a_new_version_and_a_new_crate_are_named() {
        let old = "# Built\nfile a.rs 1\nfile b.rs 2\nfull hex v1 []\n";
        let new = "file a.rs 1\nfile b.rs 3\nfull hex v2 []\nfull log v1 []\n";
        assert_eq!(Vec::from_iter(differences(old, new)), ["b.rs", "hex", "log"]);
        assert_eq!(Vec::from_iter(files(old)), ["a.rs", "b.rs"]);
    }

    #[test]
    fn neither_a_path_nor_another_profile_is_recorded() {
        let tree = "tpl-core v1.0.0 (/a)|x,y\nhex v0.4.3| (*)";
        assert_eq!(Vec::from_iter(crates(tree)), ["hex v0.4.3 []", "tpl-core v1.0.0 [x,y]"]);
        let manifest = "\n[profile.dev]\ndebug = false\n\n# Small.\n[profile.web]\nlto = true\n";
        assert_eq!(profiles(manifest), "profile.web]\nlto = true");
    }
}
