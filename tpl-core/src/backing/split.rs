//! The rules by which evidence becomes backing.

use std::collections::{BTreeMap, BTreeSet};

use super::records::{Capped, Holding};
use super::words::quoted;
use super::{
    Backer, BackerRole, Backing, Coins, Liabilities, Network, Replayed, Scope, Source, Unconfirmed,
    less,
};
use crate::reserves::{
    Attestation, COVERAGE_SECTION, EXCEPTIONS_SECTION, LIABILITIES_SECTION, Proved, Subject,
};
use crate::{
    Admissions, Balance, CheckpointNumber, Day, DomainName, Json, PartyName, PublicKey, Result,
    Row, Statement, Timestamp,
};

/// All that a verifier has established about one period.
#[derive(Clone, Copy)]
pub(crate) struct PeriodEvidence<'a> {
    pub(crate) period: CheckpointNumber,
    pub(crate) through: Day,
    pub(crate) statement: &'a Statement,
    pub(crate) replayed: Option<&'a Replayed>,
    pub(crate) admissions: Admissions,
    /// The proofs of this period that hold.
    pub(crate) proofs: &'a [Proved],
    /// The network of the verifier's source, if a proof has used it.
    pub(crate) network: Option<Network>,
}

/// A scope whose key counts, and which fits the period.
pub(crate) struct Vouching<'a> {
    pub(crate) scope: &'a Scope,
    pub(crate) key: &'a PublicKey,
    pub(crate) name: Option<&'a PartyName>,
    pub(crate) is_pinned: bool,
}

/// The coins that this verifier has checked.
#[derive(Default)]
struct Checked {
    amount: Balance,
    coins: Option<Coins>,
    /// The part that arrived after the period's earliest statement.
    received: Balance,
}

/// A counterparty's word on one domain.
struct Word<'a> {
    time: Timestamp,
    amount: Balance,
    signer: Option<&'a PublicKey>,
    is_pinned: bool,
    is_confirmed: bool,
}

/// What counterparties add to the checked coins.
#[derive(Default)]
struct Words {
    stated: Balance,
    confirmed: Balance,
    independent: Balance,
    apart: Balance,
    oldest: Option<Timestamp>,
}

