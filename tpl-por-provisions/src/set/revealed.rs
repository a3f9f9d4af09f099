//! Keys that the chain has made public by spending from their hash.
//!
//! A coin under a hashed key may join a set only if its key is among these. A key that nobody has
//! seen can only be the prover's own, so listing it would point it out.

use std::collections::HashMap;

use bitcoin::consensus::deserialize;
use bitcoin::hashes::Hash as _;
use bitcoin::{Block, PublicKey, ScriptBuf, Transaction, TxIn};
use tpl_core::{Error, Result, Script};

use crate::{Key, wallet};

/// Public keys, by the hashes under which outputs name them.
#[derive(Clone, Debug, Default)]
pub struct Revealed(HashMap<[u8; 20], Key>);

impl Revealed {
    /// Adds the keys of `text`. Each line is in hex, and is a public key, or a raw transaction or
    /// block whose inputs show keys.
    pub fn read(&mut self, text: &str) -> Result<()> {
        for (number, line) in wallet::lines(text) {
            let bytes = hex::decode(line).unwrap_or_default();
            if let Ok(key) = PublicKey::from_slice(&bytes) {
                self.add(key);
                continue;
            }
            let transactions = deserialize::<Transaction>(&bytes)
                .map(|transaction| vec![transaction])
                .or_else(|_| deserialize::<Block>(&bytes).map(|block| block.txdata));
            let transactions = transactions.map_err(|_| {
                Error::invalid(format_args!(
                    "line {number}: this is not a public key, a transaction or a block in hex"
                ))
            })?;
            let inputs = transactions.iter().flat_map(|transaction| &transaction.input);
            inputs.filter_map(spending_key).for_each(|key| self.add(key));
        }
        Ok(())
    }

    fn add(&mut self, public: PublicKey) {
        let key: Key = public.inner.x_only_public_key().0.into();
        self.0.insert(public.pubkey_hash().to_byte_array(), key);
        if let Ok(hash) = public.wpubkey_hash() {
            self.0.insert(ScriptBuf::new_p2wpkh(&hash).script_hash().to_byte_array(), key);
        }
    }

    /// Takes note that `key` is behind `script`, as an earlier proof has shown.
    pub(super) fn remember(&mut self, script: &Script, key: Key) {
        self.0.extend(hash_in(script).map(|hash| (hash, key)));
    }

    /// The public key behind `script`. [`Key::locks`] has the last word on it.
    pub(super) fn key_of(&self, script: &Script) -> Option<Key> {
        Key::shown_by(script).or_else(|| self.0.get(&hash_in(script)?).copied())
    }
}

/// The hash in a P2WPKH, P2PKH or P2SH script.
pub(super) fn hash_in(script: &Script) -> Option<[u8; 20]> {
    match script.as_bytes().as_slice() {
        [0, 20, hash @ ..]
        | [0x76, 0xa9, 20, hash @ .., 0x88, 0xac]
        | [0xa9, 20, hash @ .., 0x87] => hash.try_into().ok(),
        _ => None,
    }
}

/// The key is the last item of the witness, or without one, the last push of the script.
fn spending_key(input: &TxIn) -> Option<PublicKey> {
    if let Some(last) = input.witness.last() {
        return PublicKey::from_slice(last).ok();
    }
    let last = input.script_sig.instructions().last()?.ok()?;
    PublicKey::from_slice(last.push_bytes()?.as_bytes()).ok()
}
