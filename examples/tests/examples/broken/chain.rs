use std::sync::{Arc, Mutex};

use tpl_core::conformance::{ChainFixture, Fixture, Network};
use tpl_core::{
    Block, BlockHash, Bytes, Chain, ChainBackend, Coin, Error, OutPoint, Result, Script, Seam,
    Settings, Timestamp, Txid, ensure,
};

use self::Flaw::*;
use super::{adapter, each_case_can_fail, leak};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    PicksASource,
    LagsBehind,
    DeniesTheFuture,
    ScansSpentCoins,
    ForgetsSpentCoins,
    CountsLaterCoins,
    TakesAnyBlock,
    BelievesEvidence,
}

/// Each block makes a coin, or spends one.
#[derive(Clone)]
struct Toy {
    flaw: Option<Flaw>,
    blocks: Arc<Mutex<Vec<Coin>>>,
}

impl Toy {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaw == Some(flaw)
    }

    fn height(&self) -> u32 {
        self.blocks.lock().unwrap().len().try_into().unwrap()
    }

    /// The coins made up to `made`, but for those spent up to `spent`.
    fn unspent(&self, made: u32, spent: u32) -> Vec<Coin> {
        let blocks: Vec<(u32, Coin)> = (1..).zip(self.blocks.lock().unwrap().clone()).collect();
        let is_spent = |coin: &Coin| {
            blocks.iter().any(|(at, other)| other == coin && (coin.height + 1..=spent).contains(at))
        };
        let coins = blocks.iter().filter(|(at, coin)| *at == coin.height && *at <= made);
        coins.map(|(_, coin)| coin.clone()).filter(|coin| !is_spent(coin)).collect()
    }
}

impl Chain for Toy {
    fn describe(&self) -> String {
        "a toy".to_owned()
    }

    fn tip(&self) -> Result<Block> {
        self.block(self.height() - u32::from(self.has(LagsBehind)))
    }

    fn block(&self, height: u32) -> Result<Block> {
        ensure!(height <= self.height() || !self.has(DeniesTheFuture), rejected, "no such block");
        ensure!(height <= self.height(), unavailable, "no such block yet");
        let hash: BlockHash = format!("{height:064x}").parse()?;
        Ok(Block { height, hash, time: Timestamp::from_unix(height.into())? })
    }

    fn scan(&self, descriptors: &[String]) -> Result<(Block, Vec<Coin>)> {
        let spent = if self.has(ScansSpentCoins) { 0 } else { self.height() };
        let mut coins = self.unspent(self.height(), spent);
        coins.retain(|coin| descriptors.contains(&format!("raw({})", coin.script)));
        Ok((self.tip()?, coins))
    }

    fn coins_at(
        &self,
        block: Block,
        asked: &[OutPoint],
        evidence: &Bytes,
    ) -> Result<Vec<Option<Coin>>> {
        ensure!(self.has(TakesAnyBlock) || self.block(block.height)? == block, rejected, "false");
        let coins = match self.flaw {
            Some(ForgetsSpentCoins) => self.unspent(block.height, self.height()),
            Some(CountsLaterCoins) => self.unspent(self.height(), block.height),
            Some(BelievesEvidence) if evidence.0 == [1] => self.unspent(block.height, 1),
            _ => self.unspent(block.height, block.height),
        };
        let find =
            |outpoint: &OutPoint| coins.iter().find(|coin| coin.outpoint == *outpoint).cloned();
        Ok(asked.iter().map(find).collect())
    }

    fn evidence(&self, block: Block, _: &[Coin]) -> Result<Bytes> {
        Ok(Bytes(vec![block.height.try_into().map_err(Error::invalid)?]))
    }
}

impl ChainBackend for Toy {
    fn connect(&self, settings: &Settings) -> Result<Box<dyn Chain>> {
        ensure!(settings.get("url").is_some() || self.has(PicksASource), unavailable, "give a url");
        Ok(Box::new(self.clone()))
    }
}

impl ChainFixture for Toy {
    fn network(&self, _: &Settings) -> Result<Box<dyn Network>> {
        Ok(Box::new(self.clone()))
    }
}

impl Network for Toy {
    fn settings(&self) -> Settings {
        Settings::from_iter([("url", "memory")])
    }

    fn pay(&self) -> Result<Coin> {
        let height = self.height() + 1;
        let outpoint = OutPoint { txid: Txid::from_bytes([1; 32]), vout: height };
        let script = Script::from_bytes(height.to_le_bytes().into());
        let coin = Coin { outpoint, value_sat: 1, script, height };
        self.blocks.lock().unwrap().push(coin.clone());
        Ok(coin)
    }

    fn spend(&self, coin: &Coin) -> Result<()> {
        self.blocks.lock().unwrap().push(coin.clone());
        Ok(())
    }
}

#[test]
fn each_case_for_chain_access_can_fail() {
    each_case_can_fail(
        |flaw| {
            let toy = leak(Toy { flaw, blocks: Arc::default() });
            adapter(Seam::Chain(toy), Some(Fixture::Chain(toy)))
        },
        &[
            (PicksASource, "without settings there is no source"),
            (LagsBehind, "blocks are found by height, up to the tip"),
            (DeniesTheFuture, "a block past the tip is left open"),
            (ScansSpentCoins, "a scan finds the unspent coins at the tip"),
            (ForgetsSpentCoins, "a coin counts at a block, even if it was spent since"),
            (CountsLaterCoins, "what was no coin at a block does not count"),
            (TakesAnyBlock, "a block off the best chain gets no answer"),
            (BelievesEvidence, "evidence changes no answer"),
        ],
    );
}
