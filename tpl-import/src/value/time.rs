//! Dates and times as people and spreadsheets write them.

use jiff::civil::{Date, DateTime, Time, date};
use jiff::tz::{AmbiguousOffset, Offset};
use jiff::{SignedDuration, Timestamp};

use super::narrow;
use crate::options::{DateOrder, ReadOptions, RepeatedHour, Zone};

const MAX_TIME_BYTES: usize = 100;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// What a format means by a time that names no offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clock {
    /// UTC.
    Utc,
    /// The time of the computer that made the file, whose zone the user must name.
    Local,
}

/// A time taken apart, before the order of its date and its zone are known.
#[derive(Debug)]
pub(crate) struct WrittenTime {
    day: Day,
    time: Option<Time>,
    zone: WrittenZone,
}

#[derive(Debug)]
enum Day {
    /// Year, month and day.
    Known([i16; 3]),
    /// Three numbers as written, whose order their spelling does not settle.
    Unordered { parts: [i16; 3], dotted: bool },
}

#[derive(Debug)]
enum WrittenZone {
    None,
    Offset(i32),
    /// Such as `cet`. These are not unique, so one only chooses among the offsets of `--zone`.
    Abbreviation(String),
}

impl WrittenTime {
    /// `None` if `text` has the shape of no date.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text.len() > MAX_TIME_BYTES {
            return None;
        }
        let text = narrow(text).trim().to_lowercase();
        if let Some(counted) = Self::from_count(&text) {
            return Some(counted);
        }
        let Some(colon) = text.find(':') else {
            return Some(Self { day: parse_day(&text)?, time: None, zone: WrittenZone::None });
        };
        let day = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
        let (time, zone) = parse_time(&text[day.len()..])?;
        let day = day.trim_end().trim_end_matches(" at");
        Some(Self { day: parse_day(day.strip_suffix('t').unwrap_or(day))?, time: Some(time), zone })
    }

    /// A bare number, told by its length: a spreadsheet's days, `yyyymmdd`, or Unix time.
    fn from_count(text: &str) -> Option<Self> {
        let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
        if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let count: i64 = whole.parse().ok()?;
        let unix = |seconds: i64| {
            let moment = Offset::UTC.to_datetime(Timestamp::from_second(seconds).ok()?);
            Some(Self::from_civil(moment, true, WrittenZone::Offset(0)))
        };
        match whole.len() {
            5 => {
                let nanodays: i64 = format!("{fraction:0<9.9}").parse().ok()?;
                let seconds = count * 86_400 + (nanodays * 86_400 + 500_000_000) / 1_000_000_000;
                let start = date(1899, 12, 30).at(0, 0, 0, 0);
                let moment = start.checked_add(SignedDuration::from_secs(seconds)).ok()?;
                Some(Self::from_civil(moment, nanodays != 0, WrittenZone::None))
            }
            8 if fraction.is_empty() => {
                Self::parse(&format!("{}-{}-{}", &whole[..4], &whole[4..6], &whole[6..]))
            }
            10 => unix(count),
            13 => unix(count / 1_000),
            _ => None,
        }
    }

    fn from_civil(moment: DateTime, has_time: bool, zone: WrittenZone) -> Self {
        let day = Day::Known([moment.year(), moment.month().into(), moment.day().into()]);
        Self { day, time: has_time.then(|| moment.time()), zone }
    }

    /// This date at the time of day, and in the zone, that `text` gives.
    pub(crate) fn at(self, text: &str) -> Option<Self> {
        let (time, zone) = match parse_time(narrow(text).trim().to_lowercase().as_str()) {
            Some(parts) => parts,
            // A spreadsheet may hold a whole date in its column of times.
            None => Self::parse(text).and_then(|whole| Some((whole.time?, whole.zone)))?,
        };
        Some(Self { day: self.day, time: Some(time), zone })
    }

    /// The order that this date can only have, if it is one of those that need an order.
    pub(crate) fn proves(&self) -> Option<DateOrder> {
        match self.day {
            Day::Unordered { parts: [(13..), 0..=12, (100..)], .. } => Some(DateOrder::DayFirst),
            Day::Unordered { parts: [0..=12, (13..), (100..)], .. } => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// Unix seconds, and the name of the zone that had to be supplied. `shown` is asked for the
    /// order that the file's other dates prove. An error is the end of a sentence about the text.
    pub(crate) fn resolve<'a>(
        &self,
        clock: Clock,
        options: &'a ReadOptions,
        shown: impl FnOnce() -> Option<DateOrder>,
    ) -> Result<(i64, Option<&'a str>), String> {
        let moment = self.date(options, shown)?.to_datetime(self.time.unwrap_or(Time::MIN));
        let day_zone = options.day_zone.as_ref().filter(|_| self.time.is_none());
        let (offset_seconds, zone_name) = match (&self.zone, clock) {
            (WrittenZone::Offset(seconds), _) => (*seconds, None),
            (WrittenZone::None, Clock::Utc) => (0, Some("UTC")),
            _ => {
                let zone = options.zone.as_ref().or(day_zone).ok_or(
                    "is a local time, and does not say where; name the zone with --zone, \
                     such as --zone Europe/Berlin or --zone UTC",
                )?;
                (self.offset_in(zone, moment, options.repeated_hour)?.seconds(), Some(&*zone.name))
            }
        };
        let since_epoch = moment.duration_since(date(1970, 1, 1).at(0, 0, 0, 0));
        Ok((since_epoch.as_secs() - i64::from(offset_seconds), zone_name))
    }

    fn date(
        &self,
        options: &ReadOptions,
        shown: impl FnOnce() -> Option<DateOrder>,
    ) -> Result<Date, String> {
        let [year, month, day] = match self.day {
            Day::Known(parts) => parts,
            Day::Unordered { parts: [first, second, third], dotted } => {
                let order = options.date_order.or(self.proves()).or_else(|| match third {
                    ..100 => None,
                    _ if first == second || first.min(second) > 12 => Some(DateOrder::DayFirst),
                    // No country writes the month first with dots.
                    _ => shown().or(dotted.then_some(DateOrder::DayFirst)),
                });
                match order.ok_or(
                    "can be read as more than one date; say which with --date-order dmy, mdy or ymd",
                )? {
                    DateOrder::DayFirst => [third, second, first],
                    DateOrder::MonthFirst => [third, first, second],
                    DateOrder::YearFirst => [first, second, third],
                }
            }
        };
        let year = if year < 100 { year + 2000 } else { year };
        let parts = i8::try_from(month).ok().zip(i8::try_from(day).ok());
        let date = parts.and_then(|(month, day)| Date::new(year, month, day).ok());
        let date =
            date.ok_or(format!("is not a date: {year} has no day {day} of month {month}"))?;
        if year < 2009 {
            return Err(format!("is in {year}, before there was any bitcoin"));
        }
        Ok(date)
    }

    fn offset_in(
        &self,
        zone: &Zone,
        moment: DateTime,
        repeated: Option<RepeatedHour>,
    ) -> Result<Offset, String> {
        let (earlier, later) = match zone.rules.to_ambiguous_timestamp(moment).offset() {
            AmbiguousOffset::Unambiguous { offset } => (offset, offset),
            AmbiguousOffset::Fold { before, after } => (before, after),
            // Where clocks go forward at midnight, the day starts at the change.
            AmbiguousOffset::Gap { before, .. } if self.time.is_none() => (before, before),
            AmbiguousOffset::Gap { .. } => {
                return Err(format!(
                    "was skipped by a clock change in {}; check --zone",
                    zone.name
                ));
            }
        };
        if let WrittenZone::Abbreviation(written) = &self.zone {
            let is_named = |offset: &Offset| {
                offset.to_timestamp(moment).is_ok_and(|instant| {
                    zone.rules.to_offset_info(instant).abbreviation().eq_ignore_ascii_case(written)
                })
            };
            let found = [earlier, later].into_iter().find(is_named);
            return found.ok_or(format!("is not a time of {}; check --zone", zone.name));
        }
        match repeated {
            _ if earlier == later || self.time.is_none() => Ok(earlier),
            Some(RepeatedHour::Earlier) => Ok(earlier),
            Some(RepeatedHour::Later) => Ok(later),
            None => Err(format!(
                "came twice in {}, when the clocks went back; say which with --repeated-hour \
                 earlier or --repeated-hour later",
                zone.name
            )),
        }
    }
}

