//! `tpl verifier`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::Result;

use crate::text::Text;
use crate::{Answer, Context};

/// Write the stand-alone verifier: one HTML file that checks any view, offline. This needs no ledger
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl verifier --out verifier.html")]
pub(crate) struct Args {
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(crate) fn run(args: Args, _: &Context) -> Result<Answer> {
    let sha256 = tpl_treasury::write_verifier(&args.out)?;
    let mut text = Text::of(format_args!(
        "Wrote {}. Open it in a browser, or host it anywhere.",
        args.out.display()
    ));
    text.line(format_args!("SHA-256 {sha256}"));
    Ok(Answer::new(json!({ "file": args.out.to_string_lossy(), "sha256": sha256 }), text))
}
