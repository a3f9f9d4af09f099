//! The identity: the small public file that is a verifier's only root of trust.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::bytes::hex_bytes;
use crate::{
    Calendar, Error, FileFormat, HashAlgorithm, Json, Name, PartyName, PublicKey, Result, Salt,
    Timestamp, ensure, limits, tags,
};

const FORMAT: FileFormat = FileFormat::new("tpl-identity", 1);

hex_bytes!(
    /// The digest of a ledger's [`Genesis`]. Every signature covers it.
    #[derive(Copy)]
    LedgerId([u8; 32]),
    "a ledger id"
);

/// What is fixed when a ledger is created.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Genesis {
    /// The company.
    pub name: PartyName,
    /// When the ledger was created.
    pub created_at: Timestamp,
    /// Keeps two ledgers apart that agree in all else.
    pub nonce: Salt,
    /// The hash function.
    pub hash: HashAlgorithm,
    /// The adapter of the signature scheme.
    pub signature: Name,
    /// The adapter of the proof of transit.
    pub pot: Name,
    /// Where days begin.
    #[serde(rename = "utc_offset")]
    pub calendar: Calendar,
    /// The first treasury key.
    pub treasury_key: PublicKey,
    /// The first provider key.
    pub provider_key: PublicKey,
}

impl Genesis {
    /// The id of the ledger that starts so.
    #[must_use]
    pub fn id(&self) -> LedgerId {
        LedgerId(*self.hash.tagged(tags::LEDGER_ID, self).as_bytes())
    }
}

/// The longest that the treasury promises to take, in days. None promises nothing.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    BorshSerialize,
    BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
pub struct Intervals {
    /// From an event until it is logged.
    #[serde(deserialize_with = "crate::json::present")]
    pub event_days: Option<u32>,
    /// From one close to the next.
    #[serde(deserialize_with = "crate::json::present")]
    pub snapshot_days: Option<u32>,
    /// From a close until it is anchored.
    #[serde(deserialize_with = "crate::json::present")]
    pub anchor_days: Option<u32>,
}

/// Ties a ledger to one place where all its checkpoints are published.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct AnchorBinding {
    /// What this ledger calls the anchor.
    pub name: Name,
    /// The adapter that reads it.
    pub adapter: Name,
    /// The place, in that adapter's terms: a log's key, a first outpoint.
    pub place: Json,
}

/// An outside organisation that holds a key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Party {
    /// Who it is.
    pub name: PartyName,
    /// The [`first`](crate::Lineage::first) of its keys.
    pub key: PublicKey,
}

/// A party that replays the ledger and cosigns its checkpoints.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Cosigner {
    /// Who it is.
    pub party: Party,
    /// Whether a view is incomplete without its cosignature.
    pub required: bool,
}

/// What a treasury promises. New terms make a new identity to publish; an earlier identity keeps
/// working, with its earlier terms.
#[derive(
    Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Terms {
    /// A view must be anchored in every one of these.
    pub anchors: Vec<AnchorBinding>,
    /// Who countersigns receipts. None if the provider key is the treasury's own.
    #[serde(deserialize_with = "crate::json::present")]
    pub provider: Option<Party>,
    /// Who vouches for checkpoints.
    pub cosigners: Vec<Cosigner>,
    /// How promptly the ledger is kept.
    pub intervals: Intervals,
}

impl Terms {
    pub(crate) fn check(&self) -> Result<()> {
        ensure!(
            self.anchors.len().max(self.cosigners.len()) <= limits::PARTIES,
            invalid,
            "an identity has at most {} anchors and as many cosigners",
            limits::PARTIES
        );
        for (index, AnchorBinding { name, .. }) in self.anchors.iter().enumerate() {
            let earlier = &self.anchors[..index];
            ensure!(
                earlier.iter().all(|other| other.name != *name),
                invalid,
                "two anchors are called {name}"
            );
        }
        Ok(())
    }
}

/// The file that a company publishes once, in a filing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Identity {
    format: String,
    ledger: LedgerId,
    genesis: Genesis,
    terms: Terms,
}

impl Identity {
    /// The identity of the ledger that starts with `genesis`, under `terms`.
    #[must_use]
    pub fn new(genesis: Genesis, terms: Terms) -> Self {
        Self { format: FORMAT.to_string(), ledger: genesis.id(), genesis, terms }
    }

    /// Reads an identity file.
    pub fn from_json(text: &str) -> Result<Self> {
        ensure!(
            text.len() <= limits::IDENTITY_BYTES,
            invalid,
            "this is too large to be an identity file"
        );
        let file: Result<Json> = serde_json::from_str(text).map_err(Error::invalid);
        let identity: Self = file
            .and_then(|file| FORMAT.parse(&file))
            .map_err(|error| error.context("this is not an identity file that can be read"))?;
        identity.check().map(|()| identity)
    }

    pub(crate) fn check(&self) -> Result<()> {
        ensure!(
            self.ledger == self.genesis.id(),
            invalid,
            "the identity's ledger id does not match its genesis"
        );
        self.terms.check()
    }

    /// The ledger's id.
    #[must_use]
    pub fn ledger(&self) -> LedgerId {
        self.ledger
    }

    /// What was fixed when the ledger was created.
    #[must_use]
    pub fn genesis(&self) -> &Genesis {
        &self.genesis
    }

    /// What the treasury promises.
    #[must_use]
    pub fn terms(&self) -> &Terms {
        &self.terms
    }
}
