//! What a treasury does month after month, and what an observer makes of it.

use std::sync::Arc;

use serde_json::json;
use tpl_testenv::{Bitcoind, HttpFront};

use crate::company::{Company, only_unconfirmed};

const MODES: [&str; 2] = ["--set commitment=op-return", "--set commitment=taproot"];

#[test]
#[ignore = "interop: needs bitcoind"]
fn three_months_anchor_in_each_mode_and_verify_from_the_sixth_confirmation_on() {
    let node = Bitcoind::start();
    for mode in MODES {
        let company = Company::new(&node).fund(mode);
        for month in 1..=3 {
            company.close("treasury", month, 10);
            assert_eq!(company.bitcoin("anchor")["identity_changed"], month == 1);
            let (txid, file) = (only_unconfirmed(&node), format!("{month}.json"));
            assert!(node.call("getmempoolentry", json!([txid]))["vsize"].as_u64().unwrap() <= 200);
            company.view("early.json");
            company.verify_online("early.json").assert(3, &["not final yet", &txid]);

            let height = format!("block {}", node.height() + 1);
            let hash = node.mine(5).remove(0);
            assert_eq!(company.anchor()[month - 1], "provisional");
            company.view(&file);
            company.verify_online(&file).assert(3, &["5 of 6 confirmations"]);
            company.verify_offline(&file).assert(3, &["5 of 6 confirmations"]);

            node.mine(1);
            company.verify_online("early.json").assert(0, &["VERIFIED"]);
            company.verify_online(&file).assert(0, &["VERIFIED", &txid, &height, &hash]);
            company.verify_offline(&file).assert(0, &[&height, &hash, "headers alone cannot show"]);
            company
                .verify(&file, "")
                .assert(3, &[&height, &hash, "--set bitcoin.rpc=", "bitcoin.headers"]);
        }
        assert_eq!(company.anchor(), json!(["final", "final", "final"]));
        company.verify_online("1.json").assert(0, &["newer checkpoints than this view's"]);
        company.verify_offline("1.json").assert(0, &["cannot be told"]);
        assert_eq!(
            company.verify("3.json", "--json --set bitcoin.headers=headers").json()["total_sat"],
            3_000_000_000_u64
        );
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn of_two_diverged_copies_one_verifies_and_the_other_is_shown_the_conflict() {
    let node = Arc::new(Bitcoind::start());
    for mode in MODES {
        let company = Company::new(&node).fund(mode);
        company.close("treasury", 1, 10);
        company.anchor();
        node.mine(6);
        company.copy("treasury", "copy");
        company.close("treasury", 2, 1);
        company.close("copy", 2, 1000);

        company.anchor();
        let loser = only_unconfirmed(&node);
        company.view("loser.json");
        company.run("--dir copy anchor").assert(1, &[&loser, "other copy"]);

        // The key's holder gets round that refusal with a node that hides its mempool, and outbids.
        let real = node.clone();
        let blind = HttpFront::start(move |_, request| {
            let asks_mempool = String::from_utf8_lossy(request).contains("gettxspendingprevout");
            (200, if asks_mempool { br#"{"result":[{}]}"#.into() } else { real.relay(request) })
        });
        company.ok(&format!(
            "--dir copy anchor set bitcoin --set rpc={} --set fee_rate=50",
            blind.url()
        ));
        company.ok("--dir copy anchor");
        let winner = only_unconfirmed(&node);
        node.mine(6);

        company.ok("--dir copy view public --out winner.json");
        company.verify_online("winner.json").assert(0, &[&winner]);
        company.verify_online("loser.json").assert(1, &["another history", &winner]);
        company.verify_offline("loser.json").assert(3, &["unconfirmed when the view was made"]);
        company.run("anchor").assert(1, &["has ended", &winner]);
        company.view("loser.json");
        company.verify_offline("loser.json").assert(1, &["another history", &winner]);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn two_of_three_wallets_hold_the_anchoring_key() {
    let node = Bitcoind::start();
    let keys = ["auditor", "cfo", "vault"].map(|wallet| {
        node.call("createwallet", json!([wallet]));
        let address = node.call_wallet(wallet, "getnewaddress", json!(["", "bech32"]));
        let info = node.call_wallet(wallet, "getaddressinfo", json!([address]));
        info["parent_desc"].as_str().unwrap().split(['(', ')']).nth(1).unwrap().to_owned()
    });
    let company = Company::new(&node)
        .fund(&format!("--set descriptor=wsh(sortedmulti(2,{}))", keys.join(",")));
    company.close("treasury", 1, 10);
    company.run("anchor").assert(0, &["tpl anchor submit bitcoin"]);
    for (wallet, phrase) in [("auditor", "more are needed"), ("vault", "in no block yet")] {
        assert!(node.mempool().is_empty());
        let psbt = company.read(company.bitcoin("anchor")["request"].as_str().unwrap());
        company.write(
            "signed",
            node.call_wallet(wallet, "walletprocesspsbt", json!([psbt])).to_string(),
        );
        company.run("anchor submit bitcoin signed").assert(0, &[phrase]);
    }
    company.assert_only_anchor(&only_unconfirmed(&node));
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn the_status_counts_a_top_up_and_a_declared_wallet_has_its_fee_booked_once_final() {
    let node = Bitcoind::start();
    let company = Company::new(&node);
    company.ok("domain add anchoring --kind self-custody");
    company.ok("append --time 2025-01-02T00:00:00Z --from external --to anchoring --amount 0.001");
    let company = company.fund("--set domain=anchoring --set fee_rate=10");
    company.run("status").assert(0, &["anchors left: 62", "fee rate sat per vb: 10"]);
    company.close("treasury", 1, 10);
    company.anchor();
    node.pay(company.bitcoin("status")["funding_address"].as_str().unwrap(), 100_000);
    node.mine(5);
    assert_eq!(company.bitcoin("status")["anchors_left"], 124);
    company.anchor();
    assert_eq!(company.ok("balance")["fees_sat"], 0);
    node.mine(1);
    for _ in 0..2 {
        assert_eq!(company.anchor(), json!(["final"]));
        let balance = company.ok("balance");
        assert_eq!(
            (&balance["fees_sat"], &balance["domains"]["anchoring"]),
            (&json!(1590), &json!(98_410))
        );
        // Even a reorg that moves a final anchor does not have its fee booked again.
        node.reorg_from(node.height() - 5);
        node.mine(6);
    }
}
