//! Keeping two histories, and cheating with anchors.

use std::io::Cursor;

use tpl_core::*;

use crate::forger::{Forgery, assert_all_caught};
use crate::treasury::*;

/// A ledger that shares the toy's identity and January, and has a richer February.
fn fork() -> Treasury {
    let fork = Treasury::new();
    fork.append(&[("2025-01-01", "external", "cold", 900)]);
    fork.close("2025-01-31");
    fork.close("2025-02-28");
    fork
}

#[test]
fn of_two_histories_anchored_in_one_log_the_second_never_verifies() {
    let (first, second) = (Treasury::toy(), fork());
    assert_eq!(first.identity(), second.identity());
    let handed_out = first.view("public");

    let mut forgery = Forgery::of(&second, "public");
    let refusal = first.log.open().publish(&second.chain()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Rejected, "{refusal}");
    first.log.open().publish(&[first.chain(), second.chain()].concat()).unwrap();
    forgery.take_proof_from(&first.log, forgery.view.through);
    forgery.assert_rejected("the ledger has anchored another history");
    assert_eq!(first.verify(&handed_out).outcome(), Outcome::Verified);
}

#[test]
fn a_log_without_a_witness_can_be_forked_and_the_verdict_says_so() {
    assert_rests_on(&Treasury::toy().verify(&fork().view("public")), "a fork would go unseen");
}

#[test]
fn an_anchor_of_a_later_checkpoint_covers_the_earlier_ones() {
    let treasury = Treasury::toy();
    let mut forgery = Forgery::of(&treasury, "public");
    let log = Log::new(forgery.suite().ledger());
    log.open().publish(&forgery.chain()[1..]).unwrap();
    forgery.take_proof_from(&log, forgery.view.through);
    forgery.view.table.pop();
    forgery.view.through = forgery.view.from;
    assert_rests_on(
        &forgery.verdict(),
        "periods through 2025-02-28 are closed, but not in this view",
    );
}

#[test]
fn a_proof_must_be_from_the_identitys_anchor_and_reach_the_views_end() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.view("public"),
        &[
            ("shows no anchor of checkpoint 2", |forgery| {
                let log = Log::new(forgery.suite().ledger());
                log.open().publish(&forgery.chain()[..1]).unwrap();
                forgery.take_proof_from(&log, CheckpointNumber::FIRST);
            }),
            ("is not the one that the identity lists", |forgery| {
                forgery.view.anchors[0].binding.place = Json::Null
            }),
            ("is not the one that the identity lists", |forgery| {
                forgery.view.anchors[0].binding.name = "other".parse().unwrap()
            }),
            ("two proofs from the anchor \"tlog\"", |forgery| {
                forgery.view.anchors.push(forgery.view.anchors[0].clone())
            }),
            ("more than 16 anchors", |forgery| {
                forgery.view.anchors = vec![forgery.view.anchors[0].clone(); 17]
            }),
        ],
    );
}

#[test]
fn without_an_anchor_a_view_is_incomplete() {
    let treasury = Treasury::toy();
    let mut forgery = Forgery::of(&treasury, "public");
    let bare = Identity::new(treasury.identity().genesis().clone(), Terms::default());
    assert_stopped(
        &verify(&bare, &forgery.file()),
        Outcome::Incomplete,
        "the identity lists no anchor",
    );
    forgery.view.anchors.clear();
    assert_stopped(&forgery.verdict(), Outcome::Incomplete, "the view has no proof from it");
}

/// An anchor whose proof is the fault to inject.
struct Faulty;

impl AnchorBackend for Faulty {
    fn create(&self, _: &dyn Workspace, _: &Settings) -> Result<()> {
        Ok(())
    }

    fn open<'a>(&self, _: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
        Err(Error::invalid("this anchor only verifies"))
    }

    fn verify(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
        let (commitment, finality) = match claim.proof.parse::<String>()?.as_str() {
            "final" => (claim.chain.last().copied(), Finality::Final),
            "shallow" => (claim.chain.last().copied(), Finality::Provisional),
            "foreign" => (None, Finality::Final),
            _ => return Err(Error::unavailable("the node is down")),
        };
        let sightings = vec![Sighting::new(commitment, "block 7".to_owned(), finality)];
        Ok(AnchorFinding::new(sightings, Newer::Yes, Vec::new()))
    }
}

#[test]
fn a_second_anchor_counts_only_under_an_identity_that_lists_it() {
    let treasury = Treasury::toy();
    let binding = AnchorBinding {
        name: "second".parse().unwrap(),
        adapter: "faulty".parse().unwrap(),
        place: Json::Null,
    };
    let first_published = treasury.identity();
    treasury.change_terms(|terms| terms.anchors.push(binding.clone()));
    let faulty = Adapter::new("faulty", "", Seam::Anchor(&Faulty));
    let with_faulty = Registry::new(registry().adapters().iter().copied().chain([faulty])).unwrap();
    let file = |fault: &str| {
        let mut forgery = Forgery::of(&treasury, "public");
        forgery
            .view
            .anchors
            .push(AnchorProof { binding: binding.clone(), proof: Json::Text(fault.to_owned()) });
        forgery.file()
    };
    let verdict = |identity: &Identity, fault: &str| {
        Verifier::new(&with_faulty, Some(identity), &Settings::default(), now())
            .verify(Cursor::new(file(fault)))
    };

    assert_rests_on(
        &verdict(&treasury.identity(), "final"),
        "anchor faulty, which the treasury calls \"second\": newer checkpoints",
    );
    assert_stopped(
        &verdict(&treasury.identity(), "shallow"),
        Outcome::Incomplete,
        "not final yet: block 7",
    );
    assert_stopped(&verdict(&treasury.identity(), "down"), Outcome::Incomplete, "the node is down");
    assert_stopped(
        &verdict(&treasury.identity(), "foreign"),
        Outcome::Rejected,
        "the commitment in block 7",
    );

    assert_rests_on(&verdict(&first_published, "final"), "counts for nothing");
    assert_rests_on(
        &verdict(&first_published, "down"),
        "not checked in full, and counts for nothing",
    );
    assert_stopped(
        &verdict(&first_published, "foreign"),
        Outcome::Rejected,
        "the commitment in block 7",
    );
    assert_stopped(
        &verify(&first_published, &file("final")),
        Outcome::Incomplete,
        "this build has no anchor adapter",
    );
}
