//! The name and version with which a file or a stored value starts.

use std::fmt::{self, Display};
use std::io::{BufRead, Read};

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Json, Result, decode, ensure};

/// How far a reader looks for the end of a first line.
const LINE_BYTES: u64 = 128;

/// A format, named `NAME/VERSION`. A JSON file has that in its field `format`, and any other as its
/// first line.
///
/// A later version is no lie, so it is an error of kind
/// [`Unavailable`](crate::ErrorKind::Unavailable). Anything else is [`Invalid`](crate::ErrorKind::Invalid),
/// and is not quoted, since a file that was given by mistake may be secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileFormat {
    name: &'static str,
    version: u16,
}

impl FileFormat {
    /// The format `name` in its `version`.
    #[must_use]
    pub const fn new(name: &'static str, version: u16) -> Self {
        Self { name, version }
    }

    /// Checks that `stated` spells this format.
    pub fn check(self, stated: &str) -> Result<()> {
        let version = (stated.rsplit_once('/'))
            .and_then(|(_, version)| version.parse().ok())
            .filter(|version| Self { version: *version, ..self }.to_string() == stated);
        ensure!(
            version <= Some(self.version),
            unavailable,
            "it has the format {stated}, which is newer than this build: get a newer one"
        );
        ensure!(version == Some(self.version), invalid, "it is not of the format {self}");
        Ok(())
    }

    /// Checks that `stated` spells this format or an earlier version of it, and returns that version.
    pub fn check_up_to(self, stated: &str) -> Result<u16> {
        let earlier = (1..self.version)
            .find(|version| Self { version: *version, ..self }.to_string() == stated);
        earlier.map_or_else(|| self.check(stated).map(|()| self.version), Ok)
    }

    /// As [`Json::parse`], once the field `format` has passed, since a later version may have any fields.
    pub fn parse<T: Serialize + DeserializeOwned>(self, file: &Json) -> Result<T> {
        let stated = match file {
            Json::Object(fields) => fields.get("format"),
            _ => None,
        };
        self.check(if let Some(Json::Text(stated)) = stated { stated } else { "" })?;
        file.parse()
    }

    /// The name, and a line feed.
    #[must_use]
    pub fn first_line(self) -> Vec<u8> {
        format!("{self}\n").into_bytes()
    }

    /// Reads and checks the first line, and leaves `file` just after it.
    pub fn read_first_line(self, file: &mut impl BufRead) -> Result<()> {
        let mut line = Vec::new();
        file.take(LINE_BYTES).read_until(b'\n', &mut line).map_err(Error::storage)?;
        self.check(&String::from_utf8_lossy(line.strip_suffix(b"\n").unwrap_or_default()))
    }

    /// The first line, and the encoding of `value`: for a witness or a note in the store.
    pub fn pack(self, value: &impl BorshSerialize) -> Vec<u8> {
        let mut stored = self.first_line();
        BorshSerialize::serialize(value, &mut stored)
            .expect("limits keep each list below 2^32 items");
        stored
    }

    /// Reads what [`pack`](Self::pack) wrote. Any error is of kind [`Storage`](crate::ErrorKind::Storage).
    pub fn unpack<T: BorshDeserialize>(self, mut stored: &[u8]) -> Result<T> {
        let value = self.read_first_line(&mut stored).and_then(|()| decode(stored));
        value.map_err(|error| Error::storage(error).context("a stored value cannot be read"))
    }
}

impl Display for FileFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.name, self.version)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    const FORMAT: FileFormat = FileFormat::new("tpl-example", 1);

    #[test]
    fn a_later_version_is_told_from_another_file() {
        assert_eq!(FORMAT.check("tpl-example/1"), Ok(()));
        assert_eq!(FORMAT.check("tpl-example/12").unwrap_err().kind(), ErrorKind::Unavailable);
        for other in ["", "tpl-example", "tpl-example/0", "tpl-example/01", "tpl-other/2"] {
            let expected = Error::invalid("it is not of the format tpl-example/1");
            assert_eq!(FORMAT.check(other), Err(expected), "{other}");
        }
    }

    #[test]
    fn the_format_of_a_json_file_is_checked_before_its_fields() {
        let parse = |text: &str| {
            let parsed = FORMAT.parse::<[u8; 0]>(&serde_json::from_str(text).unwrap());
            parsed.unwrap_err().to_string()
        };
        assert!(parse(r#"{"format":"tpl-example/2","new":1}"#).contains("newer than this build"));
        assert!(parse("[]").contains("not of the format"));
    }

    #[test]
    fn a_stored_value_comes_back_only_under_its_own_first_line() {
        assert_eq!(FORMAT.pack(&7_u8), b"tpl-example/1\n\x07");
        assert_eq!(FORMAT.unpack::<u8>(b"tpl-example/1\n\x07"), Ok(7));
        for (stored, phrase) in [
            (&b"tpl-example/2\n\x07"[..], "newer than this build"),
            (b"tpl-example/1\r\n\x07", "not of the format"),
            (b"tpl-example/1", "not of the format"),
            (b"tpl-example/1\n\x07\x07", "bad encoding"),
        ] {
            let error = FORMAT.unpack::<u8>(stored).unwrap_err();
            assert!(error.kind() == ErrorKind::Storage && error.to_string().contains(phrase));
        }
    }
}
