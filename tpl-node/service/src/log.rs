//! The service's log: one JSON object a line, on standard error. Never pass it a token, a key, or a
//! request's query or body.

use std::io::{self, Write};

use serde::Serialize;

#[derive(Serialize)]
struct Line<'a, T> {
    time: String,
    level: &'a str,
    event: &'a str,
    #[serde(flatten)]
    fields: T,
}

pub(crate) fn info(event: &str, fields: impl Serialize) {
    write("info", event, fields);
}

pub(crate) fn error(event: &str, fields: impl Serialize) {
    write("error", event, fields);
}

fn write(level: &str, event: &str, fields: impl Serialize) {
    let line = Line { time: format!("{:.3}", jiff::Timestamp::now()), level, event, fields };
    if let Ok(mut bytes) = serde_json::to_vec(&line) {
        bytes.push(b'\n');
        // A log that cannot be written must not stop the ledger.
        let _ = io::stderr().write_all(&bytes);
    }
}
