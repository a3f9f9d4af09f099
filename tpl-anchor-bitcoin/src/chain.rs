//! The core's [`Chain`] over any source.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::block::Header;
use bitcoin::hashes::Hash as _;
use bitcoin::{BlockHash, OutPoint, TxOut, Txid};
use tpl_core::{Block, Bytes, Chain, Coin, Error, Result, Script, Timestamp, ensure};

use crate::evidence::Evidence;
use crate::source::{Live, Source, SpentCoin, Utxo};

pub(crate) struct SourceChain(pub(crate) Box<dyn Source>);

impl SourceChain {
    fn require(&self, block: Block) -> Result<()> {
        let (best, name) = (self.block(block.height)?, self.0.name());
        let Block { height, hash, .. } = block;
        ensure!(
            best.hash == hash,
            rejected,
            "block {hash} is not block {height} in the chain of {name}"
        );
        ensure!(best.time == block.time, rejected, "block {hash} does not have the stated time");
        Ok(())
    }
}

/// The coins of `outpoints` that are unspent now, and those that blocks above `height` spent.
fn sort_out(
    live: &dyn Live,
    outpoints: &[OutPoint],
    height: u32,
) -> Result<(BTreeMap<OutPoint, Utxo>, BTreeMap<OutPoint, SpentCoin>)> {
    let answers = outpoints.iter().zip(live.unspent(outpoints)?);
    let unspent: BTreeMap<OutPoint, Utxo> =
        answers.filter_map(|(outpoint, coin)| Some((*outpoint, coin?))).collect();
    let gone: BTreeSet<OutPoint> =
        outpoints.iter().filter(|outpoint| !unspent.contains_key(outpoint)).copied().collect();
    Ok((unspent, live.spent_since(&gone, height)?))
}

impl Chain for SourceChain {
    fn describe(&self) -> String {
        self.0.describe()
    }

    fn locate(&self) -> String {
        self.0.name()
    }

    fn tip(&self) -> Result<Block> {
        self.block(self.0.tip_height()?)
    }

    fn block(&self, height: u32) -> Result<Block> {
        let (tip, name) = (self.0.tip_height()?, self.0.name());
        ensure!(
            height <= tip,
            unavailable,
            "{name} ends at block {tip}, before block {height}; bring it up to date"
        );
        block(height, self.0.header_at(height)?)
    }

    fn scan(&self, descriptors: &[String]) -> Result<(Block, Vec<Coin>)> {
        let (height, hash, mut found) = self.0.live()?.scan(descriptors)?;
        let block = self.block(height)?;
        ensure!(
            block.hash == printed_hash(hash),
            unavailable,
            "a reorg overtook the scan; try again"
        );
        found.sort_by_key(|found| printed_outpoint(found.outpoint));
        found.dedup_by_key(|found| found.outpoint);
        Ok((
            block,
            found.iter().map(|found| coin(found.outpoint, &found.output, found.height)).collect(),
        ))
    }

    fn coins_at(
        &self,
        block: Block,
        outpoints: &[tpl_core::OutPoint],
        evidence: &Bytes,
    ) -> Result<Vec<Option<Coin>>> {
        self.require(block)?;
        let evidence = Evidence::check(self.0.as_ref(), &evidence.0)?;
        let outpoints: Vec<OutPoint> = outpoints.iter().copied().map(wire_outpoint).collect();
        let mut spent: BTreeMap<OutPoint, SpentCoin> = outpoints
            .iter()
            .filter_map(|outpoint| Some((*outpoint, evidence.life(*outpoint)?)))
            .collect();
        let open: Vec<OutPoint> =
            outpoints.iter().filter(|outpoint| !spent.contains_key(outpoint)).copied().collect();
        let mut unspent = BTreeMap::new();
        if !open.is_empty() {
            let (still_unspent, spent_since) = sort_out(self.0.live()?, &open, block.height)?;
            unspent = still_unspent;
            spent.extend(spent_since);
        }
        // The answers are about this block only if it stayed in the best chain throughout.
        self.require(block).map_err(Error::unavailable)?;

        let coin_at_block = |outpoint: &OutPoint| -> Option<Coin> {
            let spent_later = spent.get(outpoint).filter(|spent| spent.spent_height > block.height);
            let utxo = spent_later.map(|spent| &spent.coin).or(unspent.get(outpoint))?;
            (utxo.height <= block.height).then(|| coin(*outpoint, &utxo.output, utxo.height))
        };
        Ok(outpoints.iter().map(coin_at_block).collect())
    }

    fn evidence(&self, block: Block, coins: &[Coin]) -> Result<Bytes> {
        self.require(block)?;
        let live = self.0.live()?;
        let outpoints: Vec<OutPoint> =
            coins.iter().map(|coin| wire_outpoint(coin.outpoint)).collect();
        let (_, spent) = sort_out(live, &outpoints, block.height)?;
        Evidence::gather(live, &spent).map(Bytes)
    }
}

// The core holds hashes in the order in which they are printed, the reverse of the wire's.
fn reversed(mut bytes: [u8; 32]) -> [u8; 32] {
    bytes.reverse();
    bytes
}

pub(crate) fn block(height: u32, header: Header) -> Result<Block> {
    let time = Timestamp::from_unix(header.time.into())?;
    Ok(Block { height, hash: printed_hash(header.block_hash()), time })
}

fn printed_hash(hash: BlockHash) -> tpl_core::BlockHash {
    tpl_core::BlockHash::from_bytes(reversed(hash.to_byte_array()))
}

fn printed_outpoint(OutPoint { txid, vout }: OutPoint) -> tpl_core::OutPoint {
    tpl_core::OutPoint { txid: tpl_core::Txid::from_bytes(reversed(txid.to_byte_array())), vout }
}

fn wire_outpoint(outpoint: tpl_core::OutPoint) -> OutPoint {
    OutPoint::new(Txid::from_byte_array(reversed(*outpoint.txid.as_bytes())), outpoint.vout)
}

fn coin(outpoint: OutPoint, output: &TxOut, height: u32) -> Coin {
    Coin {
        outpoint: printed_outpoint(outpoint),
        value_sat: output.value.to_sat(),
        script: Script::from_bytes(output.script_pubkey.to_bytes()),
        height,
    }
}
