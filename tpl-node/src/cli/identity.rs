//! `tpl identity`

use std::path::{Path, PathBuf};

use tpl_core::{Error, Identity, Result};

use super::text::Text;
use super::{Answer, Context};
use crate::files;

/// Print the identity: the small public file against which every view is verified
#[derive(clap::Args)]
#[command(
    after_help = "Publish it once, where observers can be sure that it is yours: in a filing.\n\n\
    Example:\n  tpl identity > identity.json"
)]
pub(super) struct Args {
    /// Write it to this file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: Args, context: &Context) -> Result<Answer> {
    let identity: Identity = context.node()?.read(|books| Ok(books.identity()))?;
    let file: String = serde_json::to_string_pretty(&identity).map_err(Error::storage)? + "\n";
    let text: Text = match &args.out {
        Some(path) => {
            files::check_replaceable(path)?;
            files::replace(path, file.as_bytes())?;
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

/// Reads an identity file, in whichever encoding a shell has saved it.
pub(super) fn read(path: &Path) -> Result<Identity> {
    Identity::from_json(&files::read_text(path)?).map_err(|error| error.context(path.display()))
}
