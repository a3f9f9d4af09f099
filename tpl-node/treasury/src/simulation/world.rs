//! One treasury with all that surrounds it, and the checks that follow each of its steps.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bitcoin::opcodes::all::OP_RETURN;
use bitcoin::secp256k1::Secp256k1;
use bitcoin::taproot::{LeafVersion, TapNodeHash};
use bitcoin::{ScriptBuf, XOnlyPublicKey};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use tempfile::TempDir;
use tpl_core::{
    Adapter, Books, Digest, Domain, DomainKind, ErrorKind, HashAlgorithm, Identity, Ledger,
    Registry, Result, Seam, Timestamp,
};

use super::chain::Tx;
use super::disk::{FailingLogs, FailingStore};
use super::faults::Faults;
use super::model::{HELD, Model};
use super::provider::OutsideProvider;
use super::rpc::Bitcoin;
use super::steps::{Backup, ProviderChange, Step};
use crate::{InitOptions, Node, host};
use tpl_store::SqliteStore;
use tpl_store::{Database, SQLITE_FILE};

/// 2024-01-01.
const START_UNIX_S: i64 = 1_704_067_200;

pub(super) struct World {
    seed: u64,
    /// The randomness behind the operator's choices.
    pub(super) random: ChaCha8Rng,
    pub(super) faults: Faults,
    pub(super) model: Model,
    /// Each step and how it ended.
    pub(super) trace: Vec<String>,
    /// The true time, and the latest that the node's clock has shown.
    pub(super) now_unix_s: i64,
    pub(super) latest_unix_s: i64,
    pub(super) clock_error_s: i64,
    pub(super) bitcoin: Bitcoin,
    pub(super) funding_script: Option<ScriptBuf>,
    /// The anchor's output for each checkpoint, as far as it has been computed.
    anchor_scripts: Vec<ScriptBuf>,
    pub(super) provider: Option<OutsideProvider>,
    /// The pending change of provider, which the operator repeats until it succeeds.
    pub(super) provider_change: Option<ProviderChange>,
    pub(super) backup: Option<Backup>,
    /// The views that were handed out, each with the identity of its time.
    pub(super) views: Vec<(Identity, Vec<u8>)>,
    /// The running process, unless it has died.
    pub(super) node: Option<Rc<Node>>,
    /// A second node on the same store, which meets no fault.
    pub(super) observer: Node,
    pub(super) root: TempDir,
}

impl World {
    pub(super) fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let faults = Faults::new(random.random(), Timestamp::from_unix(START_UNIX_S).unwrap());
        host::SIMULATED.set(Some(Rc::new(faults.clone())));
        tpl_files::faults::intercept(Some(Rc::new(faults.clone())));

        let mut options = InitOptions::new("Simulated Inc".parse().unwrap());
        options.hash = *[HashAlgorithm::Sha256, HashAlgorithm::Blake3].choose(&mut random).unwrap();
        let mut pick = |names: [&str; 2]| names.choose(&mut random).unwrap().to_string();
        options.signature = pick(["ed25519", "schnorr"]);
        options.pot = pick(["hash-chain", "hash-chain-batched"]);
        let root = tempfile::tempdir().unwrap();
        let observer =
            Node::init(&root.path().join("treasury"), registry(&faults), &options).unwrap();
        let domains = HELD.map(|name| Domain::new(name.parse().unwrap(), DomainKind::SelfCustody));
        observer
            .write(|transaction| domains.into_iter().try_for_each(|held| transaction.declare(held)))
            .unwrap();

