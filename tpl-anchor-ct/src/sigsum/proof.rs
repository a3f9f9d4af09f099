//! A proof of logging: checking one, and reading and writing the text that the stock tools use.

use ::sigsum::{InclusionProof, SignedTreeHead, WitnessCosignature};
use serde::{Deserialize, Serialize};
use tpl_core::{Error, Result};

use super::leaf::{Leaf, Message};
use crate::head::{Cosignature, Head, Trust};
use crate::hex_bytes::Hex;
use crate::keys::{Hash, PublicKey, Signature};
use crate::limits::{MAX_BODY_BYTES, MAX_PROTOCOL_INTEGER};
use crate::policy_file::{PolicyFile, Spelling};
use crate::quorum::{Quorum, Witness};
use crate::tags;
use crate::tree::path_of;

/// A Sigsum policy file spells every key in hexadecimal.
pub(super) const SPELLING: Spelling = Spelling {
    log: key_from_hex,
    witness: |name, key| Ok(Witness { name: name.to_owned(), key: key_from_hex(key)? }),
};

fn key_from_hex(text: &str) -> Result<PublicKey> {
    let fault =
        || Error::invalid("a key must be 64 hexadecimal digits, as from `sigsum-key to-hex`");
    Hex::parse(text).map(|key| PublicKey::from_bytes(key.0)).ok_or_else(fault)
}

pub(super) fn trust(log_key: PublicKey, quorum: Quorum) -> Trust {
    Trust { origin: format!("{}{}", tags::SIGSUM_ORIGIN, log_key.hash()), key: log_key, quorum }
}

/// Shows that one leaf is in a log. The message and the keys come from elsewhere.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Logged {
    pub(super) leaf_index: u64,
    pub(super) leaf_signature: Signature,
    /// From the leaf's sibling upwards.
    pub(super) path: Vec<Hash>,
    pub(super) head: Head,
}

impl Logged {
    /// Checks the signatures and the path, not the quorum. Returns what [`Trust::verify`] does.
    pub(super) fn verify(
        &self,
        trust: &Trust,
        submitter: &PublicKey,
        message: &Message,
    ) -> Result<String> {
        let leaf = Leaf::new(message, self.leaf_signature, submitter);
        if !submitter.signed(&leaf.statement(), &leaf.signature) {
            return Err(Error::rejected(
                "the leaf is not the submitter's signature on this digest",
            ));
        }
        let caveat = trust.verify(&self.head)?;
        let (size, root) = (self.head.size, self.head.root());
        let included = size <= MAX_PROTOCOL_INTEGER
            && path_of(&self.path).is_some_and(|path| {
                tlog_tiles::check_record(&path, size, root, self.leaf_index, leaf.hash()).is_ok()
            });
        if included {
            Ok(caveat)
        } else {
            Err(Error::rejected("the leaf is not in the log's head"))
        }
    }

    /// Version 2 of the Sigsum proof format.
    pub(super) fn to_text(&self, log: &PublicKey, submitter: &PublicKey) -> String {
        let cosignatures = self.head.cosignatures.iter().map(|cosignature| WitnessCosignature {
            keyhash: cosignature.witness.0.into(),
            timestamp: cosignature.time_s,
            cosignature: cosignature.signature.0.into(),
        });
        let head = SignedTreeHead {
            size: self.head.size,
            root_hash: self.head.root.0.into(),
            signature: self.head.signature.0.into(),
            cosignatures: cosignatures.collect(),
        };
        let (log, submitter, signature) = (log.hash(), submitter.hash(), self.leaf_signature);
        let mut parts =
            vec![format!("version=2\nlog={log}\nleaf={submitter} {signature}\n"), head.to_ascii()];
        if self.head.size > 1 {
            let node_hashes = self.path.iter().map(|hash| hash.0.into()).collect();
            parts.push(InclusionProof { leaf_index: self.leaf_index, node_hashes }.to_ascii());
        }
        parts.join("\n")
    }
}

/// Reads a head, leaving out the cosignatures that `quorum` does not count. Checks none.
pub(super) fn parse_head(text: &str, quorum: &Quorum) -> Result<Head> {
    let wire = SignedTreeHead::from_ascii(text)
        .map_err(|error| Error::rejected(format!("the tree head is malformed: {error}")))?;
    let mut head = Head {
        size: wire.size,
        root: Hex(wire.root_hash.into()),
        signature: Hex(wire.signature.into()),
        cosignatures: Vec::new(),
    };
    let known: Vec<Hash> = quorum.witnesses().iter().map(|witness| witness.key.hash()).collect();
    for WitnessCosignature { keyhash, timestamp, cosignature } in wire.cosignatures {
        let witness = Hex(keyhash.into());
        if known.contains(&witness) {
            head.add(Cosignature {
                witness,
                time_s: timestamp,
                signature: Hex(cosignature.into()),
            });
        }
    }
    Ok(head)
}

/// Reads a leaf's index and path.
pub(super) fn parse_inclusion(text: &str) -> Result<(u64, Vec<Hash>)> {
    let wire = InclusionProof::from_ascii(text)
        .map_err(|error| Error::rejected(format!("the inclusion proof is malformed: {error}")))?;
    Ok((wire.leaf_index, wire.node_hashes.into_iter().map(|hash| Hex(hash.into())).collect()))
}

