//! The blocks of open attestations, and the check that they are in the best chain. A period's coins
//! must all count at one block.

use std::collections::BTreeMap;

use tpl_core::reserves::{Attestation, Book, Subject};
use tpl_core::{Block, DomainName, Result, Settings, Timestamp, ensure};

use crate::Node;

/// The block of each domain whose newest open attestation has one.
pub(crate) fn attested(book: &Book) -> BTreeMap<&DomainName, Block> {
    let mut blocks = BTreeMap::new();
    for Attestation { claim, .. } in book.attestations() {
        let Subject::Domain(domain) = &claim.subject else { continue };
        match claim.block {
            Some(block) => blocks.insert(domain, block),
            None => blocks.remove(domain),
        };
    }
    blocks
}

/// The sort key of a block. A close takes the greatest as the period's block.
pub(crate) fn rank(block: &Block) -> impl Ord + use<> {
    (block.time, block.height, block.hash)
}

impl Node {
    /// Refuses if the kept source says that an attestation before `end` is at a block which is not in
    /// the best chain. A source that is missing or down stops no close.
    pub(crate) fn require_best_chain(&self, book: &Book, end: Timestamp) -> Result<()> {
        let due = book.attestations().filter(|attestation| attestation.claim.time < end);
        let mut blocks: Vec<Block> =
            due.filter_map(|attestation| attestation.claim.block).collect();
        blocks.dedup();
        if blocks.is_empty() {
            return Ok(());
        }
        let Ok(Some(chain)) = self.chain_source(Settings::default()) else { return Ok(()) };
        for block @ Block { height, hash, .. } in blocks {
            let Ok(best) = chain.block(height) else { return Ok(()) };
            ensure!(
                best == block,
                rejected,
                "coins are proved at block {height} ({hash}), which is not in the best chain. Run \
                 `tpl reserves withdraw {hash}`, and prove them again"
            );
        }
        Ok(())
    }
}
