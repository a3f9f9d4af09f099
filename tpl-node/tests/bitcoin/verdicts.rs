//! What a verdict says of a Bitcoin anchor: its network, its time, and nothing of the reader's machine.

use std::sync::Arc;

use serde_json::json;
use tpl_core::Timestamp;
use tpl_testenv::{Bitcoind, HttpFront};

use crate::company::Company;

#[test]
#[ignore = "interop: needs bitcoind"]
fn each_period_has_the_time_of_the_first_block_that_covers_it() {
    let node = Bitcoind::start();
    let company = Company::new(&node).fund("--set confirmations=1");
    let anchor_now = |later_s: i64| {
        company.anchor();
        node.call("setmocktime", json!([jiff::Timestamp::now().as_second() + later_s]));
        let header = node.call("getblockheader", json!([node.mine(1)[0]]));
        company.anchor();
        Timestamp::from_unix(header["time"].as_i64().unwrap()).unwrap().to_string()
    };
    company.close("treasury", 1, 10);
    company.close("treasury", 2, 10);
    let first = anchor_now(1_000);
    company.close("treasury", 3, 10);
    let second = anchor_now(2_000);
    company.view("view.json");

    company.verify_online("view.json").assert(
        0,
        &[
            "The history is anchored on a test network (anchor bitcoin)",
            &format!("anchored by {second} according to a block's header on a test network"),
            "Closed late: 3 periods",
            "only 1 of the usual 6 confirmations",
        ],
    );
    let verdict =
        company.verify("view.json", &format!("--json {}", company.node_settings("bitcoin.")));
    for (index, time) in [&first, &first, &second].into_iter().enumerate() {
        let anchored = &verdict.json()["periods"][index]["anchored"];
        assert_eq!([&anchored["keeper"], &anchored["at"]], ["test-network", time.as_str()]);
    }
    assert!(!verdict.stdout.contains("history is fixed"), "{}", verdict.stdout);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_verified_verdict_names_no_address_even_if_the_node_fails_half_way() {
    let node = Arc::new(Bitcoind::start());
    let company = Company::new(&node).fund("");
    company.close("treasury", 1, 10);
    company.anchor();
    node.mine(6);
    company.anchor();
    company.view("view.json");

    let real = node.clone();
    let failing = HttpFront::start(move |_, request| {
        let asks_mempool = String::from_utf8_lossy(request).contains("gettxspendingprevout");
        if asks_mempool { (403, Vec::new()) } else { (200, real.relay(request)) }
    });
    let login = "--set bitcoin.user=reader --set bitcoin.password=hunter2";
    let half_way = company
        .verify("view.json", &format!("--set bitcoin.rpc={}/hunter2 {login}", failing.url()));
    half_way.assert(0, &["newer anchors may have been withheld: your source failed"]);
    let whole = company.verify_online("view.json");
    whole.assert(0, &["the node that you chose is trusted"]);
    for text in [half_way.stdout, whole.stdout] {
        assert!(
            !["127.0.0.1", "hunter2", ".cookie"].iter().any(|own| text.contains(own)),
            "{text}"
        );
    }
    let mistyped = company
        .verify("view.json", "--set bitcoin.headers=http://reader:hunter2@127.0.0.1/headers");
    mistyped.assert(3, &["the headers file http://127.0.0.1/headers cannot be used"]);

    // The treasury's own operator still learns which source is kept.
    company
        .run(&format!("reserves source {}", company.node_settings("bitcoin.")))
        .assert(0, &[&node.url()]);
}
