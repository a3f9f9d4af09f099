//! Reads a view's file in two passes, so that its fields may come in any order and its records need
//! never be in memory together. The second pass is checked against what the first one read, so a
//! file that changes in between gains nothing.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Seek};

use serde::Deserializer;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{FORMAT, Proof, RECORDS, Step, View};
use crate::json::Nested;
use crate::{Error, Json, Progress, Result, ensure, limits};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

impl View {
    /// Reads a view's file, but for its records. This checks its form and nothing else.
    pub fn read(mut file: impl Read + Seek) -> Result<Self> {
        read_head(&mut file)
    }
}

/// Reads everything but the records.
pub(crate) fn read_head(file: &mut (impl Read + Seek)) -> Result<View> {
    let allowance: Cell<u64> = Cell::new(limits::VIEW_HEAD_BYTES);
    let (fields, has_records) = parse(file, &allowance, &(), Head { allowance: &allowance })?;
    match fields.get("format") {
        Some(Json::Text(format)) => ensure_format(format)?,
        _ => return Err(Error::rejected("this is not a view: it names no format")),
    }
    let view: View = Json::Object(fields).parse()?;
    ensure!(
        has_records == matches!(view.proof, Proof::Replayed { .. }),
        rejected,
        "a view holds records if it is a replayed one, and only then"
    );
    Ok(view)
}

fn ensure_format(format: &str) -> Result<()> {
    let version = format.strip_prefix("tpl-view/").and_then(|number| number.parse::<u16>().ok());
    ensure!(
        version.is_none_or(|version| version <= 1),
        unavailable,
        "this view has the format {format:?}, which is newer than this build: get a newer one"
    );
    ensure!(
        format == FORMAT,
        rejected,
        "this file has the format {format:?}; this build verifies {FORMAT:?}"
    );
    Ok(())
}

/// Hands each of the records to `take`.
pub(crate) fn read_steps(
    file: &mut (impl Read + Seek),
    progress: &dyn Progress,
    take: &mut dyn FnMut(Step) -> Result<()>,
) -> Result<()> {
    let allowance: Cell<u64> = Cell::new(limits::VIEW_HEAD_BYTES);
    let mut refusal: Option<Error> = None;
    let parsed = parse(
        file,
        &allowance,
        progress,
        &mut Steps { allowance: &allowance, take, refusal: &mut refusal },
    );
    refusal.map_or(parsed, Err)
}

fn parse<'de, V: Visitor<'de>>(
    file: &mut (impl Read + Seek),
    allowance: &Cell<u64>,
    progress: &dyn Progress,
    visitor: V,
) -> Result<V::Value> {
    let unreadable =
        |error: io::Error| Error::unavailable(format_args!("the view could not be read: {error}"));
    let total: u64 = file.seek(io::SeekFrom::End(0)).map_err(unreadable)?;
    file.rewind().map_err(unreadable)?;
    let mut reader =
        BufReader::with_capacity(1 << 16, Metered { file, allowance, progress, done: 0, total });
    if reader.fill_buf().map_err(unreadable)?.starts_with(BYTE_ORDER_MARK) {
        reader.consume(BYTE_ORDER_MARK.len());
    }
    let mut input = serde_json::Deserializer::from_reader(reader);
    let value = input.deserialize_map(visitor).and_then(|value| input.end().map(|()| value));
    value.map_err(|error| Error::rejected(format_args!("the view is malformed: {error}")))
}

/// Reads only as much as the parser has been allowed, which bounds what it can hold in memory.
struct Metered<'a, R> {
    file: R,
    allowance: &'a Cell<u64>,
    progress: &'a dyn Progress,
    done: u64,
    total: u64,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count: usize = self.file.read(buffer)?;
        let left: Option<u64> = self.allowance.get().checked_sub(count as u64);
        self.allowance
            .set(left.ok_or_else(|| io::Error::other("a part of it is larger than the limit"))?);
        self.done += count as u64;
        self.progress.report(self.done, self.total);
        Ok(count)
    }
}

/// The first pass: all fields but the records, and whether there are records.
struct Head<'a> {
    allowance: &'a Cell<u64>,
}

impl<'de> Visitor<'de> for Head<'_> {
    type Value = (BTreeMap<String, Json>, bool);

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        let mut fields: BTreeMap<String, Json> = BTreeMap::new();
        let budget_bytes: Cell<usize> = Cell::new(limits::JSON_MEMORY_BYTES);
        while let Some(key) = input.next_key::<String>()? {
            if fields.contains_key(&key) {
                return Err(de::Error::custom(format_args!("duplicate field `{key}`")));
            }
            let value: Json = if key == RECORDS {
                input.next_value_seed(Each::new(self.allowance, |IgnoredAny| Ok(())))?;
                Json::Null
            } else {
                input.next_value_seed(Nested::new(&budget_bytes))?
            };
            fields.insert(key, value);
        }
        let has_records: bool = fields.remove(RECORDS).is_some();
        Ok((fields, has_records))
    }
}

/// The second pass.
struct Steps<'a> {
    allowance: &'a Cell<u64>,
    take: &'a mut dyn FnMut(Step) -> Result<()>,
    /// Serde carries only its own errors, so ours waits here.
    refusal: &'a mut Option<Error>,
}

impl<'de> Visitor<'de> for &mut Steps<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        while let Some(key) = input.next_key::<String>()? {
            if key == RECORDS {
                let take =
                    |step: Step| (self.take)(step).map_err(|error| *self.refusal = Some(error));
                input.next_value_seed(Each::new(self.allowance, take))?;
            } else {
                input.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }
}

/// Reads a list item by item, each within the limit for one record.
struct Each<'a, T, F> {
    allowance: &'a Cell<u64>,
    take: F,
    item: std::marker::PhantomData<T>,
}

impl<'a, T, F: FnMut(T) -> Result<(), ()>> Each<'a, T, F> {
    fn new(allowance: &'a Cell<u64>, take: F) -> Self {
        Self { allowance, take, item: std::marker::PhantomData }
    }
}

impl<'de, T: de::Deserialize<'de>, F: FnMut(T) -> Result<(), ()>> DeserializeSeed<'de>
    for Each<'_, T, F>
{
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_seq(self)
    }
}

impl<'de, T: de::Deserialize<'de>, F: FnMut(T) -> Result<(), ()>> Visitor<'de> for Each<'_, T, F> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list of records")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut input: A) -> Result<(), A::Error> {
        let for_the_head: u64 = self.allowance.replace(limits::VIEW_RECORD_BYTES);
        while let Some(item) = input.next_element()? {
            (self.take)(item).map_err(|()| de::Error::custom("a record was refused"))?;
            self.allowance.set(limits::VIEW_RECORD_BYTES);
        }
        self.allowance.set(for_the_head);
        Ok(())
    }
}
