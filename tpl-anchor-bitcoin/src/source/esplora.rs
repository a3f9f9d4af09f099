//! An Esplora server as a source.
//!
//! Blocks and transactions are checked against their hashes. Which chain is best, and which coins
//! are unspent, is the server's word.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bitcoin::block::Header;
use bitcoin::{
    Address, Block, BlockHash, FeeRate, Network, OutPoint, ScriptBuf, Transaction, TxOut, Txid,
};
use esplora_client::{OutputStatus, TxStatus};
use tpl_core::{Error, Result};
use tpl_wallet::{Branch, argument};

use super::esplora_api::Api;
use super::{Found, Live, Search, Source, Spend, SpentCoin, Utxo, spends};
use crate::limits::RETRIES;
use crate::network;
use crate::spv::Mined;
use crate::text::quoted;

pub(super) struct Esplora {
    pub(super) client: Box<dyn Api>,
    /// The scripts that a `*` in a descriptor stands for.
    pub(super) scan_range: u32,
}

/// A coin, with the txid and height of its spend if a block has spent it.
type History = (Utxo, Option<(Txid, u32)>);

impl Esplora {
    fn ask<T>(&self, answer: Result<T>) -> Result<T> {
        answer.map_err(|error| {
            Error::unavailable(format!(
                "cannot read {} ({}); check the `esplora` setting, or try again later",
                self.name(),
                quoted(error)
            ))
        })
    }

    fn wrong(&self, what: impl std::fmt::Display) -> Error {
        Error::unavailable(format!("{} sent {what}; use another source", self.name()))
    }

    fn transaction(&self, txid: Txid) -> Result<Option<Transaction>> {
        match self.ask(self.client.get_tx(&txid))? {
            Some(other) if other.compute_txid() != txid => {
                Err(self.wrong(format_args!("another transaction for {txid}")))
            }
            answer => Ok(answer),
        }
    }

    fn mined_height(&self, status: &TxStatus) -> Result<Option<u32>> {
        match (status.confirmed, status.block_height) {
            (true, None) => Err(self.wrong("a confirmation without a height")),
            (confirmed, height) => Ok(height.filter(|_| confirmed)),
        }
    }

    fn mined_spend(&self, output: &OutputStatus) -> Result<Option<(Txid, u32)>> {
        match (output.spent, output.txid, &output.status) {
            (false, ..) => Ok(None),
            (true, Some(txid), Some(status)) => Ok(self.mined_height(status)?.map(|at| (txid, at))),
            _ => Err(self.wrong("a spend without its transaction")),
        }
    }

    /// The history of each of `outpoints` that a block has made, at three requests a transaction.
    fn histories(&self, outpoints: &BTreeSet<OutPoint>) -> Result<BTreeMap<OutPoint, History>> {
        let mut histories = BTreeMap::new();
        for txid in outpoints.iter().map(|outpoint| outpoint.txid).collect::<BTreeSet<Txid>>() {
            let Some(transaction) = self.transaction(txid)? else { continue };
            let status = self.ask(self.client.get_tx_status(&txid))?;
            let Some(height) = self.mined_height(&status)? else { continue };
            let outspends = self.ask(self.client.get_tx_outspends(&txid))?;
            if outspends.len() != transaction.output.len() {
                return Err(self.wrong(format_args!("the wrong number of outputs for {txid}")));
            }
            let is_coinbase = transaction.is_coinbase();
            for ((vout, output), outspend) in (0..).zip(transaction.output).zip(&outspends) {
                let outpoint = OutPoint { txid, vout };
                // What can never be spent is no coin, although the server calls it unspent.
                if outpoints.contains(&outpoint) && !output.script_pubkey.is_op_return() {
                    let coin = Utxo { output, height, is_coinbase };
                    histories.insert(outpoint, (coin, self.mined_spend(outspend)?));
                }
            }
        }
        Ok(histories)
    }

    fn coins_of(&self, scripts: &BTreeSet<ScriptBuf>) -> Result<Vec<Found>> {
        let mut coins = Vec::new();
        for script in scripts {
            for coin in self.ask(self.client.get_scripthash_utxos(script))? {
                if let Some(height) = coin.status.block_height.filter(|_| coin.status.confirmed) {
                    let output = TxOut { value: coin.value, script_pubkey: script.clone() };
                    coins.push(Found {
                        outpoint: OutPoint::new(coin.txid, coin.vout),
                        output,
                        height,
                    });
                }
            }
        }
        Ok(coins)
    }
}

/// The scripts that a descriptor stands for. A node does this by itself.
fn scripts_of(descriptor: &str, range: u32, network: Network) -> Result<Vec<ScriptBuf>> {
    let invalid = |cause: &dyn std::fmt::Display| {
        Error::invalid(format!(
            "the descriptor {} is invalid: {}",
            quoted(descriptor),
            quoted(cause)
        ))
    };
    let body = descriptor.split_once('#').map_or(descriptor, |(body, _checksum)| body);
    if let Some(address) = argument(body, "addr") {
        let address = address.parse().and_then(|a: Address<_>| a.require_network(network));
        return Ok(vec![address.map_err(|error| invalid(&error))?.script_pubkey()]);
    }
    if let Some(script) = argument(body, "raw") {
        return Ok(vec![ScriptBuf::from_hex(script).map_err(|error| invalid(&error))?]);
    }
    let mut scripts = Vec::new();
    for branch in Branch::parse(descriptor).map_err(|error| invalid(&error))? {
        for index in 0..branch.count(range) {
            let script = branch.script(index);
            scripts.push(script.ok_or_else(|| invalid(&"a hardened step follows a public key"))?);
        }
    }
    Ok(scripts)
}

impl Source for Esplora {
    fn name(&self) -> String {
        format!("the Esplora server at {}", self.client.url())
    }

