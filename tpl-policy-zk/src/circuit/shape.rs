//! What a policy decides about the circuit: its groups, and the figures that a close puts out.

use tpl_core::{Error, GroupSum, Result, ensure};

use super::Chain;
use crate::limits;

/// A [`GroupSum`] that the circuit can express.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sum {
    Opening,
    Flow,
    Closing,
    Encumbered,
    EncumberedReclassified,
}

impl Sum {
    const ALL: [Self; 5] =
        [Self::Opening, Self::Flow, Self::Closing, Self::Encumbered, Self::EncumberedReclassified];
}

impl From<Sum> for GroupSum {
    fn from(sum: Sum) -> Self {
        match sum {
            Sum::Opening => Self::Opening,
            Sum::Flow => Self::Flow,
            Sum::Closing => Self::Closing,
            Sum::Encumbered => Self::Encumbered,
            Sum::EncumberedReclassified => Self::EncumberedReclassified,
        }
    }
}

/// A sum over the accounts of a period that a proof shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Figure {
    Total,
    Encumbered,
    Group(usize, Sum),
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    groups: usize,
    figures: Vec<Figure>,
}

impl Shape {
    /// Puts out the `exposure` if asked to, and then `sums` for each of `groups` groups.
    pub(crate) fn new(exposure: bool, groups: usize, sums: &[GroupSum]) -> Result<Self> {
        ensure!(
            groups <= limits::GROUPS,
            invalid,
            "it has {groups} groups, and a proof holds {}",
            limits::GROUPS
        );
        let is_known = |sum: &&GroupSum| Sum::ALL.map(GroupSum::from).contains(sum);
        if let Some(sum) = sums.iter().find(|sum| !is_known(sum)) {
            return Err(Error::invalid(format_args!("the circuit has no sum {sum:?}")));
        }
        let sums = || Sum::ALL.into_iter().filter(|sum| sums.contains(&(*sum).into()));
        let of_groups =
            (0..groups).flat_map(|group| sums().map(move |sum| Figure::Group(group, sum)));
        let of_all = [Figure::Total, Figure::Encumbered].into_iter().filter(|_| exposure);
        Ok(Self { groups, figures: of_all.chain(of_groups).collect() })
    }

    pub(crate) fn groups(&self) -> usize {
        self.groups
    }

    pub(crate) fn figures(&self) -> &[Figure] {
        &self.figures
    }

    /// The most rows that a close of `accounts` accounts takes.
    pub(crate) fn rows_of_close(&self, accounts: usize) -> usize {
        let each = if self.groups > 0 { 3 } else { 2 };
        accounts * each + 2 * Chain::ALL.len() + self.figures.len() + 1
    }
}
