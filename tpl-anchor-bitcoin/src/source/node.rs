//! A Bitcoin Core node as a source. It needs no wallet and no index, and may be pruned.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bitcoin::amount::serde::as_btc;
use bitcoin::block::Header;
use bitcoin::consensus::encode::serialize_hex;
use bitcoin::{
    Amount, Block, BlockHash, FeeRate, Network, OutPoint, ScriptBuf, Transaction, TxOut, Txid,
};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tpl_core::{Error, Result};

use super::rpc::Rpc;
use super::{Found, Live, Search, Source, Spend, SpentCoin, Utxo, spends};
use crate::limits::MIN_BLOCK_COST_BYTES;
use crate::spv::Mined;
use crate::text::{Hex, quoted};

// Bitcoin Core's error codes.
const MISCELLANEOUS: i64 = -1;
const NOT_FOUND_OR_INVALID: i64 = -5;
const TRANSACTION_REFUSED: [i64; 2] = [-25, -26];
const ALREADY_MINED: i64 = -27;

pub(super) struct Node {
    pub(super) rpc: Rpc,
    /// The most block data that one search reads.
    pub(super) search_bytes: u64,
    /// The scripts that a `*` in a descriptor stands for; at least 1.
    pub(super) scan_range: u32,
}

#[derive(Deserialize)]
struct Script {
    hex: ScriptBuf,
}

impl Node {
    fn call_each<T: DeserializeOwned>(
        &self,
        method: &str,
        params: impl Iterator<Item = Value>,
    ) -> Result<Vec<T>> {
        let results: Option<Vec<T>> = self.rpc.call_each(method, params)?.into_iter().collect();
        results.ok_or_else(|| self.rpc.garbled(method, "an empty result"))
    }

    /// A block for a search, paid from `budget_bytes`; else why the search must do without it.
    fn block_within(&self, height: u32, budget_bytes: &mut u64) -> Result<Result<Block, String>> {
        if *budget_bytes == 0 {
            return Ok(Err(format!("the search stopped at block {height}; raise `search_mb`")));
        }
        let block = self.block(height)?;
        let size = block.as_ref().map_or(0, |block| block.total_size() as u64);
        *budget_bytes = budget_bytes.saturating_sub(size.max(MIN_BLOCK_COST_BYTES));
        Ok(block.ok_or_else(|| {
            format!("block {height} is pruned; use a node that has it, or an Esplora server")
        }))
    }

    /// The coins among `wanted` that a block spends, from the undo data kept beside it.
    fn spent_in(
        &self,
        hash: BlockHash,
        spent_height: u32,
        wanted: &BTreeSet<OutPoint>,
    ) -> Result<Vec<(OutPoint, SpentCoin)>> {
        #[derive(Deserialize)]
        struct Detailed {
            tx: Vec<Spender>,
        }
        #[derive(Deserialize)]
        struct Spender {
            txid: Txid,
            vin: Vec<Input>,
        }
        #[derive(Deserialize)]
        struct Input {
            txid: Option<Txid>,
            vout: Option<u32>,
            prevout: Option<Previous>,
        }
        #[derive(Deserialize)]
        struct Previous {
            generated: bool,
            height: u32,
            #[serde(with = "as_btc")]
            value: Amount,
            #[serde(rename = "scriptPubKey")]
            script: Script,
        }
        let block: Detailed = self.rpc.call("getblock", json!([hash, 3]))?;
        let mut spent = Vec::new();
        for Spender { txid: spender, vin } in block.tx {
            for input in vin {
                let outpoint =
                    input.txid.zip(input.vout).map(|(txid, vout)| OutPoint { txid, vout });
                let Some(outpoint) = outpoint.filter(|outpoint| wanted.contains(outpoint)) else {
                    continue;
                };
                let Previous { generated, height, value, script } =
                    input.prevout.ok_or_else(|| self.rpc.garbled("getblock", "no undo data"))?;
                let output = TxOut { value, script_pubkey: script.hex };
                let coin = Utxo { output, height, is_coinbase: generated };
                spent.push((outpoint, SpentCoin { coin, spender, spent_height }));
            }
        }
        Ok(spent)
    }
}

impl Source for Node {
    fn name(&self) -> String {
        self.rpc.name()
    }

    fn describe(&self) -> String {
        "the node that you chose is trusted to follow and validate the best chain".to_owned()
    }

    fn tip_height(&self) -> Result<u32> {
        self.rpc.call("getblockcount", json!([]))
    }

