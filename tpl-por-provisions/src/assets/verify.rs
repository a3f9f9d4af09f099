//! Checks a proof of assets: each entry, and each coin against the verifier's own chain source.

use std::io::Read;

use curve25519_dalek::RistrettoPoint;
use rayon::prelude::*;
use tpl_core::{
    Block, Bytes, Chain, Coin, DomainName, Error, LedgerId, OutPoint, Progress, Result, ensure,
};

use super::entry::{Entry, Instance};
use super::statement::{Holding, Line, Members, Statement};
use crate::pedersen::Commitment;
use crate::proof_file::{FileId, Input};
use crate::{Contents, Key, limits, tags};

/// What the proof must be about. None of it comes from the proof.
#[derive(Clone, Copy)]
pub(crate) struct Expected<'a> {
    pub(crate) ledger: LedgerId,
    pub(crate) domain: &'a DomainName,
    pub(crate) block: Block,
}

/// A proof that holds.
pub(crate) struct Assets {
    pub(crate) statement: Statement,
    pub(crate) file: FileId,
    /// Commits to the sum of the balances of keys that the prover holds.
    pub(crate) sum: Commitment,
    pub(crate) contents: Contents,
}

pub(crate) fn verify(
    proof: impl Read,
    expected: Expected<'_>,
    chain: &dyn Chain,
    progress: &dyn Progress,
) -> Result<Assets> {
    let mut input = Input::new(proof, tags::ASSETS_FILE)?;
    let statement = input.read()?;
    expected.check(&statement)?;
    let (digest, block) = (statement.digest(), statement.block);

    let mut members = Members::new(&statement)?;
    let mut sum = RistrettoPoint::default();
    let mut contents = Contents::default();
    let mut unconfirmed = Vec::new();
    while let Some(lines) = members.next_chunk::<Entry>(&mut input)? {
        let checked = lines.par_iter().map(|Line { index, member, attached }| {
            Instance { statement: digest, block: block.hash, index: *index, member }
                .verify(attached)
                .map_err(|error| error.context(format_args!("the key {}", member.key)))
        });
        // Collected first, so that the fault reported is the first of the file on every run.
        for commitment in checked.collect::<Vec<Result<RistrettoPoint>>>() {
            sum += commitment?;
        }
        for line @ Line { member, .. } in &lines {
            contents.add(block, line);
            unconfirmed.extend(member.coins.iter().map(|coin| (member.key, *coin)));
        }
        if unconfirmed.len() >= limits::CHAIN_BATCH_COINS {
            confirm(chain, block, &std::mem::take(&mut unconfirmed))?;
        }
        progress.report(contents.tags.len() as u64, statement.keys.into());
    }
    let file = input.finish()?;

    contents.merge_coins()?;
    confirm(chain, block, &unconfirmed)?;
    Ok(Assets { statement, file, sum: sum.into(), contents })
}

impl Expected<'_> {
    fn check(&self, statement: &Statement) -> Result<()> {
        let Statement { ledger, domain, block, .. } = statement;
        ensure!(*ledger == self.ledger, rejected, "the proof is for another ledger, {ledger}");
        ensure!(
            domain == self.domain,
            rejected,
            "the proof is for another domain, {:?}",
            domain.as_str()
        );
        ensure!(
            *block == self.block,
            rejected,
            "the proof is for another block, {} at height {}",
            block.hash,
            block.height
        );
        Ok(())
    }
}

/// Checks that each coin was unspent at `block`, with the stated amount and under the stated key.
fn confirm(chain: &dyn Chain, block: Block, stated: &[(Key, Holding)]) -> Result<()> {
    let outpoints: Vec<OutPoint> = stated.iter().map(|(_, coin)| coin.outpoint).collect();
    let found = chain.coins_at(block, &outpoints, &Bytes::default())?;
    ensure!(found.len() == stated.len(), unavailable, "the chain source left coins unanswered");
    let check = |((key, stated), found): (&(Key, Holding), &Option<Coin>)| -> Result<()> {
        let Holding { outpoint, value_sat } = *stated;
        let coin = found.as_ref().ok_or_else(|| {
            let height = block.height;
            Error::rejected(format_args!("the coin {outpoint} was not unspent at block {height}"))
        })?;
        ensure!(
            coin.value_sat == value_sat,
            rejected,
            "the coin {outpoint} holds {} sat, not {value_sat}",
            coin.value_sat
        );
        ensure!(
            key.locks(&coin.script),
            rejected,
            "the key {key} does not lock the coin {outpoint}"
        );
        Ok(())
    };
    stated.par_iter().zip(&found).map(check).find_first(Result::is_err).unwrap_or(Ok(()))
}

/// Sorts `items`, and returns one that is there twice.
pub(crate) fn first_repeat<T: Ord + Send>(items: &mut [T]) -> Option<&T> {
    items.par_sort_unstable();
    items.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| &pair[0])
}
