//! A ledger with the other primitives, every kind of anchor, and coins proved openly and privately.

use std::fs;

use serde_json::json;
use tpl_testenv::{Bitcoind, HttpFront, Tpl};

use crate::{assert_verifies, thaw};

const TOTAL_SAT: u64 = 299_000_000;
const ANCHORS: [&str; 5] =
    ["anchor tlog", "anchor witnessed", "anchor sigsum", "anchor bitcoin", "anchor taproot"];
const SIGSUM: &str = "--set sigsum.policy=sigsum.policy";

/// Serves what the Sigsum log answered, and points `sigsum.policy` there.
fn replay_sigsum(tpl: &Tpl) -> HttpFront {
    let answers = tpl.path("sigsum");
    let log = HttpFront::start(move |path, _| {
        fs::read(answers.join(&path[1..])).map_or((404, Vec::new()), |answer| (200, answer))
    });
    tpl.write("sigsum.policy", tpl.read("sigsum.policy").replace("LOG_URL", &log.url()));
    log
}

#[test]
fn a_view_with_every_kind_of_anchor_verifies_against_the_headers() {
    let tpl = thaw("on-chain");
    let _log = replay_sigsum(&tpl);
    let file = format!("public.json {SIGSUM} --set bitcoin.headers=headers");
    assert_verifies(&tpl, &file, "committed", TOTAL_SAT, &ANCHORS);
}

#[test]
fn the_ledger_passes_its_audit_and_a_customer_checks_a_private_proof() {
    let tpl = thaw("on-chain");
    let _log = replay_sigsum(&tpl);
    assert_eq!(tpl.ok("audit")["checkpoints"], 2);
    tpl.ok("reserves customer-proof bob --out bob.json");
    for (id, btc) in [("ann", "1"), ("bob", "0.5")] {
        tpl.ok(&format!(
            "reserves check-customer {id}.json --id {id} --balance {btc} --view public.json \
             --identity identity.json {SIGSUM} --set bitcoin.headers=headers"
        ));
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn proofs_of_coins_verify_against_a_node_and_can_be_made_again() {
    let (tpl, node) = (thaw("on-chain"), Bitcoind::start());
    let _log = replay_sigsum(&tpl);
    // These outnumber the node's own blocks, so they become its best chain.
    for block in tpl.read("blocks").lines() {
        let outcome = node.call("submitblock", json!([block]));
        assert!(outcome.is_null() || outcome == "inconclusive", "{outcome}");
    }
    let source = |prefix: &str| {
        format!("--set {prefix}rpc={} --set {prefix}cookie={}", node.url(), node.cookie().display())
    };
    let assert_both_verify = || {
        let with_sources = |file: &str| format!("{file} {SIGSUM} {}", source("bitcoin."));
        let both = ["reserves 1 (merkle)", "reserves 2 (provisions)"];
        assert_verifies(&tpl, &with_sources("auditor.json"), "replayed", TOTAL_SAT, &both);
        assert_verifies(&tpl, &with_sources("solvent.json"), "committed", TOTAL_SAT, &both[1..]);
    };
    assert_both_verify();

    for line in [
        &format!("anchor set bitcoin {}", source("")),
        &format!("anchor set taproot {}", source("")),
        &format!("reserves source {}", source("bitcoin.")),
        "view auditor --out auditor.json",
        "view public --reserves --set provisions.claim=solvent --out solvent.json",
    ] {
        tpl.ok(line);
    }
    assert_both_verify();
}

#[test]
fn a_challenge_that_was_kept_is_still_there_to_be_answered() {
    let tpl = thaw("on-chain");
    tpl.ok("reserves source --clear");
    tpl.ok("reserves set cold --adapter merkle");
    tpl.run("reserves import cold").assert(1, &["no signature"]);
}
