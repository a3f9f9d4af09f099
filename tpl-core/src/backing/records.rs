//! What a replay of one period yields for its backing.

use std::collections::BTreeMap;

use super::{Findings, Liabilities, Shortfall, less};
use crate::reserves::{Attestation, Discrepancy, Subject};
use crate::spelling::btc;
use crate::state::Closed;
use crate::{Account, Balance, Domain, DomainId, DomainKind, DomainName, Registry, Result, State};

/// A domain with a positive balance at the period's end.
#[derive(Clone, Debug)]
pub(super) struct Holding {
    pub(super) name: DomainName,
    pub(super) balance: Balance,
    /// Its newest attestation, and how much of that the books have kept ever since.
    pub(super) attested: Option<(Attestation, Balance)>,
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
    pub(super) named: Vec<String>,
}

/// The changes to domains since the last close that alter what a figure means.
#[derive(Default)]
pub(crate) struct DomainChanges(BTreeMap<DomainId, Change>);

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
        let Ok(id) = state.find_domain(new.name.as_str()) else { return };
        let Ok(old) = state.domain(id) else { return };
        if (old.kind, old.encumbered) != (new.kind, new.encumbered) {
            let change = self.0.entry(id).or_default();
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
            named: Vec::new(),
        };
        let attested = closed.reserves.assets.iter().zip(&closed.kept);
        let attested: BTreeMap<_, _> = attested.map(|each| (&each.0.claim.subject, each)).collect();
        for (index, Account { domain, opening: balance, .. }) in accounts.iter().enumerate() {
            if domain.kind.is_held() {
                replayed.add_balance(domain, *balance)?;
            }
            if domain.kind.is_held() && *balance > Balance::ZERO {
                let attested = attested.get(&Subject::Domain(domain.name.clone()));
                let attested = attested.map(|(attestation, kept)| ((*attestation).clone(), **kept));
                let name = domain.name.clone();
                replayed.holdings.push(Holding { name, balance: *balance, attested });
            }
            if let Some(change) = changes.get(&DomainId::from_index(index)?) {
                replayed.add_change(domain, *balance, change)?;
            }
        }
        replayed.add_shortfalls(closed, accounts);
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
            self.named.push(format!(
                "The domain {:?} holds {} BTC of collateral that is not marked as encumbered.",
                domain.name.as_str(),
                btc(positive)
            ));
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
        self.named.push(format!(
            "The treasury changed the domain {:?} for this period: {}. It ends with {} BTC, as {} and \
             {}.",
            domain.name.as_str(),
            what.join(", and "),
            btc(balance),
            domain.kind,
            if domain.encumbered { "encumbered" } else { "unencumbered" }
        ));
        Ok(())
    }

    fn add_shortfalls(&mut self, closed: &Closed, accounts: &[Account]) {
        let (reserves, coverage) = (&closed.reserves, &closed.reserves.coverage);
        let name = |id: DomainId| accounts.get(id.index()).map(|account| &account.domain.name);
        let mut largest: BTreeMap<&DomainName, Shortfall> = BTreeMap::new();
        let mut add = |domain, time, attested, books| {
            let found = Shortfall { time, attested, books };
            if let (Some(domain), true) = (domain, found.gap() > Balance::ZERO) {
                let kept = largest.entry(domain).or_insert(found);
                *kept = std::cmp::max_by_key(*kept, found, |each| (each.gap(), each.time));
            }
        };
        for each in &coverage.tolerated {
            add(name(each.domain), each.time, each.attested, each.books);
        }
        for excepted in &coverage.exceptions {
            for discrepancy in &excepted.discrepancies {
                if let Discrepancy::Mismatch { time, attested, books } = *discrepancy {
                    add(name(excepted.domain), time, attested, books);
                }
            }
        }
        // Of a domain's tolerated differences only the largest is kept, and that may be a surplus.
        for (Attestation { claim, amount }, books) in reserves.assets.iter().zip(&reserves.books) {
            if let Subject::Domain(domain) = &claim.subject {
                add(Some(domain), claim.time, *amount, *books);
            }
        }

        let shortfalls = largest.iter().map(|(domain, Shortfall { time, attested, books })| {
            format!(
                "The reserves of {:?} were {} BTC at {time}, and its books {} BTC.",
                domain.as_str(),
                btc(*attested),
                btc(*books)
            )
        });
        let exceptions = coverage.exceptions.iter().filter_map(|excepted| {
            let (domain, reason) = (name(excepted.domain)?.as_str(), &excepted.reason);
            Some(format!("The treasury's reason for the exception of {domain:?}: {reason:.200?}."))
        });
        self.named.splice(..0, shortfalls.chain(exceptions));
        self.findings.shortfalls = largest.into_values().collect();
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
