//! `tpl report`: the page and the workpapers, read back as their readers would read them.
#![cfg(all(feature = "report", feature = "tlog"))]
#![allow(clippy::unwrap_used)]

#[cfg(feature = "merkle")]
mod backing;
mod claims;
#[cfg(all(feature = "merkle", feature = "bitcoin"))]
mod coins;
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

/// Whether `word` is anywhere in the page or the tables of the report `name`.
fn shows(tpl: &Tpl, name: &str, word: &str) -> bool {
    let tables = tpl.path(name).read_dir().unwrap().map(|file| file.unwrap().path());
    let mut files = tables.chain([tpl.path(format!("{name}.html"))]);
    files.any(|file| std::fs::read_to_string(file).unwrap().contains(word))
}

/// Makes the view that `request` asks for, and `NAME.html`, `NAME.xlsx` and the folder `NAME` of it.
fn report(tpl: &Tpl, name: &str, request: &str) -> Page {
    report_with(tpl, name, request, "")
}

/// The same for a reader who gives the options `trust`.
fn report_with(tpl: &Tpl, name: &str, request: &str, trust: &str) -> Page {
    tpl.ok(&format!("view {request} --out {name}.json"));
    tpl.ok(&format!(
        "report {name}.json --identity identity.json --out {name}.html --xlsx {name}.xlsx --csv {name} {trust}"
    ));
    workpapers::assert_same_tables(tpl, name);
    Page::check(tpl.read(&format!("{name}.html")))
}
