//! A small ledger, and the steps from a deposit to a verdict.

use tpl_testenv::{Outcome, Tpl};

/// A ledger in `treasury`, with one domain and the default `tlog`.
pub(crate) fn company() -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.ok("init --name Example");
    tpl.ok("domain add cold --kind self-custody");
    tpl
}

/// Books a deposit in the ledger in `dir`, and closes that month of 2024.
pub(crate) fn close_month(tpl: &Tpl, dir: &str, month: u8, amount_btc: u8) {
    let time = format!("2024-{month:02}-10T12:00:00Z");
    tpl.ok(&format!(
        "--dir {dir} append --time {time} --from external --to cold --amount {amount_btc}"
    ));
    tpl.ok(&format!("--dir {dir} close --through 2024-{month:02}-28"));
}

pub(crate) fn publish_identity(tpl: &Tpl, file: &str) {
    tpl.write(file, tpl.ok("identity").to_string());
}

/// Verifies `view` under `identity.json`.
pub(crate) fn verify(tpl: &Tpl, view: &str, options: &str) -> Outcome {
    tpl.run(&format!("--json verify {view} --identity identity.json {options}"))
}
