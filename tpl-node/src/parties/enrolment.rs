//! What a provider or a cosigner keeps for one ledger, in `FOLDER/LEDGER-ID/`.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tpl_core::{
    Digest, Error, Genesis, KeyChange, LedgerId, PartyName, PublicKey, Registry, Result, Role,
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
    /// The party's keys, oldest first.
    keys: Vec<PublicKey>,
    /// The SHA-256 of the token by which a provider knows the treasury.
    token_sha256: Option<Digest>,
}

impl Document for Stored {
    const FORMAT: &str = "tpl-enrolment/1";
}

/// A party's standing with one ledger, locked against other threads and processes.
pub(crate) struct Enrolment {
    pub(crate) folder: PathBuf,
    pub(crate) suite: Suite,
    stored: Stored,
    _lock: File,
}

impl Enrolment {
    /// Takes on the ledger of `genesis` with a new key, or opens the enrolment that there is.
    pub(crate) fn create(
        root: &Path,
        registry: &Registry,
        genesis: &Genesis,
        role: Role,
        name: PartyName,
    ) -> Result<Self> {
        let suite: Suite = Suite::new(genesis, registry)?;
        let folder: PathBuf = root.join(suite.ledger().to_string());
        let lock: File = files::lock(&folder.join("lock"))?;
        if !folder.join(FILE).exists() {
            let keys: Vec<PublicKey> =
                vec![KeyFolder { path: folder.clone(), scheme: suite.scheme() }.generate()?];
            Stored { genesis: genesis.clone(), name, role, keys, token_sha256: None }
                .write(&folder.join(FILE))?;
        }
        drop(lock);
        Self::open(root, registry, suite.ledger(), role)
    }

    pub(crate) fn open(
        root: &Path,
        registry: &Registry,
        ledger: LedgerId,
        role: Role,
    ) -> Result<Self> {
        let folder: PathBuf = root.join(ledger.to_string());
        ensure!(
            folder.join(FILE).exists(),
            invalid,
            "{} has no key for the ledger {ledger}: enrol first, or name the right --dir",
            root.display()
        );
        let lock: File = files::lock(&folder.join("lock"))?;
        let stored: Stored = Stored::read(&folder.join(FILE))?;
        ensure!(
            stored.role == role,
            invalid,
            "{} serves this ledger in another role: give each role its own --dir",
            root.display()
        );
        Ok(Self { suite: Suite::new(&stored.genesis, registry)?, folder, stored, _lock: lock })
    }

    /// The party's keys, oldest first.
    pub(crate) fn keys(&self) -> &[PublicKey] {
        &self.stored.keys
    }

    pub(crate) fn signer(&self, key: &PublicKey) -> Result<Box<dyn Signer>> {
        self.key_folder().signer(key)
    }

    pub(crate) fn newest_key(&self) -> Result<&PublicKey> {
        self.keys().last().ok_or_else(|| {
            Error::invalid(format_args!("{} lists no key", self.folder.join(FILE).display()))
        })
    }

    pub(crate) fn token_sha256(&self) -> Option<Digest> {
        self.stored.token_sha256
    }

    pub(crate) fn set_token_sha256(&mut self, digest: Digest) -> Result<()> {
        self.stored.token_sha256 = Some(digest);
        self.stored.write(&self.folder.join(FILE))
    }

    /// An offer of the newest key.
    pub(crate) fn offer(&self) -> Result<Offer> {
        let Stored { name, role, .. } = &self.stored;
        let key: PublicKey = self.newest_key()?.clone();
        Ok(Offer {
            ledger: self.suite.ledger(),
            name: name.clone(),
            role: *role,
            key,
            replaces: None,
            endpoint: None,
        })
    }

    /// Makes a new key, and writes to `out` the offer in which the old one signs over to it. The
    /// offer comes first: a key that the treasury could never be told of must not become the newest.
    pub(crate) fn rotate(&mut self, revoked: bool, out: &Path) -> Result<Offer> {
        let (old, new): (PublicKey, PublicKey) =
            (self.newest_key()?.clone(), self.key_folder().generate()?);
        let change = KeyChange {
            role: self.stored.role,
            old: Some(old.clone()),
            new: Some(new.clone()),
            revoked,
        };
        let consent = self.signer(&old)?.sign(&change.message(&self.suite))?;
        self.stored.keys.push(new);
        let offer =
            Offer { replaces: Some(Predecessor { key: old, revoked, consent }), ..self.offer()? };
        offer.write(out)?;
        self.stored.write(&self.folder.join(FILE)).map(|()| offer)
    }

    fn key_folder(&self) -> KeyFolder {
        KeyFolder { path: self.folder.clone(), scheme: self.suite.scheme() }
    }
}
