//! One row, and the typed values in its cells.

use std::fmt::Display;

use sha2::{Digest, Sha256};
use tpl_core::{Amount, DomainName, Error, Result, Timestamp};
use unicode_normalization::UnicodeNormalization;

use super::survey::Proof;
use super::{Cell, Column, Layout, Record, Table};
use crate::options::DecimalMark;
use crate::place::{Place, quoted};
use crate::value::{Clock, Numeral, Quantity, Reading, Unit, WrittenTime, fold};

/// A row of a [`Table`]. Its errors name the file, the line and the column.
///
/// Where a method takes an optional column, a column that the file lacks reads as an empty cell.
#[derive(Debug)]
pub struct Row {
    table: Table,
    record: Record,
    number: u64,
}

/// The spelling of a number whose unit is not known.
pub(crate) struct Shape {
    /// The number, taken as satoshis.
    pub(crate) number: Quantity,
    /// Its decimal places as written.
    pub(crate) places: usize,
    /// Whether its one mark might separate thousands.
    pub(crate) could_be_grouped: bool,
    /// The unit beside it.
    pub(crate) unit: Option<Unit>,
}

impl Row {
    pub(super) fn new(table: Table, record: Record, number: u64) -> Self {
        Self { table, record, number }
    }

    /// Its count among the rows, from 1.
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// The file and the line on which the row starts.
    #[must_use]
    pub fn place(&self) -> Place {
        self.table.0.source.place(self.record.line)
    }

    /// A bad-input error at one cell.
    pub fn error(&self, column: Column, cause: impl Display) -> Error {
        self.table.cell_error(&self.place(), column, cause)
    }

    /// An error at one cell that quotes the cell and goes on with `predicate`.
    pub fn refuse(&self, column: Column, predicate: impl Display) -> Error {
        match self.cell(column) {
            "" => self.error(column, "the cell is empty"),
            text => self.error(column, format!("{} {predicate}", quoted(text))),
        }
    }

    /// The cell without the spaces around it. Use [`Row::text`] for text that will be kept.
    pub fn cell(&self, column: impl Into<Option<Column>>) -> &str {
        self.stored(column.into()).map_or("", |cell| &cell.text)
    }

    /// The cell's letters and digits in lower case, to compare with a keyword.
    pub fn keyword(&self, column: impl Into<Option<Column>>) -> String {
        fold(self.cell(column))
    }

    /// The cell as text to keep, in Unicode NFC. Fails if the file's encoding leaves it in doubt.
    pub fn text(&self, column: impl Into<Option<Column>>) -> Result<String> {
        let Some(column) = column.into() else { return Ok(String::new()) };
        let text = self.cell(column);
        if text.is_ascii() {
            return Ok(text.into());
        }
        let source = &self.table.0.source;
        if !source.is_legible(text) {
            let advice =
                "save the file as UTF-8, or name its code page, such as --encoding windows-1251";
            return Err(self.error(column, format!("the text is not UTF-8; {advice}")));
        }
        self.table.seen(|seen| seen.assumed_text |= source.encoding_is_assumed);
        Ok(text.nfc().collect())
    }

    /// A user's note on the row, as [`Row::text`] gives it; empty unless labels were asked for.
    pub fn label(&self, column: impl Into<Option<Column>>) -> Result<String> {
        self.text(column.into().filter(|_| self.table.options().labels))
    }

    /// A signed quantity, which may hold a fraction of a satoshi. The cell must not be empty.
    pub fn quantity(&self, column: Column, unit: Unit) -> Result<Quantity> {
        self.quantity_in(column, self.cell(column), unit)
    }

    /// As [`Row::quantity`], but `None` for an empty cell or a lone dash.
    pub fn optional_quantity(
        &self,
        column: impl Into<Option<Column>>,
        unit: Unit,
    ) -> Result<Option<Quantity>> {
        let filled =
            column.into().filter(|column| !matches!(self.cell(*column), "" | "-" | "–" | "—"));
        filled.map(|column| self.quantity(column, unit)).transpose()
    }

    /// As [`Row::quantity`], for a number that is only a part of the cell.
    pub fn quantity_in(&self, column: Column, text: &str, unit: Unit) -> Result<Quantity> {
        let numeral = Numeral::parse(text)
            .ok_or_else(|| self.refuse(column, format!("is not an amount of {unit}")))?;
        let mark = self.decimal_mark(column, &numeral)?;
        self.table.seen(|seen| {
            if !seen.units.contains(&unit) {
                seen.units.push(unit);
            }
        });
        numeral.quantity(mark, unit).map_err(|predicate| self.refuse(column, predicate))
    }

    /// A whole number of satoshis, from zero to 21 million BTC, written in `unit`.
    pub fn satoshis(&self, column: Column, unit: Unit) -> Result<u64> {
        let quantity = self.quantity(column, unit)?;
        if !quantity.is_whole_sat() {
            let advice = match unit {
                Unit::Sat => "; if the mark groups thousands, name the other one with --decimal",
                _ => "",
            };
            return Err(self.refuse(column, format!("holds a fraction of a satoshi{advice}")));
        }
        u64::try_from(quantity.round_sat()).map_err(|_| self.refuse(column, "is negative"))
    }

    /// As [`Row::satoshis`], and more than zero.
    pub(crate) fn amount(&self, column: Column, unit: Unit) -> Result<Amount> {
        match self.satoshis(column, unit)? {
            0 => Err(self.refuse(column, "is zero, and an amount must be more than that")),
            sat => Amount::from_sat(sat).map_err(|error| self.error(column, error)),
        }
    }

