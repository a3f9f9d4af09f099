//! Keys of secp256k1, up to sign, and the scripts that each can spend.

use std::fmt::{self, Debug, Display};

use bitcoin::key::{Parity, TweakedPublicKey};
use bitcoin::{CompressedPublicKey, PublicKey, ScriptBuf, XOnlyPublicKey};
use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{BlockHash, Error, Result, Script};

use crate::secp::{Compressed, Point};
use crate::tags;

/// A public key, known by its x coordinate alone.
///
/// Whoever knows the logarithm of `Y` knows that of `−Y`, so the two are one key here, and stand
/// for the point with even y. Otherwise one coin could be given two tags.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, BorshSerialize, BorshDeserialize)]
pub struct Key(pub(crate) [u8; 32]);

impl Key {
    /// The key that stands in `script` itself, if that is Taproot or P2PK. It may be off the curve.
    pub(crate) fn shown_by(script: &Script) -> Option<Self> {
        let x = match script.as_bytes().as_slice() {
            [0x51, 32, x @ ..] | [33, 2 | 3, x @ .., 0xac] => x,
            [65, 4, point @ .., 0xac] if point.len() == 64 => &point[..32],
            _ => return None,
        };
        x.try_into().ok().map(Self)
    }

    /// The point with even y.
    pub(crate) fn point(self) -> Result<Point> {
        let mut bytes: Compressed = [2; 33];
        bytes[1..].copy_from_slice(&self.0);
        Point::decode(&bytes).ok_or_else(|| Error::rejected("the key is not a point of secp256k1"))
    }

    /// The point that this key's tag at `block` is a multiple of. It differs for each key, so that
    /// a known relation between two keys, as BIP-32 makes them, does not show in their tags.
    pub(crate) fn tag_base(self, block: BlockHash) -> Result<Point> {
        Point::hash(&[block.as_bytes(), &self.0], tags::TAG_BASE)
    }

    /// Whether the private key, alone, can spend an output with `script`.
    pub(crate) fn locks(self, script: &Script) -> bool {
        let Ok(key) = XOnlyPublicKey::from_slice(&self.0) else { return false };
        let is_it = |candidate: ScriptBuf| candidate.as_bytes() == script.as_bytes();
        is_it(ScriptBuf::new_p2tr_tweaked(TweakedPublicKey::dangerous_assume_tweaked(key)))
            || [Parity::Even, Parity::Odd]
                .into_iter()
                .flat_map(|parity| ecdsa_scripts(key.public_key(parity)))
                .any(is_it)
    }
}

fn ecdsa_scripts(key: bitcoin::secp256k1::PublicKey) -> [ScriptBuf; 6] {
    let (short, long) = (PublicKey::new(key), PublicKey::new_uncompressed(key));
    let segwit = ScriptBuf::new_p2wpkh(&CompressedPublicKey(key).wpubkey_hash());
    [
        ScriptBuf::new_p2pk(&short),
        ScriptBuf::new_p2pk(&long),
        ScriptBuf::new_p2pkh(&short.pubkey_hash()),
        ScriptBuf::new_p2pkh(&long.pubkey_hash()),
        segwit.to_p2sh(),
        segwit,
    ]
}

impl From<XOnlyPublicKey> for Key {
    fn from(key: XOnlyPublicKey) -> Self {
        Self(key.serialize())
    }
}

impl Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&hex::encode(self.0))
    }
}

impl Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, formatter)
    }
}
