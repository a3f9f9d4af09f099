//! The events that new legs and their pairs come to.

use std::collections::HashMap;

use tpl_core::{Amount, DomainName, DraftId, EventDraft, Result, SourceLine, Tags, Timestamp};

use super::leg::{Leg, Part, write_note};
use super::pair::{End, Origin, Pair, Unpaired};
use super::split::Entry;
use super::{EXTERNAL, FEE};
use crate::internal::Draft;
use crate::{Place, draft};

/// The events of a [`Plan`](super::Plan), in order of time. Each is made when it is asked for.
#[derive(Debug)]
pub struct Drafts<'a>(std::vec::IntoIter<Booking<'a>>);

impl Iterator for Drafts<'_> {
    type Item = Result<Draft>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|booking| booking.draft())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Drafts<'_> {}

/// What an event does with its leg.
#[derive(Clone, Copy, Debug)]
enum Role<'a> {
    /// Books it against `external`, or against `fee` if it is one.
    Alone,
    /// Undoes the event that booked it so.
    Reversal(&'a Unpaired),
    /// Books it into the domain of its other side.
    Transfer(Origin<'a>),
    /// Books the part of it that the other side never received.
    HiddenFee,
}

#[derive(Debug)]
struct Booking<'a> {
    origin: Origin<'a>,
    role: Role<'a>,
    sat: u64,
    /// Legs of the same transaction that cancelled out, and so have no event.
    cancelled: Vec<&'a Leg>,
    /// The row to blame for an error.
    place: &'a Place,
}

/// The drafts for `pairs`, for what is left of `ends`, and for `fees`.
pub(super) fn drafts<'a>(ends: &[End<'a>], pairs: &[Pair], fees: &[&'a Entry]) -> Drafts<'a> {
    // An earlier event is touched only if it is paired, and the new row is then blamed for it.
    let mut blamed: Vec<Option<&Place>> = ends.iter().map(|end| end.origin.place()).collect();
    let any_new = blamed.first().copied().flatten();
    for pair in pairs {
        let place = blamed[pair.outflow].or(blamed[pair.inflow]).or(any_new);
        for index in [pair.outflow, pair.inflow] {
            blamed[index] = blamed[index].or(place);
        }
    }
    let mut bookings = Vec::new();
    let mut book = |origin: Origin<'a>, role: Role<'a>, sat: u64, place: Option<&'a Place>| {
        let booking = |place| Booking { origin, role, sat, cancelled: Vec::new(), place };
        bookings.extend(place.filter(|_| sat > 0).map(booking));
    };
    for (end, place) in ends.iter().zip(&blamed) {
        if let Origin::Booked(earlier) = end.origin {
            book(end.origin, Role::Reversal(earlier), earlier.sat, *place);
        }
        book(end.origin, Role::Alone, end.left_sat, *place);
    }
    let mut cancelled = Vec::new();
    for pair in pairs {
        let (outflow, inflow) = (&ends[pair.outflow], &ends[pair.inflow]);
        if outflow.leg.domain == inflow.leg.domain {
            cancelled.push([outflow.leg, inflow.leg]);
        } else {
            book(outflow.origin, Role::Transfer(inflow.origin), pair.sat, blamed[pair.outflow]);
        }
        book(outflow.origin, Role::HiddenFee, pair.fee_sat, blamed[pair.outflow]);
    }
    for entry in fees {
        book(Origin::New(entry), Role::Alone, entry.sat, Some(&entry.place));
    }
    note_cancelled(&mut bookings, &cancelled);

    // Within a second: what is undone, then what comes in, so that no domain seems overdrawn.
    bookings.sort_by_key(|booking| {
        let leg = booking.origin.leg();
        (
            booking.time(),
            !matches!(booking.role, Role::Reversal(_)),
            !leg.part.is_credit(),
            leg.line,
        )
    });
    Drafts(bookings.into_iter())
}