    fn headers(&self, heights: Range<u32>) -> Result<Vec<Header>> {
        let hashes: Vec<BlockHash> = self.call_each("getblockhash", heights.map(|h| json!([h])))?;
        let params = hashes.iter().map(|hash| json!([hash, false]));
        let headers: Vec<Hex<Header>> = self.call_each("getblockheader", params)?;
        Ok(headers.into_iter().map(|header| header.0).collect())
    }

    fn height_of(&self, hash: BlockHash) -> Result<Option<u32>> {
        #[derive(Deserialize)]
        struct Placed {
            height: u32,
        }
        match self.rpc.try_call("getblockheader", json!([hash]))? {
            Ok(Placed { height }) => Ok(Some(height)),
            Err(refusal) if refusal.code == NOT_FOUND_OR_INVALID => Ok(None),
            Err(refusal) => Err(self.rpc.refused("getblockheader", &refusal)),
        }
    }

    fn live(&self) -> Result<&dyn Live> {
        Ok(self)
    }
}

impl Live for Node {
    fn block(&self, height: u32) -> Result<Option<Block>> {
        let hash: BlockHash = self.rpc.call("getblockhash", json!([height]))?;
        match self.rpc.try_call::<String>("getblock", json!([hash, 0]))? {
            Ok(text) => {
                let bytes = hex::decode(text).ok();
                let block = bytes.and_then(|bytes| bitcoin::consensus::deserialize(&bytes).ok());
                block.map(Some).ok_or_else(|| self.rpc.garbled("getblock", "not a block"))
            }
            Err(refusal) if refusal.code == MISCELLANEOUS => Ok(None),
            Err(refusal) => Err(self.rpc.refused("getblock", &refusal)),
        }
    }

