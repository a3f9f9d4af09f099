//! BIP-322 (version 2.0.0): the two virtual transactions and the three encodings.

use std::collections::{HashMap, HashSet};

use bitcoin::consensus::{deserialize, serialize};
use bitcoin::hashes::{Hash as _, HashEngine as _, sha256};
use bitcoin::opcodes::all::{OP_PUSHBYTES_0, OP_RETURN};
use bitcoin::script::Builder;
use bitcoin::sighash::SighashCache;
use bitcoin::transaction::Version;
use bitcoin::{
    Amount, OutPoint, Psbt, Script, ScriptBuf, Sequence, Transaction, TxIn, TxOut, Txid, Weight,
    Witness, absolute,
};

use super::{Format, Fund, Refusal, Signed, inconclusive, invalid, malformed, spend};
use crate::limits::{MAX_PROOF_OF_FUNDS_INPUTS, MAX_SIGNATURE_CHARS};

// No signature holds a transaction that is larger than a block: four characters are three bytes, and
// a byte weighs four units at most.
const _: () = assert!(3 * MAX_SIGNATURE_CHARS as u64 <= Weight::MAX_BLOCK.to_wu());

/// The BIP-340 tagged hash that stands for `message` in [`to_spend`].
#[must_use]
pub fn message_hash(message: &[u8]) -> [u8; 32] {
    let tag = sha256::Hash::hash(b"BIP0322-signed-message");
    let mut engine = sha256::Hash::engine();
    engine.input(tag.as_ref());
    engine.input(tag.as_ref());
    engine.input(message);
    sha256::Hash::from_engine(engine).to_byte_array()
}

/// The transaction that pays nothing to `script` and commits to `message`. No chain accepts it,
/// so a signature that spends it can move no coin.
#[must_use]
pub fn to_spend(script: &Script, message: &[u8]) -> Transaction {
    let script_sig =
        Builder::new().push_opcode(OP_PUSHBYTES_0).push_slice(message_hash(message)).into_script();
    virtual_transaction(OutPoint::null(), script_sig, script.to_owned())
}

/// The unsigned transaction that spends `to_spend`.
#[must_use]
pub fn to_sign(to_spend: &Transaction) -> Transaction {
    let burn = Builder::new().push_opcode(OP_RETURN).into_script();
    virtual_transaction(OutPoint::new(to_spend.compute_txid(), 0), ScriptBuf::new(), burn)
}

fn virtual_transaction(spent: OutPoint, script_sig: ScriptBuf, paid: ScriptBuf) -> Transaction {
    let (sequence, witness) = (Sequence::ZERO, Witness::new());
    Transaction {
        version: Version(0),
        lock_time: absolute::LockTime::ZERO,
        input: vec![TxIn { previous_output: spent, script_sig, sequence, witness }],
        output: vec![TxOut { value: Amount::ZERO, script_pubkey: paid }],
    }
}

pub(super) fn verify_simple(
    script: &Script,
    message: &[u8],
    bytes: &[u8],
) -> Result<Signed, Refusal> {
    let witness = deserialize(bytes).map_err(|_| malformed("it is no witness stack"))?;
    let to_spend = to_spend(script, message);
    let mut signed = to_sign(&to_spend);
    signed.input[0].witness = witness;
    verify_inputs(Format::Simple, &signed, &to_spend.output)
}

pub(super) fn verify_full(
    script: &Script,
    message: &[u8],
    bytes: &[u8],
) -> Result<Signed, Refusal> {
    let signed =
        deserialize(bytes).map_err(|_| malformed("it is no transaction, as the full format is"))?;
    let to_spend = to_spend(script, message);
    check_shape(&signed, &to_spend)?;
    if signed.input.len() > 1 {
        return Err(invalid("further inputs need the proof-of-funds format"));
    }
    verify_inputs(Format::Full, &signed, &to_spend.output)
}

pub(super) fn verify_funds(
    script: &Script,
    message: &[u8],
    bytes: &[u8],
) -> Result<Signed, Refusal> {
    let psbt = read_psbt(bytes)?;
    let to_spend = to_spend(script, message);
    check_shape(&psbt.unsigned_tx, &to_spend)?;
    let spent = spent_outputs(&psbt, &to_spend)?;
    let total = spent.iter().try_fold(Amount::ZERO, |sum, output| sum.checked_add(output.value));
    if total.is_none_or(|total| total > Amount::MAX_MONEY) {
        return Err(invalid("its inputs hold more than 21 million BTC"));
    }
    verify_inputs(Format::ProofOfFunds, &psbt.extract_tx_unchecked_fee_rate(), &spent)
}

