//! How a transaction commits to exactly one checkpoint.
//!
//! An anchor spends the chain's last output as its input 0, and continues the chain in its output
//! 0. Every other output is prescribed, so there is no room for a second reading.

use std::collections::HashMap;

use bitcoin::key::{Parity, TapTweak as _, TweakedPublicKey};
use bitcoin::secp256k1::Secp256k1;
use bitcoin::taproot::{LeafVersion, TapNodeHash};
use bitcoin::{OutPoint, Script, ScriptBuf, Transaction, XOnlyPublicKey};
use serde::{Deserialize, Serialize};
use tpl_core::Digest;

use crate::tags;

/// Where the digest goes. A ledger chooses once, and its identity says which.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Commitment {
    /// In output 1, for all to read.
    OpReturn,
    /// In a leaf of output 0's script tree, so that the anchor looks like any payment.
    Taproot(TaprootKey),
}

/// All of a Taproot output but its commitment. Were `scripts` the prover's to choose, it could be a
/// second commitment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TaprootKey {
    pub(crate) internal_key: XOnlyPublicKey,
    /// The root of the signer's own scripts, which becomes the commitment leaf's sibling.
    pub(crate) scripts: Option<TapNodeHash>,
}

/// `OP_RETURN <tag, digest>`: the output script in one mode, and the leaf in the other.
pub(crate) fn commitment_script(digest: Digest) -> ScriptBuf {
    let mut payload: [u8; 36] = [0; 36];
    payload[..4].copy_from_slice(tags::COMMITMENT);
    payload[4..].copy_from_slice(digest.as_bytes());
    ScriptBuf::new_op_return(payload)
}

pub(crate) fn commitment_leaf(digest: Digest) -> TapNodeHash {
    TapNodeHash::from_script(&commitment_script(digest), LeafVersion::TapScript)
}

impl TaprootKey {
    pub(crate) fn root(self, digest: Digest) -> TapNodeHash {
        let leaf = commitment_leaf(digest);
        self.scripts.map_or(leaf, |scripts| TapNodeHash::from_node_hashes(scripts, leaf))
    }

    pub(crate) fn output_key(self, digest: Digest) -> (TweakedPublicKey, Parity) {
        self.internal_key.tap_tweak(&Secp256k1::verification_only(), Some(self.root(digest)))
    }

    pub(crate) fn script_pubkey(self, digest: Digest) -> ScriptBuf {
        ScriptBuf::new_p2tr_tweaked(self.output_key(digest).0)
    }
}

/// Reads the commitments of one ledger's anchors.
pub(crate) struct Reader<'a> {
    commitment: Commitment,
    chain: &'a [Digest],
    /// The Taproot outputs of the first `tried` digests, so that each is computed once at most.
    outputs: HashMap<ScriptBuf, Digest>,
    tried: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(commitment: Commitment, chain: &'a [Digest]) -> Self {
        Self { commitment, chain, outputs: HashMap::new(), tried: 0 }
    }

    /// The digest that a spend of `previous` commits to: `None` if it is hidden and is none of the
    /// chain's. The error says why the spend is no anchor at all.
    pub(crate) fn read(
        &mut self,
        spend: &Transaction,
        previous: OutPoint,
    ) -> Result<Option<Digest>, &'static str> {
        if spend.input.first().is_none_or(|input| input.previous_output != previous) {
            return Err("its first input is not the chain's output");
        }
        match (self.commitment, spend.output.as_slice()) {
            (Commitment::OpReturn, [next, data]) if !next.script_pubkey.is_op_return() => {
                let digest =
                    data.script_pubkey.as_bytes().last_chunk().copied().map(Digest::from_bytes);
                let exact =
                    digest.filter(|digest| commitment_script(*digest) == data.script_pubkey);
                exact.map(Some).ok_or("its second output is not a commitment")
            }
            (Commitment::OpReturn, _) => {
                Err("it does not have one spendable output and one OP_RETURN")
            }
            (Commitment::Taproot(key), [next]) if next.script_pubkey.is_p2tr() => {
                Ok(self.open(key, &next.script_pubkey))
            }
            (Commitment::Taproot(_), _) => Err("it does not have a single Taproot output"),
        }
    }

    /// Like [`Self::read`], for a commitment to one of the chain's checkpoints: its index.
    pub(crate) fn index(&mut self, spend: &Transaction, previous: OutPoint) -> Option<usize> {
        let digest = self.read(spend, previous).ok()??;
        self.chain.iter().position(|known| *known == digest)
    }

    fn open(&mut self, key: TaprootKey, output: &Script) -> Option<Digest> {
        while !self.outputs.contains_key(output) {
            let digest = *self.chain.get(self.tried)?;
            self.outputs.insert(key.script_pubkey(digest), digest);
            self.tried += 1;
        }
        self.outputs.get(output).copied()
    }
}

/// The output with which `anchor` continues the chain.
pub(crate) fn chain_output(anchor: &Transaction) -> OutPoint {
    OutPoint::new(anchor.compute_txid(), 0)
}
