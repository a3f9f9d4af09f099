//! Coins from a list, with no node and no valid signature: all that is wrong is said at once.

use serde_json::Value;
use tpl_testenv::Tpl;

use crate::{ledger, records, text};

// BIP-173's examples.
const MAIN: &str = "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4";
const MAIN_SCRIPT: &str = "bc1qrp33g0q5c5txsp9arysrx4k6zdkfs4nce4xj0gdcccefvpysxf3qccfmv3";
const TEST: &str = "tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx";

fn cold() -> Tpl {
    let tpl = ledger("cold", "self-custody");
    tpl.ok("reserves set cold --adapter merkle");
    tpl
}

/// The command for a challenge over `coins`, each an output's index and an address.
fn challenge(tpl: &Tpl, coins: &[(u32, &str)]) -> String {
    let (txid, block) = ("ab".repeat(32), "00".repeat(32));
    let rows: String =
        coins.iter().map(|(vout, address)| format!("{txid},{vout},{address},1.5\n")).collect();
    tpl.write("coins.csv", format!("txid,vout,address,amount_btc\n{rows}"));
    format!(
        "--json reserves challenge cold --coins coins.csv --network mainnet --height 880000 --block-hash {block} --block-time 2025-01-20T00:00:00Z"
    )
}

fn faults(answer: &Value) -> Vec<String> {
    let all = answer["faults"].as_array().unwrap().iter();
    all.map(|fault| format!("{}: {}", text(&fault["address"]), text(&fault["cause"]))).collect()
}

#[track_caller]
fn assert_faults(answer: &Value, expected: &[(&str, &str)]) {
    let found = faults(answer);
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    for (address, cause) in expected {
        assert!(
            found.iter().any(|fault| fault.starts_with(address) && fault.contains(cause)),
            "{found:#?}"
        );
    }
}

#[test]
fn a_challenge_names_the_ledger_the_network_the_block_the_nonce_and_the_domain() {
    let tpl = cold();
    let line =
        challenge(&tpl, &[(0, MAIN), (1, MAIN), (2, MAIN_SCRIPT)]) + " --nonce n-1 --out sign";
    let answer = tpl.run(&line).assert(0, &[]).json();
    let identity: Value = tpl.read("identity.json").parse().unwrap();
    let (ledger, block) = (text(&identity["ledger"]), "00".repeat(32));
    let message = format!(
        "TPL reserves 1 ledger={ledger} network=mainnet block={block} nonce=n-1 domain=cold"
    );
    assert_eq!(
        (text(&answer["message"]), tpl.read("sign/message.txt").as_str()),
        (&*message, &*message)
    );
    assert_eq!((&answer["amount_sat"], &answer["coins"]), (&450_000_000.into(), &3.into()));
    assert!(tpl.read(&format!("sign/{MAIN}.psbt")).starts_with("cHNidP8"));
    tpl.run(&line).assert(2, &["not an empty folder"]);
    tpl.ok("close --through 2025-01-31");
    tpl.run(&challenge(&tpl, &[(0, MAIN)])).assert(2, &["which is closed"]);
}

#[test]
fn what_listunspent_prints_is_a_list_of_coins_in_btc() {
    let tpl = cold();
    let line = challenge(&tpl, &[]);
    let coin = serde_json::json!({
        "txid": "ab".repeat(32), "vout": 1, "address": MAIN, "scriptPubKey": "0014751e", "amount": 2,
        "confirmations": 7, "solvable": true, "parent_descs": [],
    });
    tpl.write("coins.csv", format!("[{coin:#}]"));
    assert_eq!(tpl.run(&line).assert(0, &[]).json()["amount_sat"], 200_000_000);
    tpl.write("coins.csv", tpl.read("coins.csv").replace("solvable", "other"));
    tpl.run(&line).assert(2, &["have no unit"]);
}

#[test]
fn every_fault_of_a_list_of_coins_is_reported_in_one_run() {
    let tpl = cold();
    let line = challenge(&tpl, &[(0, MAIN), (1, TEST), (0, MAIN), (2, "bc1qtypo"), (3, "")]);
    let expected = [
        (TEST, "another network"),
        (MAIN, "listed twice"),
        ("bc1qtypo", "not a Bitcoin address"),
        ("(no address)", "(coins.csv, line 6)"),
    ];
    assert_faults(&tpl.run(&line).assert(2, &[]).json(), &expected);
    tpl.run("reserves import cold").assert(2, &["has no challenge"]);
}

#[test]
fn every_fault_of_the_signatures_is_reported_in_one_run_and_nothing_is_logged() {
    let tpl = cold();
    tpl.run(&(challenge(&tpl, &[(0, MAIN), (1, MAIN_SCRIPT)]) + " --out sign")).assert(0, &[]);
    let before = records(&tpl);
    tpl.write(
        "sign/signatures.csv",
        format!("address,signature\n{MAIN},smpAA==\n{TEST},smpAA==\n"),
    );
    tpl.write("sign/broken.psbt", "cHNidP8B");
    let expected = [
        (MAIN, "invalid signature"),
        (TEST, "another network"),
        (MAIN_SCRIPT, "no signature"),
        ("sign/broken", "no PSBT"),
    ];
    assert_faults(&tpl.run("--json reserves import cold sign").assert(1, &[]).json(), &expected);
    assert_eq!(records(&tpl), before);
}

#[test]
fn a_private_key_is_refused_and_never_repeated() {
    let tpl = cold();
    let secrets = [format!("K{}", "w".repeat(51)), format!("xprv{}", "9".repeat(107))];
    tpl.write("wallet.txt", format!("# keys\n{}\nwsh(multi(1,{}/0/*))\n", secrets[0], secrets[1]));
    let outcome = tpl.run(&(challenge(&tpl, &[(0, MAIN)]) + " wallet.txt"));
    assert_faults(&outcome.assert(2, &[]).json(), &[("(a private key)", "never takes"); 2]);
    assert!(secrets.iter().all(|secret| !outcome.stdout.contains(&secret[..20])));
}
