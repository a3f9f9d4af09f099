//! Reserves through the `tpl` binary: as the treasury, its custodian, its auditor and its customers.
#![cfg(all(feature = "merkle", feature = "tlog"))]
#![allow(clippy::unwrap_used)]

mod backing;
mod customers;
mod disclosure;
mod messages;
mod offline;
mod reconciliation;
#[cfg(feature = "bitcoin")]
mod regtest;

use serde_json::Value;
use tpl_testenv::{Outcome, Tpl};

const BTC: i64 = 100_000_000;

fn machine() -> Tpl {
    Tpl::new(env!("CARGO_BIN_EXE_tpl"))
}

/// A ledger with one domain, whose identity is in `identity.json`.
fn ledger(domain: &str, kind: &str) -> Tpl {
    let tpl = machine();
    tpl.ok("init --name Example");
    tpl.ok(&format!("domain add {domain} --kind {kind}"));
    tpl.ok("identity --out identity.json");
    tpl
}

/// A ledger whose domain `vault` gets 10 BTC on 5 January, and whose custodian has `custodian.key`.
fn with_custodian() -> Tpl {
    let tpl = ledger("vault", "custodian");
    tpl.ok("append --time 2025-01-05 --from external --to vault --amount 10");
    let key = tpl.ok("reserves keygen --identity identity.json --out custodian.key");
    tpl.ok(&format!("reserves set vault --adapter statement --key {}", text(&key["key"])));
    tpl
}

/// Has the custodian sign `statement.json`.
fn sign_statement(tpl: &Tpl, domain: &str, time: &str, btc: &str) {
    tpl.write("items.csv", format!("label,amount_btc\naccount 7,{btc}\n"));
    tpl.ok(&format!(
        "reserves sign-statement items.csv --identity identity.json --key custodian.key --domain {domain} --time {time} --out statement.json"
    ));
}

/// Logs the custodian's statement for `vault`.
fn state(tpl: &Tpl, time: &str, btc: &str) -> Value {
    sign_statement(tpl, "vault", time, btc);
    tpl.ok("reserves import vault statement.json")
}

fn close(tpl: &Tpl, through: &str) {
    tpl.ok(&format!("close --through {through}"));
    tpl.ok("anchor");
}

/// Writes the view of `policy` to `POLICY.json`, and verifies it with `settings`.
fn view(tpl: &Tpl, policy: &str, settings: &str) -> Outcome {
    tpl.ok(&format!("view {policy} --out {policy}.json"));
    verify(tpl, &format!("{policy}.json"), settings)
}

fn verify(tpl: &Tpl, file: &str, settings: &str) -> Outcome {
    tpl.run(&format!("--json verify {file} --identity identity.json {settings}"))
}

/// The rows of `section` in the period at `index` of a verified view.
fn rows(verdict: &Outcome, index: usize, section: &str) -> Vec<Value> {
    let json = verdict.assert(0, &[]).json();
    let all = json["periods"][index]["rows"].as_array().unwrap().iter();
    all.filter(|row| row["section"] == section).map(|row| row["cells"].clone()).collect()
}

/// What is on-chain, stated and on the books alone in the period at `index`.
fn coverage(verdict: &Outcome, index: usize) -> [i64; 3] {
    let rows = rows(verdict, index, "coverage");
    ["on_chain_sat", "stated_sat", "books_only_sat"]
        .map(|part| rows.iter().map(|row| row[part].as_i64().unwrap()).sum())
}

fn records(tpl: &Tpl) -> Value {
    tpl.ok("audit")["records"].clone()
}

#[track_caller]
fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
