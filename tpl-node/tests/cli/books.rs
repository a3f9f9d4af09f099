//! Keeping the books.

use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::*;

#[test]
fn the_toy_ledger_gives_the_papers_figures() {
    let balance = toy().ok("balance");
    assert_eq!(
        ["cold", "exch", "coll"].map(|name| &balance["domains"][name]),
        [60 * BTC, 20 * BTC, 20 * BTC]
    );
    assert_eq!([&balance["total_sat"], &balance["encumbered_sat"]], [100 * BTC, 20 * BTC]);
}

#[test]
fn the_worked_example_gives_the_papers_figures() {
    let tpl = after(&[
        "init --name Worked --hash blake3 --signature schnorr",
        "domain add cust --kind custodian",
        "domain add exch --kind exchange",
        "append --time 2025-01-01 --from external --to cust --amount 100",
        "append --time 2025-01-02 --from cust --to exch --amount 10",
        "append --time 2025-01-03 --from Exch --to fee --amount 0.00005",
    ]);
    let balance = tpl.ok("balance");
    assert_eq!(
        [&balance["domains"]["cust"], &balance["domains"]["exch"], &balance["fees_sat"]],
        [90 * BTC, 999_995_000, 5_000]
    );
    tpl.run("balance").assert(0, &["90.00000000", "9.99995000", "0.00005000"]);
    assert_eq!(tpl.ok("balance --at 2025-01-02")["total_sat"], 100 * BTC);
    assert_eq!(tpl.ok("balance --at 2024-12-31T23:59:59Z")["total_sat"], 0);
}

#[test]
fn sending_an_event_again_changes_nothing_even_after_its_close() {
    let tpl = toy();
    let without_id = "append --time 2025-01-05 --from external --to cold --amount 1";
    assert_eq!(tpl.ok(without_id)["duplicate"], false);
    publish(&tpl);
    assert_eq!(tpl.ok(without_id)["duplicate"], true);
    assert_eq!(
        tpl.ok(
            "append --id e2 --time 2025-01-02T13:00:00+01:00 --from cold --to exch --amount 40.0"
        )["duplicate"],
        true
    );
    assert_eq!(tpl.ok("status")["events"], 5);
}

#[test]
fn a_late_event_counts_in_the_open_period_and_shows_as_late() {
    let tpl = toy();
    publish(&tpl);
    assert_eq!(
        tpl.ok("append --id found --time 2025-01-10 --from external --to cold --amount 1 --late")["late"],
        true
    );
    assert_eq!(tpl.ok("balance --at 2025-01-31")["total_sat"], 100 * BTC);
    assert_eq!(tpl.ok("balance --at 2025-02-01T00:00:00Z")["total_sat"], 101 * BTC);
    tpl.run("log").assert(
        0,
        &["external -> cold (late)", "closed through 2025-01-31", "checkpoint 1 final in tlog"],
    );
}

#[test]
fn a_reversal_undoes_an_event_once() {
    let tpl = toy();
    assert_eq!(tpl.ok("reverse e4")["late"], false);
    assert_eq!(tpl.ok("balance --at 2025-01-04")["encumbered_sat"], 30 * BTC);
    tpl.run("reverse e4").assert(2, &["reversed already"]);
    tpl.run("reverse e9").assert(2, &["no event has the id"]);
    tpl.run("reverse e3 --time 2025-01-02").assert(2, &["cannot come before"]);
    publish(&tpl);
    assert_eq!(tpl.ok("reverse e3")["late"], true);
    assert_eq!(
        [
            &tpl.ok("balance --at 2025-01-31")["encumbered_sat"],
            &tpl.ok("balance")["encumbered_sat"]
        ],
        [30 * BTC, 0]
    );
}

#[test]
fn a_change_to_a_domain_leaves_closed_periods_alone() {
    let tpl = toy();
    publish(&tpl);
    tpl.ok("domain set cold --encumbered --tag lender=acme");
    assert_eq!(tpl.ok("close --through 2025-02-28")["checkpoints"][0]["encumbered_sat"], 80 * BTC);
    assert_eq!(tpl.ok("balance --at 2025-01-31")["encumbered_sat"], 20 * BTC);
    assert_eq!(tpl.ok("domain list")["domains"][2]["tags"], json!({ "lender": "acme" }));
}

