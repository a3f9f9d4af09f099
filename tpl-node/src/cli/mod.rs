//! The `tpl` command. Each subcommand is a module with its `Args` and a `run` that returns an
//! [`Answer`], which is printed here as text or as JSON.

mod adapters;
mod anchor;
mod answer;
mod append;
mod audit;
mod balance;
mod close;
mod command;
mod compare;
mod completions;
mod cosign;
mod demo;
mod domain;
mod export;
#[cfg(feature = "bitcoin")]
mod headers;
mod identity;
mod import;
mod init;
mod key;
mod log;
mod man;
mod monitor;
mod party;
mod policy;
mod progress;
#[cfg(feature = "http")]
mod provider;
#[cfg(feature = "provisions")]
mod provisions;
mod query;
#[cfg(feature = "report")]
mod report;
mod reserves;
mod restore;
mod reverse;
#[cfg(feature = "service")]
mod serve;
mod status;
mod supply;
mod text;
#[cfg(feature = "service")]
mod token;
pub(crate) mod values;
mod verify;
mod view;

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use serde_json::json;
use tpl_core::{Error, Registry, Result};

use self::answer::{Answer, Exit};
use self::command::Command;
use crate::Node;

const AFTER_HELP: &str = "\
To see it all work:
  tpl demo

To keep a ledger:
  tpl init --name 'Example Corp'
  tpl domain add cold --kind self-custody
  tpl import movements.csv
  tpl close --through 2025-03-31 --every month
  tpl anchor
  tpl identity > identity.json
  tpl view public --out public.json

To check one:
  tpl verify public.json --identity identity.json

Exit codes: 0 done or verified, 1 rejected or check failed, 2 bad usage or input, 3 incomplete.";

/// The Treasury Proof Ledger: prove a Bitcoin position without showing a wallet
#[derive(Parser)]
#[command(name = "tpl", version, after_help = AFTER_HELP)]
struct Cli {
    /// The ledger's folder [default: ./treasury]
    #[arg(long, global = true, env = "TPL_DIR", help_heading = "For every command")]
    dir: Option<PathBuf>,
    /// Print one JSON value, with amounts in satoshis
    #[arg(long, global = true, help_heading = "For every command")]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

/// What every subcommand is given.
#[derive(Clone)]
struct Context {
    /// The ledger's folder, if the user named one.
    dir: Option<PathBuf>,
    registry: Registry,
}

impl Context {
    fn folder(&self) -> &Path {
        self.folder_or("treasury")
    }

    fn folder_or<'a>(&'a self, default: &'a str) -> &'a Path {
        self.dir.as_deref().unwrap_or(Path::new(default))
    }

    fn node(&self) -> Result<Node> {
        Node::open(self.folder(), self.registry.clone())
    }
}

/// Runs `tpl` on this process's arguments, with every adapter that is linked into the program.
#[must_use]
pub fn main() -> ExitCode {
    match Registry::linked() {
        Ok(registry) => main_with(registry),
        Err(error) => fail(&error, false),
    }
}

/// Runs `tpl` on this process's arguments, with exactly the adapters of `registry`.
#[must_use]
pub fn main_with(registry: Registry) -> ExitCode {
    let Cli { dir, json, command } = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) if usage.use_stderr() => {
            let message: String = usage.render().to_string();
            let message: &str = message.strip_prefix("error: ").unwrap_or(&message).trim_end();
            return fail(
                &Error::invalid(message),
                env::args_os().any(|argument| argument == "--json"),
            );
        }
        Err(help) => help.exit(),
    };
    match command.run(&Context { dir, registry }) {
        Ok(answer) if json => print(&format!("{:#}\n", answer.json), answer.exit),
        Ok(answer) => print(answer.text.as_str(), answer.exit),
        Err(error) => fail(&error, json),
    }
}

fn print(output: &str, exit: Exit) -> ExitCode {
    match io::stdout().write_all(output.as_bytes()).and_then(|()| io::stdout().flush()) {
        // A reader such as `head` may leave early. A full disk is another matter.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            fail(&Error::storage(format_args!("standard output: {error}")), false)
        }
        _ => exit.into(),
    }
}

fn fail(error: &Error, json: bool) -> ExitCode {
    let lines: Vec<String> = error.to_string().split('\n').map(text::escape).collect();
    // If not even standard error can be written, the exit code is all that is left.
    let _ = writeln!(io::stderr(), "error: {}", lines.join("\n"));
    let output: String =
        if json { format!("{:#}\n", json!({ "error": error.to_string() })) } else { String::new() };
    let _ = io::stdout().write_all(output.as_bytes());
    Exit::from(error).into()
}
