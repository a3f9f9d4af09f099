//! `tpl provisions accept`

use std::path::PathBuf;

use tpl_core::{Chain, Result};
use tpl_por_provisions::internal::{Attested, Request};

use super::{connect, log};
use crate::cli::progress::Bar;
use crate::cli::reserves::SourceArgs;
use crate::cli::{Answer, Context};
use crate::{Node, files};

/// Check the prover's answer against the request and the chain, and log the reserves
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl provisions accept cold.request cold.answer")]
pub(super) struct Args {
    /// What `tpl provisions request` wrote
    request: PathBuf,
    /// What `tpl provisions prove` wrote
    answer: PathBuf,
    #[command(flatten)]
    source: SourceArgs,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let request = Request::read(files::open(&self.request)?)
            .map_err(|error| error.context(self.request.display()))?;
        let chain: Box<dyn Chain> = connect(&node, &self.source, context)?;
        let attested: Attested = Attested::assets(
            node.ledger().suite().ledger(),
            request,
            &self.answer,
            chain.as_ref(),
            &node.provisions_folder(),
            &Bar::new("Checking"),
        )?;
        log(&node, &attested)
    }
}
