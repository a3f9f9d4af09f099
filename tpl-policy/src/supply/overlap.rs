//! Finds coins and keys that two treasuries both claim.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use tpl_core::reserves::Proved;
use tpl_core::spelling::btc;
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

/// What a comparison of the treasuries' proofs has found.
#[derive(Default)]
pub(super) struct Overlap {
    pub(super) shared: Vec<Shared>,
    /// Each way in which a shared coin could have gone unseen, in a sentence.
    pub(super) unchecked: Vec<String>,
}

pub(super) fn find(claims: &[(&VerifiedView, Claimant)]) -> Overlap {
    let mut first_claimed_by = BTreeMap::new();
    let mut overlap = Overlap::default();
    let (mut has_coins, mut has_tags, mut comparable) = (false, false, 0);
    let mut blocks = BTreeSet::new();
    for (index, (view, Claimant { company, period, backing, .. })) in claims.iter().enumerate() {
        let (mut shows_some, mut hides_some) = (false, false);
        for Proved { claims: proved, finding, .. } in
            view.reserves().iter().filter(|proved| proved.period == *period)
        {
            let mut own_blocks = proved.iter().filter_map(|claim| claim.block);
            if finding.coins.is_empty() && finding.tags.is_empty() {
                hides_some |= own_blocks.next().is_some();
                continue;
            }
            shows_some = true;
            has_coins |= !finding.coins.is_empty();
            has_tags |= !finding.tags.is_empty();
            blocks.extend(own_blocks.map(|block| (block.height, block.hash)));
            let coins = finding.coins.iter().map(|coin| (Some(*coin), None));
            for (coin, tag) in coins.chain(finding.tags.iter().map(|tag| (None, Some(*tag)))) {
                let first = *first_claimed_by.entry((coin, tag)).or_insert(index);
                if first != index {
                    let companies = [claims[first].1.company.clone(), company.clone()];
                    overlap.shared.push(Shared { coin, tag, companies });
                }
            }
        }
        comparable += usize::from(shows_some);
        let name = company.as_str();
        if !shows_some {
            overlap.unchecked.push(format!(
                "the view of {name:?} carries no coins or tags for this date, so a coin that it shares \
                 would go unseen"
            ));
        } else if hides_some {
            overlap.unchecked.push(format!(
                "a proof in the view of {name:?} shows neither coins nor tags, so it was not compared"
            ));
        } else if backing.proved < backing.held() {
            overlap.unchecked.push(format!(
                "only {} of the {} BTC of {name:?} are proved: its coins and tags may be a sample or \
                 leave a domain out",
                btc(backing.proved),
                btc(backing.held())
            ));
        }
    }
    if comparable > 1 && blocks.len() > 1 {
        let heights: Vec<_> = blocks.iter().map(|(height, _)| height.to_string()).collect();
        overlap.unchecked.push(format!(
            "the proofs are of different blocks ({}), so a coin that moved in between, or a key whose \
             tag changed with the block, would go unseen",
            heights.join(", ")
        ));
    }
    if comparable > 1 && has_tags && has_coins {
        overlap.unchecked.push(
            "tags cannot be compared with open coins, so a coin claimed in both ways would go unseen"
                .to_owned(),
        );
    }
    if claims.len() < 2 {
        overlap.unchecked.push("there is no second treasury to compare with".to_owned());
    }
    overlap
}
