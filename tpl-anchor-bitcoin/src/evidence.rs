//! Mined transactions that show when coins were made and spent, for a verifier without old blocks.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bitcoin::consensus::{deserialize_partial, serialize};
use bitcoin::{OutPoint, Txid};
use tpl_core::{Error, ErrorKind, Result, ensure};

use crate::proof::place;
use crate::source::{Live, Source, SpentCoin, Standing, Utxo};
use crate::spv::Mined;
use crate::tags;

/// Evidence that has been checked against a source.
#[derive(Default)]
pub(crate) struct Evidence {
    transactions: HashMap<Txid, Mined>,
    spenders: HashMap<OutPoint, Txid>,
}

impl Evidence {
    /// Proves the making and the spending of each of `coins`. No coins need no bytes.
    pub(crate) fn gather(
        live: &dyn Live,
        coins: &BTreeMap<OutPoint, SpentCoin>,
    ) -> Result<Vec<u8>> {
        let mut blocks: BTreeMap<u32, BTreeSet<Txid>> = BTreeMap::new();
        for (outpoint, spent) in coins {
            blocks.entry(spent.coin.height).or_default().insert(outpoint.txid);
            blocks.entry(spent.spent_height).or_default().insert(spent.spender);
        }
        let mut bytes = if coins.is_empty() { Vec::new() } else { tags::EVIDENCE.first_line() };
        for (height, txids) in blocks {
            bytes.extend(live.prove(height, &txids)?.iter().flat_map(serialize));
        }
        Ok(bytes)
    }

    /// Checks every proof in `bytes`, whether or not it will be needed. What a reorg has undone
    /// is left out.
    pub(crate) fn check(source: &dyn Source, bytes: &[u8]) -> Result<Self> {
        let mut evidence = Self::default();
        if bytes.is_empty() {
            return Ok(evidence);
        }
        let mut rest = bytes;
        tags::EVIDENCE.read_first_line(&mut rest).map_err(|error| match error.kind() {
            ErrorKind::Unavailable => error.context("the coin evidence"),
            _ => Error::rejected("the coin evidence has an unknown format"),
        })?;
        ensure!(!rest.is_empty(), rejected, "the coin evidence shows no transaction");
        let tip = source.tip_height()?;
        let mut last: Option<(Mined, Standing)> = None;
        while !rest.is_empty() {
            let (mined, length): (Mined, usize) = deserialize_partial(rest).map_err(|error| {
                Error::rejected(format!("the coin evidence is malformed: {error}"))
            })?;
            rest = &rest[length..];
            mined.check()?;
            ensure!(
                last.iter()
                    .all(|(before, _)| (before.height, before.index) < (mined.height, mined.index)),
                rejected,
                "the coin evidence is not in the order of the chain"
            );
            let standing = match &last {
                Some((before, standing))
                    if (before.height, before.header) == (mined.height, mined.header) =>
                {
                    *standing
                }
                _ => source.standing(&mined, tip)?,
            };
            // An honest prover's block may have been lost in a reorg that this source never saw.
            ensure!(
                standing != Standing::Unknown,
                unavailable,
                "the coin evidence shows {}, which is not in the chain of {}; bring the source up \
                 to date, or ask for a fresh view",
                place(&mined),
                source.name()
            );
            last = Some((mined.clone(), standing));
            if standing == Standing::Replaced {
                continue;
            }

            let txid = mined.txid();
            let inputs = mined.transaction.0.input.iter();
            evidence.spenders.extend(inputs.map(|input| (input.previous_output, txid)));
            evidence.transactions.insert(txid, mined);
        }
        Ok(evidence)
    }

    /// The whole life of `outpoint`, if the evidence shows both its ends.
    pub(crate) fn life(&self, outpoint: OutPoint) -> Option<SpentCoin> {
        let (made, spender) =
            (self.transactions.get(&outpoint.txid)?, *self.spenders.get(&outpoint)?);
        let coin = Utxo {
            output: made.transaction.0.output.get(outpoint.vout as usize)?.clone(),
            height: made.height,
            is_coinbase: made.transaction.0.is_coinbase(),
        };
        Some(SpentCoin { coin, spender, spent_height: self.transactions.get(&spender)?.height })
    }
}
