//! Publishing to a Sigsum log that stalls, fails or lies.

use std::fs;

use tpl_anchor_ct::{SIGSUM, verify_sigsum_proof};
use tpl_core::ErrorKind::{Invalid, Rejected, Unavailable};
use tpl_core::Finality::{Final, Pending, Provisional};
use tpl_core::{CheckpointNumber, Workspace};

use crate::fake_sigsum::{FakeSigsum, leaf, publish_and_collect};
use crate::treasury::{
    Treasury, assert_fails, assert_says, chain, finality, fork, published, with_file,
};

#[test]
fn a_leaf_goes_from_pending_through_provisional_to_final() {
    let sigsum = FakeSigsum::start();
    let treasury = sigsum.treasury();
    sigsum.log().witness_down = true;
    assert_eq!(published(&treasury.publish(&chain(2)).unwrap()), [(2, Pending)]);
    assert_eq!(treasury.anchor().prove(&chain(2), CheckpointNumber::FIRST).unwrap(), None);

    let status = treasury.publish(&chain(2)).unwrap();
    assert_eq!(published(&status), [(2, Provisional)]);
    assert_says(&status.notes, "no cosigned proof yet");
    assert_eq!(finality(&treasury.view(&chain(2), 2).verify(&[]).unwrap()), Provisional);
    assert!(!treasury.folder().join("checkpoint-2.proof").exists());

    sigsum.log().witness_down = false;
    assert_eq!(published(&treasury.publish(&chain(2)).unwrap()), [(2, Final)]);
    assert_eq!(finality(&treasury.view(&chain(2), 1).verify(&[]).unwrap()), Final);
    assert_eq!(sigsum.log().leaves.len(), 1);
}

#[test]
fn a_later_checkpoint_waits_until_the_earlier_one_is_in_the_log() {
    let sigsum = FakeSigsum::start();
    let treasury = sigsum.treasury();
    sigsum.log().stalled = true;
    treasury.publish(&chain(1)).unwrap();
    sigsum.log().stalled = false;
    assert_eq!(published(&treasury.publish(&chain(2)).unwrap()), [(1, Pending)]);
    treasury.configure(&[("wait", "30")]).unwrap();
    assert_eq!(published(&treasury.publish(&chain(2)).unwrap()), [(1, Final), (2, Final)]);
}

#[test]
fn whichever_save_fails_publishing_again_ends_in_one_leaf_and_a_proof() {
    for (saves, stored) in (0..4).flat_map(|saves| [(saves, false), (saves, true)]) {
        let sigsum = FakeSigsum::start();
        let treasury = sigsum.treasury();
        treasury.failing_save.set(Some((saves, stored)));
        assert!((0..2).any(|_| treasury.publish(&chain(1)).is_err()));
        assert_eq!(published(&publish_and_collect(&treasury, &chain(1))), [(1, Final)]);
        treasury.view(&chain(1), 1).verify(&[]).unwrap();
        assert_eq!(sigsum.log().leaves.len(), 1);
    }
}

#[test]
fn a_restored_backup_finds_its_leaves_again_and_will_not_log_another_history() {
    let sigsum = FakeSigsum::start();
    publish_and_collect(&sigsum.treasury(), &chain(2));
    assert_eq!(published(&sigsum.treasury().publish(&chain(2)).unwrap()), [(2, Final)]);
    let refused = sigsum.treasury().publish(&fork(2));
    assert_fails(
        refused,
        Rejected,
        "leaf 0 is signed by this anchor's key, but is not a checkpoint",
    );
    assert_eq!(sigsum.log().leaves.len(), 1);
}

#[test]
fn a_log_that_fails_or_lies_is_reported_and_its_proof_is_not_kept() {
    let wrong_path = format!("leaf_index=1\nnode_hash={}\n", "00".repeat(32));
    for (path, status, body, cause) in [
        ("/get-tree-head", 502, "", "failed 3 times: HTTP 502"),
        ("/get-tree-head", 301, "", "gave HTTP 301"),
        ("/get-tree-head", 200, "size=x", "the tree head is malformed"),
        ("/get-leaves", 200, "", "list of leaves from 1 is malformed"),
        ("/get-inclusion-proof", 200, &wrong_path, "not in the log's head"),
        ("/add-leaf", 429, "slow down", "see the setting `token_domain`"),
    ] {
        let sigsum = FakeSigsum::start();
        let treasury = sigsum.treasury();
        sigsum.log().push_strangers(1);
        treasury.publish(&[]).unwrap();
        sigsum.log().forced = Some((path, status, body.to_owned()));
        let outcome = treasury.publish(&chain(1)).and_then(|_| treasury.publish(&chain(1)));
        assert_fails(outcome, Unavailable, cause);
        assert_eq!(treasury.anchor().prove(&chain(1), CheckpointNumber::FIRST).unwrap(), None);
        sigsum.log().forced = None;
        assert_eq!(published(&publish_and_collect(&treasury, &chain(1))), [(1, Final)]);
    }
}

