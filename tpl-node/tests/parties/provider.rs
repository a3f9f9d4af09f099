//! A provider that another organisation runs.

use serde_json::{Value, json};
use tpl_testenv::free_port;

use crate::*;

fn provided(init_flags: &str) -> (Tpl, u16, Daemon) {
    let (tpl, port) = (treasury(init_flags), free_port());
    enrol_provider(&tpl, &format!("http://127.0.0.1:{port}"));
    let provider = serve(&tpl, port, &[]);
    assert_eq!(tpl.ok("key accept offer.json")["identity_changed"], true);
    tpl.ok("identity --out second.json");
    (tpl, port, provider)
}

#[test]
fn the_verdict_names_the_provider_only_under_an_identity_that_does() {
    for flags in ["", "--signature schnorr --pot hash-chain-batched"] {
        let (tpl, _, _provider) = provided(flags);
        let rows = (0..4200).map(|row| format!("r{row},2025-01-11T00:00:00Z,external,cold,1\n"));
        tpl.write("more.csv", format!("id,time,from,to,amount_sat\n{}", rows.collect::<String>()));
        assert_eq!(tpl.ok("import more.csv")["appended"], 4200);
        hand_out(&tpl, "treasury", "01", "auditor", "view.json");
        tpl.run("verify view.json --identity second.json").assert(
            0,
            &[
                "the treasury calls its provider \"Receipts\", with the key ",
                "may hold that key itself",
                "that provider has had its role since a time in period 1",
            ],
        );
        tpl.run("verify view.json --identity first.json")
            .assert(0, &["the provider key is the treasury's own"]);
    }
}

#[test]
fn a_ledger_restored_from_an_old_backup_is_refused() {
    let (tpl, _, _provider) = provided("");
    tpl.ok(&buy("a", "01", 1));
    tpl.copy("treasury", "backup");
    tpl.ok(&buy("b", "01", 2));
    let said = [
        "it has signed 3 receipts, and this ledger has only 2",
        "restored from an old backup",
        "Restore the ledger's newest copy",
    ];
    tpl.run(&format!("--dir backup {}", buy("c", "01", 3))).assert(1, &said);
    tpl.run("--dir backup close --through 2025-01-31").assert(1, &said);
    let status = tpl.run("--dir backup status --json").assert(0, &said).json();
    assert_eq!([&status["events"], &status["queued_events"], &status["checkpoints"]], [2, 0, 0]);
    tpl.ok(&buy("d", "01", 4));

    // The last resort that the message names.
    run_all(
        &tpl,
        &["--dir backup key revoke Receipts", &format!("--dir backup {}", buy("b", "01", 2))],
    );
    hand_out(&tpl, "backup", "01", "auditor", "view.json");
    tpl.run("verify view.json --identity second.json")
        .assert(0, &["a provider key was revoked in period 1", "may have been the treasury's own"]);
}

#[test]
fn while_the_provider_is_down_nothing_is_appended_and_all_else_works() {
    let (tpl, port, provider) = provided("");
    drop(provider);
    tpl.run(&buy("a", "02", 1)).assert(3, &["failed 3 times", "try again"]);
    let status = tpl.run("status --json").assert(0, &["failed 3 times"]).json();
    assert_eq!([&status["events"], &status["queued_events"]], [1, 0]);
    hand_out(&tpl, "treasury", "01", "public", "view.json");
    let _provider = serve(&tpl, port, &[]);
    assert_eq!(tpl.ok(&buy("a", "02", 1))["duplicate"], false);
}

#[test]
fn a_new_token_ends_the_old_one() {
    let (tpl, port, _provider) = provided("");
    enrol_provider(&tpl, &format!("http://127.0.0.1:{port}"));
    tpl.run(&buy("a", "01", 1)).assert(3, &["does not know this ledger's token"]);
    assert_eq!(tpl.ok("key accept offer.json")["identity_changed"], false);
    tpl.ok(&buy("a", "01", 1));
}

