//! What the tables of particular policies show.

use tpl_core::*;
use tpl_policy::rows::*;

use crate::books::{btc, draft, time};
use crate::reserves::{claim, claim_on_chain};
use crate::treasury::Treasury;

fn flows(treasury: &Treasury, policy: &str) -> Vec<String> {
    let spell = |row: FlowRow| {
        let (from, to) = (row.from.unwrap_or_default(), row.to.unwrap_or_default());
        format!(
            "{:?} {from}>{to} {}",
            row.class,
            row.amount_sat.to_string().trim_end_matches(".00000000")
        )
    };
    treasury.rows(policy).into_iter().map(spell).collect()
}

fn last_row(treasury: &Treasury, policy: &str, group: &str) -> BalanceRow {
    treasury.rows::<BalanceRow>(policy).into_iter().rfind(|row| row.group == group).unwrap()
}

#[test]
fn the_public_sees_the_total_and_the_encumbered_part_and_no_row() {
    let verified = Treasury::toy().verified("public");
    assert_eq!(verified.exposure(), Some(Exposure { total: btc(105), encumbered: btc(20) }));
    assert!(verified.view().table.iter().all(|statement| statement.rows.is_empty()));
}

#[test]
fn a_tenth_moved_out_in_steps_below_the_threshold_shows_in_the_investors_balances() {
    let treasury = Treasury::new();
    treasury.log_events(&["buy 2024-12-01 external cold 1000"]);
    treasury.log_drafts(
        (0..100).map(|step| draft(&format!("{step} 2025-02-{:02} cold external 1", step % 28 + 1))),
    );
    treasury.close("2025-03-31");
    let row = last_row(&treasury, "investor", "custody");
    assert_eq!(
        (row.opening_sat, row.net_sat, row.pooled_sat, row.closing_sat),
        (btc(1000), Some(btc(0)), Some(btc(-100)), btc(900))
    );
    assert!(!String::from_utf8(treasury.view("investor")).unwrap().contains("cold"));
}

#[test]
fn a_quarter_shows_once_at_the_close_that_completes_it() {
    let treasury = Treasury::toy();
    treasury.log_events(&["sale 2025-03-05 cold external 15", "next 2025-04-02 cold external 1"]);
    treasury.close("2025-04-15");
    let verified = treasury.verified("investor");
    let rows = verified.view().table.iter().map(|statement| BalanceRow::all_in(statement).unwrap());
    let rows: Vec<Vec<(String, Balance)>> = rows
        .map(|rows| {
            rows.into_iter()
                .map(|row| (format!("{} {}", row.end, row.group), row.closing_sat))
                .collect()
        })
        .collect();
    let quarter = [("collateral", 20), ("custody", 50), ("operational", 20)]
        .map(|(label, held)| (format!("2025-03-31 {label}"), btc(held)));
    assert_eq!(rows, [vec![], vec![], quarter.to_vec()]);
}

#[test]
fn a_change_of_kind_or_encumbrance_shows_as_a_reclassification_and_no_flow() {
    let treasury = Treasury::toy();
    treasury.change_domain("exchange", |domain| {
        (domain.kind, domain.encumbered) = (DomainKind::Custodian, true)
    });
    treasury.close("2025-03-31");
    let [left, joined] =
        ["exchanges", "custodians"].map(|group| last_row(&treasury, "board", group));
    assert_eq!(
        (left.opening_sat, left.reclassified_sat, left.outflow_sat, left.closing_sat),
        (btc(20), Some(btc(-20)), Some(btc(0)), btc(0))
    );
    assert_eq!(
        (joined.reclassified_sat, joined.inflow_sat, joined.encumbered_sat),
        (Some(btc(20)), Some(btc(0)), Some(btc(20)))
    );
    let domain = last_row(&treasury, "regulator", "exchange");
    assert_eq!(
        (domain.kind, domain.reclassified_sat, domain.encumbered_reclassified_sat),
        (Some(DomainKind::Custodian), Some(btc(0)), Some(btc(20)))
    );
}

