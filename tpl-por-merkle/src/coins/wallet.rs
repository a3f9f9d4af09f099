//! The public descriptors and addresses by which a domain's coins are found.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::NetworkKind;
use miniscript::{DefiniteDescriptorKey, Descriptor, DescriptorPublicKey, ForEachKey as _};
use tpl_core::{Error, Result, Script, ensure};

use super::{Challenge, Network};
use crate::limits::MAX_DESCRIPTOR_BYTES;
use crate::message::SECP;
use crate::message::psbt::{self, Locks};

/// One line of a wallet's list.
#[derive(Clone, Debug)]
pub struct WalletEntry(Entry);

#[derive(Clone, Debug)]
enum Entry {
    Address(Script),
    /// One for each path of a multipath descriptor.
    Descriptors(Vec<Descriptor<DescriptorPublicKey>>),
}

impl WalletEntry {
    /// Reads an address or a public descriptor of `network`. An error never quotes `text`, which
    /// might hold a private key.
    pub fn parse(text: &str, network: Network) -> Result<Self> {
        let text: &str = text.trim();
        ensure!(
            text.len() <= MAX_DESCRIPTOR_BYTES,
            invalid,
            "it is longer than {MAX_DESCRIPTOR_BYTES} bytes"
        );
        ensure!(
            !Self::holds_secret(text),
            invalid,
            "it holds a private key, which this program never takes: export the public descriptor"
        );
        let bare: Option<&str> =
            text.strip_prefix("addr(").and_then(|rest| Some(rest.split_once(')')?.0));
        if bare.is_some() || !text.contains('(') {
            return network.script(bare.unwrap_or(text)).map(|script| Self(Entry::Address(script)));
        }
        let unreadable = |error: miniscript::Error| {
            Error::invalid(format_args!("it is not a descriptor: {error}"))
        };
        let descriptor: Descriptor<DescriptorPublicKey> = text.parse().map_err(unreadable)?;
        let paths: Vec<_> = descriptor.into_single_descriptors().map_err(unreadable)?;
        for path in &paths {
            let is_ours = |key: &DescriptorPublicKey| match key {
                DescriptorPublicKey::XPub(key) => key.xkey.network == NetworkKind::from(network.0),
                _ => true,
            };
            ensure!(
                path.for_each_key(is_ours),
                invalid,
                "it has a key of another network than {network}"
            );
            ensure!(
                derive(path, 0).is_some(),
                invalid,
                "it has a hardened step after a public key"
            );
        }
        Ok(Self(Entry::Descriptors(paths)))
    }

    /// Whether any word of `text` looks like an extended private key or a WIF key, even a mistyped one.
    #[must_use]
    pub fn holds_secret(text: &str) -> bool {
        text.split(|symbol: char| !symbol.is_ascii_alphanumeric()).any(|word| {
            let is_wif: bool =
                (50..=53).contains(&word.len()) && word.starts_with(['5', '9', 'K', 'L', 'c']);
            is_wif || (word.len() > 100 && word.get(1..4) == Some("prv"))
        })
    }
}

/// The descriptor at `index` with its script, unless that takes a private key.
fn derive(
    path: &Descriptor<DescriptorPublicKey>,
    index: u32,
) -> Option<(Script, Descriptor<DefiniteDescriptorKey>)> {
    let definite: Descriptor<DefiniteDescriptorKey> = path.at_derivation_index(index).ok()?;
    let script = definite.derived_descriptor(&SECP).ok()?.script_pubkey();
    Some((Script::from_bytes(script.into_bytes()), definite))
}

/// All entries of a domain.
#[derive(Clone, Debug, Default)]
pub struct Wallet(pub Vec<WalletEntry>);

impl Wallet {
    /// What to ask [`Chain::scan`](tpl_core::Chain::scan) for.
    #[must_use]
    pub fn descriptors(&self) -> Vec<String> {
        let each = self.0.iter().flat_map(|entry| match &entry.0 {
            Entry::Address(script) => vec![format!("raw({script})")],
            Entry::Descriptors(paths) => paths.iter().map(ToString::to_string).collect(),
        });
        each.collect()
    }

    /// A BIP-322 PSBT, in base64, for each of `scripts`. One that a descriptor yields below the index `range`
    /// carries its scripts and key origins.
    pub fn requests(
        &self,
        challenge: &Challenge,
        scripts: &BTreeSet<Script>,
        range: u32,
        locks: Locks,
    ) -> Result<BTreeMap<Script, String>> {
        let mut wanted: BTreeSet<&Script> = scripts.iter().collect();
        let mut paths: Vec<&Descriptor<DescriptorPublicKey>> = Vec::new();
        for entry in &self.0 {
            match &entry.0 {
                Entry::Address(script) => _ = wanted.remove(script),
                Entry::Descriptors(all) => paths.extend(all),
            }
        }
        let mut known: BTreeMap<Script, Descriptor<DefiniteDescriptorKey>> = BTreeMap::new();
        for index in 0..range {
            let derived = paths.iter().filter_map(|path| derive(path, index));
            known.extend(derived.filter(|(script, _)| scripts.contains(script)));
            wanted.retain(|script| !known.contains_key(script));
            paths.retain(|path| path.has_wildcard());
            if wanted.is_empty() || paths.is_empty() {
                break;
            }
        }
        let message: String = challenge.message();
        let requests = scripts.iter().map(|script| {
            let output: &bitcoin::Script = bitcoin::Script::from_bytes(script.as_bytes());
            let request = psbt::request(output, known.get(script), &message, locks);
            Ok((script.clone(), request.map_err(Error::invalid)?.to_string()))
        });
        requests.collect()
    }
}
