//! The public descriptors and addresses by which a domain's coins are found.

use std::collections::{BTreeMap, BTreeSet};

use tpl_core::{Error, Result, Script, ensure};
use tpl_wallet::Branch;

use super::{Challenge, Network};
use crate::limits::MAX_DESCRIPTOR_BYTES;
use crate::message::psbt::{self, Locks};

/// One line of a wallet's list.
#[derive(Clone, Debug)]
pub struct WalletEntry(Entry);

#[derive(Clone, Debug)]
enum Entry {
    Address(Script),
    Descriptor(Vec<Branch>),
}

impl WalletEntry {
    /// Reads an address or a public descriptor of `network`. An error never quotes `text`, which
    /// might hold a private key.
    pub fn parse(text: &str, network: Network) -> Result<Self> {
        let text = text.trim();
        ensure!(
            text.len() <= MAX_DESCRIPTOR_BYTES,
            invalid,
            "it is longer than {MAX_DESCRIPTOR_BYTES} bytes"
        );
        ensure!(
            !tpl_wallet::holds_secret(text),
            invalid,
            "it holds a private key, which this program never takes: export the public descriptor"
        );
        let bare = text.strip_prefix("addr(").and_then(|rest| Some(rest.split_once(')')?.0));
        if bare.is_some() || !tpl_wallet::is_descriptor(text) {
            return network.script(bare.unwrap_or(text)).map(|script| Self(Entry::Address(script)));
        }
        let branches = Branch::parse(text)
            .map_err(|error| Error::invalid(format_args!("it is not a descriptor: {error}")))?;
        for branch in &branches {
            ensure!(
                branch.is_for(network.0),
                invalid,
                "it has a key of another network than {network}"
            );
            ensure!(branch.at(0).is_some(), invalid, "it has a hardened step after a public key");
        }
        Ok(Self(Entry::Descriptor(branches)))
    }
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
            Entry::Descriptor(branches) => branches.iter().map(ToString::to_string).collect(),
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
        let mut branches = Vec::new();
        for entry in &self.0 {
            match &entry.0 {
                Entry::Address(script) => _ = wanted.remove(script),
                Entry::Descriptor(all) => branches.extend(all),
            }
        }
        let mut known = BTreeMap::new();
        for index in 0..range {
            known.extend(branches.iter().filter_map(|branch| {
                let script = Script::from_bytes(branch.script(index)?.into_bytes());
                Some((scripts.get(&script)?, branch.at(index)?))
            }));
            wanted.retain(|script| !known.contains_key(script));
            branches.retain(|branch| branch.is_ranged());
            if wanted.is_empty() || branches.is_empty() {
                break;
            }
        }
        let message = challenge.message();
        let requests = scripts.iter().map(|script| {
            let output = bitcoin::Script::from_bytes(script.as_bytes());
            let request = psbt::request(output, known.get(script), &message, locks);
            Ok((script.clone(), request.map_err(Error::invalid)?.to_string()))
        });
        requests.collect()
    }
}

#[cfg(test)]
mod tests {
    use bitcoin::bip32::{Xpriv, Xpub};
    use bitcoin::secp256k1::Secp256k1;

    use super::{Network, WalletEntry};

    #[test]
    fn a_descriptor_whose_addresses_cannot_be_ours_is_refused() {
        let master = Xpriv::new_master(bitcoin::NetworkKind::Test, &[7; 32]).unwrap();
        let key = Xpub::from_priv(&Secp256k1::new(), &master);
        for (path, network, cause) in [
            ("1h/*", bitcoin::Network::Regtest, "hardened step"),
            ("<0;1>/*h", bitcoin::Network::Regtest, "hardened step"),
            ("<0;1>/*", bitcoin::Network::Bitcoin, "another network"),
        ] {
            let refused = WalletEntry::parse(&format!("wpkh({key}/{path})"), Network(network));
            assert!(refused.unwrap_err().to_string().contains(cause), "{path}");
        }
    }
}
