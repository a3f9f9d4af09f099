//! The `tpl` command, with every adapter of this build.

fn main() -> std::process::ExitCode {
    tpl_node::main()
}
