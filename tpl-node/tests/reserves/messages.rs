//! `verify-message` and `verify-file` on what other projects have signed.

use std::fs;

use serde_json::Value;
use tpl_testenv::{Tpl, test_data};

use crate::{machine, text};

#[test]
#[ignore = "interop: needs the public test data"]
fn every_bip322_vector_gives_its_exit_code() {
    let (tpl, mut count): (Tpl, usize) = (machine(), 0);
    for name in ["basic", "generated"] {
        let file = fs::read_to_string(test_data(&format!(
            "vectors/bip322/bip322-{name}-test-vectors.json"
        )));
        let all: Value = file.unwrap().parse().unwrap();
        for (section, code) in [("simple", 0), ("full", 0), ("proof_of_funds", 0), ("error", 1)] {
            for case in all[section].as_array().into_iter().flatten() {
                let listed = case["bip322_signatures"].as_array().into_iter().flatten();
                for signature in listed.chain(case.get("signature")) {
                    let [address, message, signature] =
                        [&case["address"], &case["message"], signature].map(text);
                    tpl.run_args(&["reserves", "verify-message", address, message, signature])
                        .assert(code, &[]);
                    count += 1;
                }
            }
        }
    }
    assert_eq!(count, 59);
}

#[test]
#[ignore = "interop: needs the public test data"]
fn the_nine_okx_addresses_verify_and_are_reported_as_not_fresh() {
    let tpl = machine();
    let list =
        fs::read_to_string(test_data("vectors/signmessage/okx_por_example_2022.csv")).unwrap();
    tpl.write("okx.csv", &list);
    let report = tpl.ok("reserves verify-file okx.csv");
    assert_eq!((&report["addresses"], &report["fresh"]), (&9.into(), &false.into()));
    assert_eq!(report["total_sat"], 44_951_400_581_i64);
    tpl.run("reserves verify-file okx.csv").assert(0, &["449.514", "not fresh"]);
    tpl.run("reserves verify-file okx.csv --fresh my-nonce")
        .assert(1, &["0 of 9", "lacks the text"]);

    let row = list.lines().find(|line| line.starts_with("BTC,3")).unwrap();
    let cells: Vec<&str> = row.split(',').collect();
    let message = |second: &str| {
        tpl.run_args(&[
            "reserves",
            "verify-message",
            cells[1],
            cells[3],
            cells[4],
            second,
            "--script",
            cells[6],
        ])
    };
    message(cells[5]).assert(0, &["multisig"]);
    message(cells[4]).assert(1, &["signed before"]);
    tpl.write("twice.csv", format!("{list}{row}\n"));
    tpl.run("reserves verify-file twice.csv").assert(1, &[cells[1], "listed twice", "449.514"]);
}

#[test]
fn a_message_that_cannot_be_judged_is_neither_valid_nor_invalid() {
    let tpl = machine();
    // BIP-350's example of segwit version 2.
    tpl.run("reserves verify-message bc1zw508d6qejxtdg4y5r3zarvaryvaxxpcs hello smpAA==")
        .assert(3, &["inconclusive"]);
    tpl.run("reserves verify-message bc1qtypo hello smpAA==").assert(2, &["not a Bitcoin address"]);
}
