//! A ledger reduced to what the adapter sees of it, and a verifier's ways to look at the chain.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fs::File;
use std::path::Path;

use bitcoin::Transaction;
use bitcoin::consensus::encode::deserialize_hex;
use serde_json::{Value, json};
use tpl_anchor_bitcoin::export_headers;
use tpl_anchor_bitcoin::internal::Bitcoin;
use tpl_core::{
    Anchor, AnchorBackend as _, AnchorClaim, AnchorFinding, AnchorStatus, CheckpointNumber, Digest,
    Error, ErrorKind, Finality, Json, LedgerId, Result, Secret, Settings, Timestamp, Workspace,
};
use tpl_testenv::Bitcoind;

pub(crate) const MODES: [&str; 2] = ["op-return", "taproot"];
pub(crate) const DEPTH: u32 = 3;

/// How a save fails. Every later one fails too, as after a crash.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Crash {
    BeforeWriting,
    AfterWriting,
}

/// Cloning it copies the ledger with its key.
#[derive(Clone, Default)]
pub(crate) struct Treasury {
    pub(crate) chain: Vec<Digest>,
    pub(crate) key: Cell<[u8; 32]>,
    /// The saves that still succeed, and how the next fails.
    pub(crate) crash: Cell<Option<(u32, Crash)>>,
    stored: RefCell<BTreeMap<String, Vec<u8>>>,
}

impl Workspace for Treasury {
    fn ledger(&self) -> LedgerId {
        LedgerId::from_bytes([1; 32])
    }

    fn now(&self) -> Timestamp {
        Timestamp::from_unix(1_800_000_000).unwrap()
    }

    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.stored.borrow().get(key).cloned())
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        let crash = self.crash.get();
        if crash != Some((0, Crash::BeforeWriting)) {
            self.stored.borrow_mut().insert(key.into(), value.into());
        }
        if let Some((0, _)) = crash {
            self.crash.set(Some((0, Crash::BeforeWriting)));
            return Err(Error::storage("crashed"));
        }
        self.crash.set(crash.map(|(saves, how)| (saves - 1, how)));
        Ok(())
    }

    fn create_secret(&self, name: &str) -> Result<Secret> {
        let mut key: [u8; 32] = [0; 32];
        getrandom::fill(&mut key).unwrap();
        self.key.set(key);
        self.secret(name)
    }

    fn secret(&self, _name: &str) -> Result<Secret> {
        Ok(Secret::from_bytes(self.key.get()))
    }

    fn folder(&self) -> &Path {
        Path::new("unused")
    }
}

impl Treasury {
    pub(crate) fn create(mut settings: Settings, extra: &[(&str, &str)]) -> Result<Self> {
        settings.add("confirmations", DEPTH.to_string());
        extra.iter().for_each(|(key, value)| settings.add(*key, *value));
        let treasury = Self::default();
        Bitcoin.create(&treasury, &settings).map(|()| treasury)
    }

    /// A ledger whose funding address holds a confirmed 100,000 sat.
    pub(crate) fn funded(node: &Bitcoind, extra: &[(&str, &str)]) -> Self {
        let treasury = Self::create(through(node), extra).unwrap();
        node.pay(&treasury.address(), 100_000);
        node.mine(1);
        treasury
    }

