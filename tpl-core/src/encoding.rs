//! The canonical binary encoding, [Borsh](https://borsh.io): little-endian integers, and a length
//! before every string and list. A value has one encoding, and decoding accepts no other.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Error, Result};

/// The canonical encoding of `value`.
pub fn encode(value: &(impl BorshSerialize + ?Sized)) -> Vec<u8> {
    borsh::to_vec(value).expect("only a list of 2^32 items fails to encode, and limits forbid it")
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
                use serde::de::Error as _;
                let text: String = serde::Deserialize::deserialize(input)?;
                let value: Self = text.parse().map_err(D::Error::custom)?;
                if value.to_string() != text {
                    return Err(D::Error::custom("a value is not in its canonical spelling"));
                }
                Ok(value)
            }
        }
    };
}

pub(crate) use {decode_checked, spelled_as_text};
