//! The slot: commitments to a period's events, to its closing accounts, and to each policy's labels.

use std::collections::BTreeMap;

use p3_field::PrimeCharacteristicRing;
use tpl_core::{
    Amount, Balance, Carry, Closing, Digest, Domain, DomainKind, Error, Fold, HashAlgorithm, Name,
    Period, Policy, Posting, Result, Witness,
};

use crate::chain::{self, EMPTY, Entry, F, Head, Salt};
use crate::format::Commitments;
use crate::tags;

/// A domain at one moment of a period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Account {
    pub(crate) domain: usize,
    /// Three bits, of which the upper two are both set exactly if the domain is not held.
    pub(crate) kind: u8,
    pub(crate) encumbered: bool,
    /// How many events of the period have touched it.
    pub(crate) touches: u32,
    pub(crate) balance: Balance,
}

impl Account {
    pub(crate) fn new(index: usize, domain: &Domain, balance: Balance) -> Self {
        let kind = match domain.kind {
            DomainKind::SelfCustody => 0,
            DomainKind::Custodian => 1,
            DomainKind::Exchange => 2,
            DomainKind::Lightning => 3,
            DomainKind::Collateral => 4,
            DomainKind::Derivative => 5,
            DomainKind::External => 6,
            DomainKind::Fee => 7,
            // A kind of a later release counts as what it resembles.
            other if other.is_held() => 0,
            _ => 6,
        };
        Self { domain: index, kind, encumbered: domain.encumbered, touches: 0, balance }
    }

    pub(crate) fn is_held(&self) -> bool {
        self.kind < 6
    }

    /// Whether it counts towards the unencumbered exposure.
    pub(crate) fn is_free(&self) -> bool {
        self.is_held() && !self.encumbered
    }

    fn entry(&self) -> Entry {
        let [low, middle, high] = chain::parts(chain::biased(self.balance));
        let (domain, touches) = (F::from_usize(self.domain), F::from_u32(self.touches));
        [domain, F::from_bool(self.is_free()), touches, low, middle, high]
    }
}

/// An event, with its two domains as they were before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transfer {
    pub(crate) from: Account,
    pub(crate) to: Account,
    pub(crate) amount_sat: u64,
}

/// A held domain's group under one policy, in the period before and in this one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Label {
    pub(crate) was: Option<usize>,
    pub(crate) is: Option<usize>,
}

/// What a salt is for.
#[derive(borsh::BorshSerialize)]
pub(crate) enum Purpose<'a> {
    Events,
    Accounts,
    Labels(&'a Name),
}

/// A period as its slot commits to it. It holds no event, so its size is that of the accounts.
#[derive(Clone)]
pub(crate) struct Journal {
    pub(crate) hash: HashAlgorithm,
    pub(crate) secret: Digest,
    /// The accounts after the events so far.
    pub(crate) accounts: Vec<Account>,
    /// For each policy, one label for each account; none at all unless the policy has groups.
    pub(crate) labels: BTreeMap<Name, Vec<Label>>,
    /// The chain of the events so far.
    pub(crate) events: Head,
}

impl Journal {
    pub(crate) fn open(witness: &Witness<'_>) -> Self {
        let Witness { period, policies, .. } = *witness;
        let accounts = period.accounts.iter().enumerate();
        Self {
            hash: witness.suite.hash(),
            secret: witness.secret,
            accounts: accounts
                .map(|(index, account)| Account::new(index, &account.domain, account.opening))
                .collect(),
            labels: policies
                .iter()
                .map(|(name, policy)| (name.clone(), labels(policy.as_ref(), period)))
                .collect(),
            events: EMPTY,
        }
    }

    /// Applies the balance rule. The core has refused whatever this refuses, so no close stops here.
    pub(crate) fn transfer(&mut self, from: usize, to: usize, amount: Amount) -> Result<Transfer> {
        let [source, destination] = self
            .accounts
            .get_disjoint_mut([from, to])
            .map_err(|_| Error::rejected("an event does not run between two declared domains"))?;
        let transfer = Transfer { from: *source, to: *destination, amount_sat: amount.to_sat() };
        let block =
            chain::event(&source.entry(), &destination.entry(), &chain::parts(amount.to_sat()));
        self.events = chain::extend(self.events, block);
        source.balance = source.balance.minus(amount)?;
        destination.balance = destination.balance.plus(amount)?;
        for account in [source, destination] {
            // It could wrap only in a period far too long to be proved.
            account.touches = account.touches.wrapping_add(1);
        }
        Ok(transfer)
    }

    pub(crate) fn salt(&self, purpose: Purpose<'_>) -> Salt {
        chain::salt(self.hash.tagged(tags::SALT, &(self.secret, purpose)))
    }

    /// The commitments, if the period ends here.
    pub(crate) fn commitments(&self) -> Commitments {
        let sealed = |head: Head, purpose: Purpose<'_>| {
            chain::to_digest(chain::extend(head, chain::seal(&self.salt(purpose))))
        };
        let accounts = self.accounts.iter().map(|account| {
            let (kind, encumbered) = (F::from_u8(account.kind), F::from_bool(account.encumbered));
            chain::account(&account.entry(), kind, encumbered)
        });
        let number = |group: Option<usize>| F::from_usize(group.map_or(0, |group| group + 1));
        let labels = self.labels.iter().map(|(policy, labels)| {
            let blocks =
                labels.iter().map(|label| chain::label(number(label.was), number(label.is)));
            (policy.clone(), sealed(blocks.fold(EMPTY, chain::extend), Purpose::Labels(policy)))
        });
        Commitments {
            events: sealed(self.events, Purpose::Events),
            accounts: sealed(accounts.fold(EMPTY, chain::extend), Purpose::Accounts),
            labels: labels.collect(),
        }
    }
}

fn labels(policy: &dyn Policy, period: &Period) -> Vec<Label> {
    let Some(summary) = policy.summary().ok().filter(|summary| summary.outline().groups > 0) else {
        return Vec::new();
    };
    let group = |domain: &Domain| domain.kind.is_held().then(|| summary.group_of(domain));
    let labels = period.accounts.iter().map(|account| Label {
        // A new domain opens with nothing, so any group will do for it.
        was: group(account.before.as_ref().unwrap_or(&account.domain)),
        is: group(&account.domain),
    });
    labels.collect()
}

impl Fold<Digest> for Journal {
    fn post(&mut self, posting: Posting<'_>) -> Result<()> {
        let event = posting.event;
        self.transfer(event.from.index(), event.to.index(), event.amount).map(drop)
    }

    fn finish(self: Box<Self>, _: &Closing) -> Result<(Digest, Carry)> {
        Ok((self.commitments().slot(self.hash), Carry::default()))
    }
}
