//! What follows from a row's cells. The tracer computes these values, and the rules demand them.

use std::array;

use p3_field::PrimeCharacteristicRing;
use p3_field::extension::trinomial_quintic_mul;
use tpl_core::Amount;

use super::row::{Key, Registers, Row, Side, Wide};
use super::step::{Chain, Kind};
use super::word::{Limbs, Word, add_scaled, minus, plus, scaled};
use super::{Figure, PERMUTATION_COLUMNS, Shape, Sum};
use crate::chain::{self, Entry, F, Head, Value, WIDTH};

/// The steps that extend the chain of outputs.
const PUTS_OUT: [Kind; 5] = [
    Kind::Publish(Chain::Events),
    Kind::Publish(Chain::Opening),
    Kind::Publish(Chain::Closing),
    Kind::Publish(Chain::Labels),
    Kind::Figure,
];
/// The steps that take the first of the sums.
pub(super) const TAKES_SUM: [Kind; 2] = [Kind::Figure, Kind::Settle];
/// The steps at which the floor must hold: every event, and one step of every close.
pub(super) const ABOVE_FLOOR: [Kind; 2] = [Kind::Event, Kind::Seal(Chain::Events)];
/// Added to the carries of a sum, so that each is a number of 14 bits.
pub(super) const CARRY_BIAS: u16 = 1 << 13;

impl<E: Value> Side<E> {
    /// The entry as the row finds it.
    fn found(&self) -> Entry<E> {
        self.entry(self.touches.clone(), &self.before)
    }

    /// The entry as an event leaves it.
    fn left(&self) -> Entry<E> {
        self.entry(self.touches.clone() + E::ONE, &self.after.word)
    }

    fn entry(&self, touches: E, balance: &Word<E>) -> Entry<E> {
        let [low, middle, high] = balance.parts();
        [self.domain.clone(), self.free.clone(), touches, low, middle, high]
    }
}

/// By how much a step of `kind` multiplies the product, and by how much it divides it.
pub(super) struct Ratio<E> {
    pub(super) kind: Kind,
    pub(super) left: Wide<E>,
    pub(super) found: Wide<E>,
}

/// A limb-wise sum for each [`Checked`](super::row::Checked) word, whose number is zero if that is right.
pub(super) struct Additions<E> {
    pub(super) debit: Limbs<E>,
    pub(super) credit: Limbs<E>,
    pub(super) slack: Limbs<E>,
}

pub(super) fn times<E: Value>(a: &Wide<E>, b: &Wide<E>) -> Wide<E> {
    let mut product: Wide<E> = Default::default();
    trinomial_quintic_mul(a, b, &mut product);
    product
}

fn fingerprint<E: Value>(key: &Key<E>, entry: &Entry<E>) -> Wide<E> {
    let terms = entry.iter().zip(&key[1..]);
    terms.fold(key[0].clone(), |sum, (element, factor)| add_scaled(sum, element, factor))
}

/// The number, from 1, of the one of `flags` that is set; 0 if none is.
fn position<E: Value>(flags: &[E]) -> E {
    flags.iter().zip(1..).map(|(flag, number)| flag.clone() * F::from_u32(number)).sum()
}

impl<E: Value> Row<E> {
    pub(super) fn hash_input(&self) -> [E; WIDTH] {
        array::from_fn(|index| self.permutation[index].clone())
    }

    /// The head of the chain that this row has extended.
    pub(super) fn hash_output(&self) -> Head<E> {
        let permuted = &self.permutation[PERMUTATION_COLUMNS - WIDTH..];
        array::from_fn(|index| permuted[index].clone() + self.permutation[index].clone())
    }

    /// What this row hashes if its step is of `kind`.
    pub(super) fn input_for(&self, kind: Kind, previous: &Self) -> [E; WIDTH] {
        let Registers { chains, outputs, product, .. } = &self.registers;
        let head = |chain: Chain| chains[chain as usize].clone();
        let account = || {
            let [low, middle, high] = self.kind.clone();
            let kind = low + (middle + high.double()).double();
            chain::account(&self.credit.found(), kind, self.encumbered.clone())
        };
        let (head, block) = match kind {
            Kind::Idle => Default::default(),
            Kind::Link => (head(Chain::Events), chain::link(outputs, product)),
            Kind::SealLink => (
                previous.hash_output(),
                chain::seal_link(&self.unencumbered.word.parts(), &self.salt),
            ),
            Kind::Event => (
                head(Chain::Events),
                chain::event(&self.debit.found(), &self.credit.found(), &self.amount.parts()),
            ),
            Kind::Opening => (head(Chain::Opening), account()),
            Kind::Account => (head(Chain::Closing), account()),
            Kind::Label => (
                head(Chain::Labels),
                chain::label(position(&previous.was_in), position(&previous.is_in)),
            ),
            Kind::Seal(chain) => (head(chain), chain::seal(&self.salt)),
            Kind::Publish(_) => (outputs.clone(), chain::commitment(&previous.hash_output())),
            Kind::Figure => (outputs.clone(), chain::figure(&self.debit.before.parts())),
            Kind::Settle => Default::default(),
        };
        chain::input(head, block)
    }

