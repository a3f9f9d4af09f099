//! Points of secp256k1. They are multiplied by `libsecp256k1`, which is three times as fast as `k256`.
//! That has the scalars and the hash to the curve, which the former does not offer.

use std::sync::LazyLock;

use bitcoin::secp256k1::{self, All, PublicKey, Secp256k1, SecretKey, ecdh};
use k256::Scalar;
use k256::elliptic_curve::sec1::ToSec1Point;
use k256::hash2curve::GroupDigest;
use tpl_core::{Error, Result};
use zeroize::Zeroizing;

/// A point in the compressed form of SEC 1.
pub(crate) type Compressed = [u8; 33];

static CONTEXT: LazyLock<Secp256k1<All>> = LazyLock::new(Secp256k1::new);

/// A point other than the identity. Whatever would yield that is an error, which an honest prover
/// meets with probability 2^-128.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Point(PublicKey);

impl Point {
    /// A point has one encoding: the prefix is 2 or 3, and x is below the field's size.
    pub(crate) fn decode(bytes: &Compressed) -> Option<Self> {
        PublicKey::from_slice(bytes).ok().map(Self)
    }

    pub(crate) fn encode(self) -> Compressed {
        self.0.serialize()
    }

    /// `hash_to_curve` of RFC 9380.
    pub(crate) fn hash(message: &[&[u8]], separation_tag: &[u8]) -> Result<Self> {
        let point =
            k256::Secp256k1::hash_from_bytes(message, &[separation_tag]).map_err(degenerate)?;
        let bytes = point.to_affine().to_sec1_point(false);
        PublicKey::from_slice(bytes.as_bytes()).map(Self).map_err(degenerate)
    }

    /// `scalar·P`, in constant time.
    pub(crate) fn from_secret(scalar: &Scalar) -> Result<Self> {
        with_secret(scalar, |secret| Self(secret.public_key(&CONTEXT)))
    }

    /// `scalar·self`, in constant time.
    pub(crate) fn times_secret(self, scalar: &Scalar) -> Result<Self> {
        let mut bytes: [u8; 65] = [4; 65];
        bytes[1..].copy_from_slice(&with_secret(scalar, |secret| {
            ecdh::shared_secret_point(&self.0, secret)
        })?);
        PublicKey::from_slice(&bytes).map(Self).map_err(degenerate)
    }

    /// `scalar·self`, for a public scalar only.
    pub(crate) fn times_public(self, scalar: &Scalar) -> Result<Self> {
        let scalar =
            secp256k1::Scalar::from_be_bytes(scalar.to_bytes().into()).map_err(degenerate)?;
        self.0.mul_tweak(&CONTEXT, &scalar).map(Self).map_err(degenerate)
    }

    /// `self − other`, in constant time.
    pub(crate) fn minus(self, other: Self) -> Result<Self> {
        self.0.combine(&other.0.negate(&CONTEXT)).map(Self).map_err(degenerate)
    }
}

fn with_secret<T>(scalar: &Scalar, work: impl FnOnce(&SecretKey) -> T) -> Result<T> {
    let bytes: Zeroizing<[u8; 32]> = Zeroizing::new(scalar.to_bytes().into());
    let mut secret = SecretKey::from_slice(&*bytes).map_err(degenerate)?;
    let outcome = work(&secret);
    secret.non_secure_erase();
    Ok(outcome)
}

fn degenerate<E>(_: E) -> Error {
    Error::rejected("a step of its proof gives the identity point")
}
