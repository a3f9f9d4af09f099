//! Questions to a ledger, to a replayed view, and to tables that do and do not disclose enough.

use serde_json::{Value, json};
use tpl_core::*;
use tpl_policy::query::{Answer, Promise, Question, Selection, Window};

use crate::books::{btc, time};
use crate::forger::Forgery;
use crate::reserves::{claim, claim_on_chain};
use crate::treasury::{BTC, Treasury};

pub(crate) const ALL: Window = Window { from: None, through: None };

pub(crate) fn between(from: &str, through: &str) -> Window {
    let read = |text: &str| (!text.is_empty()).then(|| time(text));
    Window { from: read(from), through: read(through) }
}

pub(crate) fn named(names: &[&str]) -> Selection {
    Selection::new(names.iter().map(|name| (*name).to_owned()).collect(), Tags::new())
}

fn transfers(out_of: &str, above: &str) -> Question {
    Question::Transfers { out_of: out_of.to_owned(), above: above.parse().unwrap() }
}

pub(crate) fn column(answer: &Answer, name: &str) -> Value {
    json!(answer.rows.iter().filter_map(|row| row.cells.get(name)).collect::<Vec<&Json>>())
}

/// The answer of the ledger, which that of the auditor's view must equal.
#[track_caller]
pub(crate) fn answered(treasury: &Treasury, question: &Question, window: Window) -> Answer {
    let (own, replayed) = (
        treasury.ask(question, window).unwrap(),
        treasury.ask_under("auditor", question, window).unwrap(),
    );
    assert_eq!(
        (&own.holds, &own.figures, &own.rows),
        (&replayed.holds, &replayed.figures, &replayed.rows)
    );
    own
}

