//! Proofs that a transaction is in a block.
//!
//! Bitcoin's Merkle tree does not tell leaves from inner nodes, and repeats the last hash of an odd
//! level. A plain branch check can therefore be fooled, and [`Mined::check`] closes each gap.

use bitcoin::block::Header;
use bitcoin::consensus::encode::{self, Decodable, Encodable};
use bitcoin::hashes::{Hash as _, sha256d};
use bitcoin::{Block, BlockHash, Transaction, TxMerkleNode, Txid, io};
use serde::{Deserialize, Serialize};
use tpl_core::{Error, Result};

use crate::limits::MAX_MERKLE_DEPTH;
use crate::text::Hex;

/// The size of two hashes side by side, which is what an inner node is the hash of.
const INNER_NODE_BYTES: usize = 64;

/// A transaction with the proof that some block holds it. Whether the best chain holds that block
/// is for the verifier's own source to say.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mined {
    /// Without witnesses, which the txid does not cover.
    pub(crate) transaction: Hex<Transaction>,
    pub(crate) height: u32,
    pub(crate) header: Hex<Header>,
    pub(crate) index: u32,
    pub(crate) branch: Vec<Hex<TxMerkleNode>>,
    /// The block's first transaction, whose branch shows how deep the real leaves lie.
    pub(crate) coinbase: Hex<Transaction>,
    pub(crate) coinbase_branch: Vec<Hex<TxMerkleNode>>,
}

impl Mined {
    /// Proves each transaction of `block` that `wanted` selects.
    pub(crate) fn select(
        block: &Block,
        height: u32,
        mut wanted: impl FnMut(Txid, &Transaction) -> bool,
    ) -> Result<Vec<Self>> {
        let txids: Vec<Txid> = block.txdata.iter().map(Transaction::compute_txid).collect();
        let tree = levels(&txids);
        let mut proofs = Vec::new();
        for ((index, transaction), txid) in (0..).zip(&block.txdata).zip(txids) {
            if wanted(txid, transaction) {
                let mined = Self {
                    transaction: Hex(without_witnesses(transaction)),
                    height,
                    header: Hex(block.header),
                    index,
                    branch: branch(&tree, index),
                    coinbase: Hex(without_witnesses(&block.txdata[0])),
                    coinbase_branch: branch(&tree, 0),
                };
                // A faulty source is no fault of whoever's claim is being checked.
                mined.check().map_err(|error| {
                    Error::unavailable(format!("the chain source sent a bad block: {error}"))
                })?;
                proofs.push(mined);
            }
        }
        Ok(proofs)
    }

    pub(crate) fn txid(&self) -> Txid {
        self.transaction.0.compute_txid()
    }

    pub(crate) fn block_hash(&self) -> BlockHash {
        self.header.0.block_hash()
    }

    /// Checks that the header commits to the transaction as a leaf, at the stated index.
    pub(crate) fn check(&self) -> Result<()> {
        self.fault().map_err(|fault| {
            Error::rejected(format!("the block proof of transaction {}: {fault}", self.txid()))
        })
    }

    fn fault(&self) -> Result<(), &'static str> {
        let Hex(header) = self.header;
        for Hex(transaction) in [&self.transaction, &self.coinbase] {
            if transaction.input.iter().any(|input| !input.witness.is_empty()) {
                return Err("it carries a witness, which no proof covers");
            }
            if transaction.base_size() == INNER_NODE_BYTES {
                return Err("a transaction of 64 bytes could be an inner node of the tree");
            }
        }
        if !self.coinbase.0.is_coinbase() {
            return Err("its first transaction is not a coinbase");
        }
        if self.branch.len() != self.coinbase_branch.len() {
            return Err("its branch is not as deep as the coinbase's");
        }
        if root(self.coinbase.0.compute_txid(), 0, &self.coinbase_branch)? != header.merkle_root {
            return Err("the coinbase's branch does not lead to the header");
        }
        if root(self.txid(), self.index, &self.branch)? != header.merkle_root {
            return Err("its branch does not lead to the header");
        }
        if !header.target().is_met_by(header.block_hash()) {
            return Err("its header lacks the proof of work that it claims");
        }
        Ok(())
    }
}

/// The root that `branch` leads to from leaf number `index`.
fn root(
    txid: Txid,
    index: u32,
    branch: &[Hex<TxMerkleNode>],
) -> Result<TxMerkleNode, &'static str> {
    if branch.len() > MAX_MERKLE_DEPTH {
        return Err("its branch is deeper than any block's tree");
    }
    if index >> branch.len() != 0 {
        return Err("its index lies outside the tree");
    }
    let mut node = TxMerkleNode::from_raw_hash(txid.to_raw_hash());
    for (level, Hex(sibling)) in branch.iter().enumerate() {
        node = match index >> level & 1 {
            0 => parent(node, *sibling),
            // Only padding equals its left sibling (CVE-2012-2459).
            _ if *sibling == node => return Err("its index points at the tree's padding"),
            _ => parent(*sibling, node),
        };
    }
    Ok(node)
}

fn parent(left: TxMerkleNode, right: TxMerkleNode) -> TxMerkleNode {
    let pair = [left.to_byte_array(), right.to_byte_array()];
    TxMerkleNode::from_raw_hash(sha256d::Hash::hash(pair.as_flattened()))
}

/// The levels of the tree below its root, leaves first, each padded to an even length.
fn levels(txids: &[Txid]) -> Vec<Vec<TxMerkleNode>> {
    let mut levels = Vec::new();
    let mut level: Vec<TxMerkleNode> =
        txids.iter().map(|txid| TxMerkleNode::from_raw_hash(txid.to_raw_hash())).collect();
    while level.len() > 1 {
        if level.len() % 2 == 1 {
            level.push(level[level.len() - 1]);
        }
        let above = level.chunks_exact(2).map(|pair| parent(pair[0], pair[1])).collect();
        levels.push(std::mem::replace(&mut level, above));
    }
    levels
}

fn branch(levels: &[Vec<TxMerkleNode>], index: u32) -> Vec<Hex<TxMerkleNode>> {
    let siblings = levels.iter().enumerate();
    siblings.map(|(depth, level)| Hex(level[(index as usize >> depth) ^ 1])).collect()
}

fn without_witnesses(transaction: &Transaction) -> Transaction {
    let mut bare = transaction.clone();
    bare.input.iter_mut().for_each(|input| input.witness.clear());
    bare
}

impl Encodable for Mined {
    fn consensus_encode<W: io::Write + ?Sized>(&self, to: &mut W) -> io::Result<usize> {
        let nodes = |branch: &[Hex<TxMerkleNode>]| -> Vec<TxMerkleNode> {
            branch.iter().map(|node| node.0).collect()
        };
        (
            &self.transaction.0,
            self.height,
            self.header.0,
            self.index,
            nodes(&self.branch),
            &self.coinbase.0,
            nodes(&self.coinbase_branch),
        )
            .consensus_encode(to)
    }
}

impl Decodable for Mined {
    fn consensus_decode<R: io::Read + ?Sized>(from: &mut R) -> Result<Self, encode::Error> {
        let (transaction, height, header, index, branch, coinbase, coinbase_branch) =
            Decodable::consensus_decode(from)?;
        let nodes = |branch: Vec<TxMerkleNode>| branch.into_iter().map(Hex).collect();
        Ok(Self {
            transaction: Hex(transaction),
            height,
            header: Hex(header),
            index,
            branch: nodes(branch),
            coinbase: Hex(coinbase),
            coinbase_branch: nodes(coinbase_branch),
        })
    }
}

#[cfg(test)]
mod tests;
