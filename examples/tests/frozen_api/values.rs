//! What the compiler cannot hold: the values of constants, the macros' effects, and Cargo features.

use tpl_core::{
    Adapter, Amount, Balance, CheckpointNumber, Day, DomainId, ErrorKind, Registry, Result,
};
use tpl_import::{Format, Header, Quantity, Statement, Table};

macro_rules! assert_values {
    ($($constant:path = $value:expr,)*) => {
        $(assert_eq!($constant, $value, stringify!($constant));)*
    };
}

#[test]
fn the_limits_keep_their_values() {
    assert_values! {
        tpl_core::limits::ATTACHMENTS = 16,
        tpl_core::limits::ATTACHMENT_BYTES = 67_108_864,
        tpl_core::limits::DOMAINS = 10_000,
        tpl_core::limits::EVENT_ID_BYTES = 200,
        tpl_core::limits::IDENTITY_BYTES = 1_048_576,
        tpl_core::limits::JSON_DEPTH = 32,
        tpl_core::limits::JSON_MEMORY_BYTES = 1_073_741_824,
        tpl_core::limits::NAME_BYTES = 64,
        tpl_core::limits::OPEN_RESERVES = 50_000,
        tpl_core::limits::PARTIES = 16,
        tpl_core::limits::PARTY_NAME_BYTES = 200,
        tpl_core::limits::POLICIES = 64,
        tpl_core::limits::POLICY_BYTES = 65_536,
        tpl_core::limits::TAGS = 64,
        tpl_core::limits::TEXT_BYTES = 4_096,
        tpl_core::limits::VIEW_HEAD_BYTES = 268_435_456,
        tpl_core::limits::VIEW_RECORD_BYTES = 16_777_216,
        tpl_policy::limits::ANSWER_ROWS = 10_000,
        tpl_policy::limits::DELAY_DAYS = 36_500,
        tpl_policy::limits::LISTED_EVENTS = 10_000,
        tpl_policy::limits::PROOF_DOMAINS = 1_000,
        tpl_policy::limits::PROOF_EVENTS = 1_000_000,
        tpl_policy::limits::PROOF_GROUPS = 32,
        tpl_policy::limits::ROWS = 250_000,
        tpl_policy::limits::SELECTORS = 256,
        tpl_policy_zk::limits::DOMAINS = 1_000,
        tpl_policy_zk::limits::GROUPS = 32,
        tpl_policy_zk::limits::PROOF_BYTES = 234_881_024,
        tpl_policy_zk::limits::SEGMENTS = 400,
        tpl_policy_zk::limits::SEGMENT_BYTES = 2_097_152,
        tpl_policy_zk::limits::SEGMENT_ROWS = 8_192,
    }
}

#[test]
fn the_other_constants_keep_their_values() {
    assert_values! {
        Amount::MAX = Amount::from_sat(2_100_000_000_000_000).unwrap(),
        Balance::ZERO = Balance::from_sat(0),
        tpl_core::reserves::COVERAGE_SECTION = "coverage",
    }
    assert_eq!([Day::FIRST, Day::LAST].map(Day::number), [-1, 2_567_655]);
    let numbers = (CheckpointNumber::FIRST, DomainId::EXTERNAL, DomainId::FEE);
    assert_eq!(serde_json::to_string(&numbers).unwrap(), "[1,0,1]");
    assert!(Quantity::ZERO.is_whole_sat() && Quantity::ZERO.round_sat() == 0);
}

#[test]
fn each_adapter_keeps_its_kind_and_its_name() {
    for (adapter, kind, name) in [
        (tpl_anchor_bitcoin::ANCHOR, "anchor", "bitcoin"),
        (tpl_anchor_bitcoin::CHAIN, "chain", "bitcoin"),
        (tpl_anchor_ct::SIGSUM, "anchor", "sigsum"),
        (tpl_anchor_ct::TLOG, "anchor", "tlog"),
        (tpl_policy::TOML, "policy", "toml"),
        (tpl_policy_zk::ZK, "view", "zk"),
        (tpl_por_merkle::MERKLE, "por", "merkle"),
        (tpl_por_merkle::STATEMENT, "por", "statement"),
        (tpl_por_provisions::PROVISIONS, "por", "provisions"),
        (tpl_pot::ED25519, "signature", "ed25519"),
        (tpl_pot::HASH_CHAIN, "pot", "hash-chain"),
        (tpl_pot::HASH_CHAIN_BATCHED, "pot", "hash-chain-batched"),
        (tpl_pot::SCHNORR, "signature", "schnorr"),
    ] {
        assert_eq!((adapter.seam.kind(), adapter.name), (kind, name));
    }
}

#[test]
fn ensure_returns_an_error_of_the_named_kind() {
    fn check(count: u32) -> Result<()> {
        tpl_core::ensure!(count < 2, rejected, "{count} is {}", "too many");
        Ok(())
    }
    assert_eq!(check(1), Ok(()));
    assert_eq!(check(2).unwrap_err().kind(), ErrorKind::Rejected);
}

tpl_core::register!(Adapter::new("frozen", "Ed25519 by another name", tpl_pot::ED25519.seam));

#[test]
fn register_adds_an_adapter() {
    assert!(Registry::linked().unwrap().adapters().iter().any(|adapter| adapter.name == "frozen"));
}

struct EmptyFormat;

impl Format for EmptyFormat {
    fn name(&self) -> &'static str {
        "frozen"
    }

    fn recognises(&self, _: &Header) -> bool {
        false
    }

    fn read(&self, _: &Table, _: &mut Statement) -> Result<()> {
        Ok(())
    }
}

tpl_import::register_format!(EmptyFormat);

#[test]
fn register_format_adds_a_format() {
    assert!(tpl_import::format_names().contains(&"frozen"));
}

#[test]
fn each_feature_of_the_node_exists_and_is_on_by_default() {
    let manifest: toml::Table = include_str!("../../../tpl-node/Cargo.toml").parse().unwrap();
    let features = manifest["features"].as_table().unwrap();
    let mut enabled = vec!["default"];
    let mut next = 0;
    while let Some(feature) = enabled.get(next) {
        let implied = features[*feature].as_array().unwrap().iter().filter_map(toml::Value::as_str);
        let new: Vec<_> = implied
            .filter(|name| features.contains_key(*name) && !enabled.contains(name))
            .collect();
        enabled.extend(new);
        next += 1;
    }
    for feature in
        ["bitcoin", "http", "merkle", "postgres", "provisions", "report", "service", "tlog", "zk"]
    {
        assert!(enabled.contains(&feature), "{feature}");
    }
}
