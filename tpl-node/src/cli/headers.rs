//! `tpl headers`

use std::io::BufReader;
use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_anchor_bitcoin::export_headers;
use tpl_anchor_bitcoin::internal::HEADERS_FILE;
use tpl_core::{Block, Result, Settings, ensure};

use super::text::Text;
use super::{Answer, Context, values};
use crate::files;

/// Save Bitcoin's block headers, to verify views offline. This needs no ledger
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    tpl headers export --out bitcoin.headers --set bitcoin.rpc=http://127.0.0.1:8332 --set bitcoin.cookie=PATH\n  \
    tpl verify public.json --identity identity.json --set bitcoin.headers=bitcoin.headers")]
pub(super) struct Args {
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

pub(super) fn run(args: Args, context: &Context) -> Result<Answer> {
    let Action::Export { out, set } = args.action;
    let settings: Settings = values::adapter_settings(&context.registry, set)?.scoped("bitcoin");
    check_replaceable(&out)?;
    let mut tip: Option<Block> = None;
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

/// Refuses to let a slip in `--out` replace anything but an earlier export.
fn check_replaceable(path: &Path) -> Result<()> {
    let is_export: bool = !path.is_file()
        || HEADERS_FILE.read_first_line(&mut BufReader::new(files::open(path)?)).is_ok();
    ensure!(
        is_export,
        invalid,
        "{} exists and is no headers file, so it is left as it is",
        path.display()
    );
    Ok(())
}
