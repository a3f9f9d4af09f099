//! How much of a period's backing can be set against the liabilities of one class.
//!
//! Backing is of all holdings together. So as much of it as could lie in other domains is taken to lie
//! there, and what is left is the least that the class has.

use tpl_core::reserves::Reconciled;
use tpl_core::{Backing, Balance, Result, Timestamp, VerifiedView};

use super::logged::Logged;
use super::source::pinned_scopes;
use crate::limits;

/// The domains of a class at one close, beside all others.
#[derive(Clone, Copy)]
pub(super) struct Class {
    pub(super) own: Logged,
    pub(super) others: Logged,
    /// Whether it is all that is unencumbered, and so bears every short position.
    pub(super) is_all_free: bool,
    /// The first instant after the period.
    pub(super) end: Timestamp,
}

/// What counts for a class, after its short positions.
#[derive(Clone, Copy, Default)]
pub(super) struct Cover {
    /// The coins that this verifier checked.
    pub(super) proved: Balance,
    /// Those, with what pinned keys stand behind. On a ledger, what the treasury has logged.
    pub(super) counted: Balance,
    /// The time of the oldest evidence.
    pub(super) as_of: Option<Timestamp>,
    pub(super) has_test_coins: bool,
}

fn less(amount: Balance, taken: Balance) -> Result<Balance> {
    Ok(amount.minus(taken)?.max(Balance::ZERO))
}

impl Class {
    pub(super) fn new(is_all_free: bool, end: Timestamp) -> Self {
        Self { own: Logged::default(), others: Logged::default(), is_all_free, end }
    }

    pub(super) fn side(&mut self, is_own: bool) -> &mut Logged {
        if is_own { &mut self.own } else { &mut self.others }
    }

    /// Whether something of `time` is recent enough to speak for the close.
    pub(super) fn is_recent(self, time: Timestamp) -> bool {
        self.end.to_unix() - time.to_unix() <= i64::from(limits::EVIDENCE_DAYS) * 86_400
    }

    fn short(self) -> Result<Balance> {
        self.own.short.plus(if self.is_all_free { self.others.short } else { Balance::ZERO })
    }

    /// What would count if the treasury were believed.
    pub(super) fn logged(self, statements: bool) -> Result<Balance> {
        less(if statements { self.own.attested()? } else { self.own.on_chain }, self.short()?)
    }

    /// The cover by a ledger's own `reserves`.
    pub(super) fn by_the_books(self, reserves: &Reconciled, statements: bool) -> Result<Cover> {
        let claims = reserves.assets.iter().map(|attestation| &attestation.claim);
        let times = claims.filter(|claim| statements || claim.block.is_some());
        let as_of = times.map(|claim| claim.time).min();
        Ok(Cover { counted: self.logged(statements)?, as_of, ..Cover::default() })
    }

    /// The cover by what a verifier has established. A key that it has not pinned adds nothing.
    pub(super) fn by_backing(
        self,
        verified: &VerifiedView,
        backing: &Backing,
        statements: bool,
    ) -> Result<Cover> {
        let gone = match backing.coins {
            Some(coins) if self.is_recent(coins.block.time) => coins.spent,
            Some(coins) => coins.spent.plus(coins.unfollowed)?,
            None => Balance::ZERO,
        };
        let short = match backing.short.filter(|_| self.is_all_free) {
            Some(signed) => signed.max(self.short()?),
            None => self.short()?,
        };
        let doubtful = (backing.findings.as_ref())
            .map_or(Balance::ZERO, |found| found.released.max(found.unencumbered_collateral));
        let free = less(backing.unencumbered(), doubtful)?;
        let share = |backed: Balance, part: fn(Logged) -> Result<Balance>| -> Result<Balance> {
            let own = less(less(backed, gone)?, part(self.others)?)?.min(part(self.own)?);
            Ok(less(own, short)?.min(if self.is_all_free { free } else { own }))
        };

        let scopes = || pinned_scopes(verified, backing);
        let coins = scopes().map(|scope| scope.proved).fold(backing.proved, Ord::max);
        let mut cover = Cover {
            proved: share(backing.proved, |logged| Ok(logged.on_chain))?,
            counted: share(coins.min(backing.independent), |logged| Ok(logged.on_chain))?,
            ..Cover::default()
        };
        if let Some(coins) = backing.coins.filter(|_| coins > Balance::ZERO) {
            cover.as_of = Some(coins.block.time);
            cover.has_test_coins = !coins.network.is_mainnet();
        }
        if let Some(time) = backing.stated_at.filter(|time| statements && self.is_recent(*time)) {
            // The treasury's coverage has a custodian's document as books only, even once it is confirmed.
            let has_documents = scopes().any(|scope| scope.confirmed > Balance::ZERO);
            let part = if has_documents { Logged::held } else { Logged::attested };
            let with_statements = share(backing.independent, part)?;
            if with_statements > cover.counted {
                cover.counted = with_statements;
                cover.as_of = Some(cover.as_of.map_or(time, |block| block.min(time)));
            }
        }
        Ok(cover)
    }
}
