//! Each thing that can stand in an operator's way is named, with the next step.

use std::sync::Arc;

use serde_json::{Value, json};
use tpl_core::ErrorKind::{Invalid, Rejected, Storage, Unavailable};
use tpl_core::{Finality, Settings};
use tpl_testenv::{Bitcoind, HttpFront};

use crate::treasury::{Treasury, assert_error, assert_says, finalities, offline, through};

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_node_that_is_down_stops_anchoring_only_and_not_for_good() {
    let mut node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.finalise(&node, 1);
    node.stop();
    let view = treasury.view();
    assert_error(view.verify(&through(&node)), Unavailable, &["cannot reach the node"]);
    assert_error(treasury.close(2).try_publish(), Unavailable, &["cannot reach", "start the node"]);
    assert_says(&treasury.status().notes, &["last known state"]);
    node.resume();
    assert_eq!(finalities(&treasury.publish()), [Finality::Final, Finality::Pending]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_password_works_in_place_of_the_cookie_and_a_wrong_one_is_named() {
    let node = Bitcoind::start();
    let cookie = std::fs::read_to_string(node.cookie()).unwrap();
    let (user, password) = cookie.split_once(':').unwrap();
    let create = |password: &str| {
        let settings =
            [("rpc", &*node.url()), ("user", user), ("password", password)].into_iter().collect();
        Treasury::create(settings, &[]).map(|treasury| treasury.fact("network"))
    };
    assert_eq!(create(password).unwrap(), "regtest");
    assert_error(create("wrong"), Unavailable, &["refused the cookie or password"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn the_wrong_network_is_refused_to_the_treasury_and_proves_nothing_to_a_verifier() {
    let node = Bitcoind::start();
    let create = |extra: &[(&str, &str)]| Treasury::create(through(&node), extra).map(drop);
    for network in ["signet", "testnet4"] {
        assert_error(
            create(&[("network", network)]),
            Invalid,
            &["wrong network", "follows regtest", network],
        );
    }
    assert_error(create(&[("network", "mainnet")]), Invalid, &["allow_mainnet=true"]);
    assert_error(
        create(&[("network", "mainnet"), ("allow_mainnet", "true")]),
        Invalid,
        &["wrong network"],
    );

    let mut treasury = Treasury::funded(&node, &[]);
    treasury.finalise(&node, 1);
    assert_error(treasury.configure("network", "signet"), Invalid, &["cannot change"]);
    let mut view = treasury.view();
    view.binding["network"] = "mainnet".into();
    assert_error(view.verify(&through(&node)), Invalid, &["genesis block is not its network's"]);
    view.binding["genesis"] =
        json!(bitcoin::constants::genesis_block(bitcoin::Network::Bitcoin).block_hash());
    for source in [through(&node), offline(&node)] {
        assert_error(view.verify(&source), Unavailable, &["wrong network", "anchors on mainnet"]);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn too_little_money_names_the_address_and_a_top_up_mends_it() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::create(through(&node), &[("fee_rate", "10")]).unwrap();
    let address = treasury.address();
    assert_says(&treasury.publish().notes, &[&address]);
    node.pay(&address, 1800);
    assert_error(treasury.close(1).try_publish(), Unavailable, &["no confirmed funds", &address]);
    node.mine(1);
    // The fee alone could be paid, but it would leave dust.
    assert_error(treasury.try_publish(), Unavailable, &["1800 sat of the 1920 sat", &address]);
    node.pay(&address, 50_000);
    node.mine(1);
    assert_eq!(finalities(&treasury.close(2).publish()), [Finality::Pending; 2]);
    assert_eq!(node.mempool().len(), 2);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_refused_transaction_gives_the_nodes_reason_and_the_remedy() {
    let node = Bitcoind::start_with(&["-datacarrier=0", "-minrelaytxfee=0.00005"]);
    let mut op_return = Treasury::funded(&node, &[]);
    assert_error(
        op_return.close(1).try_publish(),
        Unavailable,
        &["refused transaction", "relay policy"],
    );

    let mut cheap = Treasury::funded(&node, &[("commitment", "taproot"), ("max_fee_rate", "2")]);
    assert_error(
        cheap.close(1).try_publish(),
        Unavailable,
        &["min relay fee not met", "max_fee_rate"],
    );
    cheap.configure("max_fee_rate", "").unwrap();
    cheap.publish();
    assert_eq!(node.mempool().len(), 1);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_swapped_key_file_signs_nothing() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.key.set([9; 32]);
    assert_error(treasury.close(1).try_publish(), Storage, &["not the funding address's"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_node_that_is_catching_up_is_not_anchored_through() {
    let node = Arc::new(Bitcoind::start());
    let mut treasury = Treasury::funded(&node, &[]);
    let real = node.clone();
    let front = HttpFront::start(move |_, request| {
        let mut reply: Value = serde_json::from_slice(&real.relay(request)).unwrap();
        if reply["result"]["chain"] == "regtest" {
            reply["result"] = json!({"chain": "signet", "initialblockdownload": true});
        }
        (200, reply.to_string().into())
    });
    treasury.configure("rpc", &front.url()).unwrap();
    assert_error(treasury.close(1).try_publish(), Unavailable, &["still catching up"]);
}

#[test]
fn a_server_that_is_no_node_is_reported_as_such() {
    for (status, body, phrase) in [
        (200, "<html>", "did not answer getblockhash as Bitcoin Core"),
        (200, "[]", "answers that do not match the calls"),
        (
            200,
            r#"[{"id":0,"error":{"code":-28,"message":"Loading\u001b"}}]"#,
            "still starting (Loading )",
        ),
        (302, "", "HTTP 302"),
        (403, "", "rpcallowip"),
        (503, "", "too busy"),
    ] {
        let front = HttpFront::start(move |_, _| (status, body.into()));
        let settings =
            Settings::from_iter([("rpc", &*front.url()), ("user", "u"), ("password", "p")]);
        assert_error(Treasury::create(settings, &[]).map(drop), Unavailable, &[phrase]);
    }
}

#[test]
fn bad_settings_are_refused_before_any_server_is_asked() {
    let server = HttpFront::start(|_, _| (500, b"asked".into()));
    let secret = "wpkh(tprv8ZgxMBicQKsPd9TeAdPADNnSyH9SSUUbTVeFszDE23Ki6TBB5nCefAdHkK8Fm3qMQR6sHwA56zqRmKmxnHk37JkiFzvncDqoKmPWubu7hDF/0/*)";
    let key = "0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";
    for (setting, value, phrase) in [
        ("network", "testnet", "mainnet, testnet4, signet or regtest"),
        ("commitment", "opreturn", "op-return or taproot"),
        ("confirmations", "0", "from 1 to 2016"),
        ("fee_rate", "1.5", "whole number"),
        ("fee_rate", "101", "above max_fee_rate"),
        ("headers", "file", "verifiers only"),
        ("descriptor", "wsh(", "the setting descriptor"),
        ("descriptor", secret, "private key"),
        ("descriptor", &format!("pkh({key})"), "must be wpkh(), wsh() or tr()"),
        ("descriptor", &format!("wpkh({key})"), "commitment=taproot needs tr()"),
    ] {
        let base = [("esplora", &*server.url()), ("network", "regtest"), ("commitment", "taproot")]
            .into_iter()
            .collect();
        assert_error(Treasury::create(base, &[(setting, value)]).map(drop), Invalid, &[phrase]);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_backup_from_before_the_first_anchor_does_not_start_a_second_chain_on_the_first() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    let mut backup = treasury.clone();
    let txid = treasury.finalise(&node, 1);
    assert_error(backup.close(1).try_publish(), Rejected, &[&txid, "an anchor already"]);
    assert_eq!((backup.status().binding, node.mempool()), (None, vec![]));
}
