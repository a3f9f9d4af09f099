//! Instants, days, and the fixed offset from UTC that ties the two together in a ledger.

use std::fmt::{self, Display};
use std::str::FromStr;

use borsh::BorshSerialize;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use crate::encoding::{decode_checked, spelled_as_text};
use crate::{Error, Result, ensure};

const SECONDS_PER_DAY: i64 = 86_400;
/// 9000-01-01, which leaves room for any offset or delay within four-digit years.
const LAST_DAY: i64 = 2_567_655;

/// An instant from 1970 on, in whole seconds. Spelled as `2025-01-31T09:30:00Z`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, BorshSerialize)]
pub struct Timestamp(i64);

impl Timestamp {
    /// The instant `seconds` after 1970 began in UTC.
    pub fn from_unix(seconds: i64) -> Result<Self> {
        ensure!(
            (0..LAST_DAY * SECONDS_PER_DAY).contains(&seconds),
            invalid,
            "a time must lie in the years 1970 to 8999"
        );
        Ok(Self(seconds))
    }

    /// Seconds since 1970 began in UTC.
    #[must_use]
    pub const fn to_unix(self) -> i64 {
        self.0
    }

    /// The instant `days` whole days later.
    pub fn plus_days(self, days: u32) -> Result<Self> {
        Self::from_unix(self.0 + i64::from(days) * SECONDS_PER_DAY)
    }
}

impl Display for Timestamp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}Z", civil(self.0))
    }
}

/// Reads RFC 3339 with an offset, and drops any fraction of a second.
impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let instant: jiff::Timestamp = text.parse().map_err(|error| {
            Error::invalid(format_args!(
                "{text:?} is not a time like 2025-01-31T09:30:00Z: {error}"
            ))
        })?;
        Self::from_unix(instant.as_second())
    }
}

decode_checked!(Timestamp, i64, Timestamp::from_unix);
spelled_as_text!(Timestamp);

fn civil(seconds: i64) -> DateTime {
    let instant = jiff::Timestamp::from_second(seconds);
    Offset::UTC.to_datetime(instant.expect("times and days stay well inside four-digit years"))
}

/// A day of a ledger's [`Calendar`]. Spelled as `2025-01-31`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, BorshSerialize)]
pub struct Day(i64);

impl Day {
    /// The day before the first that a time can fall on.
    pub const FIRST: Self = Self(-1);
    /// The last day that a time can fall on.
    pub const LAST: Self = Self(LAST_DAY);

    /// The day `number` days after 1970-01-01.
    pub fn from_number(number: i64) -> Result<Self> {
        ensure!(
            (-1..=LAST_DAY).contains(&number),
            invalid,
            "a date must lie in the years 1970 to 8999"
        );
        Ok(Self(number))
    }

    /// Days since 1970-01-01.
    #[must_use]
    pub const fn number(self) -> i64 {
        self.0
    }

    /// The day after.
    pub fn next(self) -> Result<Self> {
        Self::from_number(self.0 + 1)
    }

    /// The last day of the `span` that holds this day.
    #[must_use]
    pub fn last_of(self, span: Span) -> Self {
        let date = self.date();
        let last = match span {
            Span::Day => date,
            Span::Week => {
                return Self(self.0 + i64::from(7 - date.weekday().to_monday_one_offset()));
            }
            Span::Month => date.last_of_month(),
            Span::Quarter => {
                Date::constant(date.year(), (date.month() + 2) / 3 * 3, 1).last_of_month()
            }
            Span::Year => date.last_of_year(),
        };
        Self(self.0 + i64::from(last.day_of_year() - date.day_of_year()))
    }

    fn date(self) -> Date {
        civil(self.0 * SECONDS_PER_DAY).date()
    }
}

impl Display for Day {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.date())
    }
}

impl FromStr for Day {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let date = Date::strptime("%Y-%m-%d", text).map_err(|error| {
            Error::invalid(format_args!("{text:?} is not a date like 2025-01-31: {error}"))
        })?;
        Self::from_number(
            date.duration_since(Date::constant(1970, 1, 1)).as_secs() / SECONDS_PER_DAY,
        )
    }
}

