//! What a browser keeps of a ledger between visits, to notice a fork or a rollback.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tpl_core::{Day, Digest, HashAlgorithm, Identity, View};

/// A history that the treasury has signed, as one view shows it.
pub(crate) struct Sighting {
    chain: Vec<Digest>,
    policy: String,
    through: Option<Day>,
    identity: Digest,
}

impl Sighting {
    pub(crate) fn of(view: &View, identity: &Identity, identity_file: &[u8]) -> Self {
        let genesis = identity.genesis();
        let checkpoints = || view.checkpoints.iter().map(|signed| &signed.checkpoint);
        let last = checkpoints().find(|checkpoint| checkpoint.number == view.through);
        Self {
            chain: checkpoints().map(|checkpoint| checkpoint.digest(genesis.hash)).collect(),
            policy: view.policies.last().map(|text| text.name.to_string()).unwrap_or_default(),
            through: last.map(|checkpoint| genesis.calendar.day_before(checkpoint.period_end)),
            identity: HashAlgorithm::Sha256.plain(identity_file),
        }
    }
}

#[derive(Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Alarm {
    /// The treasury has signed two checkpoints of this number.
    Fork { checkpoint: usize, seen: Digest, found: Digest },
    /// A view of the same policy has reached a later day.
    Rollback { seen: Day, found: Day },
    /// A view of another policy has, which a longer delay may explain.
    Older { seen: Day, found: Day },
    /// The identity file is not the last one, so its anchors or its cosigners may differ.
    OtherIdentity { seen: Digest },
    /// What was kept could not be read, so nothing was compared.
    Unreadable,
}

impl Alarm {
    pub(crate) fn is_fork(&self) -> bool {
        matches!(self, Self::Fork { .. })
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    /// The digests of the longest chain of checkpoints, so that a shorter fork is noticed too.
    chain: Vec<Digest>,
    /// The latest day that a view of each policy has reached.
    through: BTreeMap<String, Day>,
    identity: Option<Digest>,
    #[serde(skip)]
    was_unreadable: bool,
}

impl Memory {
    pub(crate) fn read(kept: &str) -> Self {
        serde_json::from_str(kept).unwrap_or(Self { was_unreadable: true, ..Self::default() })
    }

    pub(crate) fn compare(&self, sighting: &Sighting) -> Vec<Alarm> {
        if let Some(fork) = self.fork(sighting) {
            return vec![fork];
        }
        let behind = |seen: Option<&Day>| {
            seen.copied().zip(sighting.through).filter(|(seen, found)| found < seen)
        };
        let rollback = behind(self.through.get(&sighting.policy));
        let older = behind(self.through.values().max());
        let age = rollback
            .map(|(seen, found)| Alarm::Rollback { seen, found })
            .or(older.map(|(seen, found)| Alarm::Older { seen, found }));
        let identity = self.identity.filter(|seen| *seen != sighting.identity);
        let identity = identity.map(|seen| Alarm::OtherIdentity { seen });
        [age, identity, self.was_unreadable.then_some(Alarm::Unreadable)]
            .into_iter()
            .flatten()
            .collect()
    }

    /// Adds `sighting`, unless it is of a fork: the history that was seen first stays.
    pub(crate) fn note(&mut self, sighting: Sighting) {
        if self.fork(&sighting).is_some() {
            return;
        }
        self.chain.extend(sighting.chain.into_iter().skip(self.chain.len()));
        self.identity = Some(sighting.identity);
        if let Some(day) = sighting.through {
            let latest = self.through.entry(sighting.policy).or_insert(day);
            *latest = day.max(*latest);
        }
    }

    fn fork(&self, sighting: &Sighting) -> Option<Alarm> {
        let mut pairs = self.chain.iter().zip(&sighting.chain).zip(1..);
        let ((&seen, &found), checkpoint) = pairs.find(|((seen, found), _)| seen != found)?;
        Some(Alarm::Fork { checkpoint, seen, found })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn digest(letter: u8) -> Digest {
        HashAlgorithm::Sha256.plain(&[letter])
    }

    fn day(number: usize) -> Day {
        format!("2025-01-{number:02}").parse().unwrap()
    }

    /// One checkpoint for each letter, on consecutive days.
    fn sighting(policy: &str, chain: &str) -> Sighting {
        Sighting {
            chain: chain.bytes().map(digest).collect(),
            policy: policy.to_owned(),
            through: Some(day(chain.len())),
            identity: digest(0),
        }
    }

    fn after(chains: &[&str]) -> Memory {
        let mut memory = Memory::default();
        chains.iter().for_each(|chain| memory.note(sighting("public", chain)));
        Memory::read(&serde_json::to_string(&memory).unwrap())
    }

    #[test]
    fn the_same_history_or_a_longer_one_raises_no_alarm() {
        for chain in ["abc", "abcd"] {
            assert_eq!(after(&["ab", "abc"]).compare(&sighting("public", chain)), []);
        }
    }

    #[test]
    fn a_fork_of_any_length_is_noticed_and_never_replaces_what_was_seen() {
        for chain in ["ax", "axy", "axyz"] {
            let fork = Alarm::Fork { checkpoint: 2, seen: digest(b'b'), found: digest(b'x') };
            let memory = after(&["abc", chain]);
            assert_eq!(memory.compare(&sighting("board", chain)), [fork]);
            assert_eq!(memory.compare(&sighting("public", "abcd")), []);
        }
    }

    #[test]
    fn an_earlier_view_is_a_rollback_only_under_the_same_policy() {
        let (memory, seen, found) = (after(&["abc", "ab"]), day(3), day(2));
        assert_eq!(memory.compare(&sighting("public", "ab")), [Alarm::Rollback { seen, found }]);
        assert_eq!(memory.compare(&sighting("board", "ab")), [Alarm::Older { seen, found }]);
    }

    #[test]
    fn another_identity_file_and_a_damaged_memory_are_told() {
        let other = Sighting { identity: digest(1), ..sighting("public", "ab") };
        assert_eq!(after(&["ab"]).compare(&other), [Alarm::OtherIdentity { seen: digest(0) }]);
        assert_eq!(Memory::read("{").compare(&other), [Alarm::Unreadable]);
    }
}
