//! `tpl identity`

use std::path::PathBuf;

use tpl_core::Result;

use crate::text::Text;
use crate::{Answer, Context};
use tpl_treasury::files;

/// Print the identity: the small public file against which every view is verified
#[derive(clap::Args)]
#[command(
    after_help = "Publish it once, where observers can be sure that it is yours: in a filing.\n\n\
    Example:\n  tpl identity > identity.json"
)]
pub(crate) struct Args {
    /// Write it to this file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let identity = context.node()?.read(|books| Ok(books.identity()))?;
    let file = files::identity_file(&identity)?;
    let text = match &args.out {
        Some(path) => {
            files::write_json(path, &identity)?;
            Text::of(format_args!(
                "Wrote the identity of {} to {}.",
                identity.genesis().name,
                path.display()
            ))
        }
        None => Text::verbatim(&file),
    };
    Ok(Answer::new(serde_json::json!(identity), text))
}
