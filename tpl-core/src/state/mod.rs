//! The state machine. The node, the audit and the verifier all run this one copy of the rules.

mod close;
mod form;
mod replay;
mod slots;

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};

pub(crate) use close::{Closed, Closer};
pub(crate) use replay::Replay;
pub(crate) use slots::state_slot;

use crate::keys::KeyRing;
use crate::name::{check_length, check_tags};
use crate::reserves::Book;
use crate::tree::Frontier;
use crate::{
    Account, AnchorBinding, Balance, Calendar, Carry, ChainTip, CheckpointNumber, Day, Digest,
    Domain, DomainId, DomainKind, Error, Genesis, Handover, HashAlgorithm, Keys, Name, Period,
    PolicyText, Position, Record, Result, Suite, Terms, Timestamp, Transit, ensure, limits,
    suggestion, tags,
};

/// 2009-01-01. An earlier time is a misread one.
const BEFORE_BITCOIN_UNIX: i64 = 1_230_768_000;

/// All that follows from the records so far. Its size does not depend on the number of events.
///
/// Every checkpoint commits to its encoding, so its fields, and theirs, are part of the format.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct State {
    log: Frontier,
    chain: ChainTip,
    /// The events that no close has counted yet, by the day on which they count.
    carried: BTreeMap<Day, DayChain>,
    last_close: Option<LastClose>,
    /// The accounts of the open period.
    accounts: Vec<Account>,
    policies: BTreeMap<Name, (PolicyText, Carry)>,
    view_proofs: BTreeMap<Name, Carry>,
    keys: KeyRing,
    /// The key changes that the next checkpoint will show.
    handovers: Vec<Handover>,
    terms: Terms,
    reserves: Book,
}

/// The log's tree and the chain of receipts, after some number of records.
#[derive(Default, BorshSerialize, BorshDeserialize)]
pub(crate) struct Waypoint {
    pub(crate) log: Frontier,
    pub(crate) chain: ChainTip,
}

/// The newest closed period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct LastClose {
    /// Its number.
    pub number: CheckpointNumber,
    /// Its last day.
    pub through: Day,
}

/// A commitment to the events of one day, in log order.
///
/// Events arrive in any order, and years of them may be logged before the first close. With one such
/// chain for each day, a close takes exactly the days that it covers from wherever they are kept,
/// and knows that it got each event once, without holding or rehashing those of later periods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
struct DayChain {
    events: u64,
    head: Digest,
}

impl DayChain {
    fn extend(&mut self, hash: HashAlgorithm, position: Position, transit: &Transit) {
        self.head = hash.tagged(tags::DAY_CHAIN, &(self.head, position, transit));
        self.events = self.events.saturating_add(1);
    }
}

impl State {
    pub(crate) fn new(genesis: &Genesis) -> Self {
        Self {
            log: Frontier::default(),
            chain: ChainTip::default(),
            carried: BTreeMap::new(),
            last_close: None,
            accounts: Domain::built_in().map(new_account).into(),
            policies: BTreeMap::new(),
            view_proofs: BTreeMap::new(),
            keys: KeyRing::new(genesis.treasury_key.clone(), genesis.provider_key.clone()),
            handovers: Vec::new(),
            terms: Terms::default(),
            reserves: Book::default(),
        }
    }

    /// The position that the next record will have, which is the number of records.
    #[must_use]
    pub fn next_position(&self) -> Position {
        Position(self.log.size())
    }

    /// The end of the chain of receipts.
    #[must_use]
    pub fn chain(&self) -> ChainTip {
        self.chain
    }

    /// The newest closed period.
    #[must_use]
    pub fn last_close(&self) -> Option<LastClose> {
        self.last_close
    }

    /// The days whose events no close has counted yet, each with its number of events.
    pub fn open_days(&self) -> impl DoubleEndedIterator<Item = (Day, u64)> {
        self.carried.iter().map(|(day, chain)| (*day, chain.events))
    }

    /// Every domain, with its balance at the last close, by [`DomainId::index`].
    #[must_use]
    pub fn accounts(&self) -> &[Account] {
        &self.accounts
    }

