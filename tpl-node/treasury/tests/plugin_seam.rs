//! What the node does for a proof of reserves that it does not know by name.
#![allow(clippy::unwrap_used)]

use tempfile::TempDir;
use tpl_core::reserves::{
    Attestation, Claim, Finding, Holdings, Inquiry, Kept, Prepared, ProofOfReserves, Rule, Shown,
};
use tpl_core::{
    Adapter, Balance, Block, BlockHash, Domain, DomainKind, Error, Json, Registry, Result, Seam,
    Suite, ensure,
};
use tpl_treasury::reserves::RuleChange;
use tpl_treasury::{CloseOptions, InitOptions, Node};

/// Its witness is the outpoint of its one coin, in text.
struct OneCoin;

impl ProofOfReserves for OneCoin {
    fn is_hiding(&self) -> bool {
        false
    }

    fn check_rule(&self, _: &Suite, rule: &Rule) -> Result<()> {
        ensure!(rule.tolerance_sat == 0, invalid, "this adapter is exact");
        Ok(())
    }

    fn holdings(&self, kept: Kept<'_>) -> Result<Holdings> {
        let mut holdings = Holdings::default();
        holdings.coins = vec![(str::from_utf8(kept.witness).unwrap().parse()?, "51".parse()?)];
        Ok(holdings)
    }

    fn kept_files(&self) -> Option<&'static str> {
        Some("receipts")
    }

    fn disclose(&self, _: &Inquiry<'_>, _: &[Shown<'_>], _: &[Vec<u8>]) -> Result<Json> {
        Err(Error::unavailable("these tests make no view"))
    }

    fn verify(&self, _: &Inquiry<'_>, _: &[Shown<'_>], _: &Json) -> Result<Finding> {
        Err(Error::unavailable("these tests make no view"))
    }
}

fn choose(adapter: &str) -> RuleChange {
    let mut change = RuleChange::default();
    change.adapter = Some(adapter.parse().unwrap());
    change
}

/// A ledger whose domain `cold` uses the adapter `acme`, and `hot` the adapter `zenith`.
fn ledger() -> (TempDir, Node) {
    let vendors =
        ["acme", "zenith", "keys"].map(|name| Adapter::new(name, "", Seam::Reserves(&OneCoin)));
    let ours = [tpl_pot::ED25519, tpl_pot::HASH_CHAIN];
    let registry = Registry::new(ours.into_iter().chain(vendors)).unwrap();
    let (folder, options) = (TempDir::new().unwrap(), InitOptions::new("Toy".parse().unwrap()));
    let node = Node::init(folder.path(), registry, &options).unwrap();
    for (name, adapter) in [("cold", "acme"), ("hot", "zenith")] {
        let domain = Domain::new(name.parse().unwrap(), DomainKind::SelfCustody);
        node.write(|transaction| transaction.declare(domain)).unwrap();
        node.set_reserves_rule(name, choose(adapter)).unwrap();
    }
    (folder, node)
}

/// An attestation of nothing, which rests on the output `vout` of one transaction.
fn claim(domain: &str, adapter: &str, vout: u32) -> Prepared {
    let time = "2025-01-20T00:00:00Z".parse().unwrap();
    let block = Block { height: 7, hash: BlockHash::from_bytes([7; 32]), time };
    let commitment = Json::Integer(vout.into());
    let claim =
        Claim::on_chain(domain.parse().unwrap(), adapter.parse().unwrap(), block, commitment);
    let witness = format!("{}:{vout}", "ab".repeat(32)).into_bytes();
    Prepared::new(Attestation::new(claim, Balance::ZERO), witness)
}

#[test]
fn a_coin_that_two_vendors_count_is_neither_logged_nor_closed() {
    let (_folder, node) = ledger();
    let (cold, hot) = (node.domain("cold").unwrap(), node.domain("hot").unwrap());
    cold.log(claim("cold", "acme", 0)).unwrap();
    let cause = ":0 counts in the domain \"cold\" already";
    let doubled = claim("hot", "zenith", 0);
    assert!(hot.log(doubled.clone()).unwrap_err().to_string().ends_with(cause));

    node.write(|transaction| transaction.attest_reserves(doubled.attestation, &doubled.witness))
        .unwrap();
    let close = || node.close(&CloseOptions::new("2025-01-31".parse().unwrap()), &());
    assert!(close().unwrap_err().to_string().ends_with(cause));
    hot.log(claim("hot", "zenith", 1)).unwrap();
    assert_eq!(close().unwrap().len(), 1);
}

#[test]
fn a_context_logs_only_for_its_own_domain() {
    let (_folder, node) = ledger();
    let refusal = node.domain("cold").unwrap().log(claim("hot", "zenith", 0)).unwrap_err();
    assert_eq!(refusal.to_string(), "the evidence is for the domain \"hot\", not for \"cold\"");
}

#[test]
fn the_adapter_decides_whether_a_rule_is_acceptable() {
    let (_folder, node) = ledger();
    let mut change = RuleChange::default();
    change.tolerance_sat = Some(1);
    let refusal = node.set_reserves_rule("cold", change).unwrap_err();
    assert_eq!(refusal.to_string(), "this adapter is exact");
    assert_eq!(node.domain("cold").unwrap().rule().tolerance_sat, 0);
}

#[test]
fn state_belongs_to_one_name_and_one_domain_and_a_failed_update_keeps_it() {
    let (_folder, node) = ledger();
    let cold = node.domain("cold").unwrap();
    cold.keep_state("acme/round", b"first").unwrap();
    assert!(cold.update_state::<()>("acme/round", |_| Err(Error::invalid("no"))).is_err());
    let old = cold.update_state("acme/round", |old| Ok((b"second".to_vec(), old))).unwrap();
    assert_eq!(
        (old.unwrap(), cold.state("acme/round").unwrap().unwrap()),
        (b"first".into(), b"second".into())
    );

    assert_eq!(node.domain("hot").unwrap().state("acme/round").unwrap(), None);
    assert_eq!(cold.state("zenith/round").unwrap(), None);
}

#[test]
fn an_adapters_folder_is_named_for_the_backup_and_is_never_one_of_the_nodes() {
    let (folder, node) = ledger();
    let own = node.domain("cold").unwrap().folder().unwrap();
    std::fs::create_dir(&own).unwrap();
    assert_eq!(node.unarchived_folders(), [(folder.path().join("acme"), "receipts")]);

    node.set_reserves_rule("cold", choose("keys")).unwrap();
    let refusal = node.domain("cold").unwrap().folder().unwrap_err();
    assert!(refusal.to_string().contains("cannot be called keys"), "{refusal}");
}
