//! Whether one input satisfies its script under consensus and BIP-322's required rules.
//!
//! The miniscript interpreter runs the script, and by its construction enforces CLEANSTACK,
//! MINIMALIF, NULLFAIL and NULLDUMMY; no miniscript can hold a signature, so FindAndDelete never
//! applies. This module adds what the interpreter leaves out: the sighash flag, the encoding of
//! signatures, resource limits, and the transaction fields that switch time locks on. A script
//! that is no miniscript, even when restated, is inconclusive.

use bitcoin::sighash::{Prevouts, SighashCache};
use bitcoin::taproot::{LeafVersion, TapLeafHash};
use bitcoin::transaction::Version;
use bitcoin::{EcdsaSighashType, Script, TapSighashType, Transaction, TxIn, TxOut};
use miniscript::interpreter::{KeySigPair, SatisfiedConstraint};
use miniscript::{ExtParams, Interpreter, Legacy, Miniscript, ScriptContext, Segwitv0, Tap};

use super::opcodes::{self, Program};
use super::{Control, Refusal, SECP, inconclusive, invalid, restate};

/// Checks input `index` of the transaction in `cache`. `spent` has an output for every input.
pub(super) fn verify(
    cache: &mut SighashCache<&Transaction>,
    index: usize,
    spent: &[TxOut],
) -> Result<Control, Refusal> {
    let transaction = cache.transaction();
    let (version, lock_time) = (transaction.version, transaction.lock_time);
    let input = transaction.input[index].clone();
    let output = &spent[index].script_pubkey;
    let program = opcodes::program(output, &input)?;
    match program {
        Program::Legacy(_) if output.is_p2pkh() || output.is_p2pk() => {}
        Program::Legacy(script) => check_understood::<Legacy>(script)?,
        Program::WitnessScript(script) => check_understood::<Segwitv0>(script)?,
        Program::TaprootLeaf(script) => check_understood::<Tap>(script)?,
        Program::WitnessKey(_) | Program::TaprootKey => {}
    }

    let restated = restate::spend(output, &input, program);
    let (run_output, run_input) = restated.as_ref().map_or((output, &input), |(o, i)| (o, i));
    let interpreter = Interpreter::from_txdata(
        run_output,
        &run_input.script_sig,
        &run_input.witness,
        input.sequence,
        lock_time,
    )
    .map_err(|error| invalid(format_args!("it does not fit this address ({error})")))?;
    let mut broken_rule = None;
    let outcome: Result<Vec<SatisfiedConstraint>, _> = interpreter
        .iter_custom(Box::new(|pair| match check_encoding(pair, &input) {
            Ok(()) => is_valid(cache, index, spent, program, pair),
            Err(refusal) => {
                broken_rule = Some(refusal);
                false
            }
        }))
        .collect();
    if let Some(refusal) = broken_rule {
        return Err(refusal);
    }
    let satisfied = outcome.map_err(|error| {
        invalid(format_args!("it does not satisfy the script for this message ({error})"))
    })?;

    let mut control = Control::by_keys(output, 0);
    for constraint in satisfied {
        match constraint {
            SatisfiedConstraint::PublicKey { .. } | SatisfiedConstraint::PublicKeyHash { .. } => {
                control.signatures += 1;
            }
            SatisfiedConstraint::AbsoluteTimelock { n } => control.after.push(n),
            SatisfiedConstraint::RelativeTimelock { n } => control.older.push(n),
            SatisfiedConstraint::HashLock { .. } => {}
        }
    }
    if !control.after.is_empty() && !input.sequence.enables_absolute_lock_time() {
        return Err(invalid("a final sequence number switches its lock time off"));
    }
    if !control.older.is_empty() && (Version(0)..Version::TWO).contains(&version) {
        return Err(invalid("a relative time lock needs transaction version 2"));
    }
    Ok(control)
}

fn check_understood<Context: ScriptContext>(script: &Script) -> Result<(), Refusal> {
    let script = restate::script(script);
    let parsed = Miniscript::<_, Context>::parse_with_ext(&script, &ExtParams::allow_all())
        .ok()
        .filter(|parsed| parsed.encode() == script)
        .ok_or_else(|| inconclusive("its script is not a miniscript"))?;
    if parsed.within_resource_limits() {
        Ok(())
    } else {
        Err(inconclusive("its script may exceed Bitcoin's resource limits"))
    }
}

/// The rules on a signature's bytes: SIGHASH_ALL, LOW_S and STRICTENC.
fn check_encoding(pair: &KeySigPair, input: &TxIn) -> Result<(), Refusal> {
    let (covers_all, canonical) = match pair {
        KeySigPair::Ecdsa(_, given) => {
            let mut low = *given;
            low.signature.normalize_s();
            (given.sighash_type == EcdsaSighashType::All, low.to_vec())
        }
        KeySigPair::Schnorr(_, given) => (
            [TapSighashType::Default, TapSighashType::All].contains(&given.sighash_type),
            given.to_vec(),
        ),
    };
    if !covers_all {
        return Err(invalid("it does not use SIGHASH_ALL"));
    }
    let pushed = input.script_sig.instructions().flatten();
    let mut elements = (pushed.filter_map(|push| push.push_bytes().map(|b| b.as_bytes().to_vec())))
        .chain(input.witness.iter().map(<[u8]>::to_vec));
    if elements.any(|element| element == canonical) {
        Ok(())
    } else {
        Err(invalid("it is not canonically encoded (LOW_S, STRICTENC)"))
    }
}

fn is_valid(
    cache: &mut SighashCache<&Transaction>,
    index: usize,
    spent: &[TxOut],
    program: Program<'_>,
    pair: &KeySigPair,
) -> bool {
    match pair {
        KeySigPair::Ecdsa(key, given) => {
            let (value, all) = (spent[index].value, EcdsaSighashType::All);
            let digest = match program {
                Program::Legacy(script) => {
                    cache.legacy_signature_hash(index, script, all.to_u32()).ok().map(Into::into)
                }
                Program::WitnessKey(script) => {
                    cache.p2wpkh_signature_hash(index, script, value, all).ok().map(Into::into)
                }
                Program::WitnessScript(script) => {
                    cache.p2wsh_signature_hash(index, script, value, all).ok().map(Into::into)
                }
                Program::TaprootKey | Program::TaprootLeaf(_) => None,
            };
            digest.is_some_and(|digest| {
                SECP.verify_ecdsa(&digest, &given.signature, &key.inner).is_ok()
            })
        }
        KeySigPair::Schnorr(key, given) => {
            let (all, flag) = (Prevouts::All(spent), given.sighash_type);
            let digest = match program {
                Program::TaprootKey => cache.taproot_key_spend_signature_hash(index, &all, flag),
                Program::TaprootLeaf(script) => {
                    let leaf = TapLeafHash::from_script(script, LeafVersion::TapScript);
                    cache.taproot_script_spend_signature_hash(index, &all, leaf, flag)
                }
                _ => return false,
            };
            digest.is_ok_and(|digest| {
                SECP.verify_schnorr(&given.signature, &digest.into(), key).is_ok()
            })
        }
    }
}
