//! One ledger's side of an anchor: its workspace in memory, which can crash, and its publishing.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::lab::derive;
use super::measure::Stopwatch;
use super::{Fixture, Lab, Place};
use crate::{
    Adapter, AnchorBackend, AnchorClaim, AnchorFinding, AnchorStatus, CheckpointNumber, Digest,
    Error, Finality, Json, LedgerId, Result, Secret, Settings, Timestamp, Workspace, ensure,
};

/// How often an anchor is published, and its place advanced, before it must be final.
const ROUNDS: usize = 10;

/// The place of an anchor without a fixture.
struct Unattended(Settings);

impl Place for Unattended {
    fn publisher_settings(&self) -> Settings {
        self.0.clone()
    }

    fn verifier_settings(&self) -> Settings {
        Settings::default()
    }
}

/// An adapter with its place.
pub(super) struct Site {
    lab: Lab,
    backend: &'static dyn AnchorBackend,
    pub(super) place: Box<dyn Place>,
    ledgers: Cell<u32>,
}

/// The save at which the process dies.
#[derive(Clone, Copy)]
pub(super) struct Crash {
    /// The saves that still succeed.
    pub(super) after: u32,
    /// Whether the fatal one is stored.
    pub(super) is_stored: bool,
}

/// A clone is a backup of the store and the keys. It shares the folder.
#[derive(Clone)]
pub(super) struct TestWorkspace<'a> {
    site: &'a Site,
    ledger: LedgerId,
    folder: PathBuf,
    pub(super) saved: RefCell<BTreeMap<String, Vec<u8>>>,
    pub(super) secrets: RefCell<BTreeMap<String, Secret>>,
    pub(super) crash: Cell<Option<Crash>>,
    pub(super) is_dead: Cell<bool>,
}

/// What a view and the identity hold of an anchor.
#[derive(Clone)]
pub(super) struct Exhibit {
    pub(super) ledger: LedgerId,
    pub(super) binding: Json,
    pub(super) proof: Json,
    pub(super) chain: Vec<Digest>,
}

impl Site {
    pub(super) fn new(
        lab: &Lab,
        adapter: Adapter,
        backend: &'static dyn AnchorBackend,
    ) -> Result<Self> {
        let settings = lab.settings.scoped(adapter.name);
        let place = match adapter.fixture {
            Some(Fixture::Anchor(fixture)) => fixture.place(&settings, &lab.folder()?)?,
            Some(_) => return Err(Error::invalid("its fixture is not one for an anchor")),
            None => Box::new(Unattended(settings)),
        };
        Ok(Self { lab: lab.clone(), backend, place, ledgers: Cell::new(0) })
    }

    /// Creates the anchor of a new ledger.
    pub(super) fn workspace(&self) -> Result<TestWorkspace<'_>> {
        let number = self.ledgers.replace(self.ledgers.get() + 1);
        let workspace = TestWorkspace {
            site: self,
            ledger: LedgerId::from_bytes(*self.lab.digest(("ledger", number)).as_bytes()),
            folder: self.lab.folder()?,
            saved: RefCell::default(),
            secrets: RefCell::default(),
            crash: Cell::new(None),
            is_dead: Cell::new(false),
        };
        self.backend.create(&workspace, &self.place.publisher_settings())?;
        self.place.advance(&workspace.status(&[])?)?;
        Ok(workspace)
    }

    pub(super) fn verify(&self, exhibit: &Exhibit) -> Result<AnchorFinding> {
        let Exhibit { ledger, binding, proof, chain } = exhibit;
        let settings = &self.place.verifier_settings();
        self.backend.verify(AnchorClaim::new(*ledger, binding, proof, chain, settings))
    }

    /// The finding, if the core would let a view that ends with the exhibit's chain pass on it.
    pub(super) fn accept(&self, exhibit: &Exhibit) -> Result<AnchorFinding> {
        let finding = self.verify(exhibit)?;
        let mut is_covered = false;
        for sighting in &finding.sightings {
            let is_known = sighting.commitment.is_some_and(|seen| exhibit.chain.contains(&seen));
            ensure!(is_known, rejected, "the commitment in {} is off the chain", sighting.place);
            is_covered |= sighting.commitment.as_ref() == exhibit.chain.last()
                && sighting.finality == Finality::Final;
        }
        ensure!(is_covered, rejected, "no final anchor of the last checkpoint was seen");
        Ok(finding)
    }
}

