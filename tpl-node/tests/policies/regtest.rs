//! The supply check against a real regtest node, with coins that its wallet signs for.

use serde_json::json;
use tpl_testenv::{Bitcoind, Tpl};

/// Noon on 15 January and on 15 February 2025.
const JANUARY: u64 = 1_736_942_400;
const FEBRUARY: u64 = 1_739_620_800;

/// Keeps a ledger in the folder `name` that proves the 1 BTC at `address`, and writes its view and identity.
fn prove(tpl: &Tpl, node: &Bitcoind, source: &str, name: &str, address: &str) {
    let run = |line: &str| tpl.ok(&format!("--dir {name} {line}"));
    tpl.write("wallet.txt", address);
    run(&format!("init --name {name}"));
    run("domain add cold --kind self-custody");
    run("append --time 2025-01-02 --from external --to cold --amount 1");
    run("reserves set cold --adapter merkle");
    run(&format!("reserves source {source}"));
    run(&format!("reserves challenge cold wallet.txt --out {name}-proof"));
    let request = tpl.read(&format!("{name}-proof/{address}.psbt"));
    let signed = node.call_wallet("owner", "walletprocesspsbt", json!([request]));
    tpl.write(&format!("{name}-proof/signed.psbt"), signed["psbt"].as_str().unwrap());
    run(&format!("reserves import cold {name}-proof"));
    run("close --through 2025-01-31");
    run("anchor");
    run(&format!("identity --out {name}.id"));
    run(&format!("view auditor --out {name}.json"));
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn two_treasuries_that_prove_one_real_coin_fail_against_the_nodes_supply() {
    let node = Bitcoind::start_with(&[&format!("-mocktime={JANUARY}")]);
    node.call("createwallet", json!(["owner"]));
    let [shared, own] = [(); 2].map(|()| {
        let address = node.call_wallet("owner", "getnewaddress", json!(["", "bech32"]));
        let address = address.as_str().unwrap().to_owned();
        let (txid, vout) = node.pay(&address, 100_000_000);
        (address, format!("{txid}:{vout}"))
    });
    node.mine(60);
    let (tpl, height) = (Tpl::new(env!("CARGO_BIN_EXE_tpl")), node.height());
    let source = format!(
        "--set bitcoin.rpc={} --set bitcoin.cookie={}",
        node.url(),
        node.cookie().display()
    );
    for (name, (address, _)) in [("first", &shared), ("second", &own), ("third", &shared)] {
        prove(&tpl, &node, &source, name, address);
    }
    let supply = |other: &str| {
        tpl.run(&format!("--json supply --view first.json --identity first.id --view {other}.json --identity {other}.id {source}"))
    };
    supply("second").assert(3, &["cannot tell the supply at the end of 2025-01-31"]);

    // The node's own count leaves out the first block's 50 BTC, which cannot be spent.
    let unspent = node.call("gettxoutsetinfo", json!([]))["total_amount"].clone();
    let issued_sat =
        tpl_core::Balance::from_btc(&unspent.to_string()).unwrap().to_sat() + 5_000_000_000;
    node.call("setmocktime", json!([FEBRUARY]));
    node.mine(3);
    let fine = supply("second").assert(0, &[&format!("through block {height}")]).json();
    assert_eq!(fine["circulating_sat"], issued_sat);
    assert_eq!(fine["overlap_checked"], true);
    assert_eq!(supply("third").assert(1, &[]).json()["shared"][0]["coin"], shared.1);

    let backed = |rest: &str| tpl.run(&format!("--dir first query backed --owed 1 {rest}"));
    backed("").assert(0, &["the treasury's own books", "logged as on-chain"]);
    backed(&format!("--view first.json --identity first.id {source}"))
        .assert(0, &["backed by reserves proved on-chain", "worth nothing"]);
    tpl.ok("--dir first view regulator --out table.json");
    backed(&format!("--view table.json --identity first.id {source}"))
        .assert(1, &["1.00000000 BTC are books only", "not shown to be backed"]);
}
