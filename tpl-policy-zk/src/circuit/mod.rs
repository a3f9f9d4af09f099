//! The circuit: one table, in which each row takes one step of a small machine.
//!
//! ```text
//! segment = Link SealLink (Idle | Event | close)* Link SealLink
//! close   = (Opening? Account Label)+  (Seal Publish) for each chain  Figure*  Settle
//! ```
//!
//! Each row extends one hash chain by one block. `Event` rows rebuild the period's chain of events,
//! and a close rebuilds the chains of the accounts before it, the accounts at it, and their labels.
//! Their sealed heads and the figures go into one more chain, the *outputs*, which the verifier
//! computes for itself. So the circuit is bound to the slots and the table, and where a period ends
//! stays hidden.
//!
//! No row holds all balances. An event names the [`Entry`](crate::chain::Entry) of each of its two
//! domains as it finds them, and leaves two new ones; an account leaves its opening entry and finds
//! its closing one. A running product shows that what is found is exactly what is left. Since each
//! event adds one to a domain's count of touches, the entries of a domain then form a single path
//! from its opening to its closing balance, through every event that names it.
//!
//! The product is sound although its key is known before the trace is made: every entry is fixed by
//! the slots, and the key is drawn from those.

mod derive;
mod row;
mod rules;
mod shape;
mod step;
#[cfg(test)]
pub(crate) mod tests;
#[cfg(feature = "prover")]
mod tracer;
mod word;

use p3_air::{Air, AirBuilder, BaseAir};
use p3_koala_bear::{
    GenericPoseidon2LinearLayersKoalaBear as LinearLayers, KOALABEAR_POSEIDON2_HALF_FULL_ROUNDS,
    KOALABEAR_POSEIDON2_PARTIAL_ROUNDS_24, KOALABEAR_POSEIDON2_RC_24_EXTERNAL_FINAL,
    KOALABEAR_POSEIDON2_RC_24_EXTERNAL_INITIAL, KOALABEAR_POSEIDON2_RC_24_INTERNAL,
};
use p3_poseidon2_air::{Poseidon2Air, RoundConstants, generate_trace_rows, num_cols};

use self::row::Row;
pub(crate) use self::row::{Key, Public};
use self::rules::{Rule, Window};
pub(crate) use self::shape::{Figure, Shape, Sum};
pub(crate) use self::step::{Chain, Step};
#[cfg(feature = "prover")]
pub(crate) use self::tracer::{Segment, Tracer};
pub(crate) use self::word::Word;
use crate::chain::{F, WIDTH};

const HALF_FULL: usize = KOALABEAR_POSEIDON2_HALF_FULL_ROUNDS;
const PARTIAL: usize = KOALABEAR_POSEIDON2_PARTIAL_ROUNDS_24;
const ROUND_CONSTANTS: RoundConstants<F, WIDTH, HALF_FULL, PARTIAL> = RoundConstants::new(
    KOALABEAR_POSEIDON2_RC_24_EXTERNAL_INITIAL,
    KOALABEAR_POSEIDON2_RC_24_INTERNAL,
    KOALABEAR_POSEIDON2_RC_24_EXTERNAL_FINAL,
);

/// The library's constraints for one permutation, whose S-box is a cube with no helper column.
type PermutationAir = Poseidon2Air<F, LinearLayers, WIDTH, 3, 0, HALF_FULL, PARTIAL>;
static PERMUTATION_AIR: PermutationAir = PermutationAir::new(ROUND_CONSTANTS);
/// Its columns, which start with the input and end with the output.
const PERMUTATION_COLUMNS: usize = num_cols::<WIDTH, 3, 0, HALF_FULL, PARTIAL>();

fn permutation_cells(input: [F; WIDTH]) -> Vec<F> {
    generate_trace_rows::<F, LinearLayers, WIDTH, 3, 0, HALF_FULL, PARTIAL>(
        vec![input],
        &ROUND_CONSTANTS,
        0,
    )
    .values
}

pub(crate) struct Circuit {
    shape: Shape,
    width: usize,
}

impl Circuit {
    pub(crate) fn new(shape: Shape) -> Self {
        let mut width: usize = 0;
        Row::<F>::blank(&shape).visit(&mut |_, cells| width += cells.len());
        Self { shape, width }
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.shape
    }
}

impl BaseAir<F> for Circuit {
    fn width(&self) -> usize {
        self.width
    }

    fn num_public_values(&self) -> usize {
        Public::<F>::default().into_values().len()
    }
}

impl<B: AirBuilder<F = F>> Air<B> for Circuit {
    fn eval(&self, builder: &mut B) {
        let window = Window::read(&self.shape, builder);
        Rule::ALL.into_iter().for_each(|rule| window.assert(rule, builder));
    }
}