#[test]
fn months_begin_at_the_ledgers_offset() {
    let tpl = after(&[
        "init --name Tokyo --utc-offset +09:00",
        "domain add cold --kind self-custody",
        "append --time 2025-01-31T14:59:59Z --from external --to cold --amount 1",
        "append --time 2025-01-31T15:00:00Z --from external --to cold --amount 2",
    ]);
    let closed = tpl.ok("close --through 2025-03-15 --every month");
    let periods = closed["checkpoints"]
        .as_array()
        .unwrap()
        .iter()
        .map(|period| json!([period["through"], period["total_sat"]]));
    assert_eq!(
        periods.collect::<Value>(),
        json!([["2025-01-31", BTC], ["2025-02-28", 3 * BTC], ["2025-03-15", 3 * BTC]])
    );
}

#[test]
fn an_attached_file_comes_back_as_it_went_in() {
    let tpl = toy();
    tpl.write("loan.txt", "abc");
    tpl.ok("append --id loan --time 2025-01-05 --from cold --to coll --amount 1 --attach loan.txt");
    let sha256_of_abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
    assert_eq!(
        tpl.ok("log loan --save-evidence out")["evidence"]["files"][0]["sha256"],
        sha256_of_abc
    );
    assert_eq!(tpl.read("out/loan.txt"), "abc");
    assert_eq!(tpl.ok("audit")["files"], 1);
}

#[test]
fn a_memo_cannot_write_to_the_terminal() {
    let tpl = toy();
    let arguments = [
        "append",
        "--time",
        "2025-01-05",
        "--from",
        "cold",
        "--to",
        "exch",
        "--amount",
        "1",
        "--memo",
        "\x1b[2J\nforged",
    ];
    tpl.run_args(&arguments).assert(0, &[]);
    assert!(!tpl.run("log").assert(0, &["\\u{1b}[2J\\nforged"]).stdout.contains('\x1b'));
}

#[test]
fn commands_at_once_lose_nothing() {
    let tpl = toy();
    let appends = (0..12).map(|number| {
        format!(
            "append --id c{} --time 2025-02-01 --from external --to cold --amount 1",
            number / 2
        )
    });
    let lines = appends
        .chain(["close --through 2025-01-31", "anchor", "anchor", "audit"].map(str::to_owned));
    let start = |line: String| {
        tpl.command(&line.split(' ').collect::<Vec<&str>>()).stdout(Stdio::null()).spawn().unwrap()
    };
    for mut child in lines.map(start).collect::<Vec<Child>>() {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(tpl.ok("balance")["total_sat"], 106 * BTC);
    assert_eq!(tpl.ok("audit")["events"], 10);
}

#[test]
fn the_folder_comes_from_the_flag_on_either_side_or_from_the_environment() {
    let tpl = after(&["--dir elsewhere init --name Moved"]);
    assert_eq!(tpl.run("status --dir elsewhere --json").json()["name"], "Moved");
    assert!(
        tpl.command(&["status"]).env("TPL_DIR", "elsewhere").output().unwrap().status.success()
    );
    tpl.run("status").assert(2, &["there is no ledger in treasury", "tpl init"]);
}

#[test]
#[cfg(unix)]
fn only_the_owner_can_read_keys_and_books() {
    use std::os::unix::fs::PermissionsExt;
    let tpl = after(&["init --name Private"]);
    let keys: Vec<_> = std::fs::read_dir(tpl.path("treasury/keys"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert_eq!(keys.len(), 3);
    for path in keys.into_iter().chain([tpl.path("treasury/ledger.sqlite")]) {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600, "{path:?}");
    }
}

#[test]
fn the_build_lists_its_adapters() {
    let adapters = machine().ok("adapters");
    for (kind, name) in
        [("pot", "hash-chain"), ("anchor", "tlog"), ("policy", "toml"), ("signature", "schnorr")]
    {
        assert!(
            adapters
                .as_array()
                .unwrap()
                .iter()
                .any(|adapter| adapter["kind"] == kind && adapter["name"] == name),
            "{name}"
        );
    }
}
