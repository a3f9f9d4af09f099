//! The books at one instant, with no short position set against a pledge.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use tpl_core::{Account, Balance, Day, Domain, DomainId, DomainKind, Event, Period, Result};

/// The total, and how much of it is not free.
#[derive(Clone, Copy, Default)]
pub(super) struct Holdings {
    pub(super) total: Balance,
    /// The positive balances of encumbered domains. Unless `is_gross`, it is the least that they can be.
    pub(super) encumbered: Balance,
    /// The same, less the negative ones.
    pub(super) net_encumbered: Balance,
    /// The negative balances as a positive sum. Unless `is_gross`, there may be more.
    pub(super) short: Balance,
    /// Whether the balance of each domain went into these.
    pub(super) is_gross: bool,
}

impl Holdings {
    /// It is never above the total.
    pub(super) fn unencumbered(self) -> Result<Balance> {
        self.total.minus(self.encumbered)
    }
}

pub(super) struct Tally {
    pub(super) period: Period,
    pub(super) holdings: Holdings,
    /// The positive balances of the domains that [may be pledged](Self::may_be_pledged).
    pub(super) doubtful: Balance,
    balances: Vec<Balance>,
    doubts: Vec<bool>,
}

/// Whether someone else has a claim on `domain`, by its flag or by its kind.
pub(super) fn is_pledge(domain: &Domain) -> bool {
    domain.encumbered || domain.kind == DomainKind::Collateral
}

impl Tally {
    /// The opening of `period`. `pledged` has, in lower case, the domains that were declared as a
    /// [pledge](is_pledge) while it was open.
    pub(super) fn open(period: &Period, pledged: &BTreeSet<String>) -> Result<Self> {
        let is_doubtful = |Account { domain, before, .. }: &Account| {
            let was_pledge = before.as_ref().is_some_and(is_pledge)
                || pledged.contains(&domain.name.as_str().to_ascii_lowercase());
            domain.kind.is_held() && !domain.encumbered && (is_pledge(domain) || was_pledge)
        };
        let mut tally = Self {
            period: period.clone(),
            holdings: Holdings { is_gross: true, ..Holdings::default() },
            doubtful: Balance::ZERO,
            balances: vec![Balance::ZERO; period.accounts.len()],
            doubts: period.accounts.iter().map(is_doubtful).collect(),
        };
        for (index, account) in period.accounts.iter().enumerate() {
            tally.book(index, account.opening)?;
        }
        Ok(tally)
    }

    /// Whether the domain at `index` closes as unencumbered, and yet is collateral or was a pledge in
    /// this period. A flag counts for a whole period as it stands at the close, so nothing shows when
    /// such a domain was free.
    pub(super) fn may_be_pledged(&self, index: usize) -> bool {
        self.doubts[index]
    }

    pub(super) fn domain(&self, id: DomainId) -> &Domain {
        &self.period.accounts[id.index()].domain
    }

    pub(super) fn last_day(&self) -> Day {
        self.period.calendar.day_before(self.period.end)
    }

    pub(super) fn accounts(tally: Option<&Self>) -> &[Account] {
        tally.map_or(&[], |tally| &tally.period.accounts)
    }

    /// The cells by which an answer lists `event`.
    pub(super) fn describe(&self, event: &Event) -> Value {
        json!({
            "period": self.period.number,
            "record": event.position,
            "id": event.metadata.id,
            "time": event.time,
            "late": self.period.start.is_some_and(|start| event.time < start),
            "reverses": event.metadata.reverses,
            "from": self.domain(event.from).name,
            "to": self.domain(event.to).name,
            "amount_sat": event.amount,
            "memo": event.metadata.memo,
        })
    }

    pub(super) fn count(&mut self, event: &Event) -> Result<()> {
        self.book(event.from.index(), Balance::ZERO.minus(event.amount)?)?;
        self.book(event.to.index(), event.amount.into())
    }

    fn book(&mut self, index: usize, change: Balance) -> Result<()> {
        let (domain, holdings) = (&self.period.accounts[index].domain, &mut self.holdings);
        if !domain.kind.is_held() {
            return Ok(());
        }
        let (before, after) = (self.balances[index], self.balances[index].plus(change)?);
        let gain = after.max(Balance::ZERO).minus(before.max(Balance::ZERO))?;
        self.balances[index] = after;
        holdings.total = holdings.total.plus(change)?;
        holdings.short = holdings.short.plus(gain.minus(change)?)?;
        if domain.encumbered {
            holdings.encumbered = holdings.encumbered.plus(gain)?;
            holdings.net_encumbered = holdings.net_encumbered.plus(change)?;
        } else if self.doubts[index] {
            self.doubtful = self.doubtful.plus(gain)?;
        }
        Ok(())
    }
}
