//! `tpl headers`, the one command of the adapter `bitcoin`.

use std::path::PathBuf;

use serde_json::json;
use tpl_anchor_bitcoin::internal::HEADERS_FILE;
use tpl_anchor_bitcoin::{CHAIN, export_headers};
use tpl_cli::{Answer, Command, Context, Plugin, Run, Text};
use tpl_core::{Block, Result};
use tpl_treasury::{files, values};

const PLUGIN: Plugin = Plugin::new(&CHAIN).with_commands(&[Command::at_root::<Args>("headers")]);

tpl_cli::register_plugin!(PLUGIN);

/// Save Bitcoin's block headers, to verify views offline. This needs no ledger
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    tpl headers export --out bitcoin.headers --set bitcoin.rpc=http://127.0.0.1:8332 --set bitcoin.cookie=PATH\n  \
    tpl verify public.json --identity identity.json --set bitcoin.headers=bitcoin.headers")]
struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write every header of the best chain to a file
    Export {
        /// The file to write
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// Your source for Bitcoin, as for `tpl verify`
        #[arg(long, value_name = "bitcoin.K=V", required = true, value_parser = values::pair)]
        set: Vec<(String, String)>,
    },
}

impl Run for Args {
    fn run(self, context: &Context) -> Result<Answer> {
        let Action::Export { out, set } = self.action;
        let settings = values::adapter_settings(context.registry(), set)?.scoped("bitcoin");
        files::check_replaceable_as(&out, HEADERS_FILE, "no headers file")?;
        let mut tip = None;
        files::replace_with(&out, |to| export_headers(&settings, to).map(|last| tip = Some(last)))?;
        let Block { height, hash, time } = tip.expect("the file was written");
        Ok(Answer::new(
            json!({ "file": out.to_string_lossy(), "height": height, "hash": hash, "time": time }),
            Text::of(format_args!(
                "Wrote {}: all headers through block {height} ({hash}).",
                out.display()
            )),
        ))
    }
}