    fn unspent(&self, outpoints: &[OutPoint]) -> Result<Vec<Option<Utxo>>> {
        #[derive(Deserialize)]
        struct Unspent {
            bestblock: BlockHash,
            confirmations: u32,
            coinbase: bool,
            #[serde(with = "as_btc")]
            value: Amount,
            #[serde(rename = "scriptPubKey")]
            script: Script,
        }
        // Each answer counts confirmations from its own tip, and the tip may move between answers.
        let mut tips = BTreeMap::new();
        let mut place = |coin: Unspent| -> Result<Utxo> {
            let tip = match tips.entry(coin.bestblock) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => *new.insert(self.height_of(coin.bestblock)?),
            };
            let height = (tip.zip(coin.confirmations.checked_sub(1)))
                .and_then(|(tip, blocks_above)| tip.checked_sub(blocks_above))
                .ok_or_else(|| self.rpc.garbled("gettxout", "an impossible depth"))?;
            let output = TxOut { value: coin.value, script_pubkey: coin.script.hex };
            Ok(Utxo { output, height, is_coinbase: coin.coinbase })
        };
        let params = outpoints.iter().map(|outpoint| json!([outpoint.txid, outpoint.vout, false]));
        let coins = self.rpc.call_each("gettxout", params)?;
        coins.into_iter().map(|coin| coin.map(&mut place).transpose()).collect()
    }

    fn spend_of(&self, outpoint: OutPoint, search: Search) -> Result<Spend> {
        if self.unspent(&[outpoint])?.pop().flatten().is_some() {
            return Ok(Spend::Unspent);
        }
        let mut budget_bytes = self.search_bytes.min(search.max_bytes.unwrap_or(u64::MAX));
        let mut gap = None;
        for height in search.heights(self.tip_height()?) {
            let exhausted = budget_bytes == 0;
            match self.block_within(height, &mut budget_bytes)? {
                Ok(block) if block.txdata.iter().any(|tx| spends(tx, outpoint)) => {
                    let found = Mined::select(&block, height, |_, tx| spends(tx, outpoint))?.pop();
                    return Ok(Spend::Mined(Box::new(found.expect("the block holds the spend"))));
                }
                Ok(_) => {}
                Err(cause) => gap = gap.or(Some(cause)),
            }
            if exhausted {
                break;
            }
        }
        Ok(Spend::NotFound(
            gap.unwrap_or_else(|| "no block of its chain has made that coin".into()),
        ))
    }

    fn spent_since(
        &self,
        outpoints: &BTreeSet<OutPoint>,
        height: u32,
    ) -> Result<BTreeMap<OutPoint, SpentCoin>> {
        let mut found = BTreeMap::new();
        let mut budget_bytes = self.search_bytes;
        for later in (height..=self.tip_height()?).skip(1) {
            if found.len() == outpoints.len() {
                break;
            }
            let block = self.block_within(later, &mut budget_bytes)?.map_err(|cause| {
                let (node, count) = (self.name(), outpoints.len() - found.len());
                Error::unavailable(format!(
                    "{node} cannot show when {count} coins were spent: {cause}"
                ))
            })?;
            let mut inputs = block.txdata.iter().flat_map(|transaction| &transaction.input);
            if inputs.any(|input| outpoints.contains(&input.previous_output)) {
                found.extend(self.spent_in(block.block_hash(), later, outpoints)?);
            }
        }
        Ok(found)
    }

    fn mempool_spend(&self, outpoint: OutPoint) -> Result<Option<Transaction>> {
        #[derive(Deserialize)]
        struct Spender {
            spendingtxid: Option<Txid>,
        }
        let params = json!([[{"txid": outpoint.txid, "vout": outpoint.vout}]]);
        let [Spender { spendingtxid }] = self.rpc.call("gettxspendingprevout", params)?;
        let Some(txid) = spendingtxid else { return Ok(None) };
        // A refusal means that it has just left the mempool.
        let reply = self.rpc.try_call::<Hex<Transaction>>("getrawtransaction", json!([txid]))?;
        Ok(reply.ok().map(|transaction| transaction.0))
    }

    fn scan(&self, descriptors: &[String]) -> Result<(u32, BlockHash, Vec<Found>)> {
        #[derive(Deserialize)]
        struct Scanned {
            success: bool,
            height: u32,
            bestblock: BlockHash,
            unspents: Vec<Unspent>,
        }
        #[derive(Deserialize)]
        struct Unspent {
            txid: Txid,
            vout: u32,
            #[serde(rename = "scriptPubKey")]
            script_pubkey: ScriptBuf,
            #[serde(with = "as_btc")]
            amount: Amount,
            height: u32,
        }
        let last = self.scan_range - 1;
        let objects: Vec<Value> =
            descriptors.iter().map(|desc| json!({"desc": desc, "range": [0, last]})).collect();
        let scan: Scanned = match self.rpc.try_call("scantxoutset", json!(["start", objects]))? {
            Ok(scan) => scan,
            Err(refusal) if refusal.code == NOT_FOUND_OR_INVALID => {
                let (node, cause) = (self.name(), quoted(refusal.message));
                return Err(Error::invalid(format!("{node} refused a descriptor: {cause}")));
            }
            Err(refusal) => return Err(self.rpc.refused("scantxoutset", &refusal)),
        };
        if !scan.success {
            return Err(Error::unavailable(format!("{} aborted the scan; try again", self.name())));
        }
        let coins = scan.unspents.into_iter().map(|coin| Found {
            outpoint: OutPoint::new(coin.txid, coin.vout),
            output: TxOut { value: coin.amount, script_pubkey: coin.script_pubkey },
            height: coin.height,
        });
        Ok((scan.height, scan.bestblock, coins.collect()))
    }

    fn scans_quickly(&self, network: Network) -> bool {
        // A node reads every coin of the network.
        network == Network::Regtest
    }

    fn broadcast(&self, transaction: &Transaction) -> Result<Result<(), String>> {
        let params = json!([serialize_hex(transaction)]);
        match self.rpc.try_call::<Txid>("sendrawtransaction", params)? {
            Ok(_) => Ok(Ok(())),
            Err(refusal) if refusal.code == ALREADY_MINED => Ok(Ok(())),
            Err(refusal) if TRANSACTION_REFUSED.contains(&refusal.code) => {
                Ok(Err(quoted(refusal.message)))
            }
            Err(refusal) => Err(self.rpc.refused("sendrawtransaction", &refusal)),
        }
    }

    fn fee_rate(&self, target_blocks: u16) -> Result<FeeRate> {
        #[derive(Deserialize)]
        struct Estimate {
            #[serde(default, with = "as_btc::opt")]
            feerate: Option<Amount>,
        }
        #[derive(Deserialize)]
        struct Mempool {
            #[serde(with = "as_btc")]
            mempoolminfee: Amount,
        }
        let mempool: Mempool = self.rpc.call("getmempoolinfo", json!([]))?;
        // A node that relays no transactions has no estimator, and refuses the call.
        let estimate = self.rpc.try_call::<Estimate>("estimatesmartfee", json!([target_blocks]))?;
        let estimate = estimate.ok().and_then(|reply| reply.feerate).unwrap_or_default();
        let sat_per_kvb = estimate.max(mempool.mempoolminfee).to_sat();
        Ok(FeeRate::from_sat_per_kwu(sat_per_kvb.div_ceil(4)))
    }

    fn is_catching_up(&self) -> Result<bool> {
        #[derive(Deserialize)]
        struct Info {
            chain: String,
            initialblockdownload: bool,
        }
        let info: Info = self.rpc.call("getblockchaininfo", json!([]))?;
        // A regtest node says so whenever nobody has mined for a day.
        Ok(info.initialblockdownload && info.chain != "regtest")
    }
}
