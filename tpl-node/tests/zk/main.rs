//! Zero-knowledge views, from the command line. Provers who edit the trace are in `tpl-policy-zk`.
#![cfg(all(feature = "tlog", feature = "zk"))]
#![allow(clippy::unwrap_used)]

mod conformance;
mod forgeries;
mod hiding;
mod locks;
mod refusals;
mod slots;
mod tables;

use serde_json::Value;
use tpl_testenv::{Outcome, Tpl};

const BTC: i64 = 100_000_000;

/// A small capacity keeps a proof short.
const SMALL: &str = "[proof]\nevents = 20\ndomains = 5\n";

/// The built-in investor policy's labels, with balances only.
const INVESTOR: &str = r#"
delay_days = 0
exposure = true

[[labels]]
name = "collateral"
encumbered = true

[[labels]]
name = "custody"
kinds = ["self-custody", "custodian"]

[[labels]]
name = "operational"

[balances]
per = "label"
flows = "all"
encumbrance = true
concentration = true
"#;

/// Total and encumbered only.
const TOTALS: &str = "delay_days = 0\nexposure = true\n";

fn run_all(tpl: &Tpl, lines: &[&str]) {
    lines.iter().for_each(|line| drop(tpl.ok(line)));
}

/// A ledger with three domains and no event, whose identity is in `identity.json`.
fn company(init_flags: &str) -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    run_all(
        &tpl,
        &[
            &format!("init --name Toy {init_flags}"),
            "domain add cold --kind self-custody",
            "domain add exch --kind exchange",
            "domain add coll --kind collateral",
            "identity --out identity.json",
        ],
    );
    tpl
}

fn add_policy(tpl: &Tpl, name: &str, text: &str) {
    tpl.write("policy.toml", text);
    tpl.ok(&format!("policy add {name} policy.toml"));
}

/// Imports `rows` of date, source, destination and BTC.
fn book(tpl: &Tpl, rows: &[impl AsRef<str>]) {
    let rows: Vec<&str> = rows.iter().map(AsRef::as_ref).collect();
    tpl.write("events.csv", format!("time,from,to,amount_btc\n{}\n", rows.join("\n")));
    assert_eq!(tpl.ok("import events.csv")["appended"], rows.len());
}

/// The paper's toy ledger, with the policies `small` and `lenders`. January is not yet closed.
fn toy() -> Tpl {
    let tpl = company("");
    add_policy(&tpl, "small", &format!("{TOTALS}{SMALL}"));
    add_policy(&tpl, "lenders", &format!("{INVESTOR}{SMALL}"));
    book(
        &tpl,
        &[
            "2025-01-01T12:00:00Z,external,cold,100",
            "2025-01-02T12:00:00Z,cold,exch,40",
            "2025-01-03T12:00:00Z,exch,coll,30",
            "2025-01-04T12:00:00Z,coll,exch,10",
        ],
    );
    tpl
}

fn close(tpl: &Tpl, through: &str) {
    run_all(tpl, &[&format!("close --through {through} --every month"), "anchor"]);
}

/// Asks for a proved view in `view.json`.
fn prove(tpl: &Tpl, policy_and_flags: &str) -> Outcome {
    tpl.run(&format!("view {policy_and_flags} --proof zk --out view.json"))
}

/// Proves and verifies. Returns the verdict.
#[track_caller]
fn proved(tpl: &Tpl, policy_and_flags: &str) -> Value {
    prove(tpl, policy_and_flags).assert(0, &[]);
    let verdict = tpl.ok("verify view.json --identity identity.json");
    assert_eq!([&verdict["verdict"], &verdict["assurance"]], ["verified", "proved"]);
    verdict
}

fn view(tpl: &Tpl) -> Value {
    serde_json::from_str(&tpl.read("view.json")).unwrap()
}

fn proof_in(view: &mut Value) -> &mut Value {
    &mut view["proof"]["proved"]["proof"]
}
