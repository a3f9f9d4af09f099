//! The columns of the table, and the public values beside it.

use std::{array, slice};

use super::step::{Chain, Kind};
use super::word::{Carries, Limbs, Word};
use super::{PERMUTATION_COLUMNS, Shape};
use crate::chain::{Head, Salt, Value};
use crate::stark::DEGREE;

/// An element of the field of challenges, by its coefficients.
pub(super) type Wide<E> = [E; DEGREE];
/// A constant, and one factor for each element of an entry.
pub(crate) type Key<E> = [Wide<E>; 7];

/// Is shown each named group of cells in turn.
pub(super) type Visitor<'a, E> = dyn FnMut(&'static str, &mut [E]) + 'a;

/// One row. A cell that its step does not use is zero. Balances are [biased](crate::chain::biased).
#[derive(Clone)]
pub(super) struct Row<E> {
    pub(super) permutation: [E; PERMUTATION_COLUMNS],
    pub(super) kinds: [E; Kind::ALL.len()],
    /// As they are before this row's step.
    pub(super) registers: Registers<E>,

    /// An event's source, or an account at the opening. `before` also holds a figure.
    pub(super) debit: Side<E>,
    /// An event's destination, or an account at a close. `before` also holds a figure's carries.
    pub(super) credit: Side<E>,
    pub(super) amount: Word<E>,
    /// The inverse of the sum of the amount's limbs, which shows that it is not zero.
    pub(super) amount_inverse: E,
    /// 21 million BTC less the amount.
    pub(super) slack: Checked<E>,
    /// The unencumbered exposure after this row's step.
    pub(super) unencumbered: Checked<E>,
    /// The unencumbered exposure less the floor.
    pub(super) margin: Checked<E>,

    /// The bits of an account's kind, least first.
    pub(super) kind: [E; 3],
    pub(super) held: E,
    pub(super) encumbered: E,
    pub(super) was_encumbered: E,
    /// For each group, whether the account was in it in the period before.
    pub(super) was_in: Vec<E>,
    pub(super) is_in: Vec<E>,
    pub(super) salt: Salt<E>,
}

/// What a row hands to the next.
#[derive(Clone)]
pub(super) struct Registers<E> {
    /// By [`Chain`].
    pub(super) chains: [Head<E>; Chain::ALL.len()],
    /// The chain of all commitments and figures that have been put out.
    pub(super) outputs: Head<E>,
    /// The fingerprints of the entries left in this period, divided by those of the entries found.
    pub(super) product: Wide<E>,
    /// How many accounts this close has been through.
    pub(super) accounts: E,
    /// The figures so far, and last the unencumbered exposure. Their limbs are not carried.
    pub(super) sums: Vec<Limbs<E>>,
}

/// A domain, and what the row does to its balance.
#[derive(Clone, Default)]
pub(super) struct Side<E> {
    pub(super) domain: E,
    /// Whether it counts towards the unencumbered exposure.
    pub(super) free: E,
    pub(super) touches: E,
    pub(super) before: Word<E>,
    pub(super) after: Checked<E>,
}

/// The result of an addition, with the carries that prove it.
#[derive(Clone, Default)]
pub(super) struct Checked<E> {
    pub(super) word: Word<E>,
    pub(super) carries: Carries<E>,
}

impl<E: Value> Row<E> {
    pub(super) fn blank(shape: &Shape) -> Self {
        Self {
            permutation: array::from_fn(|_| E::ZERO),
            kinds: Default::default(),
            registers: Registers {
                chains: Default::default(),
                outputs: Default::default(),
                product: Default::default(),
                accounts: E::ZERO,
                sums: vec![Default::default(); shape.figures().len() + 1],
            },
            debit: Side::default(),
            credit: Side::default(),
            amount: Word::default(),
            amount_inverse: E::ZERO,
            slack: Checked::default(),
            unencumbered: Checked::default(),
            margin: Checked::default(),
            kind: Default::default(),
            held: E::ZERO,
            encumbered: E::ZERO,
            was_encumbered: E::ZERO,
            was_in: vec![E::ZERO; shape.groups()],
            is_in: vec![E::ZERO; shape.groups()],
            salt: Default::default(),
        }
    }

