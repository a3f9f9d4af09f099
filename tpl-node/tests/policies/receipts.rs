//! Receipts that a view shows apart from the log: of listed events, and of events logged before a replay.

use tpl_core::*;

use crate::books::draft;
use crate::forger::{Forgery, assert_all_caught};
use crate::treasury::{PROVIDER, STRANGER, Treasury, assert_rests_on, now};

fn batched() -> Treasury {
    Treasury::with("Toy", HashAlgorithm::Blake3, "ed25519", "hash-chain-batched")
}

fn cited<'a>(forgery: &'a mut Forgery<'_>) -> &'a mut CitedReceipt {
    &mut forgery.view.receipts[0].receipts[1]
}

fn relist(forgery: &mut Forgery<'_>, column: &str, value: Json) {
    let row = forgery.view.table[0].rows.iter_mut().find(|row| row.section == "events").unwrap();
    row.cells.insert(column.to_owned(), value);
    forgery.commit_table();
}

fn excerpt<'a>(forgery: &'a mut Forgery<'_>) -> &'a mut Excerpt {
    let Step::Earlier(excerpt) = &mut forgery.steps()[0] else { unreachable!() };
    excerpt
}

/// `per_month` events in each of three months, all logged before the first close and out of order.
fn imported(treasury: Treasury, per_month: usize) -> Treasury {
    let line = |index: usize| {
        format!(
            "{index} 2025-0{}-{:02} external cold {}",
            index / 7 % 3 + 1,
            index % 28 + 1,
            index + 1
        )
    };
    treasury.log_drafts((0..3 * per_month).map(|index| draft(&line(index))));
    ["2025-01-31", "2025-02-28", "2025-03-31"].iter().for_each(|day| treasury.close(day));
    treasury
}

#[test]
fn a_listed_event_needs_its_signed_receipt_in_the_committed_log() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.view("board"),
        &[
            ("exactly one receipt for each listed event", |forgery| forgery.view.receipts.clear()),
            ("exactly one receipt for each listed event", |forgery| {
                drop(forgery.view.receipts[0].receipts.pop())
            }),
            ("not the one that checkpoint 1 commits to", |forgery| {
                forgery.view.receipts[0].log.tree.size += 1
            }),
            ("not the one that its receipt signs", |forgery| {
                relist(forgery, "amount_sat", Json::Integer(1))
            }),
            ("not the one that its receipt signs", |forgery| {
                relist(forgery, "time", Json::Text("2025-01-01T00:00:00Z".to_owned()))
            }),
            ("not the one that its receipt signs", |forgery| {
                cited(forgery).metadata = Digest::default()
            }),
            ("does not lead to the root", |forgery| relist(forgery, "position", Json::Integer(9))),
            ("does not lead to the root", |forgery| cited(forgery).path[0] = Digest::default()),
            ("does not lead to the root", |forgery| {
                cited(forgery).receipt.attestation = Bytes::default()
            }),
            ("signature on the receipt is not valid", |forgery| cited(forgery).before = None),
        ],
    );
    let mut surplus = Forgery::of(&treasury, "regulator");
    surplus.view.receipts = Forgery::of(&treasury, "board").view.receipts;
    surplus.assert_rejected("exactly one receipt for each listed event");
}

#[test]
fn one_event_cannot_be_listed_in_two_periods() {
    let treasury = Treasury::toy();
    let mut forgery = Forgery::of(&treasury, "board");
    let listed = |statement: &Statement| {
        statement.rows.iter().position(|row| row.section == "events").unwrap()
    };
    let table = &mut forgery.view.table;
    let (mut again, place) = (table[0].rows[listed(&table[0])].clone(), listed(&table[1]));
    again.cells.insert("class".to_owned(), Json::Text("late".to_owned()));
    table[1].rows[place] = again;
    forgery.commit_table();
    forgery.assert_rejected("is listed twice");
}

