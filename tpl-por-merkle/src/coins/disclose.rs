//! How the treasury makes the proof that a view carries.

use std::collections::BTreeSet;

use tpl_core::reserves::{Inquiry, Shown};
use tpl_core::{Block, Bytes, Coin, ErrorKind, OutPoint, Result, ensure};

use super::attest::needed;
use super::proof::{DomainProof, Opening};
use super::tree::{CoinTree, Witness, place};
use super::{Challenge, Sample};
use crate::limits::MAX_DISCLOSED_COINS;
use crate::sum_tree::Root;
use crate::tags;

pub(crate) fn disclose<'a>(
    inquiry: &Inquiry<'_>,
    claims: impl Iterator<Item = (&'a Shown<'a>, &'a Vec<u8>)>,
) -> Result<Vec<DomainProof>> {
    let mut domains = Vec::new();
    let mut trees = Vec::new();
    for (shown, witness) in claims {
        let (challenge, commitment) = Challenge::of(inquiry.suite.ledger(), shown.claim)?;
        let witness: Witness = tags::COINS_WITNESS.unpack(witness)?;
        let tree = CoinTree::new(witness.seed, &witness.coins)?;
        ensure!(
            tree.sums.root() == Root::claimed(commitment, shown.amount)?,
            rejected,
            "the stored coins of {} have been altered",
            shown.claim.subject
        );
        trees.push(tree);
        domains.push((challenge.block, witness));
    }
    let openings = match inquiry.settings.parse::<Sample>("sample")? {
        Some(sample) => {
            sample.require(inquiry.checkpoint).map_err(tpl_core::Error::invalid)?;
            open_sample(&sample, &trees)
        }
        None => {
            ensure!(
                domains.iter().map(|(_, witness)| witness.coins.len()).sum::<usize>()
                    <= MAX_DISCLOSED_COINS,
                invalid,
                "a view shows at most {MAX_DISCLOSED_COINS} coins whole: ask the auditor for a sample"
            );
            let all = |witness: &Witness| Opening::All {
                seed: witness.seed,
                coins: witness.coins.clone(),
            };
            domains.iter().map(|(_, witness)| all(witness)).collect()
        }
    };
    let proofs = domains.iter().zip(openings).map(|((block, witness), opening)| {
        let ownerships = needed(opening.coins(), &witness.ownerships);
        Ok(DomainProof { evidence: evidence(inquiry, *block, &opening)?, ownerships, opening })
    });
    proofs.collect()
}

pub(super) fn open_sample(sample: &Sample, trees: &[CoinTree]) -> Vec<Opening> {
    let hit: Vec<BTreeSet<usize>> = trees.iter().map(|tree| hit_buckets(sample, tree)).collect();
    let drawn: Vec<OutPoint> = (trees.iter().zip(&hit))
        .flat_map(|(tree, hit)| hit.iter().flat_map(|index| &tree.buckets[*index]))
        .map(|owned| owned.coin.outpoint)
        .collect();
    let open = |(tree, mut indices): (&CoinTree, BTreeSet<usize>)| {
        indices.extend(drawn.iter().map(|outpoint| place(outpoint, tree.depth())));
        Opening::Sample(indices.into_iter().map(|index| tree.open(index)).collect())
    };
    trees.iter().zip(hit).map(open).collect()
}

fn hit_buckets(sample: &Sample, tree: &CoinTree) -> BTreeSet<usize> {
    let ends_sat: Vec<u64> = (tree.sums.leaves().iter())
        .scan(0, |sum_sat: &mut u64, leaf| {
            *sum_sat += leaf.sum_sat;
            Some(*sum_sat)
        })
        .collect();
    let drawn = sample.satoshis(tree.sums.root()).into_iter();
    drawn.map(|satoshi| ends_sat.partition_point(|end| *end <= satoshi)).collect()
}

/// Evidence spares the verifier the old blocks. A view is whole without it, so a treasury that has
/// no node at hand, or none with those blocks, still gets its view.
fn evidence(inquiry: &Inquiry<'_>, block: Block, opening: &Opening) -> Result<Bytes> {
    let outpoints: Vec<OutPoint> =
        opening.coins().iter().map(|owned| owned.coin.outpoint).collect();
    let gathered = inquiry.chain().and_then(|chain| {
        let found = chain.coins_at(block, &outpoints, &Bytes::default())?;
        chain.evidence(block, &found.into_iter().flatten().collect::<Vec<Coin>>())
    });
    match gathered {
        // A block that a reorg has dropped is for the verifier to reject, with the rest in hand.
        Err(error) if [ErrorKind::Unavailable, ErrorKind::Rejected].contains(&error.kind()) => {
            Ok(Bytes::default())
        }
        other => other,
    }
}
