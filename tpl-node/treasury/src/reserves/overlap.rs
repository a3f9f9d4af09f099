//! The check that no coin or key counts in two domains.
//!
//! Verifiers reject a period in which two domains count one coin or one key, or two adapters list one
//! coin. After the close that cannot be mended, so it is refused when a claim is logged, and again
//! at the close.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::Hash;

use tpl_core::reserves::{Attestation, Claim, Holdings, Kept, Overlap, Subject};
use tpl_core::{Block, Books, DomainName, Error, Name, Result, Script, Timestamp};

use super::DomainContext;
use crate::Node;

impl Node {
    /// The coins and keys behind `claim`. They are empty if it has no block, or if this build lacks
    /// its adapter.
    pub(super) fn holdings(&self, claim: &Claim, witness: &[u8]) -> Result<Holdings> {
        match self.ledger().registry().reserves(claim.adapter.as_str()) {
            Ok(adapter) if claim.block.is_some() => {
                adapter.holdings(Kept::new(claim, witness, &self.adapter_folder(&claim.adapter)?))
            }
            _ => Ok(Holdings::default()),
        }
    }

    fn logged_holdings(&self, books: &Books<'_>, claim: &Claim) -> Result<Holdings> {
        self.holdings(claim, &books.reserves_witness(claim)?)
    }

    /// The overlaps of `ours`, the holdings that `adapter` proves for `domain`, with the other
    /// domains' open claims at `block`.
    fn overlaps(
        &self,
        books: &Books<'_>,
        (domain, adapter, block): (&DomainName, &Name, Block),
        ours: &Holdings,
    ) -> Result<Vec<(DomainName, Overlap)>> {
        let mut found = Vec::new();
        if *ours == Holdings::default() {
            return Ok(found);
        }
        for Attestation { claim, .. } in books.state().reserves().attestations() {
            let Subject::Domain(other) = &claim.subject else { continue };
            if other != domain && claim.block == Some(block) {
                let theirs = self.logged_holdings(books, claim)?;
                let overlaps = ours.overlaps(&theirs, claim.adapter == *adapter);
                found.extend(overlaps.into_iter().map(|overlap| (other.clone(), overlap)));
            }
        }
        Ok(found)
    }

    pub(super) fn refuse_overlap(
        &self,
        books: &Books<'_>,
        claim: &Claim,
        ours: &Holdings,
    ) -> Result<()> {
        let (Subject::Domain(domain), Some(block)) = (&claim.subject, claim.block) else {
            return Ok(());
        };
        match self.overlaps(books, (domain, &claim.adapter, block), ours)?.first() {
            Some((other, overlap)) => Err(Error::rejected(describe(other, overlap))),
            None => Ok(()),
        }
    }

    /// Refuses if two of the claims that a close at `end` would commit to overlap. Only a program that
    /// logs through [`write`](Self::write) can have got that far. A kept proof that is missing stops no
    /// close.
    pub(crate) fn require_distinct_coins(&self, books: &Books<'_>, end: Timestamp) -> Result<()> {
        let mut newest = BTreeMap::new();
        for Attestation { claim, .. } in books.state().reserves().attestations() {
            if let (Subject::Domain(domain), true) = (&claim.subject, claim.time < end) {
                newest.insert(domain, claim);
            }
        }
        newest.retain(|_, claim| claim.block.is_some());
        if newest.len() < 2 {
            return Ok(());
        }
        let mut earlier: Vec<(&DomainName, &Claim, Holdings)> = Vec::new();
        // Index the claims by coin and by tag, so that only those with something in common are
        // compared.
        let (mut coins, mut tags) = (HashMap::new(), HashMap::new());
        for (domain, claim) in newest {
            let Ok(ours) = self.holdings(claim, &books.reserves_witness(claim)?) else { continue };
            let outpoints = ours.coins.iter().map(|(coin, _)| coin).chain(&ours.listed);
            let mut sharing = add_holder(&mut coins, outpoints.copied(), earlier.len());
            sharing.extend(add_holder(&mut tags, ours.tags.iter().copied(), earlier.len()));
            for (other, their_claim, theirs) in sharing.iter().filter_map(|at| earlier.get(*at)) {
                if their_claim.block == claim.block
                    && let [overlap, ..] =
                        &ours.overlaps(theirs, their_claim.adapter == claim.adapter)[..]
                {
                    return Err(Error::rejected(describe(other, overlap)).context(&claim.subject));
                }
            }
            earlier.push((domain, claim, ours));
        }
        Ok(())
    }
}

impl DomainContext<'_> {
    /// Each way in which `ours` would overlap another domain's open claim at `block`, with a sentence
    /// that says what to do. [`log`](Self::log) refuses at the first; this lets a command list them all.
    pub fn overlaps(&self, block: Block, ours: &Holdings) -> Result<Vec<(Overlap, String)>> {
        let own = (&self.rule.domain, &self.rule.adapter, block);
        let found = self.node.read(|books| self.node.overlaps(books, own, ours))?;
        let described = found.into_iter().map(|(other, overlap)| {
            let sentence = describe(&other, &overlap);
            (overlap, sentence)
        });
        Ok(described.collect())
    }

    /// The scripts whose coins other domains count openly, in the open periods and the last closed
    /// one. A hiding proof must not draw them as decoys.
    pub fn scripts_of_others(&self) -> Result<Vec<Script>> {
        self.node.read(|books| {
            let closed = books.state().last_close().map(|last| books.reserves(last.number));
            let closed = closed.transpose()?.map(|all| all.assets).unwrap_or_default();
            let mut scripts = Vec::new();
            for Attestation { claim, .. } in books.state().reserves().attestations().chain(&closed)
            {
                let adapter = self.node.ledger().registry().reserves(claim.adapter.as_str());
                if adapter.is_ok_and(|adapter| !adapter.is_hiding())
                    && matches!(&claim.subject, Subject::Domain(other) if *other != self.rule.domain)
                {
                    let coins = self.node.logged_holdings(books, claim)?.coins;
                    scripts.extend(coins.into_iter().map(|(_, script)| script));
                }
            }
            Ok(scripts)
        })
    }
}

/// Adds `holder` to the holders of each of `keys`, and returns those that were there before.
fn add_holder<K: Eq + Hash>(
    holders: &mut HashMap<K, Vec<usize>>,
    keys: impl Iterator<Item = K>,
    holder: usize,
) -> BTreeSet<usize> {
    let mut before = BTreeSet::new();
    for key in keys {
        let of_key = holders.entry(key).or_default();
        before.extend(&*of_key);
        of_key.push(holder);
    }
    before
}

fn describe(other: &DomainName, overlap: &Overlap) -> String {
    let other = Subject::Domain(other.clone());
    match overlap {
        Overlap::Counted(coin, _) => format!("the coin {coin} counts in {other} already"),
        Overlap::InTheirSet(coin, _) => format!(
            "the coin {coin} is in the anonymity set of {other}: prove that one again, with this \
             address in --exclude"
        ),
        Overlap::InOurSet(coin) => format!(
            "the coin {coin} is in this set, and counts in {other} already. Make a new request, \
             which will not draw it as a decoy"
        ),
        _ => {
            format!("a key of this proof counts in {other} already: each key belongs to one domain")
        }
    }
}
