//! Ed25519, the one signature scheme that logs and witnesses use, whatever the ledger's own is.

use ed25519_dalek::{Signer, SigningKey, Verifier, VerifyingKey};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tpl_core::{Error, Result, Secret, Workspace, ensure};

use crate::hex_bytes::Hex;

pub(crate) type Signature = Hex<64>;

/// A SHA-256 value: a node of a tree, or the hash of a key or a message.
pub(crate) type Hash = Hex<32>;

pub(crate) fn sha256(bytes: &[u8]) -> Hash {
    Hex(Sha256::digest(bytes).into())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct PublicKey(Hex<32>);

impl PublicKey {
    pub(crate) fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Hex(bytes))
    }

    pub(crate) fn bytes(&self) -> &[u8; 32] {
        &self.0.0
    }

    pub(crate) fn hash(&self) -> Hash {
        sha256(self.bytes())
    }

    fn point(&self) -> Option<VerifyingKey> {
        VerifyingKey::from_bytes(self.bytes()).ok().filter(|key| !key.is_weak())
    }

    /// Refuses bytes that are no key, and the small-order keys for which anyone can sign.
    pub(crate) fn validate(&self, owner: &str) -> Result<()> {
        let fault = || Error::invalid(format!("the key of {owner} is not a usable Ed25519 key"));
        self.point().map(drop).ok_or_else(fault)
    }

    /// The rule for a signature that speaks for a view.
    pub(crate) fn signed(&self, message: &[u8], signature: &Signature) -> bool {
        self.point().is_some_and(|key| key.verify_strict(message, &signature.0.into()).is_ok())
    }

    /// The wider rule that other Sigsum verifiers apply, for a signature that may speak against one.
    pub(crate) fn signed_leniently(&self, message: &[u8], signature: &Signature) -> bool {
        self.point().is_some_and(|key| key.verify(message, &signature.0.into()).is_ok())
    }
}

/// Wiped when dropped, and never printed.
#[derive(Debug)]
pub(crate) struct SecretKey(SigningKey);

impl SecretKey {
    pub(crate) fn new(seed: &Secret) -> Self {
        Self(SigningKey::from_bytes(seed.expose()))
    }

    /// The key file `name`, which must be the private half of `public`.
    pub(crate) fn bound(workspace: &dyn Workspace, name: &str, public: &PublicKey) -> Result<Self> {
        let key = Self::new(&workspace.secret(name)?);
        ensure!(
            key.public() == *public,
            storage,
            "the anchor's {name} key is not the one that it was set up with; restore its file from a backup"
        );
        Ok(key)
    }

    pub(crate) fn public(&self) -> PublicKey {
        PublicKey::from_bytes(self.0.verifying_key().to_bytes())
    }

    pub(crate) fn sign(&self, message: &[u8]) -> Signature {
        Hex(self.0.sign(message).to_bytes())
    }
}
