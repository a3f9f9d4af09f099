//! Stands in for a Sigsum log and its witness where none is at hand: in `tpl compare`, and in the
//! conformance suite. It logs a leaf at once, and its keys are no secret.

use std::fs;
use std::path::{Path, PathBuf};

use ::sigsum::{InclusionProof, Protoleaf};
use tpl_core::conformance::{AnchorFixture, Loopback, Place};
use tpl_core::{Error, Result, Secret, Settings, ensure};

use super::leaf::Leaf;
use super::{POLICY, WAIT, proof};
use crate::hex_bytes::Hex;
use crate::keys::{SecretKey, sha256};
use crate::quorum::Quorum;
use crate::tags;
use crate::tree::Tree;

/// When the witness says that it cosigned.
const TIME_S: u64 = 1_767_225_600;

pub(super) struct StandIn;

struct Running {
    policy: PathBuf,
    _server: Loopback,
}

impl AnchorFixture for StandIn {
    fn place(&self, settings: &Settings, folder: &Path) -> Result<Box<dyn Place>> {
        ensure!(
            settings.keys().next().is_none(),
            invalid,
            "it is measured against a stand-in, and takes no setting"
        );
        let [key, witness] = [1, 2].map(|byte| SecretKey::new(&Secret::from_bytes([byte; 32])));
        let [log_key, witness_key] = [&key, &witness].map(|key| Hex(*key.public().bytes()));
        let mut log = Log { key, witness, leaves: Vec::new(), tree: Tree::default() };
        let server =
            Loopback::start(move |path, body| log.answer(path, body).map(String::into_bytes));
        let server = server.map_err(Error::unavailable)?;
        let text = format!("log {log_key} {}\nwitness w {witness_key}\nquorum w\n", server.url());
        let policy = folder.join("policy");
        fs::write(&policy, text).map_err(Error::storage)?;
        Ok(Box::new(Running { policy, _server: server }))
    }
}

impl Place for Running {
    fn publisher_settings(&self) -> Settings {
        Settings::from_iter([(POLICY, self.policy.to_string_lossy()), (WAIT, "0".into())])
    }

    fn verifier_settings(&self) -> Settings {
        Settings::default()
    }

    fn stand_in(&self) -> Option<String> {
        Some("a log in this process, with no stranger's leaf to read, stands in for Sigsum".into())
    }
}

struct Log {
    key: SecretKey,
    witness: SecretKey,
    leaves: Vec<Leaf>,
    tree: Tree,
}

impl Log {
    fn answer(&mut self, path: &str, body: &str) -> Option<String> {
        match path.split('/').skip(1).collect::<Vec<&str>>()[..] {
            ["get-tree-head"] => Some(self.head()),
            ["get-leaves", start, end] => {
                let line = |Leaf { checksum, signature, key_hash }: &Leaf| {
                    format!("leaf={checksum} {signature} {key_hash}\n")
                };
                let leaves = self.leaves.get(start.parse().ok()?..end.parse().ok()?)?;
                Some(leaves.iter().map(line).collect())
            }
            ["get-inclusion-proof", size, hash] => {
                let size = size.parse().ok().filter(|size| *size <= self.tree.size())?;
                let leaf_index = self.index_of(Hex::parse(hash)?)?;
                let path = tlog_tiles::prove_record(size, leaf_index, &self.tree).ok()?;
                let node_hashes = path.into_iter().map(|hash| hash.0.into()).collect();
                Some(InclusionProof { leaf_index, node_hashes }.to_ascii())
            }
            ["add-leaf"] => {
                let offer = Protoleaf::from_ascii(body).ok()?;
                let leaf = Leaf {
                    checksum: sha256(offer.message.as_ref()),
                    signature: Hex(offer.signature.as_ref().try_into().ok()?),
                    key_hash: sha256(offer.public_key.as_ref()),
                };
                if self.index_of(Hex(leaf.hash().0)).is_none() {
                    self.tree.push(&leaf.bytes());
                    self.leaves.push(leaf);
                }
                Some(String::new())
            }
            _ => None,
        }
    }

    fn index_of(&self, hash: Hex<32>) -> Option<u64> {
        (0..).zip(&self.leaves).find_map(|(index, leaf)| (leaf.hash().0 == hash.0).then_some(index))
    }

    fn head(&self) -> String {
        let (size, root) = (self.tree.size(), self.tree.root());
        let text = proof::trust(self.key.public(), Quorum::None).text(size, root);
        let cosigned = format!("{}time {TIME_S}\n{text}", tags::COSIGNATURE);
        format!(
            "size={size}\nroot_hash={}\nsignature={}\ncosignature={} {TIME_S} {}\n",
            Hex(root.0),
            self.key.sign(text.as_bytes()),
            self.witness.public().hash(),
            self.witness.sign(cosigned.as_bytes())
        )
    }
}
