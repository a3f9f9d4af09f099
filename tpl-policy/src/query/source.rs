//! Where an answer comes from, and what it therefore has to say first.

use tpl_core::reserves::Reconciled;

use tpl_core::{
    BackerRole, Backing, Balance, Checkpoint, CheckpointNumber, Identity, Result, Scope, Timestamp,
    VerifiedView,
};

use super::{Answer, Table};

const CORRECTIONS: &str =
    "Later periods may hold corrections: an event can be logged after its own period has closed";

/// Where the records or the table came from.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Ledger {
        identity: &'a Identity,
        checkpoints: &'a [Checkpoint],
        /// The reserves of a closed period.
        reserves: &'a dyn Fn(CheckpointNumber) -> Result<Reconciled>,
        now: Timestamp,
    },
    View(&'a VerifiedView),
}

/// What the treasury says that it owes its customers. A view may hide either part.
#[derive(Clone, Copy, Default)]
pub(super) struct Owed {
    pub(super) amount: Option<Balance>,
    pub(super) time: Option<Timestamp>,
}

impl Source<'_> {
    /// The liabilities that were attested in `period`, if it is closed and has any.
    pub(super) fn owed_in(self, period: CheckpointNumber) -> Result<Option<Owed>> {
        Ok(match self {
            Self::Ledger { checkpoints, .. } if period.index() >= checkpoints.len() => None,
            Self::Ledger { reserves, .. } => (reserves(period)?.liabilities)
                .map(|owed| Owed { amount: Some(owed.amount), time: Some(owed.claim.time) }),
            Self::View(verified) => (verified.backing_of(period))
                .and_then(|backing| backing.liabilities)
                .map(|owed| Owed { amount: owed.amount, time: owed.time }),
        })
    }
}

/// What the cosigners that the reader has pinned have signed for the period of `backing`.
pub(super) fn pinned_scopes<'a>(
    verified: &'a VerifiedView,
    backing: &'a Backing,
) -> impl Iterator<Item = &'a Scope> {
    let pinned = || {
        backing.backers.iter().filter(|each| each.role == BackerRole::Cosigner && each.is_pinned)
    };
    let scopes = &verified.view().scopes;
    let first = scopes.partition_point(|signed| signed.scope.period < backing.period);
    let scopes = scopes[first..].iter().take_while(|signed| signed.scope.period == backing.period);
    scopes.filter(move |signed| pinned().any(|each| each.key == signed.key)).map(|each| &each.scope)
}

impl Answer {
    pub(super) fn led_by_the_books(mut self) -> Self {
        self.headline =
            "This answer is the word of the treasury's own books. It checks no coin, so \
                         take every amount in it as books only."
                .to_owned();
        self.details.push(format!("{CORRECTIONS}."));
        self
    }

    /// Puts first the backing of the period in which the question's window ends.
    pub(super) fn led_by_backing(mut self, table: &Table<'_>) -> Self {
        let (verified, last) = (table.verified, table.last());
        let backing = verified.backing_of(last.number);
        let none = || format!("The view shows no total for {}, so it backs no coin.", last.last);
        self.headline = match table.later.is_empty() {
            true => verified.headline(),
            false => backing.map_or_else(none, Backing::headline),
        };
        self.warnings = verified.warnings_of(last.number);
        self.details = verified.details_of(last.number);
        let end = table.later.last().unwrap_or(last).last;
        self.details.push(format!("{CORRECTIONS}, and this view ends with {end}."));
        self.backing = backing.cloned();
        self
    }
}
