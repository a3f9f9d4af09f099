//! The steps of the machine, and the order in which they may come.

use tpl_core::Balance;

use crate::chain::Salt;
use crate::journal::{Account, Label, Transfer};

/// A commitment that a period rebuilds, in the order in which its close puts them out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chain {
    Events,
    /// The accounts at the close before.
    Opening,
    /// The accounts at this close.
    Closing,
    Labels,
}

impl Chain {
    pub(crate) const ALL: [Self; 4] = [Self::Events, Self::Opening, Self::Closing, Self::Labels];

    /// The kind of step that adds a block to it.
    pub(super) fn fed_by(self) -> Kind {
        match self {
            Self::Events => Kind::Event,
            Self::Opening => Kind::Opening,
            Self::Closing => Kind::Account,
            Self::Labels => Kind::Label,
        }
    }
}

/// What a row does, with all that the rows before it do not tell.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    /// Begins a commitment to the registers.
    Link,
    /// Ends it.
    SealLink(Salt),
    /// Padding.
    Idle,
    Event(Transfer),
    /// An account as the period before closed it.
    Opening(Account),
    /// The same account in this period.
    Account {
        opening: Balance,
        closing: Account,
        label: Label,
    },
    /// Commits to the label of the account before.
    Label,
    /// Ends a chain.
    Seal(Chain, Salt),
    /// Puts out the head of the chain that was just ended.
    Publish(Chain),
    /// Puts out the first of the sums, and moves the others up.
    Figure(Balance),
    /// Ends a period. The next one opens with `next` unencumbered, which its own end will check.
    Settle {
        next: Balance,
    },
}

impl Step {
    pub(super) fn kind(&self) -> Kind {
        match *self {
            Self::Link => Kind::Link,
            Self::SealLink(_) => Kind::SealLink,
            Self::Idle => Kind::Idle,
            Self::Event(_) => Kind::Event,
            Self::Opening(_) => Kind::Opening,
            Self::Account { .. } => Kind::Account,
            Self::Label => Kind::Label,
            Self::Seal(chain, _) => Kind::Seal(chain),
            Self::Publish(chain) => Kind::Publish(chain),
            Self::Figure(_) => Kind::Figure,
            Self::Settle { .. } => Kind::Settle,
        }
    }
}

/// A [`Step`] without its data. Each has a column, which is 1 in its rows and 0 in all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Link,
    SealLink,
    Idle,
    Event,
    Opening,
    Account,
    Label,
    Figure,
    Settle,
    Seal(Chain),
    Publish(Chain),
}

impl Kind {
    pub(super) const ALL: [Self; 17] = [
        Self::Link,
        Self::SealLink,
        Self::Idle,
        Self::Event,
        Self::Opening,
        Self::Account,
        Self::Label,
        Self::Figure,
        Self::Settle,
        Self::Seal(Chain::Events),
        Self::Seal(Chain::Opening),
        Self::Seal(Chain::Closing),
        Self::Seal(Chain::Labels),
        Self::Publish(Chain::Events),
        Self::Publish(Chain::Opening),
        Self::Publish(Chain::Closing),
        Self::Publish(Chain::Labels),
    ];

    /// Its place in [`ALL`](Self::ALL).
    pub(super) fn index(self) -> usize {
        match self {
            Self::Link => 0,
            Self::SealLink => 1,
            Self::Idle => 2,
            Self::Event => 3,
            Self::Opening => 4,
            Self::Account => 5,
            Self::Label => 6,
            Self::Figure => 7,
            Self::Settle => 8,
            Self::Seal(chain) => 9 + chain as usize,
            Self::Publish(chain) => 13 + chain as usize,
        }
    }

    /// The kinds that may come next. Without groups there are no labels to commit to.
    pub(super) fn successors(self, has_groups: bool) -> &'static [Self] {
        use Chain::{Closing, Events, Labels, Opening};
        match self {
            Self::SealLink | Self::Idle | Self::Event | Self::Settle => {
                &[Self::Link, Self::Idle, Self::Event, Self::Opening, Self::Account]
            }
            Self::Link => &[Self::SealLink],
            Self::Opening => &[Self::Account],
            Self::Account if has_groups => &[Self::Label],
            Self::Account | Self::Label => &[Self::Opening, Self::Account, Self::Seal(Events)],
            Self::Seal(Events) => &[Self::Publish(Events)],
            Self::Publish(Events) => &[Self::Seal(Opening)],
            Self::Seal(Opening) => &[Self::Publish(Opening)],
            Self::Publish(Opening) => &[Self::Seal(Closing)],
            Self::Seal(Closing) => &[Self::Publish(Closing)],
            Self::Publish(Closing) => &[Self::Seal(Labels)],
            Self::Seal(Labels) => &[Self::Publish(Labels)],
            Self::Publish(Labels) | Self::Figure => &[Self::Figure, Self::Settle],
        }
    }
}
