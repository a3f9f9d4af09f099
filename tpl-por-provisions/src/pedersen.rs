//! Pedersen commitments `v·G + r·H` in ristretto255, with the generators of the range proofs.
//!
//! Every amount, of assets or of liabilities, is committed here and nowhere else. So sums can be
//! subtracted from each other, and no value ever has to be carried from one group to another.

use std::io::{self, Read, Write};
use std::sync::LazyLock;

use borsh::{BorshDeserialize, BorshSerialize};
use curve25519_dalek::ristretto::{
    CompressedRistretto, RistrettoBasepointTable, VartimeRistrettoPrecomputation,
};
use curve25519_dalek::traits::{IsIdentity, VartimePrecomputedMultiscalarMul};
use curve25519_dalek::{RistrettoPoint, Scalar};
use serde::{Deserialize, Serialize};
use tari_bulletproofs_plus::PedersenGens;
use tari_bulletproofs_plus::generators::pedersen_gens::ExtensionDegree;
use tari_bulletproofs_plus::ristretto::create_pedersen_gens_with_extension_degree;
use tpl_core::{Digest, Error, Result, ensure};
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::tags;
#[cfg(feature = "prover")]
use crate::transcript::Seed;
use crate::transcript::Transcript;

/// `G` is the group's base point. The library hashes a label to get `H`, so nobody knows its
/// logarithm. It calls them `h_base` and `g_base`, the other way round.
pub(crate) fn generators() -> PedersenGens<RistrettoPoint> {
    create_pedersen_gens_with_extension_degree(ExtensionDegree::DefaultPedersen)
}

static H_TABLE: LazyLock<RistrettoBasepointTable> =
    LazyLock::new(|| RistrettoBasepointTable::create(&generators().g_base_vec[0]));

static G_AND_H: LazyLock<VartimeRistrettoPrecomputation> = LazyLock::new(|| {
    let generators = generators();
    VartimeRistrettoPrecomputation::new([generators.h_base, generators.g_base_vec[0]])
});

/// `value·G + blinding·H`, in constant time.
pub(crate) fn commit(value: &Scalar, blinding: &Scalar) -> RistrettoPoint {
    RistrettoPoint::mul_base(value) + blinding * &*H_TABLE
}

/// `response·H − challenge·(commitment − value·G)`: the first message of a proof that `commitment`
/// holds `value`, as a verifier recovers it. For public arguments only.
pub(crate) fn recover_nonce(
    commitment: &RistrettoPoint,
    value_sat: u64,
    challenge: u128,
    response: Scalar,
) -> Commitment {
    let challenge = Scalar::from(challenge);
    let fixed = [challenge * Scalar::from(value_sat), response];
    G_AND_H.vartime_mixed_multiscalar_mul(fixed, [challenge], [-commitment]).into()
}

pub(crate) fn decode_scalar(bytes: [u8; 32]) -> Result<Scalar> {
    Option::from(Scalar::from_canonical_bytes(bytes))
        .ok_or_else(|| Error::rejected("a scalar is not below the order of ristretto255"))
}

/// A commitment as it is written.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
pub(crate) struct Commitment(#[serde(with = "hex")] pub(crate) [u8; 32]);

impl Commitment {
    pub(crate) fn point(self) -> Result<RistrettoPoint> {
        let point = CompressedRistretto(self.0)
            .decompress()
            .ok_or_else(|| Error::rejected("a commitment is not a point of ristretto255"))?;
        ensure!(!point.is_identity(), rejected, "a commitment is the identity point");
        Ok(point)
    }
}

impl From<RistrettoPoint> for Commitment {
    fn from(point: RistrettoPoint) -> Self {
        Self(point.compress().to_bytes())
    }
}

/// What a commitment hides.
#[derive(Clone, Default, Zeroize, ZeroizeOnDrop)]
pub(crate) struct Opening {
    pub(crate) value_sat: u64,
    pub(crate) blinding: Scalar,
}

impl Opening {
    pub(crate) fn point(&self) -> RistrettoPoint {
        commit(&Scalar::from(self.value_sat), &self.blinding)
    }

    /// Makes this the opening of the sum of the two commitments.
    pub(crate) fn add(&mut self, other: &Self) -> Result<()> {
        let value_sat = self.value_sat.checked_add(other.value_sat);
        self.value_sat = value_sat.ok_or_else(|| Error::invalid("a sum of amounts overflows"))?;
        self.blinding += other.blinding;
        Ok(())
    }

    /// The opening of the difference, unless that is negative.
    pub(crate) fn minus(&self, other: &Self) -> Option<Self> {
        let value_sat = self.value_sat.checked_sub(other.value_sat)?;
        Some(Self { value_sat, blinding: self.blinding - other.blinding })
    }
}

impl BorshSerialize for Opening {
    fn serialize<W: Write>(&self, writer: &mut W) -> io::Result<()> {
        BorshSerialize::serialize(&(self.value_sat, self.blinding.as_bytes()), writer)
    }
}

impl BorshDeserialize for Opening {
    fn deserialize_reader<R: Read>(reader: &mut R) -> io::Result<Self> {
        let (value_sat, blinding) = <(u64, [u8; 32])>::deserialize_reader(reader)?;
        Ok(Self { value_sat, blinding: decode_scalar(blinding).map_err(io::Error::other)? })
    }
}

/// A Schnorr proof that a commitment holds a public value. The blinding stays secret.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Equality {
    challenge: u128,
    response: [u8; 32],
}

impl Equality {
    #[cfg(feature = "prover")]
    pub(crate) fn prove(context: Digest, opening: &Opening) -> Result<Self> {
        let about = (context, opening);
        let nonce = Seed::random()?.derive(tags::EQUALITY_NONCE, &about).ristretto_scalar();
        let first: Commitment = commit(&Scalar::ZERO, &nonce).into();
        let challenge = Self::challenge(context, &opening.point(), opening.value_sat, first);
        let response = *nonce + Scalar::from(challenge) * opening.blinding;
        Ok(Self { challenge, response: response.to_bytes() })
    }

    pub(crate) fn holds(
        &self,
        context: Digest,
        commitment: &RistrettoPoint,
        value_sat: u64,
    ) -> bool {
        decode_scalar(self.response).is_ok_and(|response| {
            let first = recover_nonce(commitment, value_sat, self.challenge, response);
            Self::challenge(context, commitment, value_sat, first) == self.challenge
        })
    }

    fn challenge(
        context: Digest,
        point: &RistrettoPoint,
        value_sat: u64,
        first: Commitment,
    ) -> u128 {
        let all = (context, Commitment::from(*point), value_sat, first);
        Transcript::new(tags::EQUALITY_CHALLENGE).absorb(&all).challenge()
    }
}