#[test]
fn a_late_event_shows_as_late_in_the_period_in_which_it_counts() {
    let treasury = Treasury::toy();
    treasury.log_events(&["found 2025-01-10 cold external 9"]);
    treasury.close("2025-03-31");
    let row = last_row(&treasury, "regulator", "cold");
    assert_eq!(
        (row.late_sat, row.outflow_sat, row.closing_sat),
        (Some(btc(-9)), Some(btc(0)), btc(56))
    );
    assert_eq!(flows(&treasury, "regulator").last().unwrap(), "Late treasury>external 9");
    let listed: EventRow = treasury.rows("board").pop().unwrap();
    assert_eq!((listed.class, listed.time), (Class::Late, Some(time("2025-01-10"))));
}

fn flows_after(lines: &[&str]) -> Vec<String> {
    let treasury = Treasury::new();
    treasury.log_events(&["buy 2025-01-01 external cold 100", "send 2025-01-05 cold external 10"]);
    treasury.log_events(lines);
    treasury.close("2025-01-31");
    flows(&treasury, "auditor").split_off(1)
}

#[test]
fn a_reversal_at_the_same_instant_nets_against_its_original() {
    let mended = ["undo 2025-01-05 external cold 10 send", "right 2025-01-05 cold exchange 10"];
    assert_eq!(flows_after(&mended), ["Transfer cold>exchange 10"]);
}

#[test]
fn a_false_or_later_reversal_hides_neither_itself_nor_what_it_names() {
    for (line, shown) in [
        ("x 2025-01-05 external cold 9 send", "external>cold 9"),
        ("x 2025-01-05 external exchange 10 send", "external>exchange 10"),
        ("x 2025-01-05 cold external 10 send", "cold>external 10"),
        ("x 2025-01-05 external cold 10 nothing", "external>cold 10"),
        ("x 2025-01-06 external cold 10 send", "external>cold 10"),
        ("x 2025-01-06 cold external 80 buy", "cold>external 80"),
    ] {
        assert_eq!(
            flows_after(&[line]),
            ["Transfer cold>external 10".to_owned(), format!("Reversal {shown}")],
            "{line}"
        );
    }
    let twice = ["x 2025-01-05 external cold 10 send", "y 2025-01-05 external cold 10 send"];
    assert_eq!(flows_after(&twice), ["Reversal external>cold 10"]);
}

#[test]
fn flows_are_netted_masked_and_pooled_as_the_policy_says() {
    let treasury = Treasury::new();
    treasury.add_policy("net", "[flows]\nper = 'domain'\nnet = true\n[filter]\nexcept_domains = [{ kinds = ['self-custody'] }]");
    treasury.add_policy("pooled", "materiality = '30 BTC'\n[flows]\nper = 'total'");
    let treasury = treasury.keep_toy_books();
    assert_eq!(
        flows(&treasury, "net"),
        ["Transfer >exchange 40", "Transfer exchange>collateral 20"]
    );
    assert_eq!(flows(&treasury, "pooled"), ["Transfer external>treasury 100", "Pooled > 5"]);
}

#[test]
fn a_list_holds_the_largest_events_without_the_redacted_fields_and_sums_the_rest() {
    let treasury = Treasury::new();
    treasury.add_policy(
        "top",
        "[events]\nper = 'domain'\nlargest = 2\nredact = ['id', 'memo', 'tags', 'to']",
    );
    let treasury = treasury.keep_toy_books();
    let amounts: Vec<Balance> =
        treasury.rows::<EventRow>("top").iter().map(|row| row.amount_sat.unwrap().into()).collect();
    assert_eq!(amounts, [btc(100), btc(40), btc(5)]);
    let rest: UnlistedRow = treasury.rows("top").pop().unwrap();
    assert_eq!((rest.events, rest.amount_sat), (2, Some(btc(40))));
    let file = String::from_utf8(treasury.view("top")).unwrap();
    assert!(
        ["a memo", "london", "secret txid", "exchange"].iter().all(|hidden| !file.contains(hidden))
    );
}

