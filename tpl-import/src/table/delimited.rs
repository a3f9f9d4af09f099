//! Records of CSV and its kin, each with the line on which it starts.

use std::io::BufRead;
use std::sync::Arc;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use tpl_core::{Error, Result};

use super::source::Source;
use super::{Cell, Record};
use crate::limits::{MAX_COLUMNS, MAX_ROW_BYTES};

pub(super) const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// Feeds the CSV parser a line at a time. That bounds memory, counts every kind of line end, and
/// shows a quote that is never closed, which would otherwise swallow the rest of the file.
pub(super) struct Delimited {
    source: Arc<Source>,
    text: Box<dyn BufRead + Send>,
    parser: Reader,
    /// The current line, ending in `\n` whatever it ended in.
    line: Vec<u8>,
    line_number: u64,
    line_had_end: bool,
    after_return: bool,
    field: Vec<u8>,
}

impl Delimited {
    pub(super) fn new(source: &Arc<Source>, delimiter: u8) -> Result<Self> {
        Ok(Self {
            source: Arc::clone(source),
            text: source.text()?,
            parser: ReaderBuilder::new().delimiter(delimiter).build(),
            line: Vec::new(),
            line_number: 0,
            line_had_end: true,
            after_return: false,
            field: Vec::new(),
        })
    }

    fn too_long(&self, line: u64) -> Error {
        let limit = MAX_ROW_BYTES >> 20;
        self.source.place(line).error(format!("the row is longer than the limit of {limit} MiB"))
    }

    /// Returns false at the end of the file.
    fn read_line(&mut self) -> Result<bool> {
        self.line.clear();
        self.line_number += 1;
        loop {
            let chunk = self.text.fill_buf().map_err(|error| self.source.unreadable(error))?;
            if std::mem::take(&mut self.after_return) && chunk.first() == Some(&b'\n') {
                self.text.consume(1);
                continue;
            }
            let end = chunk.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(chunk.len());
            self.line.extend_from_slice(&chunk[..length]);
            self.after_return = end.is_some_and(|end| chunk[end] == b'\r');
            self.line_had_end = end.is_some();
            self.text.consume(length + usize::from(self.line_had_end));
            if self.line.len() > MAX_ROW_BYTES {
                return Err(self.too_long(self.line_number));
            }
            if self.line_had_end || length == 0 {
                self.line.push(b'\n');
                return Ok(self.line_had_end || self.line.len() > 1);
            }
        }
    }

    fn read_record(&mut self) -> Result<Option<Record>> {
        loop {
            if !self.read_line()? {
                return Ok(None);
            }
            if !self.line.trim_ascii().is_empty() {
                break;
            }
        }
        let first_line = self.line_number;
        let mut cells = Vec::with_capacity(16);
        let (mut at, mut row_bytes) = (0, self.line.len());
        loop {
            // The parser sees a quote only as a field's first byte.
            at += self.line[at..].iter().take_while(|byte| **byte == b' ').count();
            let field_line = self.line_number;
            let mut length: usize = 0;
            let record_end = loop {
                if self.field.len() < row_bytes + 1 {
                    self.field.resize(row_bytes + 1, 0);
                }
                let (result, read, written) =
                    self.parser.read_field(&self.line[at..], &mut self.field[length..]);
                (at, length) = (at + read, length + written);
                if let ReadFieldResult::Field { record_end } = result {
                    break record_end;
                }
                if !self.read_line()? {
                    return Err(self.open_quote(field_line, cells.len()));
                }
                (at, row_bytes) = (0, row_bytes + self.line.len());
                if row_bytes > MAX_ROW_BYTES {
                    return Err(self.open_quote(field_line, cells.len()));
                }
            };
            // Two stray quotes would make one cell of all the rows between them.
            if self.line_number > field_line
                && !self.line[..at - 1].trim_ascii_end().ends_with(b"\"")
            {
                return Err(self.open_quote(field_line, cells.len()));
            }
            let field = &self.field[..length];
            let text = std::str::from_utf8(field)
                .map_or_else(|_| String::from_utf8_lossy(field), Into::into);
            cells.push(Cell::text(&text));
            if cells.len() > MAX_COLUMNS {
                let cause = format!("the row has more than the limit of {MAX_COLUMNS} columns");
                return Err(self.source.place(first_line).error(cause));
            }
            if record_end {
                return Ok(Some(Record { line: first_line, cells, is_cut: !self.line_had_end }));
            }
        }
    }

    fn open_quote(&self, line: u64, index: usize) -> Error {
        let column = index + 1;
        self.source
            .place(line)
            .error(format!("the quote that opens column {column} is never closed"))
    }
}

impl Iterator for Delimited {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_record().transpose()
    }
}
