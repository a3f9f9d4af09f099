//! From statements, and what the ledger holds, to the events that are missing.

mod book;
mod known;
mod leg;
mod match_key;
mod opening;
mod overlap;
mod pair;
mod repeat;
mod split;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::RangeInclusive;

use tpl_core::{Amount, Balance, DomainName, EventId, Result, Tags, Timestamp};

pub use book::Drafts;
use known::Known;
use leg::{Leg, Part, Sheet};
pub use match_key::MatchKey;
use match_key::SLACK_SECONDS;
use opening::OpeningCheck;
use overlap::Overlaps;
pub use pair::{Decision, Proposal, Side};
use pair::{End, LATEST_ARRIVAL_SECONDS, Origin, Unpaired};
pub use repeat::{ExportedRows, Newcomer, Repeat};
pub use split::Destination;
use split::Entry;

use crate::Statement;
use crate::place::bad;

const EXTERNAL: &str = "external";
const FEE: &str = "fee";

/// An event that the ledger holds. Its domains are spelled as they were declared.
#[derive(Clone, Copy, Debug)]
pub struct Booked<'a> {
    /// Its id.
    pub id: &'a EventId,
    /// When it happened.
    pub time: Timestamp,
    /// When it enters the ledger's balances: then, or for a late event at the start of a later day.
    pub counts_from: Timestamp,
    /// The source.
    pub from: &'a DomainName,
    /// The destination.
    pub to: &'a DomainName,
    /// What moved.
    pub amount: Amount,
    /// Its memo.
    pub memo: &'a str,
    /// Its tags.
    pub tags: &'a Tags,
    /// The reference in its evidence.
    pub reference: &'a str,
    /// The event that it undoes.
    pub reverses: Option<&'a EventId>,
}

/// Works out what importing some statements adds to a ledger.
///
/// First [`add`](Self::add) every statement. Then, in the ledger's write lock, give it the
/// [balances](Self::start_from), and let it [`observe`](Self::observe) each event that counts within
/// its [`spans`](Self::spans) or has one of its [`match_keys`](Self::match_keys): once, in any
/// order, and among any others. Then [`finish`](Self::finish), and append the drafts.
#[derive(Debug, Default)]
pub struct Planner {
    files: Vec<Vec<Entry>>,
    /// The legs of all files that the ledger lacks.
    new: Vec<Entry>,
    checks: Vec<OpeningCheck>,
    /// The txids, ids and links of all legs.
    references: HashSet<String>,
    /// The times of all legs and of all opening balances, in seconds since 1970.
    times: BTreeSet<i64>,
    known: Known,
    overlaps: Overlaps,
    unpaired: BTreeMap<EventId, Unpaired>,
    reversed: Vec<EventId>,
    /// The domains into which each file or sheet has gone, in this import or an earlier one.
    domains: BTreeMap<Sheet, HashSet<DomainName>>,
}

/// What an import comes to.
#[derive(Debug)]
#[non_exhaustive]
pub struct Plan<'a> {
    /// The events to append, in order of time.
    pub drafts: Drafts<'a>,
    /// The amounts and fees that the ledger, or an earlier file of this import, has already.
    pub duplicates: u64,
    /// The transfers between two domains among `drafts`.
    pub transfers: u64,
    /// The payments of a domain to itself, which need no event.
    pub cancelled: u64,
    /// The pairs that only amount and time suggest.
    pub proposals: Vec<Proposal>,
    /// What the user should look into.
    pub warnings: Vec<String>,
}

impl Planner {
    /// Takes a statement. The domains must be spelled as they were declared.
    pub fn add(&mut self, statement: &Statement, destination: &Destination) -> Result<()> {
        let mut named =
            destination.accounts.iter().map(|(_, domain)| domain).chain(&destination.domain);
        if let Some(domain) = named.find(|domain| [EXTERNAL, FEE].contains(&domain.as_str())) {
            return Err(bad(format!(
                "an export cannot go into {domain}; name the domain of its wallet or account"
            )));
        }
        let entries = split::entries(statement, destination)?;
        self.checks.extend(OpeningCheck::of(statement, destination, &entries)?);
        self.times.extend(self.checks.iter().map(|check| check.time.to_unix()));
        for entry in &entries {
            let leg = &entry.leg;
            self.overlaps.watch(entry);
            self.references.extend(leg.references().cloned());
            self.times.insert(leg.time.to_unix());
            self.domains.entry(leg.source()).or_default();
        }
        self.files.push(entries);
        Ok(())
    }

    /// Asks for the balances against which the statements' first rows are held.
    pub fn start_from(
        &mut self,
        balance: impl Fn(&DomainName, Timestamp) -> Result<Balance>,
    ) -> Result<()> {
        for check in &mut self.checks {
            check.start_from(balance(&check.domain, check.time)?);
        }
        Ok(())
    }

    /// The times around the rows, in seconds since 1970: in order, and apart from each other.
    #[must_use]
    pub fn spans(&self) -> Vec<RangeInclusive<i64>> {
        const REACH_SECONDS: i64 = LATEST_ARRIVAL_SECONDS + SLACK_SECONDS;
        let mut spans: Vec<RangeInclusive<i64>> = Vec::new();
        for time in &self.times {
            let joined = spans.pop_if(|last| time - REACH_SECONDS <= *last.end());
            spans.push(
                joined.map_or(time - REACH_SECONDS, |last| *last.start())..=time + REACH_SECONDS,
            );
        }
        spans
    }

