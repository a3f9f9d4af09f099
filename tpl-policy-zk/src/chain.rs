//! Hash chains that are cheap to open in a circuit, and the blocks that go into them.
//!
//! A chain starts at zero, and takes a block `b` as `h' = trunc(P(h, b)) + h`, where `P` is
//! Poseidon2 over KoalaBear with width 24. Every block starts with a tag. A last block with a salt
//! makes the head a hiding commitment.
//!
//! Blocks are generic, so that a close, the prover and the constraints share one definition of them.

use std::array;
use std::sync::LazyLock;

use p3_field::integers::QuotientMap;
use p3_field::{Algebra, PrimeCharacteristicRing, PrimeField32};
use p3_koala_bear::{KoalaBear, Poseidon2KoalaBear, default_koalabear_poseidon2_24};
use p3_symmetric::Permutation;
use tpl_core::{Balance, Digest, Error, Result};

use crate::tags::BlockTag;

/// The field of the circuit, with `2^31 - 2^24 + 1` elements.
pub(crate) type F = KoalaBear;

/// A value of a cell: an element of [`F`], or an expression over the trace.
pub(crate) trait Value: Algebra<F> {}

impl<E: Algebra<F>> Value for E {}

pub(crate) const HEAD: usize = 8;
pub(crate) const BLOCK: usize = 16;
pub(crate) const WIDTH: usize = HEAD + BLOCK;
/// Bits in each of the three parts in which a 64-bit word is hashed.
pub(crate) const PART_BITS: usize = 22;

pub(crate) type Head<E = F> = [E; HEAD];
pub(crate) type Block<E = F> = [E; BLOCK];
pub(crate) type Salt<E = F> = [E; HEAD];
pub(crate) type Parts<E = F> = [E; 3];
/// A domain at one moment: its id, whether it counts as unencumbered, how many events have touched
/// it in this period, and its balance in three parts.
pub(crate) type Entry<E = F> = [E; 6];

pub(crate) const EMPTY: Head = [F::ZERO; HEAD];

static PERMUTATION: LazyLock<Poseidon2KoalaBear<WIDTH>> =
    LazyLock::new(default_koalabear_poseidon2_24);

/// The head of a chain after `block`.
pub(crate) fn extend(head: Head, block: Block) -> Head {
    let permuted = PERMUTATION.permute(input(head, block));
    array::from_fn(|index| permuted[index] + head[index])
}

/// What the permutation is applied to.
pub(crate) fn input<E: Value>(head: Head<E>, block: Block<E>) -> [E; WIDTH] {
    padded(&[&head, &block])
}

/// `pieces` one after the other, then zeros.
fn padded<E: Value, const N: usize>(pieces: &[&[E]]) -> [E; N] {
    let mut values = pieces.iter().copied().flatten().cloned();
    let padded = array::from_fn(|_| values.next().unwrap_or(E::ZERO));
    assert!(values.next().is_none(), "every block is of a fixed length that fits");
    padded
}

fn tag<E: Value>(tag: BlockTag) -> [E; 1] {
    [E::from_u8(tag as u8)]
}

/// An event, with its source and its destination as they were before it.
pub(crate) fn event<E: Value>(from: &Entry<E>, to: &Entry<E>, amount: &Parts<E>) -> Block<E> {
    padded(&[&tag(BlockTag::Event), from, to, amount])
}

/// A domain at a close.
pub(crate) fn account<E: Value>(entry: &Entry<E>, kind: E, encumbered: E) -> Block<E> {
    padded(&[&tag(BlockTag::Account), entry, &[kind, encumbered]])
}

/// A domain's group in the period before and in this one, from 1. Zero is no group.
pub(crate) fn label<E: Value>(was: E, is: E) -> Block<E> {
    padded(&[&tag(BlockTag::Label), &[was, is]])
}

/// The last block of a commitment.
pub(crate) fn seal<E: Value>(salt: &Salt<E>) -> Block<E> {
    padded(&[&tag(BlockTag::Seal), salt])
}

/// A commitment, in the chain of all that is public.
pub(crate) fn commitment<E: Value>(head: &Head<E>) -> Block<E> {
    padded(&[&tag(BlockTag::Commitment), head])
}

/// A figure, in the chain of all that is public.
pub(crate) fn figure<E: Value>(value: &Parts<E>) -> Block<E> {
    padded(&[&tag(BlockTag::Figure), value])
}

/// The first block of a link between segments, which extends the unfinished chain of events.
pub(crate) fn link<E: Value>(outputs: &Head<E>, product: &[E]) -> Block<E> {
    padded(&[&tag(BlockTag::Link), outputs, product])
}

/// The last block of a link.
pub(crate) fn seal_link<E: Value>(unencumbered: &Parts<E>, salt: &Salt<E>) -> Block<E> {
    padded(&[&tag(BlockTag::SealLink), unencumbered, salt])
}

/// A balance plus `2^63`, so that every balance is an unsigned word and their order is kept.
pub(crate) fn biased(balance: Balance) -> u64 {
    balance.to_sat().cast_unsigned() ^ (1 << 63)
}

pub(crate) fn parts(word: u64) -> Parts {
    array::from_fn(|index| F::from_u64((word >> (PART_BITS * index)) % (1 << PART_BITS)))
}

/// A salt with more than 240 of the bits in `random`.
pub(crate) fn salt(random: Digest) -> Salt {
    let words = random.as_bytes().as_chunks().0;
    array::from_fn(|index| F::from_u32(u32::from_le_bytes(words[index])))
}

/// A head as a view spells it: each element as four little-endian bytes.
pub(crate) fn to_digest(head: Head) -> Digest {
    let words = head.map(|element| element.as_canonical_u32().to_le_bytes());
    Digest::from_bytes(array::from_fn(|index| words[index / 4][index % 4]))
}

/// The head that `digest` spells. No head has two spellings.
pub(crate) fn from_digest(digest: Digest) -> Result<Head> {
    let mut head = EMPTY;
    for (element, bytes) in head.iter_mut().zip(digest.as_bytes().as_chunks::<4>().0) {
        *element = F::from_canonical_checked(u32::from_le_bytes(*bytes)).ok_or_else(|| {
            Error::rejected(format_args!("the commitment {digest} is not made of field elements"))
        })?;
    }
    Ok(head)
}
