//! What a real Bitcoin Core wallet exports.

use serde_json::{Value, json};
use tpl_core::Balance;
use tpl_testenv::{Bitcoind, Tpl};

use crate::ledger;

/// Imports the wallet's whole history into the domain of its name, and compares the balances.
fn import_and_compare(node: &Bitcoind, tpl: &Tpl, wallet: &str) -> Value {
    let history = node.call_wallet(wallet, "listtransactions", json!(["*", 100_000]));
    tpl.write("history.json", format!("{history:#}"));
    let report = tpl.ok(&format!("import history.json --domain {wallet}"));
    let btc = node.call_wallet(wallet, "getbalance", json!([])).as_f64().unwrap();
    let expected = Balance::from_btc(&format!("{btc:.8}")).unwrap();
    assert_eq!(tpl.ok("balance")["domains"][wallet], expected.to_sat(), "{history:#}");
    report
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn listtransactions_imports_to_the_wallets_balance() {
    let (node, tpl) = (Bitcoind::start(), ledger(&["hot", "cold", "miner"]));
    let address = |wallet: &str| {
        node.call_wallet(wallet, "getnewaddress", json!([])).as_str().unwrap().to_owned()
    };
    let send = |outputs: Value| {
        node.call_wallet("hot", "send", json!([outputs, null, "unset", 3]))["txid"].clone()
    };
    for wallet in ["hot", "cold", "shop"] {
        node.call("createwallet", json!([wallet]));
    }
    node.pay(&address("hot"), 500_000_000);
    node.mine(1);
    import_and_compare(&node, &tpl, "hot");

    // Several outputs, two of them equal and one to another of the treasury's wallets.
    send(
        json!([{address("shop"): "0.25"}, {address("shop"): "0.25"}, {address("cold"): "1.00000001"}]),
    );
    node.mine(1);
    let stuck = send(json!([{address("shop"): "0.1"}]));
    node.call_wallet("hot", "bumpfee", json!([stuck, {"fee_rate": 30}]));
    node.mine(1);
    send(json!([{address("hot"): "0.7"}]));
    node.mine(1);
    node.pay(&address("hot"), 12_345);

    let report = import_and_compare(&node, &tpl, "hot");
    assert_eq!(report["skipped_by_reason"], json!({"pending": 1, "replaced": 1}));
    assert_eq!([&report["duplicates"], &report["self_payments"]], [1, 1]);
    assert_eq!(import_and_compare(&node, &tpl, "cold")["transfers"], 1);

    node.mine(1);
    assert_eq!(import_and_compare(&node, &tpl, "hot")["appended"], 1);
    assert_eq!(import_and_compare(&node, &tpl, "miner")["transfers"], 2);
    assert_eq!(import_and_compare(&node, &tpl, "hot")["appended"], 0);
}
