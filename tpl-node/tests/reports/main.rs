//! `tpl report`: the page and the workpapers, read back as their readers would read them.
#![cfg(all(feature = "report", feature = "tlog"))]
#![allow(clippy::unwrap_used)]

mod figures;
mod hostile_text;
mod other_language;
mod page;
mod policies;
mod refusals;
mod workpapers;

use tpl_testenv::Tpl;

use crate::page::Page;

fn run_all(tpl: &Tpl, lines: &[&str]) {
    lines.iter().for_each(|line| drop(tpl.ok(line)));
}

/// A ledger with three domains and no event.
fn company() -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    run_all(
        &tpl,
        &[
            "init --name Toy",
            "domain add vault --kind self-custody",
            "domain add broker --kind exchange",
            "domain add loan --kind collateral",
        ],
    );
    tpl
}

/// A quarter that ends with 60 BTC in `vault`, 4.99999999 in `broker` and 30 in `loan`.
fn trade(tpl: &Tpl) {
    run_all(
        tpl,
        &[
            "append --time 2025-01-05 --from external --to vault --amount 100 --memo acquisition",
            "append --time 2025-02-05 --from vault --to broker --amount 40",
            "append --time 2025-02-06 --from broker --to fee --amount 0.00000001",
            "append --time 2025-03-05 --from broker --to loan --amount 30",
            "append --time 2025-03-06 --from broker --to external --amount 5",
        ],
    );
}

fn add_policy(tpl: &Tpl, name: &str, text: &str) {
    tpl.write("policy.toml", format!("delay_days = 0\n{text}"));
    tpl.ok(&format!("policy add {name} policy.toml"));
}

/// Closes each month of the quarter, anchors, and saves `identity.json`.
fn publish(tpl: &Tpl) {
    run_all(
        tpl,
        &["close --through 2025-03-31 --every month", "anchor", "identity --out identity.json"],
    );
}

/// Makes the view that `request` asks for, and `NAME.html`, `NAME.xlsx` and the folder `NAME` of it.
fn report(tpl: &Tpl, name: &str, request: &str) -> Page {
    tpl.ok(&format!("view {request} --out {name}.json"));
    tpl.ok(&format!(
        "report {name}.json --identity identity.json --out {name}.html --xlsx {name}.xlsx --csv {name}"
    ));
    workpapers::assert_same_tables(tpl, name);
    Page::check(tpl.read(&format!("{name}.html")))
}
