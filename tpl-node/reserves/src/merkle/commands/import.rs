//! `tpl reserves import`

use std::path::PathBuf;

use tpl_cli::reserves::{ReadingArgs, SourceArgs};
use tpl_cli::{Answer, Context, Exit, Run};
use tpl_core::{Block, Result};

use super::refused;
use crate::merkle::returned;
use crate::merkle::round::Round;

/// The confirmations after which a block is taken to be safe from a reorg.
const CONFIRMATIONS: u32 = 6;

/// Check the signatures for a challenge, or a counterparty's statement, and log the reserves
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl reserves import cold signed/\n  \
    tpl reserves import cold signatures.csv alice.psbt bob.psbt\n  tpl reserves import vault statement.json\n\n\
    A list has the columns address and signature; for m-of-n message signatures, signature1, signature2 and so on, \
    and script. If anything is wrong, all of it is listed and nothing is logged.")]
pub(crate) struct Args {
    /// The domain
    pub(crate) domain: String,
    /// Signed PSBTs, lists of signatures, folders of *.psbt and *.csv, or one statement
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl Run for Args {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let domain = node.domain(&self.domain)?;
        let round = Round::load(&domain)?;
        let mut faults = Vec::new();
        let ownerships = returned::ownerships(
            &self.files,
            &self.reading.options(),
            &round.challenge,
            &mut faults,
        )?;
        let chain = node.chain_source(self.source.settings(context)?)?;
        let mut answer = match round.finish(&domain, &ownerships, faults, chain.as_deref())? {
            Ok(logged) => Answer::from(logged),
            Err(faults) => return Ok(refused(&faults, "Nothing was logged.", Exit::Failed)),
        };
        answer.json["checked_on_chain"] = chain.is_some().into();
        let is_buried = |tip: Block| {
            tip.height.saturating_sub(round.challenge.block.height) + 1 >= CONFIRMATIONS
        };
        if let Some(chain) = chain {
            if !chain.tip().is_ok_and(is_buried) {
                answer.text.line(format_args!(
                    "A reorg of its block would void this proof. Close only once it has \
                     {CONFIRMATIONS} confirmations."
                ));
            }
        } else {
            answer
                .text
                .line("No node was asked whether the coins exist. A verifier will ask its own.");
        }
        Ok(answer)
    }
}
