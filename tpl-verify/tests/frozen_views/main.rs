//! The views that the first release handed out, as they are and tampered with.
#![allow(clippy::unwrap_used)]

mod customers;
mod esplora;
mod office;
mod on_chain;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use tpl_verify::{Outcome, Timestamp, Verdict, Verifier, read_identity};

/// A folder of `tpl-node/tests/frozen/v1`, which is only read.
#[derive(Clone, Copy)]
struct Frozen(&'static str);

const OFFICE: Frozen = Frozen("office");
const ON_CHAIN: Frozen = Frozen("on-chain");

impl Frozen {
    fn path(self, name: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../tpl-node/tests/frozen/v1")
            .join(self.0)
            .join(name)
    }

    fn read(self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn json(self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The view `name` with `change` applied to the value at `pointer`.
    fn changed(self, name: &str, pointer: &str, change: impl FnOnce(&mut Value)) -> Vec<u8> {
        let mut view = self.json(name);
        change(view.pointer_mut(pointer).unwrap_or_else(|| panic!("{name} has no {pointer}")));
        view.to_string().into_bytes()
    }

    fn verify(self, verifier: &Verifier, view: &[u8]) -> Verdict {
        verifier.verify(view, &read_identity(&self.read("identity.json")).unwrap(), now())
    }
}

fn now() -> Timestamp {
    "2027-01-01T00:00:00Z".parse().unwrap()
}

/// Adds one to a number, or alters the middle of a text in hex or base64.
fn tamper(value: &mut Value) {
    match value {
        Value::String(text) => {
            let middle = text.len() / 2..=text.len() / 2;
            let other = if &text[middle.clone()] == "1" { "2" } else { "1" };
            text.replace_range(middle, other);
        }
        _ => *value = (value.as_i64().unwrap() + 1).into(),
    }
}

/// Asserts that the verdict is `outcome` because of the check `name`, and that it gives no figure.
#[track_caller]
fn assert_fails(verdict: &Verdict, outcome: Outcome, name: &str, phrase: &str) {
    let checks = verdict.checks();
    assert_eq!(verdict.outcome(), outcome, "{checks:#?}");
    let mut named = checks.iter().filter(|check| check.name == name && check.outcome == outcome);
    assert!(named.any(|check| check.detail.contains(phrase)), "{name}, {phrase}: {checks:#?}");
    assert!(verdict.verified().is_none() && serde_json::json!(verdict)["total_sat"].is_null());
}

#[track_caller]
fn assert_verified(verdict: &Verdict, total_sat: i64, names: &[&str]) {
    let checks = verdict.checks();
    assert_eq!(verdict.outcome(), Outcome::Verified, "{checks:#?}");
    assert_eq!(verdict.verified().unwrap().exposure().unwrap().total.to_sat(), total_sat);
    for name in names {
        assert!(checks.iter().any(|check| check.name == *name), "no {name} in {checks:#?}");
    }
}
