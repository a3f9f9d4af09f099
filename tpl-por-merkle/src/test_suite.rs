//! A ledger's id and primitives, for this crate's tests.

use tpl_core::{Calendar, Genesis, Registry, Suite};

pub(crate) fn suite() -> Suite {
    suite_of("Example")
}

pub(crate) fn suite_of(company: &str) -> Suite {
    let genesis = serde_json::json!({
        "name": company,
        "created_at": "2023-01-01T00:00:00Z",
        "nonce": "00".repeat(16),
        "hash": "sha256",
        "signature": tpl_pot::ED25519.name,
        "pot": tpl_pot::HASH_CHAIN.name,
        "utc_offset": Calendar::default(),
        "treasury_key": "01",
        "provider_key": "02",
    });
    let genesis: Genesis = serde_json::from_value(genesis).unwrap();
    Suite::new(&genesis, &Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN]).unwrap()).unwrap()
}