    /// What marks the events that matter wherever in time they are.
    pub fn match_keys(&self) -> impl Iterator<Item = MatchKey> {
        let references = self.references.iter().map(|text| MatchKey::reference(text));
        references
            .chain(self.domains.keys().copied().map(MatchKey::source))
            .chain([MatchKey::stray()])
    }

    /// Takes an event of the ledger.
    pub fn observe(&mut self, event: &Booked<'_>) {
        let legs = leg::read_note(event.reference);
        self.checks.iter_mut().for_each(|check| check.count_event(event, &legs));
        if legs.is_empty() && event.reverses.is_none() {
            self.overlaps.observe(event, &self.references);
        }
        if let Some(reversed) = event.reverses {
            self.reversed.push(reversed.clone());
        } else if let Some(leg) = legs.first().filter(|leg| self.concerns(leg))
            && [event.from, event.to].iter().any(|domain| domain.as_str() == EXTERNAL)
        {
            let (id, memo, tags) = (event.id.clone(), event.memo.into(), event.tags.clone());
            self.unpaired.insert(
                id.clone(),
                Unpaired { id, leg: leg.clone(), sat: event.amount.to_sat(), memo, tags },
            );
        }
        for leg in legs {
            if let Some(domains) = self.domains.get_mut(&leg.source()) {
                domains.insert(leg.domain.clone());
            }
            if self.concerns(&leg) {
                self.known.insert(leg);
            }
        }
    }

    fn concerns(&self, leg: &Leg) -> bool {
        let time = leg.time.to_unix();
        let near = time - LATEST_ARRIVAL_SECONDS..=time + LATEST_ARRIVAL_SECONDS;
        self.times.range(near).next().is_some()
            || self.domains.contains_key(&leg.source())
            || leg.references().any(|text| self.references.contains(text))
    }

    /// The plan. A proposal that `decision` does not confirm stays an outflow and an inflow.
    pub fn finish(&mut self, decision: &Decision) -> Result<Plan<'_>> {
        let (mut duplicates, mut warnings) = (0, Vec::new());
        for id in &self.reversed {
            self.unpaired.remove(id);
            self.overlaps.forget(id);
        }
        let mut sifted = self.new.len();
        for mut entries in std::mem::take(&mut self.files) {
            // Not before another file needs them, as most imports have only one.
            self.new[sifted..].iter().for_each(|entry| self.known.insert(entry.leg.clone()));
            sifted = self.new.len();
            let bookable =
                |entries: &[Entry]| entries.iter().filter(|entry| entry.sat > 0).count() as u64;
            warnings.extend(self.note_domains(&entries));
            duplicates += bookable(&entries);
            self.known.sift(&mut entries, &mut warnings)?;
            duplicates -= bookable(&entries);
            entries.retain(|entry| entry.sat > 0);
            self.new.append(&mut entries);
        }
        let new: &[Entry] = &self.new;
        warnings.extend(self.overlaps.warnings(new));
        for check in &mut self.checks {
            new.iter().for_each(|entry| check.count_new(entry));
            warnings.extend(check.warning());
        }

        let (payments, fees): (Vec<&Entry>, Vec<&Entry>) =
            new.iter().partition(|entry| matches!(entry.leg.part, Part::In | Part::Out));
        let new_ends = payments.iter().map(|entry| End {
            leg: &entry.leg,
            origin: Origin::New(entry),
            left_sat: entry.sat,
        });
        let old_ends = self.unpaired.values().map(|event| End {
            leg: &event.leg,
            origin: Origin::Booked(event),
            left_sat: event.sat,
        });
        let mut ends: Vec<End<'_>> = new_ends.chain(old_ends).collect();
        let mut pairs = pair::by_bond(&mut ends);
        let proposals = pair::by_likeness(&mut ends, decision, &mut pairs)?;
        let cancelled = pairs
            .iter()
            .filter(|pair| ends[pair.outflow].leg.domain == ends[pair.inflow].leg.domain)
            .count();
        Ok(Plan {
            drafts: book::drafts(&ends, &pairs, &fees),
            duplicates,
            transfers: (pairs.len() - cancelled) as u64,
            cancelled: cancelled as u64,
            proposals,
            warnings,
        })
    }

    /// Warns if the file of `entries` has gone into another domain too, where it counts once more.
    fn note_domains(&mut self, entries: &[Entry]) -> Option<String> {
        let first = entries.first()?;
        let own: HashSet<&DomainName> = entries.iter().map(|entry| &entry.leg.domain).collect();
        let earlier = self.domains.get_mut(&first.leg.source())?;
        let warning = earlier.iter().filter(|domain| !own.contains(domain)).min().map(|other| {
            format!("{} has also been imported into {other}; unless that was reversed, its coins count twice", first.place.file)
        });
        earlier.extend(own.into_iter().cloned());
        warning
    }
}
