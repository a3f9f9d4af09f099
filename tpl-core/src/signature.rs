//! The seam for signature schemes and for whatever holds a private key.

use crate::bytes::hex_bytes;
use crate::{Digest, Result, Secret};

hex_bytes!(
    /// A public key of the ledger's signature scheme.
    PublicKey(Vec<u8>),
    "a public key"
);

hex_bytes!(
    /// A signature of the ledger's signature scheme.
    Signature(Vec<u8>),
    "a signature"
);

/// Holds one private key. Every message is a tagged digest that covers the ledger's id.
pub trait Signer: Send + Sync {
    /// The public key.
    fn public_key(&self) -> PublicKey;

    /// Signs `message`. The same message gets the same signature, so that a retry is harmless.
    fn sign(&self, message: &Digest) -> Result<Signature>;
}

/// A signature scheme.
pub trait SignatureScheme: Send + Sync {
    /// The signer whose private key is `secret`.
    fn signer(&self, secret: &Secret) -> Result<Box<dyn Signer>>;

    /// Whether `key` is the one encoding of a key for which signing takes a secret.
    fn is_valid_key(&self, key: &PublicKey) -> bool;

    /// Whether `signature` is by `key` on `message`. Malformed input is simply not valid.
    fn verify(&self, key: &PublicKey, message: &Digest, signature: &Signature) -> bool;

    /// The index of the first of `signed` that [`verify`](Self::verify) would refuse, if any. An
    /// implementation may be faster than that, but must agree with it on crafted signatures too.
    fn first_invalid(&self, key: &PublicKey, signed: &[(Digest, Signature)]) -> Option<usize> {
        signed.iter().position(|(message, signature)| !self.verify(key, message, signature))
    }
}
