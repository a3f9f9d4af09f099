//! The slots `reserves` and `liabilities`, and how a view opens them.
//!
//! Each attestation is salted on its own, and its amount once more, so that a view can show one
//! claim without its amount and without the others.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use super::{Attestation, Claim, Reconciled, Shown, Subject};
use crate::{
    Balance, Bytes, Checkpoint, CheckpointNumber, Digest, Error, HashAlgorithm, Json, Name,
    Registry, Result, Salt, Slot, VerifiedView, ensure, tags,
};

/// What a view shows of one period's reserves.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Disclosure {
    /// The period.
    pub period: CheckpointNumber,
    /// The salt of its slot `reserves`.
    pub salt: Salt,
    /// All that this slot holds: the newest attestation of each domain.
    pub assets: Vec<Entry>,
    /// What the slot `liabilities` holds, if it is shown.
    #[serde(deserialize_with = "crate::json::present")]
    pub liabilities: Option<Opened>,
    /// One for each adapter that an opened claim names, by name.
    pub proofs: Vec<AdapterProof>,
}

/// One adapter's proof for all its claims of a period.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AdapterProof {
    /// The adapter.
    pub adapter: Name,
    /// The proof, in its form.
    pub proof: Json,
}

/// An attestation in a view.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Entry {
    /// Its digest only.
    Sealed(Digest),
    /// Its claim.
    Open(Box<Opened>),
}

/// A claim with what it takes to find it in a checkpoint.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Opened {
    /// The claim.
    pub claim: Claim,
    /// Its salt.
    pub salt: Salt,
    /// Its amount.
    pub amount: Figure,
    /// The adapter's [commitment](super::ProofOfReserves::commit_balance) to what the books say.
    #[serde(deserialize_with = "crate::json::present")]
    pub balance: Option<Bytes>,
}

/// An attested amount.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Figure {
    /// Its digest only.
    Sealed(Digest),
    /// The amount itself.
    Open {
        /// In satoshis.
        sat: Balance,
        /// Its salt.
        salt: Salt,
    },
}

impl Figure {
    fn digest(&self, hash: HashAlgorithm) -> Digest {
        match self {
            Self::Sealed(digest) => *digest,
            Self::Open { sat, salt } => hash.tagged(tags::ATTESTED_AMOUNT, &(salt, sat)),
        }
    }
}

impl Opened {
    /// A claim with no commitment to a balance.
    #[must_use]
    pub fn new(claim: Claim, salt: Salt, amount: Figure) -> Self {
        Self { claim, salt, amount, balance: None }
    }

    /// `attestation` with its amount, as the close of `seed` salts it.
    pub(crate) fn of(hash: HashAlgorithm, seed: &Digest, attestation: &Attestation) -> Self {
        let Attestation { claim, amount } = attestation;
        let salt = |part: u8| {
            Salt::from_digest(hash.tagged(tags::ATTESTATION_SALT, &(seed, &claim.subject, part)))
        };
        Self::new(claim.clone(), salt(0), Figure::Open { sat: *amount, salt: salt(1) })
    }

    pub(crate) fn digest(&self, hash: HashAlgorithm) -> Digest {
        let amount = self.amount.digest(hash);
        hash.tagged(tags::ATTESTATION, &(self.salt, &self.claim, amount, &self.balance))
    }

    /// The same without its amount.
    #[must_use]
    pub fn sealed(self, hash: HashAlgorithm) -> Self {
        Self { amount: Figure::Sealed(self.amount.digest(hash)), ..self }
    }

