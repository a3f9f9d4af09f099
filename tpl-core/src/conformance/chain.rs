//! The contract of a [`ChainBackend`] and its [`Chain`].

use super::case::{self, Clause, must_leave_open};
use super::{Case, Fixture, Lab};
use crate::{
    Adapter, Block, BlockHash, Bytes, Chain, ChainBackend, Coin, Error, OutPoint, Result, Settings,
    Timestamp, ensure,
};

/// Four coins, each with another fate around `block`.
struct Trial {
    backend: &'static dyn ChainBackend,
    chain: Box<dyn Chain>,
    block: Block,
    spent_before: Coin,
    spent_after: Coin,
    kept: Coin,
    /// The tip made it.
    made_after: Coin,
}

const CLAUSES: &[Clause<Trial>] = &[
    ("without settings there is no source", no_settings),
    ("blocks are found by height, up to the tip", blocks),
    ("a block past the tip is left open", past_the_tip),
    ("a scan finds the unspent coins at the tip", scan),
    ("a coin counts at a block, even if it was spent since", unspent_then),
    ("what was no coin at a block does not count", no_coin_then),
    ("a block off the best chain gets no answer", false_block),
    ("evidence changes no answer", evidence),
];

pub(super) fn examine(
    lab: &Lab,
    adapter: Adapter,
    backend: &'static dyn ChainBackend,
) -> Result<Vec<Case>> {
    let Some(Fixture::Chain(fixture)) = adapter.fixture else {
        return Err(Error::unavailable("it has no fixture that makes a network"));
    };
    let network = fixture.network(&lab.settings.scoped(adapter.name))?;
    let spent_before = network.pay()?;
    network.spend(&spent_before)?;
    let (spent_after, kept) = (network.pay()?, network.pay()?);
    network.spend(&spent_after)?;
    let made_after = network.pay()?;
    let chain = backend.connect(&network.settings())?;
    let block = chain.block(kept.height)?;
    let trial = Trial { backend, chain, block, spent_before, spent_after, kept, made_after };
    Ok(case::run(&trial, CLAUSES))
}

impl Trial {
    fn outpoints(&self) -> [OutPoint; 4] {
        [&self.kept, &self.spent_before, &self.spent_after, &self.made_after]
            .map(|coin| coin.outpoint)
    }

    fn truth(&self) -> Vec<Option<Coin>> {
        vec![Some(self.kept.clone()), None, Some(self.spent_after.clone()), None]
    }

    fn coins_at(&self, block: Block, outpoints: &[OutPoint]) -> Result<Vec<Option<Coin>>> {
        self.chain.coins_at(block, outpoints, &Bytes::default())
    }
}

fn no_settings(trial: &Trial) -> Result<()> {
    must_leave_open("connecting", trial.backend.connect(&Settings::default()))
}

fn blocks(Trial { chain, block, kept, made_after, .. }: &Trial) -> Result<()> {
    let tip = chain.tip()?;
    ensure!(tip.height == made_after.height, rejected, "the tip is not the last block: {tip:?}");
    ensure!(
        chain.block(tip.height)? == tip && block.height == kept.height && block.hash != tip.hash,
        rejected,
        "a height gave another block"
    );
    Ok(())
}

fn past_the_tip(Trial { chain, made_after, .. }: &Trial) -> Result<()> {
    [made_after.height + 1, u32::MAX]
        .into_iter()
        .try_for_each(|height| must_leave_open(format_args!("block {height}"), chain.block(height)))
}

fn scan(trial: &Trial) -> Result<()> {
    let asked = [&trial.spent_before, &trial.spent_after, &trial.kept];
    let (block, coins) = trial.chain.scan(&asked.map(|coin| format!("raw({})", coin.script)))?;
    ensure!(
        block.height == trial.made_after.height && coins == [trial.kept.clone()],
        rejected,
        "at block {} it found {coins:?}",
        block.height
    );
    Ok(())
}

fn unspent_then(trial: &Trial) -> Result<()> {
    let coins = [&trial.spent_after, &trial.kept];
    let found = trial.coins_at(trial.block, &coins.map(|coin| coin.outpoint))?;
    ensure!(found == coins.map(|coin| Some(coin.clone())), rejected, "it found {found:?}");
    Ok(())
}

fn no_coin_then(trial: &Trial) -> Result<()> {
    let never = OutPoint { vout: 9_999, ..trial.kept.outpoint };
    let asked = [trial.spent_before.outpoint, trial.made_after.outpoint, never];
    let found = trial.coins_at(trial.block, &asked)?;
    ensure!(found == [None, None, None], rejected, "it found {found:?}");
    Ok(())
}

fn false_block(trial: &Trial) -> Result<()> {
    let later = Timestamp::from_unix(trial.block.time.to_unix() + 1)?;
    for block in [
        Block { hash: BlockHash::from_bytes([7; 32]), ..trial.block },
        Block { height: trial.block.height + 1, ..trial.block },
        Block { time: later, ..trial.block },
    ] {
        ensure!(trial.coins_at(block, &trial.outpoints()).is_err(), rejected, "{block:?} got one");
    }
    Ok(())
}

fn evidence(trial: &Trial) -> Result<()> {
    let Trial { chain, block, .. } = trial;
    let honest = chain.evidence(*block, &[trial.kept.clone(), trial.spent_after.clone()])?;
    let found = chain.coins_at(*block, &trial.outpoints(), &honest)?;
    ensure!(found == trial.truth(), rejected, "with honest evidence it found {found:?}");
    // This is true of an earlier block, at which the coin was still unspent.
    let earlier = chain.block(trial.spent_before.height)?;
    let misplaced = chain.evidence(earlier, std::slice::from_ref(&trial.spent_before))?;
    let altered = super::signature::flipped(&honest.0).map(Bytes);
    for evidence in altered.chain([misplaced, Bytes(vec![0xff; 40])]) {
        if let Ok(found) = chain.coins_at(*block, &trial.outpoints(), &evidence) {
            ensure!(found == trial.truth(), rejected, "with false evidence it found {found:?}");
        }
    }
    Ok(())
}