#[test]
fn the_service_wants_the_token_and_answers_a_retry_with_the_same_signatures() {
    let (tpl, port, _provider) = provided("");
    let offer: Value = serde_json::from_str(&tpl.read("offer.json")).unwrap();
    let agent: ureq::Agent =
        ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
    let post = |token: &str, content: &str, count: usize| {
        let transit = json!({ "content": content.repeat(64), "from": 0, "to": 2, "time": "2025-01-01T00:00:00Z" });
        let batch = json!({ "key": offer["key"], "before": { "length": 0, "head": "0".repeat(64) }, "transits": vec![transit; count], "sign_from": 0 });
        let request = agent.post(format!(
            "http://127.0.0.1:{port}/v1/ledgers/{}/receipts",
            offer["ledger"].as_str().unwrap()
        ));
        let mut response = request
            .header("Authorization", format!("Bearer {token}"))
            .send(batch.to_string())
            .unwrap();
        (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
    };
    let token = offer["endpoint"]["token"].as_str().unwrap();
    assert_eq!(post("wrong", "a", 1).0, 401);
    let first = post(token, "a", 2);
    assert_eq!((first.0, &post(token, "a", 2)), (200, &first));
    assert_eq!(
        [post(token, "b", 1).0, post(token, "x", 1).0, post(token, "a", 4097).0],
        [409, 400, 400]
    );
}

#[test]
fn every_key_can_rotate_under_the_published_identity() {
    let (tpl, _, _provider) = provided("");
    hand_out(&tpl, "treasury", "01", "auditor", "old.json");
    tpl.run("key rotate provider").assert(2, &["an outside provider holds this key"]);
    run_all(&tpl, &["provider rotate --identity first.json --out new.json", &buy("a", "02", 1)]);
    assert_eq!(tpl.ok("key accept new.json")["identity_changed"], false);
    run_all(&tpl, &[&buy("b", "02", 1), "key rotate treasury", &buy("c", "02", 1), "audit"]);
    hand_out(&tpl, "treasury", "02", "auditor", "view.json");
    for (view, identity) in [("old", "first"), ("view", "first"), ("old", "second")] {
        tpl.ok(&format!("verify {view}.json --identity {identity}.json"));
    }
    tpl.run("verify view.json --identity second.json")
        .assert(0, &["that provider has had its role since", "103.00000000"]);
}

#[test]
fn the_newest_offer_of_a_rotation_serves_after_a_missed_one_and_may_be_accepted_twice() {
    let (tpl, _, _provider) = provided("");
    for file in ["missed.json", "newest.json"] {
        tpl.ok(&format!("provider rotate --identity first.json --out {file}"));
    }
    for _ in 0..2 {
        assert_eq!(tpl.ok("key accept newest.json")["identity_changed"], false);
    }
    tpl.run("key accept missed.json").assert(2, &["continues no provider key that is in force"]);
    tpl.ok(&buy("a", "01", 1));
    hand_out(&tpl, "treasury", "01", "auditor", "view.json");
    tpl.run("verify view.json --identity second.json")
        .assert(0, &["that provider has had its role since"]);
}

#[test]
fn tokens_cross_a_network_only_under_tls() {
    let (tpl, port) = (treasury(""), free_port());
    tpl.run("provider enrol --identity first.json --name R --out offer.json --url http://receipts.example").assert(2, &["it takes https://"]);
    for name in ["own", "other"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        tpl.write(&format!("{name}.pem"), made.cert.pem());
        tpl.write(&format!("{name}.key"), made.signing_key.serialize_pem());
    }
    enrol_provider(&tpl, &format!("https://127.0.0.1:{port} --trust other.pem"));
    tpl.run("provider serve --listen 0.0.0.0:0").assert(2, &["in the clear"]);
    let _provider = serve(&tpl, port, &["--tls-certificate", "own.pem", "--tls-key", "own.key"]);
    tpl.run("key accept offer.json").assert(3, &["certificate"]);
    enrol_provider(&tpl, &format!("https://127.0.0.1:{port} --trust own.pem"));
    run_all(&tpl, &["key accept offer.json", &buy("a", "01", 1)]);
    assert_eq!(tpl.ok("key")["keys"][1]["holder"], "Receipts");
}

#[test]
fn an_export_that_went_through_the_queue_is_compared_with_later_events() {
    let (tpl, port) = (treasury(""), free_port());
    enrol_provider(&tpl, &format!("http://127.0.0.1:{port}"));
    let _provider = serve(&tpl, port, &[]);
    tpl.ok("key accept offer.json");
    let header = "Date (UTC),Label,Value,Balance,Fee,Txid";
    tpl.write("export.csv", format!("{header}\n2025-02-10 00:00:00,,100000000,10100000000,,a1\n"));
    tpl.ok("import export.csv --domain cold --strict");
    tpl.run(&buy("again", "02", 1)).assert(0, &["has the amount and minute"]);
}
