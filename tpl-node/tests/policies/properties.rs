//! What holds for every policy, tried on seeded ledgers under the built-in and seeded policies.

use tpl_core::*;
use tpl_policy::rows::{BalanceRow, Direction, FlowRow, Section};

use crate::books::draft;
use crate::scenario::{Hidden, SECRET, Scenario};
use crate::treasury::Treasury;

const SEEDS: u64 = 5;

/// What `policy` shows. Its view must verify, so each table also passes the policy's own check.
fn shown(treasury: &Treasury, policy: &str) -> Vec<(Option<Exposure>, Vec<Row>)> {
    let verified = treasury.verified(policy);
    verified
        .view()
        .table
        .iter()
        .map(|statement| (statement.exposure, statement.rows.clone()))
        .collect()
}

fn built_in() -> impl Iterator<Item = String> {
    ["public", "investor", "regulator", "auditor", "board", "history"]
        .into_iter()
        .map(str::to_owned)
}

#[test]
fn every_policy_makes_the_same_table_from_the_same_events() {
    for seed in 0..SEEDS {
        let scenario = Scenario::new(seed, Hidden::Nothing);
        let first = scenario.run(Treasury::new());
        // Another company, with another hash, other signatures and so other salts.
        let second = scenario.run(Treasury::with(
            "Other",
            HashAlgorithm::Blake3,
            "schnorr",
            "hash-chain-batched",
        ));
        for policy in scenario.names().chain(built_in()) {
            assert_eq!(shown(&first, &policy), shown(&second, &policy), "seed {seed}, {policy}");
        }
    }
}

/// Asserts that adding the events `unseen(stage, day)` changes no table, although it changes the total.
fn assert_unseen(hidden: Hidden, unseen: fn(usize, Day) -> Vec<EventDraft>) {
    for seed in 0..SEEDS {
        let mut scenario = Scenario::new(seed, hidden);
        let plain = scenario.run(Treasury::new());
        for (index, stage) in scenario.stages.iter_mut().enumerate() {
            stage.events.splice(3..3, unseen(index, stage.through));
        }
        let busy = scenario.run(Treasury::new());
        assert_ne!(shown(&plain, "public"), shown(&busy, "public"));
        for policy in scenario.names() {
            let table = shown(&plain, &policy);
            assert!(table.iter().any(|(_, rows)| !rows.is_empty()), "seed {seed}, {policy}");
            assert_eq!(table, shown(&busy, &policy), "seed {seed}, {policy}");
        }
    }
}

#[test]
fn events_of_domains_that_a_policy_may_not_see_never_change_its_table() {
    assert_unseen(Hidden::Domain, |stage, day| {
        vec![
            draft(&format!("in-{stage} {day} lender {SECRET} 50000")),
            draft(&format!("out-{stage} 2023-05-05 {SECRET} fee 7")),
        ]
    });
}

#[test]
fn events_that_a_filter_hides_by_tag_memo_or_time_never_change_the_table() {
    assert_unseen(Hidden::Events, |stage, day| {
        let [mut tagged, unmarked, mut early] = [
            format!("tagged-{stage} {day}"),
            format!("unmarked-{stage} {day}"),
            format!("early-{stage} 2024-12-09"),
        ]
        .map(|start| draft(&format!("{start} external a 500")));
        (tagged.memo, early.memo) = ("keep".to_owned(), "keep".to_owned());
        tagged.tags.insert("desk".to_owned(), "secret".to_owned());
        vec![tagged, unmarked, early]
    });
}

#[test]
fn opening_plus_flows_is_closing_and_closing_is_what_the_ledger_holds() {
    let sat = |figure: Option<Balance>| figure.unwrap_or_default().to_sat();
    let mut kinds_seen = [false; 4];
    let mut intervals_cut: usize = 0;
    for seed in 100..100 + 2 * SEEDS {
        let scenario = Scenario::new(seed, Hidden::Nothing);
        let treasury = scenario.run(Treasury::new());
        for policy in scenario.names().chain(built_in()) {
            let View { table: statements, policies: versions, .. } =
                treasury.verified(&policy).view().clone();
            intervals_cut +=
                versions.iter().filter(|version| version.text.starts_with("cut_at_close")).count();
            let rows: Vec<BalanceRow> = statements
                .iter()
                .flat_map(|statement| BalanceRow::all_in(statement).unwrap())
                .collect();
            for row in rows.iter().filter(|row| row.reclassified_sat.is_some()) {
                let special =
                    [row.pooled_sat, row.late_sat, row.reversals_sat, row.reclassified_sat]
                        .map(sat);
                let flows = sat(row.inflow_sat) - sat(row.outflow_sat)
                    + sat(row.net_sat)
                    + special.iter().sum::<i64>();
                assert_eq!(
                    row.opening_sat.to_sat() + flows,
                    row.closing_sat.to_sat(),
                    "seed {seed}, {policy}: {row:?}"
                );
                kinds_seen.iter_mut().zip(special).for_each(|(seen, amount)| *seen |= amount != 0);
            }
            if scenario.names().any(|seeded| seeded == policy) {
                assert_nothing_is_skipped(&statements, &rows, &format!("seed {seed}, {policy}"));
            }
            for interval in rows.chunk_by(|a, b| a.end == b.end) {
                let at: Timestamp = format!("{}T23:59:59Z", interval[0].end).parse().unwrap();
                let held = treasury.ledger.read(|books| books.balances(Some(at))).unwrap();
                let total = Exposure::of(held.iter().map(|(domain, balance)| (domain, *balance)))
                    .unwrap()
                    .total;
                assert_eq!(
                    Balance::sum(interval.iter().map(|row| row.closing_sat)).unwrap(),
                    total,
                    "seed {seed}, {policy}, {at}"
                );
            }
        }
    }
    assert_eq!(
        kinds_seen, [true; 4],
        "the seeds must reach pooled, late, reversed and reclassified amounts"
    );
    assert!(intervals_cut > 5, "the seeds must reach new versions in the middle of intervals");
}

/// Asserts that, across all versions, each interval opens where and as the one before it closed, and that
/// the flows in and out of all of them add up to the last closing balance.
fn assert_nothing_is_skipped(statements: &[Statement], rows: &[BalanceRow], case: &str) {
    let mut before: (Option<Day>, i64) = (None, 0);
    for interval in rows.chunk_by(|a, b| a.end == b.end) {
        let sum = |of: fn(&BalanceRow) -> Balance| {
            interval.iter().map(|row| of(row).to_sat()).sum::<i64>()
        };
        assert_eq!(sum(|row| row.opening_sat), before.1, "{case}: {:?}", interval[0]);
        if let Some(last) = before.0 {
            assert_eq!(interval[0].start, Some(last.next().unwrap()), "{case}");
        }
        before = (Some(interval[0].end), sum(|row| row.closing_sat));
    }
    let flows = statements.iter().flat_map(|statement| FlowRow::all_in(statement).unwrap());
    let net = flows.map(|row| match row.direction {
        Direction::In => row.amount_sat.to_sat(),
        Direction::Out => -row.amount_sat.to_sat(),
        _ => 0,
    });
    assert_eq!(net.sum::<i64>(), before.1, "{case}");
}
