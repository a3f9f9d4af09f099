//! JSON in which a value has one reading: no repeated key, no fraction, bounded depth.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt;
use std::io;
use std::marker::PhantomData;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::de::{self, DeserializeOwned, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::{Error, Result, ensure, limits};

const TOO_DEEP: &str = "a value is nested too deeply";
const TOO_MANY: &str = "there are more values than the limit";

/// A value whose shape only an adapter knows: a binding, a proof, a table's cell. It is hashed in
/// the canonical binary encoding, never as text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, BorshSerialize)]
#[serde(untagged)]
pub enum Json {
    /// `null`.
    #[default]
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// A string.
    Text(String),
    /// An array.
    List(Vec<Json>),
    /// An object.
    Object(BTreeMap<String, Json>),
}

impl Json {
    /// The JSON form of `value`, which must hold no fraction and no number past 63 bits.
    pub fn of(value: &impl Serialize) -> Result<Self> {
        serde_json::to_value(value).and_then(Deserialize::deserialize).map_err(Error::invalid)
    }

    /// Reads a `T`, and refuses unless this is exactly how that `T` is written. So a field that
    /// `T` ignores, a missing optional field or another spelling of a value never passes.
    pub fn parse<T: Serialize + DeserializeOwned>(&self) -> Result<T> {
        let value = serde_json::to_value(self).and_then(T::deserialize).map_err(Error::invalid)?;
        ensure!(
            Self::of(&value)? == *self,
            invalid,
            "a field is unknown, missing or not in its canonical spelling"
        );
        Ok(value)
    }

    /// As [`parse`](Self::parse), for an object whose field `version` must be `version`. A later one
    /// is no lie, whatever fields it has: the error is of kind [`Unavailable`](crate::ErrorKind).
    pub fn parse_version<T: Serialize + DeserializeOwned>(&self, version: u32) -> Result<T> {
        let stated = match self {
            Self::Object(fields) => fields.get("version"),
            _ => None,
        };
        match stated {
            Some(Self::Integer(stated)) if *stated == i64::from(version) => self.parse(),
            Some(Self::Integer(stated)) if *stated > i64::from(version) => Err(Error::unavailable(
                format_args!("it is of version {stated}, and this build reads version {version}"),
            )),
            _ => Err(Error::invalid(format_args!("it is not of version {version}"))),
        }
    }

    fn decode(reader: &mut impl io::Read, depth: usize) -> io::Result<Self> {
        let depth = depth.checked_sub(1).ok_or_else(|| io::Error::other(TOO_DEEP))?;
        Ok(match u8::deserialize_reader(reader)? {
            0 => Self::Null,
            1 => Self::Bool(bool::deserialize_reader(reader)?),
            2 => Self::Integer(i64::deserialize_reader(reader)?),
            3 => Self::Text(String::deserialize_reader(reader)?),
            4 => {
                let items =
                    (0..u32::deserialize_reader(reader)?).map(|_| Self::decode(reader, depth));
                Self::List(items.collect::<io::Result<Vec<Self>>>()?)
            }
            5 => {
                let mut fields = BTreeMap::new();
                for _ in 0..u32::deserialize_reader(reader)? {
                    let key = String::deserialize_reader(reader)?;
                    if fields.last_key_value().is_some_and(|(last, _)| *last >= key) {
                        return Err(io::Error::other("the keys of an object are out of order"));
                    }
                    fields.insert(key, Self::decode(reader, depth)?);
                }
                Self::Object(fields)
            }
            _ => return Err(io::Error::other("unknown kind of value")),
        })
    }
}

impl BorshDeserialize for Json {
    fn deserialize_reader<R: io::Read>(reader: &mut R) -> io::Result<Self> {
        Self::decode(reader, limits::JSON_DEPTH)
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Nested::new(&Cell::new(limits::JSON_MEMORY_BYTES)).deserialize(input)
    }
}

/// Reads a [`Json`] within a depth and a budget of memory. A limit on the bytes of its text would not
/// do: an object of seven bytes takes ninety times that.
#[derive(Clone, Copy)]
pub(crate) struct Nested<'a> {
    levels: usize,
    budget_bytes: &'a Cell<usize>,
}

impl<'a> Nested<'a> {
    /// About what a value takes in a list or an object, and what an object takes besides.
    const VALUE_BYTES: usize = 64;
    const OBJECT_BYTES: usize = 640;

    pub(crate) fn new(budget_bytes: &'a Cell<usize>) -> Self {
        Self { levels: limits::JSON_DEPTH, budget_bytes }
    }

    fn spend<E: de::Error>(self, bytes: usize) -> Result<(), E> {
        let left = self.budget_bytes.get().checked_sub(bytes);
        left.map(|left| self.budget_bytes.set(left)).ok_or_else(|| E::custom(TOO_MANY))
    }
}

impl<'de> DeserializeSeed<'de> for Nested<'_> {
    type Value = Json;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Json, D::Error> {
        self.spend(Self::VALUE_BYTES)?;
        let levels = self.levels.checked_sub(1).ok_or_else(|| de::Error::custom(TOO_DEEP))?;
        input.deserialize_any(Self { levels, ..self })
    }
}

