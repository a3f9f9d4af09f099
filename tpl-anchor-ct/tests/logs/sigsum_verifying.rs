//! A `sigsum` proof against a treasury that holds the submitter's key, and a log that helps it.

use serde_json::json;
use tpl_core::ErrorKind::{Rejected, Unavailable};
use tpl_core::{Finality, Keeper, Newer};

use crate::fake_sigsum::{FakeSigsum, leaf, public_key, publish_and_collect};
use crate::treasury::{
    View, all_seen, assert_fails, assert_says, chain, commitments, finality, fork, with_file,
};

/// A log that holds `chain(2)`'s last digest and then `fork(2)`'s, with the view of each.
fn two_histories() -> (FakeSigsum, View, View) {
    let sigsum = FakeSigsum::start();
    let (first, second) = (sigsum.treasury(), sigsum.treasury());
    sigsum.log().push_strangers(1);
    publish_and_collect(&first, &chain(2));
    sigsum.log().push(leaf(&second.key("submitter"), &fork(2)[1]));
    assert_fails(second.publish(&fork(2)), Rejected, "not a checkpoint of this ledger");
    (sigsum, first.view(&chain(2), 2), second.view(&fork(2), 2))
}

#[test]
fn the_scan_finds_the_ledgers_leaves_among_others_and_knows_of_newer_ones() {
    let sigsum = FakeSigsum::start();
    let (treasury, chain) = (sigsum.treasury(), chain(4));
    for length in [1, 3, 4] {
        sigsum.log().push_strangers(400);
        publish_and_collect(&treasury, &chain[..length]);
    }
    let older = treasury.view(&chain, 2).verify(&[]).unwrap();
    assert_eq!(commitments(&older), all_seen(&[chain[0], chain[2]]));
    assert_eq!((older.newer, older.sightings[1].place.as_str()), (Newer::Yes, "Sigsum leaf 801"));
    assert_says(&older.caveats, "all 1203 leaves");
    assert_eq!(treasury.view(&chain, 4).verify(&[]).unwrap().newer, Newer::No);
    sigsum.log().witness_down = true;
    let finding = treasury.view(&chain, 4).verify(&[]).unwrap();
    assert_eq!((finding.newer, finality(&finding)), (Newer::Unknown, Finality::Final));
}

#[test]
fn the_history_logged_second_shows_a_leaf_that_its_view_cannot_explain() {
    let (_sigsum, first, second) = two_histories();
    assert_eq!(commitments(&first.verify(&[]).unwrap()), [Some(chain(2)[1])]);
    assert_eq!(commitments(&second.verify(&[]).unwrap()), [None, Some(fork(2)[1])]);
}

#[test]
fn a_log_cannot_hide_the_first_history_from_the_scan() {
    let (sigsum, _, second) = two_histories();
    sigsum.log().leaves[1] = vec![0; 128];
    assert_fails(second.verify(&[]), Unavailable, "do not match its signed head");
}

#[test]
fn a_log_that_shows_the_verifier_another_tree_is_caught_forking() {
    let (_sigsum, _, second) = two_histories();
    let other_face = FakeSigsum::start();
    let verify = || with_file(other_face.policy(), |path| second.verify(&[("policy", path)]));
    other_face.log().push_strangers(2);
    assert_fails(verify(), Unavailable, "it has 2 leaves, but the proof is for 3");
    other_face.log().push(leaf(&other_face.treasury().key("submitter"), &fork(2)[1]));
    assert_fails(verify(), Rejected, "the Sigsum log has forked");
}

#[test]
fn a_log_cannot_frame_a_ledger_with_a_leaf_that_the_key_did_not_sign() {
    let sigsum = FakeSigsum::start();
    let treasury = sigsum.treasury();
    let mut forged = leaf(&treasury.key("submitter"), &fork(1)[0]);
    forged[0] ^= 1;
    sigsum.log().push(forged);
    publish_and_collect(&treasury, &chain(1));
    assert_eq!(commitments(&treasury.view(&chain(1), 1).verify(&[]).unwrap()), all_seen(&chain(1)));
}