#[test]
fn a_log_can_move_but_not_shrink_or_change_its_quorum() {
    let (old, new) = (FakeSigsum::start(), FakeSigsum::start());
    let treasury = old.treasury();
    let binding = publish_and_collect(&treasury, &chain(1)).binding;
    let configure =
        |policy: String| with_file(policy, |path| treasury.configure(&[("policy", path)]));
    assert_fails(
        configure(new.policy().replace("quorum w1", "quorum none")),
        Invalid,
        "only the log's URL",
    );
    configure(new.policy()).unwrap();
    assert_fails(treasury.publish(&chain(2)), Unavailable, "it has 0 leaves, but once had 1");
    new.log().push(leaf(&treasury.key("submitter"), &chain(1)[0]));
    let status = publish_and_collect(&treasury, &chain(2));
    assert_eq!((published(&status), status.binding), (vec![(1, Final), (2, Final)], binding));
}

#[test]
fn the_token_goes_to_the_log_and_the_operator_is_told_the_dns_record() {
    let sigsum = FakeSigsum::start();
    let settings = [("token_domain", "Treasury.example."), ("wait", "0")];
    let treasury = Treasury::with_policy(SIGSUM, &sigsum.policy(), &settings).unwrap();
    let key = hex::encode(treasury.key("rate-limit").verifying_key());
    let record = format!("_sigsum_v1.treasury.example. IN TXT \"{key}\"");
    assert_says(&treasury.publish(&chain(1)).unwrap().notes, &record);
    assert!(sigsum.log().last_token.as_ref().unwrap().starts_with("treasury.example "));
    treasury.configure(&[("token_domain", "")]).unwrap();
    treasury.publish(&chain(2)).unwrap();
    assert_eq!(sigsum.log().last_token, None);
}

#[test]
fn an_exported_proof_passes_the_sigsum_crate_and_ours_only_for_its_own_message() {
    let sigsum = FakeSigsum::start();
    let treasury = sigsum.treasury();
    sigsum.log().push_strangers(5);
    publish_and_collect(&treasury, &chain(1));
    let proof = fs::read_to_string(treasury.folder().join("checkpoint-1.proof")).unwrap();
    let (policy, message) = (sigsum.policy(), *chain(1)[0].as_bytes());
    let key = treasury.key("submitter").verifying_key().to_bytes();

    let theirs = sigsum::SigsumSignature::from_ascii(&proof).unwrap();
    sigsum::verify(
        &message.into(),
        &theirs,
        &[key.into()],
        &sigsum::Policy::parse(&policy).unwrap(),
    )
    .unwrap();
    verify_sigsum_proof(&policy, &key, &message, &proof).unwrap();

    assert_fails(
        verify_sigsum_proof(&policy, &key, &[0; 32], &proof),
        Rejected,
        "not the submitter's signature",
    );
    assert_fails(
        verify_sigsum_proof(&policy, &[1; 32], &message, &proof),
        Rejected,
        "another submitter",
    );
    assert_fails(
        verify_sigsum_proof("quorum none", &key, &message, &proof),
        Rejected,
        "not in the policy",
    );
    let bare: String =
        proof.split_inclusive('\n').filter(|line| !line.starts_with("cosignature")).collect();
    for (proof, cause) in [
        (bare.as_str(), "lacks a quorum"),
        (proof.rsplit_once("\nleaf_index").unwrap().0, "not in the log's head"),
        (&proof.replace("version=2", "version=1"), "not a Sigsum proof of version 2"),
    ] {
        assert_fails(verify_sigsum_proof(&policy, &key, &message, proof), Rejected, cause);
    }
}
