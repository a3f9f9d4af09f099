//! A Merkle sum tree: each node commits to its children's digests and to each child's sum.
//!
//! Hashing the two sums apart, and not only their total, stops a parent from claiming less than
//! its children. Sums are unsigned and bounded, so no leaf is negative and none wraps. The tree
//! is perfect and its depth is committed, so a node cannot pose as a leaf.
//!
//! `rs_merkle` builds the tree. [`Path::climb`] checks a path, since that crate's verifier cannot
//! refuse a sum and accepts surplus hashes and indices out of range.

use borsh::{BorshDeserialize, BorshSerialize};
use rayon::prelude::*;
use rs_merkle::{Hasher, MerkleTree};
use tpl_core::{Balance, Digest, Error, Result};

use crate::limits::{MAX_SUM_SAT, MAX_TREE_DEPTH};
use crate::tags;

/// Subtrees of this many leaves are hashed in parallel and rebuilt when a path is asked for, which
/// keeps little more than the leaves in memory.
const SHARD_LEAVES: usize = 64;

/// A leaf or an inner node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
pub(crate) struct Node {
    pub(crate) digest: Digest,
    pub(crate) sum_sat: u64,
}

impl Node {
    /// A sum that overflows stays at `u64::MAX`, which [`Root::above`] refuses.
    fn join(left: &Self, right: &Self) -> Self {
        let digest = tags::digest(tags::SUM_NODE, &(left, right));
        Self { digest, sum_sat: left.sum_sat.saturating_add(right.sum_sat) }
    }
}

impl From<Node> for Vec<u8> {
    fn from(node: Node) -> Self {
        borsh::to_vec(&node).expect("a vector takes any bytes")
    }
}

impl TryFrom<Vec<u8>> for Node {
    type Error = std::io::Error;

    fn try_from(bytes: Vec<u8>) -> std::io::Result<Self> {
        borsh::from_slice(&bytes)
    }
}

#[derive(Clone)]
struct SumHasher;

impl Hasher for SumHasher {
    type Hash = Node;

    fn hash(_: &[u8]) -> Node {
        unreachable!("leaves arrive hashed, and `concat_and_hash` does not call this")
    }

    fn concat_and_hash(left: &Node, right: Option<&Node>) -> Node {
        right.map_or(*left, |right| Node::join(left, right))
    }
}

/// What a ledger records of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Root {
    /// Commits to the depth, to every leaf and to the total.
    pub(crate) commitment: Digest,
    /// The sum of the leaves.
    pub(crate) total_sat: u64,
}

impl Root {
    /// The root that an attestation of `amount` claims.
    pub(crate) fn claimed(commitment: Digest, amount: Option<Balance>) -> Result<Self> {
        let total_sat = amount.and_then(|amount| amount.to_sat().try_into().ok());
        (total_sat.map(|total_sat| Self { commitment, total_sat }))
            .ok_or_else(|| Error::rejected("the total of a sum tree is sealed or negative"))
    }

    /// The total, as an attestation states it.
    pub(crate) fn total(self) -> Balance {
        Balance::from_sat(self.total_sat.cast_signed())
    }

    fn above(top: Node, depth: u32) -> Result<Self> {
        if top.sum_sat > MAX_SUM_SAT {
            return Err(Error::rejected(
                "the amounts in the sum tree add up to over 21 million BTC",
            ));
        }
        Ok(Self { commitment: tags::digest(tags::SUM_ROOT, &(depth, top)), total_sat: top.sum_sat })
    }
}

/// A whole tree, held by the prover.
pub(crate) struct SumTree {
    leaves: Vec<Node>,
    shards: MerkleTree<SumHasher>,
    root: Root,
}

impl SumTree {
    /// The number of `leaves` must be a power of two.
    pub(crate) fn new(leaves: Vec<Node>) -> Result<Self> {
        assert!(leaves.len().is_power_of_two(), "callers fill the tree up");
        let top = |tree: &MerkleTree<SumHasher>| tree.root().expect("the tree has a leaf");
        let tops: Vec<Node> =
            leaves.par_chunks(SHARD_LEAVES).map(|s| top(&MerkleTree::from_leaves(s))).collect();
        let shards = MerkleTree::from_leaves(&tops);
        let root = Root::above(top(&shards), leaves.len().ilog2())?;
        Ok(Self { leaves, shards, root })
    }

    pub(crate) fn root(&self) -> Root {
        self.root
    }

    pub(crate) fn leaves(&self) -> &[Node] {
        &self.leaves
    }

