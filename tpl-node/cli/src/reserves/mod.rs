//! `tpl reserves`, and the arguments and output that plugins' commands share with it.

mod attest;
mod block;
mod customers;
mod reading;
mod rules;
mod status;

use tpl_core::{Result, Settings};
use tpl_treasury::values;

pub use self::block::{BlockArgs, compare_blocks};
pub use self::reading::ReadingArgs;
use crate::{Answer, Context, Run};

/// Tie the books to coins, custodians and customers
#[derive(clap::Args)]
#[command(after_help = "To prove coins:\n  \
    tpl reserves source --set bitcoin.rpc=http://127.0.0.1:8332 --set bitcoin.cookie=PATH\n  \
    tpl reserves set cold --adapter merkle\n  \
    tpl reserves challenge cold descriptors.txt --out to-sign\n  \
    tpl reserves import cold signed/\n\n\
    The next close reconciles the books with them, and `tpl view auditor` shows them.")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show each domain's rule, what is attested, and what the last close covered
    Status,
    Set(rules::Set),
    Source(rules::Source),
    Attest(attest::Args),
    Except(rules::Except),
    Withdraw(rules::Withdraw),
    Liabilities(customers::Commit),
    CustomerProof(customers::Prove),
    CheckCustomer(customers::Check),
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    match args.action.unwrap_or(Action::Status) {
        Action::Status => status::run(context),
        Action::Set(args) => args.run(context),
        Action::Source(args) => args.run(context),
        Action::Attest(args) => args.run(context),
        Action::Except(args) => args.run(context),
        Action::Withdraw(args) => args.run(context),
        Action::Liabilities(args) => args.run(context),
        Action::CustomerProof(args) => args.run(context),
        Action::CheckCustomer(args) => args.run(context),
    }
}

/// The option `--set`, for a source for Bitcoin.
#[derive(clap::Args)]
pub struct SourceArgs {
    /// A setting of the source for Bitcoin, such as bitcoin.rpc=URL; see `tpl adapters`
    #[arg(long, value_name = "ADAPTER.K=V", value_parser = values::pair)]
    set: Vec<(String, String)>,
}

impl SourceArgs {
    /// The settings, with keys as `ADAPTER.KEY`. Refuses one that no adapter takes.
    pub fn settings(&self, context: &Context) -> Result<Settings> {
        values::adapter_settings(&context.registry, self.set.clone())
    }
}
