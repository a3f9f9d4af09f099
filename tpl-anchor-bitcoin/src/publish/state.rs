//! What the publisher remembers, and how it follows the best chain.

use std::collections::BTreeSet;

use bitcoin::{Amount, FeeRate, OutPoint, Psbt, Transaction, Txid};
use serde::{Deserialize, Serialize};
use tpl_core::{Digest, Error, Result};

use super::fees::Cost;
use super::wallet::{Funds, Wallet};
use crate::commitment::{Reader, chain_output};
use crate::limits::MAX_KNOWN_COINS;
use crate::source::{Live, Search, Spend};
use crate::spv::Mined;
use crate::text::Hex;

/// The blocks until a miner's reward may be spent.
const COINBASE_MATURITY: u32 = 100;
/// How far below its first height a reorg is expected to move the first coin.
const REORG_MARGIN_BLOCKS: u32 = 100;

/// A confirmed payment to the funding address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Payment {
    pub(super) outpoint: OutPoint,
    pub(super) value: Amount,
    pub(super) height: u32,
}

/// One signed transaction for an anchor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Attempt {
    pub(super) transaction: Hex<Transaction>,
    /// Unknown only if another copy of the ledger made it, from coins that this one never saw.
    pub(super) fee: Option<Amount>,
    /// The tip when it was signed.
    pub(super) signed_height: u32,
}

impl Attempt {
    pub(super) fn txid(&self) -> Txid {
        self.transaction.0.compute_txid()
    }

    pub(super) fn cost(&self) -> Cost {
        Cost { vbytes: self.transaction.0.vsize() as u64, fee: self.fee.unwrap_or_default() }
    }
}

/// The anchoring of one checkpoint. Its digest and lock height never change, because views made
/// while it is pending announce them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Link {
    /// The checkpoint's position in the ledger's chain.
    pub(super) index: usize,
    pub(super) digest: Digest,
    pub(super) lock_height: u32,
    /// Every transaction ever signed for it, since any of them may be the one that is mined. The
    /// last is the one most recently seen in the mempool or handed to it.
    pub(super) attempts: Vec<Attempt>,
    /// What waits for an outside signer.
    #[serde(with = "crate::text::psbt")]
    pub(super) draft: Option<Psbt>,
    /// Kept from the moment of confirmation, so that pruning the block loses nothing.
    pub(super) mined: Option<Mined>,
}

impl Link {
    pub(super) fn new(index: usize, digest: Digest, lock_height: u32) -> Self {
        Self { index, digest, lock_height, attempts: Vec::new(), draft: None, mined: None }
    }

    pub(super) fn attempt(&self, txid: Txid) -> Option<&Attempt> {
        self.attempts.iter().find(|attempt| attempt.txid() == txid)
    }

    /// Makes `attempt` the last.
    pub(super) fn prefer(&mut self, attempt: Attempt) {
        self.attempts.retain(|known| known.txid() != attempt.txid());
        self.attempts.push(attempt);
    }

