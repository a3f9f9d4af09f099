//! Liabilities, from the list to a customer's own check.

use serde_json::Value;
use tpl_testenv::{Outcome, Tpl};

use crate::{BTC, close, ledger, records, text};

const LIST: &str = "Customers at 31 January\n\nEmail;Balance (BTC)\nann@example.com;1,5\nbob@example.com;1,5\ncy@example.com;0\nTotal;3\n";

fn committed() -> Tpl {
    let tpl = ledger("cold", "self-custody");
    tpl.write("customers.csv", LIST);
    let logged = tpl.ok("reserves liabilities customers.csv --time 2025-01-31");
    assert_eq!((&logged["customers"], &logged["amount_sat"]), (&3.into(), &(3 * BTC).into()));
    tpl.run("reserves customer-proof ann@example.com --out ann.json").assert(2, &["tpl close"]);
    close(&tpl, "2025-01-31");
    tpl.ok("view public --out public.json");
    tpl.ok("reserves customer-proof ann@example.com --out ann.json");
    tpl
}

fn check(tpl: &Tpl, proof: &str, claims: &str) -> Outcome {
    tpl.run(&format!("--json reserves check-customer {proof} --view public.json --identity identity.json {claims}"))
}

#[test]
fn each_customer_checks_their_balance_against_the_public_view() {
    let tpl = committed();
    tpl.ok("reserves customer-proof --all --out all.jsonl");
    let lines: Vec<Value> =
        tpl.read("all.jsonl").lines().map(|line| line.parse().unwrap()).collect();
    let balances = lines.iter().map(|line| {
        tpl.write("proof.json", line["proof"].to_string());
        let counted =
            check(&tpl, "proof.json", &format!("--id {}", text(&line["id"]))).assert(0, &[]).json();
        assert_eq!(counted["liabilities_sat"], 3 * BTC);
        counted["balance_sat"].as_i64().unwrap()
    });
    assert_eq!(balances.collect::<Vec<i64>>(), [150_000_000, 150_000_000, 0]);
    assert!(
        !tpl.read("ann.json").contains("example.com")
            && !tpl.read("public.json").contains("example.com")
    );
    check(&tpl, "ann.json", "--id ann@example.com --balance 1.5").assert(0, &["other customers"]);
    check(&tpl, "ann.json", "--id ann@example.com --balance 2")
        .assert(1, &["counted for you, not 2"]);
}

#[test]
fn one_customers_proof_does_not_serve_another_with_the_same_balance() {
    check(&committed(), "ann.json", "--id bob@example.com --balance 1.5")
        .assert(1, &["no proof for the customer"]);
}

#[test]
fn a_proof_must_be_of_the_one_list_that_an_anchored_checkpoint_holds() {
    let tpl = committed();
    tpl.write("edited.json", tpl.read("ann.json").replace("300000000", "200000000"));
    check(&tpl, "edited.json", "--id ann@example.com")
        .assert(1, &["not the liabilities that checkpoint 1"]);
    committed().copy("ann.json", tpl.path("other.json"));
    check(&tpl, "other.json", "--id ann@example.com").assert(1, &["another ledger"]);

    // Two lists in one period: only the newer is committed.
    tpl.ok("reserves liabilities customers.csv --time 2025-02-10");
    tpl.write("customers.csv", "id,balance_sat\nbob@example.com,5\n");
    tpl.ok("reserves liabilities customers.csv --time 2025-02-20");
    tpl.ok("close --through 2025-02-28");
    tpl.run("reserves customer-proof ann@example.com --out ann.json")
        .assert(2, &["period 2 has no customer"]);
    tpl.ok("reserves customer-proof bob@example.com --out bob.json");
    check(&tpl, "bob.json", "--id bob@example.com").assert(3, &["get a newer view"]);
    tpl.ok("view public --out public.json");
    check(&tpl, "bob.json", "--id bob@example.com").assert(3, &["incomplete"]);
    tpl.ok("anchor");
    tpl.ok("view public --out public.json");
    check(&tpl, "bob.json", "--id bob@example.com --balance 0.00000005").assert(0, &[]);
    check(&tpl, "ann.json", "--id ann@example.com --balance 1.5").assert(0, &[]);
}

#[test]
fn a_faulty_list_is_refused_and_nothing_is_logged() {
    let tpl = ledger("cold", "self-custody");
    let before = records(&tpl);
    for (list, phrase) in [
        ("id,balance_btc\nann,2\nghost,-1\n", "is negative"),
        ("id,balance_btc\nann,1\nann,2\n", "\"ann\" is listed twice"),
        ("id,balance_btc\nann,20000000\nbob,20000000\n", "over 21 million"),
        ("id,balance_btc\n,1\nbob,1\n", "has no id"),
        ("id,balance\nann,1\n", "have no unit"),
        ("id,balance_btc,balance_sat\nann,1,1\n", "more than one column"),
        ("id,balance_btc\n", "1 to"),
        (
            "id,balance_btc\nann,1\nbob,2\nSubtotal,3\ncy,1\n",
            "line 4, column 1 (id): \"Subtotal\" holds the sum",
        ),
        (
            "id,balance_btc\n100234,1\n1.00236E+15,1\n",
            "line 3, column 1 (id): \"1.00236E+15\" is an id that",
        ),
        ("id,balance_btc\n100234.0,1\n100235.0,1\n", "taken them for numbers"),
    ] {
        tpl.write("customers.csv", list);
        tpl.run("reserves liabilities customers.csv").assert(2, &["customers.csv", phrase]);
    }
    assert_eq!(records(&tpl), before);
}

#[test]
fn ids_that_only_resemble_a_total_or_a_mangled_number_are_customers() {
    let tpl = ledger("cold", "self-custody");
    tpl.write(
        "customers.csv",
        "id,balance_sat\n7.0,1\nsum@example.com,1\nconsumer,2\n7.1,1\nJOE+1,1\n",
    );
    assert_eq!(tpl.ok("reserves liabilities customers.csv --time 2025-01-31")["customers"], 5);
}
