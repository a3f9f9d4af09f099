//! Telling the legs of a file that the ledger has already from those that are new.

use std::collections::{HashMap, HashSet};

use tpl_core::{Digest, DomainName, Result};

use super::leg::{Leg, Part};
use super::split::Entry;
use crate::Quantity;
use crate::place::quoted;

/// The legs that earlier imports booked, as far as they can matter to this one, by key.
#[derive(Debug, Default)]
pub(super) struct Known(HashMap<String, Leg>);

/// The legs that one transaction or one row id gives a domain. A transaction's credits stand apart
/// from its debits, as they may come from two wallets of one domain.
type Family<'a> = (&'a DomainName, &'a str, bool);

fn family(leg: &Leg) -> Option<Family<'_>> {
    Some((&leg.domain, leg.reference()?, leg.txid.is_some() && leg.part.is_credit()))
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
        let absent: Vec<&Leg> = match_families(entries, &mut earlier, absent)?;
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
        let mut is_new = earlier.iter().map(Option::is_none).collect::<Vec<bool>>().into_iter();
        entries.retain(|_| is_new.next().unwrap_or(false));

        Ok(())
    }
}

/// Settles transactions and ids that the ledger has with other legs than the file has. With equal
/// sums they are one thing in two formats, such as with the fee inside and beside. Otherwise the
/// two exports contradict each other. Returns the absent legs that remain unexplained.
fn match_families<'a>(
    entries: &[Entry],
    earlier: &mut [Option<&'a Leg>],
    absent: Vec<&'a Leg>,
) -> Result<Vec<&'a Leg>> {
    let mut booked: HashMap<Family<'a>, Vec<&Leg>> = HashMap::new();
    let mut unexplained: Vec<&Leg> = Vec::new();
    for leg in absent {
        match family(leg) {
            Some(family) => booked.entry(family).or_default().push(leg),
            None => unexplained.push(leg),
        }
    }
    let mut fresh: HashMap<Family<'_>, Vec<usize>> = HashMap::new();
    for (index, entry) in entries.iter().enumerate().filter(|(index, _)| earlier[*index].is_none())
    {
        if let Some(family) = family(&entry.leg) {
            fresh.entry(family).or_default().push(index);
        }
    }
    let mut conflicts: Vec<(usize, Quantity, Quantity)> = Vec::new();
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
            conflicts.push((indices[0], before, now));
        }
    }
    let Some((index, before, now)) = conflicts.into_iter().min() else { return Ok(unexplained) };
    let Entry { leg, place, .. } = &entries[index];
    Err(place.error(format!(
        "{} was imported into {} before with other content: {before} BTC then, {now} BTC here. If \
         this is another wallet, give it a domain of its own. If the earlier row was wrong, reverse \
         its event, append the right one, and leave this row out",
        quoted(leg.reference().unwrap_or_default()),
        leg.domain
    )))
}

/// Finds legs whose key changed though they did not: the same file read in another zone, or a
/// newer version of the format that has ids where the older had none.
fn match_twins<'a>(entries: &[Entry], earlier: &mut [Option<&'a Leg>], absent: &[&'a Leg]) {
    #[derive(PartialEq, Eq, Hash)]
    enum Mark {
        File(Digest),
        Minute { minute: i64, has_reference: bool },
    }
    let marks = |leg: &Leg, has_reference: bool| {
        [Mark::File(leg.file), Mark::Minute { minute: leg.time.to_unix() / 60, has_reference }]
    };
    let mut twins: HashMap<(&DomainName, Part, Quantity, Mark), Vec<usize>> = HashMap::new();
    for (index, leg) in absent.iter().enumerate() {
        for mark in marks(leg, leg.reference().is_some()) {
            twins.entry((&leg.domain, leg.part, leg.btc, mark)).or_default().push(index);
        }
    }
    let mut is_taken: Vec<bool> = vec![false; absent.len()];
    for (Entry { leg, .. }, earlier) in
        entries.iter().zip(earlier).filter(|(_, earlier)| earlier.is_none())
    {
        *earlier = marks(leg, leg.reference().is_none()).into_iter().find_map(|mark| {
            let candidates: &mut Vec<usize> =
                twins.get_mut(&(&leg.domain, leg.part, leg.btc, mark))?;
            let index = std::iter::from_fn(|| candidates.pop()).find(|index| !is_taken[*index])?;
            is_taken[index] = true;
            Some(absent[index])
        });
    }
}
