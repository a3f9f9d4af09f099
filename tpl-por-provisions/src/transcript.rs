//! All hashing: BLAKE3 over a tag and a value in the canonical encoding.
//!
//! It does not follow the ledger's choice of hash, because the key tags of different ledgers must
//! be comparable.

use borsh::{BorshDeserialize, BorshSerialize};
use k256::elliptic_curve::ff::FromUniformBytes;
use tpl_core::{Digest, Tag};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

/// A hash that is fed one value after another.
pub(crate) struct Transcript(Zeroizing<blake3::Hasher>);

impl Transcript {
    pub(crate) fn new(tag: Tag) -> Self {
        let mut transcript = Self(Zeroizing::new(blake3::Hasher::new()));
        transcript.absorb(&tag);
        transcript
    }

    /// Values go straight into the hasher, so a secret leaves no copy on the heap.
    pub(crate) fn absorb(&mut self, value: &impl BorshSerialize) -> &mut Self {
        value
            .serialize(&mut *self.0)
            .expect("a hasher takes any bytes, and limits bound each list");
        self
    }

    pub(crate) fn digest(&self) -> Digest {
        Digest::from_bytes(self.0.finalize().into())
    }

    /// A Fiat-Shamir challenge. With 128 bits it is the same integer in both groups.
    pub(crate) fn challenge(&self) -> u128 {
        self.stream().challenge()
    }

    fn stream(&self) -> Stream {
        Stream(Zeroizing::new(self.0.finalize_xof()))
    }
}

pub(crate) fn digest(tag: Tag, value: &impl BorshSerialize) -> Digest {
    Transcript::new(tag).absorb(value).digest()
}

/// A secret from which others are derived.
#[derive(Clone, Zeroize, ZeroizeOnDrop, BorshSerialize, BorshDeserialize)]
pub(crate) struct Seed([u8; 32]);

impl From<Digest> for Seed {
    fn from(secret: Digest) -> Self {
        Self(*secret.as_bytes())
    }
}

impl Seed {
    #[cfg(feature = "prover")]
    pub(crate) fn random() -> tpl_core::Result<Self> {
        let mut seed = Self([0; 32]);
        getrandom::fill(&mut seed.0).map_err(|error| {
            tpl_core::Error::unavailable(format_args!("the system gives no random bytes: {error}"))
        })?;
        Ok(seed)
    }

    /// The pseudorandom values for the purpose `tag` and the item `about`.
    pub(crate) fn derive(&self, tag: Tag, about: &impl BorshSerialize) -> Stream {
        Transcript::new(tag).absorb(self).absorb(about).stream()
    }
}

/// The extended output of a hash, read as one value after another.
pub(crate) struct Stream(Zeroizing<blake3::OutputReader>);

impl Stream {
    pub(crate) fn bytes<const N: usize>(&mut self) -> Zeroizing<[u8; N]> {
        let mut bytes = Zeroizing::new([0; N]);
        self.0.fill(&mut *bytes);
        bytes
    }

    pub(crate) fn seed(&mut self) -> Seed {
        Seed(*self.bytes())
    }

    pub(crate) fn challenge(&mut self) -> u128 {
        u128::from_le_bytes(*self.bytes())
    }

    pub(crate) fn ristretto_scalar(&mut self) -> Zeroizing<curve25519_dalek::Scalar> {
        Zeroizing::new(curve25519_dalek::Scalar::from_bytes_mod_order_wide(&self.bytes()))
    }

    pub(crate) fn secp_scalar(&mut self) -> Zeroizing<k256::Scalar> {
        Zeroizing::new(k256::Scalar::from_uniform_bytes(&self.bytes()))
    }
}
