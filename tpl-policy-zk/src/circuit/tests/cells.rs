//! No cell is free: changing any one of them, in a row of any kind, breaks a constraint.

use p3_air::DebugConstraintBuilder;
use p3_matrix::Matrix;
use p3_matrix::dense::{RowMajorMatrix, RowMajorMatrixView};
use p3_matrix::stack::ViewPair;

use super::*;
use crate::circuit::step::Kind;

/// Whether the constraints hold between the row `index` and the next.
fn holds_at(circuit: &Circuit, trace: &RowMajorMatrix<F>, public: &[F], index: usize) -> bool {
    let last = trace.height() - 1;
    let row = |index: usize| {
        RowMajorMatrixView::new_row(
            &trace.values[index % (last + 1) * trace.width..][..trace.width],
        )
    };
    let none = || RowMajorMatrixView::new(&[], 0);
    let [is_first, is_last, is_not_last] =
        [index == 0, index == last, index != last].map(F::from_bool);
    let (rows, fixed) = (ViewPair::new(row(index), row(index + 1)), ViewPair::new(none(), none()));
    let mut builder = DebugConstraintBuilder::<F>::new(
        index,
        rows,
        fixed,
        public,
        is_first,
        is_last,
        is_not_last,
        &[],
    );
    circuit.eval(&mut builder);
    builder.failures().is_empty()
}

fn assert_no_cell_is_free(case: &Case) {
    let statement = case.statement();
    let Segment { mut trace, links } = case.trace(HONEST).remove(0);
    let (circuit, public) = (&statement.circuit, statement.public(0, links));
    assert!((0..LEAST_ROWS).all(|index| holds_at(circuit, &trace, &public, index)));
    let mut names = Vec::new();
    Row::<F>::blank(&case.shape).visit(&mut |name, cells| names.extend(cells.iter().map(|_| name)));

    // One row for each way in which a kind stands between two others, and the rows at both ends.
    let kinds: Vec<Kind> = case.steps()[0].iter().map(Step::kind).collect();
    let is_new = |index: &usize| {
        !kinds[..*index + 1].windows(3).any(|seen| *seen == kinds[index - 1..=index + 1])
    };
    let rows: Vec<usize> = (1..LEAST_ROWS - 1).filter(is_new).chain([0, LEAST_ROWS - 1]).collect();
    let is_used = |kind: &Kind| *kind != Kind::Label || case.shape.groups() > 0;
    assert!(
        Kind::ALL
            .into_iter()
            .filter(is_used)
            .all(|kind| rows.iter().any(|row| kinds[*row] == kind))
    );

    for row in rows {
        for (column, name) in names.iter().enumerate() {
            let cell = row * trace.width + column;
            let honest = trace.values[cell];
            // A value that is in range for a flag, a digit and a carry alike.
            trace.values[cell] = F::from_bool(honest == F::ZERO);
            let unnoticed = holds_at(circuit, &trace, &public, row)
                && (row == 0 || holds_at(circuit, &trace, &public, row - 1));
            assert!(!unnoticed, "column {column} ({name}) is free in row {row} ({:?})", kinds[row]);
            trace.values[cell] = honest;
        }
    }
}

#[test]
fn no_cell_is_free_in_a_circuit_with_groups() {
    assert_no_cell_is_free(&Case::honest());
}

#[test]
fn no_cell_is_free_in_the_circuit_of_the_public_policy() {
    let [first, periods @ ..] = ledger(&LAST);
    let mut periods = periods;
    periods.iter_mut().for_each(|period| period.journal.labels.values_mut().for_each(Vec::clear));
    let shape = Shape::new(true, 0, &[]).unwrap();
    let (claims, scripts) =
        Record::script(&periods, Some(&first.journal), &policy(), &shape, Some(sat(LOWEST)))
            .unwrap();
    assert_no_cell_is_free(&Case { shape, claims, scripts, ..Case::honest() });
}

#[test]
fn no_public_value_is_ignored() {
    let case = Case::honest();
    let statement = case.statement();
    let Segment { trace, links } = case.trace(HONEST).remove(0);
    let honest = statement.public(0, links);
    // The last two switch constraints on, which the tests of a run's two ends show.
    for index in 0..honest.len() - 2 {
        let mut public = honest.clone();
        public[index] += F::ONE;
        let report = check_all_constraints(&statement.circuit, &trace, &public, Some(1));
        assert!(!report.is_ok(), "public value {index} is ignored");
    }
}

#[test]
fn each_kind_has_a_column_of_its_own() {
    assert!(Kind::ALL.map(Kind::index).into_iter().eq(0..Kind::ALL.len()));
}
