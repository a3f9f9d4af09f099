//! How a policy describes itself to a prover: its table as a function of a few sums.

use std::collections::BTreeMap;

use crate::{Balance, Dated, Domain, Result, Row};

/// A sum over the held domains of one group, for one period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum GroupSum {
    /// The opening balances of the domains that were in the group in the period before.
    Opening,
    /// What the period's events have added to the domains that are in the group now.
    Flow,
    /// The closing balances of those domains.
    Closing,
    /// The part of that which is in encumbered domains.
    Encumbered,
    /// The opening balances of the domains that are in the group and encumbered now, less those of
    /// the domains that were both in the period before.
    EncumberedReclassified,
}

/// The most that a proof holds. It shows these numbers, and not how much of them is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capacity {
    /// Events in a view, for each year that the view spans.
    pub events: u32,
    /// Domains, besides `external` and `fee`.
    pub domains: u32,
}

impl Default for Capacity {
    fn default() -> Self {
        Self { events: 8_000, domains: 64 }
    }
}

/// What a proof of a policy's table has to show. The default is a table without rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// How large a ledger it hides.
    pub capacity: Capacity,
    /// The least that the unencumbered exposure may be after any event, and at each close.
    pub floor: Option<Balance>,
    /// How many groups the held domains fall into.
    pub groups: usize,
    /// The sums that the rows are made of. A proof shows them for every group, so each of them must
    /// be one that the table gives away anyhow.
    pub sums: Vec<GroupSum>,
}

/// A policy whose rows for a period follow from that period's [`GroupSum`]s alone.
///
/// A [`ViewProof`](crate::ViewProof) proves the sums, has the rows made again from them, and compares
/// those with the table. So no cell can escape the proof.
pub trait Summary {
    /// What there is to prove.
    fn outline(&self) -> Outline;

    /// The group of the held `domain`, which is less than [`Outline::groups`] unless that is zero.
    /// Slots commit to this, so it must stay the same in every later release.
    fn group_of(&self, domain: &Domain) -> usize;

    /// The rows that [`Policy::tabulate`](crate::Policy::tabulate) makes for `period`, given each
    /// group's [`Outline::sums`]. It must not read the period's statement.
    fn rows(&self, period: &Dated<'_>, groups: &[BTreeMap<GroupSum, Balance>]) -> Result<Vec<Row>>;
}
