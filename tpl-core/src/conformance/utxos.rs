//! A made-up regtest chain, for proofs of reserves.

use std::collections::BTreeMap;

use super::lab::derive;
use crate::{Block, BlockHash, Bytes, Chain, Coin, OutPoint, Result, Timestamp, ensure};

pub(super) const STAND_IN: &str = "a list of coins in memory stands in for Bitcoin";
pub(super) const TIP: u32 = 100;
const REGTEST: &str = "0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206";

/// Coins that were made in block 1, and never spent.
#[derive(Clone, Default)]
pub(super) struct Utxos(pub(super) BTreeMap<OutPoint, Coin>);

pub(super) fn block(height: u32) -> Result<Block> {
    ensure!(height <= TIP, unavailable, "the chain ends at block {TIP}");
    let hash = match height {
        0 => REGTEST.parse()?,
        _ => BlockHash::from_bytes(*derive(&("block", height)).as_bytes()),
    };
    Ok(Block { height, hash, time: Timestamp::from_unix(1_735_689_600 + 600 * i64::from(height))? })
}

impl Chain for Utxos {
    fn describe(&self) -> String {
        STAND_IN.to_owned()
    }

    fn tip(&self) -> Result<Block> {
        block(TIP)
    }

    fn block(&self, height: u32) -> Result<Block> {
        block(height)
    }

    fn scan(&self, descriptors: &[String]) -> Result<(Block, Vec<Coin>)> {
        let is_raw = descriptors.iter().all(|descriptor| descriptor.starts_with("raw("));
        ensure!(
            is_raw,
            unavailable,
            "the made-up chain reads only descriptors of the form raw(HEX)"
        );
        let is_asked = |coin: &&Coin| descriptors.contains(&format!("raw({})", coin.script));
        Ok((block(TIP)?, self.0.values().filter(is_asked).cloned().collect()))
    }

    fn coins_at(
        &self,
        at: Block,
        outpoints: &[OutPoint],
        evidence: &Bytes,
    ) -> Result<Vec<Option<Coin>>> {
        ensure!(at == block(at.height)?, rejected, "the chain has no block {}", at.hash);
        ensure!(evidence.0.is_empty(), rejected, "no coin was spent, so there is no evidence");
        let find = |outpoint| self.0.get(outpoint).filter(|coin| coin.height <= at.height).cloned();
        Ok(outpoints.iter().map(find).collect())
    }

    fn evidence(&self, _: Block, _: &[Coin]) -> Result<Bytes> {
        Ok(Bytes::default())
    }
}
