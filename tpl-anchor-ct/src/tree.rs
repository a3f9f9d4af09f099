//! RFC 6962 trees over `tlog_tiles`: a whole one for proving, and a right edge for scanning.

use serde::{Deserialize, Serialize};
use tlog_tiles::{Hash, HashReader, Tile};
use tpl_core::Digest;

use crate::hex_bytes::Hex;

const STORED: &str = "a tree holds every hash that a size up to its own needs";

/// Every node of a tree, in the order that `tlog_tiles` numbers them.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    nodes: Vec<Hash>,
    size: u64,
}

impl HashReader for Tree {
    fn read_hashes(&self, indexes: &[u64]) -> Result<Vec<Hash>, tlog_tiles::Error> {
        let node = |index: &u64| self.nodes.get(usize::try_from(*index).ok()?).copied();
        indexes.iter().map(node).collect::<Option<_>>().ok_or(tlog_tiles::Error::IndexesNotInTree)
    }
}

impl Tree {
    pub(crate) fn of(entries: &[Digest]) -> Self {
        let mut tree = Self::default();
        entries.iter().for_each(|entry| tree.push(entry.as_bytes()));
        tree
    }

    pub(crate) fn push(&mut self, entry: &[u8]) {
        let nodes = tlog_tiles::stored_hashes(self.size, entry, self);
        self.nodes.extend(nodes.expect(STORED));
        self.size += 1;
    }

    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    pub(crate) fn root(&self) -> Hash {
        self.root_at(self.size).expect(STORED)
    }

    /// The root that the tree had at `size`, unless it has not grown that far.
    pub(crate) fn root_at(&self, size: u64) -> Option<Hash> {
        (size <= self.size).then(|| tlog_tiles::tree_hash(size, self).expect(STORED))
    }

    /// Shows that the tree at size `new` extends the tree at size `old`. Empty if `old` is 0.
    /// The caller sees to it that `old <= new <= self.size()`.
    pub(crate) fn consistency(&self, old: u64, new: u64) -> Vec<Hash> {
        if old == 0 { Vec::new() } else { tlog_tiles::prove_tree(new, old, self).expect(STORED) }
    }

    /// The content of one of this tree's hash tiles.
    pub(crate) fn tile(&self, tile: &Tile) -> Vec<u8> {
        tile.read_data(self).expect(STORED)
    }
}

/// A proof's hashes for `tlog_tiles`, or `None` if they are more than any tree calls for. The
/// library copies a path at each level, so it must not be handed a long one.
pub(crate) fn path_of(hashes: &[Hex<32>]) -> Option<Vec<Hash>> {
    (hashes.len() <= u64::BITS as usize).then(|| hashes.iter().map(|hash| Hash(hash.0)).collect())
}

/// The roots of a growing tree's complete subtrees, largest first: at most 64 hashes.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct RightEdge {
    peaks: Vec<Hex<32>>,
    size: u64,
}

impl RightEdge {
    pub(crate) fn push(&mut self, entry: &[u8]) {
        let mut peak = tlog_tiles::record_hash(entry);
        // As in a binary counter, each trailing one is a subtree that this entry completes.
        let kept = self.peaks.len().saturating_sub(self.size.trailing_ones() as usize);
        for left in self.peaks.drain(kept..).rev() {
            peak = tlog_tiles::node_hash(Hash(left.0), peak);
        }
        self.peaks.push(Hex(peak.0));
        self.size += 1;
    }

    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    pub(crate) fn root(&self) -> Hash {
        let peaks = self.peaks.iter().rev().map(|peak| Hash(peak.0));
        let root = peaks.reduce(|right, left| tlog_tiles::node_hash(left, right));
        root.unwrap_or(tlog_tiles::EMPTY_HASH)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_right_edge_has_the_root_of_the_whole_tree_at_every_size() {
        let entries: Vec<Digest> = (0..300).map(|n| format!("{n:064}").parse().unwrap()).collect();
        let tree = Tree::of(&entries);
        let mut edge = RightEdge::default();
        for entry in &entries {
            assert_eq!(Some(edge.root()), tree.root_at(edge.size()));
            edge.push(entry.as_bytes());
        }
        assert_eq!(edge.root(), tree.root());
        assert_eq!(tree.root_at(301), None);
    }
}
