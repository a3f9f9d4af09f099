//! A ledger's id together with the primitives that its genesis chose.

use borsh::BorshSerialize;

use crate::{
    Calendar, Digest, Genesis, HashAlgorithm, LedgerId, ProofOfTransit, Registry, Result,
    SignatureScheme, Tag,
};

/// All that it takes to hash, sign and verify for one ledger.
#[derive(Clone, Copy)]
pub struct Suite {
    ledger: LedgerId,
    hash: HashAlgorithm,
    calendar: Calendar,
    scheme: &'static dyn SignatureScheme,
    pot: &'static dyn ProofOfTransit,
}

impl Suite {
    /// Finds the adapters that `genesis` names.
    pub fn new(genesis: &Genesis, registry: &Registry) -> Result<Self> {
        Ok(Self {
            ledger: genesis.id(),
            hash: genesis.hash,
            calendar: genesis.calendar,
            scheme: registry.signature(genesis.signature.as_str())?,
            pot: registry.transit(genesis.pot.as_str())?,
        })
    }

    /// The ledger's id.
    #[must_use]
    pub fn ledger(&self) -> LedgerId {
        self.ledger
    }

    /// The ledger's hash function.
    #[must_use]
    pub fn hash(&self) -> HashAlgorithm {
        self.hash
    }

    /// The ledger's calendar.
    #[must_use]
    pub fn calendar(&self) -> Calendar {
        self.calendar
    }

    /// The ledger's signature scheme.
    #[must_use]
    pub fn scheme(&self) -> &'static dyn SignatureScheme {
        self.scheme
    }

    /// The ledger's proof of transit.
    #[must_use]
    pub fn pot(&self) -> &'static dyn ProofOfTransit {
        self.pot
    }

    /// The message to sign for `value`: good for this purpose and this ledger only.
    pub fn message(&self, purpose: Tag, value: &impl BorshSerialize) -> Digest {
        self.hash.tagged(purpose, &(self.ledger, value))
    }
}