/// Legs that cancel out within a domain have no event of their own. They are noted on another
/// event of their transaction, so that an export which starts between them does not book one alone.
fn note_cancelled<'a>(bookings: &mut [Booking<'a>], cancelled: &[[&'a Leg; 2]]) {
    let bonds = bookings
        .iter()
        .zip(0..)
        .filter_map(|(booking, index)| Some((booking.origin.leg().bond()?, index)));
    let hosts: HashMap<_, usize> = bonds.collect();
    for both in cancelled {
        let Some(host) = both[0].bond().and_then(|bond| hosts.get(&bond)) else { continue };
        let host = &mut bookings[*host];
        if write_note([&host.legs()[..], both].concat()).len() <= tpl_core::limits::TEXT_BYTES {
            host.cancelled.extend(both);
        }
    }
}

impl<'a> Booking<'a> {
    /// At the earlier of a transfer's two times, its coins are neither missing nor in both places.
    fn time(&self) -> Timestamp {
        match self.role {
            Role::Transfer(other) => self.origin.leg().time.min(other.leg().time),
            _ => self.origin.leg().time,
        }
    }

    /// Its own leg for each domain first.
    fn legs(&self) -> Vec<&'a Leg> {
        let mut legs = vec![self.origin.leg()];
        if let Role::Transfer(other) = self.role {
            legs.push(other.leg());
        }
        legs.extend(&self.cancelled);
        legs
    }

    fn draft(&self) -> Result<Draft> {
        let (leg, key) = (self.origin.leg(), self.origin.key());
        let derived = |role: &str| DraftId::Derived(format!("import {role}\n{key}"));
        let outside = if matches!(leg.part, Part::In | Part::Out) { EXTERNAL } else { FEE };
        let (id, other) = match self.role {
            Role::Alone => (derived("leg"), DomainName::new(outside)?),
            Role::Reversal(earlier) => {
                (DraftId::reversal_of(&earlier.id), DomainName::new(outside)?)
            }
            Role::Transfer(other) => {
                (derived(&format!("transfer to {}", other.key())), other.leg().domain.clone())
            }
            Role::HiddenFee => (derived("hidden fee"), DomainName::new(FEE)?),
        };
        let comes_in = leg.part.is_credit() != matches!(self.role, Role::Reversal(_));
        let (from, to) =
            if comes_in { (other, leg.domain.clone()) } else { (leg.domain.clone(), other) };
        let amount = Amount::from_sat(self.sat).map_err(|error| self.place.error(error))?;
        let mut event = EventDraft::new(id, self.time(), from, to, amount);
        (event.memo, event.tags) = self.origin.memo_and_tags();
        if let Role::Reversal(earlier) = self.role {
            event.reverses = Some(earlier.id.clone());
            event.memo = "this was one side of a transfer".into();
        }
        event.evidence.source = Some(SourceLine { sha256: leg.file, line: leg.line });
        event.evidence.reference = write_note(self.legs());
        Ok(Draft { event, place: self.place.clone(), role: draft::Role::Leg })
    }
}

impl<'a> Origin<'a> {
    fn leg(self) -> &'a Leg {
        match self {
            Self::New(entry) => &entry.leg,
            Self::Booked(earlier) => &earlier.leg,
        }
    }

    fn key(self) -> &'a str {
        match self {
            Self::New(entry) => &entry.key,
            Self::Booked(earlier) => earlier.id.as_str(),
        }
    }

    fn place(self) -> Option<&'a Place> {
        match self {
            Self::New(entry) => Some(&entry.place),
            Self::Booked(_) => None,
        }
    }

    fn memo_and_tags(self) -> (String, Tags) {
        let Entry { leg, sat, memo, format, .. } = match self {
            Self::New(entry) => entry,
            Self::Booked(earlier) => return (earlier.memo.clone(), earlier.tags.clone()),
        };
        let mut tags = Tags::from([("import".into(), (*format).into())]);
        if !leg.btc.is_whole_sat() || leg.btc.round_sat().unsigned_abs() != *sat {
            tags.insert("exact_btc".into(), leg.btc.to_string());
        }
        (memo.clone(), tags)
    }
}
