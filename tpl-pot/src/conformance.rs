//! Each adapter against the suite of its seam.

use tpl_core::Registry;
use tpl_core::conformance::Lab;

use crate::{ED25519, HASH_CHAIN, HASH_CHAIN_BATCHED, SCHNORR};

#[test]
fn each_scheme_keeps_the_contract_and_so_does_each_chain_under_it() {
    let scratch = tempfile::tempdir().unwrap();
    for scheme in [ED25519, SCHNORR] {
        let lab = Lab::new(Registry::new([scheme]).unwrap(), scratch.path());
        for adapter in [scheme, HASH_CHAIN, HASH_CHAIN_BATCHED] {
            lab.check(adapter).unwrap();
        }
    }
}
