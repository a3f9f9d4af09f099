//! A new version of a policy, in the middle of an interval.

use tpl_core::*;
use tpl_policy::rows::BalanceRow;
use tpl_policy::succession::{Added, Start};

use crate::forger::Forgery;
use crate::treasury::{BTC, Treasury};

const QUARTERLY: &str = "by = 'quarter'\n[balances]\nper = 'total'\nflows = 'all'";
const BY_PERIOD: &str = "[balances]\nper = 'total'\nflows = 'all'";

/// Under [`QUARTERLY`]: 100 BTC come in 2024, 30 leave in January, which is closed, 5 in February, 1 in April.
fn in_february() -> Treasury {
    let treasury = Treasury::new();
    treasury.add_policy("p", QUARTERLY);
    treasury.log_events(&[
        "a 2024-12-01 external cold 100",
        "b 2025-01-10 cold external 30",
        "c 2025-02-10 cold external 5",
        "d 2025-04-10 cold external 1",
    ]);
    treasury.close("2024-12-31");
    treasury.close("2025-01-31");
    treasury
}

/// The version of each period, and the rows of 2025 as `START END: OPENING NET CLOSING`.
fn shown(treasury: &Treasury) -> (Vec<u32>, Vec<String>) {
    let rows = treasury.rows::<BalanceRow>("p").into_iter().skip(1).map(|row| {
        let figures = [row.opening_sat, row.net_sat.unwrap(), row.closing_sat];
        format!(
            "{} {}: {:?}",
            row.start.unwrap(),
            row.end,
            figures.map(|figure| figure.to_sat() / BTC)
        )
    });
    (
        treasury.verified("p").view().table.iter().map(|statement| statement.version).collect(),
        rows.collect(),
    )
}

fn changes(treasury: &Treasury) -> Vec<String> {
    let verdict = treasury.verify(&treasury.view("p"));
    let changes =
        verdict.rests_on().iter().filter_map(|line| line.strip_prefix("the policy changed after "));
    changes.map(str::to_owned).collect()
}

#[test]
fn the_old_text_shows_its_part_of_the_interval_and_the_new_one_follows() {
    let treasury = in_february();
    assert_eq!(treasury.replace_policy("p", BY_PERIOD, Start::WithoutLoss), Added::Waits);
    treasury.close_and_hand_over("2025-02-28");
    treasury.close_and_hand_over("2025-04-30");
    let (versions, rows) = shown(&treasury);
    assert_eq!(versions, [1, 1, 2, 3]);
    assert_eq!(
        rows,
        ["2025-01-01 2025-02-28: [100, -35, 65]", "2025-03-01 2025-04-30: [65, -1, 64]"]
    );
    assert_eq!(changes(&treasury), ["2025-01-31", "2025-02-28"]);
    treasury.ledger.read(|books| books.audit(&())).unwrap();
}

#[test]
fn a_close_that_ends_the_interval_anyway_needs_no_version_between() {
    let treasury = in_february();
    treasury.replace_policy("p", BY_PERIOD, Start::WithoutLoss);
    treasury.close_and_hand_over("2025-03-31");
    assert_eq!(
        treasury.replace_policy("p", &format!("title = 'x'\n{BY_PERIOD}"), Start::WithoutLoss),
        Added::Logged { drops_flows: false }
    );
    treasury.close_and_hand_over("2025-04-30");
    let (versions, rows) = shown(&treasury);
    assert_eq!(versions, [1, 1, 1, 3]);
    assert_eq!(
        rows,
        ["2025-01-01 2025-03-31: [100, -35, 65]", "2025-04-01 2025-04-30: [65, -1, 64]"]
    );
    assert_eq!(changes(&treasury), ["2025-03-31"]);
}

