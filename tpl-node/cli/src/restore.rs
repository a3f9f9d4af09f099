//! `tpl restore`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::{Name, Result};

use crate::progress::Bar;
use crate::text::{Text, count};
use crate::{Answer, Context, Exit};
use tpl_treasury::{Node, RestoreOptions};

/// Make a ledger from an archive, in SQLite or in PostgreSQL, and audit it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl restore backup.tpl --dir treasury\n  \
    tpl restore backup.tpl --dir treasury --database postgres://tpl@localhost/treasury\n\n\
    Put the ledger's keys/ and its newest anchors/ into the folder first. A ledger that is behind its \
    anchors can be read, but refuses to write.")]
pub(crate) struct Args {
    /// A file from `tpl export`
    archive: PathBuf,
    /// Keep the ledger in this PostgreSQL database [default: SQLite, in the folder]
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    /// Do not wait for an answer from this anchor's peers, because they are gone for good
    #[arg(long, value_name = "ANCHOR")]
    without_asking: Vec<Name>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let mut options = RestoreOptions::default();
    (options.database, options.without_asking) = (args.database, args.without_asking);
    let (folder, bar) = (context.folder(), Bar::new("Auditing"));
    let audit = Node::restore(folder, context.registry.clone(), &args.archive, &options, &bar)?;
    let mut text = Text::of(format_args!(
        "Restored {} and {} in {}. The audit passed.",
        count(audit.records, "record"),
        count(audit.checkpoints, "checkpoint"),
        folder.display()
    ));
    let has_anchor_files = folder.join("anchors").is_dir();
    let node = context.node()?;
    let refusal = node.check_history().err();
    match &refusal {
        Some(error) => text.line(format_args!("But {error}.")),
        None if has_anchor_files => text.line("No anchor shows a checkpoint that it lacks."),
        None => text.line(
            "The folder has no anchors/, so the ledger's own log could not be compared with it. Copy \
             the newest one there before you write.",
        ),
    };
    if !node.key_folder().is_dir() {
        text.line(format_args!(
            "To write, copy its private keys to {}.",
            node.key_folder().display()
        ));
    }
    let mut json = json!(audit);
    json["refusal"] = json!(refusal.as_ref().map(ToString::to_string));
    Ok(Answer { json, text, exit: refusal.as_ref().map_or(Exit::Done, Exit::from) })
}