impl<'a> PeriodEvidence<'a> {
    /// None if the view shows neither the period's total nor its records.
    pub(crate) fn backing(self, vouchings: &[Vouching<'_>]) -> Result<Option<Backing>> {
        let (total, net_encumbered) = match (self.replayed, self.statement.exposure) {
            (Some(replayed), _) => (replayed.total()?, replayed.net_encumbered),
            (None, Some(exposure)) => (exposure.total, exposure.encumbered),
            (None, None) => return Ok(None),
        };
        // Beside a cosigner that the reader trusts, one that only the treasury has named adds nothing.
        let has_pinned = vouchings.iter().any(|each| each.is_pinned);
        let vouchings: Vec<_> =
            vouchings.iter().filter(|each| each.is_pinned == has_pinned).collect();
        // All cosigners agree on the findings. The one that vouches for most speaks for them.
        let leading = vouchings.iter().max_by_key(|each| each.scope.independent);
        let (findings, source) = match (self.replayed, leading) {
            (Some(replayed), _) => (Some(&replayed.findings), Source::Replay),
            (None, Some(Vouching { scope, is_pinned, .. })) => (
                Some(&scope.findings),
                if *is_pinned { Source::PinnedCosigner } else { Source::UnpinnedCosigner },
            ),
            (None, None) => (None, Source::Nobody),
        };
        let held = findings.map_or(total.max(Balance::ZERO), |findings| findings.held);

        let ceilings =
            vouchings.iter().map(|each| each.scope.on_chain).chain(self.tabled_on_chain());
        let checked = self.checked_coins(ceilings.fold(held, Ord::min))?;
        let words = self.words(&BTreeSet::new());
        let own = combine(&words, &checked)?;
        let seen = checked.amount.plus(own.stated)?;

        // A cosigner checked the same period, so what it adds is the larger figure and never the sum.
        let (mut vouched, mut independent) = (Balance::ZERO, checked.amount.plus(own.independent)?);
        let pinned_alone = independent;
        let attested =
            self.replayed.map(|own| Balance::sum(own.holdings.iter().map(|each| each.kept)));
        let attested = attested.transpose()?.unwrap_or(held);
        for Vouching { scope, is_pinned, .. } in &vouchings {
            let beyond = less(less(held, scope.books_only).min(attested), seen);
            let adds = beyond.min(less(scope.independent, checked.amount));
            vouched = vouched.max(adds);
            if *is_pinned {
                independent = independent.max(scope.independent.min(seen.plus(adds)?));
                // Otherwise the pinned statements may be of another instant than what the cosigner adds.
                if pinned_alone == seen {
                    independent = independent.max(seen.plus(adds)?);
                }
            }
        }

        let counting = || {
            vouchings
                .iter()
                .map(|each| each.scope)
                .filter(|scope| scope.independent > checked.amount)
        };
        let signed = || vouchings.iter().filter_map(|each| each.scope.coins);
        // Only a pinned cosigner may answer what this verifier's own check of a hiding proof left open.
        let trusted = leading.filter(|each| each.is_pinned && self.replayed.is_none());
        let mut coins = (trusted.and_then(|each| each.scope.coins).or(checked.coins))
            .or(leading.and_then(|each| each.scope.coins))
            .or_else(|| signed().next());
        if let Some(coins) = &mut coins {
            coins.spent = signed().map(|each| each.spent).fold(coins.spent, Ord::max);
        }
        let custodians = words.iter().filter_map(|word| {
            let (key, is_pinned, time) = (word.signer?.clone(), word.is_pinned, Some(word.time));
            let role = BackerRole::Custodian;
            Some(Backer {
                role,
                key,
                is_pinned,
                name: None,
                amount: word.amount,
                coins: Balance::ZERO,
                time,
            })
        });
        let cosigners = vouchings.iter().map(|each| Backer {
            role: BackerRole::Cosigner,
            key: each.key.clone(),
            is_pinned: each.is_pinned,
            name: each.name.cloned(),
            amount: each.scope.independent,
            coins: each.scope.proved,
            time: each.scope.stated_at,
        });
        let mut backers: Vec<_> = cosigners.chain(custodians).collect();
        backers.sort_by_key(|backer| !backer.is_pinned);
        let books_only = less(less(held, seen), vouched);
        Ok(Some(Backing {
            period: self.period,
            through: self.through,
            proved: checked.amount,
            stated: own.stated,
            vouched,
            books_only,
            independent,
            short: findings.map(|findings| findings.short),
            total,
            net_encumbered,
            coins,
            backers,
            findings: findings.cloned(),
            liabilities: self.liabilities(findings.and_then(|findings| findings.liabilities)),
            apart: leading
                .map_or(own.apart, |each| own.apart.max(each.scope.apart))
                .min(books_only),
            stated_at: counting().filter_map(|scope| scope.stated_at).chain(own.oldest).min(),
            source,
            lacks_scope: false,
            admissions: self.admissions,
            unbacked: self.replayed.map(|own| own.unbacked.clone()).unwrap_or_default(),
            named: self.replayed.map_or_else(|| self.tabled_exceptions(), |own| own.named.clone()),
        }))
    }

    /// What a cosigner signs who has made these checks, and has had the custodians of `confirmed` bear
    /// out their attestations. None without the records.
    pub(crate) fn scope(self, confirmed: &BTreeSet<&DomainName>) -> Result<Option<Scope>> {
        let Some(Replayed { findings, holdings, .. }) = self.replayed else { return Ok(None) };
        let checked = self.checked_coins(findings.held)?;
        let words = combine(&self.words(confirmed), &checked)?;
        let on_chain = holdings.iter().filter(|each| each.attestation.claim.block.is_some());
        Ok(Some(Scope {
            period: self.period,
            proved: checked.amount,
            stated: words.stated,
            confirmed: words.confirmed,
            books_only: less(
                findings.held,
                Balance::sum([checked.amount, words.stated, words.confirmed])?,
            ),
            independent: checked.amount.plus(words.independent)?,
            on_chain: Balance::sum(on_chain.map(|each| each.kept))?,
            coins: checked.coins,
            apart: words.apart,
            stated_at: words.oldest,
            findings: findings.clone(),
        }))
    }

    /// The attestations at no block whose signer, if they have one, is not pinned.
    pub(crate) fn confirmable(self) -> Vec<Unconfirmed> {
        let open = self.of_counterparties().filter(|(_, each, _)| !self.is_pinned(each));
        let listed = open.map(|(domain, Attestation { claim, amount }, _)| Unconfirmed {
            period: self.period,
            domain: domain.clone(),
            adapter: claim.adapter.clone(),
            time: claim.time,
            amount: *amount,
        });
        listed.collect()
    }

    /// The amount that `domain` is attested to have held at `time`, if this period has that.
    pub(crate) fn attested_at(self, domain: &DomainName, time: Timestamp) -> Option<Balance> {
        let mut all = self.of_counterparties();
        all.find(|(name, each, _)| *name == domain && each.claim.time == time)
            .map(|(_, each, _)| each.amount)
    }

    fn holdings(self) -> &'a [Holding] {
        self.replayed.map_or(&[], |replayed| &replayed.holdings)
    }