    /// The domain `id`.
    pub fn domain(&self, id: DomainId) -> Result<&Domain> {
        let account = self.accounts.get(id.index());
        account.map(|account| &account.domain).ok_or_else(|| {
            Error::invalid(format_args!("domain number {} has not been declared", id.index()))
        })
    }

    /// The domain called `name`, in any letter case.
    pub fn find_domain(&self, name: &str) -> Result<DomainId> {
        let names = || self.accounts.iter().map(|account| account.domain.name.as_str());
        let index = names().position(|known| known == name).or_else(|| {
            let name = name.trim().to_lowercase();
            names().position(|known| known.to_lowercase() == name)
        });
        DomainId::from_index(index.ok_or_else(|| {
            Error::invalid(format_args!("unknown domain {name:?}; {}", suggestion(name, names())))
        })?)
    }

    /// The newest version of every policy, by name.
    pub fn policies(&self) -> impl Iterator<Item = &PolicyText> {
        self.policies.values().map(|(text, _)| text)
    }

    /// The newest version of the policy called `name`.
    pub fn policy(&self, name: &str) -> Result<&PolicyText> {
        self.policies().find(|policy| policy.name.as_str() == name).ok_or_else(|| {
            let hint = suggestion(name, self.policies.keys().map(Name::as_str));
            Error::invalid(format_args!("unknown policy {name:?}; {hint}"))
        })
    }

    /// The keys in force.
    #[must_use]
    pub fn keys(&self) -> &Keys {
        &self.keys.in_force
    }

    /// The terms of the newest identity.
    #[must_use]
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The rules for reserves, and what has been attested for open periods.
    #[must_use]
    pub fn reserves(&self) -> &Book {
        &self.reserves
    }

    pub(crate) fn waypoint(&self) -> Waypoint {
        Waypoint { log: self.log.clone(), chain: self.chain }
    }

    /// The open period, if it ends with the day `through`.
    pub(crate) fn open_period(&self, calendar: Calendar, through: Day) -> Result<Period> {
        Ok(Period {
            number: self.last_close.map_or(CheckpointNumber::FIRST, |last| last.number.next()),
            start: self.last_close.map(|last| calendar.end_of(last.through)).transpose()?,
            end: calendar.end_of(through)?,
            calendar,
            accounts: self.accounts.clone(),
        })
    }

    /// For a copy that is closed only to see what the policy `name` makes of it.
    pub(crate) fn keep_only_policy(&mut self, name: &Name) {
        self.policies.retain(|other, _| other == name);
        self.view_proofs.clear();
    }

    /// The day on which an event of `time` counts if it is logged now: its own, or the first open one.
    pub(crate) fn counting_day(&self, suite: &Suite, time: Timestamp) -> Result<Day> {
        let day = suite.calendar().day_of(time);
        match self.last_close {
            Some(last) if day <= last.through => last.through.next(),
            _ => Ok(day),
        }
    }

    /// Takes the next record, or refuses it and stays as it was. After a [`Record::Close`] the caller
    /// runs a [`Closer`]. Receipts' signatures are the caller's to check, in batches.
    pub(crate) fn apply(&mut self, suite: &Suite, record: &Record) -> Result<()> {
        match record {
            Record::Receipt(receipt) => {
                self.check_transit(&receipt.transit)?;
                let day = self.counting_day(suite, receipt.transit.time)?;
                let position = self.next_position();
                self.carried.entry(day).or_default().extend(
                    suite.hash(),
                    position,
                    &receipt.transit,
                );
                self.chain.extend(suite.hash(), receipt.transit);
            }
            Record::Domain(domain) => self.declare(domain)?,
            Record::Policy(policy) => self.register(policy)?,
            Record::ViewProof(name) => {
                self.view_proofs.entry(name.clone()).or_default();
            }
            Record::Handover(handover) => {
                self.keys.apply(suite, handover)?;
                self.handovers.push(handover.clone());
            }
            Record::Terms(terms) => {
                terms.check()?;
                let is_altered = |new: &AnchorBinding| {
                    self.terms.anchors.iter().any(|old| old.name == new.name && old != new)
                };
                ensure!(
                    !terms.anchors.iter().any(is_altered),
                    invalid,
                    "an anchor cannot be changed: identities that list it have been published"
                );
                self.terms = terms.clone();
            }
            Record::Reserves(record) => {
                let closed = self.last_close.map(|last| last.through);
                self.reserves.apply(suite, &self.accounts, closed, record)?;
            }
            Record::Close(close) => self.check_close(suite, close)?,
            Record::Anchored(note) => {
                check_length("an anchor's place", &note.place, limits::TEXT_BYTES)?;
                ensure!(
                    self.last_close.is_some_and(|last| note.checkpoint <= last.number),
                    invalid,
                    "checkpoint {} does not exist, so it cannot have been anchored",
                    note.checkpoint
                );
            }
        }
        self.log.push(suite.hash(), record.leaf(suite.hash()));
        Ok(())
    }

