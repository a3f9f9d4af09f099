//! The tables that every format shows.

use tpl_core::{Balance, CheckpointNumber, Day};

/// The table that each [`Cell::Period`] links to.
pub(crate) const CHECKPOINTS: &str = "checkpoints";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    /// The view does not disclose it, which is not to say that it is zero.
    Empty,
    /// It may be anyone's text.
    Text(String),
    /// A digest or a place in the view file.
    Code(String),
    Day(Day),
    Integer(i64),
    Amount(Balance),
    /// In hundredths of a percent.
    Share(i64),
    /// A period, and where it stands in the view.
    Period {
        number: CheckpointNumber,
        index: usize,
    },
    /// The name of the table whose lines were summed.
    SumOf(&'static str),
}

impl Cell {
    pub(crate) fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub(crate) fn amount(amount: Option<Balance>) -> Self {
        amount.map_or(Self::Empty, Self::Amount)
    }

    pub(crate) fn day(day: Option<Day>) -> Self {
        day.map_or(Self::Empty, Self::Day)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// Its anchor, its file and its sheet. It is never a user's text.
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) note: String,
    /// As a view spells them: `closing_sat`.
    pub(crate) columns: Vec<String>,
    /// Each has a cell for each column.
    pub(crate) lines: Vec<Vec<Cell>>,
    /// Whether its last line sums the others.
    pub(crate) has_total: bool,
}

impl Table {
    pub(crate) fn new<'a>(
        name: &str,
        title: &str,
        note: &str,
        columns: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        Self {
            name: name.to_owned(),
            title: title.to_owned(),
            note: note.to_owned(),
            columns: columns.into_iter().map(str::to_owned).collect(),
            lines: Vec::new(),
            has_total: false,
        }
    }

    /// Adds a line, and returns its anchor.
    pub(crate) fn push(&mut self, cells: impl IntoIterator<Item = Cell>) -> String {
        self.lines.push(cells.into_iter().collect());
        anchor(&self.name, self.lines.len() - 1)
    }
}

/// The anchor of the line at `index` in the table `name`.
pub(crate) fn anchor(name: &str, index: usize) -> String {
    format!("{name}.{}", index + 1)
}
