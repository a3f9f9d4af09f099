//! Telling the legs of a file that the ledger has already from those that are new.

use std::collections::{HashMap, HashSet};

use tpl_core::{DomainName, Result};

use super::leg::{KnownBy, Leg, Sheet, minute};
use super::split::Entry;
use crate::Quantity;
use crate::place::quoted;

/// The legs that earlier imports booked, as far as they can matter to this one, by key.
#[derive(Debug, Default)]
pub(super) struct Known(HashMap<String, Leg>);

/// The legs that one transaction or one row id gives a domain.
type Family<'a> = (&'a DomainName, &'a str, bool);

/// What makes legs a family.
#[derive(Clone, Copy)]
enum Kinship {
    /// The txid, or without one the id. A transaction's credits stand apart from its debits, as
    /// they may come from two wallets of one domain.
    Reference,
    /// The id, where only one of two exports has a txid beside it. If both have, the id may be no
    /// more than the number of an output.
    IdAlone,
}

impl Kinship {
    fn family(self, leg: &Leg, is_booked: bool) -> Option<Family<'_>> {
        let has_txid = leg.txid.is_some();
        Some(match self {
            Self::Reference => (&leg.domain, leg.reference()?, has_txid && leg.part.is_credit()),
            Self::IdAlone => (&leg.domain, leg.id.as_deref()?, has_txid == is_booked),
        })
    }
}

impl Known {
    pub(super) fn insert(&mut self, leg: Leg) {
        self.0.entry(leg.key()).or_insert(leg);
    }

    /// Keeps those of one file's `entries` that are new.
    pub(super) fn sift(&self, entries: &mut Vec<Entry>, warnings: &mut Vec<String>) -> Result<()> {
        let keys: HashSet<&str> = entries.iter().map(|entry| entry.key.as_str()).collect();
        let domains: HashSet<&DomainName> = entries.iter().map(|entry| &entry.leg.domain).collect();
        let is_absent = |(key, leg): &(&String, &Leg)| {
            domains.contains(&leg.domain) && !keys.contains(key.as_str())
        };
        let absent: Vec<&Leg> = self.0.iter().filter(is_absent).map(|(_, leg)| leg).collect();

        let mut earlier: Vec<Option<&Leg>> =
            entries.iter().map(|entry| self.0.get(&entry.key)).collect();
        let absent = match_families(Kinship::Reference, entries, &mut earlier, absent)?;
        let absent = match_families(Kinship::IdAlone, entries, &mut earlier, absent)?;
        match_twins(entries, &mut earlier, &absent);

        let mut moved = entries.iter().zip(&earlier).filter_map(|(entry, earlier)| {
            earlier
                .filter(|leg| leg.time.to_unix().abs_diff(entry.leg.time.to_unix()) >= 60)
                .map(|leg| (entry, leg))
        });
        if let Some((entry, leg)) = moved.next() {
            warnings.push(format!(
                "{}: this row is dated {}, and was imported before as {}; {} more differ in time. The \
                 ledger keeps the times that it has. Check --zone",
                entry.place,
                entry.leg.time,
                leg.time,
                moved.count()
            ));
        }
        let mut renamed = entries.iter().zip(&earlier).filter_map(|(entry, earlier)| {
            let (new, old) = (&entry.leg, (*earlier)?);
            let old_id = old.id.as_ref()?;
            (new.txid != old.txid && new.id.as_ref()? != old_id).then_some((entry, old_id))
        });
        if let Some((entry, old_id)) = renamed.next() {
            warnings.push(format!(
                "{}: this row counts as a duplicate of one with the same amount and minute, though \
                 that had the id {}; {} more differ in id. If it is another movement, append it",
                entry.place,
                quoted(old_id),
                renamed.count()
            ));
        }
        let mut is_new = earlier.iter().map(Option::is_none).collect::<Vec<bool>>().into_iter();
        entries.retain(|_| is_new.next().unwrap_or(false));

        Ok(())
    }
}