pub(super) fn read_psbt(mut bytes: &[u8]) -> Result<Psbt, Refusal> {
    let psbt = Psbt::deserialize_from_reader(&mut bytes)
        .map_err(|error| malformed(format_args!("it is no PSBT ({error})")))?;
    if bytes.is_empty() { Ok(psbt) } else { Err(malformed("other bytes follow the PSBT")) }
}

/// The fields that BIP-322 fixes, and the consensus rules on the list of inputs.
pub(super) fn check_shape(signed: &Transaction, to_spend: &Transaction) -> Result<(), Refusal> {
    let expected = to_sign(to_spend);
    let first = signed.input.first().map(|input| input.previous_output);
    if first != Some(expected.input[0].previous_output) {
        return Err(invalid("it was made for another message or another address"));
    }
    if signed.output != expected.output {
        return Err(invalid("its transaction must have one output, an empty OP_RETURN"));
    }
    if signed.input.len() > MAX_PROOF_OF_FUNDS_INPUTS {
        return Err(malformed(format_args!("it has more than {MAX_PROOF_OF_FUNDS_INPUTS} inputs")));
    }
    let mut seen = HashSet::new();
    for coin in signed.input.iter().map(|input| input.previous_output) {
        if coin.is_null() || !seen.insert(coin) {
            return Err(invalid(format_args!("the coin {coin} is repeated or null")));
        }
    }
    Ok(())
}

/// The output that each input spends. A whole previous transaction may serve later inputs too.
fn spent_outputs(psbt: &Psbt, to_spend: &Transaction) -> Result<Vec<TxOut>, Refusal> {
    let mut known: HashMap<Txid, &Transaction> = [(to_spend.compute_txid(), to_spend)].into();
    let mut spent = Vec::with_capacity(psbt.inputs.len());
    for (input, fields) in psbt.unsigned_tx.input.iter().zip(&psbt.inputs) {
        let coin = input.previous_output;
        let fault = |cause: &str| invalid(format_args!("the input {coin} {cause}"));
        if let Some(previous) = &fields.non_witness_utxo {
            if previous.compute_txid() != coin.txid {
                return Err(fault("carries another transaction than the one it spends"));
            }
            known.insert(coin.txid, previous);
        }
        let is_segwit = fields.final_script_witness.as_ref().is_some_and(|w| !w.is_empty());
        let output = match (known.get(&coin.txid), &fields.witness_utxo) {
            (Some(previous), stated) => previous
                .output
                .get(coin.vout as usize)
                .filter(|output| stated.as_ref().is_none_or(|stated| stated == *output))
                .ok_or_else(|| fault("disagrees with the transaction that it spends"))?,
            (None, Some(stated)) if is_segwit => stated,
            (None, _) => return Err(fault("lacks the output or transaction that it spends")),
        };
        spent.push(output.clone());
    }
    Ok(spent)
}

/// `spent` holds one output for each input of `signed`, which has at least one.
fn verify_inputs(format: Format, signed: &Transaction, spent: &[TxOut]) -> Result<Signed, Refusal> {
    let mut cache = SighashCache::new(signed);
    let mut controls = Vec::with_capacity(spent.len());
    // An input that cannot be judged must not hide a later one that is invalid.
    let mut unjudged = None;
    for index in 0..spent.len() {
        match spend::verify(&mut cache, index, spent) {
            Ok(control) => controls.push(control),
            Err(refusal @ Refusal::Inconclusive(_)) => unjudged = unjudged.or(Some(refusal)),
            Err(refusal) => return Err(refusal),
        }
    }
    if let Some(refusal) = unjudged {
        return Err(refusal);
    }
    if ![Version(0), Version::TWO].contains(&signed.version) {
        return Err(inconclusive("its transaction's version is neither 0 nor 2"));
    }
    let control = controls.remove(0);
    let funds: Vec<Fund> = (signed.input.iter().zip(spent).skip(1).zip(controls))
        .map(|((input, output), control)| Fund {
            outpoint: input.previous_output,
            value: output.value,
            control,
        })
        .collect();
    let (lock_time, sequence) = (signed.lock_time, signed.input[0].sequence);
    Ok(Signed { format, control, lock_time, sequence, funds })
}

/// The shortest of the three encodings that can carry the finalized `psbt`.
pub(super) fn encode(psbt: Psbt) -> (&'static str, Vec<u8>) {
    if psbt.inputs.len() > 1 {
        return ("pof", psbt.serialize());
    }
    let signed = psbt.extract_tx_unchecked_fee_rate();
    let has_defaults = signed.version == Version(0) && signed.lock_time == absolute::LockTime::ZERO;
    match &signed.input[..] {
        [only] if has_defaults && only.sequence == Sequence::ZERO && only.script_sig.is_empty() => {
            ("smp", serialize(&only.witness))
        }
        _ => ("ful", serialize(&signed)),
    }
}