/// Checks a proof in the stock Sigsum text format (version 2) under the text of a policy file,
/// with the code that checks a view's proof.
///
/// This shows that `submitter` logged `message`. It opens no connection, so unlike the `sigsum`
/// anchor it does not show what else that key has logged.
///
/// # Errors
///
/// Bad input if the policy is malformed; a failed check if the proof is malformed or false.
pub fn verify_sigsum_proof(
    policy: &str,
    submitter: &[u8; 32],
    message: &[u8; 32],
    proof: &str,
) -> Result<()> {
    let policy = PolicyFile::parse(policy, &SPELLING)?;
    let submitter = PublicKey::from_bytes(*submitter);
    let malformed = || Error::rejected("this is not a Sigsum proof of version 2");
    if proof.len() as u64 > MAX_BODY_BYTES {
        return Err(malformed());
    }
    let parts: Vec<&str> = proof.split("\n\n").collect();
    let (header, head, (leaf_index, path)) = match parts[..] {
        // A log of one leaf has no path to give.
        [header, head] => (header, head, (0, Vec::new())),
        [header, head, inclusion] => (header, head, parse_inclusion(inclusion)?),
        _ => return Err(malformed()),
    };
    let (log_hash, key_hash, leaf_signature) = parse_header(header).ok_or_else(malformed)?;
    let log = policy.logs.iter().find(|(key, _)| key.hash() == log_hash);
    let (log_key, _) =
        log.ok_or_else(|| Error::rejected("the proof's log is not in the policy"))?;
    if key_hash != submitter.hash() {
        return Err(Error::rejected("the leaf is by another submitter"));
    }
    let logged =
        Logged { leaf_index, leaf_signature, path, head: parse_head(head, &policy.quorum)? };
    let trust = trust(*log_key, policy.quorum);
    let basis = logged.verify(&trust, &submitter, message)?;
    if trust.has_quorum(&logged.head) { Ok(()) } else { Err(Error::rejected(basis)) }
}

fn parse_header(header: &str) -> Option<(Hash, Hash, Signature)> {
    let (log, leaf) = header.strip_prefix("version=2\nlog=")?.split_once("\nleaf=")?;
    let (key_hash, signature) = leaf.split_once(' ')?;
    Some((Hex::parse(log)?, Hex::parse(key_hash)?, Hex::parse(signature)?))
}

#[cfg(test)]
mod tests {
    use tpl_core::Secret;

    use super::*;
    use crate::keys::SecretKey;

    const MESSAGE: Message = [7; 32];

    /// It is the log's, the submitter's and the witness's.
    fn key() -> SecretKey {
        SecretKey::new(&Secret::from_bytes([1; 32]))
    }

    /// The proof for the last of `size` leaves, under a head that was cosigned at `time_s`.
    fn logged(size: u64, time_s: u64) -> (Trust, Logged) {
        let witness = Witness { name: "w".to_owned(), key: key().public() };
        let trust = trust(key().public(), Quorum::Witness(witness));
        let leaf = Leaf::sign(&MESSAGE, &key());
        // With one leaf more than a power of two, the last leaf's sibling is all the rest.
        let rest = tlog_tiles::Hash([9; 32]);
        let root = tlog_tiles::node_hash(rest, leaf.hash());
        let text = trust.text(size, root);
        let cosigned = format!("{}time {time_s}\n{text}", tags::COSIGNATURE);
        let (witness, signature) = (key().public().hash(), key().sign(cosigned.as_bytes()));
        let head = Head {
            size,
            root: Hex(root.0),
            signature: key().sign(text.as_bytes()),
            cosignatures: vec![Cosignature { witness, time_s, signature }],
        };
        let (leaf_signature, path) = (leaf.signature, vec![Hex(rest.0)]);
        (trust, Logged { leaf_index: size - 1, leaf_signature, path, head })
    }

    #[test]
    fn a_size_or_time_past_63_bits_is_rejected_even_if_it_is_signed() {
        let verify = |size: u64, time_s: u64| {
            let (trust, logged) = logged(size, time_s);
            logged.verify(&trust, &key().public(), &MESSAGE).map_err(|error| error.to_string())
        };
        verify((1 << 40) + 1, MAX_PROTOCOL_INTEGER).unwrap();
        assert!(verify((1 << 63) + 1, 0).unwrap_err().contains("not in the log's head"));
        assert!(verify(2, 1 << 63).unwrap_err().contains("the cosignature of \"w\" is false"));
    }

    #[test]
    fn a_text_that_is_too_long_or_has_no_path_is_rejected() {
        let public = key().public();
        let policy = format!("log {}\nquorum none\n", Hex(*public.bytes()));
        let verify = |text: &str| {
            let outcome = verify_sigsum_proof(&policy, public.bytes(), &MESSAGE, text);
            outcome.map_err(|error| error.to_string())
        };
        let mut logged = logged(2, 0).1;
        let honest = logged.to_text(&public, &public);
        verify(&honest).unwrap();
        let misspelt = honest.replace("leaf_index", "index");
        assert!(verify(&misspelt).unwrap_err().contains("the inclusion proof is malformed"));

        // The policy knows no witness, so these lines would be passed over.
        logged.head.cosignatures = vec![logged.head.cosignatures[0].clone(); 6000];
        let long = logged.to_text(&public, &public);
        assert!(verify(&long).unwrap_err().contains("not a Sigsum proof of version 2"));
    }
}
