//! Reads a view's file in two passes, so that its fields may come in any order and its records need
//! never be in memory together. The second pass is checked against what the first one read, so a
//! file that changes in between gains nothing.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::{Read, Seek};

use serde::de::{DeserializeSeed, IgnoredAny};

use super::scanner::Scanner;
use super::{FORMAT_WITH_SCOPES, Proof, RECORDS, Step, View};
use crate::json::Nested;
use crate::{Error, Json, Progress, Record, Result, ensure, limits};

const KEY_BYTES: u64 = 1 << 10;

impl View {
    /// Reads a view's file, but for its records. This checks its form and nothing else.
    pub fn read(mut file: impl Read + Seek) -> Result<Self> {
        read_head(&mut file)
    }
}

/// Reads everything but the records.
pub(crate) fn read_head(file: &mut (impl Read + Seek)) -> Result<View> {
    let mut fields: BTreeMap<String, Json> = read_fields(file, limits::VIEW_HEAD_BYTES)?;
    let has_records: bool = fields.remove(RECORDS).is_some();
    let version = match fields.get("format") {
        Some(Json::Text(format)) => {
            FORMAT_WITH_SCOPES.check_up_to(format).map_err(|error| error.context("this file"))?
        }
        _ => return Err(Error::rejected("this is not a view: it names no format")),
    };
    let view: View = Json::Object(fields).parse()?;
    ensure!(
        (version == 1) == view.scopes.is_empty(),
        rejected,
        "a view is of format 2 if it has cosigners' scopes, and only then"
    );
    ensure!(
        has_records == matches!(view.proof, Proof::Replayed { .. }),
        rejected,
        "a view holds records if it is a replayed one, and only then"
    );
    Ok(view)
}

/// The first pass. The records are passed over, and stand as null. All else may have `limit_bytes`.
fn read_fields(file: &mut (impl Read + Seek), limit_bytes: u64) -> Result<BTreeMap<String, Json>> {
    let mut fields = BTreeMap::new();
    let (mut left_bytes, memory_bytes) = (limit_bytes, Cell::new(limits::JSON_MEMORY_BYTES));
    let mut scanner = Scanner::new(file, &())?;
    scanner.object(KEY_BYTES, |scanner, key| {
        ensure!(!fields.contains_key(&key), rejected, "the view has a duplicate field `{key}`");
        let value = if key == RECORDS {
            skip_records(scanner).map(|()| Json::Null)?
        } else {
            let (IgnoredAny, text) = scanner.value(left_bytes)?;
            left_bytes = left_bytes.saturating_sub((key.len() + text.len()) as u64);
            let value = Nested::new(&memory_bytes)
                .deserialize(&mut serde_json::Deserializer::from_slice(text));
            value.map_err(|error| {
                Error::rejected(format_args!("the view's `{key}` is malformed: {error}"))
            })?
        };
        fields.insert(key, value);
        Ok(())
    })?;
    scanner.end().map(|()| fields)
}

fn skip_records(scanner: &mut Scanner<'_, impl Read + Seek>) -> Result<()> {
    scanner.list(|scanner| scanner.value::<IgnoredAny>(limits::VIEW_RECORD_BYTES).map(drop))
}

/// The second pass: hands each of the records to `take`.
pub(crate) fn read_steps(
    file: &mut (impl Read + Seek),
    progress: &dyn Progress,
    take: &mut dyn FnMut(Step) -> Result<()>,
) -> Result<()> {
    let mut scanner = Scanner::new(file, progress)?;
    scanner.object(KEY_BYTES, |scanner, key| {
        if key != RECORDS {
            return scanner.value::<IgnoredAny>(limits::VIEW_HEAD_BYTES).map(drop);
        }
        scanner.list(|scanner| {
            let (step, text) = scanner.value(limits::VIEW_RECORD_BYTES)?;
            check_spelling(&step, text).and_then(|()| take(step))
        })
    })?;
    scanner.end()
}

/// Serde would also take a list for an object. Receipts and events, which are nearly all the steps,
/// have few lists of their own, so a text with no more brackets than that is spelled right.
fn check_spelling(step: &Step, text: &[u8]) -> Result<()> {
    let lists = match step {
        Step::Record(Record::Receipt(_)) => Some(0),
        Step::Event(event) => Some(event.evidence.opened().iter().len()),
        _ => None,
    };
    if lists == Some(memchr::memchr_iter(b'[', text).count()) {
        return Ok(());
    }
    let json: Json = serde_json::from_slice(text).map_err(Error::rejected)?;
    ensure!(Json::of(step)? == json, rejected, "a record is not in its canonical spelling");
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    #[test]
    fn the_limit_is_on_all_fields_together_and_not_on_the_records() {
        let text = r#"{"a":"123456","records":["longer than all of the head"],"b":"123456"}"#;
        assert_eq!(read_fields(&mut Cursor::new(text), 17).unwrap().len(), 3);
        let error = read_fields(&mut Cursor::new(text), 16).unwrap_err();
        assert!(error.to_string().contains("larger than the limit"), "{error}");
    }
}
