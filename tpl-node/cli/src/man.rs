//! `tpl man`

use std::path::{Path, PathBuf};

use clap::Command;
use clap_mangen::Man;
use serde_json::json;
use tpl_core::{Error, Result};

use crate::text::{Text, count};
use crate::{Answer, Context, command};
use tpl_treasury::files;

/// Print the manual page, or write one for each command
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl man | man -l -\n  tpl man --out ~/.local/share/man/man1")]
pub(crate) struct Args {
    /// Write tpl.1, tpl-init.1 and all the others into this folder
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
}

pub(crate) fn run(args: Args, _: &Context) -> Result<Answer> {
    let mut command = command::definition()?.disable_help_subcommand(true);
    command.build();
    let Some(folder) = args.out else {
        let page = render(&command)?;
        return Ok(Answer::new(json!({ "page": page }), Text::verbatim(&page)));
    };
    files::create_folder(&folder)?;
    let mut names = Vec::new();
    write_all(&command, &folder, &mut names)?;
    let pages = count(names.len(), "page");
    let text = Text::of(format_args!("Wrote {pages} to {}.", folder.display()));
    Ok(Answer::new(json!({ "files": names }), text))
}

fn render(command: &Command) -> Result<String> {
    let mut page = Vec::new();
    Man::new(command.clone()).render(&mut page).map_err(Error::storage)?;
    String::from_utf8(page).map_err(Error::storage)
}

fn write_all(command: &Command, folder: &Path, names: &mut Vec<String>) -> Result<()> {
    let name = Man::new(command.clone()).get_filename();
    // Unlike a ledger's files, these are for everyone to read.
    let path = folder.join(&name);
    std::fs::write(&path, render(command)?).map_err(|error| files::failed(&path, &error))?;
    names.push(name);
    command.get_subcommands().try_for_each(|inner| write_all(inner, folder, names))
}