#[test]
fn a_listed_event_that_was_signed_in_a_batch_is_reported_as_such() {
    let treasury = batched().keep_toy_books();
    assert_rests_on(
        &treasury.verify(&treasury.view("board")),
        "4 of the listed events were signed in a batch",
    );
    let mut forgery = Forgery::of(&treasury, "board");
    cited(&mut forgery).before = Some(Digest::default());
    forgery.assert_rejected("if it has signatures, and only then");
}

#[test]
fn inclusion_proofs_hold_across_waypoints() {
    let treasury = Treasury::new();
    treasury.add_policy("all", "[events]\nper = 'total'");
    let treasury = imported(treasury, 280);
    let verified = treasury.verified("all");
    assert_eq!(
        verified.view().receipts.iter().map(|cited| cited.receipts.len()).sum::<usize>(),
        840
    );
    assert_eq!(treasury.ledger.read(|books| books.audit(&())).unwrap().events, 840);
}

#[test]
fn a_replay_of_a_later_period_checks_the_signatures_of_events_logged_before_it() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.replay_from("2025-02-01"),
        &[
            ("holds no signed receipt for this event", |forgery| drop(forgery.steps().remove(0))),
            ("signature on the receipt is not valid", |forgery| {
                excerpt(forgery).before = Digest::default()
            }),
            ("signature on the receipt is not valid", |forgery| {
                excerpt(forgery).receipts[0].0.time = now()
            }),
            ("no signature covers", |forgery| excerpt(forgery).receipts.clear()),
            ("is repeated", |forgery| {
                let again = forgery.steps()[0].clone();
                forgery.steps().insert(0, again);
            }),
            ("come before all records", |forgery| forgery.steps().swap(0, 1)),
        ],
    );
    let mut from_genesis = Forgery::of(&treasury, "auditor");
    from_genesis.steps().insert(
        0,
        Forgery::from_file(&treasury, &treasury.replay_from("2025-02-01")).steps().remove(0),
    );
    from_genesis.assert_rejected("no receipt comes before the first period");
}

#[test]
fn earlier_receipts_of_a_batch_run_on_to_its_signature() {
    let treasury = imported(batched(), 21);
    let mut request = ViewRequest::new("auditor", now());
    [request.from, request.through] = ["2025-02-01", "2025-02-28"].map(|day| day.parse().ok());
    let mut forgery = Forgery::from_file(&treasury, &treasury.view_for(&request));
    assert_eq!(forgery.verdict().outcome(), Outcome::Verified);
    excerpt(&mut forgery).receipts.pop();
    forgery.assert_rejected("no signature covers");
}

#[test]
fn receipts_under_keys_that_have_since_retired_verify_and_are_reported() {
    let treasury = Treasury::new();
    treasury.log_events(&["early 2025-02-05 external cold 5"]);
    let (old, new) = (Some(treasury.key(PROVIDER)), Some(treasury.key(STRANGER)));
    treasury
        .write(|transaction| {
            transaction
                .hand_over(KeyChange { role: Role::Provider, old, new, revoked: false }, None)
        })
        .unwrap();
    treasury.log_events(&["later 2025-02-06 external cold 5"]);
    ["2025-01-31", "2025-02-28"].iter().for_each(|day| treasury.close(day));
    for file in [treasury.replay_from("2025-02-01"), treasury.view("board")] {
        assert_rests_on(
            &treasury.verify(&file),
            "1 of the receipts are signed by keys that have since retired",
        );
    }
}

#[test]
fn a_view_of_one_period_holds_that_periods_receipts_and_no_others() {
    let treasury = imported(Treasury::new(), 210);
    let mut forgery = Forgery::from_file(&treasury, &treasury.replay_from("2025-03-01"));
    assert_eq!(forgery.verdict().outcome(), Outcome::Verified);
    let receipts = forgery.steps().iter().map(|step| match step {
        Step::Earlier(excerpt) => excerpt.receipts.len(),
        step => usize::from(matches!(step, Step::Record(Record::Receipt(_)))),
    });
    assert_eq!(receipts.sum::<usize>(), 210);
}
