//! The one script that holds the anchoring money, and the unsigned transactions that spend it.

use bitcoin::absolute::LockTime;
use bitcoin::psbt::{Input, Output};
use bitcoin::secp256k1::Secp256k1;
use bitcoin::taproot::{LeafVersion, NodeInfo, TapTree};
use bitcoin::transaction::Version;
use bitcoin::{
    Address, Amount, Network, OutPoint, Psbt, ScriptBuf, Sequence, Transaction, TxIn, TxOut, Weight,
};
use miniscript::psbt::PsbtExt as _;
use miniscript::{DefiniteDescriptorKey, Descriptor};
use tpl_core::{Digest, Error, Result, ensure};
use tpl_wallet::Branch;

use crate::commitment::{Commitment, TaprootKey, commitment_leaf, commitment_script};
use crate::network;
use crate::text::quoted;

/// An input of an anchor.
#[derive(Clone, Debug)]
pub(super) struct Funds {
    pub(super) outpoint: OutPoint,
    pub(super) value: Amount,
    /// The checkpoint that the anchor which made this coin committed to.
    pub(super) anchored: Option<Digest>,
    /// The transaction that made it, which hardware wallets want to see for older script types.
    pub(super) parent: Option<Transaction>,
}

pub(super) struct Wallet {
    pub(super) network: Network,
    pub(super) commitment: Commitment,
    pub(super) address: Address,
    descriptor: Descriptor<DefiniteDescriptorKey>,
    /// The most that signing adds to an input.
    signing_weight: Weight,
}

impl Wallet {
    /// Of a descriptor with several paths or with a `*`, the first address is used.
    pub(super) fn new(text: &str, network: Network, taproot: bool) -> Result<Self> {
        fn invalid(cause: impl std::fmt::Display) -> Error {
            Error::invalid(format!("the setting descriptor: {}", quoted(cause)))
        }
        let (parsed, secrets) = tpl_wallet::parse_with_secrets(text.trim()).map_err(|error| {
            // The parser quotes its input, which may be a private key or a piece of one.
            let is_secret = tpl_wallet::holds_secret(text)
                || ["xprv", "tprv"].iter().any(|prefix| text.contains(prefix));
            if is_secret { invalid("it holds a private key") } else { invalid(error) }
        })?;
        ensure!(
            secrets.is_empty(),
            invalid,
            "the setting descriptor holds a private key; give the public descriptor"
        );
        let first = Branch::split(parsed.clone()).map_err(invalid)?.swap_remove(0);
        ensure!(
            first.is_for(network),
            invalid,
            "the setting descriptor holds a key that is not for {}",
            network::name(network)
        );
        parsed.sanity_check().map_err(invalid)?;
        let descriptor = first.at(0).ok_or_else(|| {
            Error::invalid("the setting descriptor has a hardened step after a public key")
        })?;
        let derived =
            descriptor.derived_descriptor(&Secp256k1::verification_only()).map_err(invalid)?;
        let address = derived.address(network).map_err(invalid)?;
        // Otherwise anyone could change an anchor's txid.
        ensure!(
            address.script_pubkey().is_witness_program(),
            invalid,
            "the setting descriptor must be wpkh(), wsh() or tr()"
        );

        let mut signing_weight = descriptor.max_weight_to_satisfy().map_err(invalid)?;
        let commitment = match &derived {
            _ if !taproot => Commitment::OpReturn,
            Descriptor::Tr(tr) => {
                let spend = tr.spend_info();
                if spend.merkle_root().is_some() {
                    // The commitment leaf lengthens every control block by one hash.
                    signing_weight += Weight::from_wu(32);
                }
                Commitment::Taproot(TaprootKey {
                    internal_key: spend.internal_key(),
                    scripts: spend.merkle_root(),
                })
            }
            _ => {
                return Err(invalid(
                    "commitment=taproot needs tr(); for multisig use tr(KEY,multi_a(...))",
                ));
            }
        };
        Ok(Self { network, commitment, address, descriptor, signing_weight })
    }

    /// The least that the chain's output may hold.
    pub(super) fn dust(&self) -> Amount {
        self.address.script_pubkey().minimal_non_dust()
    }

    /// An upper bound on the size of a signed anchor with this many inputs.
    pub(super) fn vbytes(&self, inputs: usize) -> u64 {
        let unsigned =
            self.unsigned(&vec![OutPoint::null(); inputs], Digest::default(), Amount::ZERO, 0);
        // Two units for the segwit marker, and one for the length of each witness.
        let witnesses =
            (self.signing_weight + Weight::from_wu(1)) * inputs as u64 + Weight::from_wu(2);
        (unsigned.weight() + witnesses).to_vbytes_ceil()
    }

