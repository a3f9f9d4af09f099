//! Attestations against the books, with a custodian's statements as the reserves.

use crate::{
    BTC, close, coverage, records, rows, sign_statement, state, text, view, with_custodian,
};

#[test]
fn a_statement_is_compared_with_the_balance_at_its_own_time() {
    let tpl = with_custodian();
    tpl.ok("append --time 2025-01-10T12:00:00Z --from external --to vault --amount 2");
    tpl.ok("append --time 2025-01-20 --from external --to vault --amount 3");
    assert_eq!(state(&tpl, "2025-01-10T11:59:59Z", "10")["reconciles"], true);
    assert_eq!(state(&tpl, "2025-01-10T12:00:00Z", "12")["reconciles"], true);
    state(&tpl, "2025-02-01T00:00:00Z", "15");
    tpl.ok("close --through 2025-01-31");
    close(&tpl, "2025-02-28");
    for policy in ["auditor", "regulator", "board"] {
        let verdict = view(&tpl, policy, "");
        assert_eq!(coverage(&verdict, 0), [0, 12 * BTC, 3 * BTC], "{policy}");
        assert_eq!(coverage(&verdict, 1), [0, 15 * BTC, 0], "{policy}");
    }
    view(&tpl, "board", "").assert(0, &["the coverage is what the treasury attested"]);
    view(&tpl, "auditor", "").assert(0, &["ask the counterparty"]);
    tpl.ok("audit");
}

#[test]
fn coins_that_left_after_the_attestation_cover_nothing_when_others_come() {
    let tpl = with_custodian();
    state(&tpl, "2025-01-10", "10");
    tpl.ok("append --time 2025-01-15 --from vault --to external --amount 9");
    tpl.ok("append --time 2025-01-20 --from external --to vault --amount 9");
    tpl.ok("close --through 2025-01-31");
    close(&tpl, "2025-02-28");
    let verdict = view(&tpl, "auditor", "");
    assert_eq!(coverage(&verdict, 0), [0, BTC, 9 * BTC]);
    assert_eq!(
        coverage(&verdict, 1),
        [0, 0, 10 * BTC],
        "January's statement does not cover February"
    );
}

#[test]
fn a_mismatch_of_one_satoshi_past_the_tolerance_stops_the_close() {
    let tpl = with_custodian();
    tpl.ok("reserves set vault --tolerance 0.001");
    for amount in ["9.99899999", "10.00100001"] {
        assert_eq!(state(&tpl, "2025-01-31", amount)["reconciles"], false);
        tpl.run("close --through 2025-01-31")
            .assert(1, &["\"vault\"", amount, "its books 10.00000000 BTC"]);
    }
    state(&tpl, "2025-01-31", "9.999");
    close(&tpl, "2025-01-31");
    assert_eq!(coverage(&view(&tpl, "auditor", ""), 0), [0, 999_900_000, 100_000]);
}

#[test]
fn a_tolerance_cannot_hide_a_shortfall_from_a_replay() {
    let tpl = with_custodian();
    tpl.ok("reserves set vault --tolerance 10");
    for (day, btc) in [("10", "9"), ("20", "0"), ("25", "11"), ("31", "10")] {
        state(&tpl, &format!("2025-01-{day}"), btc);
    }
    close(&tpl, "2025-01-31");
    view(&tpl, "auditor", "").assert(0, &["were 0.00000000 BTC at 2025-01-20", "own tolerance"]);
    let answer = tpl.run("query agrees --view auditor.json --identity identity.json");
    answer.assert(1, &["differ from it by up to 10.00000000 BTC"]);
    assert!(!answer.stdout.contains("contradict"));
}

#[test]
fn a_later_attestation_does_not_hide_an_earlier_mismatch() {
    let tpl = with_custodian();
    state(&tpl, "2025-01-10", "4");
    state(&tpl, "2025-01-31", "10");
    tpl.run("close --through 2025-01-31").assert(1, &["its reserves were 4.00000000 BTC"]);
}

#[test]
fn an_exception_lets_one_period_close_and_shows_wherever_coverage_does() {
    let tpl = with_custodian();
    tpl.ok("domain add other --kind custodian");
    state(&tpl, "2025-01-31", "8");
    tpl.ok("reserves except other --day 2025-01-31 --reason unrelated");
    tpl.ok("reserves except vault --day 2025-03-01 --reason early");
    tpl.run("close --through 2025-01-31").assert(1, &["does not reconcile"]);
    tpl.run_args(&["reserves", "except", "vault", "--reason", " "])
        .assert(2, &["must not be empty"]);
    tpl.ok("reserves except vault --reason withdrawal-in-flight");
    close(&tpl, "2025-01-31");
    for policy in ["auditor", "regulator", "board"] {
        let verdict = view(&tpl, policy, "");
        let shown = rows(&verdict, 0, "exceptions");
        assert_eq!(
            shown.iter().map(|row| text(&row["reason"])).collect::<Vec<_>>(),
            ["unrelated", "withdrawal-in-flight"]
        );
        assert_eq!(coverage(&verdict, 0), [0, 8 * BTC, 2 * BTC]);
    }
    state(&tpl, "2025-02-28", "8");
    tpl.run("close --through 2025-02-28").assert(1, &["does not reconcile"]);
    tpl.run("reserves except vault --day 2025-01-31 --reason late").assert(2, &["closed period"]);
}

