//! The seam for anchors, which stop a treasury from keeping two histories.
//!
//! Publishing a digest proves only a time. So an adapter must let a verifier see *every* commitment
//! that the ledger has put in its place, and the core rejects a view if one is off the view's chain.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::{
    Amount, CheckpointNumber, Digest, Inputs, Json, LedgerId, Result, Secret, Settings, Timestamp,
};

/// How settled an anchor is. It can fall back until it is final.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Finality {
    /// Submitted, or waiting for a signer.
    Pending,
    /// Included, but short of the confirmations or cosignatures that the binding asks for.
    Provisional,
    /// Settled.
    Final,
}

/// What the node lends to one instance of an adapter, for as long as it holds that instance's lock.
pub trait Workspace {
    /// The ledger's id.
    fn ledger(&self) -> LedgerId;

    /// The time.
    fn now(&self) -> Timestamp;

    /// What was last saved under `key`.
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>>;

    /// Saves `value` in the ledger's store. It is durable on return. Never save a private key.
    fn save(&self, key: &str, value: &[u8]) -> Result<()>;

    /// Makes the private key `name`, a file that only its owner can read, unless it exists already.
    fn create_secret(&self, name: &str) -> Result<Secret>;

    /// The private key `name`. If it is missing that is an error: a lost key is never replaced.
    fn secret(&self, name: &str) -> Result<Secret>;

    /// A folder of this instance's own, which holds no secret and may be published.
    fn folder(&self) -> &Path;
}

/// One checkpoint that the treasury has published, or is publishing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Publication {
    /// The checkpoint.
    pub checkpoint: CheckpointNumber,
    /// How settled it is.
    pub finality: Finality,
    /// Where, in words: a txid and a height, an index in a log. It stays the same once final.
    pub place: String,
    /// What it cost.
    #[serde(rename = "fee_sat")]
    pub fee: Option<Amount>,
}

impl Publication {
    /// A publication that cost nothing.
    #[must_use]
    pub fn new(checkpoint: CheckpointNumber, finality: Finality, place: String) -> Self {
        Self { checkpoint, finality, place, fee: None }
    }
}

/// A file that someone outside the node must answer, such as a PSBT.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// A name for the file, without a folder.
    pub file_name: String,
    /// Its content.
    pub content: Vec<u8>,
}

impl Request {
    /// The file `file_name`.
    #[must_use]
    pub fn new(file_name: String, content: Vec<u8>) -> Self {
        Self { file_name, content }
    }
}

/// Where an anchor stands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnchorStatus {
    /// The [`place`](crate::AnchorBinding::place) for the identity. Once given, it never changes.
    pub binding: Option<Json>,
    /// All that has been published, oldest first.
    pub publications: Vec<Publication>,
    /// Facts for the operator and for scripts, such as `funding_address`.
    pub facts: BTreeMap<String, Json>,
    /// What the operator should know or do next, in sentences.
    pub notes: Vec<String>,
    /// What waits for an outside signer.
    pub request: Option<Request>,
}

/// How far [`Anchor::check_history`] looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reach {
    /// At the anchor's own folder, quickly.
    Files,
    /// At other machines too. One that does not answer is an error.
    Peers,
}

/// The publishing half of an anchor. Wherever it is given `chain`, that is the digests of all the
/// ledger's checkpoints, from the first.
pub trait Anchor {
    /// Publishes the last of `chain` unless that is done already, and brings earlier publications up
    /// to date. Does not wait for blocks. After a crash at any point, calling it again ends in
    /// exactly one publication. Refuses if the place holds a commitment that is not in `chain`.
    fn publish(&mut self, chain: &[Digest]) -> Result<AnchorStatus>;

    /// Where things stand. Publishes nothing and answers quickly; a peer that is down is a note.
    fn status(&self, chain: &[Digest]) -> Result<AnchorStatus>;

    /// Fails as a check if the place holds a commitment that is not in `chain`, as it does when the
    /// ledger comes from an old backup. Saves and publishes nothing, and runs without the lock. The
    /// default is for a place that cannot be read back.
    fn check_history(&self, _chain: &[Digest], _reach: Reach) -> Result<()> {
        Ok(())
    }

    /// Takes the answer to a [`Request`], and goes on as [`publish`](Self::publish) would.
    fn accept(&mut self, _chain: &[Digest], _answer: &[u8]) -> Result<AnchorStatus> {
        Err(crate::Error::invalid("this anchor has no outside signer"))
    }

    /// The proof for a view that ends with the checkpoint `through`, and the newest checkpoint that
    /// the proof shows. That is the first one published from `through` on, or a later one if the
    /// proof cannot stop short of it. None if there is no such publication.
    fn prove(
        &self,
        chain: &[Digest],
        through: CheckpointNumber,
    ) -> Result<Option<(CheckpointNumber, Json)>>;
}