    /// The four chains after this row. A seal empties the one that it ends.
    pub(super) fn chains_after(&self) -> [Head<E>; 4] {
        let output = self.hash_output();
        Chain::ALL.map(|chain| {
            let kept = self.is_not(&[chain.fed_by(), Kind::Seal(chain)]);
            let head = scaled(&kept, self.registers.chains[chain as usize].clone());
            add_scaled(head, &self.is(&[chain.fed_by()]), &output)
        })
    }

    pub(super) fn outputs_after(&self) -> Head<E> {
        let kept = scaled(&self.is_not(&PUTS_OUT), self.registers.outputs.clone());
        add_scaled(kept, &self.is(&PUTS_OUT), &self.hash_output())
    }

    pub(super) fn accounts_after(&self) -> E {
        self.is_not(&[Kind::Settle]) * self.registers.accounts.clone() + self.is(&[Kind::Account])
    }

    /// The sums after this row: an account adds to each, and taking the first moves the others up.
    pub(super) fn sums_after(&self, shape: &Shape) -> Vec<Limbs<E>> {
        let opening = self.debit.before.signed_limbs();
        let closing = self.credit.before.signed_limbs();
        let (takes, keeps) = (self.is(&TAKES_SUM), self.is_not(&TAKES_SUM));
        let unencumbered = [E::ZERO, self.is(&[Kind::Account]) * self.credit.free.clone()];
        let weights =
            shape.figures().iter().map(|figure| self.weights(*figure)).chain([unencumbered]);
        let sums: &[Limbs<E>] = &self.registers.sums;
        let after = weights.enumerate().map(|(index, [of_opening, of_closing])| {
            let below = sums.get(index + 1).cloned().unwrap_or_default();
            let sum = add_scaled(scaled(&keeps, sums[index].clone()), &takes, &below);
            add_scaled(add_scaled(sum, &of_opening, &opening), &of_closing, &closing)
        });
        after.collect()
    }

    /// How often this row's opening and closing balance count in `figure`. Only an account is in a group.
    fn weights(&self, figure: Figure) -> [E; 2] {
        let (account, held) = (self.is(&[Kind::Account]), self.held.clone());
        match figure {
            Figure::Total => [E::ZERO, account * held],
            Figure::Encumbered => [E::ZERO, account * (held - self.credit.free.clone())],
            Figure::Group(group, sum) => {
                let (was, is) = (self.was_in[group].clone(), self.is_in[group].clone());
                match sum {
                    Sum::Opening => [was, E::ZERO],
                    Sum::Flow => [-is.clone(), is],
                    Sum::Closing => [E::ZERO, is],
                    Sum::Encumbered => [E::ZERO, is * self.encumbered.clone()],
                    Sum::EncumberedReclassified => {
                        [is * self.encumbered.clone() - was * self.was_encumbered.clone(), E::ZERO]
                    }
                }
            }
        }
    }

    /// The first of the sums less the figure that this row takes it to be.
    pub(super) fn sum_less_figure(&self) -> Limbs<E> {
        minus(self.registers.sums[0].clone(), &self.debit.before.signed_limbs())
    }

    /// The two kinds of step that change the product.
    pub(super) fn ratios(&self, key: &Key<E>) -> [Ratio<E>; 2] {
        let [debit, credit, debited, credited] =
            [self.debit.found(), self.credit.found(), self.debit.left(), self.credit.left()]
                .map(|entry| fingerprint(key, &entry));
        [
            Ratio {
                kind: Kind::Event,
                left: times(&debited, &credited),
                found: times(&debit, &credit),
            },
            Ratio { kind: Kind::Account, left: debit, found: credit },
        ]
    }

    /// The balance rule, and the bound on an amount.
    pub(super) fn additions(&self) -> Additions<E> {
        let amount = self.amount.limbs();
        let most =
            array::from_fn(|index| E::from_u64((Amount::MAX.to_sat() >> (16 * index)) % (1 << 16)));
        Additions {
            debit: minus(plus(self.debit.after.word.limbs(), &amount), &self.debit.before.limbs()),
            credit: minus(
                plus(self.credit.before.limbs(), &amount),
                &self.credit.after.word.limbs(),
            ),
            slack: minus(plus(self.slack.word.limbs(), &amount), &most),
        }
    }

    /// Zero as a number if the unencumbered exposure has moved by this row's event and nothing else.
    pub(super) fn unencumbered_addition(&self, previous: &Self) -> Limbs<E> {
        let sign = self.credit.free.clone() - self.debit.free.clone();
        let due = add_scaled(previous.unencumbered.word.limbs(), &sign, &self.amount.limbs());
        scaled(&self.is_not(&[Kind::Settle]), minus(due, &self.unencumbered.word.limbs()))
    }

    /// Zero as a number if the margin is what the unencumbered exposure exceeds `floor` by.
    pub(super) fn margin_addition(&self, floor: &Limbs<E>) -> Limbs<E> {
        let excess = minus(self.unencumbered.word.limbs(), floor);
        minus(scaled(&self.is(&ABOVE_FLOOR), excess), &self.margin.word.limbs())
    }
}
