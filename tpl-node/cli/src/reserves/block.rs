//! The block at which a command proves coins.

use tpl_core::Block;
use tpl_treasury::reserves::{BlockChoice, ReferenceBlock};

use crate::Text;

/// The options `--height` and `--tip`.
#[derive(clap::Args)]
pub struct BlockArgs {
    /// The block at which to prove the coins [default: the one that other domains are being proved
    /// at, or else the newest]
    #[arg(long)]
    height: Option<u32>,
    /// Prove them at the newest block, whatever the other domains do
    #[arg(long, conflicts_with = "height")]
    tip: bool,
}

impl BlockArgs {
    /// The block that `--height` or `--tip` selects.
    #[must_use]
    pub fn choice(&self) -> BlockChoice {
        match self.height {
            Some(height) => BlockChoice::Height(height),
            None if self.tip => BlockChoice::Tip,
            None => BlockChoice::Shared,
        }
    }
}

/// Adds a line that says whether `block` is the other domains' reference block, if they have one.
pub fn compare_blocks(text: &mut Text, block: Block, reference: Option<&ReferenceBlock>) {
    let Some(ReferenceBlock { domain, block: theirs, .. }) = reference else { return };
    if *theirs == block {
        text.line(format_args!("That is also the block of {domain}."));
    } else {
        text.line(format_args!(
            "{domain} is at block {}. A period's coins count at one block, so prove all its \
             domains at the same.",
            theirs.height
        ));
    }
}
