//! A `tlog` proof against a treasury that holds the log's key.

use std::fs;

use serde_json::json;
use tpl_anchor_ct::TLOG;
use tpl_core::ErrorKind::{Rejected, Unavailable};
use tpl_core::{Finality, LedgerId, Newer, Workspace};

use crate::server::Server;
use crate::tlog_publishing::treasury;
use crate::treasury::{
    Treasury, all_seen, assert_fails, assert_says, chain, commitments, finality, fork,
};

fn with_log(digests: &[tpl_core::Digest]) -> Treasury {
    let treasury = treasury();
    treasury.publish(digests).unwrap();
    treasury
}

fn source(treasury: &Treasury) -> (&str, &str) {
    ("source", treasury.folder().to_str().unwrap())
}

#[test]
fn a_proof_shows_every_entry_up_to_the_views_own_and_says_what_it_rests_on() {
    let treasury = with_log(&chain(9));
    for through in 1..=9 {
        let finding = treasury.view(&chain(9), through).verify(&[]).unwrap();
        assert_eq!(commitments(&finding), all_seen(&chain(through)));
        assert_eq!(finality(&finding), Finality::Final);
        assert_eq!(finding.newer, if through < 9 { Newer::Yes } else { Newer::Unknown });
        assert_eq!(finding.caveats, ["this log has no witness, so a fork would go unseen"]);
    }
}

#[test]
fn a_second_history_forced_into_the_log_cannot_hide_the_first() {
    let both = [chain(2), fork(2)[1..].to_vec()].concat();
    let treasury = with_log(&both);
    assert_eq!(commitments(&treasury.view(&chain(2), 2).verify(&[]).unwrap()), all_seen(&chain(2)));

    let second = treasury.view(&fork(2), 2);
    assert_eq!(commitments(&second.verify(&[]).unwrap()), all_seen(&both));
    let hidden = second.doctored(|proof| proof["entries"] = json!(fork(2)));
    assert_fails(hidden, Rejected, "not the start of the signed log");
}

#[test]
fn each_check_of_a_proof_catches_its_lie() {
    let view = with_log(&chain(5)).view(&chain(5), 3);
    let long_path = json!(vec![chain(1)[0]; 65]);
    for (pointer, lie, cause) in [
        ("/entries", json!([]), "shows 0 of 5"),
        ("/entries", json!(chain(6)), "shows 6 of 5"),
        ("/entries", json!(chain(3)[1..]), "not the start"),
        ("/entries", json!(fork(3)), "not the start"),
        ("/consistency", json!([]), "not the start"),
        ("/consistency", long_path, "not the start"),
        ("/head/size", json!(3), "not signed by the log's key"),
    ] {
        assert_fails(
            view.doctored(|proof| *proof.pointer_mut(pointer).unwrap() = lie),
            Rejected,
            cause,
        );
    }
}

#[test]
fn a_head_past_the_limit_is_rejected_even_if_it_is_signed() {
    let treasury = with_log(&chain(1));
    let root = tlog_tiles::record_hash(chain(1)[0].as_bytes());
    let text = format!("{}\n{}\n{root}\n", treasury.fact("origin"), i64::MAX);
    let signature = ed25519_dalek::Signer::sign(&treasury.key("log"), text.as_bytes());
    let huge = treasury.view(&chain(1), 1).doctored(|proof| {
        proof["head"]["size"] = json!(i64::MAX);
        proof["head"]["signature"] = json!(hex::encode(signature.to_bytes()));
    });
    assert_fails(huge, Rejected, "at most 100000 entries");

    let view = treasury.view(&chain(1), 1);
    let path = treasury.folder().join("checkpoint");
    let honest = fs::read_to_string(&path).unwrap();
    let line =
        signed_note::Signature::from_bytes(honest.lines().last().unwrap().as_bytes()).unwrap();
    let line = signed_note::Signature::new(line.name().into(), line.id(), signature.to_vec());
    fs::write(path, [text.as_bytes(), b"\n", &line.unwrap().to_bytes()].concat()).unwrap();
    assert_fails(view.verify(&[source(&treasury)]), Unavailable, "claims more than 100000 entries");
}

