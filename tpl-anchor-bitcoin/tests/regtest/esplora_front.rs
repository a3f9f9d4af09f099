//! The part of Esplora's HTTP API that the adapter uses, answered from a real node's blocks.

use std::collections::HashMap;
use std::sync::Arc;

use bitcoin::consensus::encode::{deserialize_hex, serialize, serialize_hex};
use bitcoin::hashes::{Hash as _, sha256};
use bitcoin::{Block, BlockHash, OutPoint, Transaction};
use serde_json::{Value, json};
use tpl_core::Settings;
use tpl_testenv::{Bitcoind, HttpFront};

use crate::treasury::{Treasury, raw};

pub(crate) fn honest(node: &Arc<Bitcoind>) -> (HttpFront, Settings) {
    altered(node, |_, body| body)
}

/// A server whose answers pass through `alter`, along with the path that was asked for.
pub(crate) fn altered(
    node: &Arc<Bitcoind>,
    mut alter: impl FnMut(&str, Vec<u8>) -> Vec<u8> + Send + 'static,
) -> (HttpFront, Settings) {
    let (node, mut blocks) = (node.clone(), HashMap::new());
    let front = HttpFront::start(move |path, body| {
        if path == "/tx" {
            return match node.try_call("sendrawtransaction", json!([str::from_utf8(body).unwrap()]))
            {
                Ok(txid) => (200, txid.as_str().unwrap().into()),
                Err(refusal) => (400, refusal.into()),
            };
        }
        match Index::of(&node, &mut blocks).get(path) {
            Some(body) => (200, alter(path, body)),
            None => (404, b"not found".into()),
        }
    });
    let settings = Settings::from_iter([("esplora", front.url())]);
    (front, settings)
}

struct Index<'a> {
    chain: Vec<(BlockHash, &'a Block)>,
    mempool: Vec<Transaction>,
}

impl<'a> Index<'a> {
    fn of(node: &Bitcoind, blocks: &'a mut HashMap<BlockHash, Block>) -> Self {
        let mut hash: BlockHash =
            serde_json::from_value(node.call("getbestblockhash", json!([]))).unwrap();
        let mut hashes = Vec::new();
        while hash != BlockHash::all_zeros() {
            hashes.push(hash);
            let fetch =
                || deserialize_hex(node.call("getblock", json!([hash, 0])).as_str().unwrap());
            hash = blocks.entry(hash).or_insert_with(|| fetch().unwrap()).header.prev_blockhash;
        }
        let mempool =
            node.mempool().into_iter().map(|txid| deserialize_hex(&raw(node, &txid)).unwrap());
        Self {
            chain: hashes.into_iter().rev().map(|hash| (hash, &blocks[&hash])).collect(),
            mempool: mempool.collect(),
        }
    }

    /// Every transaction but the coinbases, with its height if it has one.
    fn transactions(&self) -> impl Iterator<Item = (&Transaction, Option<usize>)> {
        let mined = self.chain.iter().enumerate().flat_map(|(height, (_, block))| {
            block.txdata[1..].iter().map(move |transaction| (transaction, Some(height)))
        });
        mined.chain(self.mempool.iter().map(|transaction| (transaction, None)))
    }

    fn status(&self, height: Option<usize>) -> Value {
        height.map_or(json!({"confirmed": false}), |height| {
            json!({"confirmed": true, "block_height": height, "block_hash": self.chain[height].0})
        })
    }

    fn outspend(&self, outpoint: OutPoint) -> Value {
        let spend = self.transactions().find_map(|(transaction, height)| {
            let vin =
                transaction.input.iter().position(|input| input.previous_output == outpoint)?;
            let txid = transaction.compute_txid();
            Some(json!({"spent": true, "txid": txid, "vin": vin, "status": self.status(height)}))
        });
        spend.unwrap_or(json!({"spent": false}))
    }

    fn coins(&self, script_hash: &str) -> Value {
        let mut coins = Vec::new();
        for (transaction, height) in self.transactions() {
            for (vout, output) in (0..).zip(&transaction.output) {
                let txid = transaction.compute_txid();
                if sha256::Hash::hash(output.script_pubkey.as_bytes()).to_string() == script_hash
                    && self.outspend(OutPoint { txid, vout })["spent"] == false
                {
                    let status = self.status(height);
                    coins.push(json!({"txid": txid, "vout": vout, "value": output.value, "status": status}));
                }
            }
        }
        coins.into()
    }

    fn get(&self, path: &str) -> Option<Vec<u8>> {
        let height = |hash: &str| {
            let hash: BlockHash = hash.parse().ok()?;
            self.chain.iter().position(|(known, _)| *known == hash)
        };
        let find =
            |txid: &str| self.transactions().find(|(tx, _)| tx.compute_txid().to_string() == txid);
        let text = match path.split('/').skip(1).collect::<Vec<&str>>()[..] {
            ["blocks", "tip", "height"] => (self.chain.len() - 1).to_string(),
            ["blocks", "tip", "hash"] => self.chain.last()?.0.to_string(),
            ["block-height", height] => {
                self.chain.get(height.parse::<usize>().ok()?)?.0.to_string()
            }
            ["block", hash, "header"] => serialize_hex(&self.chain[height(hash)?].1.header),
            ["block", hash, "raw"] => return Some(serialize(self.chain[height(hash)?].1)),
            ["block", hash, "status"] => {
                json!({"in_best_chain": height(hash).is_some(), "height": height(hash)}).to_string()
            }
            ["tx", txid, "raw"] => return Some(serialize(find(txid)?.0)),
            ["tx", txid, "status"] => self.status(find(txid).and_then(|found| found.1)).to_string(),
            ["tx", txid, "outspend", vout] => {
                self.outspend(format!("{txid}:{vout}").parse().ok()?).to_string()
            }
            ["tx", txid, "outspends"] => {
                let (transaction, txid) = (find(txid)?.0, txid.parse().ok()?);
                let outputs = (0..).zip(&transaction.output);
                outputs
                    .map(|(vout, _)| self.outspend(OutPoint { txid, vout }))
                    .collect::<Value>()
                    .to_string()
            }
            ["scripthash", hash, "utxo"] => self.coins(hash).to_string(),
            ["fee-estimates"] => json!({"2": 30.5, "6": 7.0, "144": 1.0}).to_string(),
            _ => return None,
        };
        Some(text.into())
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_ledger_with_no_node_of_its_own_anchors_at_the_servers_estimate() {
    let node = Arc::new(Bitcoind::start());
    let (_server, settings) = honest(&node);
    let mut treasury = Treasury::create(settings.clone(), &[]).unwrap();
    node.pay(&treasury.address(), 100_000);
    node.mine(1);
    treasury.finalise(&node, 1);
    treasury.finalise(&node, 2);
    assert_eq!(treasury.fact("fee_rate_sat_per_vb"), 7);
    assert_eq!(treasury.view().finality(&settings), tpl_core::Finality::Final);
    treasury.configure("max_fee_rate", "5").unwrap();
    assert_eq!(treasury.fact("fee_rate_sat_per_vb"), 5);
}
