//! Consensus encodings as JSON strings, and other programs' words made safe to show.

use std::fmt::Display;

use bitcoin::consensus::encode::{Decodable, Encodable, deserialize_hex, serialize_hex};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::limits::MAX_QUOTED_CHARS;

/// A value that serde writes as its consensus encoding in hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hex<T>(pub(crate) T);

impl<T: Encodable> Serialize for Hex<T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&serialize_hex(&self.0))
    }
}

impl<'de, T: Decodable> Deserialize<'de> for Hex<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        deserialize_hex(&String::deserialize(from)?).map(Self).map_err(de::Error::custom)
    }
}

/// A server's or a file's words, shortened and without control characters.
pub(crate) fn quoted(words: impl Display) -> String {
    let words = words.to_string();
    let shown = words.trim().chars().take(MAX_QUOTED_CHARS);
    shown.map(|character| if character.is_control() { ' ' } else { character }).collect()
}

/// Serde for an optional PSBT, as base64.
pub(crate) mod psbt {
    use bitcoin::Psbt;
    use serde::{Deserialize as _, Deserializer, Serialize as _, Serializer, de};

    pub(crate) fn serialize<S: Serializer>(psbt: &Option<Psbt>, to: S) -> Result<S::Ok, S::Error> {
        psbt.as_ref().map(Psbt::to_string).serialize(to)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<Psbt>, D::Error> {
        let text: Option<String> = Option::deserialize(from)?;
        text.map(|text| text.parse()).transpose().map_err(de::Error::custom)
    }
}
