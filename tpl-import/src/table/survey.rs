//! What a file's other cells say about one that can be read in two ways.

use super::{Header, Record};
use crate::limits::MAX_SURVEY_ROWS;
use crate::options::{DateOrder, DecimalMark};
use crate::value::{Numeral, Reading, WrittenTime};

/// Parts of the names of columns whose numbers are surely spelled as the amounts are. A reference
/// such as `1,5` in some other column must not turn 1.250 BTC into 1,250.
const MONEY_WORDS: [&str; 9] =
    ["amount", "balance", "btc", "cost", "fee", "price", "quantity", "total", "value"];

/// What the cells of a column have proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Proof<T> {
    #[default]
    Nothing,
    Only(T),
    Contradiction,
}

impl<T: PartialEq> Proof<T> {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, proof) | (proof, Self::Nothing) => proof,
            (first, second) if first == second => first,
            _ => Self::Contradiction,
        }
    }
}

#[derive(Debug)]
pub(super) struct Survey {
    marks: Vec<Proof<DecimalMark>>,
    money_mark: Proof<DecimalMark>,
    orders: Vec<Proof<DateOrder>>,
}

impl Survey {
    pub(super) fn of(header: &Header, records: impl Iterator<Item = Record>) -> Self {
        let width = header.names.len();
        let (mut marks, mut orders) = (vec![Proof::Nothing; width], vec![Proof::Nothing; width]);
        for record in records.take(MAX_SURVEY_ROWS) {
            for (index, cell) in
                record.cells.iter().enumerate().take(width).filter(|(_, cell)| !cell.is_number)
            {
                if let Some(Reading::Only(mark)) =
                    Numeral::parse(&cell.text).map(|numeral| numeral.reading())
                {
                    marks[index] = marks[index].and(Proof::Only(mark));
                } else if let Some(order) =
                    WrittenTime::parse(&cell.text).and_then(|time| time.proves())
                {
                    orders[index] = orders[index].and(Proof::Only(order));
                }
            }
        }
        let is_money =
            |index: &usize| MONEY_WORDS.iter().any(|word| header.folded(*index).contains(word));
        let money_mark =
            (0..width).filter(is_money).fold(Proof::Nothing, |all, index| all.and(marks[index]));
        Self { marks, money_mark, orders }
    }

    /// The decimal mark that a column shows, or else the one that all columns of money show.
    pub(super) fn mark(&self, index: usize) -> Proof<DecimalMark> {
        self.marks
            .get(index)
            .copied()
            .filter(|own| *own != Proof::Nothing)
            .unwrap_or(self.money_mark)
    }

    pub(super) fn order(&self, index: usize) -> Option<DateOrder> {
        match self.orders.get(index) {
            Some(Proof::Only(order)) => Some(*order),
            _ => None,
        }
    }
}
