//! Finds coins and keys that two treasuries both claim.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use tpl_core::reserves::Proved;
use tpl_core::{Digest, OutPoint, PartyName, VerifiedView};

use super::Claimant;

/// Something that two treasuries both count in their reserves.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Shared {
    /// The coin, if their proofs are open.
    pub coin: Option<OutPoint>,
    /// The tag of the key, if their proofs hide it.
    pub tag: Option<Digest>,
    /// The two companies.
    pub companies: [PartyName; 2],
}

/// What a treasury's proofs let others compare with: open coins, and tags at the blocks of these heights.
#[derive(Default, PartialEq, Eq)]
struct Reach {
    coins: bool,
    tags: bool,
    tags_at: BTreeSet<u32>,
}

/// Returns what is shared, and sentences on what could not be compared.
pub(super) fn find(claims: &[(&VerifiedView, Claimant)]) -> (Vec<Shared>, Vec<String>) {
    let mut first_claimed_by = BTreeMap::new();
    let (mut shared, mut unchecked): (Vec<Shared>, Vec<String>) = Default::default();
    let mut reaches = Vec::new();
    for (index, (view, Claimant { company, period, .. })) in claims.iter().enumerate() {
        let mut reach = Reach::default();
        for Proved { claims: proved, finding, .. } in
            view.reserves().iter().filter(|proved| proved.period == *period)
        {
            reach.coins |= !finding.coins.is_empty();
            reach.tags |= !finding.tags.is_empty();
            let blocks =
                proved.iter().filter_map(|claim| claim.block).filter(|_| !finding.tags.is_empty());
            reach.tags_at.extend(blocks.map(|block| block.height));
            let coins = finding.coins.iter().map(|coin| (Some(*coin), None));
            for (coin, tag) in coins.chain(finding.tags.iter().map(|tag| (None, Some(*tag)))) {
                let first = *first_claimed_by.entry((coin, tag)).or_insert(index);
                if first != index {
                    shared.push(Shared {
                        coin,
                        tag,
                        companies: [claims[first].1.company.clone(), company.clone()],
                    });
                }
            }
        }
        if reach == Reach::default() {
            unchecked.push(format!("the view of {company} carries no coins or tags for this date, so a coin that it shares would go unseen"));
        } else {
            reaches.push(reach);
        }
    }
    let heights: BTreeSet<u32> = reaches.iter().flat_map(|reach| &reach.tags_at).copied().collect();
    if reaches.len() > 1 && heights.len() > 1 {
        unchecked.push(format!("tags are of different blocks ({heights:?}), and a key shared between two blocks would go unseen"));
    }
    if reaches.len() > 1
        && reaches.iter().any(|reach| reach.tags)
        && reaches.iter().any(|reach| reach.coins)
    {
        unchecked.push("tags cannot be compared with open coins, so a coin claimed in both ways would go unseen".to_owned());
    }
    if !reaches.is_empty() {
        unchecked.push("only the coins and tags that each view shows were compared, which may be a sample or leave a domain out".to_owned());
    }
    (shared, unchecked)
}