impl<'de> Visitor<'de> for Nested<'_> {
    type Value = Json;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a value with whole numbers only")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Json, E> {
        Ok(Json::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Json, E> {
        Ok(Json::Integer(value))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Json, E> {
        i64::try_from(value).map(Json::Integer).map_err(|_| E::custom("a number is too large"))
    }

    fn visit_str<E>(self, value: &str) -> Result<Json, E> {
        Ok(Json::Text(value.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Json, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = input.next_element_seed(self)? {
            items.push(item);
        }
        Ok(Json::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, input: A) -> Result<Json, A::Error> {
        self.spend(Self::OBJECT_BYTES)?;
        UniqueKeys(self).visit_map(input).map(Json::Object)
    }
}

/// Reads an object whose values `S` reads. Serde's own maps let the last of two equal keys win.
struct UniqueKeys<S>(S);

impl<'de, S: DeserializeSeed<'de> + Copy> Visitor<'de> for UniqueKeys<S> {
    type Value = BTreeMap<String, S::Value>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        let mut fields = BTreeMap::new();
        while let Some(key) = input.next_key::<String>()? {
            if fields.contains_key(&key) {
                return Err(de::Error::custom(format_args!("duplicate field `{key}`")));
            }
            fields.insert(key, input.next_value_seed(self.0)?);
        }
        Ok(fields)
    }
}

/// For `#[serde(deserialize_with)]` on every map that a verifier reads.
pub(crate) fn unique_keys<'de, D: Deserializer<'de>, V: Deserialize<'de>>(
    input: D,
) -> Result<BTreeMap<String, V>, D::Error> {
    input.deserialize_map(UniqueKeys(PhantomData))
}

/// For `#[serde(deserialize_with)]` on an `Option`, which serde would otherwise let be left out.
pub(crate) fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Option<T>, D::Error> {
    Deserialize::deserialize(input)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{decode, encode};

    fn read(text: &str) -> serde_json::Result<Json> {
        serde_json::from_str(text)
    }

    #[test]
    fn both_encodings_give_back_the_value() {
        let text = r#"{"a":[null,true,-5,"x"],"b":{}}"#;
        let value = read(text).unwrap();
        assert_eq!(serde_json::to_string(&value).unwrap(), text);
        assert_eq!(decode::<Json>(&encode(&value)).unwrap(), value);
    }

    #[test]
    fn a_value_with_two_readings_is_refused() {
        for text in [r#"{"a":1,"a":1}"#, "1.0", "1e3", "9223372036854775808"] {
            assert!(read(text).is_err(), "{text}");
        }
    }

    #[test]
    fn binary_keys_that_are_repeated_or_out_of_order_are_refused() {
        let object = |keys: [&str; 2]| encode(&(5_u8, keys.map(|key| (key, Json::Null)).to_vec()));
        decode::<Json>(&object(["a", "b"])).unwrap();
        for keys in [["b", "a"], ["a", "a"]] {
            assert!(
                decode::<Json>(&object(keys)).unwrap_err().to_string().contains("out of order")
            );
        }
    }

    #[test]
    fn deep_nesting_is_refused_in_both_encodings() {
        let text = format!("{}{}", "[".repeat(33), "]".repeat(33));
        assert!(read(&text).unwrap_err().to_string().contains(TOO_DEEP));
        let bytes = [4, 1, 0, 0, 0].repeat(1_000_000);
        assert!(decode::<Json>(&bytes).unwrap_err().to_string().contains(TOO_DEEP));
    }

    #[test]
    fn many_small_objects_are_refused_for_the_memory_that_they_take() {
        let within = |budget_bytes: usize| {
            let mut input = serde_json::Deserializer::from_str(r#"[{"":0},{"":0},{"":0}]"#);
            Nested::new(&Cell::new(budget_bytes)).deserialize(&mut input)
        };
        assert!(within(3_000).is_ok());
        assert!(within(2_000).unwrap_err().to_string().contains(TOO_MANY));
    }

    #[test]
    fn every_value_of_a_list_counts_against_the_memory() {
        let mut input = serde_json::Deserializer::from_str("[0,0,0,0]");
        let refusal = Nested::new(&Cell::new(4 * Nested::VALUE_BYTES)).deserialize(&mut input);
        assert!(refusal.unwrap_err().to_string().contains(TOO_MANY));
    }

    #[test]
    fn parse_refuses_what_the_type_would_overlook() {
        #[derive(Serialize, Deserialize)]
        struct Lax {
            a: Option<u8>,
        }
        assert_eq!(read(r#"{"a":1}"#).unwrap().parse::<Lax>().unwrap().a, Some(1));
        for text in [r#"{"a":1,"b":2}"#, "{}", "[1]"] {
            assert!(read(text).unwrap().parse::<Lax>().is_err(), "{text}");
        }
    }
}
