//! Compares a period's attestations with its books, and works out what they cover.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

use super::{Attestation, Book, Booked, Rule, Subject};
use crate::{
    Balance, Block, Day, Digest, DomainId, HashAlgorithm, Period, Posting, Result, Timestamp,
    ensure, tags,
};

/// What stands behind a period's closing balances.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// By [`DomainId::index`]. All zero for a domain outside the total.
    pub domains: Vec<DomainCoverage>,
    /// Every exception of the period. Whatever reports coverage must report these with it.
    pub exceptions: Vec<Excepted>,
    /// What the treasury last attested in this period that it owes its customers.
    pub liabilities: Option<Balance>,
}

/// A closing balance in three parts, which add up to it.
///
/// An attestation covers no more than the domain has held ever since: coins that left after it
/// cover nothing, and coins that came after it rest on the books.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize,
)]
#[non_exhaustive]
pub struct DomainCoverage {
    /// Attested at the period's block.
    #[serde(rename = "on_chain_sat")]
    pub on_chain: Balance,
    /// Signed by the custodian or other counterparty whose key the domain's rule names.
    #[serde(rename = "stated_sat")]
    pub stated: Balance,
    /// The rest.
    #[serde(rename = "books_only_sat")]
    pub books_only: Balance,
}

impl Coverage {
    /// The three parts of the total.
    pub fn total(&self) -> Result<DomainCoverage> {
        let sum =
            |part: fn(&DomainCoverage) -> Balance| Balance::sum(self.domains.iter().map(part));
        Ok(DomainCoverage {
            on_chain: sum(|domain| domain.on_chain)?,
            stated: sum(|domain| domain.stated)?,
            books_only: sum(|domain| domain.books_only)?,
        })
    }
}

/// An exception, with what it let pass.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Excepted {
    /// The domain.
    pub domain: DomainId,
    /// The treasury's reason.
    pub reason: String,
    /// What was amiss with the domain. Empty if the books were mended after all.
    pub discrepancies: Vec<Discrepancy>,
}

/// What would stop a close.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum Discrepancy {
    /// An attestation differs from the books by more than the tolerance.
    Mismatch {
        /// The attestation's time.
        time: Timestamp,
        /// Its amount.
        attested: Balance,
        /// The domain's balance then.
        books: Balance,
    },
    /// The domain's rule wants an attestation from this time on, and the period has none.
    NotFresh(Timestamp),
    /// The domain's coins are proved at another block than the period's newest. Coins that moved in
    /// between would count twice, so with an exception the attestation is left out of the close.
    OtherBlock {
        /// The block of the domain's newest attestation.
        own: Block,
        /// The block at which the period's coins count.
        period: Block,
    },
}

/// Tables hold these sentences and checkpoints commit to them, so their wording is part of the format.
impl Display for Discrepancy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mismatch { time, attested, books } => write!(
                formatter,
                "its reserves were {attested} BTC at {time}, and its books {books} BTC"
            ),
            Self::NotFresh(since) => {
                write!(formatter, "it needs fresh reserves, and has none from {since} on")
            }
            Self::OtherBlock { own, period } => write!(
                formatter,
                "its coins are proved at block {} ({}), and the period's at block {} ({})",
                own.height, own.hash, period.height, period.hash
            ),
        }
    }
}

/// The reserves of a closed period.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Reconciled {
    /// The newest attestation of each domain that has one, in the order of the domains. Those with a
    /// block all have the same.
    pub assets: Vec<Attestation>,
    /// For each of `assets`, the domain's balance at its time.
    pub(crate) books: Vec<Balance>,
    /// The newest attestation of liabilities.
    pub liabilities: Option<Attestation>,
    /// What they cover.
    pub coverage: Coverage,
}

impl Reconciled {
    /// What the books give each attested domain. `seed` is that of the close.
    pub(crate) fn booked(&self, hash: HashAlgorithm, seed: &Digest) -> BTreeMap<&Subject, Booked> {
        let subjects = self.assets.iter().map(|attestation| &attestation.claim.subject);
        let booked = subjects.zip(&self.books).map(|(subject, balance)| {
            let secret: Digest = hash.tagged(tags::ATTESTATION_SALT, &(seed, subject, 2_u8));
            (subject, Booked::new(*balance, secret))
        });
        booked.collect()
    }
}

/// A domain's newest attestation so far.
struct Newest {
    attestation: Attestation,
    /// The domain's balance at its time.
    books: Balance,
    /// How much of it the domain has held ever since.
    kept: Balance,
}

/// Follows a close from event to event.
pub(crate) struct Reconciler {
    /// The attestations whose time has not come yet, with the period's rules and exceptions.
    due: Book,
    newest: BTreeMap<DomainId, Newest>,
    liabilities: Option<Attestation>,
    discrepancies: BTreeMap<DomainId, Vec<Discrepancy>>,
}

impl Reconciler {
    pub(crate) fn new(book: &mut Book, period: &Period) -> Self {
        Self {
            due: book.take(period),
            newest: BTreeMap::new(),
            liabilities: None,
            discrepancies: BTreeMap::new(),
        }
    }

