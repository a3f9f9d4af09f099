//! `tpl compare`, on workloads that are too small to take long.

use std::collections::BTreeSet;

use serde_json::Value;
use tpl_testenv::Tpl;

use crate::machine;

const SMALL: &str = "compare --runs 1 --events 24 --coins 2";
const POLICY: &str = "delay_days = 0\nexposure = true\n[proof]\nevents = 30\ndomains = 5\n";

fn rows(tpl: &Tpl, line: &str) -> Vec<Value> {
    tpl.ok(line).as_array().unwrap().clone()
}

fn names(rows: &[Value]) -> BTreeSet<String> {
    rows.iter().map(|row| format!("{} {}", row["kind"], row["name"]).replace('"', "")).collect()
}

#[test]
fn every_adapter_that_proves_something_is_measured_with_nothing_installed() {
    let tpl = machine();
    tpl.write("small.toml", POLICY);
    let words = format!("--json {SMALL} --policy small.toml --chart chart.svg");
    let mut command = tpl.command(&words.split(' ').collect::<Vec<&str>>());
    let output = command.env("PATH", "").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let measured: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();

    let mut adapters = rows(&tpl, "adapters");
    adapters.retain(|each| !["chain", "import", "store"].contains(&each["kind"].as_str().unwrap()));
    let mut expected = names(&adapters);
    expected
        .extend(["hash sha256", "hash blake3", "view committed", "view replayed"].map(From::from));
    assert_eq!(names(&measured), expected);

    let chart = tpl.read("chart.svg");
    for row in &measured {
        for figure in ["prove_ms", "verify_ms", "proof_bytes"] {
            assert!(row[figure].as_f64().unwrap() > 0.0, "{row}");
        }
        let name = row["name"].as_str().unwrap();
        let needs_another_program = ["bitcoin", "sigsum", "merkle", "provisions"].contains(&name);
        assert_eq!(row["stand_in"].is_string(), needs_another_program, "{row}");
        let mark = if needs_another_program { " *" } else { "" };
        assert!(chart.contains(&format!(" {name}{mark}\n</text>")), "{name}");
    }
    assert!(!tpl.path("treasury").exists());
}

#[test]
fn sizes_follow_from_the_workload() {
    let sizes = |events: u32| -> Vec<u64> {
        let line = format!(
            "compare --runs 2 --kind pot --name ed25519 --name hash-chain --name hash-chain-batched --kind signature --events {events}"
        );
        rows(&machine(), &line).iter().map(|row| row["proof_bytes"].as_u64().unwrap()).collect()
    };
    // An attestation is two signatures of 64 bytes, each after its length. A commit has 100 events.
    assert_eq!(sizes(3), [3 * 64, 3 * 136, 136]);
    assert_eq!(sizes(101), [101 * 64, 101 * 136, 2 * 136]);
}

#[test]
fn the_text_has_a_table_a_chart_and_what_stood_in() {
    let outcome = machine().run(&format!("{SMALL} --name sigsum --name tlog"));
    outcome.assert(0, &["prove ms", "12 checkpoints *", "anchor tlog ", "█", "* sigsum: a log in"]);
}

#[test]
fn one_failure_hides_no_other_figure() {
    let outcome =
        machine().run(&format!("--json {SMALL} --name sigsum --name tlog --set sigsum.wait=1"));
    let rows = outcome.assert(2, &["takes no setting"]).json();
    assert!(rows[0]["prove_ms"].is_null() && rows[1]["prove_ms"].is_f64(), "{rows}");
}

#[test]
fn a_slip_is_named() {
    for (flags, phrase) in [
        ("--kind pos", "possible values"),
        ("--kind hash --name sha255", "sha256"),
        ("--events 0", "not in 1.."),
        ("--set tlog.polcy=x", "has no setting"),
        ("--chart ledger.sqlite", "*.svg"),
        ("--policy missing.toml", "missing.toml"),
    ] {
        machine().run(&format!("compare {flags}")).assert(2, &[phrase]);
    }
}
