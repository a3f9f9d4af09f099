//! Each adapter against the suite that every proof of reserves must pass.

use tpl_core::conformance::Lab;
use tpl_core::{Adapter, Registry};
use tpl_por_merkle::{DOCUMENT, MERKLE, STATEMENT};

fn check(adapter: Adapter) {
    let scratch = tempfile::tempdir().unwrap();
    let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN]).unwrap();
    Lab::new(registry, scratch.path()).check(adapter).unwrap();
}

#[test]
fn merkle_keeps_the_contract() {
    check(MERKLE);
}

#[test]
fn statement_keeps_the_contract() {
    check(STATEMENT);
}

#[test]
fn document_keeps_the_contract() {
    check(DOCUMENT);
}
