//! Text that may hold private keys: noticing them, and taking them out of a descriptor.

use bitcoin::secp256k1::Secp256k1;
use miniscript::descriptor::{DescriptorSecretKey, KeyMap};
use miniscript::{Descriptor, DescriptorPublicKey};
use tpl_core::{Error, Result};

use crate::{Branch, syntax};

/// The private keys that a descriptor was written with. They are wiped when dropped.
pub struct Secrets(KeyMap);

impl Secrets {
    /// Whether the descriptor was public.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each key, with its derivation path.
    pub fn iter(&self) -> impl Iterator<Item = &DescriptorSecretKey> {
        self.0.values()
    }
}

impl Drop for Secrets {
    fn drop(&mut self) {
        for secret in self.0.values_mut() {
            match secret {
                DescriptorSecretKey::Single(single) => single.key.inner.non_secure_erase(),
                DescriptorSecretKey::XPrv(key) => key.xkey.private_key.non_secure_erase(),
                DescriptorSecretKey::MultiXPrv(key) => key.xkey.private_key.non_secure_erase(),
            }
        }
    }
}

/// Whether any word of `text` looks like an extended private key or a WIF key, even a mistyped one.
#[must_use]
pub fn holds_secret(text: &str) -> bool {
    text.split(|symbol: char| !symbol.is_ascii_alphanumeric()).any(|word| {
        let is_wif = (50..=53).contains(&word.len()) && word.starts_with(['5', '9', 'K', 'L', 'c']);
        is_wif || (word.len() > 100 && word.get(1..4) == Some("prv"))
    })
}

/// Reads a descriptor into its public form and its private keys. The error may quote `text`.
pub fn parse_with_secrets(
    text: &str,
) -> Result<(Descriptor<DescriptorPublicKey>, Secrets), miniscript::Error> {
    let (descriptor, keys) = Descriptor::parse_descriptor(&Secp256k1::signing_only(), text)?;
    Ok((descriptor, Secrets(keys)))
}

/// Reads the branches of a public or private descriptor, each with its private keys.
///
/// It also takes two forms that Bitcoin Core writes and `miniscript` does not read: `rawtr(KEY)`,
/// and `<0;1>` after a private key. No key that it returns has several paths.
pub fn expand(text: &str) -> Result<Vec<(Branch, Secrets)>> {
    let body = syntax::without_checksum(text)?;
    let is_raw_taproot = body.starts_with("rawtr(");
    let body = if is_raw_taproot { &body["raw".len()..] } else { body };
    let count = syntax::branch_count(body);
    let parse = |branch| {
        let chosen = syntax::choose_branch(body, branch, count)?;
        let (descriptor, secrets) = parse_with_secrets(&chosen).ok()?;
        Some((Branch { descriptor, is_raw_taproot }, secrets))
    };
    let branches: Option<Vec<_>> = (0..count).map(parse).collect();
    branches.ok_or_else(|| Error::invalid("this is not a descriptor that can be read"))
}
