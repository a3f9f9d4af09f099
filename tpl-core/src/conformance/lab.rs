//! The circumstances in which adapters are tried, and all the randomness that goes into them.

use std::fs;
use std::io::ErrorKind::AlreadyExists;
use std::path::{Path, PathBuf};

use borsh::BorshSerialize;

use super::{Case, anchor, chain, policy, reserves, signature, transit, view_proof};
use crate::{
    Adapter, Digest, Error, HashAlgorithm, Registry, Result, Seam, Secret, Settings, Tag, ensure,
};

/// No ledger holds anything that is hashed under this tag.
const WORKLOAD: Tag = Tag::new("tpl/lab/workload/1");

pub(super) fn derive(label: &impl BorshSerialize) -> Digest {
    HashAlgorithm::Sha256.tagged(WORKLOAD, label)
}

/// Tries and measures adapters on made-up ledgers, which follow from a seed.
#[derive(Clone)]
#[non_exhaustive]
pub struct Lab {
    /// The adapters that the ledgers are built from. It needs a signature scheme and a proof of
    /// transit, and for a view proof a policy language.
    pub registry: Registry,
    /// The ledgers' signature scheme. If none, the first by name.
    pub signature: Option<String>,
    /// The ledgers' proof of transit. If none, the first by name.
    pub pot: Option<String>,
    /// The text of the policy that a view proof proves. If none, the first of any language's
    /// built-in policies that has a [`Summary`](crate::Summary).
    pub proved_policy: Option<String>,
    /// Settings for adapters and their fixtures, with keys as `ADAPTER.KEY`.
    pub settings: Settings,
    /// Decides every key, amount and event.
    pub seed: u64,
    /// The events in the year that is measured. The suites use a few of their own.
    pub events: u32,
    /// The coins or accounts behind the reserves that are measured.
    pub coins: u32,
    scratch: PathBuf,
}

impl Lab {
    /// A lab that makes the folders it needs in `scratch`, which the caller removes afterwards.
    #[must_use]
    pub fn new(registry: Registry, scratch: &Path) -> Self {
        Self {
            registry,
            signature: None,
            pot: None,
            proved_policy: None,
            settings: Settings::default(),
            seed: 0,
            events: 5_000,
            coins: 200,
            scratch: scratch.to_owned(),
        }
    }

    /// Runs the suite of `adapter`'s seam. The error names every case that it fails, one on a line.
    pub fn check(&self, adapter: Adapter) -> Result<()> {
        let cases = self.examine(adapter)?;
        let breach = |case: &Case| Some(format!("{}: {}", case.name, case.outcome.as_ref().err()?));
        let breaches: Vec<String> = cases.iter().filter_map(breach).collect();
        ensure!(
            breaches.is_empty(),
            rejected,
            "{} fails {} of {} cases\n{}",
            adapter.name,
            breaches.len(),
            cases.len(),
            breaches.join("\n")
        );
        Ok(())
    }

    /// The same, case by case. It is an error if not even the honest steps that all cases share can
    /// be taken. `adapter` need not be in the registry.
    pub fn examine(&self, adapter: Adapter) -> Result<Vec<Case>> {
        let lab = self.with(adapter)?;
        match adapter.seam {
            Seam::Signature(scheme) => signature::examine(&lab, scheme),
            Seam::Transit(_) => transit::examine(&lab),
            Seam::Reserves(prover) => reserves::examine(&lab, adapter, prover),
            Seam::Anchor(backend) => anchor::examine(&lab, adapter, backend),
            Seam::Chain(backend) => chain::examine(&lab, adapter, backend),
            Seam::Policy(language) => policy::examine(&lab, adapter, language),
            Seam::ViewProof(prover) => view_proof::examine(&lab, adapter, prover),
        }
        .map_err(|error| error.context(adapter.name))
    }

    /// This lab, with `adapter` in its registry and, if it is a primitive, in its ledgers.
    pub(super) fn with(&self, adapter: Adapter) -> Result<Self> {
        crate::Name::new(adapter.name)?;
        let is_other = |other: &Adapter| {
            (other.seam.kind(), other.name) != (adapter.seam.kind(), adapter.name)
        };
        let others = self.registry.adapters().iter().copied().filter(is_other);
        let mut lab = Self { registry: Registry::new(others.chain([adapter]))?, ..self.clone() };
        match adapter.seam {
            Seam::Signature(_) => lab.signature = Some(adapter.name.to_owned()),
            Seam::Transit(_) => lab.pot = Some(adapter.name.to_owned()),
            _ => {}
        }
        Ok(lab)
    }

    pub(super) fn digest(&self, label: impl BorshSerialize) -> Digest {
        derive(&(self.seed, label))
    }

    pub(super) fn secret(&self, label: impl BorshSerialize) -> Secret {
        Secret::from_bytes(*self.digest(label).as_bytes())
    }

    /// A number below `bound`, which is not zero.
    pub(super) fn below(&self, bound: u64, label: impl BorshSerialize) -> u64 {
        let digest = self.digest(label);
        u64::from_le_bytes(std::array::from_fn(|index| digest.as_bytes()[index])) % bound
    }

    /// A new, empty folder.
    pub(super) fn folder(&self) -> Result<PathBuf> {
        let mut number: u32 = 0;
        loop {
            let folder = self.scratch.join(number.to_string());
            match fs::create_dir(&folder) {
                Ok(()) => return Ok(folder),
                Err(error) if error.kind() == AlreadyExists => number += 1,
                Err(error) => return Err(Error::storage(error).context(folder.display())),
            }
        }
    }
}
