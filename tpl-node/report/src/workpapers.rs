//! The tables as CSV and XLSX. Amounts are whole satoshis, and no text can become a formula.

use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatBorder, Workbook, Worksheet, XlsxError,
};
use tpl_core::{Day, Error, Result};

use crate::content::Content;
use crate::limits;
use crate::table::{Cell, Table};
use tpl_core::spelling::escape;

/// Starts each CSV file. Without it, Excel reads UTF-8 as a legacy code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
/// The smallest number that is written as text, since a spreadsheet keeps only 15 digits.
const FIRST_INEXACT: u64 = 1_000_000_000_000_000;
const CUT: &str = " [cut here: the CSV file has the rest]";
const WIDEST_COLUMN_PX: u32 = 560;

/// One table of a report, as CSV.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CsvFile {
    /// The file's name, such as `balances.csv`. It has only `a-z`, `0-9`, `-` and `.`.
    pub name: String,
    /// The file's content: UTF-8 with a byte order mark.
    pub content: Vec<u8>,
}

/// A cell's value, in a spreadsheet's types.
enum Value {
    Text(String),
    Number(i64),
    Day(Day),
}

fn value(cell: &Cell) -> Value {
    match cell {
        Cell::Empty => Value::Text(String::new()),
        Cell::Text(text) | Cell::Quoted(text) | Cell::Code(text) => Value::Text(escape(text)),
        Cell::SumOf(table) => Value::Text((*table).to_owned()),
        Cell::Day(day) => Value::Day(*day),
        Cell::Integer(number) | Cell::Share(number) => Value::Number(*number),
        Cell::Amount(amount) => Value::Number(amount.to_sat()),
        Cell::Period { number, .. } => Value::Number(number.get().into()),
    }
}

pub(crate) fn csv(table: &Table) -> Result<CsvFile> {
    let mut writer = csv::Writer::from_writer(Vec::from(BYTE_ORDER_MARK));
    let headings = table.columns.iter().map(|column| escape_formulas(&escape(column)));
    writer.write_record(headings).map_err(Error::storage)?;
    for line in &table.lines {
        let fields = line.iter().map(|cell| match value(cell) {
            Value::Text(text) => escape_formulas(&text),
            Value::Number(number) => number.to_string(),
            Value::Day(day) => day.to_string(),
        });
        writer.write_record(fields).map_err(Error::storage)?;
    }
    let content = writer.into_inner().map_err(Error::storage)?;
    Ok(CsvFile { name: format!("{}.csv", table.name), content })
}

/// Puts an apostrophe before whatever a spreadsheet would run. Where the decimal mark is a comma,
/// Excel splits at semicolons whatever the quotes say, so a cell may begin after each of those too.
fn escape_formulas(text: &str) -> String {
    let parts = text.split_inclusive(';').flat_map(|part| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let runs = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        [if runs { "'" } else { "" }, part]
    });
    parts.collect()
}

pub(crate) fn xlsx(content: &Content) -> Result<Vec<u8>> {
    let build = || -> Result<Vec<u8>, XlsxError> {
        let mut workbook = Workbook::new();
        // The creation date defaults to the present, which would make two reports of one view
        // differ.
        let created = date(content.cover.last)?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        content.tables().try_for_each(|table| fill(workbook.add_worksheet(), table))?;
        workbook.save_to_buffer()
    };
    build().map_err(|error| Error::invalid(format_args!("no workbook can hold this view: {error}")))
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    // The prefix keeps a text from turning into a formula when someone edits its cell.
    let text = Format::new().set_quote_prefix();
    let heading = text.clone().set_bold().set_border_bottom(FormatBorder::Thin);
    let number = Format::new().set_num_format("#,##0");
    let day = Format::new().set_num_format("yyyy-mm-dd");

    sheet.set_name(&table.name)?.set_freeze_panes(1, 0)?;
    for (column, name) in (0..).zip(&table.columns) {
        sheet.write_string_with_format(0, column, fit(&escape(name)), &heading)?;
    }
    for (row, line) in (1..).zip(&table.lines) {
        for (column, cell) in (0..).zip(line).filter(|(_, cell)| **cell != Cell::Empty) {
            match value(cell) {
                Value::Number(whole) if whole.unsigned_abs() < FIRST_INEXACT => {
                    sheet.write_number_with_format(row, column, whole as f64, &number)
                }
                Value::Number(whole) => {
                    sheet.write_string_with_format(row, column, whole.to_string(), &text)
                }
                Value::Text(words) => {
                    sheet.write_string_with_format(row, column, fit(&words), &text)
                }
                Value::Day(at) => sheet.write_datetime_with_format(row, column, date(at)?, &day),
            }?;
        }
    }
    sheet.set_autofit_max_width(WIDEST_COLUMN_PX).autofit();
    // Fitting does not count the separators of thousands, and a number without room shows as ####.
    for (column, _) in (0..).zip(&table.columns).filter(|(_, name)| name.ends_with("_sat")) {
        sheet.set_column_width(column, 22)?;
    }
    Ok(())
}

fn date(day: Day) -> Result<ExcelDateTime, XlsxError> {
    ExcelDateTime::parse_from_str(&day.to_string())
}

/// `text` within the size of a cell, and without the two characters that XML cannot hold.
fn fit(text: &str) -> String {
    let text = text.replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}");
    if text.encode_utf16().count() <= limits::CELL_UNITS {
        return text;
    }
    // Cutting by bytes is safe, since no character has more UTF-16 units than UTF-8 bytes.
    format!("{}{CUT}", &text[..text.floor_char_boundary(limits::CELL_UNITS - CUT.len())])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_part_of_a_text_can_start_a_formula() {
        for (text, escaped) in [
            ("=1+1", "'=1+1"),
            ("  @SUM(A1)", "'  @SUM(A1)"),
            ("＝1", "'＝1"),
            ("a;-1;\"+2", "a;'-1;'\"+2"),
            ("a = b; c", "a = b; c"),
        ] {
            assert_eq!(escape_formulas(text), escaped);
        }
    }

    #[test]
    fn a_text_too_long_for_a_cell_is_cut_and_says_so() {
        let longest = "é".repeat(limits::CELL_UNITS);
        assert_eq!(fit(&longest), longest);
        let cut = fit(&"😀".repeat(limits::CELL_UNITS / 2 + 1));
        assert!(cut.ends_with(CUT) && cut.encode_utf16().count() <= limits::CELL_UNITS);
    }
}