/// What a verifier has of one anchor.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct AnchorClaim<'a> {
    /// The ledger's id.
    pub ledger: LedgerId,
    /// The [`place`](crate::AnchorBinding::place) in the binding.
    pub binding: &'a Json,
    /// The view's proof. Every part of it must be checked: read it with [`Json::parse`].
    pub proof: &'a Json,
    /// The digests of the view's checkpoints, for commitments that can be tested but not read.
    pub chain: &'a [Digest],
    /// The verifier's own settings for this adapter.
    pub settings: &'a Settings,
    /// If there are any, the only way to files and servers.
    pub inputs: Option<&'a Inputs>,
}

impl<'a> AnchorClaim<'a> {
    /// For trying an adapter without a [`Verifier`](crate::Verifier).
    #[must_use]
    pub fn new(
        ledger: LedgerId,
        binding: &'a Json,
        proof: &'a Json,
        chain: &'a [Digest],
        settings: &'a Settings,
    ) -> Self {
        Self { ledger, binding, proof, chain, settings, inputs: None }
    }
}

/// One commitment that a verifier found in the ledger's place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sighting {
    /// The digest. None if it is hidden and matches none of [`AnchorClaim::chain`].
    pub commitment: Option<Digest>,
    /// Where, in words that let a reader look it up.
    pub place: String,
    /// How settled it is, by the verifier's own source. Never final without one.
    pub finality: Finality,
    /// A time by which it was there, by the clock of the finding's [`Keeper`]. None if the place has
    /// no clock but the treasury's.
    pub time: Option<Timestamp>,
}

impl Sighting {
    /// `commitment`, found at `place`, with no time.
    #[must_use]
    pub fn new(commitment: Option<Digest>, place: String, finality: Finality) -> Self {
        Self { commitment, place, finality, time: None }
    }

    /// The same sighting, with `time`.
    #[must_use]
    pub fn with_time(self, time: Option<Timestamp>) -> Self {
        Self { time, ..self }
    }
}

/// Who keeps a place from holding two histories, as far as this verifier knows. The weakest is first.
///
/// The treasury writes the identity, so a log or a witness that only the binding names may be its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Keeper {
    /// Nobody but the treasury, or the adapter does not say.
    #[default]
    Treasury,
    /// A log or witnesses that only the treasury has named.
    Unpinned,
    /// A test network of Bitcoin, read through the verifier's own source.
    TestNetwork,
    /// Witnesses whose keys are in the verifier's own settings, and enough of them to stop a fork.
    Pinned,
    /// Bitcoin, read through the verifier's own source.
    Bitcoin,
}

/// Whether the ledger has published more since a view's own anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Newer {
    /// It has.
    Yes,
    /// It has not.
    No,
    /// The verifier's source cannot tell.
    Unknown,
}

/// What checking an anchor's proof found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnchorFinding {
    /// Every commitment in the ledger's place, in order, from the first up to the proof's last.
    pub sightings: Vec<Sighting>,
    /// Whether there are more.
    pub newer: Newer,
    /// What this rests on, and what the source could not show, in sentences. Verdicts get published, so
    /// these and the sightings' places hold no URL, path or secret, and quote any name from the binding.
    pub caveats: Vec<String>,
    /// Who keeps the place. A verdict calls a history fixed only if the treasury cannot be that party.
    pub keeper: Keeper,
}

impl AnchorFinding {
    /// A finding that rests on `caveats`, of a place that the treasury keeps.
    #[must_use]
    pub fn new(sightings: Vec<Sighting>, newer: Newer, caveats: Vec<String>) -> Self {
        Self { sightings, newer, caveats, keeper: Keeper::Treasury }
    }

    /// The same finding, of a place that `keeper` keeps.
    #[must_use]
    pub fn with_keeper(self, keeper: Keeper) -> Self {
        Self { keeper, ..self }
    }
}

/// A kind of anchor.
pub trait AnchorBackend: Send + Sync {
    /// Sets up a new instance: checks `settings`, makes its keys, and saves all that it will need.
    /// Reads any file that a setting names now, or makes its path absolute.
    fn create(&self, workspace: &dyn Workspace, settings: &Settings) -> Result<()>;

    /// Changes settings of an instance that are no part of its binding, such as a server's address.
    fn configure(&self, _workspace: &dyn Workspace, _settings: &Settings) -> Result<()> {
        Err(crate::Error::invalid("this anchor has no setting that can change"))
    }

    /// Opens an instance that [`create`](Self::create) set up. Reaches no other machine.
    fn open<'a>(&self, workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>>;

    /// Checks a proof, with no secret and no store. An error of kind
    /// [`Unavailable`](crate::ErrorKind::Unavailable) makes the verdict incomplete, and should say how
    /// to give what is missing; any other error rejects the view.
    fn verify(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding>;

    /// As [`verify`](Self::verify), for a binding that the identity does not list and that only the
    /// view vouches for. An adapter whose binding names a server must not contact it here.
    fn verify_unlisted(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
        self.verify(claim)
    }
}
