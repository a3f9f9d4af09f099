//! Turns coins and signatures into an attestation, or into the list of all that is wrong with them.

use std::collections::{BTreeMap, BTreeSet};

use tpl_core::reserves::{Attestation, Prepared};
use tpl_core::{Bytes, Chain, Digest, OutPoint, Result, Secret, ensure};

use super::ownership::{Controlled, check_on_chain};
use super::tree::{CoinTree, Owned, Witness};
use super::{Challenge, Fault, HeldCoin, Network, Ownership};
use crate::limits::MAX_COINS;
use crate::tags;

/// What came of [`attest`].
#[allow(clippy::large_enum_variant, reason = "one is made for each attestation")]
pub enum Attempt {
    /// Every coin is signed for.
    Ready(Prepared),
    /// Everything that stands in the way.
    Refused(Vec<Fault>),
}

/// Checks that `ownerships` answer `challenge` for each of `coins`, and commits to both.
///
/// `faults` are those that the caller has found already. Without a `chain`, existence and time locks
/// are left for the verifier to check. `randomness` must be fresh.
pub fn attest(
    challenge: &Challenge,
    coins: &[HeldCoin],
    ownerships: &[Ownership],
    mut faults: Vec<Fault>,
    chain: Option<&dyn Chain>,
    randomness: &Secret,
) -> Result<Attempt> {
    ensure!(coins.len() <= MAX_COINS, invalid, "a domain can prove at most {MAX_COINS} coins");
    let network = challenge.network;
    let controlled = Controlled::new(challenge, ownerships, &mut faults);

    let mut reported: BTreeSet<String> = faults.iter().map(|fault| fault.address.clone()).collect();
    faults.extend(repeated(network, coins));
    let unique: BTreeMap<OutPoint, &HeldCoin> =
        coins.iter().map(|coin| (coin.outpoint, coin)).collect();
    for coin in unique.values() {
        if controlled.best(&coin.script).is_none() && reported.insert(network.address(&coin.script))
        {
            faults.push(
                network.fault(&coin.script, "it holds coins, and no signature is given for it"),
            );
        }
    }
    if let Some(chain) = chain {
        let found = Network::of(chain)?;
        ensure!(
            found == network,
            invalid,
            "the challenge is for {network}, and the node is on {found}"
        );
        let control = |coin: &HeldCoin| controlled.best(&coin.script).map(|(_, control)| control);
        let pairs: Vec<_> = unique.values().map(|coin| (*coin, control(coin))).collect();
        check_on_chain(challenge, &pairs, chain, &Bytes::default(), &mut faults)?;
    }
    if !faults.is_empty() {
        return Ok(Attempt::Refused(faults));
    }

    let owned = unique.into_values().filter_map(|coin| {
        Some(Owned { coin: coin.clone(), ownership: controlled.best(&coin.script)?.0 })
    });
    let coins: Vec<Owned> = owned.collect();
    let seed = tags::digest(tags::TREE_SEED, randomness.expose());
    let root = CoinTree::new(seed, &coins)?.sums.root();
    let witness = Witness { seed, ownerships: needed(&coins, ownerships), coins };
    let attestation = Attestation::new(challenge.claim(root.commitment)?, root.total());
    Ok(Attempt::Ready(Prepared::new(attestation, tags::COINS_WITNESS.pack(&witness))))
}

/// A fault for each time that a coin is listed again.
#[must_use]
pub fn repeated(network: Network, coins: &[HeldCoin]) -> Vec<Fault> {
    let mut seen = BTreeSet::new();
    let again = coins.iter().filter(|coin| !seen.insert(coin.outpoint));
    again
        .map(|coin| {
            network.fault(&coin.script, format!("the coin {} is listed twice", coin.outpoint))
        })
        .collect()
}

/// Those of `ownerships` that `coins` refer to, once each and by digest.
pub(super) fn needed<'a>(
    coins: impl IntoIterator<Item = &'a Owned>,
    ownerships: &[Ownership],
) -> Vec<Ownership> {
    let wanted: BTreeSet<Digest> = coins.into_iter().map(|owned| owned.ownership).collect();
    let all: BTreeMap<Digest, &Ownership> =
        ownerships.iter().map(|each| (each.digest(), each)).collect();
    wanted.iter().filter_map(|digest| Some((*all.get(digest)?).clone())).collect()
}

/// The coins of the attestation that was logged with `witness`.
pub fn committed_coins(witness: &[u8]) -> Result<Vec<HeldCoin>> {
    let Witness { coins, .. } = tags::COINS_WITNESS.unpack(witness)?;
    Ok(coins.into_iter().map(|owned| owned.coin).collect())
}