#[track_caller]
fn assert_refused(answer: Result<Answer>, cause: &str) {
    let error = answer.unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn exposure_is_told_for_any_instant_from_records_and_for_a_close_from_a_table() {
    let treasury = Treasury::toy();
    let figures =
        |answer: Answer| json!([answer.figures["total_sat"], answer.figures["encumbered_sat"]]);
    let at_noon = answered(&treasury, &Question::Exposure, between("", "2025-01-03"));
    assert_eq!(json!(at_noon.cites), json!([{ "period": 1, "events": 3, "records": [10, 12] }]));
    assert_eq!(figures(at_noon), json!([100 * BTC, 30 * BTC]));
    assert_eq!(
        figures(answered(&treasury, &Question::Exposure, between("", "2025-01-03T11:59:59Z"))),
        json!([100 * BTC, 0])
    );

    let public = |window: Window| treasury.ask_under("public", &Question::Exposure, window);
    assert_eq!(
        figures(public(between("", "2025-01-31T23:59:59Z")).unwrap()),
        json!([100 * BTC, 20 * BTC])
    );
    assert_eq!(figures(public(ALL).unwrap()), json!([105 * BTC, 20 * BTC]));
    assert_refused(public(between("", "2025-01-03")), "\"public\" does not disclose enough");
    assert_refused(public(between("", "2025-03-01")), "this view ends with 2025-02-28");
    let earlier = treasury.ask_view(
        &treasury.replay_from("2025-02-01"),
        &Question::Exposure,
        between("", "2025-01-03"),
    );
    assert_refused(earlier.map(Option::unwrap), "this view begins with 2025-02-01");

    treasury.log_events(&["open 2025-03-02 cold external 1"]);
    assert_eq!(
        figures(treasury.ask(&Question::Exposure, ALL).unwrap()),
        json!([104 * BTC, 20 * BTC])
    );
}

#[test]
fn a_view_that_is_not_verified_answers_nothing() {
    let treasury = Treasury::toy();
    let mut forgery = Forgery::of(&treasury, "auditor");
    forgery.event(5).amount = Amount::MAX;
    assert_eq!(
        treasury.ask_view(&forgery.file(), &Question::Exposure, between("", "2025-01-03")),
        Ok(None)
    );
}

#[test]
fn transfers_above_an_amount_or_a_share_are_cited_and_cancelled_ones_are_not() {
    let treasury = Treasury::toy();
    treasury.log_events(&[
        "small 2025-03-01 cold exchange 1.05",
        "big 2025-03-02 cold exchange 1.06",
        "wrong 2025-03-03 cold external 50",
        "undo 2025-03-03 external cold 50 wrong",
    ]);
    treasury.close("2025-03-31");
    let ids = |question: &Question, window| column(&answered(&treasury, question, window), "id");
    assert_eq!(ids(&transfers("COLD", "1%"), ALL), json!(["2025-01-02", "big"]));
    assert_eq!(ids(&transfers("cold", "1"), between("2025-02-01", "2025-03-01")), json!(["small"]));
    assert_refused(treasury.ask(&transfers("clod", "1"), ALL), "did you mean \"cold\"");

    let board = |question: &Question| treasury.ask_under("board", question, ALL);
    assert_eq!(
        board(&transfers("cold", "1%")).unwrap().rows,
        treasury.ask(&transfers("cold", "1%"), ALL).unwrap().rows
    );
    assert_refused(board(&transfers("cold", "0.5%")), "below its materiality of 1%");
    assert_refused(board(&transfers("cold", "10")), "below its materiality of 1%");
    assert_refused(
        treasury.ask_under("regulator", &transfers("cold", "1%"), ALL),
        "list of events",
    );
}

#[test]
fn a_list_that_is_cut_short_answers_only_for_sizes_that_it_holds_in_full() {
    let treasury = Treasury::new();
    treasury.add_policy("top", "[events]\nper = 'domain'\nlargest = 3");
    let treasury = treasury.keep_toy_books();
    assert_eq!(
        column(&treasury.ask_under("top", &transfers("cold", "30"), ALL).unwrap(), "amount_sat"),
        json!([40 * BTC])
    );
    assert_refused(treasury.ask_under("top", &transfers("collateral", "5"), ALL), "has no room");
    assert_refused(
        treasury.ask_under("top", &transfers("cold", "90%"), ALL),
        "the holdings at the time",
    );
}

#[test]
fn a_dip_between_closes_is_found_in_the_records_and_never_denied_by_a_table() {
    let treasury = Treasury::toy();
    let floor = |whole: i64| Question::Floor { claim: btc(whole) };
    let dip = answered(&treasury, &floor(75), ALL);
    assert_eq!(dip.holds, Some(false));
    assert_eq!(
        ["id", "since", "until", "lowest_sat"].map(|name| column(&dip, name)[0].clone()),
        [
            json!("2025-01-03"),
            json!("2025-01-03T12:00:00Z"),
            json!("2025-01-04T12:00:00Z"),
            json!(70 * BTC)
        ]
    );
    assert_eq!(answered(&treasury, &floor(70), ALL).holds, Some(true));
    assert_eq!(answered(&treasury, &floor(75), between("2025-01-04", "")).holds, Some(true));
    let under_way =
        answered(&treasury, &floor(75), between("2025-01-04T00:00:00Z", "2025-01-04T06:00:00Z"));
    assert_eq!(
        [column(&under_way, "since"), column(&under_way, "until")],
        [json!(["2025-01-04T00:00:00Z"]), json!([null])]
    );

    assert_refused(treasury.ask_under("public", &floor(75), ALL), "does not disclose enough");
    assert_eq!(treasury.ask_under("public", &floor(81), ALL).unwrap().holds, Some(false));
}

#[test]
fn encumbering_a_domain_breaks_a_claim_with_no_event() {
    let treasury = Treasury::toy();
    treasury.change_domain("cold", |domain| domain.encumbered = true);
    treasury.close("2025-03-31");
    let answer = answered(&treasury, &Question::Floor { claim: btc(50) }, ALL);
    assert_eq!(json!(answer.figures["first_breach"]), "2025-03-01T00:00:00Z");
}

#[test]
fn a_ledger_sets_its_liabilities_against_logged_reserves_that_stayed_and_are_free() {
    let treasury = Treasury::toy();
    treasury.change_domain("cold", |domain| {
        drop(domain.tags.insert("owner".to_owned(), "client".to_owned()))
    });
    for month in ["03", "04"] {
        let day = format!("2025-{month}-20");
        treasury.attest(claim_on_chain("cold", &day), 65);
        treasury.attest(claim_on_chain("collateral", &day), 20);
        treasury.attest(claim(Some("exchange"), &day, &[], &[]), 20);
        treasury.attest(claim(None, &day, &[], &[]), 65);
    }
    treasury.log_events(&["after-the-proof 2025-04-25 cold external 1"]);
    ["2025-03-31", "2025-04-30"].iter().for_each(|day| treasury.close(day));
    let backed = |by: Selection, owed: Option<i64>, statements| Question::Backed {
        by,
        owed: owed.map(btc),
        statements,
    };
    let spring = between("2025-03-01", "");
    for (question, window, closes) in [
        (backed(named(&[]), None, false), spring, json!([true, false])),
        (backed(named(&[]), None, true), spring, json!([true, true])),
        (backed(named(&[]), None, true), ALL, json!([null, null, true, true])),
        (backed(named(&["cold", "collateral"]), Some(85), false), spring, json!([true, false])),
    ] {
        let answer = treasury.ask(&question, window).unwrap();
        assert_eq!(
            (column(&answer, "backed"), answer.holds),
            (closes.clone(), Some(closes == json!([true, true])))
        );
        assert!(!answer.summary.contains("proved"), "{}", answer.summary);
        let tabled = treasury.ask_under("regulator", &question, window).unwrap();
        assert_eq!(tabled.holds, Some(false));
        assert_eq!(column(&tabled, "on_chain_sat"), column(&answer, "on_chain_sat"));
    }
    let clients = Selection::new(Vec::new(), [("owner".to_owned(), "client".to_owned())].into());
    assert_eq!(treasury.ask(&backed(clients, Some(64), false), spring).unwrap().holds, Some(true));
    let question = backed(named(&[]), None, false);
    assert_refused(
        treasury.ask(&question, between("", "2025-03-01")),
        "no liabilities were attested",
    );
    assert_refused(treasury.ask_under("investor", &question, spring), "that takes the coverage");
    assert_refused(
        treasury.ask_under("board", &question, spring),
        "which of the reserves are encumbered",
    );
}

#[test]
fn exposure_disagrees_with_a_wrong_report_with_reserves_that_differ_or_with_no_anchor() {
    let treasury = Treasury::toy();
    treasury.attest(claim(Some("exchange"), "2025-03-20", &[], &[]), 15);
    treasury.except("exchange", "2025-03-20", "in flight");
    treasury.close("2025-03-31");
    let agrees = |reported: i64| Question::Agrees { reported: Some(btc(reported)) };
    let winter = between("", "2025-02-28T23:59:59Z");
    assert!(
        treasury
            .ask(&agrees(105), winter)
            .unwrap()
            .summary
            .contains("the periods from 1 on are not anchored")
    );
    let checkpoint = CheckpointNumber::from_index(2).unwrap();
    let note = Anchored {
        anchor: "tlog".parse().unwrap(),
        checkpoint,
        place: String::new(),
        noted_at: time("2026-01-01"),
    };
    treasury.write(|transaction| transaction.note_anchored(note)).unwrap();
    assert_eq!(answered(&treasury, &agrees(105), winter).holds, Some(true));
    assert!(
        answered(&treasury, &agrees(106), winter)
            .summary
            .contains("106.00000000 BTC were reported")
    );
    let amiss = answered(&treasury, &agrees(105), ALL);
    assert_eq!((amiss.holds, column(&amiss, "reason")), (Some(false), json!(["in flight"])));
    assert_refused(treasury.ask_under("regulator", &agrees(105), ALL), "that takes all receipts");
}

#[test]
fn a_set_is_closed_if_only_fees_leave_it() {
    let treasury = Treasury::toy();
    treasury.log_events(&["fee 2025-03-01 exchange fee 0.1", "move 2025-03-02 cold exchange 1"]);
    treasury.close("2025-03-31");
    let closed = |names: &[&str], window| {
        answered(&treasury, &Question::Closed { set: named(names) }, window)
    };
    assert_eq!(closed(&["cold", "exchange"], between("2025-02-02", "")).holds, Some(true));
    let open = closed(&["exchange", "collateral"], ALL);
    assert_eq!((open.holds, column(&open, "id")), (Some(false), json!(["2025-01-02", "move"])));
    assert_refused(
        treasury.ask(&Question::Closed { set: named(&["colt"]) }, ALL),
        "unknown domain",
    );
    assert_refused(
        treasury.ask_under("board", &Question::Closed { set: named(&["cold"]) }, ALL),
        "does not disclose enough",
    );
}

#[test]
fn each_promised_interval_is_held_against_the_times_in_the_log() {
    // Everything is logged and closed on 2026-01-01, so the first event waited 364.5 days.
    let treasury = Treasury::toy();
    let intervals = |only: Option<Promise>| Question::Intervals { only };
    assert_eq!(treasury.ask(&intervals(None), ALL).unwrap().holds, None);
    treasury.change_terms(|terms| {
        terms.intervals =
            Intervals { event_days: Some(363), snapshot_days: Some(1), anchor_days: Some(2) }
    });
    let note = Anchored {
        anchor: "tlog".parse().unwrap(),
        checkpoint: CheckpointNumber::FIRST,
        place: String::new(),
        noted_at: time("2026-01-03"),
    };
    treasury.write(|transaction| transaction.note_anchored(note)).unwrap();
    treasury.close("2025-03-31");
    let all = answered(&treasury, &intervals(None), ALL);
    assert_eq!(
        (all.holds, column(&all, "lapses"), column(&all, "days")),
        (Some(false), json!([2, 0, 1]), json!([365, 364, 3]))
    );
    let in_march = treasury.ledger.read(|books| {
        intervals(Some(Promise::Snapshots)).ask_ledger(ALL, books, time("2026-03-01"), &())
    });
    assert_eq!(column(&in_march.unwrap(), "ended"), json!([false]));

    assert_refused(treasury.ask_under("public", &intervals(None), ALL), "--only snapshots");
    assert_eq!(
        treasury.ask_under("public", &intervals(Some(Promise::Snapshots)), ALL).unwrap().holds,
        Some(true)
    );
}

#[test]
fn late_events_bear_on_the_time_at_which_they_happened() {
    let treasury = Treasury::toy();
    treasury.log_events(&["out 2025-01-15 cold external 50", "back 2025-01-20 external cold 50"]);
    treasury.close("2025-03-31");
    let january = between("2025-01-10", "2025-01-31");
    let floor =
        |whole: i64, window| answered(&treasury, &Question::Floor { claim: btc(whole) }, window);
    assert_eq!(
        (floor(60, january).holds, column(&floor(60, january), "id")),
        (Some(false), json!(["out", "back"]))
    );
    assert_eq!(
        [floor(60, ALL), floor(30, january), floor(60, between("2025-03-02", ""))]
            .map(|answer| answer.holds),
        [false, true, true].map(Some)
    );
    assert_eq!(
        answered(&treasury, &Question::Closed { set: named(&["cold"]) }, january).holds,
        Some(false)
    );
    assert_eq!(
        column(&answered(&treasury, &Question::Exposure, between("", "2025-01-16")), "id"),
        json!(["out"])
    );
    let question = transfers("cold", "1%");
    for answer in [
        answered(&treasury, &question, january),
        treasury.ask_under("board", &question, january).unwrap(),
    ] {
        assert_eq!(column(&answer, "id"), json!(["out"]));
    }
}

#[test]
fn loosening_a_promise_does_not_excuse_an_earlier_lapse() {
    let treasury = Treasury::new();
    treasury.change_terms(|terms| terms.intervals.event_days = Some(3));
    treasury.log_events(&["slow 2025-12-01 external cold 1"]);
    treasury.change_terms(|terms| terms.intervals.event_days = Some(365));
    treasury.log_events(&["allowed 2025-11-01 external cold 1"]);
    let answer = treasury.ask(&Question::Intervals { only: None }, ALL).unwrap();
    assert_eq!((answer.holds, column(&answer, "days")), (Some(false), json!([31])));
}
