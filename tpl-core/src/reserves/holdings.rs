//! The coins and keys behind a treasury's own claims, compared so that none counts twice.

use std::collections::HashSet;
use std::path::Path;

use super::Claim;
use crate::{Digest, OutPoint, Script};

/// A treasury's own claim, with what the treasury keeps for it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Kept<'a> {
    /// The claim.
    pub claim: &'a Claim,
    /// The private witness that goes with it.
    pub witness: &'a [u8],
    /// The adapter's [folder](super::ProofOfReserves::kept_files), which need not exist.
    pub folder: &'a Path,
}

impl<'a> Kept<'a> {
    /// A claim, its witness, and its adapter's folder.
    #[must_use]
    pub fn new(claim: &'a Claim, witness: &'a [u8], folder: &'a Path) -> Self {
        Self { claim, witness, folder }
    }
}

/// What one claim rests on. These are the prover's counterparts of the lists in a
/// [`Finding`](super::Finding), by which a verifier rejects a period.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Holdings {
    /// The coins that count openly, each with the script that locks it.
    pub coins: Vec<(OutPoint, Script)>,
    /// The anonymity set of a hiding proof: its own coins and the decoys.
    pub listed: Vec<OutPoint>,
    /// Stand-ins for hidden keys, each bound to its block.
    pub tags: Vec<Digest>,
}

/// One way in which a claim overlaps another at the same block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlap {
    /// Both count this coin, which this script locks.
    Counted(OutPoint, Script),
    /// The claim counts this coin, which is in the other's anonymity set.
    InTheirSet(OutPoint, Script),
    /// This coin is in the claim's anonymity set, and the other counts it or may count it.
    InOurSet(OutPoint),
    /// Both count one hidden key.
    Key,
}

impl Holdings {
    /// Every overlap with `theirs`. Two claims of one adapter may share decoys, because its proofs
    /// show that no key counts in both.
    #[must_use]
    pub fn overlaps(&self, theirs: &Self, is_same_adapter: bool) -> Vec<Overlap> {
        let counted: HashSet<_> = theirs.coins.iter().map(|(outpoint, _)| outpoint).collect();
        let listed: HashSet<_> = theirs.listed.iter().collect();
        let tags: HashSet<_> = theirs.tags.iter().collect();

        let mut overlaps = Vec::new();
        for (outpoint, script) in &self.coins {
            if counted.contains(outpoint) {
                overlaps.push(Overlap::Counted(*outpoint, script.clone()));
            } else if listed.contains(outpoint) {
                overlaps.push(Overlap::InTheirSet(*outpoint, script.clone()));
            }
        }
        let is_theirs = |outpoint: &&OutPoint| {
            counted.contains(*outpoint) || (!is_same_adapter && listed.contains(*outpoint))
        };
        overlaps.extend(self.listed.iter().filter(is_theirs).copied().map(Overlap::InOurSet));
        overlaps.extend(self.tags.iter().any(|tag| tags.contains(tag)).then_some(Overlap::Key));
        overlaps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_decoys_of_one_adapter_may_be_shared() {
        let coin: OutPoint = format!("{}:0", "11".repeat(32)).parse().unwrap();
        let script: Script = "51".parse().unwrap();
        let open = Holdings { coins: vec![(coin, script.clone())], ..Holdings::default() };
        let hidden = |tag| Holdings {
            listed: vec![coin],
            tags: vec![Digest::from_bytes([tag; 32])],
            ..Holdings::default()
        };
        assert_eq!(open.overlaps(&open, true), [Overlap::Counted(coin, script.clone())]);
        assert_eq!(open.overlaps(&hidden(1), false), [Overlap::InTheirSet(coin, script)]);
        assert_eq!(hidden(1).overlaps(&open, false), [Overlap::InOurSet(coin)]);
        assert_eq!(hidden(1).overlaps(&hidden(2), false), [Overlap::InOurSet(coin)]);
        assert_eq!(hidden(1).overlaps(&hidden(1), true), [Overlap::Key]);
        assert_eq!(hidden(1).overlaps(&hidden(2), true), []);
        assert_eq!(open.overlaps(&Holdings::default(), false), []);
    }
}
