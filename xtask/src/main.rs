//! Chores: checks, benchmarks, custom nodes and new adapters. `cargo xtask` lists them.

mod features;
mod layers;
mod metadata;
mod node;
mod package;
mod pins;
mod scaffold;
mod wasm;
mod web;

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

use crate::metadata::Metadata;

const USAGE: &str = "\
usage: cargo xtask TASK

  node [--with A,B] a release build of `tpl` with only these features or adapters
  new-adapter NAME [--kind por|pot|anchor|policy] [--dir FOLDER]
                    a crate with a working adapter, its conformance test and a node
  pin FOLDER        lets such a crate reuse the dependencies compiled in this workspace
  features          the smallest node, each feature alone, and a release binary's adapters
  wasm              the verifier alone for WebAssembly, with no TLS, runtime or store
  web [--check]     rebuilds the modules of the web page; or fails if they are out of date
  package           the packages, and the demo of a tpl installed from them and from git
  lint              rustfmt, clippy, rustdoc, and who may depend on whom
  interop [FILTER]  the tests that need outside programs or public test data
  bench [NAME]      the benchmarks, each beside its baseline";

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let outcome = match arguments.as_slice() {
        ["node", options @ ..] => node::task(options),
        ["new-adapter", options @ ..] => scaffold::task(options),
        ["pin", folder] => Metadata::read().and_then(|ours| pins::add(&ours, Path::new(folder))),
        ["features"] => features::task(),
        ["wasm"] => wasm::task(),
        ["web"] => web::build(),
        ["web", "--check"] => web::check(),
        ["package"] => package::task(),
        ["lint"] => lint(),
        ["interop", filter @ ..] => {
            run(cargo().args(["test", "--workspace", "--tests", "--", "--ignored"]).args(filter))
        }
        ["bench"] => run(cargo().args(["bench", "--workspace", "--bench", "*"])),
        ["bench", name, sizes @ ..] => {
            run(cargo().args(["bench", "--workspace", "--bench", name, "--"]).args(sizes))
        }
        _ => Err(USAGE.to_owned()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{message}");
            ExitCode::FAILURE
        }
    }
}

fn lint() -> Result<(), String> {
    run(cargo().args(["fmt", "--all", "--check"]))?;
    layers::check()?;
    run(cargo()
        .args(["clippy", "--workspace", "--all-targets", "--all-features"])
        .args(["--", "-D", "warnings"]))?;
    run(cargo()
        .args(["doc", "--workspace", "--no-deps", "--all-features"])
        .env("RUSTDOCFLAGS", "-D warnings"))
}

fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    // Cargo sets these for this program. The build script of `ring` watches them, so passing them on
    // would have it and all above it compiled again.
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            command.env_remove(&name);
        }
    }
    command
}

fn run(command: &mut Command) -> Result<(), String> {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} failed: {status}")),
        Err(error) => Err(format!("{command:?} did not start: {error}")),
    }
}

/// Runs `command`, and returns its standard output.
fn output(command: &mut Command) -> Result<String, String> {
    match command.stderr(Stdio::inherit()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into()),
        Ok(output) => Err(format!("{command:?} failed: {}", output.status)),
        Err(error) => Err(format!("{command:?} did not start: {error}")),
    }
}

fn read(path: &Path) -> Result<String, String> {
    fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))
}

/// Leaves a file alone that has this content already, so that Cargo sees no change.
fn write(path: &Path, content: &str) -> Result<(), String> {
    if fs::read_to_string(path).is_ok_and(|old| old == content) {
        return Ok(());
    }
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder
        .and_then(|()| fs::write(path, content))
        .map_err(|error| format!("{}: {error}", path.display()))
}
