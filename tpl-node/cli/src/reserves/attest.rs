//! `tpl reserves attest`: the one command that any proof of reserves can be driven by.

use std::path::PathBuf;

use tpl_core::{Result, limits};
use tpl_treasury::{files, values};

use crate::{Answer, Bar, Context, Run};

/// Hand evidence to a custom adapter, and log the reserves that it finds
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl reserves set vault --adapter acme --key HEX\n  \
    tpl reserves attest vault balance.json\n\n\
    The domain's rule names the adapter, and the adapter says which files and settings it takes.")]
pub(super) struct Args {
    /// The domain
    domain: String,
    /// The evidence
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The time to attest for, unless the evidence has its own; a date means its end [default: now]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// A setting of the adapter, or of the source for Bitcoin
    #[arg(long, value_name = "ADAPTER.K=V", value_parser = values::pair)]
    set: Vec<(String, String)>,
}

impl Run for Args {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let domain = node.domain(&self.domain)?;
        let time = self.time.map(|typed| values::time_through(&typed, domain.suite().calendar()));
        let evidence = self.files.iter().map(|path| files::read(path, limits::ATTACHMENT_BYTES));
        let (time, evidence) = (time.transpose()?, evidence.collect::<Result<Vec<_>>>()?);
        let settings = values::adapter_settings(&context.registry, self.set)?;
        domain.attest(&evidence, time, settings, &Bar::new("Proving")).map(Answer::from)
    }
}
