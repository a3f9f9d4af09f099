//! The canonical binary encoding, [Borsh](https://borsh.io): little-endian integers, and a length
//! before every string and list. A value has one encoding, and decoding accepts no other.

use std::fmt::{self, Display, Write};
use std::marker::PhantomData;
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::de::{self, Visitor};

use crate::{Error, Result};

/// The canonical encoding of `value`.
pub fn encode(value: &(impl BorshSerialize + ?Sized)) -> Vec<u8> {
    borsh::to_vec(value).expect("only a list of 2^32 items fails to encode, and limits forbid it")
}

/// Calls `read` with the encoding of `value`. Most are short, and are made on the stack.
pub(crate) fn with_encoding<T>(value: &impl BorshSerialize, read: impl FnOnce(&[u8]) -> T) -> T {
    const SHORT_BYTES: usize = 256;
    let mut buffer = [0; SHORT_BYTES];
    let mut room: &mut [u8] = &mut buffer;
    match value.serialize(&mut room).map(|()| SHORT_BYTES - room.len()) {
        Ok(length) => read(&buffer[..length]),
        Err(_) => read(&encode(value)),
    }
}

/// The value that `bytes` encode, with nothing left over.
pub fn decode<T: BorshDeserialize>(bytes: &[u8]) -> Result<T> {
    borsh::from_slice(bytes).map_err(|error| Error::invalid(format_args!("bad encoding: {error}")))
}

/// Decodes a newtype through its checking constructor, so that no decoded value breaks its rules.
macro_rules! decode_checked {
    ($type:ty, $raw:ty, $constructor:expr) => {
        impl borsh::BorshDeserialize for $type {
            fn deserialize_reader<R: std::io::Read>(reader: &mut R) -> std::io::Result<Self> {
                $constructor(<$raw>::deserialize_reader(reader)?).map_err(std::io::Error::other)
            }
        }
    };
}

/// Spells a type in JSON as its `Display` text, and reads back that spelling and no other.
macro_rules! spelled_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                input.deserialize_str($crate::encoding::Spelling(std::marker::PhantomData))
            }
        }
    };
}

pub(crate) use {decode_checked, spelled_as_text};

/// Reads a `T` from its one spelling.
pub(crate) struct Spelling<T>(pub(crate) PhantomData<T>);

impl<T: FromStr<Err: Display> + Display> Visitor<'_> for Spelling<T> {
    type Value = T;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a string")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        let value: T = text.parse().map_err(E::custom)?;
        let mut rest = Unmatched(text);
        if write!(rest, "{value}").is_err() || !rest.0.is_empty() {
            return Err(E::custom("a value is not in its canonical spelling"));
        }
        Ok(value)
    }
}

/// What is left of a text. Writing anything else than that fails.
struct Unmatched<'a>(&'a str);

impl Write for Unmatched<'_> {
    fn write_str(&mut self, written: &str) -> fmt::Result {
        self.0 = self.0.strip_prefix(written).ok_or(fmt::Error)?;
        Ok(())
    }
}
