//! Bitcoin Core's JSON-RPC over the stand-in chain, behind a connection that fails.

use std::sync::{Arc, Mutex, MutexGuard};

use bitcoin::consensus::encode::{deserialize_hex, serialize_hex};
use bitcoin::{Address, Amount, Block, BlockHash, Network, OutPoint, Txid};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tpl_testenv::HttpFront;

use super::chain::{Chain, Mined};
use super::faults::{Faults, Site};

pub(super) struct Bitcoin {
    chain: Arc<Mutex<Chain>>,
    server: HttpFront,
}

impl Bitcoin {
    pub(super) fn start(seed: u64, faults: Faults) -> Self {
        let chain = Arc::new(Mutex::new(Chain::new(seed, faults.clone())));
        let served = Arc::clone(&chain);
        let server = HttpFront::start(move |_, body| {
            let chain: &mut Chain = &mut served.lock().unwrap();
            let request: Value = serde_json::from_slice(body).unwrap();
            let is_broadcast = request["method"] == "sendrawtransaction";
            let site = if is_broadcast { Site::Broadcast } else { Site::Query };
            chain.may_move_on(if is_broadcast { 8 } else { 60 });
            (faults.risk(site, || Ok(reply(chain, &request))))
                .map_or((502, Vec::new()), |reply| (200, reply.to_string().into_bytes()))
        });
        Self { chain, server }
    }

    pub(super) fn chain(&self) -> MutexGuard<'_, Chain> {
        self.chain.lock().unwrap()
    }

    /// The settings that make this an adapter's source.
    pub(super) fn settings(&self) -> [(&'static str, String); 3] {
        [("rpc", self.server.url()), ("user", "any".into()), ("password", "any".into())]
    }
}

fn reply(chain: &mut Chain, request: &Value) -> Value {
    if let Value::Array(batch) = request {
        return batch.iter().map(|request| reply(chain, request)).collect();
    }
    match call(chain, request["method"].as_str().unwrap(), &request["params"]) {
        Ok(result) => json!({"id": request["id"], "result": result}),
        Err((code, message)) => {
            json!({"id": request["id"], "error": {"code": code, "message": message}})
        }
    }
}

fn read<T: DeserializeOwned>(value: &Value) -> T {
    T::deserialize(value).unwrap()
}

fn call(chain: &mut Chain, method: &str, params: &Value) -> Result<Value, (i64, &'static str)> {
    let tip = chain.blocks.len() - 1;
    let best = chain.blocks[tip].hash;
    Ok(match method {
        "getblockchaininfo" => json!({"chain": "regtest", "initialblockdownload": false}),
        "getblockcount" => json!(tip),
        "getblockhash" => {
            let block = chain.blocks.get(read::<usize>(&params[0]));
            json!(block.ok_or((-8, "Block height out of range"))?.hash)
        }
        "getblockheader" => {
            let known = chain.headers.get(&read::<BlockHash>(&params[0]));
            let (height, header) = known.ok_or((-5, "Block not found"))?;
            if params[1] == false {
                json!(serialize_hex(header))
            } else {
                json!({"height": height})
            }
        }
        "getblock" => {
            let hash: BlockHash = read(&params[0]);
            let block = chain.blocks.iter().find(|block| block.hash == hash);
            let Mined { header, transactions, .. } = block.ok_or((-1, "Block not available"))?;
            let txdata = transactions.iter().map(|tx| tx.body.clone()).collect();
            json!(serialize_hex(&Block { header: *header, txdata }))
        }
        "gettxout" => {
            let coin = chain.coin(OutPoint::new(read(&params[0]), read(&params[1])));
            json!(coin.map(|(height, output)| json!({
                "bestblock": best,
                "confirmations": tip - height + 1,
                "coinbase": false,
                "value": output.value.to_btc(),
                "scriptPubKey": {"hex": output.script_pubkey},
            })))
        }
        "gettxspendingprevout" => {
            let coin = OutPoint::new(read(&params[0][0]["txid"]), read(&params[0][0]["vout"]));
            let spender = chain.mempool.iter().find(|tx| tx.spends(coin));
            json!([{"spendingtxid": spender.map(|tx| tx.id)}])
        }
        "getrawtransaction" => {
            let id: Txid = read(&params[0]);
            let waiting = chain.mempool.iter().find(|tx| tx.id == id);
            json!(serialize_hex(&waiting.ok_or((-5, "No such mempool transaction"))?.body))
        }
        "scantxoutset" => {
            let descriptor: String = read(&params[1][0]["desc"]);
            let address = descriptor.trim_start_matches("addr(").trim_end_matches(')');
            json!({"success": true, "height": tip, "bestblock": best, "unspents": scan(chain, address)})
        }
        "getmempoolinfo" => json!({"mempoolminfee": Amount::from_sat(1000).to_btc()}),
        "estimatesmartfee" => {
            json!({"feerate": Amount::from_sat(chain.sat_per_vb * 1000).to_btc()})
        }
        "sendrawtransaction" => {
            json!(chain.relay(deserialize_hex(params[0].as_str().unwrap()).unwrap())?)
        }
        _ => panic!("the stand-in for Bitcoin has no {method}"),
    })
}

pub(super) fn script_of(address: &str) -> bitcoin::ScriptBuf {
    let address: Address<_> = address.parse().unwrap();
    address.require_network(Network::Regtest).unwrap().script_pubkey()
}

/// Payments and anchors alike pay their first output.
fn scan(chain: &Chain, address: &str) -> Vec<Value> {
    let script = script_of(address);
    let paying = chain.mined().filter(|(_, tx)| tx.body.output[0].script_pubkey == script);
    let coins = paying.filter_map(|(_, tx)| {
        let (height, output) = chain.coin(OutPoint::new(tx.id, 0))?;
        let amount = output.value.to_btc();
        Some(json!({"txid": tx.id, "vout": 0, "scriptPubKey": script, "amount": amount, "height": height}))
    });
    coins.collect()
}
