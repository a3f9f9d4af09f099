//! The seam for access to Bitcoin. A verifier uses a source of its own, never the view's word.

use std::fmt::{self, Display};
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::bytes::hex_bytes;
use crate::encoding::spelled_as_text;
use crate::{Bytes, Error, Inputs, Result, Settings, Timestamp};

hex_bytes!(
    /// A block's hash, in the order in which it is printed: the reverse of the order on the wire.
    #[derive(Copy)]
    BlockHash([u8; 32]),
    "a block hash"
);

hex_bytes!(
    /// A transaction's id, in the order in which it is printed: the reverse of the order on the wire.
    #[derive(Copy)]
    Txid([u8; 32]),
    "a txid"
);

hex_bytes!(
    /// The script that locks an output.
    Script(Vec<u8>),
    "a script"
);

/// A block of the best chain.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
pub struct Block {
    /// Its height.
    pub height: u32,
    /// Its hash.
    pub hash: BlockHash,
    /// The time in its header.
    pub time: Timestamp,
}

impl Block {
    /// The last block of `chain` that was mined before `time`, or else its first block. The times in
    /// headers are not quite in order, so within two hours of `time` this may be off by some blocks.
    pub fn last_before(chain: &dyn Chain, time: Timestamp) -> Result<Self> {
        let tip = chain.tip()?;
        if tip.time < time {
            return Ok(tip);
        }
        let (mut before, mut after) = (chain.block(0)?, tip.height);
        while after.saturating_sub(before.height) > 1 {
            let height = before.height.midpoint(after);
            match chain.block(height)? {
                middle if middle.time < time => before = Self { height, ..middle },
                _ => after = height,
            }
        }
        Ok(before)
    }
}

/// An output of a transaction. Spelled as `TXID:INDEX`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, BorshSerialize, BorshDeserialize,
)]
pub struct OutPoint {
    /// The transaction.
    pub txid: Txid,
    /// The output's index.
    pub vout: u32,
}

impl Display for OutPoint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.txid, self.vout)
    }
}

impl FromStr for OutPoint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.split_once(':');
        let outpoint = parts.and_then(|(txid, vout)| {
            Some(Self { txid: txid.parse().ok()?, vout: vout.parse().ok()? })
        });
        outpoint
            .ok_or_else(|| Error::invalid(format_args!("{text:?} is not an outpoint like TXID:0")))
    }
}

spelled_as_text!(OutPoint);

/// An output that is unspent at some block.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Coin {
    /// Where it is.
    pub outpoint: OutPoint,
    /// What it is worth, which may be nothing.
    pub value_sat: u64,
    /// What locks it.
    pub script: Script,
    /// The height of the block that created it.
    pub height: u32,
}

/// A source of facts about Bitcoin. What it cannot show is an error of kind
/// [`Unavailable`](crate::ErrorKind::Unavailable), never a yes and never a no.
pub trait Chain: Send + Sync {
    /// What this source is and how far it is trusted, in a sentence for a verdict. Verdicts get
    /// published, so it holds no URL, path or secret.
    fn describe(&self) -> String;

    /// Which source this is, for the operator who set it up. It may hold an address, never a password.
    fn locate(&self) -> String {
        self.describe()
    }

    /// The last block of the best chain.
    fn tip(&self) -> Result<Block>;

    /// The block of the best chain at `height`. Block 0 tells the network.
    fn block(&self, height: u32) -> Result<Block>;

    /// The coins that `descriptors` lock, and the tip at which they were found.
    fn scan(&self, descriptors: &[String]) -> Result<(Block, Vec<Coin>)>;

    /// For each of `outpoints`, the coin if it was unspent at `block`, which must be of the best
    /// chain. `evidence` is untrusted, and comes from [`evidence`](Self::evidence).
    fn coins_at(
        &self,
        block: Block,
        outpoints: &[OutPoint],
        evidence: &Bytes,
    ) -> Result<Vec<Option<Coin>>>;

    /// For a prover: what shows that those of `coins` that are spent by now were spent after `block`.
    fn evidence(&self, block: Block, coins: &[Coin]) -> Result<Bytes>;
}

/// A way to reach Bitcoin.
pub trait ChainBackend: Send + Sync {
    /// The source that `settings` name. If they name none, the error is of kind
    /// [`Unavailable`](crate::ErrorKind::Unavailable) and says how to give one.
    fn connect(&self, settings: &Settings) -> Result<Box<dyn Chain>>;

    /// The same, for a verifier whose caller supplies files, servers' answers and the time. The default
    /// ignores `inputs`, and reaches its source by itself.
    fn connect_through(&self, settings: &Settings, _inputs: &Inputs) -> Result<Box<dyn Chain>> {
        self.connect(settings)
    }
}
