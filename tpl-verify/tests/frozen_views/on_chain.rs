//! A ledger with every kind of anchor and with proofs of coins, whose checks need the caller's inputs.

use std::borrow::Cow;

use bitcoin::block::Header;
use bitcoin::consensus::{deserialize, serialize};
use serde_json::Value;
use tpl_verify::Outcome::{Incomplete, Rejected};
use tpl_verify::{Error, Fetch, Result, Verifier, read_identity};

use crate::esplora::{self, Esplora};
use crate::{ON_CHAIN, assert_fails, assert_verified, now, tamper};

const TOTAL_SAT: i64 = 299_000_000;
const VIEWS: [&str; 3] = ["public.json", "auditor.json", "solvent.json"];
const ANCHORS: [&str; 5] =
    ["anchor tlog", "anchor witnessed", "anchor sigsum", "anchor bitcoin", "anchor taproot"];
const MERKLE: &str = "reserves 1 (merkle)";
const PROVISIONS: &str = "reserves 2 (provisions)";
/// Where the identity says that the Sigsum log is. Nothing connects to it.
const LOG_URL: &str = "http://127.0.0.1:38047";

/// A verifier that has the Sigsum log's answers, as if from `url`.
fn with_log_at(url: &str) -> Verifier {
    ["get-tree-head", "get-leaves/0/3", "get-leaves/2/3"].into_iter().fold(
        Verifier::new(),
        |verifier, path| {
            verifier.with_file(format!("{url}/{path}"), ON_CHAIN.read(&format!("sigsum/{path}")))
        },
    )
}

fn add_headers(verifier: Verifier) -> Verifier {
    verifier
        .with_setting("bitcoin.headers", "headers")
        .unwrap()
        .with_file("headers", ON_CHAIN.read("headers"))
}

pub(crate) fn with_headers() -> Verifier {
    add_headers(with_log_at(LOG_URL))
}

pub(crate) fn with_esplora() -> Verifier {
    with_log_at(LOG_URL)
        .with_setting("bitcoin.esplora", esplora::URL)
        .unwrap()
        .with_fetch(Esplora::new())
}

#[test]
fn every_view_verifies_against_a_fetched_chain() {
    let verifier = with_esplora();
    for (name, reserves) in VIEWS.into_iter().zip([&[][..], &[MERKLE, PROVISIONS], &[PROVISIONS]]) {
        let verdict = ON_CHAIN.verify(&verifier, &ON_CHAIN.read(name));
        assert_verified(&verdict, TOTAL_SAT, &[&ANCHORS, reserves].concat());
    }
}

#[test]
fn every_view_is_incomplete_with_no_input() {
    for name in VIEWS {
        let verdict = ON_CHAIN.verify(&Verifier::new(), &ON_CHAIN.read(name));
        assert_fails(&verdict, Incomplete, "anchor bitcoin", "no source for Bitcoin");
        assert_fails(&verdict, Incomplete, "anchor sigsum", "was not given");
    }
}

#[test]
fn every_view_is_rejected_with_a_satoshi_more() {
    for name in VIEWS {
        let raised = ON_CHAIN.changed(name, "/table/0/exposure/total_sat", tamper);
        assert_fails(&ON_CHAIN.verify(&with_esplora(), &raised), Rejected, "table", "");
    }
}

#[test]
fn an_altered_proof_is_rejected_by_its_own_adapter() {
    let verifier = with_esplora();
    for (name, pointer, check) in [
        ("public.json", "/anchors/1/proof/leaf_signature", "anchor sigsum"),
        ("public.json", "/anchors/2/proof/head/cosignatures/0/time_s", "anchor witnessed"),
        ("public.json", "/anchors/3/proof/mined/0/transaction", "anchor bitcoin"),
        ("public.json", "/anchors/4/proof/mined/0/header", "anchor taproot"),
        ("auditor.json", "/reserves/0/proofs/0/proof/domains/0/opening/all/seed", MERKLE),
        ("solvent.json", "/reserves/0/proofs/0/proof/claims/0/proof", PROVISIONS),
        ("solvent.json", "/reserves/0/proofs/0/proof/attestations/0/file", PROVISIONS),
    ] {
        let verdict = ON_CHAIN.verify(&verifier, &ON_CHAIN.changed(name, pointer, tamper));
        assert_fails(&verdict, Rejected, check, "");
    }
}

#[test]
fn headers_show_anchors_and_not_coins() {
    assert_verified(
        &ON_CHAIN.verify(&with_headers(), &ON_CHAIN.read("public.json")),
        TOTAL_SAT,
        &ANCHORS,
    );
    let verdict = ON_CHAIN.verify(&with_headers(), &ON_CHAIN.read("solvent.json"));
    assert_fails(&verdict, Incomplete, PROVISIONS, "headers alone cannot show");
}

