//! The events that new legs and their pairs come to.

use std::collections::HashMap;

use tpl_core::{Amount, DomainName, DraftId, EventDraft, Result, SourceLine, Tags};

use super::leg::{Leg, Part, write_note};
use super::pair::{End, Origin, Pair};
use super::split::Entry;
use super::{EXTERNAL, FEE};
use crate::{Draft, Place};

/// An event before its note is written.
struct Booking<'a> {
    event: EventDraft,
    /// Its own leg for each domain first, then any that cancelled out and have no event.
    legs: Vec<&'a Leg>,
    place: &'a Place,
}

/// The drafts for `pairs`, for what is left of `ends`, and for `fees`, in order of time.
pub(super) fn drafts<'a>(
    ends: &[End<'a>],
    pairs: &[Pair],
    fees: &[&'a Entry],
) -> Result<Vec<Draft>> {
    let mut bookings: Vec<Booking<'a>> = Vec::new();
    // An error about an earlier event is blamed on the new row that it is paired with.
    let mut blamed: Vec<Option<&Place>> = ends.iter().map(|end| end.origin.place()).collect();
    for pair in pairs {
        let place: Option<&Place> =
            blamed[pair.outflow].or(blamed[pair.inflow]).or(blamed.first().copied().flatten());
        for index in [pair.outflow, pair.inflow] {
            blamed[index] = blamed[index].or(place);
        }
    }

    for (end, place) in ends.iter().zip(&blamed) {
        let Some(place) = place else { continue };
        if let Origin::Booked(earlier) = end.origin {
            let mut undo: Booking<'_> = alone(end.leg, end.origin, "reversal", earlier.sat, place)?;
            std::mem::swap(&mut undo.event.from, &mut undo.event.to);
            undo.event.id = DraftId::reversal_of(&earlier.id);
            undo.event.reverses = Some(earlier.id.clone());
            undo.event.memo = "this was one side of a transfer".into();
            bookings.push(undo);
        }
        if end.left_sat > 0 {
            bookings.push(alone(end.leg, end.origin, "leg", end.left_sat, place)?);
        }
    }
    let mut cancelled: Vec<&Leg> = Vec::new();
    for pair in pairs {
        let (outflow, inflow) = (&ends[pair.outflow], &ends[pair.inflow]);
        let Some(place) = blamed[pair.outflow] else { continue };
        if outflow.leg.domain == inflow.leg.domain {
            cancelled.extend([outflow.leg, inflow.leg]);
        } else {
            let role: String = format!("transfer to {}", inflow.origin.key());
            let mut transfer: Booking<'_> =
                alone(outflow.leg, outflow.origin, &role, pair.sat, place)?;
            transfer.event.to = inflow.leg.domain.clone();
            // At the earlier time the coins are in neither the air nor both places.
            transfer.event.time = outflow.leg.time.min(inflow.leg.time);
            transfer.legs.push(inflow.leg);
            bookings.push(transfer);
        }
        if pair.fee_sat > 0 {
            let mut fee: Booking<'_> =
                alone(outflow.leg, outflow.origin, "hidden fee", pair.fee_sat, place)?;
            fee.event.to = DomainName::new(FEE)?;
            bookings.push(fee);
        }
    }
    for entry in fees {
        bookings.push(alone(&entry.leg, Origin::New(entry), "leg", entry.sat, &entry.place)?);
    }
    note_cancelled(&mut bookings, &cancelled);

    // Within a second: what is undone, then what comes in, so that no domain seems overdrawn.
    bookings.sort_by_key(|Booking { event, legs, .. }| {
        (event.time, event.reverses.is_none(), !legs[0].part.is_credit(), legs[0].line)
    });
    let finish = |Booking { mut event, legs, place }: Booking<'_>| {
        event.evidence.source = Some(SourceLine { sha256: legs[0].file, line: legs[0].line });
        event.evidence.reference = write_note(legs);
        Draft { event, place: place.clone() }
    };
    Ok(bookings.into_iter().map(finish).collect())
}

/// `sat` of one leg, against `external` or `fee`.
fn alone<'a>(
    leg: &'a Leg,
    origin: Origin<'_>,
    role: &str,
    sat: u64,
    place: &'a Place,
) -> Result<Booking<'a>> {
    let other =
        DomainName::new(if matches!(leg.part, Part::In | Part::Out) { EXTERNAL } else { FEE })?;
    let (from, to) = if leg.part.is_credit() {
        (other, leg.domain.clone())
    } else {
        (leg.domain.clone(), other)
    };
    let id = DraftId::Derived(format!("import {role}\n{}", origin.key()));
    let amount: Amount = Amount::from_sat(sat).map_err(|error| place.error(error))?;
    let mut event = EventDraft::new(id, leg.time, from, to, amount);
    (event.memo, event.tags) = match origin {
        Origin::New(entry) => {
            (entry.memo.clone(), Tags::from([("import".into(), entry.format.into())]))
        }
        Origin::Booked(earlier) => (earlier.memo.clone(), earlier.tags.clone()),
    };
    if !leg.btc.is_whole_sat() || origin.was_rounded() {
        event.tags.insert("exact_btc".into(), leg.btc.to_string());
    }
    Ok(Booking { event, legs: vec![leg], place })
}

/// Legs that cancel out within a domain have no event of their own. They are noted on another
/// event of their transaction, so that an export which starts between them does not book one alone.
fn note_cancelled<'a>(bookings: &mut [Booking<'a>], cancelled: &[&'a Leg]) {
    let hosts: HashMap<_, usize> =
        bookings.iter().map(|booking| booking.legs[0].bond()).zip(0..).collect();
    for both in cancelled.chunks(2) {
        let Some(&host) = hosts.get(&both[0].bond()) else { continue };
        let legs: Vec<&Leg> = [&bookings[host].legs, both].concat();
        if write_note(legs.clone()).len() <= tpl_core::limits::TEXT_BYTES {
            bookings[host].legs = legs;
        }
    }
}

impl<'a> Origin<'a> {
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

    /// Whether the rounding of the running balance moved a satoshi into or out of this leg.
    fn was_rounded(self) -> bool {
        matches!(self, Self::New(entry) if entry.leg.btc.round_sat().unsigned_abs() != entry.sat)
    }
}
