//! What a user can say about a file that the file does not say itself.

use std::str::FromStr;

use encoding_rs::Encoding;
use jiff::tz::{Offset, TimeZone};
use tpl_core::{Error, Result};

use crate::place::{bad, quoted};
use crate::value::Unit;

const DECIMAL_MARKS: [(&str, DecimalMark); 2] =
    [("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];
const DATE_ORDERS: [(&str, DateOrder); 3] =
    [("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst), ("ymd", DateOrder::YearFirst)];
const REPEATED_HOURS: [(&str, RepeatedHour); 2] =
    [("earlier", RepeatedHour::Earlier), ("later", RepeatedHour::Later)];

/// How to read a file. The default guesses nothing that could change a figure.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// `--zone`: the zone of times that the file gives as local.
    pub zone: Option<Zone>,
    /// The zone whose midnight a date without a time stands for when there is no `zone`. The node
    /// sets it from the ledger's calendar.
    #[doc(hidden)]
    pub day_zone: Option<Zone>,
    /// `--repeated-hour`: which is meant of the two moments that a clock change gives one name.
    pub repeated_hour: Option<RepeatedHour>,
    /// `--date-order`: how to read 3/4/2025.
    pub date_order: Option<DateOrder>,
    /// `--decimal`: how to read 1,234.
    pub decimal: Option<DecimalMark>,
    /// `--unit`: the unit of amounts in a format that does not name it.
    pub unit: Option<Unit>,
    /// `--encoding`: the code page of a file that is neither UTF-8 nor UTF-16.
    pub encoding: Option<CodePage>,
    /// `--sheet`: the sheet of a workbook.
    pub sheet: Option<String>,
    /// `--labels`: whether an export's labels become memos. They often name people.
    pub labels: bool,
}

impl ReadOptions {
    /// The flags that decide which time and amount a row has, in words. Ledgers store this text.
    #[must_use]
    #[doc(hidden)]
    pub fn flags(&self) -> String {
        let flag = |(key, value): (&str, String)| format!("--{} {value}", key.replace('_', "-"));
        let given: Vec<String> = self.settings().map(flag).collect();
        if given.is_empty() { "no flags".into() } else { given.join(" ") }
    }

    pub(crate) fn settings(&self) -> impl Iterator<Item = (&'static str, String)> {
        let settings = [
            ("zone", self.zone.as_ref().map(|zone| zone.name.as_str())),
            ("repeated_hour", self.repeated_hour.map(|hour| name_of(hour, &REPEATED_HOURS))),
            ("date_order", self.date_order.map(|order| name_of(order, &DATE_ORDERS))),
            ("decimal", self.decimal.map(|mark| name_of(mark, &DECIMAL_MARKS))),
        ];
        settings.into_iter().filter_map(|(key, value)| Some((key, value?.into())))
    }
}

/// A time zone: an IANA name such as `Europe/Berlin`, `UTC`, or an offset such as `+09:00`.
#[derive(Clone, Debug)]
pub struct Zone {
    pub(crate) rules: TimeZone,
    pub(crate) name: String,
}

impl Zone {
    /// The zone that is always `seconds` ahead of UTC.
    fn fixed(seconds: i32) -> Result<Self> {
        let offset = Offset::from_seconds(seconds).map_err(|error| bad(error.to_string()))?;
        let name = if seconds == 0 { "UTC".into() } else { format!("UTC{offset}") };
        Ok(Self { rules: offset.to_time_zone(), name })
    }
}

impl FromStr for Zone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim();
        if let Some(seconds) = crate::value::offset_seconds(&name.to_lowercase()) {
            return Self::fixed(seconds);
        }
        match TimeZone::get(name) {
            Ok(rules) if rules.iana_name().is_some() => Ok(Self { rules, name: name.into() }),
            _ => Err(bad(format!(
                "{} is not a time zone; give a name such as Europe/Berlin or UTC",
                quoted(name)
            ))),
        }
    }
}

/// A character encoding, by any of its usual names.
#[derive(Clone, Copy, Debug)]
pub struct CodePage(pub(crate) &'static Encoding);

impl FromStr for CodePage {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_lowercase();
        let label = match name.as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            other => other,
        };
        Encoding::for_label_no_replacement(label.as_bytes()).map(Self).ok_or_else(|| {
            bad(format!(
                "{} is not an encoding; give a name such as windows-1251 or shift_jis",
                quoted(text)
            ))
        })
    }
}

/// The character between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(text, &DECIMAL_MARKS)
    }
}

/// The order of the parts of a date that is written in numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 31/1/2025
    DayFirst,
    /// 1/31/2025
    MonthFirst,
    /// 25/1/31
    YearFirst,
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(text, &DATE_ORDERS)
    }
}

/// One of the two passes through the hour that repeats when clocks go back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RepeatedHour {
    /// Before the clocks went back.
    Earlier,
    /// After the clocks went back.
    Later,
}

impl FromStr for RepeatedHour {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(text, &REPEATED_HOURS)
    }
}

pub(crate) fn choose<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    found.map(|(_, value)| *value).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        bad(format!("{} is not one of {}", quoted(text), names.join(", ")))
    })
}

fn name_of<T: PartialEq>(value: T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|(_, choice)| *choice == value).map_or("", |(name, _)| name)
}
