//! What the identity and a view hold of a chain of anchors.

use bitcoin::{BlockHash, Network, OutPoint, Txid};
use serde::{Deserialize, Serialize};
use tpl_core::{Error, Json, Result, ensure};

use crate::commitment::{Commitment, chain_output};
use crate::limits::{MAX_ANCHORS, MAX_CONFIRMATIONS, MAX_UNCONFIRMED_ANCHORS};
use crate::network;
use crate::source::spends;
use crate::spv::Mined;
use crate::tags::FORMAT_VERSION;

/// The identity's part: all that decides which transactions are this ledger's anchors.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Binding {
    pub(crate) version: u32,
    /// The name of the network that `genesis` starts, for a human reader.
    pub(crate) network: String,
    pub(crate) genesis: BlockHash,
    /// The coin that the first anchor spends.
    pub(crate) first_outpoint: OutPoint,
    pub(crate) commitment: Commitment,
    pub(crate) confirmations: u32,
}

impl Binding {
    pub(crate) fn read(json: &Json) -> Result<(Self, Network)> {
        let binding: Self = json
            .parse_version(FORMAT_VERSION)
            .map_err(|error| error.context("the Bitcoin binding"))?;
        ensure!(
            (1..=MAX_CONFIRMATIONS).contains(&binding.confirmations),
            invalid,
            "the Bitcoin binding must ask for 1 to {MAX_CONFIRMATIONS} confirmations"
        );
        let network = network::by_genesis(binding.genesis)
            .filter(|network| network::name(*network) == binding.network)
            .ok_or_else(|| {
                Error::invalid("the Bitcoin binding's genesis block is not its network's")
            })?;
        Ok((binding, network))
    }
}

/// A view's part: every anchor from the first to the view's own.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Proof {
    pub(crate) version: u32,
    pub(crate) mined: Vec<Mined>,
    /// The lock times of the anchors that follow, which no block held when the view was made. A
    /// raised fee changes a txid but keeps the lock time, which also says where to start looking.
    pub(crate) pending: Vec<u32>,
}

impl Proof {
    /// Reads a proof, and checks all that needs no source.
    pub(crate) fn read(json: &Json, binding: &Binding) -> Result<Self> {
        let proof: Self = json
            .parse_version(FORMAT_VERSION)
            .map_err(|error| error.context("the Bitcoin proof"))?;
        ensure!(
            (1..=MAX_ANCHORS).contains(&(proof.mined.len() + proof.pending.len()))
                && proof.pending.len() <= MAX_UNCONFIRMED_ANCHORS,
            invalid,
            "a Bitcoin proof holds 1 to {MAX_ANCHORS} anchors, at most {MAX_UNCONFIRMED_ANCHORS} pending"
        );
        let mut previous = binding.first_outpoint;
        for mined in &proof.mined {
            mined.check()?;
            if !spends(&mined.transaction.0, previous) {
                let first = mined.transaction.0.input.first();
                return Err(Error::rejected(format!(
                    "transaction {} spends {} and not {previous}, so the proof skips an anchor or \
                     shows another chain than the identity's",
                    mined.txid(),
                    first.map_or(OutPoint::null(), |input| input.previous_output)
                )));
            }
            previous = chain_output(&mined.transaction.0);
        }
        Ok(proof)
    }
}

/// Where a mined anchor is, for looking it up.
pub(crate) fn place(mined: &Mined) -> String {
    format!("transaction {} in block {} ({})", mined.txid(), mined.height, mined.block_hash())
}

pub(crate) fn unconfirmed_place(txid: Txid) -> String {
    format!("transaction {txid}, in no block yet")
}
