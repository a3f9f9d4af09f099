//! Checks a proof of liabilities: every range proof, and that the accounts are those of the tree.

use std::io::Read;

use curve25519_dalek::RistrettoPoint;
use rayon::prelude::*;
use tpl_core::tree::Frontier;
use tpl_core::{Progress, Result, ensure};

use super::{Group, Heading, TREE_HASH, chunk_groups};
use crate::limits::{self, BATCH_GROUPS, GROUP};
use crate::pedersen::Commitment;
use crate::proof_file::{FileId, Input};
use crate::range::{self, Ranged};
use crate::tags;

/// Returns the commitment to the sum of all balances. Each is below 2^64 and there are fewer than
/// 2^24, so the sum cannot wrap around the group's order, which is above 2^252.
pub(crate) fn verify(
    proof: impl Read,
    expected: &Heading,
    progress: &dyn Progress,
) -> Result<(Commitment, FileId)> {
    let mut input = Input::new(proof, tags::LIABILITIES_FILE)?;
    ensure!(
        input.read::<Heading>()? == *expected,
        rejected,
        "the proof is for another ledger, time or list"
    );
    let accounts = usize::try_from(expected.tree.size).unwrap_or(usize::MAX);
    ensure!(
        (1..=limits::CUSTOMERS).contains(&accounts) && accounts.is_multiple_of(GROUP),
        rejected,
        "a list has up to {} accounts, in groups of {GROUP}",
        limits::CUSTOMERS
    );

    let mut frontier = Frontier::default();
    let mut sum = RistrettoPoint::default();
    for start in (0..accounts / GROUP).step_by(chunk_groups()) {
        let indexes = start..(accounts / GROUP).min(start + chunk_groups());
        let chunk: Vec<(usize, Group)> =
            indexes.map(|index| Ok((index, input.read()?))).collect::<Result<_>>()?;
        let sums = chunk.par_chunks(BATCH_GROUPS).map(|batch| check_batch(expected, batch));
        for batch_sum in sums.collect::<Vec<Result<RistrettoPoint>>>() {
            sum += batch_sum?;
        }
        for account in chunk.iter().flat_map(|(_, group)| &group.accounts) {
            frontier.push(TREE_HASH, account.leaf());
        }
        progress.report(frontier.size(), expected.tree.size);
    }
    ensure!(
        frontier.head(TREE_HASH) == expected.tree,
        rejected,
        "the accounts that are added up are not those that customers are shown"
    );
    Ok((sum.into(), input.finish()?))
}

fn check_batch(heading: &Heading, batch: &[(usize, Group)]) -> Result<RistrettoPoint> {
    let mut sum = RistrettoPoint::default();
    let mut ranges = Vec::with_capacity(batch.len());
    for (index, group) in batch {
        let balances = group.accounts.iter().map(|account| account.balance.point());
        let commitments: Vec<RistrettoPoint> = balances.collect::<Result<_>>()?;
        sum += commitments.iter().sum::<RistrettoPoint>();
        ranges.push(Ranged { context: heading.context(*index), commitments, proof: &group.proof });
    }
    ensure!(
        range::all_hold(ranges),
        rejected,
        "a range proof fails, so a customer's balance may be negative"
    );
    Ok(sum)
}