#[test]
fn a_domain_can_require_fresh_reserves_at_each_close() {
    let tpl = with_custodian();
    tpl.ok("reserves set vault --fresh-days 3");
    state(&tpl, "2025-01-28", "10");
    tpl.run("close --through 2025-01-31").assert(1, &["needs fresh reserves", "2025-01-29"]);
    state(&tpl, "2025-01-29T00:00:00Z", "10");
    tpl.ok("close --through 2025-01-31");
    tpl.ok("reserves set vault --fresh-days 90");
    tpl.run("close --through 2025-02-28").assert(1, &["needs fresh reserves", "2025-02-01"]);
    tpl.ok("reserves except vault --day 2025-02-28 --reason holiday");
    tpl.ok("close --through 2025-02-28");
    tpl.ok("reserves set vault --fresh-days 0");
    tpl.ok("close --through 2025-03-31");
}

#[test]
fn a_short_position_is_stated_with_its_sign() {
    let tpl = with_custodian();
    let key = tpl.ok("reserves status")["rules"][0]["signer"].clone();
    tpl.ok("domain add swap --kind derivative");
    tpl.ok("append --time 2025-01-06 --from swap --to external --amount 3");
    tpl.ok(&format!("reserves set swap --adapter statement --key {}", text(&key)));
    sign_statement(&tpl, "swap", "2025-01-31", "-3");
    tpl.run("reserves import vault statement.json").assert(1, &["is for the domain \"swap\""]);
    tpl.ok("reserves import swap statement.json");
    close(&tpl, "2025-01-31");
    let known = format!("--set statement.key={}", text(&key));
    assert_eq!(coverage(&view(&tpl, "auditor", &known), 0), [0, -3 * BTC, 10 * BTC]);
}

#[test]
fn a_statement_that_is_edited_stale_or_by_another_key_is_not_logged() {
    let tpl = with_custodian();
    tpl.ok("close --through 2025-01-31");
    let (before, import) = (records(&tpl), "reserves import vault statement.json");
    sign_statement(&tpl, "vault", "2025-01-31", "10");
    tpl.run(import).assert(2, &["closed period"]);
    sign_statement(&tpl, "vault", "2025-02-28", "9");
    tpl.write("statement.json", tpl.read("statement.json").replace("900000000", "1000000000"));
    tpl.run(import).assert(1, &["changed after it was signed"]);
    tpl.write("statement.json", tpl.read("statement.json").replacen('{', "{\"note\":1,", 1));
    tpl.run(import).assert(2, &["is not a signed statement"]);
    std::fs::remove_file(tpl.path("custodian.key")).unwrap();
    tpl.ok("reserves keygen --identity identity.json --out custodian.key");
    sign_statement(&tpl, "vault", "2025-02-28", "10");
    tpl.run(import).assert(1, &["not signed by the key that"]);
    assert_eq!(records(&tpl), before);
}

#[test]
fn a_rule_that_cannot_work_is_refused() {
    let tpl = crate::ledger("cold", "self-custody");
    for (line, phrase) in [
        ("set cold", "choose an --adapter"),
        ("set cold --adapter merkel", "merkle"),
        ("set cold --adapter statement", "needs the counterparty's --key"),
        ("set cold --adapter statement --key 00", "not a usable public key"),
        ("set cold --adapter merkle --key 00", "takes no --key"),
        ("set cold --adapter merkle --tolerance -1", "not negative"),
        ("set external --adapter merkle", "counts towards the total"),
        ("import cold", "has no rule"),
        ("except cold --reason why", "--day"),
    ] {
        tpl.run(&format!("reserves {line}")).assert(2, &[phrase]);
    }
}

#[test]
fn a_custodian_signs_no_list_that_is_empty_or_counts_its_total_as_an_item() {
    let tpl = with_custodian();
    for (items, phrase) in [
        ("", "items.csv lists no item"),
        (
            "spot,4\nfutures,-1\nTotal holdings,3\n",
            "line 4, column 1 (label): \"Total holdings\" holds the sum",
        ),
        ("spot,4\n,1\n", "line 3, column 1 (label): the cell is empty"),
        ("\"two\nlines\",4\n", "line 2, column 1 (label): \"two\\nlines\" is not one line"),
    ] {
        tpl.write("items.csv", format!("label,amount_btc\n{items}"));
        let flags = "--identity identity.json --key custodian.key --domain vault --time 2025-01-31";
        tpl.run(&format!("reserves sign-statement items.csv {flags} --out s.json"))
            .assert(2, &[phrase]);
    }
}
