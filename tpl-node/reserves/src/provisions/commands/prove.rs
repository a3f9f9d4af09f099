//! `tpl provisions prove`

use std::path::PathBuf;

use serde_json::json;
use tpl_cli::{Answer, Bar, Context, Run, Text};
use tpl_core::Result;
use tpl_core::spelling::count;
use tpl_por_provisions::internal::{ASSETS_FILE, Statement};
use tpl_treasury::files;

use super::DEFAULT_RANGE;
use crate::provisions::{OTHER_FILE, keys, read_request};

/// Answer a request with the private keys. This needs no ledger and no network
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl provisions prove cold.request --keys keys.txt --out cold.answer\n  \
    bitcoin-cli listdescriptors true | tpl provisions prove cold.request --keys /dev/stdin --out cold.answer\n\n\
    The answer is a public proof. It holds no key, and can move no coin."
)]
pub(super) struct Args {
    /// What `tpl provisions request` wrote
    request: PathBuf,
    /// A key in WIF or a private descriptor on each line, or the output of `listdescriptors true`
    #[arg(long, value_name = "FILE", required = true)]
    keys: Vec<PathBuf>,
    /// How many keys to derive from a ranged descriptor
    #[arg(long, default_value_t = DEFAULT_RANGE)]
    range: u32,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Run for Args {
    fn run(self, _: &Context) -> Result<Answer> {
        files::check_replaceable_as(&self.out, ASSETS_FILE, OTHER_FILE)?;
        let request = read_request(&self.request)?;
        let keyring = keys::read(&self.keys, self.range, request.our_keys())?;
        let Statement { ledger, domain, block, keys, .. } = request.statement().clone();
        let ours = request.our_keys().len();
        files::replace_with(&self.out, |out| request.answer(&keyring, out, &Bar::new("Proving")))?;

        let mut text = Text::of(format_args!(
            "Proved {} among {keys} for the domain {domain} of ledger {ledger}, at block {}.",
            count(ours, "key"),
            block.height
        ));
        text.line(format_args!(
            "Wrote {}. Next, on the node: tpl provisions accept",
            self.out.display()
        ));
        let json = json!({
            "file": self.out.to_string_lossy(),
            "ledger": ledger,
            "domain": domain,
            "height": block.height,
            "keys": keys,
            "our_keys": ours,
        });
        Ok(Answer::new(json, text))
    }
}
