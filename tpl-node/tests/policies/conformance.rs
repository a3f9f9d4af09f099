//! The language `toml` against the suite that every policy language must pass.

use tpl_core::Registry;
use tpl_core::conformance::{Fixture, Lab};

/// Unlike the built-in policies, it has rows that a prover can be told of.
const PROVABLE: &str = r#"
delay_days = 0
exposure = true

[[labels]]
name = "pledged"
encumbered = true

[[labels]]
name = "free"

[balances]
per = "label"
flows = "all"
encumbrance = true
concentration = true
"#;

#[test]
fn toml_keeps_the_contract() {
    let scratch = tempfile::tempdir().unwrap();
    let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN]).unwrap();
    let adapter = tpl_policy::TOML.with_fixture(Fixture::Policies(&[PROVABLE]));
    Lab::new(registry, scratch.path()).check(adapter).unwrap();
}
