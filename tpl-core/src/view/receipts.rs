//! Receipts that a view shows apart from the rest of the log.

use borsh::BorshSerialize;
use serde::{Deserialize, Serialize};

use crate::tree::TreeHead;
use crate::{
    Amount, Bytes, ChainTip, CheckpointNumber, Digest, HashAlgorithm, Link, Position, Receipt,
    Salt, Timestamp, Transit, tags,
};

/// An event that a table lists, and whose receipt a view without records must therefore hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Citation {
    /// Where the table says that its receipt stands.
    pub position: Position,
    /// When it says that the event happened.
    pub time: Timestamp,
    /// What it says that the event moved.
    pub amount: Amount,
}

impl Citation {
    /// The event at `position`.
    #[must_use]
    pub fn new(position: Position, time: Timestamp, amount: Amount) -> Self {
        Self { position, time, amount }
    }
}

/// The receipts of the events that one period's statement lists.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CitedReceipts {
    /// The period.
    pub period: CheckpointNumber,
    /// The log at its close.
    pub log: LogOpening,
    /// One for each [`Citation`], in the same order.
    pub receipts: Vec<CitedReceipt>,
}

/// The content of a checkpoint's `log` slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize)]
#[serde(deny_unknown_fields)]
pub struct LogOpening {
    /// The slot's salt.
    pub salt: Salt,
    /// The tree over all records.
    pub tree: TreeHead,
    /// The end of the chain of receipts.
    pub chain: ChainTip,
    /// The digest of the events that count in later periods.
    pub carried: Digest,
}

impl LogOpening {
    pub(crate) fn slot(&self, hash: HashAlgorithm) -> Digest {
        hash.tagged(tags::LOG_SLOT, self)
    }
}

/// A receipt, with what ties it to an amount, to its signatures and to the log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CitedReceipt {
    /// The receipt.
    pub receipt: Receipt,
    /// The salted digest of the event's evidence.
    pub evidence: Digest,
    /// The salted digest of its metadata.
    pub metadata: Digest,
    /// The head of the chain before it, if it has signatures of its own.
    pub before: Option<Digest>,
    /// Its inclusion proof.
    pub path: Vec<Digest>,
}

/// Consecutive receipts from before a replay's range, up to one whose signatures vouch for them all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Excerpt {
    /// The head of the chain before the first of them.
    pub before: Digest,
    /// What each signs, and its attestation.
    pub receipts: Vec<(Transit, Bytes)>,
}

impl Excerpt {
    /// The receipts, each with the head that the chain has after it.
    pub(crate) fn links(&self, hash: HashAlgorithm) -> Vec<(Link, Bytes)> {
        let mut tip = ChainTip { length: 0, head: self.before };
        let receipts = self.receipts.iter().cloned();
        receipts.map(|(transit, attestation)| (tip.extend(hash, transit), attestation)).collect()
    }
}
