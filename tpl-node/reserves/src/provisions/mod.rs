//! The plugin `provisions`: a request that hides a domain's keys among decoys, its proof on the machine
//! that holds them, and the logging of that proof.

mod commands;
mod keys;
mod request;

use std::path::Path;

use tpl_cli::{Command, Plugin};
use tpl_core::{Chain, Progress, Result, ensure};
use tpl_por_provisions::PROVISIONS;
use tpl_por_provisions::internal::{Attested, Request};
use tpl_treasury::reserves::Logged;
use tpl_treasury::{Node, files};

const PLUGIN: Plugin =
    Plugin::new(&PROVISIONS).with_commands(&[Command::at_root::<commands::Args>("provisions")]);

tpl_cli::register_plugin!(PLUGIN);

/// How an error describes a file that `--out` may not replace, such as keys, a snapshot or the
/// request itself.
const OTHER_FILE: &str = "another kind of file";

fn read_request(path: &Path) -> Result<Request<std::fs::File>> {
    Request::read(files::open(path)?).map_err(|error| error.context(path.display()))
}

/// Checks the prover's `answer` against `request` and `chain`, keeps it, and logs the reserves.
fn accept(
    node: &Node,
    request: Request<std::fs::File>,
    answer: &Path,
    chain: &dyn Chain,
    progress: &dyn Progress,
) -> Result<Logged> {
    let (ledger, asked) = (node.ledger().suite().ledger(), request.statement());
    ensure!(asked.ledger == ledger, invalid, "the request was written by another ledger");
    let domain = request::provisions_domain(node, asked.domain.as_str())?;
    let attested = Attested::assets(ledger, request, answer, chain, &domain.folder()?, progress)?;
    domain.log(attested.into())
}
