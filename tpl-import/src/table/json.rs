//! JSON files as tables: each object is a row and each key a column.
//!
//! The rows may stand in a list, one after another (JSON Lines), in a list under `result`,
//! `transactions` or `events`, or as the values of an object whose keys are hashes. This file only
//! finds where each row starts and ends, so that the file streams; `serde_json` parses the row.

use std::collections::HashMap;
use std::fmt;
use std::io::{BufRead, Read};
use std::sync::Arc;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use tpl_core::{Error, Result};

use super::source::Source;
use super::{Cell, Record};
use crate::limits::{MAX_COLUMNS, MAX_JSON_DEPTH, MAX_ROW_BYTES};
use crate::place::quoted;

const WRAPPER_KEYS: [&str; 3] = ["result", "transactions", "events"];
const SHORTEST_HASH_KEY: usize = 32;

/// The start of the text, if it is JSON.
pub(super) fn opening(source: &Source) -> Result<Option<Vec<u8>>> {
    let mut start = Vec::new();
    source.text()?.take(4096).read_to_end(&mut start).map_err(|error| source.unreadable(error))?;
    let is_remark =
        |line: &&[u8]| matches!(line.trim_ascii_start().first(), Some(b'`' | b'#' | b'/'));
    let lines = start.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !is_remark(line));
    let dense: Vec<u8> =
        lines.flatten().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    Ok(matches!(dense[..], [b'{', ..] | [b'[', b'{' | b'[' | b']', ..] | [b'[']).then_some(dense))
}

/// The keys of all rows, in the order in which they first appear.
pub(super) fn keys(source: &Arc<Source>) -> Result<Vec<String>> {
    let mut rows = JsonRows::new(source, &[])?;
    while rows.next().transpose()?.is_some() {}
    let mut keys: Vec<(String, usize)> = rows.columns.into_iter().collect();
    keys.sort_by_key(|(_, index)| *index);
    Ok(keys.into_iter().map(|(key, _)| key).collect())
}

pub(super) struct JsonRows {
    source: Arc<Source>,
    text: Box<dyn BufRead + Send>,
    columns: HashMap<String, usize>,
    /// The closing brackets of the containers around the rows.
    open: Vec<u8>,
    /// Whether an object at the top holds the rows and is not one.
    is_wrapped: bool,
    /// Whether the value that comes next belongs to the wrapper and holds no rows.
    skips_value: bool,
    line: u64,
    previous: u8,
    value: Vec<u8>,
}

impl JsonRows {
    pub(super) fn new(source: &Arc<Source>, keys: &[String]) -> Result<Self> {
        let opening = opening(source)?.unwrap_or_default();
        let opening = String::from_utf8_lossy(&opening);
        let is_keyed = opening
            .strip_prefix("{\"")
            .and_then(|rest| rest.split_once('"'))
            .is_some_and(|(key, rest)| key.len() >= SHORTEST_HASH_KEY && rest.starts_with(":{"));
        let has_list = opening.strip_prefix('{').and_then(|rest| rest.split_once('[')).is_some_and(
            |(before, after)| {
                !before.contains(['{', '}'])
// A row may have a list of its own.
&& !before.contains("\"time\":")
                    && after.starts_with(['{', ']'])
                    && WRAPPER_KEYS.iter().any(|key| before.ends_with(&format!("\"{key}\":")))
            },
        );
        Ok(Self {
            source: Arc::clone(source),
            text: source.text()?,
            columns: keys.iter().cloned().zip(0..).collect(),
            open: Vec::new(),
            is_wrapped: is_keyed || has_list,
            skips_value: false,
            line: 1,
            previous: 0,
            value: Vec::new(),
        })
    }

    fn error(&self, line: u64, cause: impl fmt::Display) -> Error {
        self.source.place(line).error(cause)
    }

    fn byte(&mut self) -> Result<Option<u8>> {
        let chunk = self.text.fill_buf().map_err(|error| self.source.unreadable(error))?;
        let Some(&byte) = chunk.first() else { return Ok(None) };
        self.text.consume(1);
        let ends_line = byte == b'\r' || (byte == b'\n' && self.previous != b'\r');
        self.line += u64::from(ends_line && !self.source.is_request);
        self.previous = byte;
        Ok(Some(byte))
    }

