//! The proof of coins that a view carries.

use serde::{Deserialize, Serialize};
use tpl_core::{Bytes, Digest};

use super::Ownership;
use super::tree::{Bucket, Owned};

/// One domain's coins in a view.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DomainProof {
    pub(super) opening: Opening,
    /// Exactly those that the opened coins refer to, by digest.
    pub(super) ownerships: Vec<Ownership>,
    /// For the coins that have been spent since, from the chain adapter. It may be empty.
    pub(super) evidence: Bytes,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Opening {
    /// All that it takes to rebuild the tree.
    All { seed: Digest, coins: Vec<Owned> },
    /// By index: the buckets that the draws hit, and those in which the coins drawn from the other
    /// domains would lie.
    Sample(Vec<Bucket>),
}

impl Opening {
    pub(super) fn coins(&self) -> Vec<&Owned> {
        match self {
            Self::All { coins, .. } => coins.iter().collect(),
            Self::Sample(buckets) => buckets.iter().flat_map(|bucket| &bucket.coins).collect(),
        }
    }
}
