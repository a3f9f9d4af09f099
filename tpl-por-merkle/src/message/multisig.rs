//! m-of-n message signatures beside a script, as exchanges publish them.

use bitcoin::{PublicKey, Script};
use miniscript::{ExtParams, Legacy, Miniscript, ScriptContext, Segwitv0, Terminal};

use super::{
    CompactSignature, Control, Format, Refusal, Signed, decode, inconclusive, invalid, malformed,
};
use crate::limits::MAX_MULTISIG_SIGNATURES;

/// Checks `signmessage` signatures on `message` for the output script `script`, which must be the
/// P2SH, P2WSH or P2SH-P2WSH of the m-of-n script `multisig`.
///
/// Every signature must be by a different key of that script, and there must be at least m.
pub fn verify_multisig(
    script: &Script,
    message: &[u8],
    multisig: &Script,
    signatures: &[impl AsRef<str>],
) -> Result<Signed, Refusal> {
    if signatures.len() > MAX_MULTISIG_SIGNATURES {
        return Err(malformed(format_args!("there are more than {MAX_MULTISIG_SIGNATURES}")));
    }
    let native = multisig.to_p2wsh();
    let (needed, keys) = if *script == native || *script == native.to_p2sh() {
        threshold::<Segwitv0>(multisig)?
    } else if *script == multisig.to_p2sh() {
        threshold::<Legacy>(multisig)?
    } else {
        return Err(invalid("the script given is not the script of this address"));
    };

    let digest = CompactSignature::digest(message);
    let mut signers: Vec<PublicKey> = Vec::new();
    for (number, signature) in (1..).zip(signatures) {
        let signer = CompactSignature::from_bytes(&decode(signature.as_ref())?)?.recover(digest)?;
        // Points are compared, since a changed header byte spells one key in two ways.
        if !keys.iter().any(|key| key.inner == signer.inner) {
            return Err(invalid(format_args!(
                "signature {number} was made for another message or by a key outside the script"
            )));
        }
        if signers.iter().any(|earlier| earlier.inner == signer.inner) {
            return Err(invalid(format_args!("signature {number} is by a key that signed before")));
        }
        signers.push(signer);
    }
    if signers.len() < needed {
        let signed = signers.len();
        return Err(invalid(format_args!("the script needs {needed} keys, and {signed} signed")));
    }
    Ok(Signed::unlocked(Format::Multisig, Control::by_keys(script, signers.len())))
}

fn threshold<Context: ScriptContext<Key = PublicKey>>(
    script: &Script,
) -> Result<(usize, Vec<PublicKey>), Refusal> {
    let parsed = Miniscript::<PublicKey, Context>::parse_with_ext(script, &ExtParams::insane());
    match parsed.as_ref().map(Miniscript::as_inner) {
        Ok(Terminal::Multi(keys)) => Ok((keys.k(), keys.data().to_vec())),
        _ => Err(inconclusive("the script is not a plain m-of-n multisig; use BIP-322")),
    }
}
