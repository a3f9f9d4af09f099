//! Compares a period's attestations with its books, and works out what they cover.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};

use super::{
    Attestation, Book, Booked, Coverage, Discrepancy, DomainCoverage, Excepted, Rule, Subject,
    Tolerated,
};
use crate::{
    Balance, Block, Digest, DomainId, HashAlgorithm, Period, Posting, Result, Shortfall, Timestamp,
    ensure, tags,
};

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
            let secret = hash.tagged(tags::ATTESTATION_SALT, &(seed, subject, 2_u8));
            (subject, Booked::new(*balance, secret))
        });
        booked.collect()
    }
}

/// What a close finds besides, which backing needs and no store keeps.
pub(crate) struct Traced {
    /// For each of the assets, in their order: its domain, and how much of it the books have kept since.
    pub(crate) kept: Vec<(DomainId, Balance)>,
    /// For each domain, the attestation that was furthest below the books.
    pub(crate) shortfalls: BTreeMap<DomainId, Shortfall>,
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
    tolerated: BTreeMap<DomainId, Tolerated>,
    shortfalls: BTreeMap<DomainId, Shortfall>,
}

impl Reconciler {
    pub(crate) fn new(book: &mut Book, period: &Period) -> Self {
        Self {
            due: book.take(period),
            newest: BTreeMap::new(),
            liabilities: None,
            discrepancies: BTreeMap::new(),
            tolerated: BTreeMap::new(),
            shortfalls: BTreeMap::new(),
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
            let (attested, books) = (attestation.amount, of(balances, domain));
            if !self.due.rule(domain).is_some_and(|rule| rule.tolerates(attested, books)) {
                let mismatch = Discrepancy::Mismatch { time, attested, books };
                self.discrepancies.entry(domain).or_default().push(mismatch);
            } else if attested != books {
                let found = Tolerated { domain, time, attested, books };
                let largest = self.tolerated.entry(domain).or_insert(found);
                *largest = std::cmp::max_by_key(*largest, found, Tolerated::gap);
            }
            if attested < books {
                let found = Shortfall { time, attested, books };
                let largest = self.shortfalls.entry(domain).or_insert(found);
                *largest = std::cmp::max_by_key(*largest, found, Shortfall::gap);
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
    pub(crate) fn finish(
        mut self,
        period: &Period,
        balances: &[Balance],
    ) -> Result<(Reconciled, Traced)> {
        self.advance(period.end, balances);
        for (domain, rule) in &self.due.rules {
            let Some(since) = fresh_since(rule, period) else { continue };
            if self.newest.get(domain).is_none_or(|newest| newest.attestation.claim.time < since) {
                self.discrepancies.entry(*domain).or_default().push(Discrepancy::NotFresh(since));
            }
        }
        self.keep_one_block();
        self.require_exceptions(period)?;

        let mut domains = Vec::with_capacity(balances.len());
        for (index, (account, balance)) in period.accounts.iter().zip(balances).enumerate() {
            let mut parts = DomainCoverage::default();
            if account.domain.kind.is_held() {
                let newest = self.newest.get(&DomainId::from_index(index)?);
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
        let kept = self.newest.iter().map(|(domain, newest)| (*domain, newest.kept)).collect();
        let reconciled = Reconciled {
            coverage: Coverage {
                domains,
                exceptions: exceptions.collect(),
                tolerated: self.tolerated.into_values().collect(),
                liabilities: owed,
            },
            books: self.newest.values().map(|newest| newest.books).collect(),
            assets: self.newest.into_values().map(|newest| newest.attestation).collect(),
            liabilities: self.liabilities,
        };
        Ok((reconciled, Traced { kept, shortfalls: self.shortfalls }))
    }

    /// Drops each domain's newest attestation if it is at another block than the newest of them.
    fn keep_one_block(&mut self) {
        let blocks = self.newest.values().filter_map(|newest| newest.attestation.claim.block);
        // By time first, as a domain's attestations are, so that one at this block becomes its newest.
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
        let mut faults = Vec::new();
        let mut remedy = "Mend the books, attest anew".to_owned();
        for (account, index) in period.accounts.iter().zip(0..) {
            let domain = DomainId::from_index(index)?;
            let found = self.discrepancies.get(&domain).into_iter().flatten();
            let open = found.filter(|_| self.due.exceptions.iter().all(|(id, _)| *id != domain));
            let name = account.domain.name.as_str();
            for discrepancy in open {
                faults.push(format!("the domain {name:?}: {discrepancy}"));
                if let Discrepancy::OtherBlock { period: Block { height, .. }, .. } = discrepancy {
                    remedy = format!(
                        "A period's coins count at one block only. Attest anew at block {height}"
                    );
                }
            }
        }
        let through = period.calendar.day_before(period.end);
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
    let age_s = i64::from(rule.fresh_days?) * 86_400;
    let since = Timestamp::from_unix((period.end.to_unix() - age_s).max(0)).unwrap_or(period.end);
    Some(period.start.map_or(since, |start| start.max(since)))
}