fn parse_day(text: &str) -> Option<Day> {
    let abbreviates = |word: &str, name: &&str| word.len() >= 3 && name.starts_with(word);
    let mut month = None;
    let mut numbers = Vec::with_capacity(3);
    for word in
        text.split([' ', ',', '.', '/', '-', '年', '月', '日']).filter(|word| !word.is_empty())
    {
        let digits =
            ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word);
        if digits.bytes().all(|byte| byte.is_ascii_digit()) && matches!(digits.len(), 1 | 2 | 4) {
            numbers.push((digits.parse().ok()?, digits.len()));
        } else if !WEEKDAYS.iter().any(|name| abbreviates(word, name)) {
            let (number, _) = (1..).zip(MONTHS).find(|(_, name)| abbreviates(word, name))?;
            if month.replace(number).is_some() {
                return None;
            }
        }
    }
    match (month, numbers.as_slice()) {
        (Some(month), &[(year, 4), (day, _)] | &[(day, _), (year, 2 | 4)])
        | (None, &[(year, 4), (month, _), (day, _)]) => Some(Day::Known([year, month, day])),
        (None, &[(first, _), (second, _), (third, _)]) => {
            Some(Day::Unordered { parts: [first, second, third], dotted: text.contains('.') })
        }
        _ => None,
    }
}

