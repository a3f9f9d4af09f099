//! The sheets of an XLSX workbook as tables.

use std::fmt::Display;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use calamine::{DataRef, Reader, Xlsx};
use tpl_core::{Error, Result};
use zip::ZipArchive;

use super::source::Source;
use super::{Cell, Record};
use crate::limits::{MAX_COLUMNS, MAX_WORKBOOK_BYTES};
use crate::place::{bad, quoted};

const ROWS_IN_FLIGHT: usize = 256;

fn damaged(source: &Source, error: impl Display) -> Error {
    let cause = quoted(&error.to_string());
    bad(format!(
        "{} is not a readable XLSX workbook ({cause}); unpack it, or save it as CSV",
        source.name
    ))
}

/// The names of the sheets, once the workbook is known to unpack within the limit.
pub(super) fn sheet_names(source: &Source) -> Result<Vec<String>> {
    let mut archive =
        ZipArchive::new(source.seekable()?).map_err(|error| damaged(source, error))?;
    let mut room_bytes = MAX_WORKBOOK_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| damaged(source, error))?;
        let declared_bytes = part.size();
        room_bytes = room_bytes.checked_sub(declared_bytes).ok_or_else(|| {
            let limit = MAX_WORKBOOK_BYTES >> 20;
            bad(format!(
                "{} unpacks to more than the limit of {limit} MiB; save it as CSV",
                source.name
            ))
        })?;
        let unpacked = io::copy(&mut part.take(declared_bytes + 1), &mut io::sink());
        if unpacked.map_err(|error| damaged(source, error))? != declared_bytes {
            return Err(damaged(source, "a part is not of its declared size"));
        }
    }
    Ok(Xlsx::new(source.seekable()?).map_err(|error| damaged(source, error))?.sheet_names())
}

/// The rows of one sheet. The cell reader borrows its workbook, so both live on a thread of their
/// own, which ends when this is dropped.
pub(super) struct SheetRows {
    source: Arc<Source>,
    /// `Ok(None)` marks the end, so that a reader that died is not taken for a short sheet.
    rows: Option<Receiver<Result<Option<Record>>>>,
}

impl SheetRows {
    pub(super) fn new(source: &Arc<Source>, sheet: &str) -> Result<Self> {
        let (sender, receiver) = sync_channel(ROWS_IN_FLIGHT);
        let (shared, sheet) = (Arc::clone(source), sheet.to_owned());
        thread::Builder::new()
            .spawn(move || sender.send(send_rows(&shared, &sheet, &sender).map(|()| None)).is_ok())
            .map_err(|error| source.unreadable(error))?;
        Ok(Self { source: Arc::clone(source), rows: Some(receiver) })
    }
}

impl Iterator for SheetRows {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let row =
            self.rows.as_ref()?.recv().unwrap_or_else(|error| Err(damaged(&self.source, error)));
        if !matches!(row, Ok(Some(_))) {
            self.rows = None;
        }
        row.transpose()
    }
}

fn send_rows(
    source: &Source,
    sheet: &str,
    sender: &SyncSender<Result<Option<Record>>>,
) -> Result<()> {
    let mut workbook = Xlsx::new(source.seekable()?).map_err(|error| damaged(source, error))?;
    let mut cells =
        workbook.worksheet_cells_reader(sheet).map_err(|error| damaged(source, error))?;
    let mut record: Option<Record> = None;
    loop {
        let next = cells.next_cell().map_err(|error| damaged(source, error))?;
        let line = next.as_ref().map(|cell| u64::from(cell.get_position().0) + 1);
        if let Some(whole) = record.take_if(|record| Some(record.line) != line)
            && sender.send(Ok(Some(whole))).is_err()
        {
            return Ok(());
        }
        let (Some(next), Some(line)) = (next, line) else { return Ok(()) };
        let (index, cell) = (next.get_position().1 as usize, convert(next.get_value()));
        if cell.text.is_empty() {
            continue;
        }
        if index >= MAX_COLUMNS {
            return Err(source
                .place(line)
                .error(format!("the row has more than the limit of {MAX_COLUMNS} columns")));
        }
        let row =
            &mut record.get_or_insert(Record { line, cells: Vec::new(), is_cut: false }).cells;
        row.resize(row.len().max(index + 1), Cell::default());
        row[index] = cell;
    }
}

fn convert(value: &DataRef<'_>) -> Cell {
    match value {
        DataRef::Empty => Cell::default(),
        DataRef::Int(number) => Cell::number(number.to_string()),
        DataRef::Float(number) => Cell::number(shown_number(*number)),
        DataRef::Bool(truth) => Cell::text(&truth.to_string()),
        DataRef::SharedString(text) => Cell::text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::text(text)
        }
        DataRef::Error(error) => Cell::text(&error.to_string()),
        DataRef::DateTime(moment) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            let time = format!("{hour:02}:{minute:02}:{second:02}");
            Cell::text(&match moment.as_f64() {
                ..1.0 => time,
                days if days.fract() == 0.0 => date,
                _ => format!("{date} {time}"),
            })
        }
    }
}

/// The decimal that was typed. A workbook stores a binary float, whose shortest spelling is that
/// decimal; a formula's result may carry noise past the 15 digits that a spreadsheet shows.
fn shown_number(number: f64) -> String {
    let shortest = number.to_string();
    if shortest.split_once('.').is_none_or(|(_, fraction)| fraction.len() <= 8) {
        return shortest;
    }
    format!("{number:.14e}").parse::<f64>().map_or(shortest, |rounded| rounded.to_string())
}

#[cfg(test)]
mod tests {
    use super::shown_number;

    #[test]
    fn a_float_gives_the_decimal_that_the_spreadsheet_shows() {
        assert_eq!(shown_number(0.1 + 0.2), "0.3");
        assert_eq!(shown_number(20_999_999.999_999_99), "20999999.99999999");
        assert_eq!(shown_number(0.000_003_803_5), "0.0000038035");
    }
}
