//! What goes into making an attestation, and what comes out.

use std::path::{Path, PathBuf};

use super::{Attestation, Rule};
use crate::{Chain, Error, Progress, Result, Secret, Settings, Suite, Timestamp};

/// What an operator gives to [`ProofOfReserves::attest`](super::ProofOfReserves::attest).
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Submission<'a> {
    /// The ledger.
    pub suite: &'a Suite,
    /// The rule of the domain that is to be attested, with its signer if it has one.
    pub rule: &'a Rule,
    /// The time to attest for, unless the evidence has a time of its own.
    pub time: Timestamp,
    /// The content of each file that was given.
    pub files: &'a [Vec<u8>],
    /// The adapter's [folder](super::ProofOfReserves::kept_files), which need not exist yet. A node gives
    /// one, and a conformance suite does not.
    pub folder: Option<&'a Path>,
    /// This adapter's settings.
    pub settings: &'a Settings,
    /// The treasury's source of facts about Bitcoin, or why there is none.
    pub chain: Result<&'a dyn Chain, &'a Error>,
    /// Fresh randomness, for salts.
    pub randomness: &'a Secret,
    /// Hears how far a long proof has come.
    pub progress: &'a dyn Progress,
}

impl<'a> Submission<'a> {
    /// A submission that has no file and reports no progress.
    #[must_use]
    pub fn new(
        suite: &'a Suite,
        rule: &'a Rule,
        time: Timestamp,
        settings: &'a Settings,
        chain: Result<&'a dyn Chain, &'a Error>,
        randomness: &'a Secret,
    ) -> Self {
        Self {
            suite,
            rule,
            time,
            files: &[],
            folder: None,
            settings,
            chain,
            randomness,
            progress: &(),
        }
    }

    /// The source of facts about Bitcoin.
    pub fn chain(&self) -> Result<&'a dyn Chain> {
        self.chain.map_err(Error::clone)
    }
}

/// What [`Transaction::attest_reserves`](crate::Transaction::attest_reserves) takes.
#[derive(Clone)]
#[non_exhaustive]
pub struct Prepared {
    /// For the log.
    pub attestation: Attestation,
    /// What the proof will be made from. It is private, and must stay readable for as long as the
    /// ledger: [`FileFormat::pack`](crate::FileFormat::pack) gives it a version.
    pub witness: Vec<u8>,
    /// The public proof, if the adapter has kept it as a file.
    pub file: Option<ProofFile>,
}

/// A public proof in the adapter's [folder](super::ProofOfReserves::kept_files).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProofFile {
    /// Where it is.
    pub path: PathBuf,
    /// Whether views will carry the proof. If not, the file must be published beside them.
    pub is_embedded: bool,
}

impl ProofFile {
    /// The proof at `path`.
    #[must_use]
    pub fn new(path: PathBuf, is_embedded: bool) -> Self {
        Self { path, is_embedded }
    }
}

impl Prepared {
    /// An attestation with its witness.
    #[must_use]
    pub fn new(attestation: Attestation, witness: Vec<u8>) -> Self {
        Self { attestation, witness, file: None }
    }
}
