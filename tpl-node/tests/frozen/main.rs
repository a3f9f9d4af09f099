//! What the first release stored and handed out, opened and verified by this build.
//!
//! The files in `v1` are never made again, and never edited. If a test here fails, the change that
//! made it fail breaks the ledgers and views of users. `docs/compatibility.md` lists the files.
#![cfg(all(
    unix,
    feature = "bitcoin",
    feature = "postgres",
    feature = "provisions",
    feature = "service",
    feature = "tlog",
    feature = "zk"
))]
#![allow(clippy::unwrap_used)]

mod office;
mod on_chain;
mod provided;

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde_json::Value;
use tpl_testenv::Tpl;

/// A machine whose working folder is a copy of `v1/NAME`.
fn thaw(name: &str) -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v1").join(name), &tpl.path(""));
    tpl
}

/// Git keeps no permissions, and a key must be its owner's alone.
fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::copy(from, to).unwrap();
        return fs::set_permissions(to, Permissions::from_mode(0o600)).unwrap();
    }
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        copy(&entry.path(), &to.join(entry.file_name()));
    }
}

/// Asserts that `file` is verified with `assurance` and `total_sat`, and that `checks` were among its checks.
#[track_caller]
fn assert_verifies(tpl: &Tpl, file: &str, assurance: &str, total_sat: u64, checks: &[&str]) {
    let verdict = tpl.ok(&format!("verify {file} --identity identity.json"));
    assert_eq!(verdict["assurance"], assurance, "{file}");
    assert_eq!(verdict["total_sat"], total_sat, "{file}");
    let made: &[Value] = verdict["checks"].as_array().unwrap();
    for name in checks {
        assert!(made.iter().any(|check| check["name"] == *name), "{file}: no {name} in {made:#?}");
    }
}
