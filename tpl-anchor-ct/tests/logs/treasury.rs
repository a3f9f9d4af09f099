//! A treasury with one anchor, a view of it, and the assertions that all tests use.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use sha2::{Digest as _, Sha256};
use tempfile::TempDir;
use tpl_core::{
    Adapter, Anchor, AnchorBackend, AnchorClaim, AnchorFinding, AnchorStatus, CheckpointNumber,
    Digest, Error, ErrorKind, Finality, Json, LedgerId, Result, Seam, Secret, Timestamp, Workspace,
};

pub(crate) fn sha256(bytes: impl AsRef<[u8]>) -> [u8; 32] {
    Sha256::digest(bytes).into()
}

/// Stands in for the digests of a ledger's first `length` checkpoints.
pub(crate) fn chain(length: usize) -> Vec<Digest> {
    (0..length).map(|index| Digest::from_bytes(sha256(format!("checkpoint {index}")))).collect()
}

/// A history that shares all but its last checkpoint with `chain(length)`.
pub(crate) fn fork(length: usize) -> Vec<Digest> {
    [chain(length - 1), vec![Digest::from_bytes(sha256("another history"))]].concat()
}

pub(crate) struct Treasury {
    backend: &'static dyn AnchorBackend,
    /// Keys are derived from it, so a test that knows it holds them.
    pub(crate) seed: &'static str,
    values: RefCell<BTreeMap<String, Vec<u8>>>,
    /// Fails the save that comes after this many, having stored it or not.
    pub(crate) failing_save: Cell<Option<(u32, bool)>>,
    folder: TempDir,
}

impl Workspace for Treasury {
    fn ledger(&self) -> LedgerId {
        LedgerId::from_bytes([7; 32])
    }

    fn now(&self) -> Timestamp {
        Timestamp::from_unix(1_800_000_000).unwrap()
    }

    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.values.borrow().get(key).cloned())
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        let plan = self.failing_save.get();
        self.failing_save.set(plan.and_then(|(left, stored)| Some((left.checked_sub(1)?, stored))));
        if plan != Some((0, false)) {
            self.values.borrow_mut().insert(key.to_owned(), value.to_vec());
        }
        if matches!(plan, Some((0, _))) { Err(Error::storage("the disk is full")) } else { Ok(()) }
    }

    fn create_secret(&self, name: &str) -> Result<Secret> {
        self.secret(name)
    }

    fn secret(&self, name: &str) -> Result<Secret> {
        Ok(Secret::from_bytes(sha256(format!("{} {name}", self.seed))))
    }

    fn folder(&self) -> &Path {
        self.folder.path()
    }
}

/// Runs `work` with the path of a file that holds `content`.
pub(crate) fn with_file<T>(content: impl AsRef<[u8]>, work: impl FnOnce(&str) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    work(file.path().to_str().unwrap())
}

impl Treasury {
    pub(crate) fn create(
        adapter: Adapter,
        seed: &'static str,
        settings: &[(&str, &str)],
    ) -> Result<Self> {
        let Seam::Anchor(backend) = adapter.seam else { panic!("not an anchor") };
        let folder = TempDir::new().unwrap();
        let treasury = Self {
            backend,
            seed,
            values: RefCell::default(),
            failing_save: Cell::default(),
            folder,
        };
        backend.create(&treasury, &settings.iter().copied().collect())?;
        Ok(treasury)
    }

    /// Two treasuries made alike hold the same keys, as a ledger and its backup do.
    pub(crate) fn with_policy(
        adapter: Adapter,
        policy: &str,
        settings: &[(&str, &str)],
    ) -> Result<Self> {
        with_file(policy, |path| {
            Self::create(adapter, "treasury", &[&[("policy", path)], settings].concat())
        })
    }

    pub(crate) fn configure(&self, settings: &[(&str, &str)]) -> Result<()> {
        self.backend.configure(self, &settings.iter().copied().collect())
    }

    pub(crate) fn key(&self, name: &str) -> ed25519_dalek::SigningKey {
        ed25519_dalek::SigningKey::from_bytes(self.secret(name).unwrap().expose())
    }

