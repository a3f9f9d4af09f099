//! Private keys: one small file each, which only its owner can read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tpl_core::{
    Error, FileFormat, Provider, PublicKey, Result, Secret, SignatureScheme, Signer, Signers,
};
use tpl_pot::LocalProvider;
use zeroize::Zeroizing;

use crate::document::Document;
use crate::parties::provider::{Endpoint, RemoteProvider};
use crate::{files, host, version};

const FORMAT: FileFormat = FileFormat::new("tpl-secret", 1);
/// The largest key file. It leaves room for a later version's longer keys, so that the error names
/// the version and not the size.
const FILE_BYTES: usize = 1 << 16;

/// Writes a private key to the new file `path`, which only its owner can read.
pub fn write_secret(path: &Path, secret: &Secret) -> Result<()> {
    let digits = Zeroizing::new(hex::encode(secret.expose()));
    files::create(
        path,
        Zeroizing::new([FORMAT.to_string().as_str(), " ", &digits, "\n"].concat()).as_bytes(),
    )
}

/// Reads a file that [`write_secret`] has made.
pub fn read_secret(path: &Path) -> Result<Secret> {
    let content = Zeroizing::new(files::read(path, FILE_BYTES)?);
    let mut words = content.trim_ascii_end().splitn(2, u8::is_ascii_whitespace);
    let checked =
        FORMAT.check(str::from_utf8(words.next().unwrap_or_default()).unwrap_or_default());
    version::refuse_later(path.display(), checked.clone())?;
    let digits = words.next().filter(|_| checked.is_ok());
    let bytes = digits.and_then(|digits| hex::FromHex::from_hex(digits).ok());
    bytes
        .map(Secret::from_bytes)
        .ok_or_else(|| Error::invalid(format_args!("{} is not a private key file", path.display())))
}

/// The folder of a ledger's keys. A signing key's file is named after its public key, so a new key
/// can be written before the ledger switches to it, and nothing is ever overwritten.
pub(crate) struct KeyFolder {
    pub(crate) path: PathBuf,
    pub(crate) scheme: &'static dyn SignatureScheme,
}

impl KeyFolder {
    /// Makes a signing key.
    pub(crate) fn generate(&self) -> Result<PublicKey> {
        let secret = host::random_secret()?;
        let key = self.scheme.signer(&secret)?.public_key();
        write_secret(&self.file(&key), &secret).map(|()| key)
    }

    pub(crate) fn signer(&self, key: &PublicKey) -> Result<Box<dyn Signer>> {
        let secret = read_secret(&self.file(key));
        self.scheme.signer(&secret.map_err(|error| {
            error.context(
                "a key of this ledger cannot be read; if it is lost, restore it from a backup",
            )
        })?)
    }

    /// The outside provider that holds `key`, if it is not one of the treasury's own.
    pub(crate) fn remote_provider(&self, key: &PublicKey) -> Result<Option<RemoteProvider>> {
        let endpoint = Endpoint::read_if_there(&self.endpoint_file(key))?;
        endpoint
            .filter(|_| !self.file(key).exists())
            .map(|endpoint| RemoteProvider::new(key.clone(), endpoint))
            .transpose()
    }

    pub(crate) fn endpoint_file(&self, key: &PublicKey) -> PathBuf {
        self.path.join(format!("{key}.provider"))
    }

    pub(crate) fn file(&self, name: &impl std::fmt::Display) -> PathBuf {
        self.path.join(format!("{name}.key"))
    }
}

impl Signers for KeyFolder {
    fn treasury(&self, key: &PublicKey) -> Result<Arc<dyn Signer>> {
        self.signer(key).map(Arc::from)
    }

    fn provider(&self, key: &PublicKey) -> Result<Arc<dyn Provider>> {
        Ok(match self.remote_provider(key)? {
            Some(remote) => Arc::new(remote),
            None => Arc::new(LocalProvider::new(self.signer(key)?)),
        })
    }
}
