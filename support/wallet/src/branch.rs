//! Derives the scripts of a public descriptor.

use std::fmt;
use std::sync::LazyLock;

use bitcoin::key::TweakedPublicKey;
use bitcoin::secp256k1::{Secp256k1, VerifyOnly};
use bitcoin::{Network, NetworkKind, ScriptBuf};
use miniscript::descriptor::Wildcard;
use miniscript::{
    DefiniteDescriptorKey, Descriptor, DescriptorPublicKey, ForEachKey as _, ToPublicKey as _,
};

static SECP: LazyLock<Secp256k1<VerifyOnly>> = LazyLock::new(Secp256k1::verification_only);

/// A public descriptor with one derivation path for each key. One with `<0;1>` has two branches.
#[derive(Clone, Debug)]
pub struct Branch {
    pub(crate) descriptor: Descriptor<DescriptorPublicKey>,
    /// It was `rawtr(KEY)` and is held as `tr(KEY)`: the key is not to be tweaked.
    pub(crate) is_raw_taproot: bool,
}

impl Branch {
    /// Reads the branches of a public descriptor. The error may quote `text`.
    pub fn parse(text: &str) -> Result<Vec<Self>, miniscript::Error> {
        Self::split(text.parse()?)
    }

    /// The branches of `descriptor`, in their order. There is at least one.
    pub fn split(
        descriptor: Descriptor<DescriptorPublicKey>,
    ) -> Result<Vec<Self>, miniscript::Error> {
        let singles = descriptor.into_single_descriptors()?.into_iter();
        Ok(singles.map(|descriptor| Self { descriptor, is_raw_taproot: false }).collect())
    }

    /// Whether its extended keys are all for `network`. The test networks share their keys.
    #[must_use]
    pub fn is_for(&self, network: Network) -> bool {
        self.descriptor.for_each_key(|key| match key {
            DescriptorPublicKey::XPub(key) => key.xkey.network == NetworkKind::from(network),
            _ => true,
        })
    }

    /// Whether it has a `*`, and so another script at each index.
    #[must_use]
    pub fn is_ranged(&self) -> bool {
        self.descriptor.has_wildcard()
    }

    /// The number of its scripts, if a `*` stands for `range` of them.
    #[must_use]
    pub fn count(&self, range: u32) -> u32 {
        if self.is_ranged() { range } else { 1 }
    }

    /// The descriptor at `index`, unless a public key cannot follow its path: one with a hardened
    /// step, or deeper than BIP 32 allows. For `rawtr(KEY)` it is `tr(KEY)`.
    #[must_use]
    pub fn at(&self, index: u32) -> Option<Descriptor<DefiniteDescriptorKey>> {
        // The library panics on such a path.
        let descriptor = self.descriptor.for_each_key(can_follow).then_some(&self.descriptor)?;
        descriptor.at_derivation_index(index).ok()
    }

    /// The output script at `index`, wherever [`at`](Self::at) has a descriptor.
    #[must_use]
    pub fn script(&self, index: u32) -> Option<ScriptBuf> {
        Some(match self.at(index)?.derived_descriptor(&SECP).ok()? {
            Descriptor::Tr(taproot) if self.is_raw_taproot => {
                let key = taproot.internal_key().to_x_only_pubkey();
                ScriptBuf::new_p2tr_tweaked(TweakedPublicKey::dangerous_assume_tweaked(key))
            }
            descriptor => descriptor.script_pubkey(),
        })
    }
}

/// The descriptor as Bitcoin Core reads it.
impl fmt::Display for Branch {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_raw_taproot {
            // The checksum would be that of `tr(KEY)`, and the alternate form leaves it out.
            write!(to, "raw{:#}", self.descriptor)
        } else {
            write!(to, "{}", self.descriptor)
        }
    }
}

fn can_follow(key: &DescriptorPublicKey) -> bool {
    let DescriptorPublicKey::XPub(key) = key else { return true };
    let steps = key.derivation_path.len() + usize::from(key.wildcard != Wildcard::None);
    key.wildcard != Wildcard::Hardened
        && key.derivation_path.into_iter().all(|step| step.is_normal())
        && usize::from(key.xkey.depth) + steps <= u8::MAX.into()
}
