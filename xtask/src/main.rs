//! Chores: `cargo xtask lint`, `cargo xtask interop` and `cargo xtask bench`.

mod layers;

use std::env;
use std::process::{Command, ExitCode};

const USAGE: &str = "\
usage: cargo xtask TASK

  lint              rustfmt, clippy, rustdoc, and who may depend on whom
  interop [FILTER]  the tests that need outside programs or public test data
  bench [NAME]      the benchmarks, each beside its baseline";

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let outcome: Result<(), String> = match arguments.as_slice() {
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
    command
}

fn run(command: &mut Command) -> Result<(), String> {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} failed: {status}")),
        Err(error) => Err(format!("{command:?} did not start: {error}")),
    }
}
