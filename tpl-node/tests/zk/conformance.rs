//! The adapter against the suite that every view proof must pass.

use tpl_core::Registry;
use tpl_core::conformance::Lab;

#[test]
fn zk_keeps_the_contract() {
    let scratch = tempfile::tempdir().unwrap();
    let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN, tpl_policy::TOML]);
    let mut lab = Lab::new(registry.unwrap(), scratch.path());
    lab.proved_policy = Some(format!("{}[proof]\nevents = 30\ndomains = 5\n", crate::INVESTOR));
    lab.check(tpl_policy_zk::ZK).unwrap();
}