/// A time of day with what follows it. A fraction of a second is dropped.
fn parse_time(text: &str) -> Option<(Time, WrittenZone)> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let mut rest = text.trim_start_matches(|letter| is_digit(letter) || letter == ':');
    let parts = text[..text.len() - rest.len()].split(':').map(|part| part.parse().ok());
    let (mut hour, minute, second) = match parts.collect::<Option<Vec<i8>>>()?[..] {
        [hour, minute] => (hour, minute, 0),
        [hour, minute, second] => {
            rest = rest
                .strip_prefix(['.', ','])
                .map_or(rest, |rest| rest.trim_start_matches(is_digit));
            (hour, minute, second)
        }
        _ => return None,
    };
    rest = rest.trim();
    for (mark, added) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        if let Some(after) = rest.strip_prefix(mark) {
            hour = (1..=12).contains(&hour).then_some(hour % 12 + added)?;
            rest = after.trim();
        }
    }
    // A zone's name in brackets only repeats the offset before it.
    let offset = rest.split(['[', '(']).next().unwrap_or(rest).trim();
    let zone = match offset_seconds(offset) {
        Some(seconds) => WrittenZone::Offset(seconds),
        None if rest.is_empty() => WrittenZone::None,
        None if rest.bytes().all(|byte| byte.is_ascii_lowercase()) => {
            WrittenZone::Abbreviation(rest.into())
        }
        None => return None,
    };
    Some((Time::new(hour, minute, second, 0).ok()?, zone))
}

/// The offset that lower-case `z`, `utc`, `gmt+2`, `-0500` or `+05:30` names.
pub(crate) fn offset_seconds(text: &str) -> Option<i32> {
    if matches!(text, "z" | "utc" | "gmt") {
        return Some(0);
    }
    let signed: &str = text.strip_prefix("utc").or(text.strip_prefix("gmt")).unwrap_or(text).trim();
    let digits = signed.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
    let seconds: i32 = i32::from(hours) * 3600 + i32::from(minutes) * 60;
    (hours <= 14 && minutes < 60).then_some(if signed.starts_with('-') {
        -seconds
    } else {
        seconds
    })
}
