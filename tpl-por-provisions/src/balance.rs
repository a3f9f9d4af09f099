//! A domain's balance in the books, as a checkpoint commits to it for this adapter.

use curve25519_dalek::{RistrettoPoint, Scalar};
use tpl_core::reserves::Booked;
use tpl_core::{Bytes, Error, Result, decode, encode, ensure};
use zeroize::Zeroizing;

use crate::pedersen::{self, Commitment, Opening};
use crate::tags;
use crate::transcript::Seed;

fn blinding(booked: Booked) -> Zeroizing<Scalar> {
    Seed::from(booked.secret).derive(tags::BALANCE_BLINDING, &()).ristretto_scalar()
}

/// `D = balance·G + ρ·H`. Books can be overdrawn for a while, so the balance may be negative.
pub(crate) fn commit(booked: Booked) -> Bytes {
    let size = Scalar::from(booked.balance.to_sat().unsigned_abs());
    let value = if booked.balance.to_sat() < 0 { -size } else { size };
    Bytes(encode(&Commitment::from(pedersen::commit(&value, &blinding(booked)))))
}

/// The opening of `assets − D`, if that is zero.
pub(crate) fn open_gap(assets: &Opening, booked: Option<Booked>) -> Result<Opening> {
    let booked = booked.ok_or_else(uncommitted)?;
    ensure!(
        u64::try_from(booked.balance.to_sat()) == Ok(assets.value_sat),
        rejected,
        "the proved sum is {} sat, and the books say {}",
        assets.value_sat,
        booked.balance.to_sat()
    );
    Ok(Opening { value_sat: 0, blinding: assets.blinding - *blinding(booked) })
}

/// `assets − D`.
pub(crate) fn gap(assets: &RistrettoPoint, committed: Option<&Bytes>) -> Result<RistrettoPoint> {
    let committed: Commitment =
        decode(&committed.ok_or_else(uncommitted)?.0).map_err(Error::rejected)?;
    Ok(assets - committed.point()?)
}

fn uncommitted() -> Error {
    Error::rejected("the checkpoint commits to no balance for it")
}
