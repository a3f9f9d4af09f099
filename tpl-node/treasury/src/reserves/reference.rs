//! The block of each domain's last challenge or request. Signatures take days to come back, and the
//! other domains must be able to join that block meanwhile.

use tpl_core::{Block, Chain, DomainName, FileFormat, Result, ensure};

use super::{DomainContext, blocks};
use crate::note;

const STORED: FileFormat = FileFormat::new("tpl-reserves-block", 1);

fn key(domain: &DomainName) -> String {
    format!("reserves/block/{domain}")
}

/// The newest block at which another domain is proved in an open period, or has been asked to be.
/// A period's coins count at one block, so a domain that is proved next should be proved at this one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReferenceBlock {
    /// The domain that the block is taken from.
    pub domain: DomainName,
    /// The block at which that domain is proved, or has been asked to be.
    pub block: Block,
    /// Whether the domain that asks has yet to be proved at this block, or at a later one.
    pub is_ahead: bool,
}

/// Which block a user wants coins to be proved at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockChoice {
    /// The [`ReferenceBlock`] if there is one to catch up with, or else the newest.
    #[default]
    Shared,
    /// The chain's tip.
    Tip,
    /// The block at this height.
    Height(u32),
}

impl BlockChoice {
    /// The chosen block. `None` stands for the tip, which a scan finds by itself.
    pub fn resolve(
        self,
        reference: Option<&ReferenceBlock>,
        chain: &dyn Chain,
    ) -> Result<Option<Block>> {
        match (self, reference) {
            (Self::Height(height), _) => chain.block(height).map(Some),
            (Self::Shared, Some(ReferenceBlock { block, is_ahead: true, .. })) => {
                // A reorg may have dropped it.
                let stands =
                    block.height <= chain.tip()?.height && chain.block(block.height)? == *block;
                Ok(stands.then_some(*block))
            }
            _ => Ok(None),
        }
    }

    /// Whether `block` came from the user or from another domain, and so may lie behind the newest.
    #[must_use]
    pub fn is_given(self, block: Block, reference: Option<&ReferenceBlock>) -> bool {
        matches!(self, Self::Height(_)) || reference.is_some_and(|other| other.block == block)
    }
}

impl DomainContext<'_> {
    /// Records that this domain's proof has been asked for at `block`, so that other domains join it.
    pub fn keep_asked_block(&self, block: Block) -> Result<()> {
        self.node.ledger().keep_note(&key(&self.rule.domain), &STORED.pack(&block))
    }

    /// Refuses a block of a closed period. The ledger would too, but only after the wallets have
    /// signed.
    pub fn require_open(&self, block: Block) -> Result<()> {
        let day = self.suite().calendar().day_of(block.time);
        let closed = self.node.read(|books| Ok(books.state().last_close()))?;
        ensure!(
            closed.is_none_or(|last| day > last.through),
            invalid,
            "block {} is of {day}, which is closed: choose a later one",
            block.height
        );
        Ok(())
    }

    /// The block of the other domains, if any has one in an open period.
    pub fn reference_block(&self) -> Result<Option<ReferenceBlock>> {
        let domain = &self.rule.domain;
        self.node.read(|books| {
            let (book, closed) = (books.state().reserves(), books.state().last_close());
            let mut attested = blocks::attested(book);
            let own = attested.remove(domain);
            let mut others: Vec<(&DomainName, Block)> = attested.into_iter().collect();
            for other in book.rules().map(|rule| &rule.domain).filter(|other| *other != domain) {
                if let Some(block) = note::read(books, STORED, &key(other))? {
                    others.push((other, block));
                }
            }
            let calendar = books.suite().calendar();
            others.retain(|(_, block)| {
                closed.is_none_or(|last| calendar.day_of(block.time) > last.through)
            });
            let newest = others.into_iter().max_by_key(|(_, block)| blocks::rank(block));
            Ok(newest.map(|(other, block)| ReferenceBlock {
                domain: other.clone(),
                block,
                is_ahead: own.is_none_or(|own| blocks::rank(&own) < blocks::rank(&block)),
            }))
        })
    }
}
