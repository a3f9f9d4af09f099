//! A treasury, a provider, an auditor and a monitor, each with a folder and a process of its own.
#![cfg(all(feature = "tlog", feature = "http"))]
#![allow(clippy::unwrap_used)]

mod cosigner;
mod crashes;
mod monitor;
mod provider;

use std::process::Stdio;

use tpl_testenv::{Daemon, Tpl, wait_until};

const BTC: i64 = 100_000_000;

fn machine() -> Tpl {
    Tpl::new(env!("CARGO_BIN_EXE_tpl"))
}

fn run_all(tpl: &Tpl, lines: &[&str]) {
    lines.iter().for_each(|line| drop(tpl.ok(line)));
}

/// A ledger with 100 BTC, whose first identity is in `first.json`.
fn treasury(init_flags: &str) -> Tpl {
    let tpl = machine();
    run_all(
        &tpl,
        &[
            &format!("init --name Toy {init_flags}"),
            "domain add cold --kind self-custody",
            &buy("opening", "01", 100),
            "identity --out first.json",
        ],
    );
    tpl
}

fn buy(id: &str, month: &str, btc: u32) -> String {
    format!("append --id {id} --time 2025-{month}-10 --from external --to cold --amount {btc}")
}

/// Closes the ledger in `dir` through the 28th of `month`, anchors it, and writes a view.
fn hand_out(tpl: &Tpl, dir: &str, month: &str, policy: &str, file: &str) {
    for line in [
        &format!("close --through 2025-{month}-28"),
        "anchor",
        &format!("view {policy} --out {file}"),
    ] {
        tpl.ok(&format!("--dir {dir} {line}"));
    }
}

fn serve(tpl: &Tpl, port: u16, flags: &[&str]) -> Daemon {
    let address = format!("127.0.0.1:{port}");
    Daemon::listening(
        tpl.command(&["provider", "serve", "--listen", &address]).args(flags).stderr(Stdio::null()),
        &address,
    )
}

fn enrol_provider(tpl: &Tpl, url_and_flags: &str) {
    tpl.ok(&format!("provider enrol --identity first.json --name Receipts --out offer.json --url {url_and_flags}"));
}