#[test]
fn holdings_are_not_listed_beside_redacted_amounts_which_their_differences_would_give_away() {
    let treasury = Treasury::new();
    for (name, redacted) in [("open", ""), ("blind", "'amount'"), ("modest", "'holdings'")] {
        let list = format!("[events]\nper = 'domain'\nreceipts = false\nredact = [{redacted}]");
        treasury.add_policy(name, &format!("materiality = '1%'\n{list}"));
    }
    let treasury = treasury.keep_toy_books();
    let holdings = |policy: &str| -> Vec<Option<Balance>> {
        treasury.rows::<EventRow>(policy).iter().map(|row| row.holdings_sat).collect()
    };
    assert_eq!(holdings("open"), [0, 100, 100, 100, 100].map(|held| Some(btc(held))));
    assert_eq!([holdings("blind"), holdings("modest")], [[None; 5]; 2]);
    assert!(!String::from_utf8(treasury.view("blind")).unwrap().contains("_sat"));
}

#[test]
fn coverage_comes_with_every_exception_and_the_liabilities() {
    let treasury = Treasury::toy();
    treasury.attest(claim_on_chain("cold", "2025-03-20"), 65);
    treasury.attest(claim(Some("exchange"), "2025-03-20", &[], &[]), 15);
    treasury.attest(claim(None, "2025-03-20", &[], &[]), 70);
    treasury.except("exchange", "2025-03-20", "a withdrawal is in flight");
    treasury.close("2025-03-31");
    for (policy, exchange) in [("regulator", "exchange"), ("board", "exchanges")] {
        let statement = treasury.verified(policy).view().table[2].clone();
        let rows = CoverageRow::all_in(&statement).unwrap();
        let sum = |part: fn(&CoverageRow) -> Balance| Balance::sum(rows.iter().map(part)).unwrap();
        assert_eq!(
            [sum(|row| row.on_chain_sat), sum(|row| row.stated_sat), sum(|row| row.books_only_sat)],
            [65, 15, 25].map(btc)
        );
        let exception = ExceptionRow::all_in(&statement).unwrap().pop().unwrap();
        assert_eq!(
            (exception.group.as_str(), exception.reason.as_str()),
            (exchange, "a withdrawal is in flight")
        );
        assert!(exception.discrepancy.contains("15.00000000 BTC"));
        assert_eq!(LiabilitiesRow::all_in(&statement).unwrap()[0].amount_sat, btc(70));
    }
}

#[test]
fn no_view_is_released_before_its_delay() {
    let treasury = Treasury::toy();
    let end = time("2025-03-01T00:00:00Z");
    for (policy, days) in [("public", 30), ("investor", 45), ("regulator", 7), ("auditor", 2)] {
        let view_at = |now: Timestamp, through: Option<&str>| {
            let mut request = ViewRequest::new(policy, now);
            request.through = through.map(|day| day.parse().unwrap());
            treasury.ledger.read(|books| books.view(&request, &[], &()))
        };
        let due = end.plus_days(days).unwrap();
        let early = Timestamp::from_unix(due.to_unix() - 1).unwrap();
        assert_eq!(
            [due, early].map(|now| view_at(now, None).unwrap().table.len()),
            [2, 1],
            "{policy}"
        );
        let refusal = view_at(early, Some("2025-02-28")).unwrap_err().to_string();
        assert!(refusal.contains(&format!("may be released from {due} on")), "{refusal}");
    }
}

#[test]
fn a_preview_is_what_the_close_then_commits() {
    let treasury = Treasury::toy();
    treasury.log_events(&["sale 2025-03-05 cold external 15"]);
    for policy in ["investor", "board"] {
        let preview = treasury
            .ledger
            .read(|books| books.preview(books.state().policy(policy)?, "2025-03-31".parse()?))
            .unwrap();
        let closed = Treasury::toy();
        closed.log_events(&["sale 2025-03-05 cold external 15"]);
        closed.close("2025-03-31");
        assert!(!preview.rows.is_empty());
        assert_eq!(preview.rows, closed.verified(policy).view().table[2].rows);
    }
    assert_eq!(treasury.chain().len(), 2);
}
