//! What a replay of one period yields for its backing.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::words::quoted;
use super::{Findings, Liabilities, Shortfall, less};
use crate::reserves::Attestation;
use crate::spelling::btc;
use crate::state::Closed;
use crate::{Account, Balance, Domain, DomainId, DomainKind, DomainName, Registry, Result, State};

/// How many domains a period keeps by name for each purpose, so that memory does not grow with the
/// product of periods and domains.
pub(super) const NAMED: usize = 20;

/// The newest attestation of a domain that ends the period with a positive balance.
#[derive(Clone, Debug)]
pub(super) struct Holding {
    pub(super) name: DomainName,
    pub(super) attestation: Attestation,
    /// How much of it the books have kept ever since, and not below zero.
    pub(super) kept: Balance,
}

/// The first [`NAMED`] items of a list, and how many more it had.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Capped<T> {
    pub(super) first: Vec<T>,
    pub(super) more: usize,
}

impl<T> Default for Capped<T> {
    fn default() -> Self {
        Self { first: Vec::new(), more: 0 }
    }
}

impl<T> Extend<T> for Capped<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        for item in items {
            if self.first.len() < NAMED {
                self.first.push(item);
            } else {
                self.more += 1;
            }
        }
    }
}

/// One replayed period.
#[derive(Clone, Debug)]
pub(crate) struct Replayed {
    pub(super) holdings: Vec<Holding>,
    pub(crate) findings: Findings,
    /// The encumbered part of the total, net of negative balances.
    pub(super) net_encumbered: Balance,
    /// The liabilities with their amount, which `findings` may leave out.
    pub(super) liabilities: Option<Liabilities>,
    /// The same findings by domain, in sentences.
    pub(super) named: Capped<String>,
    /// The parts of domains that no proof or signed statement covers, largest first.
    pub(super) unbacked: Capped<(DomainName, Balance)>,
}

/// The changes to domains since the last close that alter what a figure means, by the domain's index.
#[derive(Default)]
pub(crate) struct DomainChanges(BTreeMap<usize, Change>);

#[derive(Default)]
struct Change {
    was_released: bool,
    was_encumbered: bool,
    /// The first kind that it had in this period, if that was changed.
    kind: Option<DomainKind>,
}

impl DomainChanges {
    /// Takes note of `new`, which `state` is about to apply.
    pub(crate) fn note(&mut self, state: &State, new: &Domain) {
        // As the state does, this tells names apart by all but the case of ASCII letters.
        let mut domains = state.accounts().iter().map(|account| &account.domain).enumerate();
        let is_same = |old: &Domain| old.name.as_str().eq_ignore_ascii_case(new.name.as_str());
        let Some((index, old)) = domains.find(|(_, old)| is_same(old)) else { return };
        if (old.kind, old.encumbered) != (new.kind, new.encumbered) {
            let change = self.0.entry(index).or_default();
            change.was_released |= old.encumbered && !new.encumbered;
            change.was_encumbered |= new.encumbered && !old.encumbered;
            change.kind = change.kind.or((old.kind != new.kind).then_some(old.kind));
        }
    }
}

impl Replayed {
    /// `accounts` are those of the state after the close, whose openings are the closing balances.
    pub(crate) fn new(
        registry: &Registry,
        closed: &Closed,
        accounts: &[Account],
        DomainChanges(changes): DomainChanges,
    ) -> Result<Self> {
        let mut replayed = Self {
            holdings: Vec::new(),
            findings: Findings {
                held: Balance::ZERO,
                short: Balance::ZERO,
                encumbered: Balance::ZERO,
                shortfalls: Vec::new(),
                exceptions: count(closed.reserves.coverage.exceptions.len()),
                changed_domains: count(changes.len()),
                released: Balance::ZERO,
                unencumbered_collateral: Balance::ZERO,
                liabilities: None,
            },
            net_encumbered: Balance::ZERO,
            liabilities: None,
            named: Capped::default(),
            unbacked: Capped::default(),
        };
        replayed.add_shortfalls(closed, accounts);
        for (index, change) in &changes {
            let Some(account) = accounts.get(*index) else { continue };
            replayed.add_change(&account.domain, account.opening, change)?;
        }
        let attested = closed.traced.kept.iter().zip(&closed.reserves.assets);
        let attested: BTreeMap<_, _> =
            attested.map(|((id, kept), each)| (id.index(), (each, *kept))).collect();
        let mut unbacked = Vec::new();
        let held = accounts.iter().enumerate().filter(|(_, account)| account.domain.kind.is_held());
        for (index, Account { domain, opening: balance, .. }) in held {
            replayed.add_balance(domain, *balance)?;
            let mut uncovered = *balance;
            if let Some((attestation, kept)) =
                attested.get(&index).filter(|_| *balance > Balance::ZERO)
            {
                let (name, kept) = (domain.name.clone(), (*kept).max(Balance::ZERO));
                if attestation.claim.block.is_some() || attestation.claim.signer.is_some() {
                    uncovered = less(*balance, kept);
                }
                replayed.holdings.push(Holding { name, attestation: (*attestation).clone(), kept });
            }
            unbacked.extend((uncovered > Balance::ZERO).then_some((&domain.name, uncovered)));
        }
        unbacked.sort_by_key(|(_, part)| Reverse(*part));
        replayed.unbacked.extend(unbacked.into_iter().map(|(name, part)| (name.clone(), part)));
        replayed.add_liabilities(registry, closed)?;
        Ok(replayed)
    }

