//! `tpl provisions`

mod accept;
mod prove;
mod request;

use std::io::{BufRead as _, BufReader};
use std::path::Path;

use tpl_core::{Chain, Error, FileFormat, Result, Timestamp, ensure};
use tpl_por_provisions::internal::{Attested, Customer};

use super::progress::Bar;
use super::reserves::SourceArgs;
use super::reserves::status::Standing;
use super::{Answer, Context};
use crate::{Node, files};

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

pub(super) fn run(args: Args, context: &Context) -> Result<Answer> {
    match args.action {
        Action::Request(args) => args.run(context),
        Action::Prove(args) => args.run(),
        Action::Accept(args) => args.run(context),
    }
}

fn connect(node: &Node, source: &SourceArgs, context: &Context) -> Result<Box<dyn Chain>> {
    node.chain_source(source.settings(context)?)?
        .ok_or_else(|| Error::invalid("name a Bitcoin node first, with `tpl reserves source`"))
}

/// Refuses to let a slip in `--out` replace keys, a snapshot, or the request with its answer.
fn check_replaceable(path: &Path, format: FileFormat) -> Result<()> {
    if !path.is_file() {
        return Ok(());
    }
    let mut file = BufReader::new(files::open(path)?);
    let is_empty: bool = file.fill_buf().map_err(|error| files::failed(path, &error))?.is_empty();
    ensure!(
        is_empty || format.read_first_line(&mut file).is_ok(),
        invalid,
        "{} exists and is another kind of file, so it is left as it is",
        path.display()
    );
    Ok(())
}

pub(super) fn prove_liabilities(
    node: &Node,
    time: Timestamp,
    listed: Vec<tpl_por_merkle::internal::liabilities::Customer>,
) -> Result<Attested> {
    let customers =
        listed.into_iter().map(|each| Customer { id: each.id, balance_sat: each.balance_sat });
    let (ledger, folder) = (node.ledger().suite().ledger(), node.provisions_folder());
    Attested::liabilities(ledger, time, customers.collect(), &folder, &Bar::new("Proving"))
}

/// Logs `attested`, and says how it stands.
pub(super) fn log(node: &Node, attested: &Attested) -> Result<Answer> {
    node.log_provisions(attested)?;
    let mut answer: Answer = Standing::logged(node, &attested.attestation)?;
    if !attested.is_embedded {
        let file = attested.file.display();
        answer
            .text
            .line(format_args!("The proof is too large for a view. Publish {file} beside it."));
    }
    answer.json["file"] = attested.file.to_string_lossy().into();
    answer.json["embedded"] = attested.is_embedded.into();
    Ok(answer)
}
