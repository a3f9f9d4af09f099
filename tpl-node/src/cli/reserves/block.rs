//! The block at which `tpl reserves challenge` and `tpl provisions request` prove coins.

use tpl_core::{Block, Chain, Day, Result, ensure};

use crate::Node;
use crate::cli::text::Text;
use crate::reserves::asked::Lead;

#[derive(clap::Args)]
pub(in crate::cli) struct BlockArgs {
    /// The block at which to prove the coins [default: the one that other domains are being proved
    /// at, or else the newest]
    #[arg(long)]
    pub(super) height: Option<u32>,
    /// Prove them at the newest block, whatever the other domains do
    #[arg(long, conflicts_with = "height")]
    tip: bool,
}

impl BlockArgs {
    /// None stands for the newest block, which a scan finds by itself.
    pub(in crate::cli) fn choose(
        &self,
        lead: Option<&Lead>,
        chain: &dyn Chain,
    ) -> Result<Option<Block>> {
        if let Some(height) = self.height {
            return chain.block(height).map(Some);
        }
        let Some(Lead { block, .. }) = lead.filter(|lead| lead.is_ahead && !self.tip) else {
            return Ok(None);
        };
        // A reorg may have dropped it.
        let stands: bool =
            block.height <= chain.tip()?.height && chain.block(block.height)? == *block;
        Ok(stands.then_some(*block))
    }

    /// Whether `block` came from the user or from another domain, and so may lie behind the newest.
    pub(in crate::cli) fn is_given(&self, block: Block, lead: Option<&Lead>) -> bool {
        self.height.is_some() || lead.is_some_and(|lead| lead.block == block)
    }
}

/// The ledger would refuse a block of a closed period too, but only once all is signed.
pub(in crate::cli) fn require_open(node: &Node, block: Block) -> Result<()> {
    let day: Day = node.ledger().suite().calendar().day_of(block.time);
    let closed = node.read(|books| Ok(books.state().last_close()))?;
    ensure!(
        closed.is_none_or(|last| day > last.through),
        invalid,
        "block {} is of {day}, which is closed: choose a later one",
        block.height
    );
    Ok(())
}

/// Says how `block` stands to that of the other domains.
pub(in crate::cli) fn compare(text: &mut Text, block: Block, lead: Option<&Lead>) {
    match lead {
        None => {}
        Some(Lead { domain, block: theirs, .. }) if *theirs == block => {
            text.line(format_args!("That is also the block of {domain}."));
        }
        Some(Lead { domain, block: theirs, .. }) => {
            text.line(format_args!(
                "{domain} is at block {}. A period's coins count at one block, so prove all its \
                 domains at the same.",
                theirs.height
            ));
        }
    }
}
