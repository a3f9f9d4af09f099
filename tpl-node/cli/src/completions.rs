//! `tpl completions`

use clap_complete::Shell;
use serde_json::json;
use tpl_core::{Error, Result};

use crate::text::Text;
use crate::{Answer, Context, command};

/// Print the script with which a shell completes this command
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    tpl completions bash > ~/.local/share/bash-completion/completions/tpl\n  \
    tpl completions fish > ~/.config/fish/completions/tpl.fish")]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(Args { shell }: Args, _: &Context) -> Result<Answer> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command::definition()?, "tpl", &mut script);
    let script = String::from_utf8(script).map_err(Error::storage)?;
    Ok(Answer::new(
        json!({ "shell": shell.to_string(), "script": script }),
        Text::verbatim(&script),
    ))
}
