//! A stand-in for Bitcoin whose miners reorganise, evict and revive at will.
//!
//! It keeps the rules that an anchor rests on: no double spend, no early lock time, and a higher fee
//! for a replacement. It runs no script. The tests against a real node cover those.

use std::collections::BTreeMap;

use bitcoin::absolute::LockTime;
use bitcoin::block::Header;
use bitcoin::constants::genesis_block;
use bitcoin::hashes::Hash as _;
use bitcoin::transaction::Version;
use bitcoin::{
    Amount, Block, BlockHash, Network, OutPoint, ScriptBuf, Transaction, TxIn, TxOut, Txid,
};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::faults::{Faults, Incident};

/// The confirmations that make an anchor final.
pub(super) const CONFIRMATIONS: usize = 3;

#[derive(Clone)]
pub(super) struct Tx {
    pub(super) id: Txid,
    pub(super) body: Transaction,
    /// The fee of an anchor that the node has sent. `None` for a coinbase or a payment.
    pub(super) fee: Option<Amount>,
}

impl Tx {
    fn new(body: Transaction, fee: Option<Amount>) -> Self {
        Self { id: body.compute_txid(), body, fee }
    }

    /// The coins that an anchor spends.
    fn inputs(&self) -> impl Iterator<Item = OutPoint> {
        self.body.input.iter().map(|input| input.previous_output).filter(|_| self.fee.is_some())
    }

    pub(super) fn spends(&self, coin: OutPoint) -> bool {
        self.inputs().any(|input| input == coin)
    }
}

pub(super) struct Mined {
    pub(super) hash: BlockHash,
    pub(super) header: Header,
    pub(super) transactions: Vec<Tx>,
}

pub(super) struct Chain {
    pub(super) blocks: Vec<Mined>,
    /// Every header that there has been, with its height.
    pub(super) headers: BTreeMap<BlockHash, (usize, Header)>,
    /// The unconfirmed transactions, parents before their children.
    pub(super) mempool: Vec<Tx>,
    /// Every anchor that the mempool has ever taken.
    pub(super) relayed: Vec<Tx>,
    pub(super) sat_per_vb: u64,
    random: ChaCha8Rng,
    faults: Faults,
}

impl Chain {
    pub(super) fn new(seed: u64, faults: Faults) -> Self {
        let Block { header, txdata } = genesis_block(Network::Regtest);
        let transactions: Vec<Tx> = txdata.into_iter().map(|body| Tx::new(body, None)).collect();
        Self {
            blocks: vec![Mined { hash: header.block_hash(), header, transactions }],
            headers: BTreeMap::from([(header.block_hash(), (0, header))]),
            mempool: Vec::new(),
            relayed: Vec::new(),
            sat_per_vb: 2,
            random: ChaCha8Rng::seed_from_u64(seed),
            faults,
        }
    }

    /// The best chain's transactions, each with its height.
    pub(super) fn mined(&self) -> impl Iterator<Item = (usize, &Tx)> {
        let blocks = self.blocks.iter().enumerate();
        blocks.flat_map(|(height, block)| block.transactions.iter().map(move |tx| (height, tx)))
    }

    /// A coin that a block has made and none has spent, with its height.
    pub(super) fn coin(&self, coin: OutPoint) -> Option<(usize, &TxOut)> {
        let (height, maker) = self.mined().find(|(_, tx)| tx.id == coin.txid)?;
        let is_spent = self.mined().any(|(_, tx)| tx.spends(coin));
        Some((height, maker.body.output.get(coin.vout as usize).filter(|_| !is_spent)?))
    }

    pub(super) fn pay(&mut self, script_pubkey: ScriptBuf) {
        let source = OutPoint::new(Txid::from_byte_array(self.random.random()), 0);
        let value = Amount::from_sat(self.random.random_range(1_000_000..2_000_000));
        let payment = self.foreign(source, TxOut { value, script_pubkey });
        self.mempool.push(payment);
    }

    fn foreign(&mut self, previous_output: OutPoint, output: TxOut) -> Tx {
        let script_sig: ScriptBuf = self.random.random::<[u8; 16]>().to_vec().into();
        let input = vec![TxIn { previous_output, script_sig, ..TxIn::default() }];
        let (version, lock_time) = (Version::TWO, LockTime::ZERO);
        Tx::new(Transaction { version, lock_time, input, output: vec![output] }, None)
    }

    /// Takes an anchor into the mempool, or refuses with Bitcoin Core's code and words.
    pub(super) fn relay(&mut self, body: Transaction) -> Result<Txid, (i64, &'static str)> {
        let mut anchor = Tx::new(body, Some(Amount::ZERO));
        if self.mined().any(|(_, tx)| tx.id == anchor.id) {
            return Err((-27, "Transaction outputs already in utxo set"));
        }
        if self.mempool.iter().any(|tx| tx.id == anchor.id) {
            return Ok(anchor.id);
        }
        let value = |coin: OutPoint| {
            let waiting = self.mempool.iter().find(|tx| tx.id == coin.txid);
            let output = waiting.and_then(|tx| tx.body.output.get(coin.vout as usize));
            output.or_else(|| Some(self.coin(coin)?.1)).map(|output| output.value)
        };
        let held: Option<Amount> = anchor.inputs().map(value).sum();
        let held = held.ok_or((-25, "bad-txns-inputs-missingorspent"))?;
        let paid: Amount = anchor.body.output.iter().map(|output| output.value).sum();
        anchor.fee = Some(held.checked_sub(paid).ok_or((-26, "bad-txns-in-belowout"))?);
        let displaced: Amount = self.displaced_by(&anchor).iter().filter_map(|tx| tx.fee).sum();
        if anchor.fee <= Some(displaced) {
            return Err((-26, "insufficient fee"));
        }
        self.relayed.push(anchor.clone());
        Ok(self.admit(anchor))
    }

