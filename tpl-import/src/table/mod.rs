//! A user's file as rows with named columns, whatever it was saved as.

mod delimited;
mod header;
mod json;
mod list;
mod row;
mod rows;
mod source;
mod survey;
mod workbook;

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use tpl_core::{Error, Result};

use header::Search;
pub use header::{Column, Header};
pub use list::SumAbove;
pub use row::Row;
pub use rows::Rows;
use source::Source;
pub use source::read_text;
use survey::Survey;

use crate::limits::MAX_FILE_BYTES;
use crate::options::ReadOptions;
use crate::place::{Place, bad};
use crate::value::{Numeral, Unit, fold};

const TOTAL_WORDS: [&str; 8] =
    ["total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "合計"];

type Records = Box<dyn Iterator<Item = Result<Record>> + Send>;

/// A CSV, TSV, JSON, JSON Lines or XLSX file whose header has been found.
#[derive(Clone, Debug)]
pub struct Table(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    source: Arc<Source>,
    layout: Layout,
    header: Header,
    /// The rows start after this line.
    header_line: u64,
    options: ReadOptions,
    /// Made only when a cell needs it, so that a clean file is not read once more.
    survey: OnceLock<Survey>,
    seen: Mutex<Seen>,
}

/// What reading has come across, for the user to check.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seen {
    pub(crate) units: Vec<Unit>,
    pub(crate) zones: Vec<String>,
    /// The lines of totals and of remarks.
    pub(crate) ignored_lines: BTreeSet<u64>,
    /// Whether text with accents was taken from a file whose code page is assumed.
    pub(crate) assumed_text: bool,
}

#[derive(Clone, Debug)]
enum Layout {
    Delimited(u8),
    /// With the keys of all its objects.
    Json(Vec<String>),
    Sheet(String),
}

#[derive(Debug)]
struct Record {
    line: u64,
    cells: Vec<Cell>,
    /// The file ends here without a line end.
    is_cut: bool,
}

#[derive(Clone, Debug, Default)]
struct Cell {
    text: String,
    /// The file stores a number, not a spelling of one, so a point is its decimal mark.
    is_number: bool,
}

impl Table {
    /// Opens a file. Its header is the first row that `is_header` accepts; rows above it are
    /// titles. `expected` ends the sentence "Expected ..." in the error if there is no such row.
    #[doc(hidden)]
    pub fn open(
        path: &Path,
        options: &ReadOptions,
        expected: &str,
        is_header: &dyn Fn(&Header) -> bool,
    ) -> Result<Self> {
        let source = Source::open(path, MAX_FILE_BYTES, options.encoding)?;
        Self::find(source, options, expected, is_header)
    }

    /// As [`Table::open`], for the JSON of a request that messages will call `name`.
    pub(crate) fn of_request(
        name: &str,
        json: &[u8],
        options: &ReadOptions,
        expected: &str,
        is_header: &dyn Fn(&Header) -> bool,
    ) -> Result<Self> {
        let mut source = Source::from_bytes(name, json, options.encoding)?;
        source.is_request = true;
        Self::find(source, options, expected, is_header)
    }

    fn find(
        source: Source,
        options: &ReadOptions,
        expected: &str,
        is_header: &dyn Fn(&Header) -> bool,
    ) -> Result<Self> {
        let source = Arc::new(source);
        let (header_line, layout, header) =
            match header::search(&source, options.sheet.as_deref(), is_header)? {
                Search::Found(layout @ Layout::Json(_), header) => (0, layout, header),
                Search::Found(layout, header) => (header.place.line, layout, header),
                Search::Missed(likeliest) => {
                    return Err(header::missing(&source, likeliest.as_ref(), expected));
                }
            };
        let (options, survey, seen) = (options.clone(), OnceLock::new(), Mutex::default());
        Ok(Self(Arc::new(Shared { source, layout, header, header_line, options, survey, seen })))
    }

    /// The names of the columns.
    #[must_use]
    pub fn header(&self) -> &Header {
        &self.0.header
    }

