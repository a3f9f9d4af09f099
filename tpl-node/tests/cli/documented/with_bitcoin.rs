//! The pages that need a Bitcoin node, for which a regtest one stands in.

use std::fs;

use serde_json::{Value, json};
use tpl_testenv::Bitcoind;

use super::{CLOSE, OPEN, Reader};

/// Noon on 31 March 2025, the last day of the period that the pages close.
const MARCH: u64 = 1_743_422_400;
/// A ledger in place of any earlier one, with as much in `cold` as [`deposit`] pays, and one customer.
const BOOKS: &str = "
    rm -rf treasury && tpl init --name Example
    tpl domain add cold --kind self-custody
    tpl append --time 2025-01-02 --from external --to cold --amount 2
    tpl identity --out identity.json
    printf 'id,balance_btc\\nann@example.com,1.5\\n' > customers.csv";

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// A reader of `page`, who has a node with the empty wallet `ours`.
fn with_node(page: &str) -> (Reader, Bitcoind) {
    let (mut reader, node) =
        (Reader::of(page), Bitcoind::start_with(&[&format!("-mocktime={MARCH}")]));
    node.call("createwallet", json!(["ours"]));
    let (url, cookie) = (node.url(), node.cookie().display().to_string());
    for shown in ["rpc=http://127.0.0.1:8332", "rpc=http://127.0.0.1:38332", "rpc=URL", "rpc=..."] {
        reader.types(shown, format!("rpc={url}"));
    }
    for shown in [
        "cookie=$HOME/.bitcoin/.cookie",
        "cookie=$HOME/.bitcoin/signet/.cookie",
        "cookie=FILE",
        "cookie=PATH",
        "cookie=...",
    ] {
        reader.types(shown, format!("cookie={cookie}"));
    }
    let port = url.trim_end_matches('/').rsplit_once(':').unwrap().1;
    reader.types(
        "bitcoin-cli",
        format!("bitcoin-cli -regtest -datadir={} -rpcport={port}", node.folder().display()),
    );
    reader.types("network=signet", "network=regtest");
    (reader, node)
}

/// Pays 2 BTC to a new address of `ours`, and lists that in `wallet.txt`.
fn deposit(reader: &Reader, node: &Bitcoind, kind: &str) -> String {
    let address: String =
        text(&node.call_wallet("ours", "getnewaddress", json!(["", kind]))).into();
    node.pay(&address, 200_000_000);
    node.mine(1);
    reader.tpl.write("wallet.txt", &address);
    address
}

/// Pays the funding address in what `tpl anchor add` has printed.
fn fund(node: &Bitcoind, added: &str) {
    let address = added.lines().find_map(|line| line.trim().strip_prefix("funding address: "));
    node.pay(address.unwrap(), 100_000);
    node.mine(1);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn bitcoin() {
    let (mut reader, node) = with_node("bitcoin.md");
    fund(&node, &reader.prepare(OPEN).prepare(CLOSE).follow_through("anchor add"));
    reader.follow_through("tpl identity");
    node.mine(6);
    assert!(reader.follow_through("tpl status").contains("Anchor bitcoin: checkpoint 2 is final"));
    reader.prepare("tpl view public --out view.json && mkdir second && cd second");

    let keys = ["auditor", "treasurer"].map(|wallet| {
        node.call("createwallet", json!([wallet]));
        let listed = node.call_wallet(wallet, "listdescriptors", json!([]));
        let mut all = listed["descriptors"].as_array().unwrap().iter();
        let own = all.find_map(|each| text(&each["desc"]).strip_prefix("wpkh(")).unwrap();
        own.split_once(')').unwrap().0.to_owned()
    });
    reader.types("[d34db33f/48h/1h/0h/2h]tpub.../0/*,...", keys.join(","));
    reader.prepare(OPEN).prepare("tpl close --through 2025-01-31");
    fund(&node, &reader.follow_through("descriptor="));
    assert!(reader.follow_through("anchor submit").contains("more are needed"));

    assert_eq!(reader.prepare("cd ..").follow().matches("VERIFIED").count(), 2);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn reserves() {
    let (mut reader, node) = with_node("reserves.md");
    let address = deposit(&reader, &node, "bech32");
    reader.prepare(BOOKS).follow_through("reserves challenge");
    let request = format!("to-sign/{address}.psbt");
    let signed = node.call_wallet("ours", "walletprocesspsbt", json!([reader.tpl.read(&request)]));
    fs::write(reader.tpl.path(&request), text(&signed["psbt"])).unwrap();
    node.mine(6);
    assert!(reader.follow_through("tpl verify").contains("VERIFIED"));

    let address = node.call_wallet("ours", "getnewaddress", json!(["", "legacy"]));
    let signature = node.call_wallet("ours", "signmessage", json!([address, "our-nonce"]));
    let (address, signature) = (text(&address), text(&signature));
    reader.tpl.write(
        "exchange.csv",
        format!("address,amount_btc,message,signature\n{address},1,our-nonce,{signature}\n"),
    );
    reader.types("ADDRESS MESSAGE SIGNATURE", format!("{address} our-nonce {signature}"));
    reader.types("BLOCK_HASH_OR_NONCE", "our-nonce").follow_through("verify-file");

    reader.prepare(BOOKS).prepare("tpl domain add vault --kind custodian");
    reader.tpl.write("items.csv", "label,amount_btc\nall,0\n");
    let made = reader.follow_through("reserves keygen");
    let key = made.split(|letter: char| !letter.is_ascii_hexdigit()).find(|word| word.len() == 64);
    reader.types("PUBLIC_KEY", key.unwrap()).follow_through("customer-proof");
    reader.prepare("tpl view public --out public.json").follow_through("check-customer");
    reader.prepare(BOOKS).follow();
}

/// With a set of a few keys.
#[test]
#[ignore = "interop: needs bitcoind"]
fn provisions() {
    let (mut reader, node) = with_node("provisions.md");
    for _ in 0..3 {
        node.pay(&node.new_address("bech32m"), 200_000_000);
    }
    deposit(&reader, &node, "bech32m");
    reader
        .tpl
        .write("keys.txt", node.call_wallet("ours", "listdescriptors", json!([true])).to_string());
    reader.prepare(BOOKS).types("--size 100000", "--size 3").follow_through("provisions accept");
    node.mine(6);
    reader.follow_through("customer-proof");
    reader.prepare("tpl view public --out public.json");
    assert!(reader.follow().contains("VERIFIED"));
}
