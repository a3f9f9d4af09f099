//! The tables that every format shows.

use tpl_core::{Balance, CheckpointNumber, Day, Timestamp};

/// The table that each [`Cell::Period`] links to.
pub(crate) const CHECKPOINTS: &str = "checkpoints";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    /// A value that the view does not disclose. It need not be zero.
    Empty,
    /// Our words or the verifier's. They may quote a view, and must be escaped.
    Text(String),
    /// The treasury's words, which the page puts in quotation marks.
    Quoted(String),
    /// A digest or a place in the view file.
    Code(String),
    Day(Day),
    Integer(i64),
    Amount(Balance),
    /// A share, in basis points.
    Share(i64),
    /// A period's number, and its index in the view.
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

    pub(crate) fn time(time: Option<Timestamp>) -> Self {
        time.map_or(Self::Empty, Self::text)
    }

    pub(crate) fn day(day: Option<Day>) -> Self {
        day.map_or(Self::Empty, Self::Day)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// The name of the table's HTML anchor, CSV file and sheet. It is never a user's text.
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) note: String,
    /// The columns' names as a view spells them, such as `closing_sat`.
    pub(crate) columns: Vec<String>,
    /// The table's lines, each with a cell for every column.
    pub(crate) lines: Vec<Vec<Cell>>,
    /// Whether the last line is the total of the others.
    pub(crate) has_total: bool,
    /// Whether the treasury chose the columns' names.
    pub(crate) has_quoted_columns: bool,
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
            has_quoted_columns: false,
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