#[test]
fn each_check_of_a_sigsum_proof_catches_its_lie() {
    let (_sigsum, first, second) = two_histories();
    for (pointer, lie, cause) in [
        ("/leaf_signature", first.proof["leaf_signature"].clone(), "not the ledger's signature"),
        ("/leaf_index", json!(0), "not in the log's head"),
        ("/path", json!([]), "not in the log's head"),
        ("/head", first.proof["head"].clone(), "not in the log's head"),
        ("/head/size", json!(4), "not signed by the log's key"),
        ("/head/cosignatures/0/time_s", json!(1), "the cosignature of \"w1\" is false"),
    ] {
        assert_fails(
            second.doctored(|proof| *proof.pointer_mut(pointer).unwrap() = lie),
            Rejected,
            cause,
        );
    }
    let stripped = first.doctored(|proof| proof["head"]["cosignatures"] = json!([])).unwrap();
    assert_eq!(finality(&stripped), Finality::Provisional);
}

#[test]
fn no_character_of_a_sigsum_proof_can_change_and_no_field_can_be_added() {
    let (_sigsum, first, _) = two_histories();
    first.assert_no_change_passes();
}

#[test]
fn without_the_log_the_verdict_is_incomplete() {
    let (sigsum, first, _) = two_histories();
    let forged = format!("size=3\nroot_hash={0}\nsignature={0}{0}\n", "00".repeat(32));
    for (status, body, cause) in
        [(404, "", "if the log has moved"), (200, &forged, "not signed by")]
    {
        sigsum.log().forced = Some(("/get-tree-head", status, body.to_owned()));
        assert_fails(first.verify(&[]), Unavailable, cause);
    }
}

#[test]
fn a_verifiers_own_policy_adds_a_quorum_and_must_name_the_pinned_log() {
    let (sigsum, first, _) = two_histories();
    let under = |old: &str, new: &str| {
        let [old, new] = [old, new].map(|name| hex::encode(public_key(name)));
        with_file(sigsum.policy().replace(&old, &new), |path| first.verify(&[("policy", path)]))
    };
    assert_eq!(finality(&under("witness", "unlisted witness").unwrap()), Finality::Final);
    let finding = under("witness", "absent witness").unwrap();
    assert_eq!(finality(&finding), Finality::Provisional);
    assert_says(&finding.caveats, "lacks the quorum of your sigsum.policy");
    assert_fails(under("log", "another log"), Unavailable, "lists the identity's log");
    assert_fails(first.verify(&[("wait", "1")]), Unavailable, "is for `tpl anchor add`");
}

#[test]
fn a_log_that_only_the_identity_names_takes_no_caveat_away() {
    let (sigsum, first, _) = two_histories();
    let under =
        |policy: String| with_file(policy, |path| first.verify(&[("policy", path)])).unwrap();
    let (unpinned, pinned) = (first.verify(&[]).unwrap(), under(sigsum.policy()));
    assert_eq!([unpinned.keeper, pinned.keeper], [Keeper::Unpinned, Keeper::Pinned]);
    assert_says(&unpinned.caveats, "the treasury may run this log itself");
    assert!(pinned.sightings[0].time.is_some());
    assert!(![unpinned.caveats, pinned.caveats].concat().concat().contains("127.0.0.1"));
    let no_quorum = sigsum.policy().replace("\nquorum ", "\nquorum none\n# ");
    assert_eq!(under(no_quorum).keeper, Keeper::Unpinned);
}

#[test]
fn a_log_that_only_the_view_names_is_not_contacted_but_the_proof_is_still_checked() {
    let (_sigsum, mut view, _) = two_histories();
    let unlisted = |view: &View| view.check(tpl_core::AnchorBackend::verify_unlisted, &[]);
    assert_fails(unlisted(&view), Unavailable, "is not contacted");
    view.proof["leaf_index"] = json!(0);
    assert_fails(unlisted(&view), Rejected, "not in the log's head");
}

#[test]
fn a_log_past_the_limit_is_not_read() {
    let (sigsum, first, _) = two_histories();
    sigsum.log().claimed_size = Some(50_000_001);
    assert_fails(first.verify(&[]), Unavailable, "more than 50000000 leaves");
}

#[test]
fn a_log_that_fails_once_is_not_accused_of_a_fork() {
    let (sigsum, first, _) = two_histories();
    sigsum.log().hiccup = true;
    assert_fails(first.verify(&[]), Unavailable, "get-leaves/0/2 gave");
}

#[test]
fn a_binding_of_a_later_version_is_neither_verified_nor_called_a_lie() {
    let (_sigsum, mut view, _) = two_histories();
    view.binding["version"] = json!(2);
    assert_fails(view.verify(&[]), Unavailable, "reads version 1");
}