/// Settles transactions and ids that the ledger has with other legs than the file has. With equal
/// sums they are one thing in two formats, such as with the fee inside and beside. Otherwise the
/// two exports contradict each other. Returns the absent legs that remain unexplained.
fn match_families<'a>(
    kinship: Kinship,
    entries: &[Entry],
    earlier: &mut [Option<&'a Leg>],
    absent: Vec<&'a Leg>,
) -> Result<Vec<&'a Leg>> {
    let mut booked: HashMap<Family<'a>, Vec<&Leg>> = HashMap::new();
    let mut unexplained = Vec::new();
    for leg in absent {
        match kinship.family(leg, true) {
            Some(family) => booked.entry(family).or_default().push(leg),
            None => unexplained.push(leg),
        }
    }
    let mut fresh: HashMap<Family<'_>, Vec<usize>> = HashMap::new();
    for (index, entry) in entries.iter().enumerate().filter(|(index, _)| earlier[*index].is_none())
    {
        if let Some(family) = kinship.family(&entry.leg, false) {
            fresh.entry(family).or_default().push(index);
        }
    }
    let mut conflicts = Vec::new();
    for (family, legs) in booked {
        let Some(indices) = fresh.get(&family) else {
            unexplained.extend(legs);
            continue;
        };
        let old_ids: Option<HashSet<&String>> = legs.iter().map(|leg| leg.id.as_ref()).collect();
        let is_other_output = |index: &usize| {
            old_ids
                .as_ref()
                .zip(entries[*index].leg.id.as_ref())
                .is_some_and(|(old, id)| !old.contains(id))
        };
        if indices.iter().all(is_other_output) {
            continue;
        }
        let before: Quantity = legs.iter().map(|leg| leg.signed()).sum();
        let now: Quantity = indices.iter().map(|index| entries[*index].leg.signed()).sum();
        if before == now {
            indices.iter().for_each(|index| earlier[*index] = Some(legs[0]));
        } else {
            conflicts.push((indices[0], family.1, before, now));
        }
    }
    let Some((index, reference, before, now)) = conflicts.into_iter().min() else {
        return Ok(unexplained);
    };
    let Entry { leg, place, .. } = &entries[index];
    Err(place.error(format!(
        "{} was imported into {} before with other content: {before} BTC then, {now} BTC here. If \
         this is another wallet, give it a domain of its own. If the earlier row was wrong, reverse \
         its event, append the right one, and leave this row out",
        quoted(reference),
        leg.domain
    )))
}

/// Finds legs whose key changed though they did not: the same row read in another zone, or the same
/// minute in a format that has other references. Two txids that differ are two movements, and so are
/// two ids that differ where neither row has a txid.
fn match_twins<'a>(entries: &[Entry], earlier: &mut [Option<&'a Leg>], absent: &[&'a Leg]) {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Mark {
        Row(Sheet, u64),
        Minute(i64),
    }
    let marks = |leg: &Leg| [Mark::Row(leg.source(), leg.line), Mark::Minute(minute(leg.time))];
    let mut twins: HashMap<_, Vec<usize>> = HashMap::new();
    for (index, leg) in absent.iter().enumerate() {
        for mark in marks(leg) {
            let likeness = (&leg.domain, leg.part, leg.btc, mark, leg.known_by());
            twins.entry(likeness).or_default().push(index);
        }
    }
    let mut is_taken = vec![false; absent.len()];
    for (Entry { leg, .. }, earlier) in
        entries.iter().zip(earlier).filter(|(_, earlier)| earlier.is_none())
    {
        let (own, [row, same_minute]) = (leg.known_by(), marks(leg));
        let in_another_zone = (own == KnownBy::Time).then_some((row, own));
        let in_another_form = [row, same_minute]
            .into_iter()
            .flat_map(|mark| own.others().map(move |other| (mark, other)));
        *earlier = in_another_zone.into_iter().chain(in_another_form).find_map(|(mark, by)| {
            let candidates = twins.get_mut(&(&leg.domain, leg.part, leg.btc, mark, by))?;
            let index = std::iter::from_fn(|| candidates.pop()).find(|index| !is_taken[*index])?;
            is_taken[index] = true;
            Some(absent[index])
        });
    }
}
