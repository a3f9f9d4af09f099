//! Dates and numbers that a file does, or does not, settle.

use tpl_import::ReadOptions;

use crate::books::{Books, assert_says};

/// The journal of a native file with one row for each pair of a time and an amount.
fn read(rows: &[(&str, &str)], set: fn(&mut ReadOptions)) -> Result<Vec<String>, String> {
    let rows: Vec<String> =
        rows.iter().map(|(time, amount)| format!("\"{time}\",a,b,\"{amount}\"\n")).collect();
    let mut books = Books::in_zone("Europe/Berlin");
    set(&mut books.options);
    let text = format!("time,from,to,amount_btc\n{}", rows.concat());
    books.try_import(&[("hot", text.as_bytes())]).map_err(|error| error.to_string())?;
    Ok(books.journal())
}

fn time(text: &str, set: fn(&mut ReadOptions)) -> Result<String, String> {
    Ok(read(&[(text, "1")], set)?[0][..20].into())
}

#[test]
fn every_spelling_of_one_moment_gives_that_moment() {
    for text in [
        "2025-03-14T14:30:00Z",
        "2025-03-14t15:30:00.999+01:00",
        "2025-03-14 20:00:00 +0530",
        "2025-03-14 14:30:00 UTC",
        "2025-03-14T15:30:00+01:00[Europe/Berlin]",
        "2025-03-14 15:30",
        "2025/03/14 15:30:00",
        "14.03.2025 15:30",
        "14. 3. 2025 16:30:00 GMT+2",
        "14/03/2025 15:30",
        "3/14/2025, 3:30:00\u{202f}PM",
        "14 Mar 2025 14:30:00 GMT",
        "Fri, 14 Mar 2025 09:30:00 -0500",
        "March 14th, 2025 at 3:30 p.m.",
        "14-Mar-25 15:30 CET",
        "2025年3月14日 15:30",
        "1741962600",
        "1741962600.5",
        "1741962600123",
        "45730.6458333333",
        "45730,6458333333",
    ] {
        assert_eq!(time(text, |_| {}).as_deref(), Ok("2025-03-14T14:30:00Z"), "{text}");
    }
}

#[test]
fn a_bare_date_starts_in_the_users_zone_or_else_in_the_ledgers() {
    for text in ["2025-03-14", "20250314", "45730"] {
        assert_eq!(time(text, |_| {}).unwrap(), "2025-03-13T23:00:00Z");
    }
    let ledger_only: fn(&mut ReadOptions) =
        |options| (options.zone, options.day_zone) = (None, "-05:00".parse().ok());
    assert_eq!(time("2025-03-14", ledger_only).unwrap(), "2025-03-14T05:00:00Z");
    assert_says(&time("2025-03-14 10:00", ledger_only).unwrap_err(), &["--zone"]);
}

#[test]
fn an_open_date_order_is_settled_by_another_row_or_by_the_flag() {
    assert_says(
        &time("3/4/2025 12:00", |_| {}).unwrap_err(),
        &["\"3/4/2025 12:00\"", "--date-order"],
    );
    assert_says(&time("14/03/25 12:00", |_| {}).unwrap_err(), &["--date-order"]);
    assert_eq!(
        time("3/4/2025 12:00", |options| options.date_order = "dmy".parse().ok()).unwrap(),
        "2025-04-03T10:00:00Z"
    );
    assert_says(
        &time("3/14/2025", |options| options.date_order = "dmy".parse().ok()).unwrap_err(),
        &["month 14"],
    );
    assert_says(
        &read(&[("3/4/2025 12:00", "1"), ("3/14/2025 12:00", "1")], |_| {}).unwrap()[0],
        &["2025-03-04"],
    );
    let mixed = [("3/4/2025", "1"), ("3/14/2025", "1"), ("14/3/2025", "1")];
    assert_says(&read(&mixed, |_| {}).unwrap_err(), &["line 2", "--date-order"]);
}

#[test]
fn a_clock_change_is_never_guessed_at() {
    const TWICE: &str = "2025-10-26 02:30:00";
    assert_says(
        &time(TWICE, |_| {}).unwrap_err(),
        &["came twice in Europe/Berlin", "--repeated-hour"],
    );
    assert_eq!(
        time(TWICE, |options| options.repeated_hour = "earlier".parse().ok()).unwrap(),
        "2025-10-26T00:30:00Z"
    );
    assert_eq!(
        time(TWICE, |options| options.repeated_hour = "later".parse().ok()).unwrap(),
        "2025-10-26T01:30:00Z"
    );
    assert_eq!(time("2025-10-26 02:30:00 CEST", |_| {}).unwrap(), "2025-10-26T00:30:00Z");
    assert_says(&time("2025-03-30 02:30:00", |_| {}).unwrap_err(), &["skipped by a clock change"]);
    assert_says(
        &time("2025-03-14 02:30:00 EST", |_| {}).unwrap_err(),
        &["not a time of Europe/Berlin"],
    );
}

#[test]
fn an_open_separator_is_settled_by_another_row_or_by_the_flag() {
    let first = |amounts: &[&str], set: fn(&mut ReadOptions)| {
        let rows: Vec<(&str, &str)> = ["2025-03-01", "2025-03-02", "2025-03-03"]
            .into_iter()
            .zip(amounts.iter().copied())
            .collect();
        read(&rows, set)
            .map(|journal| journal[0].rsplit(' ').next().unwrap().parse::<u64>().unwrap())
    };
    assert_says(
        &first(&["1,234"], |_| {}).unwrap_err(),
        &["\"1,234\"", "--decimal point or --decimal comma"],
    );
    assert_says(&first(&["1,234", "0,5", "0.5"], |_| {}).unwrap_err(), &["--decimal"]);
    assert_eq!(first(&["1,234", "0,5"], |_| {}), Ok(123_400_000));
    assert_eq!(first(&["1,234", "0.5"], |_| {}), Ok(123_400_000_000));
    assert_eq!(first(&["1.234", "0,5"], |_| {}), Ok(123_400_000_000));
    assert_eq!(first(&["1.234"], |_| {}), Ok(123_400_000));
    assert_eq!(
        first(&["1,234"], |options| options.decimal = "comma".parse().ok()),
        Ok(123_400_000)
    );
    assert_says(
        &first(&["0.5"], |options| options.decimal = "comma".parse().ok()).unwrap_err(),
        &["does not fit"],
    );
    assert_says(
        &Books::default().refusal("time;from;to;amount_btc\n2025-03-01T09:00:00Z;a;b;1.234"),
        &["--decimal"],
    );
}

#[test]
fn a_number_in_a_column_of_text_settles_nothing() {
    assert_eq!(
        Books::of("time,from,to,amount_btc,memo\n2025-03-01,a,hot,1.250,\"1,5\"").balance("hot"),
        125_000_000
    );
}
