//! Takes a JSON file of any size value by value.
//!
//! `serde_json` parses every value, from a slice, which is several times as fast as from a reader.
//! Only the punctuation of the objects and lists that the caller steps through is read here.

use std::io::{self, Read, Seek};

use serde::de::DeserializeOwned;

use crate::{Error, Progress, Result};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const CHUNK_BYTES: usize = 1 << 18;

pub(super) struct Scanner<'a, R> {
    file: &'a mut R,
    progress: &'a dyn Progress,
    buffer: Vec<u8>,
    /// The first byte of `buffer` that has not been taken.
    next: usize,
    read_bytes: u64,
    total_bytes: u64,
}

impl<'a, R: Read + Seek> Scanner<'a, R> {
    /// Starts at the beginning of `file`.
    pub(super) fn new(file: &'a mut R, progress: &'a dyn Progress) -> Result<Self> {
        let total_bytes = file.seek(io::SeekFrom::End(0)).map_err(unreadable)?;
        file.rewind().map_err(unreadable)?;
        let mut scanner =
            Self { file, progress, buffer: Vec::new(), next: 0, read_bytes: 0, total_bytes };
        if scanner.read_more()? && scanner.buffer.starts_with(BYTE_ORDER_MARK) {
            scanner.next = BYTE_ORDER_MARK.len();
        }
        Ok(scanner)
    }

    /// Calls `take_value` with each key of the object that comes next.
    pub(super) fn object(
        &mut self,
        key_bytes: u64,
        mut take_value: impl FnMut(&mut Self, String) -> Result<()>,
    ) -> Result<()> {
        self.sequence(*b"{}", |this| {
            let (key, _): (String, _) = this.value(key_bytes)?;
            this.expect(b':')?;
            take_value(this, key)
        })
    }

    /// Calls `take_item` at each item of the list that comes next.
    pub(super) fn list(&mut self, take_item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.sequence(*b"[]", take_item)
    }

    /// The value that comes next, and its text, which may have `limit_bytes`.
    pub(super) fn value<T: DeserializeOwned>(&mut self, limit_bytes: u64) -> Result<(T, &[u8])> {
        self.peek()?;
        let mut last_fault = None;
        loop {
            let waiting = &self.buffer[self.next..];
            let mut values = serde_json::Deserializer::from_slice(waiting).into_iter::<T>();
            let parsed = values.next();
            let length =
                if let Some(Ok(_)) = parsed { values.byte_offset() } else { waiting.len() };
            // A number that the buffer cuts can pass for a whole one, or for a fault. So a fault counts
            // only if it stays where it is when more has been read.
            let may_go_on = match &parsed {
                Some(Err(error)) => {
                    let place = (error.line(), error.column());
                    last_fault.replace(place) != Some(place) || error.is_eof()
                }
                _ => length == waiting.len(),
            };
            let is_fault = matches!(&parsed, Some(Err(error)) if !error.is_eof());
            if length as u64 > limit_bytes && !is_fault {
                return Err(self.malformed("a part of it is larger than the limit"));
            }
            if may_go_on && self.read_more()? {
                continue;
            }
            let parsed = parsed.ok_or_else(|| self.malformed("it is cut short"))?;
            let value = parsed.map_err(|error| self.malformed(error))?;
            self.next += length;
            return Ok((value, &self.buffer[self.next - length..self.next]));
        }
    }

    /// Requires that only white space is left.
    pub(super) fn end(mut self) -> Result<()> {
        self.peek()?.map_or(Ok(()), |_| Err(self.malformed("it has trailing characters")))
    }

    fn sequence(
        &mut self,
        [open, close]: [u8; 2],
        mut take: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.expect(open)?;
        if self.skip(close)? {
            return Ok(());
        }
        loop {
            take(self)?;
            if !self.skip(b',')? {
                return self.expect(close);
            }
        }
    }

    fn expect(&mut self, mark: u8) -> Result<()> {
        if self.skip(mark)? {
            return Ok(());
        }
        Err(self.malformed(format_args!("expected `{}`", char::from(mark))))
    }

    fn skip(&mut self, mark: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(mark);
        self.next += usize::from(is_next);
        Ok(is_next)
    }

