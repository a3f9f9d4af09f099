//! The RFC 6962 Merkle tree over the log, for either hash function.
//!
//! Proofs are lists of the roots of subtrees. One function says which subtrees, and both the prover
//! and the verifier follow it.

use std::ops::Range;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::{Digest, HashAlgorithm, Result, ensure};

/// What a leaf's hash starts with.
pub(crate) const LEAF: u8 = 0;

/// The hash of a leaf that holds `data`.
#[must_use]
pub fn leaf_hash(hash: HashAlgorithm, data: &[u8]) -> Digest {
    hash.plain(&[&[LEAF], data].concat())
}

pub(crate) fn node_hash(hash: HashAlgorithm, left: &Digest, right: &Digest) -> Digest {
    let mut input: [u8; 65] = [1; 65];
    input[1..33].copy_from_slice(left.as_bytes());
    input[33..].copy_from_slice(right.as_bytes());
    hash.plain(&input)
}

/// A tree's size and root, which mean something only together.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
pub struct TreeHead {
    /// The number of leaves.
    pub size: u64,
    /// The root hash.
    pub root: Digest,
}

/// The right edge of a tree: enough to append to it and to compute its root.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Frontier {
    size: u64,
    /// The roots of the largest full subtrees, from the left: one for each bit of the size.
    peaks: Vec<Digest>,
}

impl Frontier {
    /// The number of leaves.
    #[must_use]
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Appends the leaf whose hash is `leaf`.
    pub fn push(&mut self, hash: HashAlgorithm, leaf: Digest) {
        let kept = self.peaks.len().saturating_sub(self.size.trailing_ones() as usize);
        let peak =
            self.peaks.drain(kept..).rfold(leaf, |right, left| node_hash(hash, &left, &right));
        self.peaks.push(peak);
        self.size = self.size.saturating_add(1);
    }

    /// The root over the leaves from `start` on and one more, `leaf`, which must be a subtree.
    pub(crate) fn subtree_with(&self, hash: HashAlgorithm, start: u64, leaf: Digest) -> Digest {
        let peaks = self.size.saturating_sub(start).count_ones() as usize;
        self.peaks.iter().rev().take(peaks).fold(leaf, |right, left| node_hash(hash, left, &right))
    }

    /// The tree's size and root.
    #[must_use]
    pub fn head(&self, hash: HashAlgorithm) -> TreeHead {
        let root =
            self.peaks.iter().copied().rev().reduce(|right, left| node_hash(hash, &left, &right));
        TreeHead { size: self.size, root: root.unwrap_or_else(|| hash.plain(&[])) }
    }
}

/// Walks from the root of a tree of `size` leaves towards the leaf `index` until `stop` holds.
/// Returns the subtree it stopped at, and the siblings that it passed, nearest first.
fn descend(
    index: u64,
    size: u64,
    stop: impl Fn(&Range<u64>) -> bool,
) -> (Range<u64>, Vec<Range<u64>>) {
    let mut subtree = 0..size;
    let mut siblings = Vec::new();
    while !stop(&subtree) {
        let split = subtree.start + (1 << (subtree.end - subtree.start - 1).ilog2());
        let (left, right) = (subtree.start..split, split..subtree.end);
        let sibling: Range<u64>;
        (subtree, sibling) = if index < split { (left, right) } else { (right, left) };
        siblings.push(sibling);
    }
    siblings.reverse();
    (subtree, siblings)
}

/// The runs of leaves whose roots prove that leaf `index` is in a tree of `size` leaves.
pub fn inclusion_path(index: u64, size: u64) -> Result<Vec<Range<u64>>> {
    ensure!(index < size, rejected, "a tree of {size} leaves has no leaf {index}");
    Ok(descend(index, size, |subtree| subtree.end - subtree.start == 1).1)
}

/// The runs of leaves whose roots prove that a tree of `new` leaves extends one of `old`.
pub fn consistency_path(old: u64, new: u64) -> Result<Vec<Range<u64>>> {
    ensure!(
        0 < old && old <= new,
        rejected,
        "no proof leads from a tree of {old} leaves to one of {new}"
    );
    let (shared, mut path) = descend(old - 1, new, |subtree| subtree.end == old);
    // If the old tree is itself a subtree of the new one, the verifier has its root already.
    if shared.start > 0 {
        path.insert(0, shared);
    }
    Ok(path)
}

/// Checks that `leaf` is the hash of leaf `index` of `tree`.
pub fn verify_inclusion(
    hash: HashAlgorithm,
    tree: TreeHead,
    index: u64,
    leaf: Digest,
    proof: &[Digest],
) -> Result<()> {
    let path = inclusion_path(index, tree.size)?;
    ensure!(proof.len() == path.len(), rejected, "an inclusion proof has the wrong length");
    let root = path.iter().zip(proof).fold(leaf, |node, (leaves, sibling)| {
        if leaves.start > index {
            node_hash(hash, &node, sibling)
        } else {
            node_hash(hash, sibling, &node)
        }
    });
    ensure!(root == tree.root, rejected, "an inclusion proof does not lead to the root");
    Ok(())
}

/// Checks that the leaves of `old` are the first leaves of `new`.
pub fn verify_consistency(
    hash: HashAlgorithm,
    old: TreeHead,
    new: TreeHead,
    proof: &[Digest],
) -> Result<()> {
    let path = consistency_path(old.size, new.size)?;
    ensure!(proof.len() == path.len(), rejected, "a consistency proof has the wrong length");
    let (mut old_root, mut new_root) = (old.root, old.root);
    for (leaves, node) in path.iter().zip(proof) {
        if leaves.end == old.size {
            (old_root, new_root) = (*node, *node);
        } else if leaves.end < old.size {
            old_root = node_hash(hash, node, &old_root);
            new_root = node_hash(hash, node, &new_root);
        } else {
            new_root = node_hash(hash, &new_root, node);
        }
    }
    ensure!(
        old_root == old.root && new_root == new.root,
        rejected,
        "a consistency proof does not lead to both roots"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const HASH: HashAlgorithm = HashAlgorithm::Blake3;

    fn leaf(index: u64) -> Digest {
        leaf_hash(HASH, &index.to_le_bytes())
    }

    fn head(leaves: Range<u64>) -> TreeHead {
        let mut frontier = Frontier::default();
        leaves.for_each(|index| frontier.push(HASH, leaf(index)));
        frontier.head(HASH)
    }

    fn roots(path: Vec<Range<u64>>) -> Vec<Digest> {
        path.into_iter().map(|leaves| head(leaves).root).collect()
    }

    #[test]
    fn every_proof_in_small_trees_verifies_for_its_own_claim_only() {
        for size in 1..20 {
            for index in 0..size {
                let proof = roots(inclusion_path(index, size).unwrap());
                verify_inclusion(HASH, head(0..size), index, leaf(index), &proof).unwrap();
                assert!(verify_inclusion(HASH, head(0..size), index, leaf(99), &proof).is_err());

                let proof = roots(consistency_path(index + 1, size).unwrap());
                verify_consistency(HASH, head(0..index + 1), head(0..size), &proof).unwrap();
                assert!(
                    verify_consistency(HASH, head(1..index + 2), head(0..size), &proof).is_err()
                );
            }
        }
    }
}
