//! Whole numbers of 64 bits in a field of 31.
//!
//! A word is 32 cells of two bits each, which one constraint of degree 4 holds in range. Sums are
//! checked on four limbs of 16 bits with carries, so that no equation comes near the modulus.

use std::array;

use p3_field::{PrimeCharacteristicRing, PrimeField32};

use crate::chain::{F, PART_BITS, Parts, Value};

const DIGITS: usize = 32;
pub(super) const LIMB_BITS: usize = 16;
pub(super) const LIMB_DIGITS: usize = LIMB_BITS / 2;

/// A number as `limb[0] + 2^16 limb[1] + ...`. The limbs of a sum or difference need not be in range.
pub(super) type Limbs<E> = [E; 4];
pub(super) type Carries<E> = [E; 3];

/// Least digit first.
#[derive(Clone, Default)]
pub(crate) struct Word<E>(pub(super) [E; DIGITS]);

impl Word<F> {
    pub(crate) fn of(value: u64) -> Self {
        Self(array::from_fn(|index| F::from_u64((value >> (2 * index)) % 4)))
    }

    /// The number in `limbs` that are in range.
    pub(super) fn value_of(limbs: &Limbs<F>) -> u64 {
        let limbs = limbs.iter().rev().map(|limb| u64::from(limb.as_canonical_u32()));
        limbs.fold(0, |value, limb| (value << LIMB_BITS).wrapping_add(limb))
    }

    pub(super) fn value(&self) -> u64 {
        Self::value_of(&self.limbs())
    }
}

impl<E: Value> Word<E> {
    pub(crate) fn limbs(&self) -> Limbs<E> {
        array::from_fn(|index| number(&self.0[index * LIMB_DIGITS..][..LIMB_DIGITS]))
    }

    /// The limbs of the balance that this word is the [biased](crate::chain::biased) form of.
    pub(super) fn signed_limbs(&self) -> Limbs<E> {
        let mut limbs = self.limbs();
        limbs[3] -= F::from_u16(1 << (LIMB_BITS - 1));
        limbs
    }

    /// The form in which it is hashed and fingerprinted.
    pub(super) fn parts(&self) -> Parts<E> {
        let mut parts = self.0.chunks(PART_BITS / 2).map(number);
        array::from_fn(|_| parts.next().unwrap_or(E::ZERO))
    }
}

fn number<E: Value>(digits: &[E]) -> E {
    digits.iter().rev().fold(E::ZERO, |high, digit| high.double().double() + digit.clone())
}

/// Four values that are all zero if `carries` show that the number in `limbs` is zero.
///
/// The converse holds over the integers provided that none of the four can reach the modulus.
pub(super) fn residues<E: Value>(limbs: Limbs<E>, carries: &Carries<E>) -> Limbs<E> {
    let mut residues = limbs;
    for (index, carry) in carries.iter().enumerate() {
        residues[index] -= carry.clone() * F::from_u32(1 << LIMB_BITS);
        residues[index + 1] += carry.clone();
    }
    residues
}

/// The only carries that make the first three [`residues`] of `limbs` zero.
pub(super) fn carries(limbs: Limbs<F>) -> Carries<F> {
    let mut carry = F::ZERO;
    array::from_fn(|index| {
        carry = (limbs[index] + carry).div_2exp_u64(LIMB_BITS as u64);
        carry
    })
}

/// `a + factor * b`, element by element.
pub(super) fn add_scaled<E: Value, const N: usize>(a: [E; N], factor: &E, b: &[E; N]) -> [E; N] {
    let mut sum = a;
    sum.iter_mut().zip(b).for_each(|(a, b)| *a += factor.clone() * b.clone());
    sum
}

pub(super) fn plus<E: Value, const N: usize>(a: [E; N], b: &[E; N]) -> [E; N] {
    let mut sum = a;
    sum.iter_mut().zip(b).for_each(|(a, b)| *a += b.clone());
    sum
}

pub(super) fn minus<E: Value, const N: usize>(a: [E; N], b: &[E; N]) -> [E; N] {
    let mut difference = a;
    difference.iter_mut().zip(b).for_each(|(a, b)| *a -= b.clone());
    difference
}

pub(super) fn scaled<E: Value, const N: usize>(factor: &E, a: [E; N]) -> [E; N] {
    a.map(|a| factor.clone() * a)
}