    /// Passes white space, and returns the byte after it.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.buffer.get(self.next).copied() {
                Some(b' ' | b'\t' | b'\n' | b'\r') => self.next += 1,
                None if self.read_more()? => {}
                byte => return Ok(byte),
            }
        }
    }

    /// Returns false at the end of the file. What waits is doubled, so a long value is tried few times.
    fn read_more(&mut self) -> Result<bool> {
        self.buffer.drain(..std::mem::take(&mut self.next));
        let wanted = self.buffer.len().max(CHUNK_BYTES) as u64;
        let count = self.file.take(wanted).read_to_end(&mut self.buffer).map_err(unreadable)?;
        self.read_bytes += count as u64;
        self.progress.report(self.read_bytes, self.total_bytes);
        Ok(count > 0)
    }

    fn malformed(&self, cause: impl std::fmt::Display) -> Error {
        let at = self.read_bytes - (self.buffer.len() - self.next) as u64;
        Error::rejected(format_args!("the view is malformed from byte {at} on: {cause}"))
    }
}

fn unreadable(error: io::Error) -> Error {
    Error::unavailable(format_args!("the view could not be read: {error}"))
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use serde::de::IgnoredAny;
    use serde_json::{Map, Value};

    use super::*;

    /// Reads an object of lists.
    fn scan(text: &str) -> Result<Value> {
        let (mut file, mut fields) = (Cursor::new(text), Map::new());
        let mut scanner = Scanner::new(&mut file, &())?;
        scanner.object(9, |scanner, key| {
            let mut items: Vec<Value> = Vec::new();
            scanner.list(|scanner| scanner.value(20).map(|(item, _)| items.push(item)))?;
            fields.insert(key, items.into());
            Ok(())
        })?;
        scanner.end().map(|()| fields.into())
    }

    /// Fails once, after so many calls.
    struct Faltering(Cursor<String>, Option<u32>);

    impl Faltering {
        fn file(&mut self) -> io::Result<&mut Cursor<String>> {
            let fails = self.1 == Some(0);
            self.1 = self.1.and_then(|calls| calls.checked_sub(1));
            if fails { Err(io::Error::other("the disk faltered")) } else { Ok(&mut self.0) }
        }
    }

    impl Read for Faltering {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.file()?.read(buffer)
        }
    }

    impl Seek for Faltering {
        fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
            self.file()?.seek(to)
        }
    }

    #[test]
    fn a_read_that_fails_is_never_passed_over() {
        for calls in 0.. {
            let mut file = Faltering(Cursor::new(" ".repeat(CHUNK_BYTES) + "7"), Some(calls));
            let read: Result<u8> = Scanner::new(&mut file, &())
                .and_then(|mut scanner| scanner.value(9).map(|(value, _)| value));
            if file.1.is_some() {
                return assert_eq!(read, Ok(7));
            }
            assert_eq!(read, Err(unreadable(io::Error::other("the disk faltered"))), "{calls}");
        }
    }

    #[test]
    fn a_file_reads_the_same_wherever_the_buffer_ends() {
        let text = r#"{ "a":[-1234 , "x\"é\u00e9",{"b":[null]},true],"":[ ]}"#;
        for cut in 0..=text.len() {
            let padded = " ".repeat(CHUNK_BYTES - cut) + text;
            assert_eq!(scan(&padded).unwrap(), text.parse::<Value>().unwrap(), "{cut}");
            let mut file = Cursor::new(padded);
            let mut scanner = Scanner::new(&mut file, &()).unwrap();
            assert_eq!(scanner.value::<IgnoredAny>(99).unwrap().1, text.as_bytes());
        }
    }

    #[test]
    fn what_is_not_json_is_refused() {
        for text in [
            "",
            "{",
            "[]",
            "{,}",
            "\"a\":[]}",
            "{\"a\":1]}",
            "{1:[]}",
            "{\"a\"[]}",
            "{\"a\":[],}",
            "{\"a\":[1,]}",
            "{\"a\":[,1]}",
            "{\"a\":[1 2]}",
            "{\"a\":[1}}",
            "{\"a\":[1",
            "{\"a\":[]",
            "{}{}",
            "\u{c}{}",
        ] {
            assert!(scan(text).unwrap_err().to_string().contains("malformed"), "{text}");
        }
    }

    #[test]
    fn a_value_past_its_limit_is_refused_whether_or_not_it_ends() {
        for tail in ["\"]}", ""] {
            let error = scan(&format!("{{\"a\":[\"{}{tail}", "x".repeat(20))).unwrap_err();
            assert!(error.to_string().contains("larger than the limit"), "{error}");
        }
        scan(&format!("{{\"a\":[\"{}\"]}}", "x".repeat(18))).unwrap();
    }
}
