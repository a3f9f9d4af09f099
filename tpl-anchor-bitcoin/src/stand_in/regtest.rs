//! A regtest chain in memory, which answers the calls that anchoring makes of a node.
//!
//! Its blocks, trees and proofs of work are real. It refuses a double spend, and checks no script.

use std::collections::HashMap;

use bitcoin::address::NetworkUnchecked;
use bitcoin::block::Header;
use bitcoin::consensus::encode::{deserialize_hex, serialize_hex};
use bitcoin::constants::genesis_block;
use bitcoin::hashes::Hash as _;
use bitcoin::script::Builder;
use bitcoin::transaction::Version;
use bitcoin::{
    Address, Amount, Block, BlockHash, Network, OutPoint, ScriptBuf, Transaction, TxIn, TxOut,
    Txid, absolute,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::source::spends;

/// Bitcoin Core's error code for what it does not know.
const NOT_FOUND: i64 = -5;

pub(super) struct Regtest {
    blocks: Vec<Block>,
    heights: HashMap<BlockHash, usize>,
    mempool: Vec<Transaction>,
    /// Each with the height of the block that holds it, or that will.
    transactions: HashMap<Txid, (Transaction, usize)>,
    /// The spender of each spent output.
    spends: HashMap<OutPoint, Txid>,
    outputs: HashMap<ScriptBuf, Vec<OutPoint>>,
}

fn transaction(input: TxIn, value: Amount, script_pubkey: ScriptBuf) -> Transaction {
    let (input, output) = (vec![input], vec![TxOut { value, script_pubkey }]);
    Transaction { version: Version::TWO, lock_time: absolute::LockTime::ZERO, input, output }
}

impl Regtest {
    pub(super) fn new() -> Self {
        let genesis = genesis_block(Network::Regtest);
        Self {
            heights: HashMap::from([(genesis.block_hash(), 0)]),
            blocks: vec![genesis],
            mempool: Vec::new(),
            transactions: HashMap::new(),
            spends: HashMap::new(),
            outputs: HashMap::new(),
        }
    }

    pub(super) fn has_paid(&self, script: &ScriptBuf) -> bool {
        self.outputs.contains_key(script)
    }

    /// Pays `script` out of nothing.
    pub(super) fn pay(&mut self, script: ScriptBuf, value: Amount) {
        let txid = Txid::hash(&self.transactions.len().to_le_bytes());
        let input = TxIn { previous_output: OutPoint { txid, vout: 0 }, ..TxIn::default() };
        self.accept(transaction(input, value, script));
    }

    fn accept(&mut self, transaction: Transaction) -> Option<Txid> {
        let txid = transaction.compute_txid();
        if self.transactions.contains_key(&txid) {
            return Some(txid);
        }
        let spent = || transaction.input.iter().map(|input| input.previous_output);
        if spent().any(|outpoint| self.spends.contains_key(&outpoint)) {
            return None;
        }
        self.spends.extend(spent().map(|outpoint| (outpoint, txid)));
        for (vout, output) in (0..).zip(&transaction.output) {
            self.outputs
                .entry(output.script_pubkey.clone())
                .or_default()
                .push(OutPoint { txid, vout });
        }
        self.transactions.insert(txid, (transaction.clone(), self.blocks.len()));
        self.mempool.push(transaction);
        Some(txid)
    }

    /// Mines one block, which takes all that waits.
    pub(super) fn mine(&mut self) {
        let (height, parent) = (self.blocks.len(), self.tip().header);
        let script_sig = Builder::new().push_slice(height.to_le_bytes()).into_script();
        let coinbase =
            transaction(TxIn { script_sig, ..TxIn::default() }, Amount::ZERO, ScriptBuf::new());
        let mut block = Block {
            header: Header {
                prev_blockhash: parent.block_hash(),
                time: parent.time + 600,
                ..parent
            },
            txdata: [coinbase].into_iter().chain(self.mempool.drain(..)).collect(),
        };
        block.header.merkle_root = block.compute_merkle_root().expect("it has a coinbase");
        while !block.header.target().is_met_by(block.block_hash()) {
            block.header.nonce += 1;
        }
        self.heights.insert(block.block_hash(), height);
        self.blocks.push(block);
    }

    fn tip(&self) -> &Block {
        self.blocks.last().expect("it has a genesis block")
    }

    /// An output that a block has made, and none has spent, with the height of that block.
    fn unspent(&self, outpoint: OutPoint) -> Option<(&TxOut, usize)> {
        let mined = |txid| self.transactions.get(txid).filter(|(_, at)| *at < self.blocks.len());
        let (transaction, height) = mined(&outpoint.txid)?;
        let is_spent = self.spends.get(&outpoint).and_then(mined).is_some();
        Some((transaction.output.get(outpoint.vout as usize).filter(|_| !is_spent)?, *height))
    }

    /// Answers one call or a batch.
    pub(super) fn answer(&mut self, request: &Value) -> Value {
        if let Some(batch) = request.as_array() {
            return batch.iter().map(|request| self.answer(request)).collect();
        }
        match self.call(request["method"].as_str().unwrap_or_default(), &request["params"]) {
            Some(result) => json!({"id": request["id"], "result": result}),
            None => {
                json!({"id": request["id"], "error": {"code": NOT_FOUND, "message": "refused"}})
            }
        }
    }

    fn call(&mut self, method: &str, params: &Value) -> Option<Value> {
        let (tip, best) = (self.blocks.len() - 1, self.tip().block_hash());
        let height = || self.heights.get(&read::<BlockHash>(&params[0])?).copied();
        Some(match method {
            "getblockchaininfo" => json!({"chain": "regtest", "initialblockdownload": false}),
            "getblockcount" => json!(tip),
            "getblockhash" => json!(self.blocks.get(read::<usize>(&params[0])?)?.block_hash()),
            "getblockheader" if params[1].is_null() => json!({"height": height()?}),
            "getblockheader" => json!(serialize_hex(&self.blocks[height()?].header)),
            "getblock" => json!(serialize_hex(&self.blocks[height()?])),
            "getmempoolinfo" => json!({"mempoolminfee": 0.00002}),
            "getrawtransaction" => {
                json!(serialize_hex(&self.transactions.get(&read::<Txid>(&params[0])?)?.0))
            }
            "gettxout" => match self.unspent(OutPoint::new(read(&params[0])?, read(&params[1])?)) {
                Some((output, height)) => json!({
                    "bestblock": best, "confirmations": tip - height + 1, "coinbase": false,
                    "value": output.value.to_btc(), "scriptPubKey": {"hex": output.script_pubkey},
                }),
                None => Value::Null,
            },
            "gettxspendingprevout" => {
                let outpoint =
                    OutPoint::new(read(&params[0][0]["txid"])?, read(&params[0][0]["vout"])?);
                let waiting = self.mempool.iter().find(|waiting| spends(waiting, outpoint));
                json!([{"spendingtxid": waiting.map(Transaction::compute_txid)}])
            }
            "scantxoutset" => {
                let address = params[1][0]["desc"].as_str()?.strip_prefix("addr(")?;
                let address: Address<NetworkUnchecked> = address.strip_suffix(')')?.parse().ok()?;
                let script = address.assume_checked().script_pubkey();
                let coins =
                    self.outputs.get(&script).into_iter().flatten().filter_map(|outpoint| {
                        let (output, height) = self.unspent(*outpoint)?;
                        Some(json!({
                            "txid": outpoint.txid, "vout": outpoint.vout, "height": height,
                            "amount": output.value.to_btc(), "scriptPubKey": script,
                        }))
                    });
                let unspents: Value = coins.collect();
                json!({"success": true, "height": tip, "bestblock": best, "unspents": unspents})
            }
            "sendrawtransaction" => json!(self.accept(deserialize_hex(params[0].as_str()?).ok()?)?),
            _ => return None,
        })
    }
}

fn read<T: DeserializeOwned>(param: &Value) -> Option<T> {
    T::deserialize(param).ok()
}