    /// A whole number that is no amount, such as a count of confirmations; `None` if empty.
    pub fn integer(&self, column: impl Into<Option<Column>>) -> Result<Option<i64>> {
        let Some(column) = column.into().filter(|column| !self.cell(*column).is_empty()) else {
            return Ok(None);
        };
        // A count has no fraction, so whichever mark gives a whole number is the right one.
        let numeral = Numeral::parse(self.cell(column));
        let readings = [DecimalMark::Point, DecimalMark::Comma]
            .map(|mark| numeral.as_ref()?.quantity(mark, Unit::Sat).ok());
        let count = readings
            .into_iter()
            .flatten()
            .filter(|count| count.is_whole_sat())
            .max_by_key(|count| count.abs());
        count
            .map(|count| Some(count.round_sat()))
            .ok_or_else(|| self.refuse(column, "is not a whole number"))
    }

    /// A domain's name.
    pub(crate) fn domain(&self, column: Column) -> Result<DomainName> {
        match self.text(column)?.as_str() {
            "" => Err(self.error(column, "the cell is empty, and must name a domain")),
            name => name.parse().map_err(|error| self.error(column, error)),
        }
    }

    /// A transaction id or a payment hash in lower case; `None` for a blank or a word like `n/a`.
    pub fn txid(&self, column: impl Into<Option<Column>>) -> Result<Option<String>> {
        const MAX_TXID_BYTES: usize = 128;
        let Some(column) = column.into() else { return Ok(None) };
        let text = self.cell(column).to_ascii_lowercase();
        if text.contains("e+") && Numeral::parse(&text).is_some() {
            return Err(self
                .refuse(column, "is an id that a spreadsheet has rounded; export the file again"));
        }
        // Bitcoin Core once added the number of the row, as in "-000".
        let id = text.split(['-', ':']).next().filter(|id| id.len() == 64).unwrap_or(&text);
        let is_id = id.len() <= MAX_TXID_BYTES
            && id.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && id.bytes().any(|byte| byte != b'0')
            && (id.bytes().any(|byte| byte.is_ascii_digit())
                || id.bytes().all(|byte| byte.is_ascii_hexdigit()));
        Ok(is_id.then(|| id.into()))
    }

    /// A moment, to the second.
    pub fn time(&self, column: Column, clock: Clock) -> Result<Timestamp> {
        self.resolve(column, self.written_time(column)?, clock)
    }

    /// A moment whose date and time of day stand in two columns.
    pub fn date_and_time(&self, date: Column, time: Column, clock: Clock) -> Result<Timestamp> {
        let written = self.written_time(date)?.at(self.cell(time));
        self.resolve(date, written.ok_or_else(|| self.refuse(time, "is not a time of day"))?, clock)
    }

    /// How a number is written, for a format that must tell its unit from that.
    pub(crate) fn shape(&self, column: Column) -> Result<Option<Shape>> {
        let Some(numeral) = Numeral::parse(self.cell(column)) else { return Ok(None) };
        let mark = self.decimal_mark(column, &numeral)?;
        let number = numeral.quantity(mark, numeral.unit().unwrap_or(Unit::Sat));
        let is_open = self.table.options().decimal.is_none()
            && self.stored(Some(column)).is_some_and(|cell| !cell.is_number);
        Ok(Some(Shape {
            number: number.map_err(|predicate| self.refuse(column, predicate))?,
            places: numeral.places(mark),
            could_be_grouped: is_open && matches!(numeral.reading(), Reading::Ambiguous(_)),
            unit: numeral.unit(),
        }))
    }

    /// Tells rows apart that differ in any cell.
    pub(crate) fn fingerprint(&self) -> [u8; 32] {
        let mut hasher = Sha256::new();
        for cell in &self.record.cells {
            hasher.update((cell.text.len() as u64).to_le_bytes());
            hasher.update(&cell.text);
        }
        hasher.finalize().into()
    }

    fn stored(&self, column: Option<Column>) -> Option<&Cell> {
        self.record.cells.get(column?.0)
    }

    fn written_time(&self, column: Column) -> Result<WrittenTime> {
        WrittenTime::parse(self.cell(column))
            .ok_or_else(|| self.refuse(column, "is not a date; write it like 2025-01-31T14:30:00Z"))
    }

    fn resolve(&self, column: Column, written: WrittenTime, clock: Clock) -> Result<Timestamp> {
        let (seconds, zone) = written
            .resolve(clock, self.table.options(), || self.table.survey().order(column.0))
            .map_err(|predicate| self.refuse(column, predicate))?;
        let zone = zone.unwrap_or("as in the file");
        self.table.seen(|seen| {
            if !seen.zones.iter().any(|known| known == zone) {
                seen.zones.push(zone.into());
            }
        });
        Timestamp::from_unix(seconds).map_err(|error| self.error(column, error))
    }

    fn decimal_mark(&self, column: Column, numeral: &Numeral) -> Result<DecimalMark> {
        if self.stored(Some(column)).is_some_and(|cell| cell.is_number) {
            return Ok(DecimalMark::Point);
        }
        let written = match (self.table.options().decimal, numeral.reading()) {
            (Some(mark), _) | (None, Reading::Only(mark)) => return Ok(mark),
            (None, Reading::Whole) => return Ok(DecimalMark::Point),
            (None, Reading::Ambiguous(written)) => written,
        };
        // Semicolons are what a spreadsheet writes where 1.234 means a thousand and more.
        let is_plain = written == DecimalMark::Point
            && !matches!(self.table.0.layout, Layout::Delimited(b';'));
        match self.table.survey().mark(column.0) {
            Proof::Only(mark) => Ok(mark),
            Proof::Nothing if is_plain => Ok(DecimalMark::Point),
            _ => Err(self.refuse(
                column,
                "may hold a decimal mark or a thousands separator; name the file's decimal mark \
                 with --decimal point or --decimal comma",
            )),
        }
    }
}
