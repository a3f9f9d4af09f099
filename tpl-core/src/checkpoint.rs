//! Checkpoints: the public, hiding commitments that a close yields and an anchor publishes.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::{
    Digest, Error, Handover, HashAlgorithm, Keys, LedgerId, Name, PublicKey, Result, Salt,
    Signature, Signer, Suite, Timestamp, tags,
};

pub(crate) const VERSION: u16 = 1;

/// The number of a checkpoint and of the period that it closes, from 1.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    BorshSerialize,
    BorshDeserialize,
)]
pub struct CheckpointNumber(std::num::NonZeroU32);

impl CheckpointNumber {
    /// The first.
    pub const FIRST: Self = Self(std::num::NonZeroU32::MIN);

    /// The number of the checkpoint at `index` in a chain that starts with the first.
    pub fn from_index(index: usize) -> Result<Self> {
        let number = u32::try_from(index).ok().and_then(|index| Self::FIRST.0.checked_add(index));
        number.map(Self).ok_or_else(|| Error::invalid("too many checkpoints"))
    }

    /// Where this checkpoint stands in a chain that starts with the first.
    #[must_use]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    /// The number itself.
    #[must_use]
    pub fn get(self) -> u32 {
        self.0.get()
    }

    /// The one after.
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// The one before, unless this is the first.
    #[must_use]
    pub fn previous(self) -> Option<Self> {
        std::num::NonZeroU32::new(self.get() - 1).map(Self)
    }

    /// The numbers from this one through `last`.
    pub fn through(self, last: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.get()..=last.get()).filter_map(std::num::NonZeroU32::new).map(Self)
    }
}

impl Display for CheckpointNumber {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// What a slot of a checkpoint commits to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slot<'a> {
    /// The log's tree, the chain of receipts, and the events carried to later periods.
    Log,
    /// Each domain's closing balance.
    Balances,
    /// All that a replay needs to go on from here.
    State,
    /// The newest attestation of each domain in the period.
    Reserves,
    /// The newest attestation of liabilities in the period.
    Liabilities,
    /// A policy's statement for the period.
    Policy(&'a Name),
    /// What a view-proof adapter accumulates.
    ViewProof(&'a Name),
}

impl Slot<'_> {
    /// This slot's salt at the close whose seed is `seed`. One salt tells nothing of another.
    pub(crate) fn salt(self, hash: HashAlgorithm, seed: &Digest) -> Salt {
        Salt::from_digest(self.secret(hash, seed))
    }

    pub(crate) fn secret(self, hash: HashAlgorithm, seed: &Digest) -> Digest {
        hash.tagged(tags::SLOT_SALT, &(seed, self.to_string()))
    }
}

impl Display for Slot<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Log => formatter.write_str("log"),
            Self::Balances => formatter.write_str("balances"),
            Self::State => formatter.write_str("state"),
            Self::Reserves => formatter.write_str("reserves"),
            Self::Liabilities => formatter.write_str("liabilities"),
            Self::Policy(name) => write!(formatter, "policy/{name}"),
            Self::ViewProof(name) => write!(formatter, "proof/{name}"),
        }
    }
}

/// The ledger at the end of a period. It shows no amount, no count and no domain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The version of this format.
    pub version: u16,
    /// The ledger.
    pub ledger: LedgerId,
    /// Its number.
    pub number: CheckpointNumber,
    /// The first instant after the period.
    pub period_end: Timestamp,
    /// When it was made, by the treasury's clock.
    pub closed_at: Timestamp,
    /// The digest of the checkpoint before; all zeros for the first.
    pub previous: Digest,
    /// The key changes since the checkpoint before.
    pub handovers: Vec<Handover>,
    /// The keys in force after them.
    pub keys: Keys,
    /// Salted digests by [`Slot`]. A map, so that no question has two answers.
    #[serde(deserialize_with = "crate::json::unique_keys")]
    pub slots: BTreeMap<String, Digest>,
}

impl Checkpoint {
    /// The commitment `C_i`, which is anchored.
    #[must_use]
    pub fn digest(&self, hash: HashAlgorithm) -> Digest {
        hash.tagged(tags::CHECKPOINT, self)
    }

    /// The digest in `slot`, if the checkpoint has that slot.
    #[must_use]
    pub fn slot(&self, slot: Slot<'_>) -> Option<Digest> {
        self.slots.get(&slot.to_string()).copied()
    }

    /// Signs as the treasury.
    pub fn sign(self, suite: &Suite, treasury: &dyn Signer) -> Result<SignedCheckpoint> {
        Ok(SignedCheckpoint {
            signature: treasury.sign(&self.treasury_message(suite))?,
            checkpoint: self,
        })
    }

    /// Signs as one who has replayed this period and every one before it.
    pub fn cosign(&self, suite: &Suite, cosigner: &dyn Signer) -> Result<Cosignature> {
        let signature = cosigner.sign(&self.cosigner_message(suite))?;
        Ok(Cosignature { checkpoint: self.number, key: cosigner.public_key(), signature })
    }

    fn treasury_message(&self, suite: &Suite) -> Digest {
        suite.message(tags::SIGN_CHECKPOINT, &self.digest(suite.hash()))
    }

    fn cosigner_message(&self, suite: &Suite) -> Digest {
        suite.message(tags::COSIGN_CHECKPOINT, &self.digest(suite.hash()))
    }
}

/// A checkpoint with the treasury's signature.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct SignedCheckpoint {
    /// The checkpoint.
    pub checkpoint: Checkpoint,
    /// By the treasury key that the checkpoint names.
    pub signature: Signature,
}

impl SignedCheckpoint {
    /// Whether the key that the checkpoint names has signed it. That key may be anybody's.
    pub(crate) fn is_self_signed(&self, suite: &Suite) -> bool {
        let message = self.checkpoint.treasury_message(suite);
        suite.scheme().verify(&self.checkpoint.keys.treasury, &message, &self.signature)
    }
}

/// A party's word that it has replayed the ledger from its start through one checkpoint.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Cosignature {
    /// The checkpoint.
    pub checkpoint: CheckpointNumber,
    /// The party's key.
    pub key: PublicKey,
    /// The signature.
    pub signature: Signature,
}

impl Cosignature {
    pub(crate) fn is_on(&self, suite: &Suite, checkpoint: &Checkpoint) -> bool {
        suite.scheme().verify(&self.key, &checkpoint.cosigner_message(suite), &self.signature)
    }
}