    /// Each attestation at no block, with its domain and the part of it that the books have kept.
    fn of_counterparties(self) -> impl Iterator<Item = (&'a DomainName, &'a Attestation, Balance)> {
        let off_chain =
            self.holdings().iter().filter(|each| each.attestation.claim.block.is_none());
        off_chain.map(|Holding { name, attestation, kept }| (name, attestation, *kept))
    }

    fn is_pinned(self, Attestation { claim, .. }: &Attestation) -> bool {
        let of_adapter = self.proofs.iter().filter(|proof| {
            proof.claims.first().is_some_and(|first| first.adapter == claim.adapter)
        });
        let mut pinned = of_adapter.flat_map(|proof| &proof.finding.pinned);
        pinned.any(|key| Some(key) == claim.signer.as_ref())
    }

    fn words(self, confirmed: &BTreeSet<&DomainName>) -> Vec<Word<'a>> {
        let words = self.of_counterparties().map(|(domain, attestation, kept)| Word {
            time: attestation.claim.time,
            amount: kept,
            signer: attestation.claim.signer.as_ref(),
            is_pinned: self.is_pinned(attestation),
            is_confirmed: confirmed.contains(domain),
        });
        words.filter(|word| word.amount > Balance::ZERO).collect()
    }

    /// What `proof` shows of coins that the books have kept since its block.
    fn amount_of(self, proof: &Proved) -> Result<Balance> {
        if self.replayed.is_none() {
            return Ok(proof.finding.floor.unwrap_or_default().max(Balance::ZERO));
        }
        let adapter = proof.claims.first().map(|claim| &claim.adapter);
        let own = self.holdings().iter().filter(|Holding { attestation, .. }| {
            attestation.claim.block.is_some() && Some(&attestation.claim.adapter) == adapter
        });
        Balance::sum(own.map(
            |Holding { attestation: Attestation { claim, amount }, kept, .. }| {
                let unseen = proof.finding.unseen.get(&claim.subject).copied().unwrap_or_default();
                less(*amount, unseen).min(*kept)
            },
        ))
    }

    /// The coins of all proofs together, and no more than `ceiling`.
    fn checked_coins(self, ceiling: Balance) -> Result<Checked> {
        let (mut listed, mut unlisted) = (Balance::ZERO, Balance::ZERO);
        let mut checked = Checked::default();
        for proof @ Proved { claims, finding, .. } in self.proofs {
            let block = claims.iter().find_map(|claim| claim.block);
            let Some((block, network)) = block.zip(self.network) else { continue };
            let amount = self.amount_of(proof)?;
            // The verifier has compared the coins that proofs list. One that lists none may count any.
            if finding.coins.is_empty() && finding.listed.is_empty() {
                unlisted = unlisted.max(amount);
            } else {
                listed = listed.plus(amount)?;
            }

            let coins = checked.coins.get_or_insert(Coins {
                network,
                block,
                spent: Balance::ZERO,
                unfollowed: Balance::ZERO,
                sample_draws: None,
                unseen: Balance::ZERO,
            });
            match finding.moves {
                Some(moves) => {
                    coins.spent = coins.spent.plus(moves.spent)?;
                    coins.unfollowed = coins.unfollowed.plus(moves.unfollowed)?;
                    checked.received = checked.received.plus(moves.received)?;
                }
                None => coins.unfollowed = coins.unfollowed.plus(amount)?,
            }
            coins.sample_draws = coins.sample_draws.or(finding.sample_draws);
            coins.unseen = coins.unseen.plus(Balance::sum(finding.unseen.values().copied())?)?;
        }
        checked.amount = listed.max(unlisted).min(ceiling);
        if let Some(coins) = &mut checked.coins {
            coins.unfollowed = coins.unfollowed.min(checked.amount);
        }
        Ok(checked)
    }

    fn rows(self, section: &'a str) -> impl Iterator<Item = &'a Row> {
        self.statement.rows.iter().filter(move |row| row.section == section)
    }

    /// What the table's coverage gives as attested at the block. Without the records it is only the
    /// treasury's word, so it can lower a floor and raise nothing.
    fn tabled_on_chain(self) -> Option<Balance> {
        let parts = self.rows(COVERAGE_SECTION).filter_map(|row| amount_in(row, "on_chain_sat"));
        let sum = parts.map(|part| part.to_sat().max(0)).reduce(i64::saturating_add);
        sum.filter(|_| self.replayed.is_none()).map(Balance::from_sat)
    }

    fn tabled_exceptions(self) -> Capped<String> {
        let sentences = self.rows(EXCEPTIONS_SECTION).map(|row| {
let [found, reason] = ["discrepancy", "reason"].map(|cell| match row.cells.get(cell) {
Some(Json::Text(text)) if !text.is_empty() => quoted(text),
_ => "none".to_owned(),
});
format!("The treasury's table lists an exception. Its discrepancy: {found}. Its reason: {reason}.")
});
        let mut capped = Capped::default();
        capped.extend(sentences);
        capped
    }

    /// The most that the view tells of the liabilities. `signed` is what the findings have.
    fn liabilities(self, signed: Option<Liabilities>) -> Option<Liabilities> {
        if let Some(replayed) = self.replayed {
            return replayed.liabilities;
        }
        let mut claims = self.proofs.iter().flat_map(|proof| &proof.claims);
        let claimed = claims.find(|claim| claim.subject == Subject::Liabilities);
        let tabled = self.rows(LIABILITIES_SECTION).find_map(|row| amount_in(row, "amount_sat"));
        let amount = signed.and_then(|owed| owed.amount).max(tabled);
        let time = claimed.map(|claim| claim.time).or(signed.and_then(|owed| owed.time));
        (amount.is_some() || time.is_some()).then_some(Liabilities { amount, time })
    }
}

