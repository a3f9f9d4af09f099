//! Values as a user types them, on the command line or in a request.

use tpl_core::{
    Calendar, Day, Error, Registry, Result, Settings, Tags, Timestamp, ensure, suggestion,
};

/// Reads `KEY=VALUE`.
pub fn pair(text: &str) -> Result<(String, String)> {
    let (key, value) =
        text.split_once('=').ok_or_else(|| Error::invalid("write it as KEY=VALUE"))?;
    Ok((key.trim().to_owned(), value.to_owned()))
}

/// Tags from their keys and values. Refuses a key that is given twice.
pub fn tags(pairs: Vec<(String, String)>) -> Result<Tags> {
    let mut tags = Tags::new();
    for (key, value) in pairs {
        ensure!(!tags.contains_key(&key), invalid, "the tag {key:?} is given twice");
        tags.insert(key, value);
    }
    Ok(tags)
}

/// Settings with keys as `ADAPTER.KEY`, each of which some adapter takes.
pub fn adapter_settings(registry: &Registry, pairs: Vec<(String, String)>) -> Result<Settings> {
    let settings: Settings = pairs.into_iter().collect();
    let names = || registry.adapters().iter().map(|adapter| adapter.name);
    for key in settings.keys() {
        let (adapter, _) = key.split_once('.').ok_or_else(|| {
            Error::invalid(format_args!("write the setting {key:?} as ADAPTER.KEY"))
        })?;
        ensure!(
            names().any(|name| name == adapter),
            invalid,
            "this build has no adapter {adapter:?}; {}",
            suggestion(adapter, names())
        );
        registry.check_settings(adapter, &settings.scoped(adapter))?;
    }
    Ok(settings)
}

/// A time as typed. One with no offset is read by the ledger's calendar, and a date as its start.
pub fn time(text: &str, calendar: Calendar) -> Result<Timestamp> {
    let text = text.trim();

    text.parse().or_else(|error: Error| match text.parse::<Day>() {
        Ok(day) => calendar.start_of(day),
        // A date that does not exist is best explained as a date.
        Err(error) if !text.contains(':') => Err(error),
        Err(_) => format!("{text}{calendar}").parse().map_err(|_| error),
    })
}

/// Reads a time as [`time`] does, but a date stands for its last second: "at 31 March" includes
/// that day.
pub fn time_through(text: &str, calendar: Calendar) -> Result<Timestamp> {
    match text.trim().parse::<Day>() {
        Ok(day) => Timestamp::from_unix(calendar.end_of(day)?.to_unix() - 1),
        Err(_) => time(text, calendar),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_without_an_offset_follows_the_ledgers_calendar() {
        let calendar: Calendar = "+02:00".parse().unwrap();
        for (typed, read) in [
            ("2025-03-01T10:00:00Z", "2025-03-01T10:00:00Z"),
            ("2025-03-01 10:00", "2025-03-01T08:00:00Z"),
            ("2025-03-01", "2025-02-28T22:00:00Z"),
        ] {
            assert_eq!(time(typed, calendar).unwrap().to_string(), read);
        }
        assert_eq!(
            time_through("2025-03-01", calendar).unwrap().to_string(),
            "2025-03-01T21:59:59Z"
        );
    }
}
