//! The coins that a set is drawn from.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use tpl_core::{Block, Chain, Coin, Error, Progress, Result, Script};

use super::snapshot::Snapshot;
use crate::{Roster, Scripts, proof_file};

/// How far above its youngest coin a snapshot's block is looked for. It is that coin's own block,
/// unless a miner has burned a whole reward.
const BLOCKS_WITHOUT_COINS: u32 = 16;

/// Unspent coins at one block. They can be gone through many times.
pub struct Utxos {
    block: Block,
    source: Source,
}

enum Source {
    Snapshot(PathBuf),
    Listed(Vec<Coin>),
}

impl Utxos {
    /// All coins of a file that `dumptxoutset` wrote, whose block must be in `chain`.
    pub fn from_snapshot(path: &Path, chain: &dyn Chain, progress: &dyn Progress) -> Result<Self> {
        let hash = open(path)?.block;
        let source = Source::Snapshot(path.to_owned());
        // The file names its block by hash only.
        let mut youngest: u32 = 0;
        source.each(progress, &mut |coin| youngest = youngest.max(coin.height))?;
        let last = chain.tip()?.height.min(youngest.saturating_add(BLOCKS_WITHOUT_COINS));
        for height in youngest..=last {
            let block = chain.block(height)?;
            if block.hash == hash {
                return Ok(Self { block, source });
            }
        }
        Err(Error::invalid(format_args!(
            "{} is of block {hash}, which the chain source does not have in its best chain: check \
             the network, or dump it again",
            path.display()
        )))
    }

    /// The coins under the scripts of `ours`, `candidates` and `roster` that are unspent at the tip of
    /// `chain`, and were there already `at` an earlier block if that is given.
    pub fn scan(
        chain: &dyn Chain,
        at: Option<Block>,
        ours: &Scripts,
        candidates: &Scripts,
        roster: &Roster,
    ) -> Result<Self> {
        let scripts: BTreeSet<&Script> =
            ours.iter().chain(candidates.iter()).chain(roster.scripts.keys()).collect();
        let descriptors: Vec<String> =
            scripts.iter().map(|script| format!("raw({script})")).collect();
        let (tip, mut coins) = chain.scan(&descriptors)?;
        let block = at.unwrap_or(tip);
        coins.retain(|coin| coin.height <= block.height);
        Ok(Self::new(block, coins))
    }

    /// These `coins`, which are unspent at `block`.
    #[must_use]
    pub fn new(block: Block, coins: Vec<Coin>) -> Self {
        Self { block, source: Source::Listed(coins) }
    }

    /// The block at which the coins are unspent.
    #[must_use]
    pub fn block(&self) -> Block {
        self.block
    }

    pub(crate) fn each(&self, progress: &dyn Progress, mut visit: impl FnMut(&Coin)) -> Result<()> {
        self.source.each(progress, &mut visit)
    }
}

impl Source {
    fn each(&self, progress: &dyn Progress, visit: &mut dyn FnMut(&Coin)) -> Result<()> {
        let path: &Path = match self {
            Self::Snapshot(path) => path,
            Self::Listed(coins) => {
                coins.iter().for_each(visit);
                return Ok(());
            }
        };
        let snapshot = open(path)?;
        let (mut done, total): (u64, u64) = (0, snapshot.coins);
        let outcome: Result<()> = snapshot.each(|coin| {
            visit(coin);
            done += 1;
            if done.is_multiple_of(1 << 18) || done == total {
                progress.report(done, total);
            }
        });
        outcome.map_err(|error| error.context(path.display()))
    }
}

fn open(path: &Path) -> Result<Snapshot<std::fs::File>> {
    Snapshot::open(proof_file::open(path)?).map_err(|error| error.context(path.display()))
}