    fn describe(&self) -> String {
        "the Esplora server that you chose is trusted on which chain is the best and which coins are \
         unspent".to_owned()
    }

    fn tip_height(&self) -> Result<u32> {
        self.ask(self.client.get_height())
    }

    fn headers(&self, heights: Range<u32>) -> Result<Vec<Header>> {
        let header_at = |height: u32| {
            let hash = self.ask(self.client.get_block_hash(height))?;
            let header = self.ask(self.client.get_header_by_hash(&hash))?;
            let matches = header.block_hash() == hash;
            matches
                .then_some(header)
                .ok_or_else(|| self.wrong(format!("another header for {hash}")))
        };
        heights.map(header_at).collect()
    }

    fn height_of(&self, hash: BlockHash) -> Result<Option<u32>> {
        Ok(self.ask(self.client.get_block_status(&hash))?.height)
    }

    fn check_work(&self, network: Network, mined: &Mined, depth: u32) -> Result<()> {
        // The run starts from the header in hand: asked again, the server could send another.
        let above =
            self.headers(mined.height.saturating_add(1)..mined.height.saturating_add(depth))?;
        let mut previous = None;
        for (height, header) in
            (u64::from(mined.height)..).zip([mined.header.0].into_iter().chain(above))
        {
            let (hash, target) = (header.block_hash(), header.target());
            if previous.replace(hash).is_some_and(|previous| previous != header.prev_blockhash) {
                return Err(
                    self.wrong(format!("a header {height} that does not follow its parent"))
                );
            }
            if target > network::easiest_recent_target(network) || !target.is_met_by(hash) {
                return Err(self.wrong(format!("a header {height} with too little proof of work")));
            }
        }
        Ok(())
    }

    fn live(&self) -> Result<&dyn Live> {
        Ok(self)
    }
}

impl Live for Esplora {
    fn block(&self, height: u32) -> Result<Option<Block>> {
        let hash = self.ask(self.client.get_block_hash(height))?;
        match self.ask(self.client.get_block_by_hash(&hash))? {
            Some(block) if block.block_hash() == hash => Ok(Some(block)),
            _ => Err(self.wrong(format_args!("no block, or another one, for {hash}"))),
        }
    }

    fn unspent(&self, outpoints: &[OutPoint]) -> Result<Vec<Option<Utxo>>> {
        let histories = self.histories(&outpoints.iter().copied().collect())?;
        let unspent = |outpoint| histories.get(outpoint).filter(|(_, spend)| spend.is_none());
        Ok(outpoints
            .iter()
            .map(|outpoint| unspent(outpoint).map(|(coin, _)| coin.clone()))
            .collect())
    }

    fn spend_of(&self, outpoint: OutPoint, _search: Search) -> Result<Spend> {
        match self.histories(&BTreeSet::from([outpoint]))?.remove(&outpoint) {
            None => Ok(Spend::NotFound("no block of its chain has made that coin".into())),
            Some((_, None)) => Ok(Spend::Unspent),
            Some((_, Some((txid, height)))) => {
                let mined = self.prove(height, &BTreeSet::from([txid]))?.pop();
                (mined.filter(|mined| spends(&mined.transaction.0, outpoint)))
                    .map(|mined| Spend::Mined(Box::new(mined)))
                    .ok_or_else(|| self.wrong(format_args!("a false spend of {outpoint}")))
            }
        }
    }

    fn spent_since(
        &self,
        outpoints: &BTreeSet<OutPoint>,
        height: u32,
    ) -> Result<BTreeMap<OutPoint, SpentCoin>> {
        let spent =
            self.histories(outpoints)?.into_iter().filter_map(|(outpoint, (coin, spend))| {
                let (spender, spent_height) =
                    spend.filter(|(_, spent_height)| *spent_height > height)?;
                Some((outpoint, SpentCoin { coin, spender, spent_height }))
            });
        Ok(spent.collect())
    }

    fn mempool_spend(&self, outpoint: OutPoint) -> Result<Option<Transaction>> {
        let status =
            self.ask(self.client.get_output_status(&outpoint.txid, outpoint.vout.into()))?;
        let Some(status) = status else { return Ok(None) };
        match (status.txid, self.mined_spend(&status)?) {
            (Some(txid), None) => Ok(self.transaction(txid)?.filter(|tx| spends(tx, outpoint))),
            _ => Ok(None),
        }
    }

    fn scan(&self, descriptors: &[String]) -> Result<(u32, BlockHash, Vec<Found>)> {
        let network = self.network()?;
        let mut scripts = BTreeSet::new();
        for descriptor in descriptors {
            scripts.extend(scripts_of(descriptor, self.scan_range, network)?);
        }
        for _ in 0..=RETRIES {
            let height = self.tip_height()?;
            let hash = self.ask(self.client.get_block_hash(height))?;
            let coins = self.coins_of(&scripts)?;
            if self.ask(self.client.get_tip_hash())? == hash {
                return Ok((height, hash, coins));
            }
        }
        let server = self.name();
        Err(Error::unavailable(format!(
            "blocks arrive faster than {server} can be scanned; use a node"
        )))
    }

    fn scans_quickly(&self, _network: Network) -> bool {
        true
    }

    fn broadcast(&self, transaction: &Transaction) -> Result<Result<(), String>> {
        self.ask(self.client.broadcast(transaction))
    }

    fn fee_rate(&self, target_blocks: u16) -> Result<FeeRate> {
        let estimates = self.ask(self.client.get_fee_estimates())?.into_iter();
        let nearest = estimates.filter(|(blocks, _)| *blocks <= target_blocks).max();
        Ok(nearest.map_or(FeeRate::BROADCAST_MIN, |(_, rate)| rate))
    }
}