    pub(super) fn read<V: Copy + Into<E>>(shape: &Shape, cells: &[V]) -> Self {
        let mut row = Self::blank(shape);
        row.visit(&mut filler(cells));
        row
    }

    /// This defines the order of the columns.
    pub(super) fn visit(&mut self, visit: &mut Visitor<'_, E>) {
        // Spelled out without `..`, so that a new field cannot be left out of the trace.
        let Self {
            permutation,
            kinds,
            registers,
            debit,
            credit,
            amount,
            amount_inverse,
            slack,
            unencumbered,
            margin,
            kind,
            held,
            encumbered,
            was_encumbered,
            was_in,
            is_in,
            salt,
        } = self;
        let Registers { chains, outputs, product, accounts, sums } = registers;
        visit("permutation", permutation);
        visit("kinds", kinds);
        visit("chains", chains.as_flattened_mut());
        visit("outputs", outputs);
        visit("product", product);
        visit("accounts", slice::from_mut(accounts));
        visit("sums", sums.as_flattened_mut());
        for Side { domain, free, touches, before, after } in [debit, credit] {
            visit("domain", slice::from_mut(domain));
            visit("free", slice::from_mut(free));
            visit("touches", slice::from_mut(touches));
            visit("before", &mut before.0);
            after.visit("after", visit);
        }
        visit("amount", &mut amount.0);
        visit("amount_inverse", slice::from_mut(amount_inverse));
        slack.visit("slack", visit);
        unencumbered.visit("unencumbered", visit);
        margin.visit("margin", visit);
        visit("kind", kind);
        visit("held", slice::from_mut(held));
        visit("encumbered", slice::from_mut(encumbered));
        visit("was_encumbered", slice::from_mut(was_encumbered));
        visit("was_in", was_in);
        visit("is_in", is_in);
        visit("salt", salt);
    }

    /// 1 if the row's step is of one of `kinds`, else 0.
    pub(super) fn is(&self, kinds: &[Kind]) -> E {
        kinds.iter().map(|kind| self.kinds[kind.index()].clone()).sum()
    }

    pub(super) fn is_not(&self, kinds: &[Kind]) -> E {
        E::ONE - self.is(kinds)
    }
}

impl<E> Checked<E> {
    fn visit(&mut self, name: &'static str, visit: &mut Visitor<'_, E>) {
        visit(name, &mut self.word.0);
        visit(name, &mut self.carries);
    }
}

/// A visitor that fills what it is shown from `cells`, in order.
fn filler<E, V: Copy + Into<E>>(mut cells: &[V]) -> impl FnMut(&'static str, &mut [E]) {
    move |_, targets| {
        let sources: &[V];
        (sources, cells) = cells.split_at(targets.len());
        targets.iter_mut().zip(sources).for_each(|(target, source)| *target = (*source).into());
    }
}

/// What the verifier gives a segment.
#[derive(Default)]
pub(crate) struct Public<E> {
    pub(crate) key: Key<E>,
    /// Biased.
    pub(crate) floor: Limbs<E>,
    /// The commitments to the registers at the segment's start and at its end.
    pub(crate) links: [Head<E>; 2],
    /// What the chain of outputs must be after the last segment.
    pub(crate) outputs: Head<E>,
    pub(crate) is_first: E,
    pub(crate) is_last: E,
}

impl<E: Value> Public<E> {
    pub(super) fn read<V: Copy + Into<E>>(values: &[V]) -> Self {
        let mut public = Self::default();
        public.visit(&mut filler(values));
        public
    }

    pub(crate) fn into_values(mut self) -> Vec<E> {
        let mut values = Vec::new();
        self.visit(&mut |_, cells| values.extend_from_slice(cells));
        values
    }

    fn visit(&mut self, visit: &mut Visitor<'_, E>) {
        let Self { key, floor, links, outputs, is_first, is_last } = self;
        visit("key", key.as_flattened_mut());
        visit("floor", floor);
        visit("links", links.as_flattened_mut());
        visit("outputs", outputs);
        visit("is_first", slice::from_mut(is_first));
        visit("is_last", slice::from_mut(is_last));
    }
}
