//! The constraints. Each has degree 4 at most, which is all that the blowup leaves room for.

use std::{array, slice};

use p3_air::{Air, AirBuilder, WindowAccess};
use p3_field::PrimeCharacteristicRing;
use p3_uni_stark::SubAirBuilder;

use super::derive::{Additions, CARRY_BIAS, Ratio, TAKES_SUM, times};
use super::row::{Public, Registers, Row, Wide};
use super::step::{Chain, Kind};
use super::word::{LIMB_DIGITS, add_scaled, minus, residues};
use super::{PERMUTATION_AIR, PERMUTATION_COLUMNS, PermutationAir, Shape};
use crate::chain::{F, Value, WIDTH};

/// A group of constraints with one purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// Each row takes one step, in an order that the grammar allows.
    Order,
    /// Digits, flags and carries are small.
    Ranges,
    /// A cell that a step does not use is zero.
    Unused,
    /// Each row hashes what its step says, and the chains move by that alone.
    Hashes,
    /// An event takes from one domain what it gives to another: more than 0, at most 21 million BTC.
    Transfers,
    /// Accounts come in order, open as they closed before, and have the flags of their kind.
    Accounts,
    /// Every entry that is found in a period was left in it, once.
    Entries,
    /// A figure is the sum of its accounts.
    Figures,
    /// The unencumbered exposure follows the events, and ends at the sum of its accounts.
    Unencumbered,
    /// It is never below the floor.
    Floor,
    /// A segment starts and ends with its links.
    Links,
    /// A run starts from nothing, and ends with the outputs that the verifier expects.
    Ends,
}

impl Rule {
    pub(super) const ALL: [Self; 12] = [
        Self::Order,
        Self::Ranges,
        Self::Unused,
        Self::Hashes,
        Self::Transfers,
        Self::Accounts,
        Self::Entries,
        Self::Figures,
        Self::Unencumbered,
        Self::Floor,
        Self::Links,
        Self::Ends,
    ];
}

/// All that a constraint can see.
pub(super) struct Window<'a, E> {
    shape: &'a Shape,
    public: Public<E>,
    row: Row<E>,
    next: Row<E>,
    /// Each is other than zero exactly where its name says.
    in_first_row: E,
    in_last_row: E,
    before_last_row: E,
}

/// Takes the constraints.
struct Demand<'a, B>(&'a mut B);

impl<B: AirBuilder> Demand<'_, B> {
    fn zero(&mut self, values: impl IntoIterator<Item = B::Expr>) {
        values.into_iter().for_each(|value| self.0.assert_zero(value));
    }

    fn zero_if(&mut self, condition: &B::Expr, values: &[B::Expr]) {
        self.zero(values.iter().map(|value| condition.clone() * value.clone()));
    }

    fn equal_if(&mut self, condition: &B::Expr, a: &[B::Expr], b: &[B::Expr]) {
        assert_eq!(a.len(), b.len(), "no cell may go without its constraint");
        self.zero(a.iter().zip(b).map(|(a, b)| condition.clone() * (a.clone() - b.clone())));
    }
}

fn one<E: Value>() -> Wide<E> {
    array::from_fn(|index| E::from_bool(index == 0))
}

impl<'a, E: Value> Window<'a, E> {
    pub(super) fn read<B: AirBuilder<F = F, Expr = E>>(shape: &'a Shape, builder: &B) -> Self {
        let main = builder.main();
        Self {
            shape,
            public: Public::read(builder.public_values()),
            row: Row::read(shape, main.current_slice()),
            next: Row::read(shape, main.next_slice()),
            in_first_row: builder.is_first_row(),
            in_last_row: builder.is_last_row(),
            before_last_row: builder.is_transition(),
        }
    }

    pub(super) fn assert<B: AirBuilder<F = F, Expr = E>>(&self, rule: Rule, builder: &mut B)
    where
        E: p3_field::Algebra<B::Var>,
    {
        let demand = &mut Demand(builder);
        match rule {
            Rule::Order => self.order(demand),
            Rule::Ranges => self.ranges(demand),
            Rule::Unused => self.unused(demand),
            Rule::Hashes => self.hashes(demand),
            Rule::Transfers => self.transfers(demand),
            Rule::Accounts => self.accounts(demand),
            Rule::Entries => self.entries(demand),
            Rule::Figures => self.figures(demand),
            Rule::Unencumbered => self.unencumbered(demand),
            Rule::Floor => self.floor(demand),
            Rule::Links => self.links(demand),
            Rule::Ends => self.ends(demand),
        }
    }
}