#[test]
fn a_proof_from_another_log_or_for_another_ledger_is_rejected() {
    let mut view = with_log(&chain(1)).view(&chain(1), 1);
    let other = Treasury::create(TLOG, "another key", &[]).unwrap();
    other.publish(&chain(1)).unwrap();
    let swapped = view.doctored(|proof| *proof = other.view(&chain(1), 1).proof);
    assert_fails(swapped, Rejected, "not signed by the log's key");
    view.ledger = LedgerId::from_bytes([8; 32]);
    assert_fails(view.verify(&[]), Rejected, "not signed by the log's key");
}

#[test]
fn a_binding_of_a_later_version_is_not_guessed_at() {
    let mut view = with_log(&chain(1)).view(&chain(1), 1);
    view.binding["version"] = json!(2);
    assert_fails(view.verify(&[]), Unavailable, "reads version 1");
}

#[test]
fn the_published_log_tells_whether_newer_entries_exist() {
    let treasury = with_log(&chain(2));
    let view = treasury.view(&chain(2), 2);
    let server = Server::of_folder(treasury.folder());
    for (length, newer) in [(2, Newer::No), (300, Newer::Yes)] {
        treasury.publish(&chain(length)).unwrap();
        assert_eq!(view.verify(&[source(&treasury)]).unwrap().newer, newer);
        assert_eq!(view.verify(&[("source", &format!("{}/", server.url()))]).unwrap().newer, newer);
    }
}

#[test]
fn a_view_from_a_private_fork_is_rejected_against_the_published_log() {
    let private = with_log(&fork(3));
    let longer = [fork(3), chain(4)[3..].to_vec()].concat();
    // The fork lies in the view's entries, after them, and past the end of the published copy.
    for (view, public) in [
        (private.view(&fork(3), 3), with_log(&chain(4))),
        (private.view(&fork(3), 1), with_log(&chain(3))),
        (with_log(&longer).view(&longer, 4), with_log(&chain(3))),
    ] {
        assert_fails(view.verify(&[source(&public)]), Rejected, "signed two histories");
    }
}

#[test]
fn a_copy_that_is_stale_damaged_or_missing_leaves_the_verdict_incomplete() {
    let view = with_log(&chain(2)).view(&chain(2), 2);
    assert_fails(view.verify(&[source(&with_log(&chain(1)))]), Unavailable, "it has 1 entries");
    assert_fails(view.verify(&[source(&treasury())]), Unavailable, "no checkpoint file");
    assert_fails(view.verify(&[("source", "ftp://127.0.0.1/log")]), Unavailable, "not a URL");
    assert_fails(view.verify(&[("policy", "file")]), Unavailable, "policy file file");
    let flood = Server::start(|_| (200, vec![b'x'; 2 << 20]));
    assert_fails(view.verify(&[("source", &flood.url())]), Unavailable, "failed 3 times");

    let note = fs::read_to_string(with_log(&chain(2)).folder().join("checkpoint")).unwrap();
    let bundle = |digests: Vec<tpl_core::Digest>| -> Vec<u8> {
        digests.iter().flat_map(|digest| [&[0, 32], &digest.as_bytes()[..]].concat()).collect()
    };
    for (path, content, cause) in [
        ("tile/entries/000.p/2", bundle(fork(2)), "do not match its signed head"),
        ("tile/entries/000.p/2", bundle(chain(1)), "not a bundle of 2"),
        ("checkpoint", note.replace("\n2\n", "\n1\n").into(), "not signed by the log's key"),
        ("checkpoint", note.replace("— t", "— x").into(), "lacks the log's signature"),
        ("checkpoint", note.replace("/v1/", "/v9/").into(), "that of another log"),
        ("checkpoint", b"<html>".to_vec(), "not a signed note"),
    ] {
        let copy = with_log(&chain(2));
        fs::write(copy.folder().join(path), content).unwrap();
        assert_fails(view.verify(&[source(&copy)]), Unavailable, cause);
    }
}

#[test]
fn each_of_a_ledgers_logs_picks_its_own_copy() {
    let (own, sibling) = (with_log(&chain(1)), Treasury::create(TLOG, "second log", &[]).unwrap());
    sibling.publish(&chain(2)).unwrap();
    let view = own.view(&chain(1), 1);
    assert_eq!(view.verify(&[source(&sibling), source(&own)]).unwrap().newer, Newer::No);
    let finding = view.verify(&[source(&sibling)]).unwrap();
    assert_eq!(finding.newer, Newer::Unknown);
    assert_says(&finding.caveats, "none was compared");
}
