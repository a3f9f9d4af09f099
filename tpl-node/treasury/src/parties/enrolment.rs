//! What a provider or a cosigner keeps for one ledger, in `FOLDER/LEDGER-ID/`.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tpl_core::{
    Digest, FileFormat, Genesis, KeyChange, LedgerId, PartyName, PublicKey, Registry, Result, Role,
    Signer, Suite, ensure,
};

use super::offer::{Offer, Predecessor};
use crate::document::Document;
use crate::files;
use crate::keys::KeyFolder;

const FILE: &str = "enrolment.json";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    genesis: Genesis,
    name: PartyName,
    role: Role,
    key: PublicKey,
    /// The party's earlier keys, oldest first.
    retired: Vec<Predecessor>,
    /// The SHA-256 of the token by which a provider knows the treasury.
    token_sha256: Option<Digest>,
}

impl Document for Stored {
    const FORMAT: FileFormat = FileFormat::new("tpl-enrolment", 1);
}

/// A provider's or a cosigner's keys and settings for one ledger, locked against other threads and
/// processes.
pub struct Enrolment {
    pub folder: PathBuf,
    pub suite: Suite,
    stored: Stored,
    _lock: File,
}

impl Enrolment {
    /// Enrols with the ledger of `genesis` under a new key, or opens the existing enrolment.
    pub fn create(
        root: &Path,
        registry: &Registry,
        genesis: &Genesis,
        role: Role,
        name: PartyName,
    ) -> Result<Self> {
        let suite = Suite::new(genesis, registry)?;
        let folder = root.join(suite.ledger().to_string());
        let lock = files::lock(&folder.join("lock"))?;
        if !folder.join(FILE).exists() {
            let key = KeyFolder { path: folder.clone(), scheme: suite.scheme() }.generate()?;
            Stored {
                genesis: genesis.clone(),
                name,
                role,
                key,
                retired: Vec::new(),
                token_sha256: None,
            }
            .write(&folder.join(FILE))?;
        }
        drop(lock);
        Self::open(root, registry, suite.ledger(), role)
    }

    pub fn open(root: &Path, registry: &Registry, ledger: LedgerId, role: Role) -> Result<Self> {
        let folder = root.join(ledger.to_string());
        ensure!(
            folder.join(FILE).exists(),
            invalid,
            "{} has no key for the ledger {ledger}: enrol first, or name the right --dir",
            root.display()
        );
        let lock = files::lock(&folder.join("lock"))?;
        let stored = Stored::read(&folder.join(FILE))?;
        ensure!(
            stored.role == role,
            invalid,
            "{} serves this ledger in another role: give each role its own --dir",
            root.display()
        );
        Ok(Self { suite: Suite::new(&stored.genesis, registry)?, folder, stored, _lock: lock })
    }

    /// The party's keys, oldest first.
    #[cfg(feature = "http")]
    pub(crate) fn keys(&self) -> impl Iterator<Item = &PublicKey> {
        self.stored.retired.iter().map(|old| &old.key).chain([self.newest_key()])
    }

    pub(crate) fn signer(&self, key: &PublicKey) -> Result<Box<dyn Signer>> {
        self.key_folder().signer(key)
    }

    pub(crate) fn newest_key(&self) -> &PublicKey {
        &self.stored.key
    }

    #[cfg(feature = "http")]
    pub(crate) fn token_sha256(&self) -> Option<Digest> {
        self.stored.token_sha256
    }

    #[cfg(feature = "http")]
    pub(crate) fn set_token_sha256(&mut self, digest: Digest) -> Result<()> {
        self.stored.token_sha256 = Some(digest);
        self.stored.write(&self.folder.join(FILE))
    }

    /// An offer of the newest key.
    pub fn offer(&self) -> Offer {
        let Stored { name, role, key, .. } = &self.stored;
        Offer {
            ledger: self.suite.ledger(),
            name: name.clone(),
            role: *role,
            key: key.clone(),
            replaces: Vec::new(),
            endpoint: None,
        }
    }

    /// Makes a new key, and writes to `out` the offer in which the old ones sign over to it. The offer
    /// comes last: the treasury must never switch to a key that the party has not recorded.
    pub fn rotate(&mut self, revoked: bool, out: &Path) -> Result<Offer> {
        files::check_replaceable(out)?;
        let (old, new) = (self.newest_key().clone(), self.key_folder().generate()?);
        let change = KeyChange {
            role: self.stored.role,
            old: Some(old.clone()),
            new: Some(new.clone()),
            revoked,
        };
        let consent = self.signer(&old)?.sign(&change.message(&self.suite))?;
        self.stored.retired.push(Predecessor { key: old, revoked, consent });
        self.stored.key = new;
        self.stored.write(&self.folder.join(FILE))?;
        let offer = Offer { replaces: self.stored.retired.clone(), ..self.offer() };
        offer.write(out).map(|()| offer)
    }

    fn key_folder(&self) -> KeyFolder {
        KeyFolder { path: self.folder.clone(), scheme: self.suite.scheme() }
    }
}