#[test]
fn headers_are_held_against_the_callers_time() {
    let mut file = ON_CHAIN.read("headers");
    let tip: Header = deserialize(&file[file.len() - Header::SIZE..]).unwrap();
    let tomorrow = now().plus_days(1).unwrap();
    let time = tomorrow.to_unix().try_into().unwrap();
    let mut next = Header { prev_blockhash: tip.block_hash(), time, ..tip };
    while !next.target().is_met_by(next.block_hash()) {
        next.nonce += 1;
    }
    file.extend(serialize(&next));

    let verifier = with_headers().with_file("headers", file);
    let identity = read_identity(&ON_CHAIN.read("identity.json")).unwrap();
    let verify = |now| verifier.verify(&ON_CHAIN.read("public.json"), &identity, now);
    assert_fails(&verify(now()), Incomplete, "anchor bitcoin", "lies in the future");
    assert_verified(&verify(tomorrow), TOTAL_SAT, &ANCHORS);
}

#[test]
fn a_path_in_a_setting_is_not_read_from_the_disk_and_a_node_is_not_called() {
    let path = |name| ON_CHAIN.path(name).to_str().unwrap().to_owned();
    for (key, value, check, phrase) in [
        ("bitcoin.headers", path("headers"), "anchor bitcoin", "was not given"),
        ("sigsum.policy", path("sigsum.policy"), "anchor sigsum", "was not given"),
        ("tlog.source", path("treasury/anchors/tlog"), "anchor tlog", "was not given"),
        ("bitcoin.rpc", "node.invalid".to_owned(), "anchor bitcoin", "cannot call a node"),
    ] {
        let verifier = Verifier::new().with_setting(key, &value).unwrap();
        assert_fails(
            &ON_CHAIN.verify(&verifier, &ON_CHAIN.read("public.json")),
            Incomplete,
            check,
            phrase,
        );
    }
}

#[test]
fn a_supplied_policy_moves_the_sigsum_log() {
    let url = "https://log.invalid";
    let policy = String::from_utf8(ON_CHAIN.read("sigsum.policy")).unwrap().replace("LOG_URL", url);
    let verifier = add_headers(with_log_at(url)).with_setting("sigsum.policy", "policy").unwrap();
    let verdict =
        ON_CHAIN.verify(&verifier.with_file("policy", policy), &ON_CHAIN.read("public.json"));
    assert_verified(&verdict, TOTAL_SAT, &ANCHORS);
}

#[test]
fn damaged_inputs_leave_an_honest_view_incomplete() {
    for (place, check) in [
        ("headers".to_owned(), "anchor bitcoin"),
        (format!("{LOG_URL}/get-tree-head"), "anchor sigsum"),
        (format!("{LOG_URL}/get-leaves/0/3"), "anchor sigsum"),
    ] {
        let verifier = with_headers().with_file(place, "damaged");
        assert_fails(
            &ON_CHAIN.verify(&verifier, &ON_CHAIN.read("public.json")),
            Incomplete,
            check,
            "",
        );
    }
}

#[test]
fn a_server_that_fails_to_give_a_transaction_does_not_count_against_its_coin() {
    struct Failing(Esplora);

    impl Fetch for Failing {
        fn fetch(&self, place: &str) -> Result<Option<Cow<'_, [u8]>>> {
            if place.contains("/tx/") {
                Err(Error::rejected("too many requests"))
            } else {
                self.0.fetch(place)
            }
        }
    }

    let verifier = with_esplora().with_fetch(Failing(Esplora::new()));
    let verdict = ON_CHAIN.verify(&verifier, &ON_CHAIN.read("solvent.json"));
    assert_fails(&verdict, Incomplete, PROVISIONS, "too many requests");
}

#[test]
fn a_proof_that_travels_beside_the_view_must_be_supplied_and_be_the_attested_one() {
    let pointer = "/reserves/0/proofs/0/proof/attestations/0/file";
    let view = ON_CHAIN.changed("solvent.json", pointer, |file| *file = Value::Null);
    assert_fails(
        &ON_CHAIN.verify(&with_esplora(), &view),
        Incomplete,
        PROVISIONS,
        "is not in the view",
    );
    let asking = with_esplora().with_setting("provisions.proofs", "proofs").unwrap();
    assert_fails(&ON_CHAIN.verify(&asking, &view), Incomplete, PROVISIONS, "cannot read the proof");

    let name = "924be6e37478b8c4ac7c41a467de3b34eaebc97a8825ec003fed50cb92f09a50.proof";
    let mut proof = ON_CHAIN.read(&format!("treasury/provisions/{name}"));
    let verify = |proof: &[u8]| {
        ON_CHAIN.verify(&asking.clone().with_file(format!("proofs/{name}"), proof), &view)
    };
    assert_verified(&verify(&proof), TOTAL_SAT, &[PROVISIONS]);
    assert_fails(&verify(&proof[1..]), Incomplete, PROVISIONS, "fetch it again");
    proof[1000] ^= 1;
    assert_fails(&verify(&proof), Rejected, PROVISIONS, "");
}
