//! Signatures for a drafted anchor: from the ledger's own key, or from an outside signer.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use bitcoin::key::{Keypair, TapTweak as _};
use bitcoin::psbt::PsbtSighashType;
use bitcoin::secp256k1::{Message, Secp256k1};
use bitcoin::sighash::SighashCache;
use bitcoin::{
    EcdsaSighashType, Psbt, TapLeafHash, TapSighashType, Transaction, XOnlyPublicKey, taproot,
};
use miniscript::psbt::PsbtExt as _;
use tpl_core::{Error, Result, Secret, Workspace, ensure};

use crate::limits::MAX_PSBT_BYTES;
use crate::text::quoted;

const KEY_NAME: &str = "spend";

fn keypair(secret: &Secret) -> Result<Keypair> {
    Keypair::from_seckey_slice(&Secp256k1::signing_only(), secret.expose())
        .map_err(|_| Error::storage("the anchoring key is damaged; restore it from a backup"))
}

/// Makes the ledger's own key, and returns its descriptor.
pub(super) fn own_descriptor(workspace: &dyn Workspace) -> Result<String> {
    Ok(format!("tr({})", keypair(&workspace.create_secret(KEY_NAME)?)?.x_only_public_key().0))
}

pub(super) fn sign_with_own_key(workspace: &dyn Workspace, mut draft: Psbt) -> Result<Transaction> {
    let (secp, key) = (Secp256k1::new(), keypair(&workspace.secret(KEY_NAME)?)?);
    for index in 0..draft.inputs.len() {
        let mut noise: [u8; 32] = [0; 32];
        getrandom::fill(&mut noise)
            .map_err(|error| Error::unavailable(error).context("randomness"))?;
        let sighash_type = TapSighashType::Default;
        let message = sighash(&draft, index, sighash_type.into(), None)
            .ok_or_else(|| Error::storage("the drafted anchor cannot be signed"))?;
        let tweaked = key.tap_tweak(&secp, draft.inputs[index].tap_merkle_root).to_keypair();
        let signature = secp.sign_schnorr_with_aux_rand(&message, &tweaked, &noise);
        draft.inputs[index].tap_key_sig = Some(taproot::Signature { signature, sighash_type });
    }
    finish(&draft).ok().flatten().ok_or_else(|| {
        Error::storage("the anchoring key is not the funding address's; restore it from a backup")
    })
}

/// Reads a PSBT as wallets save it: binary, base64, hex, or the JSON of `walletprocesspsbt`.
pub fn parse(answer: &[u8]) -> Result<Psbt> {
    ensure!(
        answer.len() <= MAX_PSBT_BYTES,
        invalid,
        "a PSBT may have {MAX_PSBT_BYTES} bytes at most"
    );
    let malformed = |cause: String| Error::invalid(format!("the answer is not a PSBT: {cause}"));
    if answer.starts_with(b"psbt\xff") {
        return Psbt::deserialize(answer).map_err(|error| malformed(quoted(error)));
    }
    // Every text form is ASCII, so this also undoes wrapped lines, byte-order marks and UTF-16.
    let mut text: Vec<u8> = answer.iter().copied().filter(u8::is_ascii_graphic).collect();
    if let Ok(json) = serde_json::from_slice::<serde_json::Value>(&text) {
        text = json.get("psbt").unwrap_or(&json).as_str().unwrap_or_default().into();
    }
    let bytes = (hex::decode(&text).or_else(|_| STANDARD.decode(&text)))
        .map_err(|_| malformed("it is not binary, base64, hex or valid JSON".into()))?;
    ensure!(!bytes.is_empty(), invalid, "the answer is empty, or is JSON without a field `psbt`");
    Psbt::deserialize(&bytes).map_err(|error| malformed(quoted(error)))
}

/// Copies the signatures of `answer`, and nothing else, into `draft`, which is of the same
/// transaction. Each is checked, so that one bad answer cannot spoil the draft for the other signers.
pub fn add_signatures(draft: &mut Psbt, answer: &Psbt) -> Result<()> {
    let (secp, before) = (Secp256k1::verification_only(), draft.clone());
    for (index, (ours, theirs)) in draft.inputs.iter_mut().zip(&answer.inputs).enumerate() {
        let schnorr_holds =
            |key: XOnlyPublicKey, leaf: Option<TapLeafHash>, signed: &taproot::Signature| {
                matches!(signed.sighash_type, TapSighashType::Default | TapSighashType::All)
                    && sighash(&before, index, signed.sighash_type.into(), leaf).is_some_and(
                        |message| secp.verify_schnorr(&signed.signature, &message, &key).is_ok(),
                    )
            };
        let output_key =
            ours.tap_internal_key.map(|key| key.tap_tweak(&secp, ours.tap_merkle_root).0.into());
        let holds = theirs.partial_sigs.iter().all(|(key, signed)| {
            ours.bip32_derivation.contains_key(&key.inner)
                && signed.sighash_type == EcdsaSighashType::All
                && sighash(&before, index, signed.sighash_type.into(), None).is_some_and(
                    |message| secp.verify_ecdsa(&message, &signed.signature, &key.inner).is_ok(),
                )
        }) && theirs.tap_script_sigs.iter().all(|((key, leaf), signed)| {
            ours.tap_key_origins.contains_key(key) && schnorr_holds(*key, Some(*leaf), signed)
        }) && (theirs.tap_key_sig.iter())
            .all(|signed| output_key.is_some_and(|key| schnorr_holds(key, None, signed)));
        ensure!(
            holds,
            invalid,
            "a signature for input {index} is not valid, not by one of the descriptor's keys, or not SIGHASH_ALL"
        );

        ours.partial_sigs.extend(&theirs.partial_sigs);
        ours.tap_script_sigs.extend(&theirs.tap_script_sigs);
        ours.tap_key_sig = theirs.tap_key_sig.or(ours.tap_key_sig);
    }
    // A finished witness cannot be checked alone, so it is taken only along with all the others.
    let mut whole = draft.clone();
    for (ours, theirs) in whole.inputs.iter_mut().zip(&answer.inputs) {
        ours.final_script_witness = theirs.final_script_witness.clone();
    }
    if finish(&whole)?.is_some() {
        *draft = whole;
    }
    ensure!(
        *draft != before,
        invalid,
        "the PSBT holds no new signature; sign it with another of the descriptor's keys"
    );
    Ok(())
}

/// The signed transaction, once `draft` has enough signatures.
pub fn finish(draft: &Psbt) -> Result<Option<Transaction>> {
    let secp = Secp256k1::verification_only();
    let Ok(finished) = draft.clone().finalize(&secp) else { return Ok(None) };
    let checked = finished.extract(&secp);
    checked.map(Some).map_err(|error| {
        Error::invalid(format!("the PSBT's signatures are not valid: {}", quoted(error)))
    })
}

fn sighash(
    draft: &Psbt,
    index: usize,
    kind: PsbtSighashType,
    leaf: Option<TapLeafHash>,
) -> Option<Message> {
    let mut draft = draft.clone();
    draft.inputs[index].sighash_type = Some(kind);
    let message = draft.sighash_msg(index, &mut SighashCache::new(&draft.unsigned_tx), leaf);
    Some(message.ok()?.to_secp_msg())
}
