//! Cheating in the records of a replayed view.

use tpl_core::*;

use crate::forger::{Cheat, Forgery, assert_all_caught};
use crate::treasury::*;

#[track_caller]
pub(crate) fn assert_caught_in_replay(cheats: &[Cheat]) {
    let treasury = Treasury::toy();
    assert_all_caught(&treasury, &treasury.view("auditor"), cheats);
}

fn remove(forgery: &mut Forgery<'_>, index: fn(&mut Forgery<'_>) -> usize) -> Step {
    let index = index(forgery);
    forgery.steps().remove(index)
}

fn first_close(forgery: &mut Forgery<'_>) -> usize {
    forgery.nth(1, |step| matches!(step, Step::Record(Record::Close(_))))
}

/// Slips a record in just before the first close.
pub(crate) fn insert(forgery: &mut Forgery<'_>, record: Record) {
    let index = first_close(forgery);
    forgery.steps().insert(index, Step::Record(record));
}

/// Leaves event 3 of the toy ledger out, as if it had never been logged.
fn omit_event_3(forgery: &mut Forgery<'_>) {
    remove(forgery, |forgery| forgery.receipt_at(3));
    remove(forgery, |forgery| forgery.event_at(3));
    (3..=4).for_each(|number| forgery.event(number).position.0 -= 1);
}

#[test]
fn a_forged_receipt_is_rejected() {
    assert_caught_in_replay(&[
        ("the treasury's signature on the receipt is not valid", |forgery| {
            forgery.sign_receipts(STRANGER, PROVIDER)
        }),
        ("the provider's signature on the receipt is not valid", |forgery| {
            forgery.rewrite_event(1, |event| event.amount = Amount::MAX);
            forgery.sign_receipts(TREASURY, TREASURY);
        }),
        ("does not have its two signatures", |forgery| {
            forgery.receipt(2).attestation = Bytes::default()
        }),
        ("does not have its two signatures", |forgery| forgery.receipt(2).attestation.0.push(0)),
    ]);
}

#[test]
fn a_dropped_reordered_or_replayed_receipt_breaks_the_chain() {
    const BROKEN: &str = "signature on the receipt is not valid";
    assert_caught_in_replay(&[
        (BROKEN, omit_event_3),
        (BROKEN, |forgery| {
            let (second, third) = (forgery.receipt_at(2), forgery.receipt_at(3));
            forgery.steps().swap(second, third);
        }),
        (BROKEN, |forgery| {
            let receipt = forgery.receipt(1).clone();
            insert(forgery, Record::Receipt(receipt));
        }),
        // Dropping the last one leaves a valid chain, but not the one in the checkpoint.
        ("of checkpoint 1 does not follow from the records", |forgery| {
            drop(remove(forgery, |forgery| forgery.receipt_at(5)))
        }),
    ]);
}

#[test]
fn leaving_out_toy_event_3_while_claiming_the_same_balances_is_rejected_with_every_key_in_hand() {
    assert_caught_in_replay(&[(
        "the domain \"collateral\" would hold -10.00000000 BTC",
        |forgery| {
            omit_event_3(forgery);
            forgery.sign_receipts(TREASURY, PROVIDER);
            forgery.commit_table();
        },
    )]);
}

#[test]
fn events_must_be_exactly_those_that_the_receipts_sign() {
    const OTHER: &str = "are not those that the receipts sign";
    assert_caught_in_replay(&[
        (OTHER, |forgery| forgery.event(1).amount = Amount::MAX),
        (OTHER, |forgery| forgery.event(2).metadata.memo.clear()),
        (OTHER, |forgery| forgery.event(2).to = DomainId::FEE),
        (OTHER, |forgery| drop(remove(forgery, |forgery| forgery.event_at(3)))),
        ("an event of 2025-01-04 has a receipt but is missing", |forgery| {
            drop(remove(forgery, |forgery| forgery.event_at(4)))
        }),
        ("an event of 2025-02-01 has a receipt but is missing", |forgery| {
            drop(remove(forgery, |forgery| forgery.event_at(5)))
        }),
        // February's purchase, pulled into January.
        ("has no receipt in its period", |forgery| {
            let (step, index) =
                (remove(forgery, |forgery| forgery.event_at(5)), forgery.event_at(4));
            forgery.steps().insert(index + 1, step);
        }),
        ("disagree on whether evidence is shown", |forgery| {
            forgery.event(1).evidence =
                Envelope::Open { salt: forgery.event(1).salt, content: Evidence::default() };
        }),
    ]);
}

