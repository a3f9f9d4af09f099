//! The real Sigsum log, beside the default `tlog`.

use std::fs;

use serde_json::Value;
use tpl_core::Digest;
use tpl_testenv::{SigsumLog, Tpl};

use crate::company::{close_month, company, publish_identity, verify};
use crate::key_holder::force_into_sigsum;

fn anchored_in(log: &SigsumLog) -> Tpl {
    let tpl = company();
    fs::copy(log.policy_file(), tpl.path("policy")).unwrap();
    tpl.ok("anchor add sigsum --set policy=policy --set wait=60");
    publish_identity(&tpl, "identity.json");
    tpl
}

/// The digests of the ledger in `dir`, which its own log lists.
fn digests(tpl: &Tpl, dir: &str, count: usize) -> Vec<Digest> {
    let bundle = fs::read(tpl.path(format!("{dir}/anchors/tlog/tile/entries/000.p/{count}")));
    let digest = |entry: &[u8]| Digest::from_bytes(entry[2..].try_into().unwrap());
    bundle.unwrap().chunks(34).map(digest).collect()
}

#[test]
#[ignore = "interop: needs the Sigsum log and tools"]
fn a_checkpoint_lands_in_the_log_and_the_verifier_requires_both_anchors() {
    let mut log = SigsumLog::start();
    let tpl = anchored_in(&log);
    log.submit_as_stranger(&[1; 32]);
    close_month(&tpl, "treasury", 1, 1);
    close_month(&tpl, "treasury", 2, 2);
    tpl.run("anchor").assert(0, &["Anchor sigsum: checkpoint 2 is final in Sigsum leaf 1"]);

    let [key, proof, digest] = ["submitter.pub", "checkpoint-2.proof", "checkpoint-2.digest"]
        .map(|name| tpl.path("treasury/anchors/sigsum").join(name));
    log.stock_verify(&key, &proof, &digest).assert(0, &[]);
    assert_eq!(
        fs::read_to_string(digest).unwrap().trim(),
        digests(&tpl, "treasury", 2)[1].to_string()
    );

    // The first checkpoint has no leaf of its own; the second's covers it.
    for (through, total_sat) in [("2024-01-28", 100_000_000), ("2024-02-28", 300_000_000)] {
        tpl.ok(&format!("view public --through {through} --out view.json"));
        let verdict = verify(&tpl, "view.json", "");
        assert_eq!(verdict.assert(0, &["may hold itself"]).json()["total_sat"], total_sat);
    }
    verify(&tpl, "view.json", "--set sigsum.policy=policy")
        .assert(0, &["all 2 leaves", "witnesses that you pinned are honest"]);
    let unpinned = verify(&tpl, "view.json", "");
    unpinned.assert(0, &["No outside anchor that you have pinned"]);
    assert!(!unpinned.stdout.contains("://"), "{}", unpinned.stdout);
    for index in 0..2 {
        let mut view: Value = serde_json::from_str(&tpl.read("view.json")).unwrap();
        view["anchors"].as_array_mut().unwrap().remove(index);
        tpl.write("partial.json", view.to_string());
        verify(&tpl, "partial.json", "").assert(3, &["the view has no proof from it"]);
    }

    log.stop();
    verify(&tpl, "view.json", "").assert(3, &["failed 3 times"]);
    close_month(&tpl, "treasury", 3, 1);
    tpl.run("anchor").assert(3, &["Anchor sigsum failed", "Anchor tlog: checkpoint 3 is final"]);
}

#[test]
#[ignore = "interop: needs the Sigsum log and tools"]
fn a_second_history_is_rejected_and_an_honest_older_view_still_verifies() {
    let log = SigsumLog::start();
    let tpl = anchored_in(&log);
    close_month(&tpl, "treasury", 1, 1);
    tpl.ok("anchor");
    tpl.ok("view public --out older.json");
    tpl.copy("treasury", "fork");
    close_month(&tpl, "treasury", 2, 1);
    tpl.ok("anchor");
    tpl.ok("view public --out first.json");
    verify(&tpl, "older.json", "").assert(0, &["anchor sigsum: newer checkpoints"]);

    close_month(&tpl, "fork", 2, 9);
    tpl.run("--dir fork anchor").assert(1, &["leaf 1 is signed by this anchor's key"]);
    let both = [&digests(&tpl, "treasury", 2), &digests(&tpl, "fork", 2)[1..]].concat();
    force_into_sigsum(
        &log.policy_file(),
        &tpl.read("fork/keys/anchor.sigsum.submitter.key"),
        &both,
    );
    // This still refuses, but it collects the proof of the leaf that is now there.
    tpl.run("--dir fork anchor").assert(1, &[]);
    tpl.ok("--dir fork view public --out second.json");

    let verdict = verify(&tpl, "second.json", "");
    verdict.assert(1, &["the commitment in Sigsum leaf 1 is not on this view's chain"]);
    assert_eq!(verdict.json()["verdict"], "rejected");
    verify(&tpl, "first.json", "").assert(0, &[]);
    verify(&tpl, "older.json", "").assert(0, &[]);
}
