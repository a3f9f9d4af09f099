//! Numbers as people and spreadsheets write them, read without floating point.

use super::{Quantity, Unit, narrow};
use crate::options::DecimalMark;

const MAX_NUMERAL_BYTES: usize = 100;

/// A number taken apart, before it is known which mark is the decimal one.
#[derive(Debug)]
pub(crate) struct Numeral {
    negative: bool,
    /// Digits, marks and group separators.
    body: String,
    exponent: Option<i16>,
    /// A unit of bitcoin written beside the number.
    unit: Option<Unit>,
}

/// What a numeral's own spelling says about the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// `1234`: the mark does not matter.
    Whole,
    /// `0,5` or `1,234.5`: only this mark makes sense.
    Only(DecimalMark),
    /// `1,234`: this mark is the decimal one, or else it groups thousands.
    Ambiguous(DecimalMark),
}

impl Numeral {
    /// `None` if `text` is a number with neither decimal mark.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text.len() > MAX_NUMERAL_BYTES {
            return None;
        }
        let text = narrow(text);
        // An apostrophe in front is how a spreadsheet is told to keep a cell as text.
        let mut rest = text.trim().trim_start_matches('\'');
        let mut unit = take_unit(&mut rest);
        let mut negative = true;
        if let Some(inner) = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
            rest = inner;
        } else if let Some(inner) = rest.strip_prefix('-').or_else(|| rest.strip_suffix('-')) {
            rest = inner;
        } else {
            negative = false;
            rest = rest.strip_prefix('+').unwrap_or(rest);
        }
        rest = rest.trim();
        unit = unit.or_else(|| take_unit(&mut rest));
        let (body, exponent) = match rest.split_once(['e', 'E']) {
            Some((body, exponent)) => (body, Some(exponent.parse::<i16>().ok()?)),
            None => (rest, None),
        };
        let numeral = Self { negative, body: body.into(), exponent, unit };
        (numeral.fits(DecimalMark::Point) || numeral.fits(DecimalMark::Comma)).then_some(numeral)
    }

    pub(crate) fn reading(&self) -> Reading {
        match (self.fits(DecimalMark::Point), self.fits(DecimalMark::Comma)) {
            (true, false) => Reading::Only(DecimalMark::Point),
            (false, _) => Reading::Only(DecimalMark::Comma),
            _ if self.body.contains('.') => Reading::Ambiguous(DecimalMark::Point),
            _ if self.body.contains(',') => Reading::Ambiguous(DecimalMark::Comma),
            _ => Reading::Whole,
        }
    }

    /// The unit that the cell itself names.
    pub(crate) fn unit(&self) -> Option<Unit> {
        self.unit
    }

    /// The digits after `mark`; none if there is an exponent.
    pub(crate) fn places(&self, mark: DecimalMark) -> usize {
        self.split(mark)
            .filter(|_| self.exponent.is_none())
            .map_or(0, |(_, fraction)| fraction.len())
    }

    /// The value, or the end of a sentence about the numeral that says why it has none.
    pub(crate) fn quantity(&self, mark: DecimalMark, unit: Unit) -> Result<Quantity, String> {
        const TOO_LARGE: &str = "is more than 21 million BTC";
        if let Some(written) = self.unit.filter(|written| *written != unit) {
            return Err(format!("is in {written}, but its column is in {unit}"));
        }
        let (whole, fraction) =
            self.split(mark).ok_or("does not fit the --decimal that was given")?;
        let digits: String =
            whole.chars().chain(fraction.chars()).filter(char::is_ascii_digit).collect();
        let significant = digits.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(Quantity::ZERO);
        }
        let exponent = self.exponent.unwrap_or(0);
        let up = unit.places() as usize + digits.len() - significant.len();
        let shift =
            up.checked_add_signed(exponent.into()).and_then(|up| up.checked_sub(fraction.len()));
        let shift = shift.ok_or("has more decimal places than any exchange keeps")?;
        let scale = u32::try_from(shift).ok().and_then(|shift| 10_i128.checked_pow(shift));
        let value = significant.parse::<i128>().ok().and_then(|value| value.checked_mul(scale?));
        let value = value.map(Quantity).filter(|value| *value <= Quantity::MAX).ok_or(TOO_LARGE)?;
        Ok(if self.negative { -value } else { value })
    }

    fn fits(&self, mark: DecimalMark) -> bool {
        self.split(mark).is_some()
    }

    /// The parts before and after `mark`, if the numeral is well formed with it.
    fn split(&self, mark: DecimalMark) -> Option<(&str, &str)> {
        let (decimal, grouping) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) = self.body.split_once(decimal).unwrap_or((&self.body, ""));
        let all_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let grouped_by = |separator: char| {
            whole.split_once(separator).is_some_and(|(first, others)| {
                (1..=3).contains(&first.len())
                    && all_digits(first)
                    && !first.starts_with('0')
                    && others.split(separator).all(|group| group.len() == 3 && all_digits(group))
            })
        };
        let whole_fits = all_digits(whole)
            || (self.exponent.is_none() && [grouping, ' ', '\''].into_iter().any(grouped_by));
        let has_digits = !whole.is_empty() || !fraction.is_empty();
        (whole_fits && all_digits(fraction) && has_digits).then_some((whole, fraction))
    }
}

