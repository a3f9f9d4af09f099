//! Liabilities, which need no Bitcoin node.

use serde_json::{Value, json};
use tpl_testenv::{Outcome, Tpl};

use crate::{close, ledger, records};

const LIST: &str =
    "id,balance_btc\nann@example.com,1.23456789\nbob@example.com,0\ncy@example.com,2\n";

/// January is closed with `LIST`. `plain.json` is a public view, and `ann.json` her proof.
fn exchange() -> Tpl {
    let tpl = ledger("7");
    tpl.write("customers.csv", LIST);
    let logged =
        tpl.ok("reserves liabilities --adapter provisions customers.csv --time 2025-01-31");
    assert_eq!((&logged["amount_sat"], &logged["customers"]), (&json!(323_456_789), &json!(3)));
    close(&tpl, "2025-01-31");
    tpl.ok("view public --out plain.json");
    tpl.ok("reserves customer-proof ann@example.com --out ann.json");
    tpl
}

fn check(tpl: &Tpl, proof: &str, view: &str, rest: &str) -> Outcome {
    tpl.run(&format!(
        "--json reserves check-customer {proof} --view {view} --identity identity.json {rest}"
    ))
}

#[test]
fn a_customer_finds_their_balance_and_nobody_learns_the_sum() {
    let tpl = exchange();
    tpl.ok("view public --reserves --out full.json");
    for (view, is_list_checked) in [("plain.json", false), ("full.json", true)] {
        let outcome = check(&tpl, "ann.json", view, "--id ann@example.com --balance 1.23456789");
        assert_eq!(outcome.assert(0, &[]).json()["list_checked"], is_list_checked);
    }
    for file in ["ann.json", "full.json"] {
        assert!(["323456789", "example.com"].iter().all(|secret| !tpl.read(file).contains(secret)));
    }
    tpl.ok("view auditor --out auditor.json");
    tpl.run("verify auditor.json --identity identity.json")
        .assert(0, &["3.23456789 BTC in 16 accounts"]);

    assert_eq!(tpl.ok("reserves customer-proof --all --out all.jsonl")["proofs"], 3);
    let balances = tpl
        .read("all.jsonl")
        .lines()
        .map(|line| {
            let line: Value = line.parse().unwrap();
            tpl.write("one.json", line["proof"].to_string());
            let id = format!("--id {}", line["id"].as_str().unwrap());
            check(&tpl, "one.json", "plain.json", &id).assert(0, &[]).json()["balance_sat"]
                .as_u64()
                .unwrap()
        })
        .sum::<u64>();
    assert_eq!(balances, 323_456_789);
}

#[test]
fn a_proof_for_another_customer_or_balance_is_rejected() {
    let tpl = exchange();
    check(&tpl, "ann.json", "plain.json", "--id cy@example.com").assert(1, &["hold no account"]);
    check(&tpl, "ann.json", "plain.json", "--id ann@example.com --balance 1.2345679")
        .assert(1, &["1.23456789 BTC are counted for you, not 1.23456790"]);
}

#[test]
fn a_customer_who_is_left_out_cannot_be_shown_a_second_list() {
    let tpl = ledger("7");
    tpl.write("all.csv", LIST);
    tpl.write("short.csv", "id,balance_btc\ncy@example.com,2\n");
    tpl.copy("treasury", "fork");
    tpl.ok("--dir fork reserves liabilities --adapter provisions all.csv --time 2025-01-31");
    tpl.ok("--dir fork close --through 2025-01-31");
    tpl.ok("--dir fork reserves customer-proof ann@example.com --out ann.json");
    tpl.ok("reserves liabilities --adapter provisions short.csv --time 2025-01-31");
    close(&tpl, "2025-01-31");
    tpl.ok("view public --out plain.json");
    tpl.run("reserves customer-proof ann@example.com --out ann.json")
        .assert(2, &["has no customer"]);
    check(&tpl, "ann.json", "plain.json", "--id ann@example.com")
        .assert(1, &["not the liabilities that checkpoint 1 commits to"]);
}

#[test]
fn every_field_of_a_customers_proof_is_checked() {
    let tpl = exchange();
    let other = json!("11".repeat(32));
    for (field, value, code, phrase) in [
        ("/format", json!("tpl-provisions-customer/2"), 3, "newer than this build"),
        ("/ledger", other.clone(), 1, "of another ledger"),
        ("/period", json!(2), 3, "get a newer view that reaches period 2"),
        ("/liabilities/claim/time", json!("2025-01-30T00:00:00Z"), 1, "not the liabilities"),
        (
            "/liabilities/amount",
            json!({ "open": { "sat": 1, "salt": "11".repeat(16) } }),
            1,
            "does not seal",
        ),
        ("/account/balance_sat", json!(123_456_790), 1, "hold no account"),
        ("/account/blinding", json!("01".repeat(32)), 1, "hold no account"),
        ("/account/salt", other.clone(), 1, "hold no account"),
        ("/account/index", json!(16), 1, "hold no account"),
        ("/account/path/2", other, 1, "hold no account"),
    ] {
        let mut proof: Value = tpl.read("ann.json").parse().unwrap();
        *proof.pointer_mut(field).unwrap() = value;
        tpl.write("forged.json", proof.to_string());
        check(&tpl, "forged.json", "plain.json", "--id ann@example.com").assert(code, &[phrase]);
    }
}

#[test]
fn bad_input_is_refused_and_nothing_is_logged_or_overwritten() {
    let tpl = exchange();
    let before = records(&tpl);
    tpl.write("negative.csv", "id,balance_btc\nann,1\nbob,-0.5\n");
    tpl.write("twice.csv", "id,balance_btc\nann,1\nann,2\n");
    for (line, phrase) in [
        ("reserves liabilities --adapter provisions negative.csv", "line 3"),
        ("reserves liabilities --adapter provisions twice.csv", "\"ann\" is listed twice"),
        (
            "reserves liabilities --adapter provisions customers.csv --time 2025-01-30",
            "closed period",
        ),
        ("reserves liabilities --adapter provisions customers.csv --time 2999-01-01", "future"),
        (
            "reserves customer-proof ann@example.com --period 2 --out x.json",
            "no such closed period",
        ),
        ("provisions request cold --address x --snapshot x --out x", "tpl reserves set"),
        ("provisions prove twice.csv --keys twice.csv --out x", "the request is not usable"),
        ("provisions prove twice.csv --keys twice.csv --out customers.csv", "left as it is"),
    ] {
        tpl.run(line).assert(2, &[phrase]);
    }
    assert_eq!((records(&tpl), tpl.read("customers.csv")), (before, LIST.to_owned()));
}