impl<E: Value> Window<'_, E> {
    /// A condition on this row and the next, which the last row does not have.
    fn between_rows(&self, condition: E) -> E {
        self.before_last_row.clone() * condition
    }

    fn order<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let Self { row, next, .. } = self;
        demand.zero(row.kinds.iter().map(E::bool_check));
        demand.zero([row.is_not(&Kind::ALL)]);
        for kind in Kind::ALL {
            let successors = kind.successors(self.shape.groups() > 0);
            demand.zero_if(&self.between_rows(row.is(&[kind])), &[next.is_not(successors)]);
        }
        demand.zero_if(&self.in_first_row, &[row.is_not(&[Kind::Link])]);
        demand.zero_if(&self.in_last_row, &[row.is_not(&[Kind::SealLink])]);
    }

    fn ranges<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let Row { debit, credit, amount, slack, unencumbered, margin, .. } = &self.row;
        let checked = [&debit.after, &credit.after, slack, unencumbered, margin];
        let words = checked.iter().map(|checked| &checked.word).chain([
            &debit.before,
            &credit.before,
            amount,
        ]);
        for word in words {
            // x (x - 1) (x - 2) (x - 3) = y (y + 2), where y = x (x - 3).
            let halves = word.0.iter().map(|digit| digit.clone() * (digit.clone() - F::from_u8(3)));
            demand.zero(halves.map(|half| half.clone() * (half + F::TWO)));
        }
        // Carries are -1, 0 or 1, so no residue of an addition exceeds 2^18.
        let carries = checked.iter().flat_map(|checked| &checked.carries);
        demand.zero(carries.map(|carry| carry.cube() - carry.clone()));
        let Row { kind, encumbered, was_in, is_in, .. } = &self.row;
        let flags = [&debit.free, &credit.free, encumbered].into_iter();
        demand.zero(flags.chain(kind).chain(was_in).chain(is_in).map(E::bool_check));
    }

    fn unused<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        use Kind::{Account, Event, Figure, Opening, Seal, SealLink, Settle};
        let row = &self.row;
        let Row { debit, credit, .. } = row;
        let mut only_in = |kinds: &[Kind], cells: &[E]| demand.zero_if(&row.is_not(kinds), cells);
        only_in(&[Event], &row.amount.limbs());
        only_in(&[Event], &[row.amount_inverse.clone(), debit.touches.clone()]);
        only_in(&[Event], &row.unencumbered.carries);
        only_in(&[Event, Account], &[debit.domain.clone(), debit.free.clone()]);
        only_in(&[Event, Account, Figure, Settle], &debit.before.limbs());
        let found = [credit.domain.clone(), credit.free.clone(), credit.touches.clone()];
        only_in(&[Event, Opening, Account], &found);
        only_in(&[Event, Opening, Account, Figure, Settle], &credit.before.limbs());
        only_in(&[Opening, Account], &row.kind);
        only_in(&[Opening, Account], slice::from_ref(&row.encumbered));
        only_in(&[Account], slice::from_ref(&row.was_encumbered));
        let [events, opening, closing, labels] = Chain::ALL.map(Seal);
        only_in(&[SealLink, events, opening, closing, labels], &row.salt);
    }

    fn hashes<B: AirBuilder<F = F, Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let Self { row, next, before_last_row, .. } = self;
        let columns = 0..PERMUTATION_COLUMNS;
        PERMUTATION_AIR
            .eval(&mut SubAirBuilder::<B, PermutationAir, B::Var>::new(demand.0, columns));

        let due = Kind::ALL.into_iter().fold(<[E; WIDTH]>::default(), |sum, kind| {
            add_scaled(sum, &next.is(&[kind]), &next.input_for(kind, row))
        });
        demand.equal_if(before_last_row, &next.hash_input(), &due);
        // A link reads nothing of the row before it.
        demand.equal_if(&self.in_first_row, &row.hash_input(), &row.input_for(Kind::Link, row));

        let Registers { chains, outputs, .. } = &next.registers;
        demand.equal_if(before_last_row, chains.as_flattened(), row.chains_after().as_flattened());
        demand.equal_if(before_last_row, outputs, &row.outputs_after());
    }

    fn transfers<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let row = &self.row;
        let Additions { debit, credit, slack } = row.additions();
        demand.zero(residues(debit, &row.debit.after.carries));
        demand.zero(residues(credit, &row.credit.after.carries));
        demand.zero(residues(slack, &row.slack.carries));
        let limb_sum: E = row.amount.limbs().into_iter().sum();
        demand.zero([limb_sum * row.amount_inverse.clone() - row.is(&[Kind::Event])]);
    }

    fn accounts<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let Self { row, next, .. } = self;
        let Row { debit, credit, kind, held, encumbered, .. } = row;
        let (account, either) = (row.is(&[Kind::Account]), row.is(&[Kind::Opening, Kind::Account]));
        let count = [next.registers.accounts.clone()];
        demand.equal_if(&self.before_last_row, &count, &[row.accounts_after()]);
        demand.zero([held.clone() - either.clone() + kind[1].clone() * kind[2].clone()]);
        let identity = [credit.domain.clone(), credit.free.clone()];
        let free = held.clone() * (E::ONE - encumbered.clone());
        demand.equal_if(&either, &identity, &[row.registers.accounts.clone(), free]);
        demand.equal_if(&account, &identity, &[debit.domain.clone(), debit.free.clone()]);
        if self.shape.groups() > 0 {
            let groups = [&row.was_in, &row.is_in].map(|flags| flags.iter().cloned().sum::<E>());
            demand.zero(groups.map(|groups| groups - account.clone() * held.clone()));
        }

        // An account opens as the row before says it closed, or else is new and opens with nothing.
        let existed = row.is(&[Kind::Opening]);
        let closed = credit.before.signed_limbs().map(|limb| existed.clone() * limb);
        let account_next = self.between_rows(next.is(&[Kind::Account]));
        demand.equal_if(&account_next, &next.debit.before.signed_limbs(), &closed);
        demand.zero_if(
            &account_next,
            &[next.was_encumbered.clone() - existed.clone() * encumbered.clone()],
        );
        // No domain moves into or out of the total without an event.
        demand.zero_if(&self.between_rows(existed), &[next.held.clone() - held.clone()]);
    }

    fn entries<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let row = &self.row;
        let (before, after) = (&row.registers.product, &self.next.registers.product);
        // The last row is of neither kind.
        for Ratio { kind, left, found } in row.ratios(&self.public.key) {
            demand.equal_if(&row.is(&[kind]), &times(after, &found), &times(before, &left));
        }
        demand.equal_if(
            &self.between_rows(row.is_not(&[Kind::Event, Kind::Account])),
            after,
            before,
        );
        demand.equal_if(&row.is(&[Kind::Settle]), before, &one());
    }

    fn figures<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let Self { row, next, .. } = self;
        let sums = row.sums_after(self.shape);
        demand.equal_if(
            &self.before_last_row,
            next.registers.sums.as_flattened(),
            sums.as_flattened(),
        );

        // A close lies within a segment, so a sum has fewer than 2^13 terms, each below 2^16 in every
        // limb. With carries of 14 bits no residue exceeds 2^30 + 2^17, which is below the modulus.
        let takes = row.is(&TAKES_SUM);
        let [low, middle, high, unused] = row.credit.before.limbs();
        let top_digits = row.credit.before.0.iter().skip(LIMB_DIGITS - 1).step_by(LIMB_DIGITS);
        demand.zero_if(&takes, &top_digits.cloned().chain([unused]).collect::<Vec<E>>());
        let carries = [low, middle, high].map(|carry| carry - F::from_u16(CARRY_BIAS));
        demand.zero_if(&takes, &residues(row.sum_less_figure(), &carries));
    }

    fn unencumbered<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let Self { row, next, .. } = self;
        let moved = residues(next.unencumbered_addition(row), &next.unencumbered.carries);
        demand.zero_if(&self.before_last_row, &moved);
        // The prover chooses where it starts in a period. It ends right only if it started right.
        let gap = minus(row.unencumbered.word.limbs(), &next.debit.before.limbs());
        demand.zero_if(&self.between_rows(next.is(&[Kind::Settle])), &gap);
    }

    fn floor<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        demand
            .zero(residues(self.row.margin_addition(&self.public.floor), &self.row.margin.carries));
    }

    fn links<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let Self { row, next, public, in_first_row, .. } = self;
        demand.equal_if(in_first_row, &next.hash_output(), &public.links[0]);
        demand.equal_if(&self.in_last_row, &row.hash_output(), &public.links[1]);
        // A link holds the other registers. These are in use only within a close.
        let Registers { chains: [_, of_close @ ..], accounts, sums, outputs: _, product: _ } =
            &row.registers;
        demand.zero_if(in_first_row, of_close.as_flattened());
        demand.zero_if(in_first_row, slice::from_ref(accounts));
        demand.zero_if(in_first_row, sums.as_flattened());
    }

    fn ends<B: AirBuilder<Expr = E>>(&self, demand: &mut Demand<'_, B>) {
        let Registers { chains, outputs, product, .. } = &self.row.registers;
        let events: &[E] = &chains[Chain::Events as usize];
        let start = self.in_first_row.clone() * self.public.is_first.clone();
        demand.zero_if(&start, events);
        demand.zero_if(&start, outputs);
        demand.equal_if(&start, product, &one());
        let end = self.in_last_row.clone() * self.public.is_last.clone();
        demand.zero_if(&end, events);
        demand.equal_if(&end, outputs, &self.public.outputs);
    }
}