/// Cuts a unit of bitcoin off either end of `text`. Any other currency stays, and spoils the number.
fn take_unit(text: &mut &str) -> Option<Unit> {
    if let Some(rest) = text.strip_prefix('₿') {
        *text = rest.trim();
        return Some(Unit::Btc);
    }
    let before = text.trim_end_matches(char::is_alphabetic);
    let after = text.trim_start_matches(char::is_alphabetic);
    let ends = [(before, &text[before.len()..]), (after, &text[..text.len() - after.len()])];
    let (rest, unit) = ends
        .into_iter()
        .filter(|(_, name)| !name.is_empty())
        .find_map(|(rest, name)| Some((rest, Unit::named(name)?)))?;
    *text = rest.trim();
    Some(unit)
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark, Numeral, Reading, Unit};

    fn btc(text: &str) -> Result<String, String> {
        let numeral = Numeral::parse(text).ok_or("not a number")?;
        let mark = match numeral.reading() {
            Reading::Whole => DecimalMark::Point,
            Reading::Only(mark) => mark,
            Reading::Ambiguous(_) => return Err("ambiguous".into()),
        };
        Ok(numeral.quantity(mark, Unit::Btc)?.to_string())
    }

    #[test]
    fn every_spelling_of_one_number_gives_the_same_quantity() {
        for text in [
            "-1234.5",
            "-1,234.5",
            "-1.234,5",
            "−1\u{a0}234,50",
            "(1'234.5)",
            "1234.5-",
            "-1.2345E+03",
            "-12345e-1",
            "(1234.5 BTC)",
            "-1234.5 BTC ",
            "-₿1234.5",
            "-１２３４.５",
        ] {
            assert_eq!(btc(text).unwrap(), "-1234.50000000", "{text}");
        }
    }

    #[test]
    fn digits_past_the_precision_of_a_float_are_kept() {
        assert_eq!(btc("20999999.9999999999").unwrap(), "20999999.9999999999");
        assert_eq!(btc("0.").unwrap(), "0.00000000");
        assert_eq!(btc("1.0e-08").unwrap(), "0.00000001");
    }

    #[test]
    fn what_is_not_plainly_a_quantity_of_bitcoin_is_refused() {
        for text in
            ["", "-", ".", "NaN", "inf", "$5", "5 ETH", "1,23,4", "1 2", "--1", "(-1)", "1²"]
        {
            assert_eq!(btc(text).unwrap_err(), "not a number", "{text}");
        }
        assert_eq!(btc("1,234").unwrap_err(), "ambiguous");
        assert!(btc("5 sat").unwrap_err().contains("column is in BTC"));
        assert!(btc("21000000.00000001").unwrap_err().contains("21 million"));
        assert!(btc("1e30000").unwrap_err().contains("21 million"));
        assert!(btc("1e-30000").unwrap_err().contains("decimal places"));
    }
}
