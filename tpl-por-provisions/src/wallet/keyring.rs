//! The private keys of the offline prover.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::bip32::ChildNumber;
use bitcoin::key::{Keypair, Parity, TapTweak};
use bitcoin::secp256k1::{All, Secp256k1, SecretKey};
use bitcoin::{PrivateKey, TapNodeHash};
use k256::elliptic_curve::PrimeField;
use miniscript::Descriptor;
use miniscript::descriptor::{DescriptorSecretKey, Wildcard};
use rayon::prelude::*;
use subtle::{Choice, ConditionallySelectable};
use tpl_core::{Error, Result, ensure};
use tpl_wallet::Branch;
use zeroize::Zeroizing;

use super::listing;
use crate::Key;

/// On the heap, so that a collection that grows moves the pointer and leaves no copy of the key.
type Private = Box<Zeroizing<k256::Scalar>>;

/// Private keys, each for the point with even y. They are never printed, and wiped when dropped.
#[derive(Default)]
pub struct Keyring(BTreeMap<Key, Private>);

impl Keyring {
    /// Adds those keys of `text` that are `wanted`. It holds a key in WIF or a private descriptor
    /// on each line, or the output of `listdescriptors true`. A ranged descriptor gives its first
    /// `count` keys. Each key also stands for its Taproot output key.
    pub fn read(&mut self, text: &str, count: u32, wanted: &BTreeSet<Key>) -> Result<()> {
        let secp = Secp256k1::new();
        let search = Search { secp: &secp, wanted };
        tpl_wallet::each_entry(text, count, |entry| {
            if !tpl_wallet::is_descriptor(entry.text) {
                let mut key = PrivateKey::from_wif(entry.text)
                    .map_err(|_| Error::invalid("this is neither a key in WIF nor a descriptor"))?;
                self.0.extend(search.take(&mut key.inner, None));
                return Ok(());
            }
            for (branch, secrets) in listing::expand(entry)? {
                ensure!(!secrets.is_empty(), invalid, "this descriptor holds no private key");
                for secret in secrets.iter() {
                    self.0.extend(search.derive(&branch, branch.count(entry.range), secret));
                }
            }
            Ok(())
        })
    }

    pub(crate) fn get(&self, key: Key) -> Option<&k256::Scalar> {
        self.0.get(&key).map(|private| &***private)
    }
}

struct Search<'a> {
    secp: &'a Secp256k1<All>,
    wanted: &'a BTreeSet<Key>,
}

impl Search<'_> {
    /// The wanted keys among all that `secret` gives at the first `count` indexes of its branch.
    fn derive(
        &self,
        branch: &Branch,
        count: u32,
        secret: &DescriptorSecretKey,
    ) -> Vec<(Key, Private)> {
        let (mut parent, wildcard) = match secret {
            DescriptorSecretKey::XPrv(key) => {
                let Ok(parent) = key.xkey.derive_priv(self.secp, &key.derivation_path) else {
                    return Vec::new();
                };
                (parent, key.wildcard)
            }
            DescriptorSecretKey::Single(single) => {
                let take =
                    |index| self.take(&mut { single.key.inner }, self.scripts(branch, index));
                return (0..count).flat_map(take).collect();
            }
            // `tpl_wallet::expand` leaves no such key.
            DescriptorSecretKey::MultiXPrv(_) => return Vec::new(),
        };
        let child = |index: u32| -> Option<SecretKey> {
            let step = match wildcard {
                Wildcard::None => return Some(parent.private_key),
                Wildcard::Unhardened => ChildNumber::from_normal_idx(index).ok()?,
                Wildcard::Hardened => ChildNumber::from_hardened_idx(index).ok()?,
            };
            Some(parent.derive_priv(self.secp, &[step]).ok()?.private_key)
        };
        let found = (0..count)
            .into_par_iter()
            .filter_map(|index| Some(self.take(&mut child(index)?, self.scripts(branch, index))));
        let found: Vec<(Key, Private)> = found.flatten_iter().collect();
        parent.private_key.non_secure_erase();
        found
    }

    /// The root of the script tree at `index`, if the descriptor is Taproot and has one.
    fn scripts(&self, branch: &Branch, index: u32) -> Option<TapNodeHash> {
        match branch.at(index)? {
            Descriptor::Tr(taproot) if taproot.tap_tree().is_some() => {
                match Descriptor::Tr(taproot).derived_descriptor(self.secp).ok()? {
                    Descriptor::Tr(derived) => derived.spend_info().merkle_root(),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// `secret` and its Taproot tweak, as far as they are wanted. Erases `secret`.
    fn take(&self, secret: &mut SecretKey, scripts: Option<TapNodeHash>) -> Vec<(Key, Private)> {
        let plain = Keypair::from_secret_key(self.secp, secret);
        secret.non_secure_erase();
        let mut pairs = [plain, plain.tap_tweak(self.secp, scripts).to_keypair()];
        let found = pairs.iter().filter_map(|pair| {
            let (key, parity): (_, Parity) = pair.x_only_public_key();
            let key = self.wanted.get(&key.into())?;
            let bytes = Zeroizing::new(pair.secret_bytes());
            let scalar = Zeroizing::new(k256::Scalar::from_repr((*bytes).into()).into_option()?);
            let is_odd = Choice::from(parity.to_u8());
            let even = k256::Scalar::conditional_select(&scalar, &-*scalar, is_odd);
            Some((*key, Box::new(Zeroizing::new(even))))
        });
        let found: Vec<(Key, Private)> = found.collect();
        pairs.iter_mut().for_each(Keypair::non_secure_erase);
        found
    }
}