    pub(crate) fn total(&self) -> Result<Balance> {
        self.findings.held.minus(self.findings.short)
    }

    fn add_balance(&mut self, domain: &Domain, balance: Balance) -> Result<()> {
        let (findings, positive) = (&mut self.findings, balance.max(Balance::ZERO));
        findings.held = findings.held.plus(positive)?;
        findings.short = findings.short.plus(positive.minus(balance)?)?;
        if domain.encumbered {
            findings.encumbered = findings.encumbered.plus(positive)?;
            self.net_encumbered = self.net_encumbered.plus(balance)?;
        } else if domain.kind == DomainKind::Collateral && positive > Balance::ZERO {
            findings.unencumbered_collateral = findings.unencumbered_collateral.plus(positive)?;
            self.named.extend([format!(
                "The domain {:?} holds {} BTC of collateral that is not marked as encumbered.",
                domain.name.as_str(),
                btc(positive)
            )]);
        }
        Ok(())
    }

    fn add_change(&mut self, domain: &Domain, balance: Balance, change: &Change) -> Result<()> {
        let mut what = Vec::new();
        if change.was_released {
            self.findings.released = self.findings.released.plus(balance.max(Balance::ZERO))?;
            what.push("its encumbrance was lifted".to_owned());
        }
        what.extend(change.was_encumbered.then(|| "it was marked as encumbered".to_owned()));
        what.extend(change.kind.map(|old| format!("its kind was changed from {old}")));
        self.named.extend([format!(
            "The treasury changed the domain {:?} for this period: {}. It ends with {} BTC, as {} and \
             {}.",
            domain.name.as_str(),
            what.join(", and "),
            btc(balance),
            domain.kind,
            if domain.encumbered { "encumbered" } else { "unencumbered" }
        )]);
        Ok(())
    }

    fn add_shortfalls(&mut self, closed: &Closed, accounts: &[Account]) {
        let name = |id: DomainId| {
            accounts.get(id.index()).map_or("", |account| account.domain.name.as_str())
        };
        let shortfalls = &closed.traced.shortfalls;
        self.named.extend(shortfalls.iter().map(|(id, Shortfall { time, attested, books })| {
            format!(
                "The reserves of {:?} were {} BTC at {time}, and its books {} BTC.",
                name(*id),
                btc(*attested),
                btc(*books)
            )
        }));
        self.named.extend(closed.reserves.coverage.exceptions.iter().map(|excepted| {
            let (domain, reason) = (name(excepted.domain), quoted(&excepted.reason));
            format!("The treasury's reason for the exception of {domain:?}: {reason}.")
        }));
        self.findings.shortfalls = shortfalls.values().copied().collect();
        self.findings.shortfalls.sort_unstable();
    }

    fn add_liabilities(&mut self, registry: &Registry, closed: &Closed) -> Result<()> {
        let Some(Attestation { claim, amount }) = &closed.reserves.liabilities else {
            return Ok(());
        };
        let owed = Liabilities { amount: Some(*amount), time: Some(claim.time) };
        // A cosigner signs the findings for the public. It keeps a hidden sum hidden, unless that
        // would hide a shortfall.
        let is_secret = registry.reserves(claim.adapter.as_str())?.is_hiding()
            && less(*amount, self.total()?) == Balance::ZERO;
        self.liabilities = Some(owed);
        self.findings.liabilities =
            Some(Liabilities { amount: owed.amount.filter(|_| !is_secret), ..owed });
        Ok(())
    }
}

fn count(number: usize) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}