    pub(crate) fn anchor(&self) -> Box<dyn Anchor + '_> {
        self.backend.open(self).unwrap()
    }

    pub(crate) fn publish(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        self.anchor().publish(chain)
    }

    pub(crate) fn fact(&self, name: &str) -> String {
        self.anchor().status(&[]).unwrap().facts[name].parse().unwrap()
    }

    /// The view that ends with the checkpoint numbered `through`.
    pub(crate) fn view(&self, chain: &[Digest], through: usize) -> View {
        let through = CheckpointNumber::from_index(through - 1).unwrap();
        let (newest, proof) = self.anchor().prove(chain, through).unwrap().unwrap();
        View {
            backend: self.backend,
            ledger: self.ledger(),
            binding: json!(self.anchor().status(chain).unwrap().binding),
            proof: json!(proof),
            chain: chain[..=newest.index()].to_vec(),
        }
    }
}

/// All that a verifier holds.
#[derive(Clone)]
pub(crate) struct View {
    backend: &'static dyn AnchorBackend,
    pub(crate) ledger: LedgerId,
    pub(crate) binding: Value,
    pub(crate) proof: Value,
    pub(crate) chain: Vec<Digest>,
}

impl View {
    pub(crate) fn verify(&self, settings: &[(&str, &str)]) -> Result<AnchorFinding> {
        self.check(AnchorBackend::verify, settings)
    }

    pub(crate) fn check(
        &self,
        method: fn(&(dyn AnchorBackend + 'static), AnchorClaim<'_>) -> Result<AnchorFinding>,
        settings: &[(&str, &str)],
    ) -> Result<AnchorFinding> {
        method(
            self.backend,
            AnchorClaim::new(
                self.ledger,
                &Json::of(&self.binding)?,
                &Json::of(&self.proof)?,
                &self.chain,
                &settings.iter().copied().collect(),
            ),
        )
    }

    /// Verifies this view after `edit` has changed its proof.
    pub(crate) fn doctored(&self, edit: impl FnOnce(&mut Value)) -> Result<AnchorFinding> {
        let mut view = self.clone();
        edit(&mut view.proof);
        view.verify(&[])
    }

    /// Changes each character of the proof's JSON in turn, and adds a field to each object.
    pub(crate) fn assert_no_change_passes(&self) {
        self.verify(&[]).unwrap();
        let text = self.proof.to_string();
        let mut tried: usize = 0;
        for (index, old) in text.char_indices() {
            let other = if old == '1' { "2" } else { "1" };
            let changed = match old {
                '{' => r#"{"extra":0,"#.to_owned(),
                'a'..='f' if index % 2 == 0 => old.to_ascii_uppercase().to_string(),
                _ => other.to_owned(),
            };
            let changed = format!("{}{changed}{}", &text[..index], &text[index + 1..]);
            let Ok(proof) = serde_json::from_str(&changed) else { continue };
            let error = self.doctored(|honest| *honest = proof).expect_err(&changed);
            assert_ne!(error.kind(), ErrorKind::Unavailable, "{changed}");
            tried += 1;
        }
        assert!(tried > text.len() * 3 / 4);
    }
}

pub(crate) fn commitments(finding: &AnchorFinding) -> Vec<Option<Digest>> {
    finding.sightings.iter().map(|sighting| sighting.commitment).collect()
}

pub(crate) fn all_seen(digests: &[Digest]) -> Vec<Option<Digest>> {
    digests.iter().copied().map(Some).collect()
}

pub(crate) fn finality(finding: &AnchorFinding) -> Finality {
    finding.sightings.iter().map(|sighting| sighting.finality).min().unwrap()
}

pub(crate) fn published(status: &AnchorStatus) -> Vec<(u32, Finality)> {
    status.publications.iter().map(|one| (one.checkpoint.get(), one.finality)).collect()
}

#[track_caller]
pub(crate) fn assert_says(sentences: &[String], phrase: &str) {
    assert!(sentences.iter().any(|sentence| sentence.contains(phrase)), "{phrase}: {sentences:?}");
}

#[track_caller]
pub(crate) fn assert_fails<T: Debug>(result: Result<T>, kind: ErrorKind, phrase: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(phrase), "{phrase}: {error:?}");
}
