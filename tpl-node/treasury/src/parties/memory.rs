//! The checkpoints that an observer has seen, and the evidence when others contradict them.

use serde::{Deserialize, Serialize};
use tpl_core::{
    CheckpointNumber, Digest, FileFormat, Identity, Registry, Result, SignedCheckpoint, ensure,
};

use crate::document::Document;

/// The longest chain of a ledger's checkpoints so far.
#[derive(Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Memory(Vec<SignedCheckpoint>);

impl Memory {
    pub fn checkpoints(&self) -> &[SignedCheckpoint] {
        &self.0
    }

    /// The fork, if `chain` contradicts what is remembered.
    pub fn conflict(&self, chain: &[SignedCheckpoint]) -> Option<Fork> {
        let index =
            self.0.iter().zip(chain).position(|(known, new)| known.checkpoint != new.checkpoint)?;
        Some(Fork {
            shared: chain[..index].to_vec(),
            branches: [self.0[index].clone(), chain[index].clone()],
        })
    }

    /// Remembers `chain`, which has no [`conflict`](Self::conflict).
    pub fn extend(&mut self, chain: &[SignedCheckpoint]) {
        self.0.extend(chain.iter().skip(self.0.len()).cloned());
    }
}

/// Two checkpoints with one number, both signed under one identity. An honest treasury never makes
/// such a pair, and nobody else can.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fork {
    /// The checkpoints before the fork, which lead from the identity to the keys that signed it.
    shared: Vec<SignedCheckpoint>,
    branches: [SignedCheckpoint; 2],
}

impl Document for Fork {
    const FORMAT: FileFormat = FileFormat::new("tpl-fork", 1);
}

impl Fork {
    pub fn number(&self) -> CheckpointNumber {
        self.branches[0].checkpoint.number
    }

    /// Checks the evidence, and returns the digests of the two checkpoints.
    pub fn check(&self, identity: &Identity, registry: &Registry) -> Result<[Digest; 2]> {
        for branch in &self.branches {
            identity.check_checkpoints(
                registry,
                &[&self.shared[..], std::slice::from_ref(branch)].concat(),
            )?;
        }
        let digests = self
            .branches
            .each_ref()
            .map(|signed| signed.checkpoint.digest(identity.genesis().hash));
        ensure!(digests[0] != digests[1], rejected, "its two checkpoints are the same");
        Ok(digests)
    }
}
