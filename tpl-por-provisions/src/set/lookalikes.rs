//! Draws decoys that look like our own coins, in one pass and in bounded memory.
//!
//! Coins fall into classes by what an observer can see of them. Each class gets its share of the
//! decoys, in proportion to our keys in it. What a class cannot supply comes from the nearest ones.
//! The classes have fixed borders, so our coin does not sit in the middle of its decoys.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use tpl_core::Coin;

use crate::transcript::Seed;
use crate::{Key, tags};

/// What an observer could tell two coins apart by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Class {
    /// Whether it came after the last set. A key that joins with an old coin is likely a decoy.
    is_new: bool,
    /// Each kind of single-key script has a length of its own.
    script_bytes: usize,
    amount_bits: u32,
    age_bits: u32,
}

/// The heights of this set and of the one before it.
#[derive(Clone, Copy)]
pub(super) struct Heights {
    pub(super) now: u32,
    pub(super) last: Option<u32>,
}

impl Class {
    pub(super) fn of(coin: &Coin, heights: Heights) -> Self {
        let bits = |value: u64| u64::BITS - value.leading_zeros();
        Self {
            is_new: heights.last.is_some_and(|last| coin.height > last),
            script_bytes: coin.script.as_bytes().len(),
            amount_bits: bits(coin.value_sat),
            age_bits: bits(heights.now.saturating_sub(coin.height).into()),
        }
    }

    fn distance(self, other: Self) -> u32 {
        32 * u32::from(self.is_new != other.is_new)
            + 16 * u32::from(self.script_bytes != other.script_bytes)
            + 4 * self.amount_bits.abs_diff(other.amount_bits)
            + self.age_bits.abs_diff(other.age_bits)
    }
}

/// The keys with the lowest scores so far, each once.
struct Lowest {
    room: usize,
    by_score: BTreeSet<(u64, Key)>,
}

impl Lowest {
    fn would_take(&self, score: u64) -> bool {
        self.by_score.len() < self.room
            || self.by_score.last().is_some_and(|(worst, _)| score < *worst)
    }

    fn take(&mut self, score: u64, key: Key) {
        self.by_score.insert((score, key));
        if self.by_score.len() > self.room {
            self.by_score.pop_last();
        }
    }
}

pub(super) struct Draw<'a> {
    seed: &'a Seed,
    heights: Heights,
    wanted: usize,
    shares: BTreeMap<Class, Lowest>,
    /// Scored by distance first. A key is here once for each distance at which it has a coin.
    nearest: Lowest,
    distances: HashMap<Class, u32>,
}

impl<'a> Draw<'a> {
    /// `ours` has the class of each key to be hidden.
    pub(super) fn new(seed: &'a Seed, heights: Heights, ours: &[Class], wanted: usize) -> Self {
        let lowest = |room: usize| Lowest { room, by_score: BTreeSet::new() };
        let mut shares = BTreeMap::new();
        for (index, class) in ours.iter().enumerate() {
            let share = wanted / ours.len() + usize::from(index < wanted % ours.len());
            shares.entry(*class).or_insert_with(|| lowest(0)).room += share;
        }
        Self {
            seed,
            heights,
            wanted,
            shares,
            nearest: lowest(2 * wanted),
            distances: HashMap::new(),
        }
    }

    pub(super) fn offer(&mut self, key: Key, coin: &Coin) {
        let class = Class::of(coin, self.heights);
        let nearest = || self.shares.keys().map(|ours| ours.distance(class)).min().unwrap_or(0);
        let distance = *self.distances.entry(class).or_insert_with(nearest);
        // The rank is secret. With a public one, anybody could tell which keys did not earn their
        // place by it.
        let rank = u64::from_le_bytes(*self.seed.derive(tags::DECOY_RANK, &key).bytes());
        let score = (u64::from(distance) << 48) | (rank >> 16);
        let share = self.shares.get_mut(&class).filter(|share| share.would_take(score));
        let is_near = self.nearest.would_take(score);
        // Many outputs carry data in place of a key. That costs a square root to find, so it is last.
        if (share.is_some() || is_near) && key.locks(&coin.script) {
            share.into_iter().for_each(|share| share.take(score, key));
            self.nearest.take(score, key);
        }
    }

    /// Whether a decoy of just this class was drawn.
    pub(super) fn has_match(&self, class: Class) -> bool {
        self.shares.get(&class).is_some_and(|share| !share.by_score.is_empty())
    }

    pub(super) fn finish(self) -> BTreeSet<Key> {
        let shares = self.shares.into_values().flat_map(|share| share.by_score);
        let mut decoys = BTreeSet::new();
        for (_, key) in shares.chain(self.nearest.by_score) {
            if decoys.len() < self.wanted {
                decoys.insert(key);
            }
        }
        decoys
    }
}