    /// Compares the attestations before `time` with `balances`, which count every event before it.
    pub(crate) fn advance(&mut self, time: Timestamp, balances: &[Balance]) {
        while let Some(next) =
            self.due.attestations.first_entry().filter(|next| next.key().0 < time)
        {
            let ((time, domain), attestation) = next.remove_entry();
            let Some(domain) = domain else {
                self.liabilities = Some(attestation);
                continue;
            };
            let (attested, books): (Balance, Balance) = (attestation.amount, of(balances, domain));
            if !self.due.rule(domain).is_some_and(|rule| rule.tolerates(attested, books)) {
                let mismatch = Discrepancy::Mismatch { time, attested, books };
                self.discrepancies.entry(domain).or_default().push(mismatch);
            }
            self.newest
                .insert(domain, Newest { attestation, books, kept: overlap(attested, books) });
        }
    }

    /// Takes note of `balances` just after `posting`.
    pub(crate) fn posted(&mut self, posting: Posting<'_>, balances: &[Balance]) {
        for domain in [posting.event.from, posting.event.to] {
            if let Some(Newest { kept, .. }) = self.newest.get_mut(&domain) {
                *kept = overlap(*kept, of(balances, domain));
            }
        }
    }

    /// Refuses the close, naming every discrepancy, unless each has an exception.
    pub(crate) fn finish(mut self, period: &Period, balances: &[Balance]) -> Result<Reconciled> {
        self.advance(period.end, balances);
        for (domain, rule) in &self.due.rules {
            let Some(since) = fresh_since(rule, period) else { continue };
            if self.newest.get(domain).is_none_or(|newest| newest.attestation.claim.time < since) {
                self.discrepancies.entry(*domain).or_default().push(Discrepancy::NotFresh(since));
            }
        }
        self.keep_one_block();
        self.require_exceptions(period)?;

        let mut domains: Vec<DomainCoverage> = Vec::with_capacity(balances.len());
        for (index, (account, balance)) in period.accounts.iter().zip(balances).enumerate() {
            let mut parts = DomainCoverage::default();
            if account.domain.kind.is_held() {
                let newest: Option<&Newest> = self.newest.get(&DomainId::from_index(index)?);
                match newest.map(|newest| (&newest.attestation.claim, newest.kept)) {
                    Some((claim, kept)) if claim.block.is_some() => parts.on_chain = kept,
                    Some((claim, kept)) if claim.signer.is_some() => parts.stated = kept,
                    _ => {}
                }
                parts.books_only = balance.minus(parts.on_chain)?.minus(parts.stated)?;
            }
            domains.push(parts);
        }
        let exceptions = self.due.exceptions.into_iter().map(|(domain, exception)| Excepted {
            domain,
            reason: exception.reason,
            discrepancies: self.discrepancies.get(&domain).cloned().unwrap_or_default(),
        });
        let owed: Option<Balance> = self.liabilities.as_ref().map(|newest| newest.amount);
        Ok(Reconciled {
            coverage: Coverage { domains, exceptions: exceptions.collect(), liabilities: owed },
            books: self.newest.values().map(|newest| newest.books).collect(),
            assets: self.newest.into_values().map(|newest| newest.attestation).collect(),
            liabilities: self.liabilities,
        })
    }

    /// Drops each domain's newest attestation if it is at another block than the newest of them.
    fn keep_one_block(&mut self) {
        let blocks = self.newest.values().filter_map(|newest| newest.attestation.claim.block);
        // By time first, as a domain's attestations are, so that attesting at this block always mends it.
        let Some(period) = blocks.max_by_key(|block| (block.time, block.height, block.hash)) else {
            return;
        };
        self.newest.retain(|domain, newest| match newest.attestation.claim.block {
            Some(own) if own != period => {
                let apart = Discrepancy::OtherBlock { own, period };
                self.discrepancies.entry(*domain).or_default().push(apart);
                false
            }
            _ => true,
        });
    }

    fn require_exceptions(&self, period: &Period) -> Result<()> {
        let mut faults: Vec<String> = Vec::new();
        let mut remedy: String = "Mend the books, attest anew".to_owned();
        for (account, index) in period.accounts.iter().zip(0..) {
            let domain: DomainId = DomainId::from_index(index)?;
            let found = self.discrepancies.get(&domain).into_iter().flatten();
            let open = found.filter(|_| self.due.exceptions.iter().all(|(id, _)| *id != domain));
            let name: &str = account.domain.name.as_str();
            for discrepancy in open {
                faults.push(format!("the domain {name:?}: {discrepancy}"));
                if let Discrepancy::OtherBlock { period: Block { height, .. }, .. } = discrepancy {
                    remedy = format!(
                        "A period's coins count at one block only. Attest anew at block {height}"
                    );
                }
            }
        }
        let through: Day = period.calendar.day_before(period.end);
        ensure!(
            faults.is_empty(),
            rejected,
            "the period through {through} does not reconcile: {}. {remedy}, or log an exception \
             with its reason",
            faults.join("; ")
        );
        Ok(())
    }
}

fn of(balances: &[Balance], domain: DomainId) -> Balance {
    balances.get(domain.index()).copied().unwrap_or_default()
}

/// The part that two positions share: the one nearer to zero, or zero if their signs differ.
fn overlap(first: Balance, second: Balance) -> Balance {
    first.clamp(second.min(Balance::ZERO), second.max(Balance::ZERO))
}

/// The earliest time that `rule` counts as fresh, if it wants fresh reserves.
fn fresh_since(rule: &Rule, period: &Period) -> Option<Timestamp> {
    let age_s: i64 = i64::from(rule.fresh_days?) * 86_400;
    let since = Timestamp::from_unix((period.end.to_unix() - age_s).max(0)).unwrap_or(period.end);
    Some(period.start.map_or(since, |start| start.max(since)))
}
