//! Which witnesses must cosign, and how many of them a fork would take.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use tpl_core::{Error, Result};

use crate::keys::PublicKey;
use crate::limits::{MAX_NAME_BYTES, MAX_WITNESSES};

/// A party that cosigns a log's head only if it extends the last one that it cosigned.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Witness {
    pub(crate) name: String,
    pub(crate) key: PublicKey,
}

/// A rule over witnesses. It is a tree, so a witness counts in one way only.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Quorum {
    /// No cosignature is needed.
    None,
    Witness(Witness),
    /// At least `need` of the members.
    Group {
        need: usize,
        members: Vec<Quorum>,
    },
}

impl Quorum {
    pub(crate) fn witnesses(&self) -> Vec<&Witness> {
        match self {
            Self::None => Vec::new(),
            Self::Witness(witness) => vec![witness],
            Self::Group { members, .. } => members.iter().flat_map(Self::witnesses).collect(),
        }
    }

    /// Refuses a rule that reads stronger than it is.
    pub(crate) fn validate(&self) -> Result<()> {
        let witnesses = self.witnesses();
        if witnesses.len() > MAX_WITNESSES {
            return Err(Error::invalid(format!("a quorum has at most {MAX_WITNESSES} witnesses")));
        }
        let mut keys = BTreeSet::new();
        for Witness { name, key } in witnesses {
            if name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
                return Err(Error::invalid(format!(
                    "a witness's name has at most {MAX_NAME_BYTES} bytes and no control character"
                )));
            }
            key.validate(&format!("witness {name:?}"))?;
            if !keys.insert(*key) {
                return Err(Error::invalid(format!(
                    "witness {name:?} repeats another witness's key"
                )));
            }
        }
        self.validate_groups()
    }

    fn validate_groups(&self) -> Result<()> {
        let Self::Group { need, members } = self else { return Ok(()) };
        if !(1..=members.len()).contains(need) || members.contains(&Self::None) {
            return Err(Error::invalid(
                "a group must need at least one of its members, and at most all",
            ));
        }
        members.iter().try_for_each(Self::validate_groups)
    }

    pub(crate) fn is_met(&self, cosigned: &dyn Fn(&Witness) -> bool) -> bool {
        match self {
            Self::None => true,
            Self::Witness(witness) => cosigned(witness),
            Self::Group { need, members } => {
                members.iter().filter(|member| member.is_met(cosigned)).count() >= *need
            }
        }
    }

    /// The fewest witnesses that two sets which both meet the rule can have in common. That many
    /// must cosign both sides of a fork; at 0, honest witnesses can each be shown one side.
    fn overlap(&self) -> usize {
        match self {
            Self::None => 0,
            Self::Witness(_) => 1,
            Self::Group { need, members } => {
                let mut costs: Vec<usize> = members.iter().map(Self::overlap).collect();
                costs.sort_unstable();
                costs.iter().take((2 * need).saturating_sub(members.len())).sum()
            }
        }
    }

    /// Whether a fork takes at least one dishonest witness.
    pub(crate) fn stops_forks(&self) -> bool {
        self.overlap() > 0
    }

    /// What a verdict rests on, given the witnesses that cosigned.
    pub(crate) fn caveat(&self, cosigners: &[&Witness], named_by: NamedBy) -> String {
        let mut names: Vec<_> =
            cosigners.iter().map(|witness| format!("{:?}", witness.name)).collect();
        names.sort_unstable();
        let names = names.join(", ");
        let cosigned = match named_by {
            NamedBy::Treasury => {
                format!(
                    "the log was cosigned by keys that the treasury calls {names} and may hold itself"
                )
            }
            NamedBy::Reader => format!("the log was cosigned by {names} of your own policy"),
        };
        match (self, self.overlap()) {
            (Self::None, _) => "this log has no witness, so a fork would go unseen".to_owned(),
            (_, 0) => format!(
                "{cosigned}, and two separate sets of witnesses can meet the quorum, so a fork could go \
                 unseen even if all are honest"
            ),
            (_, dishonest) => format!(
                "{cosigned}; a fork would go unseen if {dishonest} of the {} witnesses cosigned both sides",
                self.witnesses().len()
            ),
        }
    }
}

/// Who chose the witnesses of a quorum.
#[derive(Debug, Clone, Copy)]
pub(crate) enum NamedBy {
    Treasury,
    Reader,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::keys::SecretKey;

    fn witness(seed: u8) -> Quorum {
        let key = SecretKey::new(&tpl_core::Secret::from_bytes([seed; 32])).public();
        Quorum::Witness(Witness { name: seed.to_string(), key })
    }

    fn group(need: usize, members: impl IntoIterator<Item = Quorum>) -> Quorum {
        Quorum::Group { need, members: members.into_iter().collect() }
    }

    #[test]
    fn the_overlap_is_the_least_found_by_trying_every_pair_of_witness_sets() {
        for (inner, other, outer) in (0..18).map(|n| (n % 3 + 1, n / 3 % 2 + 1, n / 6 + 1)) {
            let members = [group(inner, (0..3).map(witness)), group(other, (3..5).map(witness))];
            let quorum = group(outer, members.into_iter().chain([witness(5)]));
            let meets =
                |set: &u32| quorum.is_met(&|w| set >> w.name.parse::<u32>().unwrap() & 1 == 1);
            let sets: Vec<u32> = (0..64).filter(meets).collect();
            let shared = sets.iter().flat_map(|a| sets.iter().map(move |b| (a & b).count_ones()));
            assert_eq!(quorum.overlap(), shared.min().unwrap() as usize, "{quorum:?}");
        }
    }

    #[test]
    fn a_rule_that_reads_stronger_than_it_is_is_refused() {
        for (quorum, cause) in [
            (group(2, [witness(1), witness(1)]), "repeats another witness's key"),
            (group(0, [witness(1)]), "at least one of its members"),
            (group(1, [witness(1), Quorum::None]), "at least one of its members"),
            (group(1, [group(2, [witness(1)])]), "at most all"),
            (group(1, (0..65).map(witness)), "at most 64 witnesses"),
        ] {
            assert!(quorum.validate().unwrap_err().to_string().contains(cause), "{cause}");
        }
    }
}
