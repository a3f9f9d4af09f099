//! Who may sign, and how that changes.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::{Digest, Error, PublicKey, Result, Signature, Suite, ensure, limits, tags};

/// The keys in force.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Keys {
    /// Signs receipts, checkpoints and key changes.
    pub treasury: PublicKey,
    /// Signs receipts.
    pub provider: Lineage,
    /// Sign checkpoints that they have replayed.
    pub cosigners: Vec<Lineage>,
}

/// An outside party's key, and the key by which an identity knows that party.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Lineage {
    /// The first of an unbroken line of keys, each of which signed over to the next.
    pub first: PublicKey,
    /// The last of that line.
    pub key: PublicKey,
}

impl Lineage {
    pub(crate) fn new(key: PublicKey) -> Self {
        Self { first: key.clone(), key }
    }
}

/// What a key is for.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// See [`Keys::treasury`].
    Treasury,
    /// See [`Keys::provider`].
    Provider,
    /// See [`Keys::cosigners`].
    Cosigner,
}

impl std::fmt::Display for Role {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Treasury => "treasury",
            Self::Provider => "provider",
            Self::Cosigner => "cosigner",
        })
    }
}

/// One key out, one key in, or both.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct KeyChange {
    /// Whose key.
    pub role: Role,
    /// The key that retires, for good. None to add a cosigner.
    #[serde(deserialize_with = "crate::json::present")]
    pub old: Option<PublicKey>,
    /// The key that takes over. None to remove a cosigner.
    #[serde(deserialize_with = "crate::json::present")]
    pub new: Option<PublicKey>,
    /// Whether the old key may be in the wrong hands. Its cosignatures then stop counting.
    pub revoked: bool,
}

impl KeyChange {
    /// What the parties to this change sign. It needs no counter, because a key retires only once.
    #[must_use]
    pub fn message(&self, suite: &Suite) -> Digest {
        suite.message(tags::SIGN_KEY_CHANGE, self)
    }
}

/// A signed [`KeyChange`]. It is a record, and the next checkpoint repeats it in public.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Handover {
    /// The change.
    pub change: KeyChange,
    /// By the treasury key in force before it.
    pub signature: Signature,
    /// By an outside party's old key. Without it the new key starts a [`Lineage`] of its own, and
    /// has none of the standing that an identity gave the old one.
    #[serde(deserialize_with = "crate::json::present")]
    pub consent: Option<Signature>,
}

/// The keys in force and all that have retired: what following the handovers from genesis gives.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct KeyRing {
    pub(crate) in_force: Keys,
    /// For each retired key, whether it was revoked.
    pub(crate) retired: BTreeMap<PublicKey, bool>,
}

impl KeyRing {
    pub(crate) fn new(treasury: PublicKey, provider: PublicKey) -> Self {
        let in_force = Keys { treasury, provider: Lineage::new(provider), cosigners: Vec::new() };
        Self { in_force, retired: BTreeMap::new() }
    }

    pub(crate) fn apply(&mut self, suite: &Suite, handover: &Handover) -> Result<()> {
        self.check_signatures(suite, handover)?;
        let Handover { change, consent, .. } = handover;
        if let Some(new) = &change.new {
            ensure!(suite.scheme().is_valid_key(new), invalid, "{new} is not a usable public key");
            ensure!(
                !self.has_used(new),
                invalid,
                "the key {new} has been used in this ledger already"
            );
        }
        let succeed = |lineage: &Lineage, key: &PublicKey| match consent {
            Some(_) => Lineage { first: lineage.first.clone(), key: key.clone() },
            None => Lineage::new(key.clone()),
        };
        let keys = &mut self.in_force;
        let not_in_force =
            || Error::invalid("a key change must replace a key that is in force in its role");
        match (change.role, &change.old, &change.new) {
            (Role::Treasury, Some(old), Some(new)) if *old == keys.treasury => {
                keys.treasury = new.clone()
            }
            (Role::Provider, Some(old), Some(new)) if *old == keys.provider.key => {
                keys.provider = succeed(&keys.provider, new);
            }
            (Role::Cosigner, None, Some(new)) if !change.revoked => {
                ensure!(
                    keys.cosigners.len() < limits::PARTIES,
                    invalid,
                    "a ledger has at most {} cosigners",
                    limits::PARTIES
                );
                keys.cosigners.push(Lineage::new(new.clone()));
            }
            (Role::Cosigner, Some(old), new) => {
                let index = keys.cosigners.iter().position(|cosigner| cosigner.key == *old);
                let retiring = keys.cosigners.remove(index.ok_or_else(not_in_force)?);
                keys.cosigners.extend(new.iter().map(|new| succeed(&retiring, new)));
            }
            _ => return Err(not_in_force()),
        }
        self.retired.extend(change.old.clone().map(|old| (old, change.revoked)));
        Ok(())
    }

    fn check_signatures(&self, suite: &Suite, handover: &Handover) -> Result<()> {
        let message = handover.change.message(suite);
        let signed = |key: &PublicKey, signature: &Signature| {
            suite.scheme().verify(key, &message, signature)
        };
        ensure!(
            signed(&self.in_force.treasury, &handover.signature),
            invalid,
            "a key change is not signed by the treasury key in force"
        );
        if let Some(consent) = &handover.consent {
            ensure!(
                handover.change.old.as_ref().is_some_and(|old| signed(old, consent)),
                invalid,
                "the consent to a key change is not signed by the old key"
            );
        }
        Ok(())
    }

    fn has_used(&self, key: &PublicKey) -> bool {
        let Keys { treasury, provider, cosigners } = &self.in_force;
        key == treasury
            || cosigners.iter().chain([provider]).any(|party| party.key == *key)
            || self.retired.contains_key(key)
    }
}