    pub(crate) fn path(&self, index: usize) -> Path {
        let shard =
            self.leaves.chunks(SHARD_LEAVES).nth(index / SHARD_LEAVES).expect("a leaf's index");
        let lower = MerkleTree::<SumHasher>::from_leaves(shard).proof(&[index % SHARD_LEAVES]);
        let upper = self.shards.proof(&[index / SHARD_LEAVES]);
        Path {
            index: u32::try_from(index).expect("the depth is limited"),
            siblings: [lower.proof_hashes(), upper.proof_hashes()].concat(),
        }
    }
}

/// The way from one leaf to the root.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Path {
    pub(crate) index: u32,
    /// From the leaf's own sibling upwards.
    pub(crate) siblings: Vec<Node>,
}

impl Path {
    /// Checks that `leaf` lies in the tree of `root`, and returns the sum of the leaves before it.
    pub(crate) fn climb(&self, leaf: Node, root: Root) -> Result<u64> {
        let depth = (u32::try_from(self.siblings.len()).ok())
            .filter(|depth| *depth <= MAX_TREE_DEPTH && self.index >> depth == 0)
            .ok_or_else(|| Error::rejected("a path's index or length is out of range"))?;
        let (mut node, mut before_sat): (Node, u64) = (leaf, 0);
        for (level, sibling) in self.siblings.iter().enumerate() {
            if self.index >> level & 1 == 1 {
                before_sat = before_sat.saturating_add(sibling.sum_sat);
                node = Node::join(sibling, &node);
            } else {
                node = Node::join(&node, sibling);
            }
        }
        if Root::above(node, depth)? != root {
            return Err(Error::rejected("the path does not lead to the committed root and total"));
        }
        Ok(before_sat)
    }
}

#[cfg(test)]
mod tests {
    use super::{Node, Path, Root, SumTree};

    fn leaf(sum_sat: u64) -> Node {
        Node { digest: crate::tags::digest(crate::tags::COIN_BUCKET, &sum_sat), sum_sat }
    }

    fn tree(count: u64) -> SumTree {
        SumTree::new((1..=count).map(leaf).collect()).unwrap()
    }

    fn refusal(path: &Path, leaf: Node, root: Root) -> String {
        path.climb(leaf, root).unwrap_err().to_string()
    }

    #[test]
    fn every_leaf_climbs_to_the_root_and_learns_the_sum_before_it() {
        for count in [1, 2, 64, 128, 256] {
            let tree = tree(count);
            assert_eq!(tree.root().total_sat, count * (count + 1) / 2);
            for (index, value) in (1..=count).enumerate() {
                let before_sat = tree.path(index).climb(leaf(value), tree.root()).unwrap();
                assert_eq!(before_sat, value * (value - 1) / 2);
            }
        }
    }

    #[test]
    fn a_parent_cannot_claim_less_than_its_children() {
        // The treasury owes 5 and 3, declares 5, and shows each customer a sibling that fits.
        let (five, three) = (leaf(5), leaf(3));
        let shown = |sibling: Node, sum_sat: u64| vec![Node { sum_sat, ..sibling }];
        let first = Path { index: 0, siblings: shown(three, 0) };
        let second = Path { index: 1, siblings: shown(five, 2) };
        let root = Root::above(Node::join(&five, &first.siblings[0]), 1).unwrap();
        assert_eq!((first.climb(five, root).unwrap(), root.total_sat), (0, 5));
        assert!(refusal(&second, three, root).contains("does not lead"));
        assert!(refusal(&first, five, Root { total_sat: 4, ..root }).contains("does not lead"));
    }

    #[test]
    fn a_negative_or_wrapping_sum_is_refused() {
        let minus_four = leaf((-4_i64).cast_unsigned());
        let path = Path { index: 0, siblings: vec![minus_four] };
        let top = Node { sum_sat: 1, ..Node::join(&leaf(5), &minus_four) };
        assert!(refusal(&path, leaf(5), Root::above(top, 1).unwrap()).contains("21 million"));
        assert!(SumTree::new(vec![leaf(5), minus_four]).is_err());
    }

    #[test]
    fn a_path_has_one_index_and_one_length() {
        let tree = tree(4);
        let (honest, root) = (tree.path(0), tree.root());
        let far = Path { index: 4, ..honest.clone() };
        assert!(refusal(&far, leaf(1), root).contains("out of range"));
        let long = Path { index: 0, siblings: vec![leaf(0); 40] };
        assert!(refusal(&long, leaf(1), root).contains("out of range"));
        let surplus = Path { index: 0, siblings: [&honest.siblings[..], &[leaf(0)]].concat() };
        assert!(refusal(&surplus, leaf(1), root).contains("does not lead"));
        let short = Path { index: 0, siblings: honest.siblings[1..].to_vec() };
        assert!(refusal(&short, Node::join(&leaf(1), &leaf(2)), root).contains("does not lead"));
    }
}
