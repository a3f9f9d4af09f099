//! The scripts of a watch-only wallet.

use std::collections::BTreeSet;

use bitcoin::address::NetworkUnchecked;
use bitcoin::{Address, PrivateKey, ScriptBuf};
use rayon::prelude::*;
use tpl_core::{Error, Result, Script};
use tpl_wallet::{Entry, argument, is_descriptor};

use super::listing;

const PRIVATE: &str =
    "this holds a private key, which belongs on the prover only: give the public form";

/// A set of output scripts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scripts(BTreeSet<Script>);

impl Scripts {
    /// Adds what `text` lists: an address or a public descriptor on each line, or the output of
    /// `listdescriptors`. A ranged descriptor gives its first `count` addresses.
    pub fn read(&mut self, text: &str, count: u32) -> Result<()> {
        tpl_wallet::each_entry(text, count, |entry| self.add(entry.text, entry.range))
    }

    /// Adds one address or public descriptor.
    pub fn add(&mut self, text: &str, count: u32) -> Result<()> {
        let scripts = scripts_of(Entry { text: text.trim(), range: count })?;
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

fn scripts_of(entry: Entry<'_>) -> Result<Vec<ScriptBuf>> {
    let body = tpl_wallet::without_checksum(entry.text)?;
    if let Some(digits) = argument(body, "raw") {
        let script =
            ScriptBuf::from_hex(digits).map_err(|_| Error::invalid("the script is not in hex"))?;
        return Ok(vec![script]);
    }
    if let Some(text) = argument(body, "addr").or((!is_descriptor(entry.text)).then_some(body)) {
        // A script is the same on every network, and the chain source decides which one is meant.
        return match text.parse::<Address<NetworkUnchecked>>() {
            Ok(address) => Ok(vec![address.assume_checked().script_pubkey()]),
            Err(_) if PrivateKey::from_wif(text).is_ok() => Err(Error::invalid(PRIVATE)),
            Err(_) => Err(Error::invalid("this is neither an address nor a descriptor")),
        };
    }
    let mut scripts = Vec::new();
    for (branch, secrets) in listing::expand(entry)? {
        if !secrets.is_empty() {
            return Err(Error::invalid(PRIVATE));
        }
        let derived =
            (0..branch.count(entry.range)).into_par_iter().map(|index| branch.script(index));
        scripts.extend(derived.collect::<Option<Vec<ScriptBuf>>>().ok_or_else(|| {
            Error::invalid("a hardened step follows a public key: list the addresses instead")
        })?);
    }
    Ok(scripts)
}
