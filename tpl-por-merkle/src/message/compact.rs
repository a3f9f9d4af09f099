//! The 65-byte recoverable signatures of `signmessage` and BIP-137.

use bitcoin::consensus::serialize;
use bitcoin::hashes::{Hash as _, sha256d};
use bitcoin::secp256k1::Message;
use bitcoin::secp256k1::ecdsa::{RecoverableSignature, RecoveryId};
use bitcoin::sign_message::BITCOIN_SIGNED_MSG_PREFIX;
use bitcoin::{PublicKey, Script, ScriptBuf};

use super::{Control, Format, Refusal, SECP, Signed, invalid, malformed};

/// The kind of address that a signature's first byte announces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Header {
    Uncompressed,
    Compressed,
    NestedSegwit,
    NativeSegwit,
}

/// A signature from which the signer's key can be recovered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CompactSignature {
    header: Header,
    signature: RecoverableSignature,
}

impl CompactSignature {
    /// Reads the header byte, `r` and `s`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Refusal> {
        let Some((&first, scalars)) = bytes.split_first().filter(|_| bytes.len() == 65) else {
            return Err(malformed(format_args!("its length is {} bytes, not 65", bytes.len())));
        };
        let header = match first {
            27..=30 => Header::Uncompressed,
            31..=34 => Header::Compressed,
            35..=38 => Header::NestedSegwit,
            39..=42 => Header::NativeSegwit,
            _ => return Err(malformed(format_args!("its header byte {first} is not 27 to 42"))),
        };
        let signature = RecoveryId::from_i32(i32::from((first - 27) % 4))
            .and_then(|recovery| RecoverableSignature::from_compact(scalars, recovery))
            .map_err(malformed)?;
        Ok(Self { header, signature })
    }

    /// The digest that `signmessage` signs.
    #[must_use]
    pub fn digest(message: &[u8]) -> [u8; 32] {
        let framed = [BITCOIN_SIGNED_MSG_PREFIX, &serialize(&message.to_vec())].concat();
        sha256d::Hash::hash(&framed).to_byte_array()
    }

    /// The one key for which this is a signature on `digest`. Nearly any 65 bytes yield some key,
    /// so the caller must compare it with a key that it expects.
    pub fn recover(&self, digest: [u8; 32]) -> Result<PublicKey, Refusal> {
        let inner = SECP
            .recover_ecdsa(&Message::from_digest(digest), &self.signature)
            .map_err(|_| invalid("no key can have made it"))?;
        Ok(PublicKey { compressed: self.header != Header::Uncompressed, inner })
    }

    pub(super) fn verify(&self, script: &Script, message: &[u8]) -> Result<Signed, Refusal> {
        let key = self.recover(Self::digest(message))?;
        let native = key.wpubkey_hash().ok().map(|hash| ScriptBuf::new_p2wpkh(&hash));
        let nested = native.as_ref().map(|script| script.to_p2sh());
        let is_legacy = *script == ScriptBuf::new_p2pkh(&key.pubkey_hash());
        let is_native = native.as_deref() == Some(script);
        let is_nested = nested.as_deref() == Some(script);
        let matches = match self.header {
            Header::Uncompressed => is_legacy,
            // Electrum keeps the P2PKH header for its segwit addresses.
            Header::Compressed => is_legacy || is_native || is_nested,
            Header::NestedSegwit => is_nested,
            Header::NativeSegwit => is_native,
        };
        if matches {
            let format = if is_legacy { Format::Legacy } else { Format::Bip137 };
            Ok(Signed::unlocked(format, Control::by_keys(script, 1)))
        } else if script.is_p2tr() || script.is_p2wsh() {
            Err(invalid("one signmessage signature cannot speak for this address; use BIP-322"))
        } else {
            Err(invalid("it was made for another message or by another key"))
        }
    }
}
