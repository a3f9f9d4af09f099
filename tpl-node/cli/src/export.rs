//! `tpl export`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::Result;

use crate::progress::Bar;
use crate::text::{Text, count};
use crate::{Answer, Context};

/// Write the whole ledger to an archive: a backup, or a way to another store
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl export --out backup.tpl\n\n\
    The ledger may be in use meanwhile. The archive holds every amount and all evidence, but no private key.")]
pub(crate) struct Args {
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let records = node.export(&args.out, &Bar::new("Exporting"))?.records;
    let mut text =
        Text::of(format_args!("Wrote {} to {}.", count(records, "record"), args.out.display()));
    text.line(format_args!(
        "It holds no private key: back up {} as well.",
        node.key_folder().display()
    ));
    for (folder, content) in node.unarchived_folders() {
        text.line(format_args!("Back up {} too, which holds {content}.", folder.display()));
    }
    Ok(Answer::new(json!({ "file": args.out.to_string_lossy(), "records": records }), text))
}
