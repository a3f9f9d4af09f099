//! Answers as an Esplora server would, from a list of blocks.

use bitcoin::consensus::encode::{deserialize_hex, serialize, serialize_hex};
use bitcoin::constants::genesis_block;
use bitcoin::{Block, Network, OutPoint, Transaction};
use serde_json::{Value, json};

/// The best chain, by height.
#[derive(Debug)]
pub struct Esplora(Vec<Block>);

impl Esplora {
    /// A regtest chain, from `text` with each block after the first on a line, in hex.
    #[must_use]
    pub fn of(text: &str) -> Self {
        let blocks = text.lines().map(|line| deserialize_hex(line).expect("each line is a block"));
        Self([genesis_block(Network::Regtest)].into_iter().chain(blocks).collect())
    }

    fn block(&self, hash: &str) -> Option<&Block> {
        let hash = hash.parse().ok()?;
        self.0.iter().find(|block| block.block_hash().eq(&hash))
    }

    /// The first transaction that `is_it`, and its status.
    fn find(&self, is_it: impl Fn(&Transaction) -> bool) -> Option<(&Transaction, Value)> {
        self.0.iter().enumerate().find_map(|(height, block)| {
            let found = block.txdata.iter().find(|transaction| is_it(transaction))?;
            Some((found, json!({"confirmed": true, "block_height": height})))
        })
    }

    fn outspend(&self, txid: &str, vout: impl ToString) -> Value {
        let outpoint: OutPoint =
            format!("{txid}:{}", vout.to_string()).parse().expect("it is an outpoint");
        match self
            .find(|spender| spender.input.iter().any(|input| input.previous_output == outpoint))
        {
            Some((spender, status)) => {
                json!({"spent": true, "txid": spender.compute_txid(), "status": status})
            }
            None => json!({"spent": false}),
        }
    }

    /// The answer to a `GET` of `path`, or none for a 404.
    #[must_use]
    pub fn answer(&self, path: &str) -> Option<Vec<u8>> {
        let by_id = |txid: &str| self.find(|each| each.compute_txid().to_string() == txid);
        let text = match path.split('/').skip(1).collect::<Vec<_>>()[..] {
            ["blocks", "tip", "height"] => (self.0.len() - 1).to_string(),
            ["block-height", height] => {
                self.0.get(height.parse::<usize>().ok()?)?.block_hash().to_string()
            }
            ["block", hash, "header"] => serialize_hex(&self.block(hash)?.header),
            ["block", hash, "raw"] => return self.block(hash).map(serialize),
            ["tx", txid, "raw"] => return Some(serialize(by_id(txid)?.0)),
            ["tx", txid, "status"] => by_id(txid)?.1.to_string(),
            ["tx", txid, "outspend", vout] => self.outspend(txid, vout).to_string(),
            ["tx", txid, "outspends"] => {
                let outputs = 0..by_id(txid)?.0.output.len();
                outputs.map(|vout| self.outspend(txid, vout)).collect::<Value>().to_string()
            }
            _ => return None,
        };
        Some(text.into_bytes())
    }
}