    /// What an adapter is given of it.
    #[must_use]
    pub fn shown(&self) -> Shown<'_> {
        let amount = match self.amount {
            Figure::Sealed(_) => None,
            Figure::Open { sat, .. } => Some(sat),
        };
        Shown { balance: self.balance.as_ref(), ..Shown::new(&self.claim, amount) }
    }

    /// For a customer: checks that these are the liabilities, the only ones, of `period` in the ledger
    /// of `verified`. Any view that reaches that period will do.
    pub fn check_liabilities(
        &self,
        period: CheckpointNumber,
        verified: &VerifiedView,
    ) -> Result<()> {
        let view = verified.view();
        // A view may list checkpoints past its last period, and those need not be anchored.
        let anchored = view.checkpoints.get(period.index()).filter(|_| period <= view.through);
        let signed = anchored.ok_or_else(|| {
            Error::unavailable(format_args!(
                "the view ends with period {}: get a newer view that reaches period {period}",
                view.through
            ))
        })?;
        self.check_slot(verified.identity().genesis().hash, &signed.checkpoint)
    }

    /// Checks that these are the liabilities that `checkpoint` commits to.
    pub(crate) fn check_slot(&self, hash: HashAlgorithm, checkpoint: &Checkpoint) -> Result<()> {
        ensure!(
            self.claim.subject == Subject::Liabilities
                && checkpoint.slot(Slot::Liabilities) == Some(self.digest(hash)),
            rejected,
            "these are not the liabilities that checkpoint {} commits to",
            checkpoint.number
        );
        Ok(())
    }
}

impl Disclosure {
    /// Everything open, and no proof yet. `seed` is that of the period's close.
    pub(crate) fn new(
        hash: HashAlgorithm,
        registry: &Registry,
        seed: &Digest,
        period: CheckpointNumber,
        reserves: &Reconciled,
    ) -> Result<Self> {
        let open = |attestation: &Attestation| Opened::of(hash, seed, attestation);
        let booked = reserves.booked(hash, seed);
        let assets = reserves.assets.iter().map(|attestation| {
            let adapter = registry.reserves(attestation.claim.adapter.as_str())?;
            let booked = booked.get(&attestation.claim.subject).copied();
            let balance = booked.and_then(|booked| adapter.commit_balance(booked));
            Ok(Entry::Open(Box::new(Opened { balance, ..open(attestation) })))
        });
        Ok(Self {
            period,
            salt: Slot::Reserves.salt(hash, seed),
            assets: assets.collect::<Result<_>>()?,
            liabilities: reserves.liabilities.as_ref().map(open),
            proofs: Vec::new(),
        })
    }

    /// The two slots of a close. Every checkpoint has both, so that none tells whether it attests.
    pub(crate) fn slots(&self, hash: HashAlgorithm, seed: &Digest) -> [(String, Digest); 2] {
        let liabilities = match &self.liabilities {
            Some(opened) => opened.digest(hash),
            None => Slot::Liabilities.secret(hash, seed),
        };
        [(Slot::Reserves, self.assets_slot(hash)), (Slot::Liabilities, liabilities)]
            .map(|(slot, digest)| (slot.to_string(), digest))
    }

    pub(crate) fn assets_slot(&self, hash: HashAlgorithm) -> Digest {
        let digests = self.assets.iter().map(|entry| match entry {
            Entry::Sealed(digest) => *digest,
            Entry::Open(opened) => opened.digest(hash),
        });
        hash.tagged(tags::RESERVES_SLOT, &(self.salt, digests.collect::<Vec<Digest>>()))
    }

    /// The opened claims: the domains', then that of the liabilities.
    pub fn opened(&self) -> impl Iterator<Item = &Opened> {
        let assets = self.assets.iter().filter_map(|entry| match entry {
            Entry::Sealed(_) => None,
            Entry::Open(opened) => Some(opened.as_ref()),
        });
        assets.chain(&self.liabilities)
    }

    /// The opened claims of each adapter, by name.
    pub(crate) fn by_adapter(&self) -> BTreeMap<&Name, Vec<Shown<'_>>> {
        let mut groups = BTreeMap::<&Name, Vec<Shown<'_>>>::new();
        for opened in self.opened() {
            groups.entry(&opened.claim.adapter).or_default().push(opened.shown());
        }
        groups
    }
}
