//! `tpl import`, run as a user runs it.

#![allow(clippy::unwrap_used)]

mod command;
mod earlier;
mod regtest;
mod samples;
mod transfers;

use serde_json::Value;
use tpl_testenv::Tpl;

/// A new ledger with self-custody domains.
fn ledger(domains: &[&str]) -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.ok("init --name Example");
    for domain in domains {
        tpl.ok(&format!("domain add {domain} --kind self-custody"));
    }
    tpl
}

/// The events appended, the duplicates and the rows skipped.
fn counts(report: &Value) -> [u64; 3] {
    ["appended", "duplicates", "skipped"].map(|key| report[key].as_u64().unwrap())
}

fn total(tpl: &Tpl) -> i64 {
    tpl.ok("balance")["total_sat"].as_i64().unwrap()
}
