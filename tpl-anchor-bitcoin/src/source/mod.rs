//! Where facts about the chain come from: a node, an Esplora server or a headers file.

#[cfg(feature = "network")]
mod direct;
mod esplora;
mod esplora_api;
#[cfg(feature = "network")]
mod node;
#[cfg(feature = "network")]
mod rpc;
mod settings;
#[cfg(not(feature = "network"))]
mod without_network;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bitcoin::block::Header;
use bitcoin::{Block, BlockHash, FeeRate, Network, OutPoint, Transaction, TxOut, Txid};
use tpl_core::{Error, Result, ensure};

pub(crate) use self::settings::{HOW_TO_GIVE_ONE, open};
#[cfg(not(feature = "network"))]
use self::without_network as direct;
use crate::network;
use crate::spv::Mined;

/// A view of the best chain's headers.
pub(crate) trait Source: Send + Sync {
    /// How errors call it, such as `the node at http://127.0.0.1:8332`.
    fn name(&self) -> String;

    /// What it is and how far it is trusted, in a sentence for a verdict. It holds no address.
    fn describe(&self) -> String;

    fn tip_height(&self) -> Result<u32>;

    /// One header for each of `heights`, or an error.
    fn headers(&self, heights: Range<u32>) -> Result<Vec<Header>>;

    /// The height of a block that the source knows, on the best chain or on a branch it has left.
    fn height_of(&self, hash: BlockHash) -> Result<Option<u32>>;

    /// Checks the work of `mined`'s block and of those that bury it to `depth`, unless the whole
    /// chain's work has been checked.
    fn check_work(&self, _network: Network, _mined: &Mined, _depth: u32) -> Result<()> {
        Ok(())
    }

    /// The source's knowledge of transactions, or an *unavailable* error if it has none.
    fn live(&self) -> Result<&dyn Live>;

    fn header_at(&self, height: u32) -> Result<Header> {
        let header = self.headers(height..height.saturating_add(1))?.pop();
        header.ok_or_else(|| Error::unavailable(format!("{} has no block {height}", self.name())))
    }

    /// Whether the best chain holds this block at this height.
    fn holds(&self, height: u32, hash: BlockHash) -> Result<bool> {
        Ok(height <= self.tip_height()? && self.header_at(height)?.block_hash() == hash)
    }

    /// Holds a prover's block against the source's. The prover's own header never decides.
    fn standing(&self, claimed: &Mined, tip: u32) -> Result<Standing> {
        let best = (claimed.height <= tip).then(|| self.header_at(claimed.height)).transpose()?;
        if best == Some(claimed.header.0) {
            return Ok(Standing::Best);
        }
        let (txid, stated) = (claimed.txid(), claimed.height);
        if let Some(height) = self.height_of(claimed.block_hash())? {
            ensure!(
                height == stated,
                rejected,
                "the block of transaction {txid} has height {height}, not {stated}"
            );
            return Ok(Standing::Replaced);
        }
        ensure!(
            best.is_none_or(|best| best.merkle_root != claimed.header.0.merkle_root),
            rejected,
            "the header shown for transaction {txid} is not that of block {stated}"
        );
        Ok(Standing::Unknown)
    }

    fn network(&self) -> Result<Network> {
        let genesis = self.header_at(0)?.block_hash();
        network::by_genesis(genesis).ok_or_else(|| {
            Error::invalid(format!(
                "{} follows the wrong network: block 0 is {genesis}, and only mainnet, testnet4, \
                 signet and regtest are supported",
                self.name()
            ))
        })
    }

    fn require_network(&self, wanted: Network) -> Result<()> {
        let found = self.network()?;
        if found == wanted {
            return Ok(());
        }
        let (source, found, wanted) = (self.name(), network::name(found), network::name(wanted));
        Err(Error::invalid(format!(
            "wrong network: {source} follows {found}, but this ledger anchors on {wanted}; give a \
             source for {wanted}"
        )))
    }
}

/// A source that also knows blocks, coins and the mempool.
pub(crate) trait Live: Source {
    /// The best chain's block at `height`; `None` if it has been pruned.
    fn block(&self, height: u32) -> Result<Option<Block>>;

    /// For each outpoint, the coin if a block has made it and none has spent it.
    fn unspent(&self, outpoints: &[OutPoint]) -> Result<Vec<Option<Utxo>>>;

    /// What the best chain has done with `outpoint`.
    fn spend_of(&self, outpoint: OutPoint, search: Search) -> Result<Spend>;