#[test]
fn a_treasury_with_every_key_still_has_to_keep_the_rules() {
    fn rewrite(forgery: &mut Forgery<'_>, change: fn(&mut Event)) {
        forgery.rewrite_event(2, change);
        forgery.sign_receipts(TREASURY, PROVIDER);
    }
    fn domain(name: &str, kind: DomainKind) -> Record {
        Record::Domain(Domain::new(name.parse().unwrap(), kind))
    }
    assert_caught_in_replay(&[
        ("another event has the id", |forgery| {
            rewrite(forgery, |event| event.metadata.id = "2025-01-01".parse().unwrap())
        }),
        ("the source and the destination are both", |forgery| {
            rewrite(forgery, |event| event.to = event.from)
        }),
        ("domain number 9 has not been declared", |forgery| {
            rewrite(forgery, |event| event.to = DomainId::from_index(9).unwrap())
        }),
        ("domain number 9 has not been declared", |forgery| {
            rewrite(forgery, |event| event.from = DomainId::from_index(9).unwrap())
        }),
        ("before Bitcoin existed", |forgery| {
            rewrite(forgery, |event| event.time = Timestamp::from_unix(0).unwrap())
        }),
        ("the limit is 4096", |forgery| {
            rewrite(forgery, |event| event.metadata.memo = "x".repeat(4097))
        }),
        ("is built in and cannot change", |forgery| {
            insert(forgery, domain("external", DomainKind::SelfCustody))
        }),
        ("only the built-in domain", |forgery| insert(forgery, domain("sink", DomainKind::Fee))),
        ("cannot move into or out of the total", |forgery| {
            let index = forgery.event_at(4) + 1;
            forgery.steps().insert(index, Step::Record(domain("cold", DomainKind::External)));
        }),
        ("the next version of the policy auditor is 2", |forgery| {
            let same_version = forgery.view.policies[0].clone();
            insert(forgery, Record::Policy(same_version));
        }),
        ("an anchor cannot be changed", |forgery| {
            let mut terms = forgery.treasury.identity().terms().clone();
            terms.anchors[0].place = Json::Null;
            insert(forgery, Record::Terms(terms));
        }),
        ("two anchors are called tlog", |forgery| {
            let mut terms = forgery.treasury.identity().terms().clone();
            terms.anchors.push(terms.anchors[0].clone());
            insert(forgery, Record::Terms(terms));
        }),
        ("cannot have been anchored", |forgery| {
            let note = Anchored {
                anchor: "tlog".parse().unwrap(),
                checkpoint: CheckpointNumber::FIRST,
                place: String::new(),
                noted_at: now(),
            };
            insert(forgery, Record::Anchored(note));
        }),
        ("lies in the future", |forgery| {
            insert(
                forgery,
                Record::Close(Close {
                    through: "2030-01-01".parse().unwrap(),
                    closed_at: now(),
                    seed: Digest::default(),
                }),
            );
        }),
        ("closed through 2025-01-31 already", |forgery| {
            let (close, index) = (first_close(forgery), forgery.event_at(4) + 1);
            let again = forgery.steps()[close].clone();
            forgery.steps().insert(index, again);
        }),
    ]);
}

#[test]
fn the_records_must_lead_to_each_checkpoint_and_stop_there() {
    assert_caught_in_replay(&[
        ("the records end before period 2 closes", |forgery| {
            let end = forgery.event_at(4) + 1;
            forgery.steps().truncate(end);
        }),
        ("there are records after the last close", |forgery| {
            let first = forgery.steps()[0].clone();
            forgery.steps().push(first);
        }),
        ("the slot \"extra\" of checkpoint 2", |forgery| {
            forgery.checkpoint(2).slots.insert("extra".to_owned(), Digest::default());
            forgery.relink();
        }),
        ("checkpoint 2 does not follow from the records", |forgery| {
            forgery.checkpoint(2).closed_at = forgery.checkpoint(2).period_end;
            forgery.relink();
        }),
    ]);
}

#[test]
fn batched_receipts_need_a_signature_at_the_end_of_each_run() {
    let treasury = Treasury::with("Toy", HashAlgorithm::Sha256, "ed25519", "hash-chain-batched")
        .keep_toy_books();
    assert_eq!(Forgery::of(&treasury, "auditor").receipt(4).attestation, Bytes::default());
    assert_all_caught(
        &treasury,
        &treasury.view("auditor"),
        &[
            ("record 14: no signature covers this receipt", |forgery| {
                forgery.receipt(5).attestation = Bytes::default()
            }),
            ("signature on the receipt is not valid", |forgery| {
                forgery.rewrite_event(1, |event| event.amount = Amount::MAX)
            }),
        ],
    );
}

#[test]
fn a_view_shows_no_evidence_and_only_receipts_of_later_periods() {
    let treasury = Treasury::toy();
    let mut request = ViewRequest::new("auditor", now());
    request.through = Some("2025-01-31".parse().unwrap());
    let file = treasury.view_for(&request);
    assert_rests_on(&treasury.verify(&file), "the provider key is the treasury's own");
    let text = String::from_utf8(file).unwrap();
    assert_eq!((text.matches("\"receipt\":").count(), text.matches("a memo").count()), (5, 4));
    assert!(!text.contains("secret txid") && !text.contains(&format!(":{}", 5 * BTC)));
}
