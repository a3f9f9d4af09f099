//! The `tpl` command: its generic subcommands, and the interface by which a [`Plugin`] adds its own.
//!
//! A command parses its arguments, calls a library function, and returns an [`Answer`], which is
//! printed as text or as JSON. Nothing here knows a proof of reserves by name.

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
mod context;
mod cosign;
mod demo;
mod domain;
mod export;
mod identity;
mod import;
mod init;
mod key;
mod log;
mod man;
mod monitor;
mod party;
mod plugin;
mod policy;
mod progress;
#[cfg(feature = "http")]
mod provider;
#[cfg(feature = "report")]
mod publish;
mod query;
#[cfg(feature = "report")]
mod report;
pub mod reserves;
mod restore;
mod reverse;
#[cfg(feature = "service")]
mod serve;
mod status;
mod supply;
mod text;
#[cfg(feature = "service")]
mod token;
#[cfg(feature = "report")]
mod verifier;
mod verify;
mod view;

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

pub use clap;
#[doc(hidden)]
pub use inventory as __inventory;
use serde_json::json;
use tpl_core::{Error, Registry};

pub use self::answer::{Answer, Exit};
use self::command::Invocation;
pub use self::context::Context;
pub use self::plugin::{Command, OpenSource, Plugin, Run};
pub use self::progress::Bar;
pub use self::text::Text;

/// Runs `tpl` on this process's arguments, with every adapter and plugin that is linked into the program.
#[must_use]
pub fn main() -> ExitCode {
    match Registry::linked() {
        Ok(registry) => main_with(registry),
        Err(error) => fail(&error, false),
    }
}

/// Runs `tpl` on this process's arguments, with exactly the adapters of `registry`, and every plugin
/// that is linked into the program.
#[must_use]
pub fn main_with(registry: Registry) -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().collect();
    let invocation = match Invocation::parse(&arguments, &registry) {
        Ok(invocation) => invocation,
        Err(usage) if usage.use_stderr() => {
            let message = usage.render().to_string();
            let message = message.strip_prefix("error: ").unwrap_or(&message).trim_end();
            let json = arguments.iter().any(|argument| argument == "--json");
            return fail(&Error::invalid(message), json);
        }
        Err(help) => help.exit(),
    };
    let json = invocation.json;
    match invocation.run() {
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
    let output =
        if json { format!("{:#}\n", json!({ "error": error.to_string() })) } else { String::new() };
    let _ = io::stdout().write_all(output.as_bytes());
    Exit::from(error).into()
}