    /// The file's name, as the user gave it.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.0.source.name
    }

    /// The SHA-256 hash of the file's bytes.
    #[must_use]
    #[doc(hidden)]
    pub fn sha256(&self) -> [u8; 32] {
        self.0.source.sha256
    }

    /// The name of the sheet, if the file is a workbook.
    #[must_use]
    #[doc(hidden)]
    pub fn sheet(&self) -> Option<&str> {
        match &self.0.layout {
            Layout::Sheet(name) => Some(name),
            _ => None,
        }
    }

    /// What the user said about the file.
    #[must_use]
    pub fn options(&self) -> &ReadOptions {
        &self.0.options
    }

    /// The bytes that the latest reading has passed, and the size of the file.
    #[must_use]
    #[doc(hidden)]
    pub fn progress_bytes(&self) -> (u64, u64) {
        (self.0.source.read_bytes(), self.0.source.size_bytes)
    }

    /// Streams the rows from the start, without blank rows, remarks and a last row of totals.
    pub fn rows(&self) -> Result<Rows> {
        Rows::new(self.clone())
    }

    /// How the file is stored, in words.
    pub(crate) fn storage(&self) -> String {
        let encoding = self.0.source.encoding.name();
        match &self.0.layout {
            Layout::Delimited(b'\t') => format!("TSV, {encoding}"),
            Layout::Delimited(b',') => format!("CSV, {encoding}"),
            Layout::Delimited(other) => format!("CSV with '{}', {encoding}", char::from(*other)),
            Layout::Json(_) => format!("JSON, {encoding}"),
            Layout::Sheet(name) => format!("XLSX, sheet {name:?}"),
        }
    }

    pub(crate) fn cell_error(
        &self,
        place: &Place,
        column: Column,
        cause: impl fmt::Display,
    ) -> Error {
        let name = self.header().names.get(column.0).map_or("", String::as_str);
        let name: String = name.chars().take(60).flat_map(char::escape_debug).collect();
        match self.0.layout {
            Layout::Json(_) => bad(format!("{place}, field {name}: {cause}")),
            _ => bad(format!("{place}, column {} ({name}): {cause}", column.0 + 1)),
        }
    }

    pub(crate) fn seen<T>(&self, visit: impl FnOnce(&mut Seen) -> T) -> T {
        visit(&mut self.0.seen.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn records(&self) -> Result<Records> {
        let table = self.clone();
        let is_data = move |record: &Record| {
            if record.line <= table.0.header_line || record.is_blank() {
                return false;
            }
            let is_remark =
                !matches!(table.0.layout, Layout::Json(_)) && record.is_remark(table.header());
            if is_remark {
                table.seen(|seen| seen.ignored_lines.insert(record.line));
            }
            !is_remark
        };
        let records = self.0.layout.records(&self.0.source)?;
        Ok(Box::new(records.filter(move |record| record.as_ref().map_or(true, &is_data))))
    }

    fn survey(&self) -> &Survey {
        // A fault in the file ends the survey early; reading the rows reports it.
        let records = || self.records().into_iter().flatten().map_while(Result::ok);
        self.0.survey.get_or_init(|| Survey::of(self.header(), records()))
    }
}

impl Layout {
    fn records(&self, source: &Arc<Source>) -> Result<Records> {
        Ok(match self {
            Self::Delimited(delimiter) => Box::new(delimited::Delimited::new(source, *delimiter)?),
            Self::Json(keys) => Box::new(json::JsonRows::new(source, keys)?),
            Self::Sheet(name) => Box::new(workbook::SheetRows::new(source, name)?),
        })
    }
}

impl Record {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.text.as_str()).filter(|text| !text.is_empty())
    }

    fn is_blank(&self) -> bool {
        self.filled().next().is_none()
    }

    /// A `#` comment or a Markdown fence. A full row whose first value starts with `#` is data.
    fn is_remark(&self, header: &Header) -> bool {
        let Some(first) = self.filled().next() else { return false };
        let is_alone = self.filled().count() == 1;
        (is_alone && (first.starts_with('#') || first.starts_with("```")))
            || (self.cells[0].text.starts_with("# ") && self.cells.len() < header.names.len())
    }

    /// A word for "total" with nothing but numbers beside it.
    fn is_totals(&self) -> bool {
        let is_number =
            |text: &&str| Numeral::parse(text.trim_matches(['$', '€', '£', '¥'])).is_some();
        let mut words = self.filled().filter(|text| !is_number(text));
        words.next().is_some_and(|word| TOTAL_WORDS.contains(&fold(word).as_str()))
            && words.next().is_none()
    }
}

impl Cell {
    fn text(text: &str) -> Self {
        let is_padding =
            |letter: char| letter.is_whitespace() || "\0\u{1A}\u{200B}\u{FEFF}".contains(letter);
        Self { text: text.trim_matches(is_padding).into(), is_number: false }
    }

    fn number(text: String) -> Self {
        Self { text, is_number: true }
    }
}