fn amount_in(row: &Row, cell: &str) -> Option<Balance> {
    match row.cells.get(cell) {
        Some(Json::Integer(sat)) => Some(Balance::from_sat(*sat)),
        _ => None,
    }
}

/// Adds up what counterparties say, beside the `checked` coins.
///
/// Coins can be moved to a custodian, or from one to another, without being booked, and would then
/// count at both. So only the words of one instant are added up. If that is not the block's, the coins
/// that may have moved in between are taken off.
fn combine(words: &[Word<'_>], checked: &Checked) -> Result<Words> {
    let may_have_moved = |time: Timestamp| -> Result<Balance> {
        let Some(coins) = checked.coins.filter(|coins| coins.block.time != time) else {
            return Ok(Balance::ZERO);
        };
        let known = if time < coins.block.time { checked.received } else { coins.spent };
        Ok(known.plus(coins.unfollowed)?.min(checked.amount))
    };
    let mut oldest = None;
    let mut best = |counts: fn(&Word<'_>) -> bool| -> Result<(Balance, Balance)> {
        let mut sums: BTreeMap<Timestamp, Balance> = BTreeMap::new();
        for word in words.iter().filter(|word| counts(word)) {
            let sum = sums.entry(word.time).or_default();
            *sum = sum.plus(word.amount)?;
        }
        let net = sums.iter().map(|(time, sum)| Ok((less(*sum, may_have_moved(*time)?), *time)));
        let largest = net.collect::<Result<Vec<_>>>()?.into_iter().max();
        let largest = largest.filter(|(amount, _)| *amount > Balance::ZERO);
        oldest = oldest.into_iter().chain(largest.map(|(_, time)| time)).min();
        Ok((largest.map_or(Balance::ZERO, |(amount, _)| amount), Balance::sum(sums.into_values())?))
    };
    let (stated, _) = best(|word| word.signer.is_some())?;
    let (counted, offered) = best(|word| word.signer.is_some() || word.is_confirmed)?;
    let (independent, _) = best(|word| word.is_pinned || word.is_confirmed)?;
    Ok(Words {
        stated,
        confirmed: less(counted, stated),
        independent,
        apart: less(offered, counted),
        oldest,
    })
}
