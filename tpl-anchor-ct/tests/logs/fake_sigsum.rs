//! A Sigsum log with one witness, both of which can be made to cheat or to stall.

use std::sync::{Arc, Mutex, MutexGuard};

use ed25519_dalek::{Signer, SigningKey};
use sigsum::{InclusionProof, Protoleaf};
use tlog_tiles::{Hash, HashReader};
use tpl_core::Digest;

use crate::fake_witness::{TIME_S, cosign};
use crate::server::{Request, Server};
use crate::treasury::{Treasury, sha256};

fn key(name: &str) -> SigningKey {
    SigningKey::from_bytes(&sha256(name))
}

pub(crate) fn public_key(name: &str) -> [u8; 32] {
    key(name).verifying_key().to_bytes()
}

/// The leaf that `key` makes for `digest`.
pub(crate) fn leaf(key: &SigningKey, digest: &Digest) -> Vec<u8> {
    let checksum = sha256(digest.as_bytes());
    let signature = key.sign(&[&b"sigsum.org/v1/tree-leaf\0"[..], &checksum].concat());
    [&checksum[..], &signature.to_bytes(), &sha256(key.verifying_key())].concat()
}

#[derive(Default)]
pub(crate) struct Log {
    pub(crate) leaves: Vec<Vec<u8>>,
    nodes: Vec<Hash>,
    /// Accepts leaves with 202, and drops them.
    pub(crate) stalled: bool,
    pub(crate) witness_down: bool,
    /// Refuses the next request for leaves, and no later one.
    pub(crate) hiccup: bool,
    /// Signs this size in place of its own.
    pub(crate) claimed_size: Option<u64>,
    /// Gives this answer to every path that starts so.
    pub(crate) forced: Option<(&'static str, u16, String)>,
    pub(crate) last_token: Option<String>,
}

impl HashReader for Log {
    fn read_hashes(&self, indexes: &[u64]) -> Result<Vec<Hash>, tlog_tiles::Error> {
        Ok(indexes.iter().map(|index| self.nodes[usize::try_from(*index).unwrap()]).collect())
    }
}

impl Log {
    pub(crate) fn push(&mut self, leaf: Vec<u8>) {
        let nodes = tlog_tiles::stored_hashes(self.leaves.len() as u64, &leaf, self).unwrap();
        self.nodes.extend(nodes);
        self.leaves.push(leaf);
    }

    pub(crate) fn push_strangers(&mut self, count: usize) {
        (0..count).for_each(|_| self.push(sha256(self.leaves.len().to_string()).repeat(4)));
    }

    fn head(&self) -> String {
        let size = self.leaves.len() as u64;
        let root = tlog_tiles::tree_hash(size, self).unwrap();
        let size = self.claimed_size.unwrap_or(size);
        let text = format!(
            "sigsum.org/v1/tree/{}\n{size}\n{root}\n",
            hex::encode(sha256(public_key("log")))
        );
        let signature = hex::encode(key("log").sign(text.as_bytes()).to_bytes());
        let mut head =
            format!("size={size}\nroot_hash={}\nsignature={signature}\n", hex::encode(root.0));
        for name in ["unlisted witness", "witness"].iter().filter(|_| !self.witness_down) {
            let (key_hash, signature) = (sha256(public_key(name)), cosign(&key(name), &text));
            head += &format!(
                "cosignature={} {TIME_S} {}\n",
                hex::encode(key_hash),
                hex::encode(signature)
            );
        }
        head
    }

    fn answer(&mut self, request: Request) -> (u16, String) {
        if let Some((_, status, body)) =
            self.forced.as_ref().filter(|(start, ..)| request.path.starts_with(start))
        {
            return (*status, body.clone());
        }
        match request.path.split('/').collect::<Vec<&str>>()[1..] {
            ["get-tree-head"] => (200, self.head()),
            ["get-leaves", ..] if std::mem::take(&mut self.hiccup) => (404, String::new()),
            ["get-leaves", start, end] => {
                let leaves =
                    self.leaves[start.parse().unwrap()..end.parse().unwrap()].iter().take(512);
                let line = |leaf: String| {
                    format!("leaf={} {} {}\n", &leaf[..64], &leaf[64..192], &leaf[192..])
                };
                (200, leaves.map(hex::encode).map(line).collect())
            }
            ["get-inclusion-proof", size, hash] => {
                let is_it = |leaf: &Vec<u8>| hex::encode(tlog_tiles::record_hash(leaf).0) == hash;
                let leaf_index = self.leaves.iter().rposition(is_it).unwrap() as u64;
                let path =
                    tlog_tiles::prove_record(size.parse().unwrap(), leaf_index, self).unwrap();
                let node_hashes = path.into_iter().map(|hash| hash.0.into()).collect();
                (200, InclusionProof { leaf_index, node_hashes }.to_ascii())
            }
            ["add-leaf"] => {
                self.last_token = request.token;
                let offer = Protoleaf::from_ascii(&request.body).unwrap();
                let leaf =
                    [&sha256(offer.message), offer.signature.as_ref(), &sha256(offer.public_key)]
                        .concat();
                if !self.stalled && !self.leaves.contains(&leaf) {
                    self.push(leaf);
                }
                (if self.stalled { 202 } else { 200 }, String::new())
            }
            _ => (404, String::new()),
        }
    }
}

pub(crate) struct FakeSigsum {
    log: Arc<Mutex<Log>>,
    pub(crate) server: Server,
}

impl FakeSigsum {
    /// All fakes have the same keys, so two of them are two faces of one log.
    pub(crate) fn start() -> Self {
        let log: Arc<Mutex<Log>> = Arc::default();
        let shared = log.clone();
        let server = Server::start(move |request| {
            let (status, body) = shared.lock().unwrap().answer(request);
            (status, body.into())
        });
        Self { log, server }
    }

    pub(crate) fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap()
    }

    pub(crate) fn policy(&self) -> String {
        let [log, witness] = ["log", "witness"].map(|name| hex::encode(public_key(name)));
        format!("log {log} {}\nwitness w1 {witness}\nquorum w1\n", self.server.url())
    }

    /// A treasury that does not wait, so that one call offers a leaf and the next finds it.
    pub(crate) fn treasury(&self) -> Treasury {
        Treasury::with_policy(tpl_anchor_ct::SIGSUM, &self.policy(), &[("wait", "0")]).unwrap()
    }
}

pub(crate) fn publish_and_collect(treasury: &Treasury, chain: &[Digest]) -> tpl_core::AnchorStatus {
    treasury.publish(chain).unwrap();
    treasury.publish(chain).unwrap()
}