    pub(crate) fn check_transit(&self, transit: &Transit) -> Result<()> {
        let from = self.domain(transit.from)?;
        self.domain(transit.to)?;
        ensure!(
            transit.from != transit.to,
            invalid,
            "the source and the destination are both {:?}",
            from.name.as_str()
        );
        ensure!(
            transit.time.to_unix() >= BEFORE_BITCOIN_UNIX,
            invalid,
            "the time {} lies before Bitcoin existed",
            transit.time
        );
        Ok(())
    }

    fn declare(&mut self, domain: &Domain) -> Result<()> {
        let name = domain.name.as_str();
        check_tags(&domain.tags)?;
        ensure!(
            domain.kind != DomainKind::Fee,
            invalid,
            "only the built-in domain \"fee\" is of kind fee"
        );
        let same_name = |account: &Account| account.domain.name.as_str().eq_ignore_ascii_case(name);
        let Some(index) = self.accounts.iter().position(same_name) else {
            DomainId::from_index(self.accounts.len())?;
            self.accounts.push(new_account(domain.clone()));
            return Ok(());
        };
        ensure!(
            index > DomainId::FEE.index(),
            invalid,
            "the domain {name:?} is built in and cannot change"
        );
        let account = &mut self.accounts[index];
        ensure!(
            account
                .before
                .as_ref()
                .is_none_or(|before| before.kind.is_held() == domain.kind.is_held()),
            invalid,
            "{name:?} has been through a close, so it cannot move into or out of the total: declare \
             another domain and move the balance with an event"
        );
        ensure!(
            domain.kind.is_held() || !self.reserves.concerns(DomainId::from_index(index)?),
            invalid,
            "{name:?} has reserves, so it cannot move out of the total: declare another domain"
        );
        account.domain = domain.clone();
        Ok(())
    }

    fn register(&mut self, policy: &PolicyText) -> Result<()> {
        check_length("a policy", &policy.text, limits::POLICY_BYTES)?;
        let current = self.policies.get(&policy.name);
        let version = current.map_or(0, |(text, _)| text.version).saturating_add(1);
        ensure!(
            policy.version == version,
            invalid,
            "the next version of the policy {} is {version}",
            policy.name
        );
        ensure!(
            current.is_some() || self.policies.len() < limits::POLICIES,
            invalid,
            "a ledger has at most {} policies",
            limits::POLICIES
        );
        let carry = current.map(|(_, carry)| carry.clone()).unwrap_or_default();
        self.policies.insert(policy.name.clone(), (policy.clone(), carry));
        Ok(())
    }

    fn check_close(&self, suite: &Suite, close: &crate::Close) -> Result<()> {
        if let Some(last) = self.last_close {
            ensure!(
                close.through > last.through,
                invalid,
                "the ledger is closed through {} already",
                last.through
            );
        }
        let end = suite.calendar().end_of(close.through)?;
        ensure!(
            end <= close.closed_at,
            invalid,
            "the end of {} lies in the future: the day can be closed from {end} on",
            close.through
        );
        Ok(())
    }
}

fn new_account(domain: Domain) -> Account {
    Account { domain, before: None, opening: Balance::ZERO }
}