    pub(crate) fn anchor(&self) -> Box<dyn Anchor + '_> {
        Bitcoin.open(self).unwrap()
    }

    pub(crate) fn configure(&self, key: &str, value: &str) -> Result<()> {
        Bitcoin.configure(self, &Settings::from_iter([(key, value)]))
    }

    /// Closes a period, whose checkpoint's digest is `seed` repeated.
    pub(crate) fn close(&mut self, seed: u8) -> &Self {
        self.chain.push(digest(seed));
        self
    }

    pub(crate) fn try_publish(&self) -> Result<AnchorStatus> {
        self.anchor().publish(&self.chain)
    }

    #[track_caller]
    pub(crate) fn publish(&self) -> AnchorStatus {
        self.try_publish().unwrap()
    }

    /// Closes a period, and anchors it until it is final. Returns the anchor's txid.
    #[track_caller]
    pub(crate) fn finalise(&mut self, node: &Bitcoind, seed: u8) -> String {
        self.close(seed).publish();
        let txid = only_unconfirmed(node);
        node.mine(DEPTH);
        assert_eq!(finalities(&self.publish()).last(), Some(&Finality::Final));
        txid
    }

    pub(crate) fn status(&self) -> AnchorStatus {
        self.anchor().status(&self.chain).unwrap()
    }

    pub(crate) fn fact(&self, name: &str) -> Value {
        serde_json::to_value(&self.status().facts[name]).unwrap()
    }

    pub(crate) fn address(&self) -> String {
        self.fact("funding_address").as_str().unwrap().into()
    }

    /// A view through the newest checkpoint.
    pub(crate) fn view(&self) -> View {
        let through = CheckpointNumber::from_index(self.chain.len() - 1).unwrap();
        let (_, proof) = self.anchor().prove(&self.chain, through).unwrap().unwrap();
        View {
            binding: serde_json::to_value(self.status().binding.unwrap()).unwrap(),
            proof: serde_json::to_value(proof).unwrap(),
            chain: self.chain.clone(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct View {
    pub(crate) binding: Value,
    pub(crate) proof: Value,
    pub(crate) chain: Vec<Digest>,
}

impl View {
    pub(crate) fn verify(&self, settings: &Settings) -> Result<AnchorFinding> {
        let (binding, proof) = (&Json::of(&self.binding)?, &Json::of(&self.proof)?);
        let ledger = Treasury::default().ledger();
        Bitcoin.verify(AnchorClaim::new(ledger, binding, proof, &self.chain, settings))
    }

    /// Asserts that exactly the view's checkpoints are seen, and returns the last one's finality.
    #[track_caller]
    pub(crate) fn finality(&self, settings: &Settings) -> Finality {
        let finding = self.verify(settings).unwrap();
        let seen: Vec<Digest> =
            finding.sightings.iter().map(|seen| seen.commitment.unwrap()).collect();
        assert_eq!(seen, self.chain);
        finding.sightings.last().unwrap().finality
    }

    /// The place of the first commitment that is off the view's chain.
    #[track_caller]
    pub(crate) fn conflict(&self, settings: &Settings) -> String {
        let mut sightings = self.verify(settings).unwrap().sightings.into_iter();
        let off = sightings.find(|seen| seen.commitment.is_none_or(|d| !self.chain.contains(&d)));
        off.expect("a conflict is seen").place
    }
}

pub(crate) fn digest(seed: u8) -> Digest {
    Digest::from_bytes([seed; 32])
}

pub(crate) fn through(node: &Bitcoind) -> Settings {
    Settings::from_iter([("rpc", node.url()), ("cookie", node.cookie().display().to_string())])
}

/// Exports the node's headers as they are now.
pub(crate) fn offline(node: &Bitcoind) -> Settings {
    let path = node.folder().join(format!("{}.headers", node.height()));
    export_headers(&through(node), &mut File::create(&path).unwrap()).unwrap();
    Settings::from_iter([("headers", path.display().to_string())])
}

pub(crate) fn finalities(status: &AnchorStatus) -> Vec<Finality> {
    status.publications.iter().map(|publication| publication.finality).collect()
}

#[track_caller]
pub(crate) fn only_unconfirmed(node: &Bitcoind) -> String {
    let [txid] = node.mempool().try_into().unwrap();
    txid
}

/// A transaction of the mempool, in hex.
pub(crate) fn raw(node: &Bitcoind, txid: &str) -> String {
    node.call("getrawtransaction", json!([txid])).as_str().unwrap().into()
}

pub(crate) fn unconfirmed(node: &Bitcoind) -> Transaction {
    deserialize_hex(&raw(node, &only_unconfirmed(node))).unwrap()
}

#[track_caller]
pub(crate) fn assert_error<T: Debug>(result: Result<T>, kind: ErrorKind, phrases: &[&str]) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert_says(&[error.to_string()], phrases);
}

#[track_caller]
pub(crate) fn assert_says(sentences: &[String], phrases: &[&str]) {
    let text = sentences.join("\n");
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in: {text}");
    }
}
