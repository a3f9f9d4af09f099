//! What finds an event again without a reading of the whole log.
//!
//! Ledgers keep an index of these, so neither their hashes nor the choice of an event's match keys can
//! change without a new version of that index.

use sha2::{Digest as _, Sha256};
use tpl_core::{DomainName, Timestamp};

use super::Booked;
use super::leg::{self, Sheet, minute};
use super::overlap::txids_in;

/// How far apart the times of one event may lie before it is a [stray](MatchKey::stray).
pub(super) const SLACK_SECONDS: i64 = 6 * 3600;

/// A hashed trait of an event, such as its txid, by which an index finds it. It need not be unique.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MatchKey {
    /// What an index knows it by.
    pub hash: u64,
    /// Its minute since 1970, if it is of an export's row at one time.
    pub minute: Option<i64>,
}

impl MatchKey {
    fn of(kind: u8, parts: &[&[u8]]) -> Self {
        let hasher = parts.iter().fold(Sha256::new_with_prefix([kind]), Sha256::chain_update);
        let hash: [u8; 32] = hasher.finalize().into();
        Self { hash: u64::from_be_bytes(std::array::from_fn(|index| hash[index])), minute: None }
    }

    /// Of each event that may matter at another time than the one at which it counts: a late one, a
    /// slow transfer, a reversal by hand.
    pub(super) fn stray() -> Self {
        Self::of(0, &[])
    }

    /// Of a txid, or of a row's id or link.
    pub(super) fn reference(text: &str) -> Self {
        Self::of(1, &[text.as_bytes()])
    }

    pub(super) fn source((file, sheet): Sheet) -> Self {
        Self::of(2, &[file.as_bytes(), &sheet.unwrap_or_default().to_be_bytes()])
    }

    pub(super) fn flow(domain: &DomainName, is_credit: bool, sat: u64, time: Timestamp) -> Self {
        let (minute, domain) = (minute(time), domain.as_str().to_lowercase());
        let parts: [&[u8]; 4] =
            [&[is_credit.into()], &sat.to_be_bytes(), &minute.to_be_bytes(), domain.as_bytes()];
        Self { minute: Some(minute), ..Self::of(3, &parts) }
    }
}

impl Booked<'_> {
    /// All by which a [`Planner`](super::Planner) or a [`Newcomer`](super::Newcomer) may look for it.
    #[must_use]
    pub fn match_keys(&self) -> Vec<MatchKey> {
        let legs = leg::read_note(self.reference);
        let mut match_keys = Vec::new();
        for leg in &legs {
            match_keys.extend(leg.references().map(|text| MatchKey::reference(text)));
            match_keys.push(MatchKey::source(leg.source()));
            match_keys.push(MatchKey::flow(&leg.domain, leg.part.is_credit(), leg.sat(), leg.time));
        }
        if legs.is_empty() {
            let txids = txids_in(self.id.as_str(), self.reference, self.memo, self.tags);
            match_keys.extend(txids.map(|txid| MatchKey::reference(&txid)));
        }
        let is_far =
            |time: Timestamp| (time.to_unix() - self.counts_from.to_unix()).abs() > SLACK_SECONDS;
        // An import's own reversal has the legs, and so the match keys, of what it undoes.
        let is_by_hand = self.reverses.is_some() && legs.is_empty();
        if is_by_hand || legs.iter().map(|leg| leg.time).chain([self.time]).any(is_far) {
            match_keys.push(MatchKey::stray());
        }
        match_keys
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By `printf '\001abc' | sha256sum`, and likewise.
    #[test]
    fn the_hashes_that_ledgers_keep_do_not_change() {
        let (domain, time) = ("Cold".parse().unwrap(), Timestamp::from_unix(121).unwrap());
        let file = tpl_core::Digest::from_bytes([7; 32]);
        let match_keys = [
            MatchKey::stray(),
            MatchKey::reference("abc"),
            MatchKey::source((file, Some(9))),
            MatchKey::flow(&domain, true, 5, time),
        ];
        assert_eq!(
            match_keys.map(|match_key| match_key.hash),
            [
                0x6e34_0b9c_ffb3_7a98,
                0x1e18_834c_426d_00e5,
                0x639e_4cc4_dd28_99b4,
                0x98e5_abf5_4ece_91cd
            ]
        );
    }
}
