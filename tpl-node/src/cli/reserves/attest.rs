//! `tpl reserves attest`: the one command that any proof of reserves can be driven by.

use std::path::PathBuf;

use tpl_core::reserves::{Prepared, Rule, Subject, Submission};
use tpl_core::{Chain, Error, Result, Secret, Settings, Suite, Timestamp, ensure, limits};

use super::rule_of;
use super::status::Standing;
use crate::cli::progress::Bar;
use crate::cli::{Answer, Context, values};
use crate::{Node, files, host};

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

impl Args {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let suite: &Suite = node.ledger().suite();
        let rule: Rule = node.read(|books| rule_of(books.state(), &self.domain))?;
        let time: Timestamp = match &self.time {
            Some(typed) => values::time_through(typed, suite.calendar())?,
            None => host::now()?,
        };
        let files = self.files.iter().map(|path| files::read(path, limits::ATTACHMENT_BYTES));
        let files: Vec<Vec<u8>> = files.collect::<Result<_>>()?;
        let settings: Settings =
            node.with_chain_source(values::adapter_settings(&context.registry, self.set)?)?;
        let chain: Result<Box<dyn Chain>> = context.registry.chain(&settings);
        let (own, randomness): (Settings, Secret) =
            (settings.scoped(rule.adapter.as_str()), host::random_secret()?);

        let bar: Bar = Bar::new("Proving");
        let mut submission =
            Submission::new(suite, &rule, time, &own, chain.as_deref(), &randomness);
        (submission.files, submission.progress) = (&files, &bar);
        let prepared = context.registry.reserves(rule.adapter.as_str())?.attest(&submission);
        let Prepared { attestation, witness, .. } =
            prepared.map_err(|error: Error| error.context(&rule.adapter))?;
        ensure!(
            attestation.claim.subject == Subject::Domain(rule.domain.clone()),
            rejected,
            "the evidence is for {}, not for {:?}",
            attestation.claim.subject,
            rule.domain.as_str()
        );
        node.write(|transaction| transaction.attest_reserves(attestation.clone(), &witness))?;
        Standing::logged(&node, &attestation)
    }
}