#[test]
fn a_version_that_cannot_wait_drops_the_flows_and_the_verdict_says_so() {
    let treasury = in_february();
    assert_eq!(
        treasury.replace_policy("p", BY_PERIOD, Start::Now),
        Added::Logged { drops_flows: true }
    );
    treasury.close_and_hand_over("2025-02-28");
    assert_eq!(shown(&treasury).1, ["2025-02-01 2025-02-28: [70, -5, 65]"]);
    assert!(matches!(&changes(&treasury)[..], [change] if change.ends_with("is in no row")));
}

#[test]
fn the_old_text_again_withdraws_a_change_and_keeps_the_interval() {
    for (start, version) in [(Start::WithoutLoss, 1), (Start::Now, 3)] {
        let treasury = in_february();
        treasury.replace_policy("p", BY_PERIOD, start);
        treasury.replace_policy("p", QUARTERLY, Start::WithoutLoss);
        treasury.close_and_hand_over("2025-02-28");
        treasury.close_and_hand_over("2025-04-30");
        let (versions, rows) = shown(&treasury);
        assert_eq!(versions, [1, 1, version, version]);
        assert_eq!(rows, ["2025-01-01 2025-03-31: [100, -35, 65]"]);
    }
}

#[test]
fn the_version_that_ends_an_interval_cannot_leave_out_its_beginning() {
    let treasury = in_february();
    treasury.replace_policy("p", BY_PERIOD, Start::WithoutLoss);
    treasury.close_and_hand_over("2025-02-28");
    let without_january =
        [("opening_sat", Json::Integer(70 * BTC)), ("net_sat", Json::Integer(-5 * BTC))];
    let from_february = [("start", Json::Text("2025-02-01".to_owned()))];
    for (from, cells, phrase) in [
        (
            "2024-12-01",
            &without_january[..],
            "opening balances are not the closing balances before it",
        ),
        ("2024-12-01", &from_february[..], "does not begin where"),
        ("2025-01-01", &from_february[..], "does not begin where"),
    ] {
        let mut request = ViewRequest::new("p", crate::treasury::now());
        request.from = Some(from.parse().unwrap());
        let mut forgery = Forgery::from_file(&treasury, &treasury.view_for(&request));
        let row = &mut forgery.view.table.last_mut().unwrap().rows[0];
        row.cells.extend(cells.iter().map(|(column, value)| ((*column).to_owned(), value.clone())));
        forgery.commit_table();
        forgery.assert_rejected(phrase);
    }
}

/// The verdict must be a rejection if the last row of the last period has these `cells`.
fn assert_last_row_refused(treasury: &Treasury, cells: &[(&str, Json)], phrase: &str) {
    treasury.verified("p");
    let mut forgery = Forgery::of(treasury, "p");
    let row = forgery.view.table.last_mut().unwrap().rows.last_mut().unwrap();
    row.cells.extend(cells.iter().map(|(column, value)| ((*column).to_owned(), value.clone())));
    forgery.commit_table();
    forgery.assert_rejected(phrase);
}

#[test]
fn logging_one_text_again_and_again_does_not_shake_off_the_balances_before() {
    let treasury = in_february();
    for through in ["2025-02-28", "2025-03-31"] {
        treasury.add_policy("p", QUARTERLY);
        treasury.close(through);
    }
    let without_january =
        [("opening_sat", Json::Integer(70 * BTC)), ("net_sat", Json::Integer(-5 * BTC))];
    assert_last_row_refused(&treasury, &without_january, "are not the closing balances before it");
    let from_february = [("start", Json::Text("2025-02-01".to_owned()))];
    assert_last_row_refused(&treasury, &from_february, "does not begin where");
}

#[test]
fn a_new_text_cannot_claim_days_of_the_one_before() {
    let treasury = in_february();
    treasury.add_policy("p", &format!("title = 'New'\n{QUARTERLY}"));
    treasury.close("2025-03-31");
    let from_january = [("start", Json::Text("2025-01-01".to_owned()))];
    assert_last_row_refused(&treasury, &from_january, "does not begin where");
}
