//! A proof as a view holds it.

use std::collections::BTreeMap;

use borsh::BorshSerialize;
use serde::{Deserialize, Serialize};
use tpl_core::{Balance, Bytes, Digest, HashAlgorithm, Name};

use crate::tags;

pub(crate) const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Proof {
    pub(crate) version: u32,
    /// One for each version of the policy in the view.
    pub(crate) runs: Vec<RunProof>,
}

/// The proof for consecutive periods under one version of a policy.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RunProof {
    pub(crate) claims: Claims,
    /// Commitments to the circuit's registers before the first segment and after each.
    pub(crate) links: Vec<Digest>,
    pub(crate) segments: Vec<Bytes>,
}

/// What the prover says of a run, beyond what the view says.
#[derive(Clone, Serialize, Deserialize, BorshSerialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claims {
    /// The least unencumbered exposure after any event and at any close.
    #[serde(rename = "floor_sat")]
    pub(crate) floor: Option<Balance>,
    /// The slot of the period before the run, unless that starts at genesis.
    pub(crate) before: Option<Commitments>,
    pub(crate) periods: Vec<PeriodClaims>,
}

#[derive(Clone, Serialize, Deserialize, BorshSerialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PeriodClaims {
    pub(crate) commitments: Commitments,
    /// The values of the circuit's figures, in their order.
    #[serde(rename = "figures_sat")]
    pub(crate) figures: Vec<Balance>,
}

/// What a slot is the digest of. Each has a salt of its own.
#[derive(Clone, Serialize, Deserialize, BorshSerialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Commitments {
    pub(crate) events: Digest,
    pub(crate) accounts: Digest,
    /// One for every policy in force, so that the list tells nothing of any policy's text.
    pub(crate) labels: BTreeMap<Name, Digest>,
}

impl Commitments {
    pub(crate) fn slot(&self, hash: HashAlgorithm) -> Digest {
        hash.tagged(tags::SLOT, self)
    }
}
