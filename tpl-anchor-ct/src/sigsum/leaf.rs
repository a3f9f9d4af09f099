//! A leaf of a Sigsum log: the checksum of a message, a signature on it, and the signer's key hash.

use serde::{Deserialize, Serialize};

use crate::hex_bytes::Hex;
use crate::keys::{Hash, PublicKey, SecretKey, Signature, sha256};
use crate::tags;

/// What is logged: 32 bytes, which for a ledger are the digest of a checkpoint.
pub(super) type Message = [u8; 32];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Leaf {
    pub(super) checksum: Hash,
    pub(super) signature: Signature,
    pub(super) key_hash: Hash,
}

impl Leaf {
    pub(super) fn new(message: &Message, signature: Signature, submitter: &PublicKey) -> Self {
        Self { checksum: sha256(message), signature, key_hash: submitter.hash() }
    }

    /// Ed25519 is deterministic, so signing again gives the same leaf, which a log keeps once.
    pub(super) fn sign(message: &Message, key: &SecretKey) -> Self {
        Self::new(message, key.sign(&statement(&sha256(message))), &key.public())
    }

    /// Reads one line of the answer to `get-leaves`.
    pub(super) fn parse(line: &str) -> Option<Self> {
        let mut fields = line.strip_prefix("leaf=")?.split(' ');
        let leaf = Self {
            checksum: Hex::parse(fields.next()?)?,
            signature: Hex::parse(fields.next()?)?,
            key_hash: Hex::parse(fields.next()?)?,
        };
        fields.next().is_none().then_some(leaf)
    }

    /// The bytes that the submitter signed.
    pub(super) fn statement(&self) -> Vec<u8> {
        statement(&self.checksum)
    }

    /// The leaf as an entry of the log's tree.
    pub(super) fn bytes(&self) -> Vec<u8> {
        [&self.checksum.0[..], &self.signature.0, &self.key_hash.0].concat()
    }

    pub(super) fn hash(&self) -> tlog_tiles::Hash {
        tlog_tiles::record_hash(&self.bytes())
    }
}

fn statement(checksum: &Hash) -> Vec<u8> {
    [tags::SIGSUM_LEAF, &checksum.0].concat()
}
