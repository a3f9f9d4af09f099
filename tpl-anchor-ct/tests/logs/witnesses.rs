//! A `tlog` with witnesses that fail, lie or are too few.

use std::fs;

use serde_json::{Value, json};
use tpl_anchor_ct::TLOG;
use tpl_core::ErrorKind::{Invalid, Rejected};
use tpl_core::Finality::{Final, Provisional};
use tpl_core::{Keeper, Timestamp, Workspace};

use crate::fake_witness::{FakeWitness, TIME_S};
use crate::treasury::{Treasury, assert_fails, assert_says, chain, finality, published, with_file};

fn policy(witnesses: &[FakeWitness; 3], need: usize) -> String {
    let lines: String = witnesses.iter().map(|witness| witness.line.as_str()).collect();
    format!("{lines}group most {need} a b c\nquorum most\n")
}

fn witnessed(need: usize) -> (Treasury, [FakeWitness; 3]) {
    let witnesses = ["a", "b", "c"].map(FakeWitness::start);
    (Treasury::with_policy(TLOG, &policy(&witnesses, need), &[]).unwrap(), witnesses)
}

#[test]
fn a_verdict_names_the_cosigners_and_how_many_a_fork_would_take() {
    for (need, caveat) in [
        (3, r#"calls "a", "b", "c" and may hold itself; a fork would go unseen if 3 of the 3"#),
        (2, "a fork would go unseen if 1 of the 3"),
        (1, "a fork could go unseen even if all are honest"),
    ] {
        let (treasury, _witnesses) = witnessed(need);
        treasury.publish(&chain(1)).unwrap();
        let source = ("source", treasury.folder().to_str().unwrap());
        assert_says(&treasury.view(&chain(1), 1).verify(&[source]).unwrap().caveats, caveat);
    }
}

#[test]
fn witnesses_count_only_if_the_verifiers_own_quorum_is_met_and_stops_a_fork() {
    let (treasury, witnesses) = witnessed(2);
    witnesses[2].answer(404, "");
    treasury.publish(&chain(1)).unwrap();
    let view = treasury.view(&chain(1), 1);
    let under =
        |policy: String| with_file(policy, |path| view.verify(&[("policy", path)])).unwrap();
    assert_eq!(view.verify(&[]).unwrap().keeper, Keeper::Unpinned);

    let pinned = under(policy(&witnesses, 2));
    let time = Timestamp::from_unix(TIME_S.cast_signed()).ok();
    assert_eq!((pinned.keeper, pinned.sightings[0].time), (Keeper::Pinned, time));
    assert_says(&pinned.caveats, r#"cosigned by "a", "b" of your own policy"#);

    // The treasury gives its own key the name of a witness that the verifier trusts.
    let namesake =
        FakeWitness::start("real").line.replace("witness real", "witness a") + "quorum a";
    for weak in [policy(&witnesses, 3), policy(&witnesses, 1), "quorum none".to_owned(), namesake] {
        let finding = under(weak);
        assert_eq!(finding.keeper, Keeper::Unpinned);
        assert_says(&finding.caveats, "meets no quorum of your tlog.policy");
        assert_says(&finding.caveats, "may hold itself");
    }
}

#[test]
fn no_character_of_a_tlog_proof_can_change_and_no_field_can_be_added() {
    let (treasury, witnesses) = witnessed(2);
    witnesses[2].answer(404, "");
    treasury.publish(&chain(3)).unwrap();
    treasury.view(&chain(3), 2).assert_no_change_passes();
}

#[test]
fn entries_are_provisional_while_too_few_witnesses_answer_and_earlier_ones_stay_final() {
    let (treasury, witnesses) = witnessed(2);
    treasury.publish(&chain(1)).unwrap();
    witnesses[0].answer(503, "maintenance \u{1b}[2J");
    witnesses[1].answer(404, "unknown log");
    let status = treasury.publish(&chain(2)).unwrap();
    assert_eq!(published(&status), [(1, Final), (2, Provisional)]);
    assert_says(&status.notes, r#"failed 3 times: HTTP 503 "maintenance \u{1b}[2J""#);
    assert_says(&status.notes, &treasury.fact("verifier_key"));
    assert_eq!(finality(&treasury.view(&chain(2), 1).verify(&[]).unwrap()), Final);
    let short = treasury.view(&chain(2), 2).verify(&[]).unwrap();
    assert_eq!(finality(&short), Provisional);
    assert_says(&short.caveats, "lacks a quorum of witnesses: 1 of 3");

    // The third witness's cosignature is kept from the earlier try.
    witnesses.iter().for_each(|witness| witness.answer(400, ""));
    witnesses[1].recover();
    assert_eq!(published(&treasury.publish(&chain(2)).unwrap()), [(1, Final), (2, Final)]);
}

#[test]
fn a_false_or_endless_answer_from_a_witness_counts_for_nothing() {
    let (treasury, witnesses) = witnessed(1);
    treasury.publish(&chain(1)).unwrap();
    let note = fs::read_to_string(treasury.folder().join("checkpoint")).unwrap();
    witnesses[0].answer(200, note.split_once("\n\n").unwrap().1);
    witnesses[1].answer(409, "1\n");
    witnesses[2].answer(409, "many\n");
    let status = treasury.publish(&chain(2)).unwrap();
    assert_eq!(published(&status), [(1, Final), (2, Provisional)]);
    for note in ["a answered without a true cosignature", "b keeps changing", "c answered HTTP 409"]
    {
        assert_says(&status.notes, note);
    }
}

#[test]
fn a_refusal_stops_publishing_unless_the_quorum_is_met_without_that_witness() {
    let (treasury, witnesses) = witnessed(2);
    witnesses[0].answer(409, "9\n");
    assert_says(&treasury.publish(&chain(1)).unwrap().notes, "it has cosigned 9 entries");
    witnesses[1].answer(422, "");
    assert_fails(treasury.publish(&chain(2)), Rejected, "witness a refuses");
    assert_eq!(published(&treasury.anchor().status(&chain(2)).unwrap()), [(1, Final)]);
}

#[test]
fn cosignatures_cannot_be_repeated_borrowed_or_forged_into_a_quorum() {
    let (treasury, _witnesses) = witnessed(2);
    treasury.publish(&chain(1)).unwrap();
    let earlier = treasury.view(&chain(1), 1).proof["head"]["cosignatures"].clone();
    treasury.publish(&chain(2)).unwrap();
    let view = treasury.view(&chain(2), 2);
    let [first, second] = [0, 1].map(|index| view.proof["head"]["cosignatures"][index].clone());
    let mut stranger = second.clone();
    stranger["witness"] = json!("ff".repeat(32));
    let with = |list: Value| view.doctored(|proof| proof["head"]["cosignatures"] = list);

    assert_eq!(finality(&with(json!([first])).unwrap()), Provisional);
    assert_fails(with(json!([first, first])), Rejected, "repeat a witness");
    assert_fails(with(json!([second, first])), Rejected, "out of order");
    assert_fails(with(json!([first, stranger])), Rejected, "outside the quorum");
    assert_fails(with(earlier), Rejected, "is false");
}

#[test]
fn an_identity_that_lists_one_key_under_two_names_is_refused() {
    let (treasury, _witnesses) = witnessed(2);
    treasury.publish(&chain(1)).unwrap();
    let mut view = treasury.view(&chain(1), 1);
    let members = &mut view.binding["quorum"]["group"]["members"];
    members[1]["witness"]["key"] = members[0]["witness"]["key"].clone();
    assert_fails(view.verify(&[]), Invalid, "repeats another witness's key");
}

#[test]
fn witnesses_can_move_but_the_quorum_cannot_change() {
    let (treasury, old) = witnessed(2);
    old.iter().for_each(|witness| witness.answer(404, ""));
    let binding = treasury.publish(&chain(1)).unwrap().binding;
    let moved = ["a", "b", "c"].map(FakeWitness::start);
    let configure =
        |need| with_file(policy(&moved, need), |path| treasury.configure(&[("policy", path)]));
    assert_fails(configure(1), Invalid, "only their URLs can change");
    configure(2).unwrap();
    let status = treasury.publish(&chain(1)).unwrap();
    assert_eq!((published(&status), status.binding), (vec![(1, Final)], binding));
}
