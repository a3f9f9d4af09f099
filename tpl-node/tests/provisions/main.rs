//! Provisions through the `tpl` binary: as the treasury, its offline prover, an investor and a
//! customer.
#![cfg(all(feature = "provisions", feature = "tlog"))]
#![allow(clippy::unwrap_used)]

mod customers;
#[cfg(feature = "bitcoin")]
mod regtest;
#[cfg(feature = "bitcoin")]
mod treasury;

use serde_json::Value;
use tpl_testenv::Tpl;

fn machine() -> Tpl {
    Tpl::new(env!("CARGO_BIN_EXE_tpl"))
}

/// A ledger whose domain `cold` gets `btc` on 2 January 2025. Its identity is in `identity.json`.
fn ledger(btc: &str) -> Tpl {
    let tpl = machine();
    tpl.ok("init --name Example");
    tpl.ok("domain add cold --kind self-custody");
    tpl.ok(&format!("append --time 2025-01-02 --from external --to cold --amount {btc}"));
    tpl.ok("identity --out identity.json");
    tpl
}

fn close(tpl: &Tpl, through: &str) {
    tpl.ok(&format!("close --through {through}"));
    tpl.ok("anchor");
}

fn records(tpl: &Tpl) -> Value {
    tpl.ok("audit")["records"].clone()
}
