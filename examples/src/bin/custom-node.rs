//! The whole `tpl` command, with further adapters.

use std::process::ExitCode;

// A crate that nothing names is not linked, and its adapters are then not registered.
use tpl_examples as _;

fn main() -> ExitCode {
    tpl_node::main()
}