    /// The coin with which `anchor`, a transaction of this link, continues the chain.
    pub(super) fn output_of(&self, anchor: &Transaction) -> Funds {
        Funds {
            outpoint: chain_output(anchor),
            value: anchor.output[0].value,
            anchored: Some(self.digest),
            parent: Some(anchor.clone()),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct State {
    /// The identity's first outpoint.
    pub(super) origin: Option<Payment>,
    /// The mined ones come first.
    pub(super) links: Vec<Link>,
    /// The transaction that spent the chain's output without being an anchor of this ledger.
    pub(super) intruder: Option<Mined>,
    /// The largest spendable coins at the funding address, as of `scanned_height`.
    pub(super) payments: Vec<Payment>,
    pub(super) scanned_height: u32,
    pub(super) scanned_unix_s: i64,
    pub(super) tip_height: u32,
    pub(super) fee_rate: Option<FeeRate>,
}

impl From<Payment> for Funds {
    fn from(Payment { outpoint, value, .. }: Payment) -> Self {
        Self { outpoint, value, anchored: None, parent: None }
    }
}

impl State {
    pub(super) fn mined_count(&self) -> usize {
        self.links.partition_point(|link| link.mined.is_some())
    }

    /// The chain's last confirmed output, and the lowest height at which it can have been spent.
    pub(super) fn confirmed_end(&self) -> Option<(Funds, u32)> {
        let last = self.links[..self.mined_count()].last();
        match last.and_then(|link| Some((link, link.mined.as_ref()?))) {
            Some((link, mined)) => Some((link.output_of(&mined.transaction.0), mined.height)),
            None => self
                .origin
                .map(|origin| (origin.into(), origin.height.saturating_sub(REORG_MARGIN_BLOCKS))),
        }
    }

    /// The payments that are no part of the chain and that are not among `taken`, largest first.
    pub(super) fn top_ups(&self, taken: &BTreeSet<OutPoint>) -> Vec<Payment> {
        let mut used: BTreeSet<OutPoint> =
            self.origin.iter().map(|origin| origin.outpoint).collect();
        for link in &self.links {
            used.extend(link.attempts.iter().map(|attempt| chain_output(&attempt.transaction.0)));
            let inputs = link.mined.iter().flat_map(|mined| &mined.transaction.0.input);
            used.extend(inputs.map(|input| input.previous_output));
        }
        let is_free = |payment: &&Payment| {
            !used.contains(&payment.outpoint) && !taken.contains(&payment.outpoint)
        };
        self.payments.iter().filter(is_free).copied().collect()
    }

    pub(super) fn scan(&mut self, live: &dyn Live, wallet: &Wallet, now_unix_s: i64) -> Result<()> {
        let (height, _, mut found) = live.scan(&[format!("addr({})", wallet.address)])?;
        found
            .sort_by_key(|coin| (std::cmp::Reverse(coin.output.value), coin.height, coin.outpoint));
        found.truncate(MAX_KNOWN_COINS);
        let outpoints: Vec<OutPoint> = found.iter().map(|coin| coin.outpoint).collect();
        let coins =
            outpoints.iter().zip(live.unspent(&outpoints)?).filter_map(|(outpoint, coin)| {
                let coin = coin.filter(|coin| {
                    coin.output.script_pubkey == wallet.address.script_pubkey()
                        && coin.output.value <= Amount::MAX_MONEY
                })?;
                let is_mature =
                    !coin.is_coinbase || height.saturating_sub(coin.height) >= COINBASE_MATURITY;
                is_mature.then_some(Payment {
                    outpoint: *outpoint,
                    value: coin.output.value,
                    height: coin.height,
                })
            });
        (self.payments, self.scanned_height, self.scanned_unix_s) =
            (coins.collect(), height, now_unix_s);
        Ok(())
    }

    /// Brings the links up to date with the best chain: undoes what a reorg undid, and then asks
    /// what spent each output. Going by outputs, it finds whichever attempt won.
    pub(super) fn follow(
        &mut self,
        live: &dyn Live,
        wallet: &Wallet,
        chain: &[Digest],
        max_bytes: Option<u64>,
    ) -> Result<()> {
        self.tip_height = live.tip_height()?;
        let links = self.links.iter_mut().rev().map(|link| &mut link.mined);
        for slot in std::iter::once(&mut self.intruder).chain(links) {
            match slot {
                // A block that is still there vouches for all before it.
                Some(mined) if live.holds(mined.height, mined.block_hash())? => break,
                _ => *slot = None,
            }
        }
        let mut reader = Reader::new(wallet.commitment, chain);
        while let (Some((end, floor)), None) = (self.confirmed_end(), &self.intruder) {
            let Some(mined) = self.spend_of(live, end.outpoint, floor, max_bytes)? else { break };
            self.tip_height = self.tip_height.max(mined.height);
            match reader.index(&mined.transaction.0, end.outpoint) {
                Some(index) => self.settle(index, chain[index], &end, mined),
                None => self.intruder = Some(mined),
            }
        }
        Ok(())
    }

    fn spend_of(
        &self,
        live: &dyn Live,
        end: OutPoint,
        floor: u32,
        max_bytes: Option<u64>,
    ) -> Result<Option<Mined>> {
        if live.mempool_spend(end)?.is_some() {
            return Ok(None);
        }
        // An attempt whose own output is unspent gives its block away without a search.
        let link = self.links.get(self.mined_count());
        let attempts =
            link.iter().flat_map(|link| &link.attempts).map(|attempt| &attempt.transaction.0);
        let outputs: Vec<OutPoint> = attempts
            .filter(|attempt| attempt.input[0].previous_output == end)
            .map(chain_output)
            .collect();
        for (output, coin) in outputs.iter().zip(live.unspent(&outputs)?) {
            if let Some(coin) = coin {
                return Ok(live.prove(coin.height, &BTreeSet::from([output.txid]))?.pop());
            }
        }
        let near = link.map_or(self.tip_height, |link| link.lock_height.saturating_add(1));
        match live.spend_of(end, Search { near, floor, max_bytes })? {
            Spend::Unspent => Ok(None),
            Spend::Mined(mined) => Ok(Some(*mined)),
            Spend::NotFound(cause) => Err(Error::unavailable(format!(
                "{} cannot show what became of {end}, the chain's last output: {cause}",
                live.name()
            ))),
        }
    }

    /// Records that `mined` anchors the checkpoint at `index`. It may be one that this state does
    /// not know, if the ledger was restored from a backup.
    fn settle(&mut self, index: usize, digest: Digest, spent: &Funds, mined: Mined) {
        let position = self.mined_count();
        self.links.retain(|link| link.mined.is_some() || link.index >= index);
        if self.links.get(position).is_none_or(|link| link.index != index) {
            let lock_height = mined.transaction.0.lock_time.to_consensus_u32();
            self.links.insert(position, Link::new(index, digest, lock_height));
        }
        let attempt = self.recognise(position, &mined.transaction.0, spent);
        let link = &mut self.links[position];
        link.prefer(attempt);
        (link.draft, link.mined) = (None, Some(mined));
    }

    /// The attempt that `anchor` is, whether or not this state has seen it signed.
    pub(super) fn recognise(
        &self,
        position: usize,
        anchor: &Transaction,
        spent: &Funds,
    ) -> Attempt {
        let value_of = |outpoint: OutPoint| {
            let payment = self.payments.iter().find(|payment| payment.outpoint == outpoint);
            (outpoint == spent.outpoint)
                .then_some(spent.value)
                .or(payment.map(|payment| payment.value))
        };
        self.links[position].attempt(anchor.compute_txid()).cloned().unwrap_or_else(|| {
            let inputs: Option<Amount> =
                anchor.input.iter().map(|input| value_of(input.previous_output)).sum();
            let fee =
                anchor.output.iter().fold(inputs, |left, output| left?.checked_sub(output.value));
            Attempt { transaction: Hex(anchor.clone()), fee, signed_height: self.tip_height }
        })
    }
}
