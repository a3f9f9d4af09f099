//! What a section calls each domain.

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::Account;

use crate::Rules;
use crate::language::Per;
use crate::rows::Direction;

/// One end of a flow.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
pub(super) struct Party {
    /// Whether it is made of domains that the policy covers.
    inside: bool,
    /// None for the held domains that the filter hides.
    pub(super) name: Option<String>,
}

impl Party {
    pub(super) fn direction_to(&self, other: &Self) -> Direction {
        match (self.inside, other.inside) {
            (true, true) => Direction::Internal,
            (true, false) => Direction::Out,
            (false, _) => Direction::In,
        }
    }
}

/// The parties of one period, numbered so that counting an event compares no names.
pub(super) struct Parties {
    sorted: Vec<Party>,
    by_domain: Vec<usize>,
}

impl Parties {
    pub(super) fn new(rules: &Rules, per: Per, accounts: &[Account]) -> Self {
        let parties = accounts.iter().map(|Account { domain, .. }| Party {
            inside: rules.filter.covers(domain),
            name: rules.name_of(per, domain).map(str::to_owned),
        });
        let parties: Vec<Party> = parties.collect();
        let mut sorted = parties.clone();
        sorted.sort();
        sorted.dedup();
        let by_domain = parties.iter().map(|party| sorted.partition_point(|other| other < party));
        Self { by_domain: by_domain.collect(), sorted }
    }

    /// The number of the party of the domain with the index `domain`.
    pub(super) fn number(&self, domain: usize) -> usize {
        self.by_domain[domain]
    }

    pub(super) fn get(&self, number: usize) -> &Party {
        &self.sorted[number]
    }
}
