//! The sum tree of one domain's coins.
//!
//! A leaf is a salted bucket, and a hash of the outpoint decides in which bucket a coin lies. So a
//! coin has one place: opening that bucket shows that the coin counts once, or that it does not
//! count at all, however little else of the tree is shown.

use borsh::{BorshDeserialize, BorshSerialize};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tpl_core::{Bytes, Digest, Error, OutPoint, Result, decode, encode, ensure};

use super::{HeldCoin, Ownership};
use crate::limits::MAX_COINS;
use crate::sum_tree::{Node, Path, Root, SumTree};
use crate::tags;

/// A coin, and the digest of the [`Ownership`] that speaks for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
pub(super) struct Owned {
    pub(super) coin: HeldCoin,
    pub(super) ownership: Digest,
}

/// What the treasury keeps of an attestation.
#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub(super) struct Witness {
    pub(super) seed: Digest,
    /// By outpoint.
    pub(super) coins: Vec<Owned>,
    /// By digest.
    pub(super) ownerships: Vec<Ownership>,
}

/// The bucket of `outpoint` in a tree of `depth` levels.
pub(super) fn place(outpoint: &OutPoint, depth: usize) -> usize {
    let index = tags::below(1 << depth, tags::digest(tags::COIN_PLACE, outpoint));
    usize::try_from(index).expect("the depth is limited")
}

/// A sum that overflows stays at `u64::MAX`, which no root accepts.
pub(super) fn leaf(salt: &Digest, coins: &[Owned]) -> Node {
    let sum_sat: u64 = coins.iter().fold(0, |sum, each| sum.saturating_add(each.coin.value_sat));
    Node { digest: tags::digest(tags::COIN_BUCKET, &(salt, coins)), sum_sat }
}

fn salt(seed: &Digest, index: usize) -> Digest {
    tags::digest(tags::COIN_BUCKET_SALT, &(seed, index as u64))
}

fn check_order(coins: &[Owned]) -> Result<()> {
    match coins.windows(2).find(|pair| pair[0].coin.outpoint >= pair[1].coin.outpoint) {
        Some(pair) => Err(Error::rejected(format_args!(
            "the coin {} is counted twice or is out of order",
            pair[1].coin.outpoint
        ))),
        None => Ok(()),
    }
}

pub(super) struct CoinTree {
    pub(super) seed: Digest,
    pub(super) buckets: Vec<Vec<Owned>>,
    pub(super) sums: SumTree,
}

impl CoinTree {
    /// `coins` must be in the order of their outpoints.
    pub(super) fn new(seed: Digest, coins: &[Owned]) -> Result<Self> {
        ensure!(coins.len() <= MAX_COINS, invalid, "a domain can prove at most {MAX_COINS} coins");
        check_order(coins)?;
        let mut buckets = vec![Vec::new(); coins.len().next_power_of_two()];
        let depth = buckets.len().ilog2() as usize;
        for owned in coins {
            buckets[place(&owned.coin.outpoint, depth)].push(owned.clone());
        }
        Self::of_buckets(seed, buckets)
    }

    pub(super) fn of_buckets(seed: Digest, buckets: Vec<Vec<Owned>>) -> Result<Self> {
        let leaves = buckets.par_iter().enumerate().map(|(i, coins)| leaf(&salt(&seed, i), coins));
        Ok(Self { seed, sums: SumTree::new(leaves.collect())?, buckets })
    }

    pub(super) fn depth(&self) -> usize {
        self.buckets.len().ilog2() as usize
    }

    pub(super) fn open(&self, index: usize) -> Bucket {
        let (salt, coins) = (salt(&self.seed, index), self.buckets[index].clone());
        Bucket { salt, coins, path: Bytes(encode(&self.sums.path(index))) }
    }
}

/// One opened leaf.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Bucket {
    pub(super) salt: Digest,
    pub(super) coins: Vec<Owned>,
    pub(super) path: Bytes,
}

/// Where a bucket was found in its tree.
pub(super) struct Position {
    pub(super) index: usize,
    pub(super) depth: usize,
    /// Its satoshis, with all of the tree's numbered from the left.
    pub(super) span_sat: std::ops::Range<u64>,
}

impl Bucket {
    pub(super) fn locate(&self, root: Root) -> Result<Position> {
        let (path, leaf): (Path, Node) = (decode(&self.path.0)?, leaf(&self.salt, &self.coins));
        let before_sat = path.climb(leaf, root)?;
        let (index, depth): (usize, usize) = (path.index as usize, path.siblings.len());
        check_order(&self.coins)?;
        for Owned { coin: HeldCoin { outpoint, .. }, .. } in &self.coins {
            ensure!(
                place(outpoint, depth) == index,
                rejected,
                "the coin {outpoint} is not in its own bucket, so it may be counted twice"
            );
        }
        Ok(Position { index, depth, span_sat: before_sat..before_sat + leaf.sum_sat })
    }
}
