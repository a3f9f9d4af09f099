//! Reorgs, races, crashes and mistakes.

use std::process::Stdio;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use serde_json::{Value, json};
use tpl_testenv::{Bitcoind, HttpFront};

use crate::company::{Company, only_unconfirmed};

fn with_one_checkpoint(node: &Bitcoind) -> Company<'_> {
    let company = Company::new(node).fund("");
    company.close("treasury", 1, 10);
    company
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_reorg_ends_with_exactly_one_anchor() {
    let node = Bitcoind::start();
    let company = with_one_checkpoint(&node);
    company.anchor();
    let txid = only_unconfirmed(&node);
    node.mine(2);
    assert_eq!(company.anchor(), json!(["provisional"]));
    node.reorg_from(node.height() - 1);
    assert_eq!(company.anchor(), json!(["pending"]));
    company.assert_only_anchor(&txid);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_fee_bump_that_the_older_transaction_wins_ends_with_exactly_one_anchor() {
    let node = Bitcoind::start();
    let company = with_one_checkpoint(&node);
    company.anchor();
    let older = only_unconfirmed(&node);
    let raw = node.call("getrawtransaction", json!([older]));
    for _ in 0..6 {
        node.mine_only(&[]);
    }
    company.anchor();
    assert_ne!(only_unconfirmed(&node), older);
    node.mine_only(&[raw.as_str().unwrap()]);
    company.assert_only_anchor(&older);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_kill_between_signing_and_broadcast_ends_with_exactly_one_anchor() {
    let node = Arc::new(Bitcoind::start());
    let company = with_one_checkpoint(&node);
    let ((caught, signed), (release, released)) = (mpsc::channel(), mpsc::channel::<()>());
    let real = node.clone();
    let front = HttpFront::start(move |_, body| {
        let request: Value = serde_json::from_slice(body).unwrap();
        if request["method"] != "sendrawtransaction" {
            return (200, real.relay(body));
        }
        caught.send(request["params"][0].clone()).unwrap();
        let _ = released.recv_timeout(Duration::from_secs(60));
        (500, Vec::new())
    });
    company.ok(&format!("anchor set bitcoin --set rpc={}", front.url()));
    let mut running = company.command(&["anchor"]).stdout(Stdio::null()).spawn().unwrap();
    let raw = signed.recv_timeout(Duration::from_secs(60)).unwrap();
    running.kill().unwrap();
    assert_eq!((running.wait().unwrap().code(), node.mempool()), (None, vec![]));
    drop(release);

    company.ok(&format!("anchor set bitcoin --set rpc={}", node.url()));
    company.anchor();
    let txid = only_unconfirmed(&node);
    assert_eq!(node.call("getrawtransaction", json!([txid])), raw, "the very same bytes are sent");
    company.assert_only_anchor(&txid);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn each_obstacle_is_named_and_the_ledger_goes_on() {
    let mut node = Bitcoind::start();
    let company = Company::new(&node);
    let add = |options: &str| {
        company.run(&format!("anchor add bitcoin {} {options}", company.node_settings("")))
    };
    add("--set network=signet").assert(2, &["wrong network", "regtest", "signet"]);
    add("--set network=mainnet").assert(2, &["allow_mainnet=true"]);
    company.write("wrong", "someone:guess");
    add("--set cookie=wrong").assert(3, &["refused the cookie or password"]);
    add("").assert(0, &["funding address: bcrt1p"]);

    company.close("treasury", 1, 10);
    company.run("anchor").assert(3, &["no confirmed funds; pay bcrt1p"]);
    company.close("treasury", 2, 10);
    let company = company.without_node();
    node.stop();
    company.run("anchor").assert(3, &["cannot reach the node"]);
    company.run("status").assert(0, &["last known state"]);
    company.ok("append --time 2025-03-10T12:00:00Z --from external --to cold --amount 1");
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_bad_headers_file_verifies_nothing_and_an_export_replaces_nothing_else() {
    let node = Bitcoind::start();
    let company = with_one_checkpoint(&node);
    company.anchor();
    node.mine(6);
    company.view("view.json");
    company.verify_offline("view.json").assert(0, &[]);
    let least = "--set bitcoin.headers=headers --set bitcoin.min_work=ffff";
    company.verify("view.json", least).assert(3, &["below the minimum"]);

    let mut headers = std::fs::read(company.path("headers")).unwrap();
    headers[14 + 80 * 50 + 10] ^= 1;
    company.write("headers", headers);
    company
        .verify("view.json", "--set bitcoin.headers=headers")
        .assert(3, &["header 50 does not follow"]);
    company.verify("view.json", "--set bitcoin.headers=absent").assert(3, &["tpl headers export"]);
    let export = format!("headers export --out view.json {}", company.node_settings("bitcoin."));
    company.run(&export).assert(2, &["left as it is"]);
}
