//! The part of the state that concerns reserves.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};

use super::{Attestation, Exception, ReservesRecord, Rule, Subject};
use crate::{
    Account, Day, DomainId, DomainName, Error, Period, Result, Suite, Timestamp, ensure, limits,
};

/// The rules in force, and the attestations and exceptions that no close has taken yet.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Book {
    pub(super) rules: BTreeMap<DomainId, Rule>,
    /// By time and domain; liabilities have no domain.
    pub(super) attestations: BTreeMap<(Timestamp, Option<DomainId>), Attestation>,
    pub(super) exceptions: Vec<(DomainId, Exception)>,
}

impl Book {
    /// The rule of `domain`, if it has one.
    #[must_use]
    pub fn rule(&self, domain: DomainId) -> Option<&Rule> {
        self.rules.get(&domain)
    }

    /// Every rule, in the order of the domains.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.rules.values()
    }

    /// The attestations of open periods, by time.
    pub fn attestations(&self) -> impl DoubleEndedIterator<Item = &Attestation> {
        self.attestations.values()
    }

    /// The exceptions of open periods, in log order.
    pub fn exceptions(&self) -> impl Iterator<Item = &Exception> {
        self.exceptions.iter().map(|(_, exception)| exception)
    }

    /// Takes `record`, or refuses it and stays as it was. `closed` is the last closed day.
    pub(crate) fn apply(
        &mut self,
        suite: &Suite,
        accounts: &[Account],
        closed: Option<Day>,
        record: &ReservesRecord,
    ) -> Result<()> {
        let require_open = |day: Day| {
            ensure!(
                closed.is_none_or(|closed| day > closed),
                invalid,
                "{day} lies in a closed period, whose reserves can no longer change"
            );
            ensure!(
                self.attestations.len() + self.exceptions.len() < limits::OPEN_RESERVES,
                invalid,
                "{} attestations and exceptions wait for a close: close a period first",
                limits::OPEN_RESERVES
            );
            Ok(())
        };
        match record {
            ReservesRecord::Rule(rule) => {
                let domain = held(accounts, &rule.domain)?;
                let key_bytes = rule.signer.as_ref().map(|key| key.as_bytes().len());
                ensure!(
                    key_bytes.is_none_or(|bytes| (1..=limits::TEXT_BYTES).contains(&bytes)),
                    invalid,
                    "a signer's key has 1 to {} bytes",
                    limits::TEXT_BYTES
                );
                ensure!(
                    rule.fresh_days != Some(0),
                    invalid,
                    "no attestation can be 0 days old: allow at least 1"
                );
                self.rules.insert(domain, rule.clone());
            }
            ReservesRecord::Attestation(attestation) => {
                attestation.check()?;
                require_open(suite.calendar().day_of(attestation.claim.time))?;
                let domain = self.check_source(accounts, attestation)?;
                self.attestations.insert((attestation.claim.time, domain), (**attestation).clone());
            }
            ReservesRecord::Exception(exception) => {
                exception.check()?;
                require_open(exception.day)?;
                self.exceptions.push((held(accounts, &exception.domain)?, exception.clone()));
            }
            ReservesRecord::Withdrawal(hash) => {
                let before = self.attestations.len();
                (self.attestations)
                    .retain(|_, each| each.claim.block.is_none_or(|block| block.hash != *hash));
                ensure!(
                    self.attestations.len() < before,
                    invalid,
                    "no attestation of an open period is at the block {hash}"
                );
            }
        }
        Ok(())
    }

    /// Checks that an attestation comes from whom its domain's rule names.
    fn check_source(
        &self,
        accounts: &[Account],
        attestation: &Attestation,
    ) -> Result<Option<DomainId>> {
        let Attestation { claim, .. } = attestation;
        let Subject::Domain(name) = &claim.subject else { return Ok(None) };
        let (domain, subject) = (held(accounts, name)?, &claim.subject);
        let rule = self.rule(domain).ok_or_else(|| {
            Error::invalid(format_args!("{subject} has no rule for its reserves: set one first"))
        })?;
        ensure!(
            rule.adapter == claim.adapter,
            invalid,
            "{subject} proves its reserves with {}, not with {}",
            rule.adapter,
            claim.adapter
        );
        ensure!(
            rule.signer == claim.signer,
            invalid,
            "the attestation is not signed by the key that {subject} names"
        );
        Ok(Some(domain))
    }

    /// Whether anything in the book is about `domain`.
    pub(crate) fn concerns(&self, domain: DomainId) -> bool {
        self.rules.contains_key(&domain) || self.exceptions.iter().any(|(id, _)| *id == domain)
    }

    /// Checks what [`apply`](Self::apply) keeps true, for a book that was decoded instead.
    /// `open_from` is the start of the open period.
    pub(crate) fn check_form(&self, accounts: &[Account], open_from: Timestamp) -> Result<()> {
        let is_filed_right = |id: DomainId, name: &DomainName| {
            accounts.get(id.index()).is_some_and(|Account { domain, .. }| {
                domain.kind.is_held() && domain.name.as_str().eq_ignore_ascii_case(name.as_str())
            })
        };
        let mut filed = (self.rules.iter().map(|(id, rule)| (*id, &rule.domain)))
            .chain(self.exceptions.iter().map(|(id, exception)| (*id, &exception.domain)));
        ensure!(
            filed.all(|(id, name)| is_filed_right(id, name)),
            rejected,
            "a rule or an exception for reserves is filed under another domain than its own"
        );
        for ((time, domain), attestation) in &self.attestations {
            attestation.check()?;
            let Attestation { claim, .. } = attestation;
            let is_in_place = match &claim.subject {
                Subject::Domain(name) => domain.is_some_and(|id| is_filed_right(id, name)),
                Subject::Liabilities => domain.is_none(),
            };
            ensure!(
                is_in_place && *time == claim.time,
                rejected,
                "an attestation is filed under another domain or time than its own"
            );
            ensure!(*time >= open_from, rejected, "an attestation is of a closed period");
        }
        Ok(())
    }

    /// Takes out what belongs to `period`, with a copy of the rules.
    pub(super) fn take(&mut self, period: &Period) -> Self {
        let later = self.attestations.split_off(&(period.end, None));
        let calendar = period.calendar;
        let is_due = |(_, exception): &mut (DomainId, Exception)| {
            exception.day <= calendar.day_before(period.end)
        };
        Self {
            rules: self.rules.clone(),
            attestations: std::mem::replace(&mut self.attestations, later),
            exceptions: self.exceptions.extract_if(.., is_due).collect(),
        }
    }
}

fn held(accounts: &[Account], name: &DomainName) -> Result<DomainId> {
    let index = accounts
        .iter()
        .position(|account| account.domain.name == *name && account.domain.kind.is_held());
    DomainId::from_index(index.ok_or_else(|| {
        Error::invalid(format_args!(
            "{:?} is not a domain that counts towards the total, so it has no reserves",
            name.as_str()
        ))
    })?)
}
