//! A custom node, used as a treasurer, a custodian and an auditor would use it.

use std::process::Command;

use serde_json::Value;
use tpl_testenv::Tpl;

const BTC: i64 = 100_000_000;

fn custom_node() -> Tpl {
    Tpl::new(env!("CARGO_BIN_EXE_custom-node"))
}

fn run_all(tpl: &Tpl, lines: &[&str]) {
    lines.iter().for_each(|line| drop(tpl.ok(line)));
}

/// Has the program `custodian` sign `balance.json`. Returns its public key.
pub(crate) fn sign(tpl: &Tpl, custodian: &str, key_digit: char, domain: &str, btc: &str) -> String {
    sign_at(tpl, custodian, key_digit, [domain, "2025-01-31T12:00:00Z", btc])
}

/// The same for a domain, a time and an amount in BTC.
pub(crate) fn sign_at(tpl: &Tpl, custodian: &str, key_digit: char, balance: [&str; 3]) -> String {
    tpl.write("custodian.key", key_digit.to_string().repeat(64));
    let mut command = Command::new(custodian);
    command.args(["custodian.key", "identity.json"]).args(balance);
    let output = command.current_dir(tpl.path("")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    tpl.write("balance.json", &output.stdout);
    serde_json::from_slice::<Value>(&output.stdout).unwrap()["key"].as_str().unwrap().to_owned()
}

/// A ledger with 100 BTC in `vault`, whose identity is in `identity.json`.
pub(crate) fn open_books(tpl: &Tpl, init_flags: &str) {
    run_all(
        tpl,
        &[
            &format!("init --name Toy {init_flags}"),
            "domain add vault --kind custodian",
            "append --time 2025-01-02 --from external --to vault --amount 100",
            "identity --out identity.json",
        ],
    );
}

/// Takes a ledger from `init` to verified views with the four adapters called `names`.
pub(crate) fn use_all_four(tpl: &Tpl, custodian: &str, [por, pot, anchor, policy]: [&str; 4]) {
    open_books(tpl, &format!("--pot {pot}"));
    std::fs::create_dir(tpl.path("board")).unwrap();
    tpl.write("covenant.txt", "90\n");
    let key = sign(tpl, custodian, '1', "vault", "100");
    tpl.ok(&format!("reserves set vault --adapter {por} --key {key} --fresh-days 3"));
    tpl.run("close --through 2025-01-31").assert(1, &["needs fresh reserves"]);
    let logged = tpl.ok("reserves attest vault balance.json");
    assert!(logged["amount_sat"] == 100 * BTC && logged["reconciles"] == true, "{logged}");
    run_all(
        tpl,
        &[
            &format!("anchor add {anchor} --set folder=board"),
            &format!("policy add lender covenant.txt --language {policy}"),
            "close --through 2025-01-31",
            "append --time 2025-02-02 --from vault --to external --amount 20",
            "reserves set vault --fresh-days 0",
            "close --through 2025-02-28",
            "anchor",
            "identity --out identity.json",
            "view auditor --out auditor.json",
            "view lender --out lender.json",
            "audit",
        ],
    );

    let verify = |file: &str| {
        tpl.run(&format!(
            "verify {file} --identity identity.json --rows --set {anchor}.folder=board"
        ))
    };
    let reserves = format!("reserves 1 ({por})");
    verify("auditor.json").assert(0, &[&reserves, &key, "is trusted never to change a notice"]);
    verify("lender.json").assert(0, &["kept"]);
    let view: Value = serde_json::from_str(&tpl.read("lender.json")).unwrap();
    assert_eq!(
        [0, 1].map(|at| view["table"][at]["rows"][0]["cells"]["kept"] == true),
        [true, false]
    );
    tpl.run("verify auditor.json --identity identity.json").assert(3, &["name the board"]);

    let signed: Value = serde_json::from_str(&tpl.read("balance.json")).unwrap();
    let signature = signed["signature"].as_str().unwrap();
    tpl.write("forged.json", tpl.read("auditor.json").replace(signature, &"0".repeat(128)));
    verify("forged.json").assert(1, &["the signature is not on this balance"]);
}

#[test]
fn the_four_examples_take_a_ledger_from_init_to_verified_views() {
    let names = ["signed-balance", "every-tenth", "noticeboard", "covenant"];
    use_all_four(&custom_node(), env!("CARGO_BIN_EXE_custodian"), names);
}

#[test]
fn bad_evidence_is_not_logged() {
    let tpl = custom_node();
    let sign =
        |key_digit, domain| sign(&tpl, env!("CARGO_BIN_EXE_custodian"), key_digit, domain, "100");
    open_books(&tpl, "");
    let key = sign('1', "other");
    tpl.run("reserves attest vault balance.json").assert(2, &["has no rule"]);
    tpl.ok(&format!("reserves set vault --adapter signed-balance --key {key}"));
    tpl.run("reserves attest vault balance.json").assert(1, &["not on this balance of vault"]);
    sign('2', "vault");
    for (files, phrase) in [
        ("balance.json", "not signed by the key that"),
        ("", "give one file"),
        ("missing.json", "missing.json"),
        ("identity.json", "unknown field"),
        ("balance.json --set signed-balance.url=x", "has no setting"),
    ] {
        tpl.run(&format!("reserves attest vault {files}")).assert(2, &[phrase]);
    }
    assert_eq!(tpl.ok("reserves status")["attestations"], Value::Array(Vec::new()));
}

#[test]
fn compare_measures_a_vendors_adapters() {
    let names = ["every-tenth", "signed-balance", "noticeboard", "covenant"];
    let line = format!("compare --runs 1 --events 25 --name {}", names.join(" --name "));
    let rows = custom_node().ok(&line);
    assert_eq!([0, 1, 2, 3].map(|at| rows[at]["name"].as_str().unwrap()), names);
    assert_eq!(rows[0]["proof_bytes"], 3 * 136);
}
