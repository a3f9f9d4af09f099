//! Checks the coins in a view.

use std::collections::BTreeSet;

use tpl_core::reserves::{Finding, Inquiry, Moves, Shown, Subject};
use tpl_core::{Balance, Block, Chain, Digest, Error, OutPoint, Result, ensure};

use super::ownership::{Controlled, check_on_chain};
use super::proof::{DomainProof, Opening};
use super::tree::{Bucket, CoinTree, Owned, Position, place};
use super::{Challenge, Fault, Network, Ownership, Sample};
use crate::sum_tree::Root;

/// Faults that one rejection lists.
const FAULTS_SHOWN: usize = 20;

/// One domain's claim and proof.
struct Domain<'a> {
    challenge: Challenge,
    root: Root,
    proof: &'a DomainProof,
}

impl Domain<'_> {
    fn locate(&self, error: Error) -> Error {
        error.context(format_args!("the domain {:?}", self.challenge.domain.as_str()))
    }
}

/// What needs no node comes first, so that a lie is rejected even by a verifier who has none.
pub(crate) fn verify(
    inquiry: &Inquiry<'_>,
    claims: &[Shown<'_>],
    proofs: &[DomainProof],
) -> Result<Finding> {
    ensure!(claims.len() == proofs.len(), rejected, "there is not one proof for each domain");
    let domains = claims.iter().zip(proofs).map(|(shown, proof)| {
        let (challenge, commitment) = Challenge::of(inquiry.suite.ledger(), shown.claim)?;
        Ok(Domain { challenge, root: Root::claimed(commitment, shown.amount)?, proof })
    });
    let domains: Vec<Domain<'_>> = domains.collect::<Result<_>>()?;
    let coins = check_unique(&domains)?;
    let controlled =
        domains.iter().map(|domain| check_signatures(domain).map_err(|e| domain.locate(e)));
    let controlled: Vec<Controlled> = controlled.collect::<Result<_>>()?;
    let sample = check_openings(inquiry, &domains)?;
    // A verifier's slip in its own settings says nothing about the view.
    let nonce = inquiry.settings.parse("nonce").map_err(Error::unavailable)?;
    for (domain, controlled) in domains.iter().zip(&controlled) {
        ensure!(
            nonce.is_none() || nonce == domain.challenge.nonce,
            rejected,
            "the signatures of the domain {:?} do not cover your nonce",
            domain.challenge.domain.as_str()
        );
        check_existence(domain, controlled, inquiry.chain()?)
            .map_err(|error| domain.locate(error))?;
    }
    let mut finding = describe(&domains, sample.as_ref());
    finding.coins = coins;
    follow(inquiry, &domains, &mut finding);
    Ok(finding)
}

fn check_unique(domains: &[Domain<'_>]) -> Result<Vec<OutPoint>> {
    let mut seen = BTreeSet::new();
    for Owned { coin, .. } in domains.iter().flat_map(|domain| domain.proof.opening.coins()) {
        ensure!(
            seen.insert(coin.outpoint),
            rejected,
            "the coin {} is counted twice",
            coin.outpoint
        );
    }
    Ok(seen.into_iter().collect())
}

fn check_signatures(Domain { challenge, proof, .. }: &Domain<'_>) -> Result<Controlled> {
    let coins = proof.opening.coins();
    let wanted: BTreeSet<Digest> = coins.iter().map(|owned| owned.ownership).collect();
    ensure!(
        proof.ownerships.iter().map(Ownership::digest).eq(wanted),
        rejected,
        "the signatures are not exactly those that were committed with the coins"
    );
    let mut faults = Vec::new();
    let controlled = Controlled::new(challenge, &proof.ownerships, &mut faults);
    refuse(&faults)?;
    let unsigned =
        coins.iter().filter(|owned| controlled.by(&owned.coin.script, &owned.ownership).is_none());
    faults.extend(unsigned.map(|Owned { coin, .. }| {
        let cause = format!("the signature for the coin {} is another address's", coin.outpoint);
        challenge.network.fault(&coin.script, cause)
    }));
    refuse(&faults).map(|()| controlled)
}

/// Holds what is opened against the roots. Returns the sample, if that is what was opened.
fn check_openings(inquiry: &Inquiry<'_>, domains: &[Domain<'_>]) -> Result<Option<Sample>> {
    let mut sampled: Vec<(&Domain<'_>, &[Bucket], Vec<Position>)> = Vec::new();
    for domain in domains {
        match &domain.proof.opening {
            Opening::All { seed, coins } => ensure_root(domain, CoinTree::new(*seed, coins)),
            Opening::Sample(buckets) => {
                let positions = buckets.iter().map(|bucket| bucket.locate(domain.root));
                positions.collect::<Result<_>>().map(|found| sampled.push((domain, buckets, found)))
            }
        }
        .map_err(|error| domain.locate(error))?;
    }
    if sampled.is_empty() {
        return Ok(None);
    }
    ensure!(sampled.len() == domains.len(), rejected, "some domains are sampled and some are not");
    let sample: Sample = inquiry.settings.parse("sample").map_err(Error::unavailable)?.ok_or_else(|| {
        Error::unavailable(
            "the view shows a sample of the coins, which proves nothing unless you drew it: give \
             your ticket as the setting merkle.sample, or ask for all coins",
        )
    })?;
    sample.require(inquiry.checkpoint)?;

    let mut drawn = BTreeSet::new();
    let mut called_for: Vec<BTreeSet<usize>> = Vec::new();
    for (domain, buckets, positions) in &sampled {
        let hit = check_draws(&sample, domain.root, positions).map_err(|e| domain.locate(e))?;
        drawn
            .extend(hit.iter().flat_map(|at| &buckets[*at].coins).map(|owned| owned.coin.outpoint));
        called_for.push(hit.iter().map(|at| positions[*at].index).collect());
    }
    for ((domain, _, positions), mut indices) in sampled.iter().zip(called_for) {
        // The root fixes the depth. With no bucket shown, any depth makes the check below fail.
        let depth = positions.first().map_or(0, |position| position.depth);
        indices.extend(drawn.iter().map(|outpoint| place(outpoint, depth)));
        if !positions.iter().map(|position| position.index).eq(indices) {
            return Err(domain.locate(Error::rejected(
                "the buckets are not exactly those that the sample calls for, so a coin of another \
                 domain may count here too",
            )));
        }
    }
    Ok(Some(sample))
}

fn ensure_root(domain: &Domain<'_>, rebuilt: Result<CoinTree>) -> Result<()> {
    ensure!(
        rebuilt?.sums.root() == domain.root,
        rejected,
        "the coins are not those that were committed, or do not add up to the attested amount"
    );
    Ok(())
}

/// Which of `positions` the draws hit. Each draw must hit one.
fn check_draws(sample: &Sample, root: Root, positions: &[Position]) -> Result<BTreeSet<usize>> {
    let hit = sample.satoshis(root).into_iter().map(|satoshi| {
        let at = positions.partition_point(|position| position.span_sat.end <= satoshi);
        let is_shown = positions.get(at).is_some_and(|found| found.span_sat.contains(&satoshi));
        ensure!(
            is_shown,
            rejected,
            "your sample draws satoshi {satoshi}, and its coin is not shown"
        );
        Ok(at)
    });
    hit.collect()
}

fn check_existence(domain: &Domain<'_>, controlled: &Controlled, chain: &dyn Chain) -> Result<()> {
    let Domain { challenge, proof, .. } = domain;
    let network = Network::of(chain)?;
    ensure!(
        network == challenge.network,
        rejected,
        "the coins are on {}, and your source is on {network}",
        challenge.network
    );
    let coins = proof.opening.coins().into_iter();
    let coins: Vec<_> =
        coins.map(|o| (&o.coin, controlled.by(&o.coin.script, &o.ownership))).collect();
    let mut faults = Vec::new();
    check_on_chain(challenge, &coins, chain, &proof.evidence, &mut faults)?;
    refuse(&faults)
}

/// Looks up which of the coins did not stay put through the period. Honest treasuries spend too, so
/// this rejects nothing, and a source that cannot tell leaves it open.
fn follow(inquiry: &Inquiry<'_>, domains: &[Domain<'_>], finding: &mut Finding) {
    let (Some((start, end)), Ok(chain), Some(first)) =
        (inquiry.span, inquiry.chain(), domains.first())
    else {
        return;
    };
    let block = first.challenge.block;
    let missing_at = |other: Block| -> Result<Balance> {
        let mut missing = Balance::ZERO;
        for Domain { proof, .. } in domains {
            let coins = proof.opening.coins();
            let outpoints: Vec<_> = coins.iter().map(|owned| owned.coin.outpoint).collect();
            let mut found = chain.coins_at(other, &outpoints, &proof.evidence)?.into_iter();
            for Owned { coin, .. } in coins {
                if found.next().flatten().is_none() {
                    missing = missing.plus(Balance::from_sat(coin.value_sat.cast_signed()))?;
                }
            }
        }
        Ok(missing)
    };
    let spent = Block::last_before(chain, end).and_then(|last| {
        if last.height > block.height { missing_at(last) } else { Ok(Balance::ZERO) }
    });
    let (Ok(tip), Ok(spent)) = (chain.tip(), spent) else { return };
    let shown = domains.iter().flat_map(|domain| domain.proof.opening.coins());
    let shown =
        Balance::from_sat(shown.map(|owned| owned.coin.value_sat).sum::<u64>().cast_signed());
    let mut moves = Moves::default();
    moves.spent = spent;
    if start < block.time {
        moves.received = Block::last_before(chain, start).and_then(missing_at).unwrap_or(shown);
    }
    if tip.time < end {
        // A test network may have no newer block. Bitcoin has one, and this source lags.
        if first.challenge.network == Network::MAIN {
            moves.unfollowed = shown.minus(spent).unwrap_or(shown);
        }
        finding.rests_on.push(format!(
        "your source for Bitcoin ends with block {} of {}, so later spends of the coins were not seen",
        tip.height, tip.time
    ));
    }
    finding.moves = Some(moves);
}

fn refuse(faults: &[Fault]) -> Result<()> {
    let mut listed: Vec<String> = faults.iter().take(FAULTS_SHOWN).map(Fault::to_string).collect();
    if faults.len() > FAULTS_SHOWN {
        listed.push(format!("and {} more", faults.len() - FAULTS_SHOWN));
    }
    ensure!(faults.is_empty(), rejected, "{}", listed.join("; "));
    Ok(())
}

fn describe(domains: &[Domain<'_>], sample: Option<&Sample>) -> Finding {
    let mut finding = Finding::default();
    let mut sentences = Vec::new();
    for Domain { challenge, root, proof } in domains {
        let Challenge { network, domain, block, nonce, .. } = challenge;
        let (name, coins) = (domain.as_str(), proof.opening.coins());
        let seen_sat: u64 = coins.iter().map(|owned| owned.coin.value_sat).sum();
        let btc = |sat: u64| Balance::from_sat(sat.cast_signed());
        let nonce = nonce
            .as_ref()
            .map(|nonce| format!(" with the nonce {:?}", nonce.to_string()))
            .unwrap_or_default();
        sentences.push(format!(
            "{name:?}: {} coins, {} of the {} BTC attested, were unspent at block {} of {} and are signed for{nonce}",
            coins.len(),
            btc(seen_sat),
            root.total(), block.height, block.time));
        if let Some(sample) = sample.filter(|_| seen_sat < root.total_sat) {
            finding.unseen.insert(Subject::Domain(domain.clone()), btc(root.total_sat - seen_sat));
            finding.sample_draws = Some(sample.draws());
            finding.rests_on.push(format!(
                "a sample does not show that the other {} BTC of {name:?} at block {} exist, are owned \
                 or count once: {} draws miss a false part of {}% of the amount once in a hundred \
                 times, and a smaller one more often",
                btc(root.total_sat - seen_sat),
                block.height,
                sample.draws(),
                sample.unseen_percent()
            ));
        }
        if *network != Network::MAIN {
            finding.rests_on.push(format!(
                "the coins of {name:?} are on {network}, where they are worth nothing"
            ));
        }
    }
    if sample.is_some() {
        finding.rests_on.push(
            "a sample's odds hold only if you made the ticket yourself, and the treasury left no \
             earlier ticket unanswered"
                .to_owned(),
        );
    }
    finding.detail = sentences.join("; ");
    finding
}