    /// All of `outpoints` that blocks above `height` have spent. Never a part of them: if some
    /// block cannot be read while an outpoint is still unaccounted for, that is an error.
    fn spent_since(
        &self,
        outpoints: &BTreeSet<OutPoint>,
        height: u32,
    ) -> Result<BTreeMap<OutPoint, SpentCoin>>;

    /// The unconfirmed transaction that spends `outpoint`.
    fn mempool_spend(&self, outpoint: OutPoint) -> Result<Option<Transaction>>;

    /// The unspent coins of `descriptors`, and the height and hash of the tip they were seen at.
    fn scan(&self, descriptors: &[String]) -> Result<(u32, BlockHash, Vec<Found>)>;

    /// Whether a scan takes no longer than a few requests.
    fn scans_quickly(&self, network: Network) -> bool;

    /// Hands a transaction to the network. The inner error is the reason for a refusal.
    fn broadcast(&self, transaction: &Transaction) -> Result<Result<(), String>>;

    /// The rate likely to confirm within `target_blocks`, or else the lowest that is relayed.
    fn fee_rate(&self, target_blocks: u16) -> Result<FeeRate>;

    /// Whether the source knows that it is far behind the network.
    fn is_catching_up(&self) -> Result<bool> {
        Ok(false)
    }

    /// Proves each of `txids`, which the block at `height` must hold.
    fn prove(&self, height: u32, txids: &BTreeSet<Txid>) -> Result<Vec<Mined>> {
        let source = self.name();
        let Some(block) = self.block(height)? else {
            let hash = self.header_at(height)?.block_hash();
            return Err(Error::unavailable(format!(
                "{source} has pruned block {height}, which a proof needs; fetch it again with \
                 `bitcoin-cli getblockfrompeer {hash} PEER`, or use another source once"
            )));
        };
        let proofs = Mined::select(&block, height, |txid, _| txids.contains(&txid))?;
        if proofs.len() != txids.len() {
            let message = format!("block {height} changed while {source} was read; try again");
            return Err(Error::unavailable(message));
        }
        Ok(proofs)
    }
}

/// What the source makes of a block that a prover names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Best,
    /// It was real, but a reorg has replaced it.
    Replaced,
    Unknown,
}

/// An output of a mined transaction.
#[derive(Clone, Debug)]
pub(crate) struct Utxo {
    pub(crate) output: TxOut,
    pub(crate) height: u32,
    pub(crate) is_coinbase: bool,
}

/// A coin that a scan found.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub(crate) outpoint: OutPoint,
    pub(crate) output: TxOut,
    pub(crate) height: u32,
}

/// A coin, and the transaction that spent it.
#[derive(Clone, Debug)]
pub(crate) struct SpentCoin {
    pub(crate) coin: Utxo,
    pub(crate) spender: Txid,
    pub(crate) spent_height: u32,
}

#[derive(Clone, Debug)]
pub(crate) enum Spend {
    Unspent,
    Mined(Box<Mined>),
    /// It is not an unspent coin, but no spend was found; the text says why that may be.
    NotFound(String),
}

/// Where a source without an index looks for a spend.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Search {
    /// The search spreads out from this height, both ways.
    pub(crate) near: u32,
    /// No spend can lie below this height.
    pub(crate) floor: u32,
    /// A budget below the source's own.
    pub(crate) max_bytes: Option<u64>,
}

impl Search {
    /// Every height from the floor to `tip`, nearest first.
    fn heights(self, tip: u32) -> impl Iterator<Item = u32> {
        let near = self.near.max(self.floor).min(tip);
        let (mut up, mut down) = (near.max(self.floor)..=tip, (self.floor..near).rev());
        let mut upwards = false;
        std::iter::from_fn(move || {
            upwards = !upwards;
            if upwards {
                up.next().or_else(|| down.next())
            } else {
                down.next().or_else(|| up.next())
            }
        })
    }
}

pub(crate) fn spends(transaction: &Transaction, outpoint: OutPoint) -> bool {
    transaction.input.iter().any(|input| input.previous_output == outpoint)
}

#[cfg(test)]
mod tests {
    use super::Search;

    #[test]
    fn a_search_visits_each_possible_height_once_whatever_the_hint() {
        let heights = |near, floor| -> Vec<u32> {
            Search { near, floor, max_bytes: None }.heights(9).collect()
        };
        assert_eq!(heights(6, 4), [6, 5, 7, 4, 8, 9]);
        assert_eq!(heights(0, 7), [7, 8, 9]);
        assert_eq!(heights(u32::MAX, 7), [9, 8, 7]);
        assert!(heights(3, 10).is_empty());
    }
}
