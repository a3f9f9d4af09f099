//! The sums that a report adds to a view.

use crate::workpapers::lines;
use crate::*;

#[test]
fn the_roll_forward_leads_from_the_views_opening_to_its_closing() {
    let tpl = company();
    trade(&tpl);
    publish(&tpl);
    let page = report(&tpl, "q", "auditor --from 2025-02-01");
    assert_eq!(
        lines(&tpl, "q/roll-forward.csv"),
        [
            "group opening_sat inflow_sat outflow_sat late_sat reversals_sat reclassified_sat closing_sat sum_of",
            "broker 0 4000000000 3500000001 0 0 0 499999999 balances",
            "loan 0 3000000000 0 0 0 0 3000000000 balances",
            "vault 10000000000 0 4000000000 0 0 0 6000000000 balances",
            "Total 10000000000 7000000000 7500000001 0 0 0 9499999999 balances",
        ]
    );
    assert_eq!(
        page.line("roll-forward.4"),
        ["Total", "100.00000000", "70.00000000", "75.00000001", "94.99999999", "balances"]
    );
    page.assert_tells(&[
        "on 31 March 2025 the total exposure was 94.99999999 BTC, down 5 BTC since the close before.",
        "It marked 30 BTC as encumbered.",
        "from 1 February 2025 through 31 March 2025 opens at 100 BTC and closes at 94.99999999 BTC.",
        "The largest closing balance is 60 BTC (63.15%), in what the treasury calls “vault”.",
        "come to 0 BTC in and 5.00000001 BTC out.",
        "It has no attestation for at least 94.99999999 BTC.",
    ]);
}

#[test]
fn the_net_of_small_events_is_not_passed_off_as_a_gross_flow() {
    let tpl = company();
    trade(&tpl);
    tpl.ok("append --time 2025-03-10 --from external --to vault --amount 0.5");
    tpl.ok("append --time 2025-03-11 --from vault --to external --amount 0.25");
    publish(&tpl);
    report(&tpl, "q", "board")
        .assert_tells(&["100 BTC in and 5 BTC out, beside a net 0.24999999 BTC of events below"]);
}

#[test]
fn an_opening_that_the_view_does_not_show_is_blank_and_not_zero() {
    let tpl = company();
    trade(&tpl);
    publish(&tpl);
    report(&tpl, "all", "public");
    assert_eq!(
        lines(&tpl, "all/exposure.csv")[1],
        "1 2025-01-31 0 10000000000 10000000000 0 10000000000"
    );
    let page = report(&tpl, "march", "public --from 2025-03-01");
    assert_eq!(
        lines(&tpl, "march/exposure.csv")[1],
        "3 2025-03-31   9499999999 3000000000 6499999999"
    );
    assert!(!page.summary().contains("close before"));
}

#[test]
fn late_events_reversals_and_reclassifications_have_their_own_columns() {
    let tpl = company();
    run_all(
        &tpl,
        &[
            "append --time 2025-01-05 --from external --to vault --amount 100",
            "append --time 2025-01-06 --from external --to broker --amount 7 --id slip",
            "close --through 2025-01-31",
            "append --time 2025-01-20 --from external --to vault --amount 3 --late",
            "reverse slip --time 2025-02-02",
            "append --time 2025-02-03 --from vault --to fee --amount 0.01",
            "domain set vault --encumbered true",
        ],
    );
    publish(&tpl);
    report(&tpl, "q", "investor");
    assert_eq!(
        lines(&tpl, "q/roll-forward.csv"),
        [
            "group opening_sat net_sat pooled_sat late_sat reversals_sat reclassified_sat closing_sat sum_of",
            "collateral 0 0 -1000000 300000000 0 10000000000 10299000000 balances",
            "custody 0 10000000000 0 0 0 -10000000000 0 balances",
            "operational 0 700000000 0 0 -700000000 0 0 balances",
            "Total 0 10700000000 -1000000 300000000 -700000000 0 10299000000 balances",
        ]
    );
}

#[test]
fn a_short_position_is_shown_as_one_and_gives_no_share_above_the_whole() {
    let tpl = company();
    tpl.ok("domain add hedge --kind derivative");
    tpl.ok("append --time 2025-01-05 --from external --to vault --amount 10");
    tpl.ok("append --time 2025-03-05 --from hedge --to external --amount 4");
    publish(&tpl);
    let page = report(&tpl, "q", "auditor");
    page.assert_tells(&["total exposure was 6 BTC", "balance is 10 BTC, in"]);
    assert_eq!(page.line("roll-forward.1")[4], "−4.00000000");
    assert!(lines(&tpl, "q/roll-forward.csv")[1].contains(" -400000000 "));
}

#[test]
#[cfg(feature = "merkle")]
fn coverage_comes_with_its_exceptions_and_says_whose_word_it_is() {
    let tpl = company();
    trade(&tpl);
    tpl.ok("identity --out identity.json");
    let key = tpl.ok("reserves keygen --identity identity.json --out broker.key");
    tpl.ok(&format!(
        "reserves set broker --adapter statement --key {}",
        key["key"].as_str().unwrap()
    ));
    tpl.write("held.csv", "label,amount_btc\nspot,4\n");
    tpl.write("owed.csv", "id,balance_btc\nann,2\nbo,0.5\n");
    tpl.ok("reserves sign-statement held.csv --identity identity.json --key broker.key --domain broker --time 2025-03-31 --out s.json");
    tpl.run("reserves import broker s.json");
    tpl.ok("reserves except broker --reason unsettled");
    tpl.ok("reserves liabilities owed.csv --time 2025-03-31");
    publish(&tpl);
    let split = "the treasury claims that counterparties attested 4 BTC. It has no attestation for at \
        least 90.99999999 BTC. That is its own account";
    let auditor = report(&tpl, "auditor", "auditor");
    auditor.assert_tells(&[split]);
    auditor.assert_leads_with(&["SHORTFALL", "Shortfall of reserves: 0.99999999 BTC", "unsettled"]);
    let board = report(&tpl, "board", "board");
    board.assert_leads_with(&["94.99999999 BTC are books only", "lists an exception"]);
    board.assert_tells(&[split, "logged 1 exception", "owed its customers 2.5 BTC"]);
    assert!(lines(&tpl, "board/exceptions.csv")[1].contains("unsettled"));
}

#[test]
fn a_long_table_is_shortened_on_the_page_but_keeps_the_line_that_is_cited() {
    let tpl = company();
    add_policy(
        &tpl,
        "daily",
        "by = \"day\"\n[balances]\nper = \"domain\"\n[events]\nper = \"domain\"\nreceipts = false",
    );
    let mut file: String =
        "id,time,from,to,amount_sat\nbig,2025-01-01T00:00:00Z,external,vault,500\n".into();
    file.extend((0..1_100).map(|id| format!("{id},2025-01-02T00:00:00Z,external,d{},1\n", id % 9)));
    (0..9).for_each(|index| drop(tpl.ok(&format!("domain add d{index} --kind custodian"))));
    tpl.write("events.csv", file);
    tpl.ok("import events.csv");
    publish(&tpl);
    let page = report(&tpl, "q", "daily");
    page.assert_tells(&["lists 1101 events", "moved 0.000005 BTC from “external” to “vault”"]);
    assert!(page.html.contains("shows 1001 of 1101 lines") && page.html.contains("<polygon"));
    assert!(page::text(&page.html).contains("3 more0.00000366\u{a0}BTC"));
    assert_eq!(lines(&tpl, "q/events.csv").len(), 1 + 1_101);
}
