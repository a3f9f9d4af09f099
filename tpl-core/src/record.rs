//! The records of the log. Everything that can change a figure is one.

use std::fmt::{self, Display};

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::encoding::with_encoding;
use crate::reserves::ReservesRecord;
use crate::{
    CheckpointNumber, Day, Digest, Domain, Handover, HashAlgorithm, Name, PolicyText, Receipt,
    Terms, Timestamp, tags, tree,
};

/// A record's place in the log, from 0.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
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
pub struct Position(pub u64);

impl Position {
    /// The place after this one.
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }
}

impl Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// One entry of the log. A variant's index is part of its encoding: add new ones at the end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Record {
    /// An event happened.
    Receipt(Receipt),
    /// A domain is declared or changed.
    Domain(Domain),
    /// A policy, or its next version, is registered.
    Policy(PolicyText),
    /// From now on each close has a slot for this [`ViewProof`](crate::ViewProof) adapter.
    ViewProof(Name),
    /// A key changes.
    Handover(Handover),
    /// The identity has new terms.
    Terms(Terms),
    /// A period ends.
    Close(Close),
    /// An anchor has become final.
    Anchored(Anchored),
    /// A rule, an attestation or an exception for reserves.
    Reserves(ReservesRecord),
}

impl Record {
    /// This record's leaf in the log's tree.
    #[must_use]
    pub fn leaf(&self, hash: HashAlgorithm) -> Digest {
        with_encoding(&(tree::LEAF, tags::RECORD, self), |bytes| hash.plain(bytes))
    }
}

/// The last record of a period. A checkpoint follows from it and the records before.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Close {
    /// The period's last day.
    pub through: Day,
    /// When it was closed, by the treasury's clock.
    pub closed_at: Timestamp,
    /// What the salts of the checkpoint's slots derive from. Only a replay sees it.
    pub seed: Digest,
}

/// The treasury's note that an anchor became final. Verifiers check the anchor, not the note.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Anchored {
    /// The anchor's name.
    pub anchor: Name,
    /// The checkpoint that it holds.
    pub checkpoint: CheckpointNumber,
    /// Where: a txid and a height, an index in a log.
    pub place: String,
    /// When the treasury saw that it was final.
    pub noted_at: Timestamp,
}
