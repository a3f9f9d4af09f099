//! The `tpl` binary, used as a treasurer and an outsider would use it.
#![cfg(feature = "tlog")]
#![allow(clippy::unwrap_used)]

mod audit;
mod books;
mod compare;
mod demo;
mod documented;
mod interface;
mod manual;
mod page;
mod publish;
mod refusals;
mod verdicts;
mod views;

use tpl_testenv::Tpl;

const BTC: i64 = 100_000_000;

fn machine() -> Tpl {
    Tpl::new(env!("CARGO_BIN_EXE_tpl"))
}

/// A machine on which `lines` have been run.
fn after(lines: &[&str]) -> Tpl {
    let tpl = machine();
    lines.iter().for_each(|line| drop(tpl.ok(line)));
    tpl
}

/// The paper's toy ledger, not yet closed.
fn toy() -> Tpl {
    after(&[
        "init --name Toy",
        "domain add cold --kind self-custody",
        "domain add exch --kind exchange",
        "domain add coll --kind collateral",
        "append --id e1 --time 2025-01-01T12:00:00Z --from external --to cold --amount 100 --memo acquisition",
        "append --id e2 --time 2025-01-02T12:00:00Z --from cold --to exch --amount 40",
        "append --id e3 --time 2025-01-03T12:00:00Z --from exch --to coll --amount 30",
        "append --id e4 --time 2025-01-04T12:00:00Z --from coll --to exch --amount 10",
    ])
}

/// Closes January, anchors it, and saves `identity.json`.
fn publish(tpl: &Tpl) {
    tpl.ok("close --through 2025-01-31");
    tpl.ok("anchor");
    tpl.write("identity.json", tpl.run("identity").stdout);
}
