//! Both adapters against the suites that every anchor and every way to reach Bitcoin must pass.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use bitcoin::Address;
use serde_json::json;
use tpl_anchor_bitcoin::{ANCHOR, CHAIN};
use tpl_core::conformance::{AnchorFixture, ChainFixture, Fixture, Lab, Network, Place};
use tpl_core::{Adapter, AnchorStatus, Coin, OutPoint, Registry, Result, Script, Settings};
use tpl_testenv::{Bitcoind, HttpFront};

use crate::esplora_front;
use crate::treasury::{MODES, through};

fn check(adapter: Adapter, settings: &[(&str, &str)]) {
    let scratch = tempfile::tempdir().unwrap();
    let mut lab = Lab::new(Registry::new([]).unwrap(), scratch.path());
    lab.settings = settings.iter().copied().collect();
    lab.check(adapter).unwrap();
}

/// A real node, reached directly or through Esplora's API.
struct RealNode {
    is_behind_esplora: bool,
}

struct Running {
    node: Arc<Bitcoind>,
    source: Settings,
    own: Settings,
    funded: RefCell<BTreeSet<String>>,
    _front: Option<HttpFront>,
}

impl RealNode {
    fn start(&self, own: &Settings) -> Box<Running> {
        let node = Arc::new(Bitcoind::start());
        let (front, source) = self.is_behind_esplora.then(|| esplora_front::honest(&node)).unzip();
        let source = source.unwrap_or_else(|| through(&node));
        Box::new(Running {
            node,
            source,
            own: own.clone(),
            funded: RefCell::default(),
            _front: front,
        })
    }
}

impl AnchorFixture for RealNode {
    fn place(&self, settings: &Settings, _: &Path) -> Result<Box<dyn Place>> {
        Ok(self.start(settings))
    }
}

impl ChainFixture for RealNode {
    fn network(&self, settings: &Settings) -> Result<Box<dyn Network>> {
        Ok(self.start(settings))
    }
}

impl Place for Running {
    fn publisher_settings(&self) -> Settings {
        let mut settings = self.source.clone();
        self.own.keys().for_each(|key| settings.add(key, self.own.get(key).unwrap()));
        settings.add("confirmations", "2");
        settings
    }

    fn verifier_settings(&self) -> Settings {
        self.source.clone()
    }

    fn advance(&self, status: &AnchorStatus) -> Result<()> {
        let address: String = status.facts["funding_address"].parse()?;
        if self.funded.borrow_mut().insert(address.clone()) {
            self.node.pay(&address, 100_000);
        }
        // One at a time, so that each anchor is also seen while it is provisional.
        self.node.mine(1);
        Ok(())
    }
}

impl Network for Running {
    fn settings(&self) -> Settings {
        self.source.clone()
    }

    fn pay(&self) -> Result<Coin> {
        let (address, value_sat) = (self.node.new_address("bech32"), 50_000);
        let (txid, vout) = self.node.pay(&address, value_sat);
        self.node.call("lockunspent", json!([false, [{"txid": txid, "vout": vout}]]));
        self.node.mine(1);
        let script = address.parse::<Address<_>>().unwrap().assume_checked().script_pubkey();
        let (script, height) = (Script::from_bytes(script.into_bytes()), self.node.height());
        Ok(Coin { outpoint: OutPoint { txid: txid.parse()?, vout }, value_sat, script, height })
    }

    fn spend(&self, coin: &Coin) -> Result<()> {
        let OutPoint { txid, vout } = coin.outpoint;
        let options = json!({"inputs": [{"txid": txid, "vout": vout}], "locktime": 0});
        let address = self.node.new_address("bech32");
        self.node.call("sendall", json!([[address], null, "unset", 2, options]));
        self.node.mine(1);
        Ok(())
    }
}

#[test]
fn the_anchor_keeps_the_contract_against_its_stand_in() {
    MODES.into_iter().for_each(|mode| check(ANCHOR, &[("bitcoin.commitment", mode)]));
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn the_anchor_keeps_the_contract_against_a_real_node() {
    check(ANCHOR.with_fixture(Fixture::Anchor(&RealNode { is_behind_esplora: false })), &[]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_node_and_an_esplora_server_keep_the_contract_of_a_chain() {
    check(CHAIN.with_fixture(Fixture::Chain(&RealNode { is_behind_esplora: false })), &[]);
    check(CHAIN.with_fixture(Fixture::Chain(&RealNode { is_behind_esplora: true })), &[]);
}