        let mut world = Self {
            seed,
            bitcoin: Bitcoin::start(random.random(), faults.clone()),
            random,
            faults,
            model: Model::default(),
            trace: Vec::new(),
            now_unix_s: START_UNIX_S,
            latest_unix_s: START_UNIX_S,
            clock_error_s: 0,
            funding_script: None,
            anchor_scripts: Vec::new(),
            provider: None,
            provider_change: None,
            backup: None,
            views: Vec::new(),
            node: None,
            observer,
            root,
        };
        world.take(Step::OpenBooks);
        world.faults.state().is_enabled = true;
        world
    }

    pub(super) fn look<T>(&self, look: impl FnOnce(&Books<'_>) -> T) -> T {
        self.observer.read(|books| Ok(look(books))).unwrap()
    }

    pub(super) fn tlog_folder(&self) -> PathBuf {
        self.observer.folder.join("anchors/tlog")
    }

    /// The running process, or a new one.
    pub(super) fn node(&mut self) -> Result<Rc<Node>> {
        if let Some(node) = &self.node {
            return Ok(Rc::clone(node));
        }
        let folder: &Path = &self.observer.folder;
        let store = SqliteStore::open(&folder.join(SQLITE_FILE))?;
        let store = Box::new(FailingStore { store, faults: self.faults.clone() });
        let ledger = Ledger::open(store, self.observer.ledger().registry().clone())?;
        let node = Node::assemble(folder, ledger, Database::open(folder)?.locks);
        Ok(Rc::clone(self.node.insert(Rc::new(node))))
    }

    /// Takes `step`, and then checks all that must hold at any time.
    pub(super) fn take(&mut self, step: Step) {
        self.faults.begin_step();
        self.now_unix_s += self.random.random_range(0..40_000_i64);
        let clock_unix_s = self.now_unix_s + self.clock_error_s;
        self.latest_unix_s = self.latest_unix_s.max(clock_unix_s).max(self.now_unix_s);
        self.faults.state().clock = Timestamp::from_unix(clock_unix_s).unwrap();

        let earlier = self.faults.history().len();
        self.trace.push(format!("{step:?}"));
        let outcome = self.perform(step);
        let kind = outcome.as_ref().err().map(|error| error.kind());
        let incidents = self.faults.history().split_off(earlier);
        *self.trace.last_mut().unwrap() += &format!(" met {incidents:?}, error {kind:?}");
        if self.faults.state().has_crashed {
            self.node = None;
        }
        if let Err(error) = outcome {
            // A refusal tells the operator that the ledger is forked or damaged, and it never is.
            assert!(kind != Some(ErrorKind::Rejected), "{step:?} was refused: {error}");
            assert!(self.is_excused(step), "{step:?} failed without a fault: {error}");
        }
        self.check();
    }

    fn is_excused(&self, step: Step) -> bool {
        // An anchor may have to wait for a block, or for a clock by which its fee can be dated.
        let state = self.faults.state();
        state.was_disturbed || (state.is_enabled && step == Step::Anchor)
    }

    fn check(&mut self) {
        let model = &mut self.model;
        self.observer
            .read(|books| {
                model.observe(books);
                Ok(())
            })
            .unwrap();
        self.provider.as_ref().map(OutsideProvider::checked_tip);
        self.check_tlog();
        self.anchored_on_bitcoin();
    }

    fn check_tlog(&mut self) {
        let Ok(note) = fs::read_to_string(self.tlog_folder().join("checkpoint")) else { return };
        let lines: Vec<&str> = note.lines().collect();
        let (size, root) = (lines[1], lines[2]);
        let bundle = fs::read(self.tlog_folder().join(format!("tile/entries/000.p/{size}")));
        let entries: Vec<Digest> = (bundle.expect("a head has its entries").chunks(34))
            .map(|entry| Digest::from_bytes(entry[2..].try_into().unwrap()))
            .collect();
        self.model.observe_tlog(root, &entries);
    }

    /// The best chain's anchors, each as its checkpoint and its fee. Checks that nothing else was ever
    /// relayed than an anchor of one of the ledger's checkpoints, and that none was mined twice.
    pub(super) fn anchored_on_bitcoin(&mut self) -> Vec<(u32, u64)> {
        if self.bitcoin.chain().relayed.is_empty() {
            return Vec::new();
        }
        self.compute_anchor_scripts();
        let chain = self.bitcoin.chain();
        let checkpoint = |anchor: &Tx| {
            let commitment = &anchor.body.output.last().unwrap().script_pubkey;
            let found = (1..).zip(&self.anchor_scripts).find(|(_, script)| *script == commitment);
            found.unwrap_or_else(|| panic!("{} anchors a fork", anchor.id)).0
        };
        chain.relayed.iter().for_each(|anchor| _ = checkpoint(anchor));
        let mined = chain.mined().filter_map(|(_, tx)| tx.fee.map(|fee| (tx, fee)));
        let mined: Vec<(u32, u64)> =
            mined.map(|(tx, fee)| (checkpoint(tx), fee.to_sat())).collect();
        assert!(mined.is_sorted_by(|a, b| a.0 < b.0), "anchors are out of order: {mined:?}");
        mined
    }

    /// Computes the anchors' scripts from the specification, independently of the adapter's code.
    fn compute_anchor_scripts(&mut self) {
        let config = self.look(|books| books.note("anchor-state/bitcoin/config")).unwrap().unwrap();
        let text = &config["tpl-bitcoin-anchor/1\n".len() + size_of::<u32>()..];
        let config: Value = serde_json::from_slice(text).unwrap();
        let is_taproot = config["settings"]["commitment"] == "taproot";
        let descriptor = config["own_descriptor"].as_str().unwrap();
        for digest in &self.model.checkpoints()[self.anchor_scripts.len()..] {
            let script = [&[OP_RETURN.to_u8(), 36][..], b"TPL\x01", digest.as_bytes()].concat();
            let mut script: ScriptBuf = script.into();
            if is_taproot {
                let key: XOnlyPublicKey = descriptor["tr(".len()..][..64].parse().unwrap();
                let leaf = TapNodeHash::from_script(&script, LeafVersion::TapScript);
                script = ScriptBuf::new_p2tr(&Secp256k1::verification_only(), key, Some(leaf));
            }
            self.anchor_scripts.push(script);
        }
    }
}

/// Every adapter but the view proofs, whose slots would take most of a run's time.
fn registry(faults: &Faults) -> Registry {
    let linked = Registry::linked().unwrap();
    let adapters = linked.adapters().iter().filter_map(|adapter| match adapter.seam {
        Seam::ViewProof(_) => None,
        Seam::Anchor(backend) if adapter.name == "tlog" => {
            let failing = Box::leak(Box::new(FailingLogs { backend, faults: faults.clone() }));
            Some(Adapter::new(adapter.name, adapter.summary, Seam::Anchor(failing)))
        }
        _ => Some(*adapter),
    });
    Registry::new(adapters).unwrap()
}

impl Drop for World {
    fn drop(&mut self) {
        host::SIMULATED.set(None);
        tpl_files::faults::intercept(None);
        if std::thread::panicking() {
            self.trace.iter().enumerate().for_each(|(number, line)| println!("{number:>4} {line}"));
            println!(
                "To replay: TPL_SIM_SEEDS={} cargo test --workspace --lib simulation",
                self.seed
            );
        }
    }
}
