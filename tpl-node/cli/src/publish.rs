//! `tpl publish`

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::json;
use tpl_core::Result;
use tpl_treasury::PublishOptions;

use crate::progress::Bar;
use crate::view::Selection;
use crate::{Answer, Context, verify};

/// Write a static site that verifies a view in the reader's browser
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl publish public --reserves --out site\n\n\
    Exit codes: 0 written, 1 rejected, 3 incomplete. Only a verified view is published.")]
pub(crate) struct Args {
    /// The site's folder. Earlier periods' views stay in it
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    selection: Selection,
    /// Publish although the policy shows the ledger's records, or lists single events
    #[arg(long)]
    show_records: bool,
    /// Also write offline.html: the site as one file, which opens without a web server
    #[arg(long)]
    offline: bool,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let request = args.selection.request(context)?;
    let mut options = PublishOptions::default();
    (options.show_records, options.offline) = (args.show_records, args.offline);
    let published = node.publish(&request, &args.out, &options, &Bar::new("Publishing"))?;

    let mut answer = verify::describe(&published.verdict, false);
    if let Some(verified) = published.verdict.verified() {
        answer.text = verify::opening(verified);
        answer.text.line("That is the verdict with your own sources and pins. A reader's page uses the reader's.");
        let rows = verified.view().table.iter().flat_map(|statement| &statement.rows);
        let sections = BTreeSet::from_iter(rows.map(|row| row.section.as_str()));
        if !sections.is_empty() {
            answer.text.line(format_args!(
                "Its view.json also has rows that the page does not show: {}. `tpl verify --rows` lists them.",
                Vec::from_iter(sections).join(", ")
            ));
        }
        answer.text.line(format_args!(
            "Wrote the site to {}. Put it on any web server.",
            args.out.display()
        ));
        answer.text.line(format_args!(
            "It asks readers to compare this fingerprint of identity.json with your filing: {}",
            published.fingerprint
        ));
    } else {
        answer.text.blank().line("Nothing was published.");
    }
    if let Some(day) = published.rolled_back_from {
        answer.text.line(format_args!(
            "Warning: the site has shown a later view, through {day}. Its readers will be told of a rollback until you publish that again."
        ));
    }
    answer.json["files"] = published.files.iter().map(|path| path.to_string_lossy()).collect();
    answer.json["fingerprint"] = json!(published.fingerprint);
    answer.json["rolled_back_from"] = json!(published.rolled_back_from);
    Ok(answer)
}
