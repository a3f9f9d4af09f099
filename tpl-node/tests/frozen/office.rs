//! A ledger with the default primitives, which needs no other program: its folder, archive and views.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};
use tpl_testenv::{Daemon, Tpl, free_port};

use crate::{assert_verifies, thaw};

/// The total at the second close, and with the open period's event.
const CLOSED_SAT: u64 = 11_249_989_000;
const OPEN_SAT: u64 = CLOSED_SAT + 100_000_000;

/// Takes the ledger in `treasury` through one more period, with the auditor of the earlier ones.
fn assert_goes_on(tpl: &Tpl) {
    assert_eq!(tpl.ok("balance")["total_sat"], OPEN_SAT);
    let audit = tpl.ok("audit");
    assert_eq!([&audit["events"], &audit["checkpoints"], &audit["files"]], [12, 2, 1]);
    for line in [
        "append --time 2025-03-20 --from external --to cold --amount 1",
        "close --through 2025-03-31",
        "anchor",
        "view auditor --from 2025-03-01 --out next.json",
        "cosign next.json --identity identity.json --dir auditor --out cosignature.json",
        "cosign attach cosignature.json",
        "view history --out next.json",
    ] {
        tpl.ok(line);
    }
    assert_verifies(tpl, "next.json", "replayed", OPEN_SAT + 100_000_000, &["cosigner Auditor"]);
    assert_eq!(tpl.run("policy show investor").stdout, tpl.read("waiting.toml"));
}

#[test]
fn a_view_of_each_assurance_verifies() {
    let tpl = thaw("office");
    for (file, assurance, check) in [
        ("public.json", "committed", "cosigner Auditor"),
        ("investor.json", "committed", "anchor tlog"),
        ("regulator.json", "committed", "table"),
        ("board.json", "committed", "receipts"),
        ("auditor.json", "replayed", "reserves 1 (statement)"),
        ("auditor-february.json", "replayed", "replay"),
        ("history.json", "replayed", "reserves 1 (merkle)"),
        ("proved.json", "proved", "proof"),
    ] {
        assert_verifies(&tpl, file, assurance, CLOSED_SAT, &[check]);
    }
}

#[test]
fn the_ledger_opens_whole_and_goes_on() {
    assert_goes_on(&thaw("office"));
}

#[test]
fn the_archive_restores_whole_and_goes_on() {
    let tpl = thaw("office");
    fs::remove_file(tpl.path("treasury/ledger.sqlite")).unwrap();
    tpl.ok("restore ledger.tpl");
    assert_goes_on(&tpl);
}

#[test]
fn the_ledger_gives_the_tables_that_it_gave_then() {
    let tpl = thaw("office");
    for policy in ["public", "investor", "regulator", "board", "auditor", "history"] {
        tpl.ok(&format!("view {policy} --out again.json"));
        let [then, now] = [policy, "again"]
            .map(|name| tpl.ok(&format!("verify {name}.json --identity identity.json")));
        assert!(then["periods"].is_array() && then["periods"] == now["periods"], "{policy}");
    }
}

#[test]
fn events_without_an_id_are_still_known_when_they_come_again() {
    let tpl = thaw("office");
    for file in ["events.csv", "electrum.csv --domain hot --zone UTC"] {
        let report = tpl.ok(&format!("import {file}"));
        assert!(report["appended"] == 0 && report["duplicates"] != 0, "{report}");
    }
    let again = tpl.ok("append --time 2025-03-05 --from external --to cold --amount 1");
    assert_eq!(again["duplicate"], true);
}

#[test]
fn a_customer_can_check_the_old_proof_and_get_a_new_one() {
    let tpl = thaw("office");
    tpl.ok("reserves customer-proof bob --out bob.json");
    for (id, btc) in [("ann", "1.5"), ("bob", "2")] {
        tpl.ok(&format!(
            "reserves check-customer {id}.json --id {id} --balance {btc} --view public.json --identity identity.json"
        ));
    }
}

#[test]
fn the_monitor_still_remembers_the_history_that_it_saw() {
    let tpl = thaw("office");
    let watch = |file: &str| {
        tpl.run(&format!("monitor {file} --identity identity.json --dir monitor --json"))
    };
    assert_eq!(watch("public.json").assert(0, &[]).json()["alarms"], json!([]));
    assert_eq!(watch("forked.json").assert(1, &[]).json()["alarms"][0]["kind"], "fork");
    assert_eq!(tpl.ok("monitor evidence fork.json --identity identity.json")["checkpoint"], 2);
}

#[test]
fn the_service_takes_its_old_settings_and_tokens() {
    let (tpl, address) = (thaw("office"), format!("127.0.0.1:{}", free_port()));
    let mut serve = tpl.command(&["serve", "--listen", &address]);
    let _service = Daemon::listening(serve.stdout(Stdio::null()).stderr(Stdio::null()), &address);
    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let request = agent.get(format!("http://{address}/v1/balances"));
    let reply = request.header("Authorization", format!("Bearer {}", tpl.read("token"))).call();
    let balances: Value = reply.unwrap().body_mut().read_to_string().unwrap().parse().unwrap();
    assert_eq!(balances["total_sat"], OPEN_SAT);
}
