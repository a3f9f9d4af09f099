//! A treasury that commits to a table which its policy could not have made.

use tpl_core::*;

use crate::forger::Forgery;
use crate::reserves::claim;
use crate::treasury::{BTC, Treasury};

/// The words of the check that must catch it, and a change to the rows of one period.
type Cheat = (&'static str, fn(&mut Vec<Row>));

#[track_caller]
fn assert_caught(treasury: &Treasury, policy: &str, period: usize, cheats: &[Cheat]) {
    let file = treasury.view(policy);
    for (phrase, cheat) in cheats {
        let mut forgery = Forgery::from_file(treasury, &file);
        cheat(&mut forgery.view.table[period - 1].rows);
        forgery.commit_table();
        forgery.assert_rejected(phrase);
    }
}

fn index(rows: &[Row], section: &str, nth: usize) -> usize {
    rows.iter().enumerate().filter(|(_, row)| row.section == section).nth(nth).unwrap().0
}

fn set(rows: &mut [Row], section: &str, nth: usize, column: &str, value: impl serde::Serialize) {
    rows[index(rows, section, nth)].cells.insert(column.to_owned(), Json::of(&value).unwrap());
}

fn remove(rows: &mut Vec<Row>, section: &str, nth: usize) {
    rows.remove(index(rows, section, nth));
}

fn repeat(rows: &mut Vec<Row>, section: &str, nth: usize) {
    let at = index(rows, section, nth);
    rows.insert(at, rows[at].clone());
}

/// Makes a flow the pooled line, which names no party.
fn pool(rows: &mut [Row], nth: usize, direction: &str) {
    set(rows, "flows", nth, "class", "pooled");
    set(rows, "flows", nth, "direction", direction);
    ["from", "to"].iter().for_each(|end| set(rows, "flows", nth, end, Json::Null));
}

fn toy_under(text: &str) -> Treasury {
    let treasury = Treasury::new();
    treasury.add_policy("p", text);
    treasury.keep_toy_books()
}

#[test]
fn a_row_or_event_that_is_left_out_after_the_close_is_rejected() {
    let treasury = Treasury::toy();
    for section in ["balances", "flows", "events", "coverage"] {
        let mut forgery = Forgery::of(&treasury, "board");
        remove(&mut forgery.view.table[0].rows, section, 0);
        forgery.assert_rejected("not what the checkpoint commits to");
    }
}

#[test]
fn an_event_that_is_left_out_of_the_commitment_itself_fails_the_replay() {
    let treasury = toy_under("records = 'evidence-sealed'\n[events]\nper = 'domain'");
    assert_caught(
        &treasury,
        "p",
        1,
        &[("of checkpoint 1 does not follow from the records", |rows| remove(rows, "events", 2))],
    );
}

#[test]
fn balances_must_have_the_policys_shape_and_add_up() {
    // The rows are of cold (60), collateral (20) and exchange (20).
    let treasury = toy_under(
        "exposure = true\n[balances]\nper = 'domain'\nflows = 'gross'\nencumbrance = true",
    );
    assert_caught(
        &treasury,
        "p",
        1,
        &[
            ("has no section \"flows\"", |rows| rows[2].section = "flows".to_owned()),
            ("a field is unknown", |rows| set(rows, "balances", 0, "note", "trust us")),
            ("other columns than the policy shows", |rows| set(rows, "balances", 0, "net_sat", 0)),
            ("other columns than the policy shows", |rows| drop(rows[0].cells.remove("late_sat"))),
            ("no such group", |rows| set(rows, "balances", 0, "kind", "external")),
            ("repeated or out of order", |rows| repeat(rows, "balances", 0)),
            ("repeated or out of order", |rows| rows.swap(0, 1)),
            ("do not add up to its closing balance", |rows| {
                set(rows, "balances", 0, "outflow_sat", 0)
            }),
            ("negative gross flow", |rows| set(rows, "balances", 0, "outflow_sat", -1)),
            ("do not add up to the total", |rows| remove(rows, "balances", 0)),
            ("do not add up to the total", Vec::clear),
            ("do not add up to the encumbered exposure", |rows| {
                set(rows, "balances", 1, "encumbered_sat", 0)
            }),
            ("encumbered in part", |rows| set(rows, "balances", 1, "encumbered_sat", 1)),
            ("a reclassification changes the total", |rows| {
                set(rows, "balances", 0, "outflow_sat", 0);
                set(rows, "balances", 0, "reclassified_sat", -40 * BTC);
            }),
            ("opening balances are not the closing balances before it", |rows| {
                set(rows, "balances", 0, "inflow_sat", 0);
                set(rows, "balances", 0, "opening_sat", 100 * BTC);
            }),
            ("does not begin where", |rows| set(rows, "balances", 1, "start", "2025-01-01")),
            ("no interval of this period ends on 2025-02-01", |rows| {
                repeat(rows, "balances", 2);
                set(rows, "balances", 3, "end", "2025-02-01");
            }),
            ("does not fit", |rows| set(rows, "balances", 0, "closing_sat", i64::MAX)),
        ],
    );
}

#[test]
fn no_interval_can_be_skipped_and_no_label_invented() {
    let treasury = toy_under("by = 'week'\n[balances]\nper = 'total'\nconcentration = true");
    assert_caught(
        &treasury,
        "p",
        1,
        &[
            ("through 2025-01-12: its opening balances are not the closing", |rows| {
                remove(rows, "balances", 1)
            }),
            ("no such group as \"reserves\"", |rows| set(rows, "balances", 0, "group", "reserves")),
            ("the share of \"treasury\" does not follow", |rows| {
                set(rows, "balances", 0, "share_bp", 5000)
            }),
            ("is blank", |rows| set(rows, "balances", 0, "closing_sat", 0)),
            ("does not begin where", |rows| set(rows, "balances", 1, "start", "2025-01-07")),
            ("does not begin where", |rows| set(rows, "balances", 0, "start", "2024-12-01")),
        ],
    );
}

#[test]
fn flows_must_have_the_policys_shape_and_explain_the_balances() {
    // The flows are external>cold, cold>exchange and exchange>collateral.
    let treasury =
        toy_under("[balances]\nper = 'domain'\nflows = 'net'\n[flows]\nper = 'domain'\nnet = true");
    assert_caught(
        &treasury,
        "p",
        1,
        &[
            ("the sections are out of order", |rows| rows.rotate_left(1)),
            ("do not add up to the changes in the balances", |rows| remove(rows, "flows", 1)),
            ("do not add up to the changes in the balances", |rows| {
                set(rows, "flows", 2, "class", "late")
            }),
            ("a flow is not positive", |rows| set(rows, "flows", 0, "amount_sat", 0)),
            ("repeated or out of order", |rows| repeat(rows, "flows", 0)),
            ("no such flow", |rows| set(rows, "flows", 2, "to", "exchange")),
            ("no such flow", |rows| pool(rows, 2, "in")),
            ("does not begin where", |rows| {
                rows.iter_mut().for_each(|row| {
                    drop(row.cells.insert("start".to_owned(), Json::Text("2025-01-01".to_owned())))
                })
            }),
            ("no such flow", |rows| set(rows, "flows", 0, "from", Json::Null)),
            ("no such flow", |rows| set(rows, "flows", 2, "class", "pooled")),
            ("a net flow runs both ways", |rows| set(rows, "flows", 2, "to", "cold")),
        ],
    );
}

#[test]
fn the_pooled_line_is_one_net_flow_into_or_out_of_the_treasury() {
    // The flows are those above, and then collateral>exchange.
    let treasury = toy_under("materiality = '1 BTC'\n[flows]\nper = 'domain'");
    assert_caught(
        &treasury,
        "p",
        1,
        &[
            ("no such flow", |rows| pool(rows, 3, "internal")),
            ("no such flow", |rows| {
                pool(rows, 3, "out");
                set(rows, "flows", 3, "from", "cold");
            }),
            ("a net flow runs both ways", |rows| {
                pool(rows, 2, "in");
                pool(rows, 3, "out");
            }),
        ],
    );
}

#[test]
fn a_domain_bears_a_label_of_the_policy() {
    let invented: Cheat = ("no such group", |rows| set(rows, "balances", 0, "label", "insured"));
    assert_caught(&Treasury::toy(), "regulator", 1, &[invented]);
}

#[test]
fn redacted_events_are_held_to_what_they_still_show() {
    let treasury = toy_under(
        "[events]\nper = 'domain'\nlargest = 3\nreceipts = false\nredact = ['amount', 'from']",
    );
    assert_caught(
        &treasury,
        "p",
        1,
        &[
            ("other columns", |rows| set(rows, "events", 0, "from", "external")),
            ("other columns", |rows| set(rows, "events", 0, "to", "")),
            ("not one that smaller events can have", |rows| {
                set(rows, "unlisted", 0, "amount_sat", 1)
            }),
        ],
    );
    let same_receipt: Cheat = ("an event is listed twice", |rows| {
        let position = rows[index(rows, "events", 0)].cells["position"].clone();
        set(rows, "events", 1, "position", position);
    });
    assert_caught(&Treasury::toy(), "board", 1, &[same_receipt]);
}

#[test]
fn listed_events_must_have_the_policys_shape() {
    // Listed are 100, 40 and 30 BTC; 10 BTC are not.
    let treasury = toy_under(
        "materiality = '5%'\n[events]\nper = 'domain'\nlargest = 3\nreceipts = false\nredact = ['memo']",
    );
    assert_caught(
        &treasury,
        "p",
        1,
        &[
            ("more events are listed", |rows| repeat(rows, "events", 0)),
            ("listed twice", |rows| rows[1] = rows[0].clone()),
            ("other columns", |rows| set(rows, "events", 0, "memo", "")),
            ("other columns", |rows| set(rows, "events", 0, "class", "reversal")),
            ("below the materiality", |rows| set(rows, "events", 1, "amount_sat", 1)),
            ("listed in the wrong period", |rows| {
                set(rows, "events", 2, "time", "2025-02-01T00:00:00Z")
            }),
            ("late or on time", |rows| set(rows, "events", 0, "class", "late")),
            ("listed events are out of order", |rows| rows.swap(0, 1)),
            ("although the list has room", |rows| remove(rows, "events", 0)),
            ("although the list has room", |rows| repeat(rows, "unlisted", 0)),
            ("although the list has room", |rows| set(rows, "unlisted", 0, "events", 0)),
            ("below the materiality", |rows| set(rows, "events", 0, "class", "pooled")),
            ("other columns", |rows| set(rows, "events", 1, "reverses", "2025-01-01")),
            ("not one that smaller events can have", |rows| {
                set(rows, "unlisted", 0, "amount_sat", 31 * BTC)
            }),
        ],
    );
}

#[test]
fn coverage_must_add_up_to_the_balances() {
    let treasury = Treasury::toy();
    treasury.attest(claim(None, "2025-03-20", &[], &[]), 70);
    treasury.close("2025-03-31");
    assert_caught(
        &treasury,
        "regulator",
        3,
        &[
            ("the coverage does not add up to the total", |rows| {
                set(rows, "coverage", 0, "on_chain_sat", 1)
            }),
            ("does not add up to its closing balance", |rows| {
                set(rows, "coverage", 2, "group", "vault")
            }),
            ("names a group that the policy does not have", |rows| {
                set(rows, "coverage", 0, "group", "")
            }),
            ("repeated, blank or out of order", |rows| repeat(rows, "coverage", 0)),
            ("repeated, blank or out of order", |rows| {
                set(rows, "coverage", 0, "books_only_sat", 0)
            }),
            ("not one figure from zero up", |rows| repeat(rows, "liabilities", 0)),
            ("not one figure from zero up", |rows| set(rows, "liabilities", 0, "amount_sat", -1)),
        ],
    );
}

#[test]
fn the_liabilities_of_one_period_do_not_stand_in_for_those_of_another() {
    let treasury = Treasury::new();
    for day in ["2025-01-31", "2025-02-28"] {
        treasury.attest(claim(None, day, &[], &[]), 70);
        treasury.close(day);
    }
    let mut forgery = Forgery::of(&treasury, "auditor");
    let february = &mut forgery.view.reserves[1];
    (february.liabilities, february.proofs) = (None, Vec::new());
    forgery.assert_rejected("period 2 attests liabilities, and the view withholds their proof");
}