    fn chain_script(&self, anchored: Option<Digest>) -> ScriptBuf {
        match (self.commitment, anchored) {
            (Commitment::Taproot(key), Some(digest)) => key.script_pubkey(digest),
            _ => self.address.script_pubkey(),
        }
    }

    fn unsigned(
        &self,
        inputs: &[OutPoint],
        digest: Digest,
        value: Amount,
        lock_height: u32,
    ) -> Transaction {
        let sequence = Sequence::ENABLE_RBF_NO_LOCKTIME;
        let mut output = vec![TxOut { value, script_pubkey: self.chain_script(Some(digest)) }];
        if self.commitment == Commitment::OpReturn {
            output.push(TxOut { value: Amount::ZERO, script_pubkey: commitment_script(digest) });
        }
        Transaction {
            version: Version::TWO,
            lock_time: LockTime::from_consensus(lock_height),
            input: inputs
                .iter()
                .map(|&previous_output| TxIn { previous_output, sequence, ..TxIn::default() })
                .collect(),
            output,
        }
    }

    /// The anchor of `digest` that leaves `value` in the chain, with all that a signer needs.
    pub(super) fn draft(
        &self,
        inputs: &[Funds],
        digest: Digest,
        value: Amount,
        lock_height: u32,
    ) -> Psbt {
        let outpoints: Vec<OutPoint> = inputs.iter().map(|funds| funds.outpoint).collect();
        let anchor = self.unsigned(&outpoints, digest, value, lock_height);

        // Everything is first described as if it paid the plain descriptor, and then grafted.
        let plain = self.address.script_pubkey();
        let mut psbt = Psbt::from_unsigned_tx(anchor.clone()).expect("nothing is signed yet");
        psbt.unsigned_tx.output[0].script_pubkey = plain.clone();
        psbt.update_output_with_descriptor(0, &self.descriptor)
            .expect("the script is the descriptor's");
        psbt.unsigned_tx = anchor;
        for (index, funds) in inputs.iter().enumerate() {
            psbt.inputs[index].witness_utxo =
                Some(TxOut { value: funds.value, script_pubkey: plain.clone() });
            psbt.update_input_with_descriptor(index, &self.descriptor)
                .expect("the script is the descriptor's");
            let input = &mut psbt.inputs[index];
            input.witness_utxo = Some(TxOut {
                value: funds.value,
                script_pubkey: self.chain_script(funds.anchored),
            });
            input.non_witness_utxo = funds.parent.clone().filter(|_| self.wants_parents());
            if let (Commitment::Taproot(key), Some(anchored)) = (self.commitment, funds.anchored) {
                graft_input(input, key, anchored);
            }
        }
        if self.commitment != Commitment::OpReturn {
            graft_output(&mut psbt.outputs[0], digest);
        }
        psbt
    }

    /// Only Taproot signatures cover the amounts of all inputs.
    pub(super) fn wants_parents(&self) -> bool {
        !self.address.script_pubkey().is_p2tr()
    }
}

/// Puts the commitment leaf beside the descriptor's own scripts.
fn graft_input(input: &mut Input, key: TaprootKey, anchored: Digest) {
    input.tap_merkle_root = Some(key.root(anchored));
    for (mut control, script) in std::mem::take(&mut input.tap_scripts) {
        let mut branch = control.merkle_branch.into_vec();
        branch.push(commitment_leaf(anchored));
        // A script that this would put below the deepest level allowed cannot be used.
        let Ok(branch) = branch.try_into() else { continue };
        control.merkle_branch = branch;
        control.output_key_parity = key.output_key(anchored).1;
        input.tap_scripts.insert(control, script);
    }
}

/// Shows a signer that the new output is still the descriptor's, with one unspendable leaf more.
fn graft_output(output: &mut Output, digest: Digest) {
    let leaf = NodeInfo::new_leaf_with_ver(commitment_script(digest), LeafVersion::TapScript);
    let tree = match output.tap_tree.take() {
        Some(scripts) => NodeInfo::combine(scripts.into_node_info(), leaf).ok(),
        None => Some(leaf),
    };
    output.tap_tree = tree.and_then(|tree| TapTree::try_from(tree).ok());
}
