//! The scripts of a watch-only wallet.

use std::collections::BTreeSet;

use bitcoin::address::NetworkUnchecked;
use bitcoin::key::TweakedPublicKey;
use bitcoin::secp256k1::{All, Secp256k1};
use bitcoin::{Address, PrivateKey, ScriptBuf};
use miniscript::{Descriptor, ToPublicKey};
use rayon::prelude::*;
use tpl_core::{Error, Result, Script};

use super::listing::{self, Expanded, Item};

const PRIVATE: &str =
    "this holds a private key, which belongs on the prover only: give the public form";

/// A set of output scripts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scripts(BTreeSet<Script>);

impl Scripts {
    /// Adds what `text` lists: an address or a public descriptor on each line, or the output of
    /// `listdescriptors`. A ranged descriptor gives its first `count` addresses.
    pub fn read(&mut self, text: &str, count: u32) -> Result<()> {
        listing::each_item(text, count, |item| self.add(item.text, item.count))
    }

    /// Adds one address or public descriptor.
    pub fn add(&mut self, text: &str, count: u32) -> Result<()> {
        let scripts: Vec<ScriptBuf> = scripts_of(&Item { text: text.trim(), count })?;
        self.extend(scripts.into_iter().map(|script| Script::from_bytes(script.into_bytes())));
        Ok(())
    }

    pub(crate) fn contains(&self, script: &Script) -> bool {
        self.0.contains(script)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Script> {
        self.0.iter()
    }
}

impl Extend<Script> for Scripts {
    fn extend<I: IntoIterator<Item = Script>>(&mut self, scripts: I) {
        self.0.extend(scripts);
    }
}

fn scripts_of(item: &Item<'_>) -> Result<Vec<ScriptBuf>> {
    let body: &str = item.body()?;
    let inside = |name: &str| body.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(')');
    if let Some(digits) = inside("raw") {
        let script =
            ScriptBuf::from_hex(digits).map_err(|_| Error::invalid("the script is not in hex"))?;
        return Ok(vec![script]);
    }
    if let Some(text) = inside("addr").or((!item.is_descriptor()).then_some(body)) {
        // A script is the same on every network, and the chain source decides which one is meant.
        return match text.parse::<Address<NetworkUnchecked>>() {
            Ok(address) => Ok(vec![address.assume_checked().script_pubkey()]),
            Err(_) if PrivateKey::from_wif(text).is_ok() => Err(Error::invalid(PRIVATE)),
            Err(_) => Err(Error::invalid("this is neither an address nor a descriptor")),
        };
    }
    let secp: &Secp256k1<All> = &Secp256k1::new();
    let mut scripts: Vec<ScriptBuf> = Vec::new();
    for expanded in item.expand(secp)? {
        if !expanded.secrets.is_empty() {
            return Err(Error::invalid(PRIVATE));
        }
        let derived =
            (0..expanded.count).into_par_iter().map(|index| derive(&expanded, index, secp));
        scripts.extend(derived.collect::<Option<Vec<ScriptBuf>>>().ok_or_else(|| {
            Error::invalid("a hardened step follows a public key: list the addresses instead")
        })?);
    }
    Ok(scripts)
}

fn derive(expanded: &Expanded, index: u32, secp: &Secp256k1<All>) -> Option<ScriptBuf> {
    Some(match expanded.at(index)?.derived_descriptor(secp).ok()? {
        Descriptor::Tr(taproot) if expanded.is_raw_taproot => ScriptBuf::new_p2tr_tweaked(
            TweakedPublicKey::dangerous_assume_tweaked(taproot.internal_key().to_x_only_pubkey()),
        ),
        descriptor => descriptor.script_pubkey(),
    })
}
