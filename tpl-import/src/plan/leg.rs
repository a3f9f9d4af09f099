//! Legs: the parts into which a row is split, and the note of them that each event carries.
//!
//! The note in an event's evidence is all that later imports know of earlier ones. The index that
//! finds the notes can be made again from the records.

use serde::{Deserialize, Serialize};
use tpl_core::{Digest, DomainName, Timestamp};

use crate::Quantity;

const NOTE_START: &str = "{\"import\":1,";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Part {
    In,
    Out,
    Fee,
    Refund,
}

impl Part {
    pub(super) fn is_credit(self) -> bool {
        matches!(self, Self::In | Self::Refund)
    }
}

/// The best that a leg has to tell it from others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum KnownBy {
    Txid,
    Id,
    Time,
}

impl KnownBy {
    /// Two legs that are known in different ways may be one movement, though their keys differ.
    pub(super) fn others(self) -> impl Iterator<Item = Self> {
        [Self::Txid, Self::Id, Self::Time].into_iter().filter(move |other| *other != self)
    }
}

/// A file's hash and, in a workbook, the mark of one sheet.
pub(super) type Sheet = (Digest, Option<u32>);

/// One direction of one row, as its file gave it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Leg {
    pub(super) domain: DomainName,
    pub(super) part: Part,
    pub(super) time: Timestamp,
    /// The exact size, before rounding.
    pub(super) btc: Quantity,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) txid: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) id: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) link: Option<String>,
    /// How many legs before it in its file are the same in all that [`Leg::key`] holds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) repeat: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) trade: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) hides_fee: bool,
    pub(super) file: Digest,
    /// The start of the hash of the sheet's name. The name itself may be a person's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) sheet: Option<u32>,
    pub(super) line: u64,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Leg {
    /// What every export that holds this leg agrees on. Labels are no part of it, nor is the time
    /// of a row with an id, which a reorganisation or another zone would move.
    pub(super) fn key(&self) -> String {
        let time = self.reference().is_none().then(|| self.time.to_unix());
        let fields = (&self.domain, self.part, self.btc, &self.txid, &self.id, time, self.repeat);
        serde_json::to_string(&fields).expect("text and numbers always serialise")
    }

    pub(super) fn reference(&self) -> Option<&str> {
        self.txid.as_deref().or(self.id.as_deref())
    }

    pub(super) fn known_by(&self) -> KnownBy {
        match (&self.txid, &self.id) {
            (Some(_), _) => KnownBy::Txid,
            (None, Some(_)) => KnownBy::Id,
            (None, None) => KnownBy::Time,
        }
    }

    /// Its txid, id and link.
    pub(super) fn references(&self) -> impl Iterator<Item = &String> {
        [&self.txid, &self.id, &self.link].into_iter().flatten()
    }

    pub(super) fn source(&self) -> Sheet {
        (self.file, self.sheet)
    }

    /// What it shares with the legs that it may cancel or be the other side of.
    pub(super) fn bond(&self) -> Option<(Option<&DomainName>, &str)> {
        let by_txid = self.txid.as_deref().map(|txid| (None, txid));
        by_txid.or(self.link.as_deref().map(|link| (Some(&self.domain), link)))
    }

    /// Its size, rounded.
    pub(super) fn sat(&self) -> u64 {
        self.btc.round_sat().unsigned_abs()
    }

    pub(super) fn signed(&self) -> Quantity {
        if self.part.is_credit() { self.btc } else { -self.btc }
    }
}

pub(super) fn minute(time: Timestamp) -> i64 {
    time.to_unix().div_euclid(60)
}

#[derive(Serialize, Deserialize)]
struct Note<L> {
    /// The version of this note.
    import: u8,
    legs: Vec<L>,
}

/// The note for an event that books `legs`.
pub(super) fn write_note(legs: Vec<&Leg>) -> String {
    serde_json::to_string(&Note { import: 1, legs }).expect("text and numbers always serialise")
}

/// The legs that an event's evidence names: none, unless an import wrote it.
pub(super) fn read_note(reference: &str) -> Vec<Leg> {
    let note =
        reference.starts_with(NOTE_START).then(|| serde_json::from_str::<Note<Leg>>(reference));
    note.and_then(Result::ok).map_or_else(Vec::new, |note| note.legs)
}
