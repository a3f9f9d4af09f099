//! The rows of data in a table.

use std::fmt;
use std::iter::Peekable;

use tpl_core::Result;

use super::{Layout, Records, Row, Shared, Table};

/// The rows of a [`Table`]. It ends after its first error.
pub struct Rows {
    table: Table,
    records: Peekable<Records>,
    /// The cells of the first row. Some programs end every row but the header with a separator.
    width: Option<usize>,
    count: u64,
    has_ended: bool,
}

impl Rows {
    pub(super) fn new(table: Table) -> Result<Self> {
        let records = table.records()?.peekable();
        Ok(Self { table, records, width: None, count: 0, has_ended: false })
    }

    fn read(&mut self) -> Result<Option<Row>> {
        let shared: &Shared = &self.table.0;
        let Some(record) = self.records.next().transpose()? else {
            return shared.source.check_unchanged().map(|()| None);
        };
        let is_json = matches!(shared.layout, Layout::Json(_));
        if !is_json && self.records.peek().is_none() && record.is_totals() {
            self.table.seen(|seen| seen.ignored_lines.insert(record.line));
            return self.read();
        }
        if matches!(shared.layout, Layout::Delimited(_)) {
            let named = shared.header.columns().last().map_or(0, |(column, _)| column.0 + 1);
            let cells = record.cells.len();
            let width = *self.width.get_or_insert(cells.max(shared.header.names.len()));
            let error = |cause: &str| {
                let counts = format!("the row has {cells} cells and the header {named}");
                Err(shared.source.place(record.line).error(format!("{counts}; {cause}")))
            };
            if cells > width || record.cells.iter().skip(named).any(|cell| !cell.text.is_empty()) {
                return error("put quotes around a value that holds the separator");
            }
            if cells < named && record.is_cut {
                return error("the file may have been cut short");
            }
        }
        self.count += 1;
        Ok(Some(Row::new(self.table.clone(), record, self.count)))
    }
}

impl Iterator for Rows {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = if self.has_ended { None } else { self.read().transpose() };
        self.has_ended = !matches!(row, Some(Ok(_)));
        row
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Rows").field("file", &self.table.name()).finish_non_exhaustive()
    }
}
