//! Both stores, the archive between them, and ledgers from old backups.
#![allow(clippy::unwrap_used)]

mod archive;

#[cfg(all(feature = "tlog", feature = "service"))]
mod later_versions;
#[cfg(feature = "tlog")]
mod old_backups;
#[cfg(all(unix, feature = "postgres"))]
mod postgres;

use tpl_testenv::Tpl;

/// A ledger in `treasury` with an attached file, closed and anchored through January.
fn company(init_flags: &str) -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.write("contract.pdf", b"%PDF \0\xff");
    for line in [
        &format!("init --name Example {init_flags}"),
        "domain add cold --kind self-custody",
        "append --time 2025-01-10 --from external --to cold --amount 100 --id first --attach contract.pdf",
        "append --time 2025-02-10 --from cold --to external --amount 1 --id second",
        "close --through 2025-01-31",
        "anchor",
    ] {
        tpl.ok(line);
    }
    tpl
}

/// Gives the new folder `to` what an archive does not hold.
fn bring(tpl: &Tpl, to: &str, entries: &[&str]) {
    std::fs::create_dir_all(tpl.path(to)).unwrap();
    entries.iter().for_each(|entry| tpl.copy(&format!("treasury/{entry}"), to));
}

const APPEND: &str = "append --time 2025-03-10 --from external --to cold --amount 2";
