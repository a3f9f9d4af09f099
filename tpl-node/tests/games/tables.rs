//! Cheating in a view's table.

use tpl_core::*;

use crate::forger::{Forgery, assert_all_caught};
use crate::treasury::*;

fn inflate(forgery: &mut Forgery<'_>) {
    let exposure = forgery.view.table[1].exposure.as_mut().unwrap();
    exposure.total = exposure.total.plus(Balance::from_sat(1)).unwrap();
}

/// The built-in policy `name`, as the second version of another.
fn as_version_2(forgery: &Forgery<'_>, name: &str) -> (PolicyText, Statement) {
    let mut other = Forgery::of(forgery.treasury, name).view;
    let text = PolicyText {
        name: forgery.view.policies[0].name.clone(),
        version: 2,
        ..other.policies.remove(0)
    };
    other.table[1].version = 2;
    (text, other.table.remove(1))
}

#[test]
fn a_table_that_is_not_the_committed_one_is_rejected() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.view("public"),
        &[
            ("period 2: the table or the policy is not what", inflate),
            ("period 1: the table or the policy is not what", |forgery| {
                forgery.view.table.swap(0, 1)
            }),
            ("period 1: the table or the policy is not what", |forgery| {
                forgery.view.policies[0].text.push('\n')
            }),
            ("period 1: the table or the policy is not what", |forgery| {
                forgery.view.policies[0].name = "regulator".parse().unwrap()
            }),
            ("does not list exactly the versions", |forgery| forgery.view.policies.clear()),
            ("does not list exactly the versions", |forgery| {
                forgery.view.policies.push(as_version_2(forgery, "public").0)
            }),
            ("does not list exactly the versions", |forgery| {
                let (text, _) = as_version_2(forgery, "public");
                forgery.view.policies.insert(0, text);
                forgery.view.table[0].version = 2;
                forgery.commit_table();
            }),
            // Each period by whichever policy flatters it.
            ("does not list exactly the versions of one policy", |forgery| {
                let (mut text, statement) = as_version_2(forgery, "public");
                text.name = "other".parse().unwrap();
                forgery.view.policies.push(text);
                forgery.view.table[1] = statement;
                forgery.commit_table();
            }),
        ],
    );
}

#[test]
fn an_omitted_period_is_rejected() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.view("public"),
        &[
            ("one statement for each of the periods 1 to 2", |forgery| {
                drop(forgery.view.table.remove(0))
            }),
            ("one statement for each of the periods 1 to 2", |forgery| {
                drop(forgery.view.table.pop())
            }),
            ("no checkpoints for the periods 1 to 2", |forgery| {
                drop(forgery.view.checkpoints.pop())
            }),
            ("no checkpoints for the periods 3 to 2", |forgery| {
                forgery.view.from = forgery.view.through.next()
            }),
        ],
    );
}

#[test]
fn a_view_of_fewer_periods_says_what_it_leaves_out() {
    let treasury = Treasury::toy();
    let mut forgery = Forgery::of(&treasury, "public");
    forgery.view.table.remove(0);
    forgery.view.from = forgery.view.through;
    assert_rests_on(&forgery.verdict(), "the periods through 2025-01-31 are not in this view");
    let mut forgery = Forgery::of(&treasury, "public");
    forgery.view.table.pop();
    forgery.view.through = forgery.view.from;
    assert_rests_on(
        &forgery.verdict(),
        "periods through 2025-02-28 are closed, but not in this view",
    );
}

#[test]
fn a_committed_table_must_fit_its_policy() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.view("public"),
        &[
            ("disagree on whether the total is shown", |forgery| {
                forgery.view.table[1].exposure = None;
                forgery.commit_table();
            }),
            ("period 2: ", |forgery| {
                forgery.view.table[1].rows =
                    Forgery::of(forgery.treasury, "regulator").view.table.remove(1).rows;
                forgery.commit_table();
            }),
            (r#"no slot for the proof "nothing""#, |forgery| {
                forgery.view.proof =
                    Proof::Proved { adapter: "nothing".parse().unwrap(), proof: Json::Null };
            }),
        ],
    );
}

#[test]
fn the_records_cannot_be_withheld_from_a_policy_that_shows_them() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.view("auditor"),
        &[
            ("holds records if it is a replayed one", |forgery| forgery.steps = None),
            ("holds records if it is a replayed one", |forgery| {
                forgery.view.proof = Proof::Committed
            }),
            ("disagree on whether the records are shown", |forgery| {
                (forgery.view.proof, forgery.steps) = (Proof::Committed, None)
            }),
            ("mixes versions of the policy", |forgery| {
                let (text, statement) = as_version_2(forgery, "public");
                forgery.view.policies.push(text);
                forgery.view.table[1] = statement;
                forgery.commit_table();
            }),
        ],
    );
}

/// A treasury can commit to a false total from the start. That is what `committed` leaves open, and
/// the verdict says so. Anyone who replays those checkpoints finds it.
#[test]
fn an_inflated_total_that_was_committed_fails_every_replay() {
    let treasury = Treasury::toy();
    let mut public = Forgery::of(&treasury, "public");
    inflate(&mut public);
    public.commit_table();
    assert_rests_on(&public.verdict(), "the treasury's word");

    let mut auditor = Forgery::of(&treasury, "auditor");
    (auditor.view.checkpoints, auditor.view.anchors) =
        (public.view.checkpoints, public.view.anchors);
    auditor.assert_rejected(
        "the slot \"policy/public\" of checkpoint 2 does not follow from the records",
    );
}