    /// What conflicts with `anchor` in the mempool, and all that builds on that.
    fn displaced_by(&self, anchor: &Tx) -> Vec<Tx> {
        let mut displaced: Vec<Tx> = Vec::new();
        for tx in &self.mempool {
            let is_orphaned = |coin: OutPoint| displaced.iter().any(|gone| gone.id == coin.txid);
            if tx.inputs().any(|coin| anchor.spends(coin) || is_orphaned(coin)) {
                displaced.push(tx.clone());
            }
        }
        displaced
    }

    fn admit(&mut self, anchor: Tx) -> Txid {
        let (displaced, id) = (self.displaced_by(&anchor), anchor.id);
        self.mempool.retain(|tx| displaced.iter().all(|gone| gone.id != tx.id));
        self.mempool.push(anchor);
        id
    }

    /// Adds a block with all that it may hold of the first `room` transactions in the mempool.
    pub(super) fn mine(&mut self, room: usize) {
        let height = self.blocks.len();
        let mut transactions = vec![self.foreign(OutPoint::null(), TxOut::NULL)];
        for (index, tx) in std::mem::take(&mut self.mempool).into_iter().enumerate() {
            let has_to_wait = index >= room
                || tx.body.lock_time.to_consensus_u32() as usize >= height
                || tx.inputs().any(|coin| self.mempool.iter().any(|tx| tx.id == coin.txid));
            if has_to_wait { &mut self.mempool } else { &mut transactions }.push(tx);
        }
        let parent = &self.blocks[height - 1];
        let ids = transactions.iter().map(|tx| tx.id.to_raw_hash());
        let mut header = Header {
            prev_blockhash: parent.hash,
            merkle_root: bitcoin::merkle_tree::calculate_root(ids).unwrap().into(),
            time: parent.header.time + 600,
            version: bitcoin::block::Version::NO_SOFT_FORK_SIGNALLING,
            ..parent.header
        };
        while !header.target().is_met_by(header.block_hash()) {
            header.nonce += 1;
        }
        self.headers.insert(header.block_hash(), (height, header));
        self.blocks.push(Mined { hash: header.block_hash(), header, transactions });
    }

    /// Adds a block by a miner with a different mempool, and moves the fee rate.
    pub(super) fn mine_any(&mut self) {
        let is_revivable = |tx: &&Tx| {
            tx.inputs().all(|coin| self.coin(coin).is_some())
                && (tx.body.lock_time.to_consensus_u32() as usize) < self.blocks.len()
                && self.mempool.iter().all(|waiting| waiting.id != tx.id)
        };
        let revivable: Vec<Tx> = self.relayed.iter().filter(is_revivable).cloned().collect();
        match revivable.choose(&mut self.random).filter(|_| self.random.random_ratio(1, 3)) {
            Some(old) => {
                self.admit(old.clone());
                self.mine(usize::MAX);
                self.faults.note(Incident::OldAttemptMined);
            }
            None => {
                let room = *[0, 0, 1, usize::MAX].choose(&mut self.random).unwrap();
                self.mine(room);
            }
        }
        self.sat_per_vb = self.random.random_range(1..=40);
    }

    /// Replaces up to `most` blocks with one more.
    pub(super) fn reorganise(&mut self, most: usize) {
        let depth = self.random.random_range(1..=most).min(self.blocks.len() - 1);
        for confirmations in 1..=depth {
            let undone = self.blocks.pop().unwrap().transactions.split_off(1);
            if undone.iter().any(|tx| tx.fee.is_some()) {
                let is_final = confirmations >= CONFIRMATIONS;
                self.faults.note(if is_final {
                    Incident::FinalAnchorUndone
                } else {
                    Incident::AnchorUndone
                });
            }
            self.mempool.splice(..0, undone);
        }
        if self.random.random() {
            self.evict();
        }
        (0..=depth).for_each(|_| self.mine_any());
    }

    /// Drops every anchor from the mempool.
    pub(super) fn evict(&mut self) {
        if self.mempool.extract_if(.., |tx| tx.fee.is_some()).count() > 0 {
            self.faults.note(Incident::AnchorEvicted);
        }
    }

    /// Before one request in `odds`, lets the chain change.
    pub(super) fn may_move_on(&mut self, odds: u32) {
        if !(self.faults.state().is_enabled && self.random.random_ratio(1, odds)) {
            return;
        }
        self.faults.note(Incident::Overtaken);
        if self.random.random() {
            self.reorganise(CONFIRMATIONS - 1)
        } else {
            self.mine(usize::MAX)
        }
    }
}
