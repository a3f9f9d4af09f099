//! Reading a whole Sigsum log to find one key's leaves, since no log has an index by key.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tpl_core::{Digest, Result};

use super::client::Client;
use super::leaf::Leaf;
use crate::head::Head;
use crate::keys::{Hash, PublicKey, sha256};
use crate::limits::{LEAVES_PER_REQUEST, MAX_LOG_ENTRIES, MAX_SCANNED_LEAVES};
use crate::tree::RightEdge;

/// How far a log has been read, and every leaf of one key up to there.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Scan {
    edge: RightEdge,
    /// By index in the log.
    pub(super) leaves: BTreeMap<u64, Leaf>,
}

/// A leaf hides its digest, so it is recognised by hashing each of the chain's. Gives positions.
pub(super) fn by_checksum(chain: &[Digest]) -> BTreeMap<Hash, usize> {
    chain.iter().map(|digest| sha256(digest.as_bytes())).zip(0..).collect()
}

impl Scan {
    pub(super) fn size(&self) -> u64 {
        self.edge.size()
    }

    /// Whether the leaves read so far are exactly those under `head`. Every leaf is hashed into the
    /// tree, so a server cannot leave one out; nothing in a scan counts until this holds.
    pub(super) fn matches(&self, head: &Head) -> bool {
        self.edge.size() == head.size && self.edge.root() == head.root()
    }

    /// Reads on until `size` leaves are read.
    pub(super) fn read_to(
        &mut self,
        size: u64,
        client: &Client,
        submitter: &PublicKey,
    ) -> Result<()> {
        if size > MAX_SCANNED_LEAVES {
            return Err(
                client.fault(format!("it has more than {MAX_SCANNED_LEAVES} leaves to read"))
            );
        }
        let (deadline, key_hash) = (client.server.deadline(), submitter.hash());
        while self.size() < size {
            if deadline.has_passed() {
                return Err(client.fault("it answers too slowly to be read whole"));
            }
            if self.leaves.len() as u64 > MAX_LOG_ENTRIES {
                return Err(
                    client.fault(format!("this key has more than {MAX_LOG_ENTRIES} leaves"))
                );
            }
            for leaf in client.leaves(self.size(), size.min(self.size() + LEAVES_PER_REQUEST))? {
                let index = self.size();
                self.edge.push(&leaf.bytes());
                // Without the signature, a log could frame a ledger by putting its key hash in a leaf.
                if leaf.key_hash == key_hash
                    && submitter.signed_leniently(&leaf.statement(), &leaf.signature)
                {
                    self.leaves.insert(index, leaf);
                }
            }
        }
        Ok(())
    }

    /// Reads on to the log's current `head`, which must extend all that was read before.
    pub(super) fn catch_up(
        &mut self,
        head: &Head,
        client: &Client,
        submitter: &PublicKey,
    ) -> Result<()> {
        self.read_to(head.size, client, submitter)?;
        if self.matches(head) {
            return Ok(());
        }
        Err(client.fault("the leaves that it has served do not match its signed head"))
    }
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use tpl_core::Secret;

    use super::*;
    use crate::hex_bytes::Hex;
    use crate::keys::SecretKey;
    use crate::quorum::Quorum;
    use crate::sigsum::proof::trust;
    use crate::site;

    #[test]
    fn a_head_with_the_right_root_and_another_size_does_not_match() {
        let scan = Scan::default();
        let (root, signature) = (Hex(scan.edge.root().0), Hex([0; 64]));
        let head = |size: u64| Head { size, root, signature, cosignatures: Vec::new() };
        assert!(scan.matches(&head(0)) && !scan.matches(&head(1)));
    }

    #[test]
    fn a_key_with_more_leaves_than_any_ledger_has_is_not_followed_further() {
        let key = SecretKey::new(&Secret::from_bytes([1; 32]));
        let leaf = Leaf::sign(&[7; 32], &key);
        let leaves = (0..=MAX_LOG_ENTRIES + 1).map(|index| (index, leaf.clone())).collect();
        let mut scan = Scan { leaves, ..Scan::default() };
        let silent = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = site::at(&format!("http://{}", silent.local_addr().unwrap()), None).unwrap();
        let client = Client { server, trust: trust(key.public(), Quorum::None) };
        let error = scan.read_to(1, &client, &key.public()).unwrap_err();
        assert!(error.to_string().contains("this key has more than 100000 leaves"), "{error}");
    }
}