    /// Copies into `value` the string, list or object that starts with `first`.
    fn cut_value(&mut self, first: u8) -> Result<()> {
        let line = self.line;
        let (mut depth, mut in_string, mut escaped) = (0, false, false);
        let mut byte = first;
        self.value.clear();
        loop {
            self.value.push(byte);
            match byte {
                _ if escaped => escaped = false,
                b'\\' if in_string => escaped = true,
                b'"' => in_string = !in_string,
                b'{' | b'[' if !in_string => depth += 1,
                b'}' | b']' if !in_string => depth -= 1,
                _ => {}
            }
            if depth == 0 && !in_string {
                return Ok(());
            }
            if depth > MAX_JSON_DEPTH {
                return Err(self.error(
                    line,
                    format!("the JSON nests deeper than the limit of {MAX_JSON_DEPTH}"),
                ));
            }
            if self.value.len() > MAX_ROW_BYTES {
                let limit = MAX_ROW_BYTES >> 20;
                return Err(
                    self.error(line, format!("the object is longer than the limit of {limit} MiB"))
                );
            }
            byte = self
                .byte()?
                .ok_or_else(|| self.error(line, "the JSON that starts here is never closed"))?;
        }
    }

    fn read_record(&mut self) -> Result<Option<Record>> {
        while let Some(byte) = self.byte()? {
            let line = self.line;
            let in_wrapper = self.open == b"}";
            match byte {
                b' ' | b'\t' | b'\n' | b'\r' | b',' => {}
                b'`' | b'#' | b'/' => while !matches!(self.byte()?, None | Some(b'\n' | b'\r')) {},
                b'"' | b'{' | b'[' if in_wrapper && (byte == b'"' || self.skips_value) => {
                    self.cut_value(byte)?;
                    let key = &self.value[1..self.value.len() - 1];
                    self.skips_value = key.len() < SHORTEST_HASH_KEY
                        && !WRAPPER_KEYS.iter().any(|name| name.as_bytes() == key);
                }
                b'{' if self.open.is_empty() && self.is_wrapped => self.open.push(b'}'),
                b'[' if self.open.is_empty() || in_wrapper => self.open.push(b']'),
                b'{' => {
                    self.cut_value(byte)?;
                    self.line += u64::from(self.source.is_request);
                    return self.parse_row(line).map(Some);
                }
                _ if self.open.last() == Some(&byte) => drop(self.open.pop()),
                // The colons, numbers and nulls of the wrapper's own fields.
                _ if in_wrapper => {}
                _ => {
                    return Err(
                        self.error(line, "each row of a JSON file must be an object, in { }")
                    );
                }
            }
        }
        if self.open.is_empty() {
            return Ok(None);
        }
        Err(self.error(self.line, "the file ends before its JSON does; it may have been cut short"))
    }

    fn parse_row(&mut self, line: u64) -> Result<Record> {
        let malformed = |error: serde_json::Error| {
            let text = error.to_string();
            let cause = text.split(" at line ").next().unwrap_or(&text);
            let line = line + (error.line() as u64).saturating_sub(1);
            // In some code pages the second byte of a letter is a backslash.
            let advice = if self.source.encoding_is_assumed {
                "; the file is not UTF-8, so name its --encoding"
            } else {
                ""
            };
            self.source
                .place(line)
                .error(format!("bad JSON near character {}: {cause}{advice}", error.column()))
        };
        let Fields(fields) = serde_json::from_slice(&self.value).map_err(malformed)?;
        let mut cells = Vec::new();
        for (key, value) in fields {
            let cell = match value.get() {
                "null" => Cell::default(),
                text if text.starts_with('"') => {
                    Cell::text(&serde_json::from_str::<String>(text).map_err(malformed)?)
                }
                text if text.starts_with(['{', '[', 't', 'f']) => Cell::text(text),
                number => Cell::number(number.into()),
            };
            let count = self.columns.len();
            let index = match self.columns.get(&key) {
                Some(index) => *index,
                None if count < MAX_COLUMNS => *self.columns.entry(key.clone()).or_insert(count),
                None => {
                    return Err(self.error(
                        line,
                        format!(
                            "the objects have more than the limit of {MAX_COLUMNS} different keys"
                        ),
                    ));
                }
            };
            cells.resize(cells.len().max(index + 1), None);
            if cells[index].replace(cell).is_some() {
                return Err(self.error(line, format!("the key {} is given twice", quoted(&key))));
            }
        }
        if cells.iter().flatten().all(|cell| cell.text.is_empty()) {
            return Err(self.error(line, "the object has no values"));
        }
        Ok(Record {
            line,
            cells: cells.into_iter().map(Option::unwrap_or_default).collect(),
            is_cut: false,
        })
    }
}

impl Iterator for JsonRows {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_record().transpose()
    }
}

/// An object's fields with their values as written: a number must never pass through a float,
/// and a repeated key must not vanish.
struct Fields<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Fields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Fields<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(field) = map.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}
