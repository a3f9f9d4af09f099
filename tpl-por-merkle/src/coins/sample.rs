//! An auditor's sample, drawn by satoshi.
//!
//! The treasury must have no say in it. So the ticket names the checkpoint that already fixes every
//! tree, holds a seed that the auditor made afterwards, and reaches the verifier from the auditor,
//! never from the view. Each draw is one satoshi of the attested total, so a coin is opened as often
//! as it weighs, and a false part cannot hide in few large coins or among many small ones.

use std::fmt::{self, Display};
use std::str::FromStr;

use tpl_core::{Digest, Error, Result, Secret, ensure};

use crate::limits::MAX_DRAWS;
use crate::sum_tree::Root;
use crate::tags;

/// The chance with which the bound of [`Sample::unseen_percent`] may be exceeded.
const RISK: f64 = 0.01;

/// A ticket for a sample, spelled `CHECKPOINT:SEED:DRAWS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    checkpoint: Digest,
    seed: Digest,
    draws: u32,
}

impl Sample {
    /// `draws` satoshis of each domain, from a view that ends with `checkpoint`.
    pub fn new(checkpoint: Digest, randomness: &Secret, draws: u32) -> Result<Self> {
        ensure!((1..=MAX_DRAWS).contains(&draws), invalid, "a sample has 1 to {MAX_DRAWS} draws");
        Ok(Self { checkpoint, seed: Digest::from_bytes(*randomness.expose()), draws })
    }

    /// If more than this share of a domain's amount is false, the sample passes less than once in a
    /// hundred tickets. Rounded up to a tenth.
    #[must_use]
    pub fn unseen_percent(&self) -> f64 {
        ((1.0 - RISK.powf(1.0 / f64::from(self.draws))) * 1000.0).ceil() / 10.0
    }

    pub(super) fn draws(&self) -> u32 {
        self.draws
    }

    /// Refuses a checkpoint that the treasury could have made with the seed in hand.
    pub(super) fn require(&self, checkpoint: Digest) -> Result<()> {
        ensure!(
            self.checkpoint == checkpoint,
            rejected,
            "the sample was drawn for the checkpoint {}, and the view ends with {checkpoint}",
            self.checkpoint
        );
        Ok(())
    }

    /// The satoshis drawn from the tree of `root`, ascending.
    pub(super) fn satoshis(&self, root: Root) -> Vec<u64> {
        let draw = |number: u32| {
            let digest = tags::digest(tags::SAMPLE_DRAW, &(self.seed, root.commitment, number));
            tags::below(root.total_sat, digest)
        };
        let mut drawn: Vec<u64> =
            (0..self.draws).filter(|_| root.total_sat > 0).map(draw).collect();
        drawn.sort_unstable();
        drawn
    }
}

impl Display for Sample {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.checkpoint, self.seed, self.draws)
    }
}

impl FromStr for Sample {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed =
            || Error::invalid("not a ticket for a sample, which is CHECKPOINT:SEED:DRAWS");
        let [checkpoint, seed, draws] = text.split(':').collect::<Vec<&str>>()[..] else {
            return Err(malformed());
        };
        let seed = Secret::from_bytes(*seed.parse::<Digest>()?.as_bytes());
        Self::new(checkpoint.parse()?, &seed, draws.parse().map_err(|_| malformed())?)
    }
}
