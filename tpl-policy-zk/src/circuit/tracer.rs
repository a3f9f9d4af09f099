//! Fills the table from a list of steps.
//!
//! Nothing is checked here, and sums wrap: a false step makes a trace that breaks a rule.

use std::array;

use p3_field::{BasedVectorSpace, Field, PrimeCharacteristicRing};
use p3_matrix::dense::RowMajorMatrix;
use tpl_core::{Amount, Balance};

use super::derive::{ABOVE_FLOOR, Additions, CARRY_BIAS, Ratio, TAKES_SUM};
use super::row::{Key, Registers, Row, Side};
use super::step::{Kind, Step};
use super::word::{self, Word};
use super::{Shape, permutation_cells};
use crate::chain::{self, EMPTY, F, Head};
use crate::journal::{Account, Transfer};
use crate::stark::Extension;

pub(crate) struct Segment {
    pub(crate) trace: RowMajorMatrix<F>,
    pub(crate) links: [Head; 2],
}

pub(crate) struct Tracer<'a> {
    shape: &'a Shape,
    key: Key<F>,
    /// Biased.
    floor: u64,
    previous: Row<F>,
}

/// The stages in which a row is filled. Each reads only the cells of those before it.
pub(super) const STAGES: [fn(&Tracer<'_>, &Step, &mut Row<F>); 4] =
    [carry_over, enter_operands, enter_results, enter_proofs];

impl<'a> Tracer<'a> {
    pub(crate) fn new(
        shape: &'a Shape,
        key: Key<F>,
        floor: Balance,
        unencumbered: Balance,
    ) -> Self {
        let mut previous = Row::blank(shape);
        previous.registers.product[0] = F::ONE;
        previous.unencumbered.word = balance(unencumbered);
        Self { shape, key, floor: chain::biased(floor), previous }
    }

    /// The next segment.
    pub(crate) fn segment(&mut self, steps: &[Step]) -> Segment {
        self.segment_with(steps, |tracer, step, row| {
            STAGES.iter().for_each(|stage| stage(tracer, step, row));
        })
    }

    /// The next segment, in which `fill` fills the blank row of each step.
    pub(super) fn segment_with(
        &mut self,
        steps: &[Step],
        mut fill: impl FnMut(&Self, &Step, &mut Row<F>),
    ) -> Segment {
        let mut cells = Vec::new();
        let mut first_link = EMPTY;
        for (index, step) in steps.iter().enumerate() {
            let mut row = Row::blank(self.shape);
            fill(self, step, &mut row);
            row.visit(&mut |_, row| cells.extend_from_slice(row));
            if index == 1 {
                first_link = row.hash_output();
            }
            self.previous = row;
        }
        let width = cells.len() / steps.len();
        let links = [first_link, self.previous.hash_output()];
        Segment { trace: RowMajorMatrix::new(cells, width), links }
    }
}

fn balance(balance: Balance) -> Word<F> {
    Word::of(chain::biased(balance))
}

fn side(account: &Account) -> Side<F> {
    Side {
        domain: F::from_usize(account.domain),
        free: F::from_bool(account.is_free()),
        touches: F::from_u32(account.touches),
        before: balance(account.balance),
        after: Default::default(),
    }
}

/// The registers.
fn carry_over(tracer: &Tracer<'_>, _: &Step, row: &mut Row<F>) {
    let previous = &tracer.previous;
    let mut product = previous.registers.product;
    for Ratio { kind, left, found } in previous.ratios(&tracer.key) {
        if previous.is(&[kind]).is_one() {
            let [before, left, found] = [product, left, found].map(Extension::new);
            // A fingerprint is zero with a chance of 2^-154, and the proof then fails to verify.
            let after = before * left * found.try_inverse().unwrap_or_default();
            let coefficients = after.as_basis_coefficients_slice();
            product = array::from_fn(|index| coefficients[index]);
        }
    }
    row.registers = Registers {
        chains: previous.chains_after(),
        outputs: previous.outputs_after(),
        product,
        accounts: previous.accounts_after(),
        sums: previous.sums_after(tracer.shape),
    };
}

/// What the step says.
fn enter_operands(tracer: &Tracer<'_>, step: &Step, row: &mut Row<F>) {
    let previous = &tracer.previous;
    row.kinds[step.kind().index()] = F::ONE;
    row.unencumbered.word = previous.unencumbered.word.clone();
    match *step {
        Step::Link | Step::Idle | Step::Label | Step::Publish(_) => {}
        Step::SealLink(salt) | Step::Seal(_, salt) => row.salt = salt,
        Step::Event(Transfer { from, to, amount_sat }) => {
            (row.debit, row.credit, row.amount) = (side(&from), side(&to), Word::of(amount_sat));
        }
        Step::Opening(account) => enter_account(&account, row),
        Step::Account { opening, closing, label } => {
            enter_account(&closing, row);
            row.debit = side(&Account { touches: 0, balance: opening, ..closing });
            row.was_encumbered = previous.is(&[Kind::Opening]) * previous.encumbered;
            for group in 0..tracer.shape.groups() {
                row.was_in[group] = F::from_bool(label.was == Some(group));
                row.is_in[group] = F::from_bool(label.is == Some(group));
            }
        }
        Step::Figure(figure) => row.debit.before = balance(figure),
        Step::Settle { next } => {
            row.debit.before = std::mem::replace(&mut row.unencumbered.word, balance(next));
        }
    }
}

fn enter_account(account: &Account, row: &mut Row<F>) {
    row.credit = side(account);
    row.kind = array::from_fn(|bit| F::from_u8((account.kind >> bit) % 2));
    row.held = F::from_bool(account.is_held());
    row.encumbered = F::from_bool(account.encumbered);
}

/// The words that follow from the operands.
fn enter_results(tracer: &Tracer<'_>, _: &Step, row: &mut Row<F>) {
    if row.is(&TAKES_SUM).is_one() {
        let [low, middle, high] =
            word::carries(row.sum_less_figure()).map(|carry| carry + F::from_u16(CARRY_BIAS));
        row.credit.before = Word::of(Word::value_of(&[low, middle, high, F::ZERO]));
    }
    let amount = row.amount.value();
    row.debit.after.word = Word::of(row.debit.before.value().wrapping_sub(amount));
    row.credit.after.word = Word::of(row.credit.before.value().wrapping_add(amount));
    row.slack.word = Word::of(Amount::MAX.to_sat().wrapping_sub(amount));
    let [lost, gained] =
        [row.debit.free, row.credit.free].map(|free| u64::from(free.is_one()) * amount);
    let unencumbered = row.unencumbered.word.value().wrapping_sub(lost).wrapping_add(gained);
    row.unencumbered.word = Word::of(unencumbered);
    if row.is(&ABOVE_FLOOR).is_one() {
        row.margin.word = Word::of(unencumbered.wrapping_sub(tracer.floor));
    }
}

/// The carries, the inverse and the rounds of the hash.
fn enter_proofs(tracer: &Tracer<'_>, step: &Step, row: &mut Row<F>) {
    let Additions { debit, credit, slack } = row.additions();
    row.debit.after.carries = word::carries(debit);
    row.credit.after.carries = word::carries(credit);
    row.slack.carries = word::carries(slack);
    row.unencumbered.carries = word::carries(row.unencumbered_addition(&tracer.previous));
    row.margin.carries = word::carries(row.margin_addition(&Word::of(tracer.floor).limbs()));
    let limb_sum: F = row.amount.limbs().into_iter().sum();
    row.amount_inverse = limb_sum.try_inverse().unwrap_or_default();
    let input = row.input_for(step.kind(), &tracer.previous);
    row.permutation.copy_from_slice(&permutation_cells(input));
}
