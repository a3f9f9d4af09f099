//! A period's coins count at one block. This tells, before the close does, who is not at it.

use std::collections::BTreeMap;

use tpl_core::reserves::{Attestation, Book, Subject};
use tpl_core::{Block, DomainName};

/// The block of each domain whose newest open attestation has one.
pub(crate) fn attested(book: &Book) -> BTreeMap<&DomainName, Block> {
    let mut blocks: BTreeMap<&DomainName, Block> = BTreeMap::new();
    for Attestation { claim, .. } in book.attestations() {
        let Subject::Domain(domain) = &claim.subject else { continue };
        match claim.block {
            Some(block) => blocks.insert(domain, block),
            None => blocks.remove(domain),
        };
    }
    blocks
}

/// Orders blocks as a close does, for which the greatest is the period's.
pub(crate) fn rank(block: &Block) -> impl Ord + use<> {
    (block.time, block.height, block.hash)
}
