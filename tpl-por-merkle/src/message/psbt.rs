//! BIP-322 through PSBTs, the way in which hardware and multisig wallets sign.
//!
//! [`request`] plays BIP-174's creator and updater, and [`signature`] its combiner and finalizer.

use std::collections::BTreeMap;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use bitcoin::psbt::raw;
use bitcoin::transaction::Version;
use bitcoin::{Psbt, Script, ScriptBuf, Sequence, absolute};
use miniscript::psbt::{PsbtExt as _, PsbtInputExt as _};
use miniscript::{DefiniteDescriptorKey, Descriptor, DescriptorPublicKey, ForEachKey as _};

use super::{Refusal, SECP, bip322, decode, invalid, malformed};
use crate::limits::MAX_SIGNATURE_CHARS;

/// `PSBT_GLOBAL_GENERIC_SIGNED_MESSAGE`, by which a signer knows to show the message.
const MESSAGE_FIELD: raw::Key = raw::Key { type_value: 0x09, key: Vec::new() };
const MAGIC: &[u8] = b"psbt\xff";

/// The time locks that a request states, for a wallet that signs through a time-locked path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Locks {
    /// `nLockTime`, for `after`.
    pub lock_time: u32,
    /// `nSequence`, for `older`.
    pub sequence: u32,
}

/// The unsigned PSBT that asks the holder of `script` to sign `message`.
///
/// With the script's `descriptor`, it also holds the scripts and key origins that a signer
/// without a wallet of its own needs.
pub fn request(
    script: &Script,
    descriptor: Option<&Descriptor<DefiniteDescriptorKey>>,
    message: &str,
    locks: Locks,
) -> Result<Psbt, Refusal> {
    let to_spend = bip322::to_spend(script, message.as_bytes());
    let mut unsigned = bip322::to_sign(&to_spend);
    if locks != Locks::default() {
        unsigned.version = Version::TWO;
        unsigned.lock_time = absolute::LockTime::from_consensus(locks.lock_time);
        unsigned.input[0].sequence = Sequence(locks.sequence);
    }
    let mut psbt = Psbt::from_unsigned_tx(unsigned).map_err(malformed)?;
    psbt.unknown.insert(MESSAGE_FIELD, message.as_bytes().to_vec());
    let is_segwit = script.is_witness_program()
        || descriptor.is_some_and(|known| known.desc_type().segwit_version().is_some());
    psbt.inputs[0].witness_utxo = is_segwit.then(|| to_spend.output[0].clone());
    psbt.inputs[0].non_witness_utxo = Some(to_spend);
    if let Some(descriptor) = descriptor {
        let derived = psbt.inputs[0].update_with_descriptor_unchecked(descriptor);
        if derived.map_err(malformed)?.script_pubkey() != *script {
            return Err(invalid("the descriptor belongs to another address"));
        }
        psbt.xpub = extended_keys(descriptor);
    }
    Ok(psbt)
}

/// Multisig hardware wallets recognise their cosigners by these.
fn extended_keys(
    descriptor: &Descriptor<DefiniteDescriptorKey>,
) -> BTreeMap<bitcoin::bip32::Xpub, bitcoin::bip32::KeySource> {
    let mut found = BTreeMap::new();
    descriptor.for_each_key(|key| {
        if let DescriptorPublicKey::XPub(key) = key.as_descriptor_public_key()
            && let Some(origin) = &key.origin
        {
            found.insert(key.xkey, origin.clone());
        }
        true
    });
    found
}

/// Whether `file` begins as a PSBT does, in binary or in base64.
#[must_use]
pub fn is_psbt(file: &[u8]) -> bool {
    file.starts_with(MAGIC) || file.trim_ascii_start().starts_with(b"cHNidP")
}

/// Reads a PSBT file, binary or base64. Line breaks in base64 are passed over.
pub fn read(file: &[u8]) -> Result<Psbt, Refusal> {
    if file.len() > MAX_SIGNATURE_CHARS {
        return Err(malformed(format_args!("it is longer than {MAX_SIGNATURE_CHARS} bytes")));
    }
    if file.starts_with(MAGIC) {
        return bip322::read_psbt(file);
    }
    let text: String = String::from_utf8_lossy(file).split_whitespace().collect();
    bip322::read_psbt(&decode(&text)?)
}

/// The output script for which `psbt` signs.
pub fn script(psbt: &Psbt) -> Result<ScriptBuf, Refusal> {
    let first = psbt.inputs.first().ok_or_else(|| malformed("the PSBT has no input"))?;
    let whole = first.non_witness_utxo.as_ref().and_then(|to_spend| to_spend.output.first());
    (first.witness_utxo.as_ref().or(whole).map(|output| output.script_pubkey.clone()))
        .ok_or_else(|| malformed("the PSBT does not say which address it signs for"))
}

/// Whether any signer has added to `psbt`.
#[must_use]
pub fn is_signed(psbt: &Psbt) -> bool {
    psbt.inputs.iter().any(|input| {
        input.final_script_sig.is_some()
            || input.final_script_witness.is_some()
            || input.tap_key_sig.is_some()
            || input.partial_sigs.len() + input.tap_script_sigs.len() > 0
    })
}

/// Combines the copies of one request that its signers returned, and encodes the signature.
///
/// The result is not yet checked: pass it to [`verify`](super::verify).
pub fn signature(copies: Vec<Psbt>, message: &str) -> Result<String, Refusal> {
    let mut combined: Option<Psbt> = None;
    for copy in copies {
        let to_spend = bip322::to_spend(&script(&copy)?, message.as_bytes());
        bip322::check_shape(&copy.unsigned_tx, &to_spend)?;
        match &mut combined {
            Some(first) => first.combine(copy).map_err(|_| invalid("its PSBTs do not match"))?,
            None => combined = Some(copy),
        }
    }
    let mut psbt = combined.ok_or_else(|| malformed("there is no PSBT"))?;
    // The finalizer indexes a previous transaction's outputs unchecked.
    for (input, fields) in psbt.unsigned_tx.input.iter().zip(&psbt.inputs) {
        let outputs = fields.non_witness_utxo.as_ref().map(|previous| previous.output.len());
        if outputs.is_some_and(|outputs| outputs <= input.previous_output.vout as usize) {
            return Err(malformed("an input of the PSBT spends an output that is not there"));
        }
    }
    for index in 0..psbt.inputs.len() {
        let input = &psbt.inputs[index];
        if input.final_script_sig.is_none() && input.final_script_witness.is_none() {
            psbt.finalize_inp_mut(&SECP, index).map_err(|error| {
                invalid(format_args!("the PSBT is not fully signed; add each signer's ({error})"))
            })?;
        }
    }
    let (prefix, bytes) = bip322::encode(psbt);
    Ok(format!("{prefix}{}", BASE64.encode(bytes)))
}