impl TestWorkspace<'_> {
    /// The digests of the ledger's first `length` checkpoints.
    pub(super) fn chain(&self, length: usize) -> Vec<Digest> {
        (0..length).map(|index| derive(&(self.ledger, "checkpoint", index))).collect()
    }

    /// A history that shares all but its last checkpoint with `chain(length)`.
    pub(super) fn fork(&self, length: usize) -> Vec<Digest> {
        [self.chain(length - 1), vec![derive(&(self.ledger, "another history"))]].concat()
    }

    pub(super) fn status(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        self.site.backend.open(self)?.status(chain)
    }

    pub(super) fn publish(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        self.site.backend.open(self)?.publish(chain)
    }

    /// Publishes until the last of `chain` is final.
    pub(super) fn settle(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        self.settle_timed(chain, &Stopwatch::STOPPED)
    }

    pub(super) fn settle_timed(
        &self,
        chain: &[Digest],
        watch: &Stopwatch<'_>,
    ) -> Result<AnchorStatus> {
        for _ in 0..ROUNDS {
            let status = watch.time(|| self.publish(chain))?;
            if status.publications.last().is_some_and(|last| {
                last.checkpoint.index() + 1 == chain.len() && last.finality == Finality::Final
            }) {
                return Ok(status);
            }
            self.site.place.advance(&status)?;
        }
        Err(Error::rejected(format_args!(
            "checkpoint {} is not final after publishing {ROUNDS} times",
            chain.len()
        )))
    }

    /// The proof for a view through the checkpoint numbered `through`, if the anchor has one.
    pub(super) fn prove(&self, chain: &[Digest], through: usize) -> Result<Option<Exhibit>> {
        let anchor = self.site.backend.open(self)?;
        let Some((newest, proof)) =
            anchor.prove(chain, CheckpointNumber::from_index(through - 1)?)?
        else {
            return Ok(None);
        };
        ensure!(
            (through - 1..chain.len()).contains(&newest.index()),
            rejected,
            "the proof for checkpoint {through} says that it shows checkpoint {newest}"
        );
        let binding = anchor.status(chain)?.binding;
        let binding = binding.ok_or_else(|| Error::rejected("the anchor has no binding"))?;
        let chain = chain[..=newest.index()].to_vec();
        Ok(Some(Exhibit { ledger: self.ledger, binding, proof, chain }))
    }

    pub(super) fn exhibit(&self, chain: &[Digest], through: usize) -> Result<Exhibit> {
        self.prove(chain, through)?.ok_or_else(|| {
            Error::rejected(format_args!("checkpoint {through} is final, and has no proof"))
        })
    }
}

impl Workspace for TestWorkspace<'_> {
    fn ledger(&self) -> LedgerId {
        self.ledger
    }

    fn now(&self) -> Timestamp {
        Timestamp::from_unix(1_767_225_600).expect("the first day of 2026 is in range")
    }

    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.saved.borrow().get(key).cloned())
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        ensure!(!self.is_dead.get(), storage, "the process has died");
        let crash = self.crash.take();
        if crash.is_none_or(|crash| crash.after > 0 || crash.is_stored) {
            self.saved.borrow_mut().insert(key.to_owned(), value.to_vec());
        }
        if let Some(crash) = crash {
            self.crash.set(crash.after.checked_sub(1).map(|after| Crash { after, ..crash }));
            self.is_dead.set(crash.after == 0);
        }
        ensure!(!self.is_dead.get(), storage, "the process has died");
        Ok(())
    }

    fn create_secret(&self, name: &str) -> Result<Secret> {
        let secret = self.site.lab.secret((self.ledger, name));
        self.secrets.borrow_mut().insert(name.to_owned(), secret.clone());
        Ok(secret)
    }

    fn secret(&self, name: &str) -> Result<Secret> {
        let secret = self.secrets.borrow().get(name).cloned();
        secret.ok_or_else(|| Error::invalid(format_args!("the key {name} was never created")))
    }

    fn folder(&self) -> &Path {
        &self.folder
    }
}
