//! The block of each domain's last challenge or request. Signatures take days to come back, and the
//! other domains must be able to join that block meanwhile.

use tpl_core::{Block, DomainName, FileFormat, Result};

use super::blocks;
use crate::{Node, note};

const STORED: FileFormat = FileFormat::new("tpl-reserves-block", 1);

fn key(domain: &DomainName) -> String {
    format!("reserves/block/{domain}")
}

/// The newest block at which another domain is proved in an open period, or has been asked to be.
pub(crate) struct Lead {
    pub(crate) domain: DomainName,
    pub(crate) block: Block,
    /// Whether the domain that asks has yet to be proved at this block, or at a later one.
    pub(crate) is_ahead: bool,
}

impl Node {
    pub(crate) fn keep_asked_block(&self, domain: &DomainName, block: Block) -> Result<()> {
        self.ledger().keep_note(&key(domain), &STORED.pack(&block))
    }

    /// Where the domains other than `domain` stand.
    pub(crate) fn lead(&self, domain: &DomainName) -> Result<Option<Lead>> {
        self.read(|books| {
            let (book, closed) = (books.state().reserves(), books.state().last_close());
            let mut attested = blocks::attested(book);
            let own: Option<Block> = attested.remove(domain);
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
            Ok(newest.map(|(other, block)| Lead {
                domain: other.clone(),
                block,
                is_ahead: own.is_none_or(|own| blocks::rank(&own) < blocks::rank(&block)),
            }))
        })
    }
}
