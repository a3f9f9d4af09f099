//! `tpl provisions accept`

use std::path::PathBuf;

use tpl_cli::reserves::SourceArgs;
use tpl_cli::{Answer, Bar, Context, Run};
use tpl_core::Result;

use super::connect;
use crate::provisions::{accept, read_request};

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

impl Run for Args {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let request = read_request(&self.request)?;
        let chain = connect(&node, &self.source, context)?;
        accept(&node, request, &self.answer, chain.as_ref(), &Bar::new("Checking"))
            .map(Answer::from)
    }
}