decode_checked!(Day, i64, Day::from_number);
spelled_as_text!(Day);

/// A stretch of the calendar. Weeks end on Sunday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "the names say it all")]
#[non_exhaustive]
pub enum Span {
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

/// Where a ledger's days begin: an offset from UTC, fixed at genesis so that no change to a time
/// zone's rules can move an event into another period. Spelled as `+01:00`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, BorshSerialize)]
pub struct Calendar {
    offset_minutes: i16,
}

impl Calendar {
    fn from_minutes(offset_minutes: i16) -> Result<Self> {
        ensure!(
            (-12 * 60..=14 * 60).contains(&offset_minutes),
            invalid,
            "an offset lies from -12:00 to +14:00"
        );
        Ok(Self { offset_minutes })
    }

    fn offset_seconds(self) -> i64 {
        i64::from(self.offset_minutes) * 60
    }

    /// The day that holds `time`.
    #[must_use]
    pub fn day_of(self, time: Timestamp) -> Day {
        Day((time.0 + self.offset_seconds()).div_euclid(SECONDS_PER_DAY))
    }

    /// The last day that is over at `time`. For the end of a period, that is its last day.
    #[must_use]
    pub fn day_before(self, time: Timestamp) -> Day {
        Day((self.day_of(time).0 - 1).max(-1))
    }

    /// The first instant of `day`.
    pub fn start_of(self, day: Day) -> Result<Timestamp> {
        Timestamp::from_unix(day.0 * SECONDS_PER_DAY - self.offset_seconds())
    }

    /// The first instant after `day`.
    pub fn end_of(self, day: Day) -> Result<Timestamp> {
        self.start_of(day.next()?)
    }
}

impl Display for Calendar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.offset_minutes < 0 { '-' } else { '+' };
        let minutes = self.offset_minutes.unsigned_abs();
        write!(formatter, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }
}

impl FromStr for Calendar {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let offset = jiff::fmt::strtime::parse("%:z", text).ok().and_then(|parsed| parsed.offset());
        let minutes = offset
            .filter(|offset| offset.seconds() % 60 == 0)
            .and_then(|offset| i16::try_from(offset.seconds() / 60).ok());
        Self::from_minutes(minutes.ok_or_else(|| {
            Error::invalid(format_args!("{text:?} is not an offset from UTC like +01:00"))
        })?)
    }
}

decode_checked!(Calendar, i16, Calendar::from_minutes);
spelled_as_text!(Calendar);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_begin_at_the_ledgers_offset() {
        let tokyo: Calendar = "+09:00".parse().unwrap();
        let end = tokyo.end_of("2025-01-31".parse().unwrap()).unwrap();
        assert_eq!(end.to_string(), "2025-01-31T15:00:00Z");
        assert_eq!(tokyo.day_of(end).to_string(), "2025-02-01");
        assert_eq!(tokyo.day_before(end).to_string(), "2025-01-31");
        assert_eq!("-03:30".parse::<Calendar>().unwrap().to_string(), "-03:30");
    }

    #[test]
    fn a_span_ends_where_the_calendar_says() {
        let day: Day = "2024-02-06".parse().unwrap();
        let spans = [Span::Day, Span::Week, Span::Month, Span::Quarter, Span::Year];
        assert_eq!(
            spans.map(|span| day.last_of(span).to_string()),
            ["2024-02-06", "2024-02-11", "2024-02-29", "2024-03-31", "2024-12-31"]
        );
    }

    #[test]
    fn json_has_one_spelling_for_a_time() {
        assert!(serde_json::from_str::<Timestamp>(r#""2025-01-31T09:30:00Z""#).is_ok());
        for text in [r#""2025-01-31T09:30:00+00:00""#, r#""2025-01-31T09:30:00.5Z""#] {
            assert!(serde_json::from_str::<Timestamp>(text).is_err(), "{text}");
        }
    }

    #[test]
    fn impossible_and_far_dates_are_refused() {
        for text in ["2025-02-30", "9999-01-01", "1900-01-01", "2025-01-31T00:00:00Z"] {
            assert!(text.parse::<Day>().is_err(), "{text}");
        }
        assert_eq!(Day(LAST_DAY).to_string(), "9000-01-01");
    }
}
