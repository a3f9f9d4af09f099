//! `tpl audit`

use serde_json::json;
use tpl_core::Result;

use crate::progress::Bar;
use crate::text::{Text, count};
use crate::{Answer, Context};

/// Replay the whole store: rehash every record, check every signature, recompute every checkpoint
#[derive(clap::Args)]
#[command(after_help = "Exits with 1, and names the record, if anything has been altered.")]
pub(crate) struct Args {
    /// First make the index again by which imports find earlier events
    #[arg(long)]
    reindex: bool,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    if args.reindex {
        node.reindex()?;
    }
    let audit = node.audit(&Bar::new("Auditing"));
    let audit = audit.map_err(|error| error.context("the audit did not pass"))?;
    let text = Text::of(format_args!(
        "The audit passed: {}, {}, {} and {} are as they were signed.",
        count(audit.records, "record"),
        count(audit.events, "event"),
        count(audit.checkpoints, "checkpoint"),
        count(audit.files, "attached file"),
    ));
    Ok(Answer::new(json!(audit), text))
}
