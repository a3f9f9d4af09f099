//! `tpl provisions`

mod accept;
mod prove;
mod request;

use tpl_cli::reserves::SourceArgs;
use tpl_cli::{Answer, Context, Run};
use tpl_core::{Chain, Error, Result};
use tpl_treasury::Node;

/// Addresses that are derived from a ranged descriptor, unless the user asks for more.
const DEFAULT_RANGE: u32 = 1000;

/// Prove reserves and solvency without showing an address
#[derive(clap::Args)]
#[command(after_help = "To prove a domain's coins:\n  \
    tpl reserves set cold --adapter provisions\n  \
    tpl provisions request cold descriptors.txt --snapshot utxos.dat --size 10000 --out cold.request\n  \
    tpl provisions prove cold.request --keys keys.txt --out cold.answer    (where the keys are)\n  \
    tpl provisions accept cold.request cold.answer\n\n\
    To show that they cover what customers are owed:\n  \
    tpl reserves liabilities customers.csv --adapter provisions\n\n\
    After the close:\n  \
    tpl view public --reserves --set provisions.claim=solvent --out public.json\n\n\
    Only coins whose key is public can be covered: Taproot, P2PK, and reused single-key addresses.")]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Request(request::Args),
    Prove(prove::Args),
    Accept(accept::Args),
}

impl Run for Args {
    fn run(self, context: &Context) -> Result<Answer> {
        match self.action {
            Action::Request(args) => args.run(context),
            Action::Prove(args) => args.run(context),
            Action::Accept(args) => args.run(context),
        }
    }
}

fn connect(node: &Node, source: &SourceArgs, context: &Context) -> Result<Box<dyn Chain>> {
    node.chain_source(source.settings(context)?)?
        .ok_or_else(|| Error::invalid("name a Bitcoin node first, with `tpl reserves source`"))
}
