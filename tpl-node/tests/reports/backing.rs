//! Custodians, cosigners and customers in a report, for readers who pin their keys and who do not.

use crate::workpapers::lines;
use crate::*;

/// A ledger that books 100 BTC at `broker`, whose statement for March says so. Returns the broker's key too.
fn with_statement() -> (Tpl, String) {
    let tpl = company();
    tpl.ok("append --time 2025-01-05 --from external --to broker --amount 100");
    tpl.ok("identity --out identity.json");
    let key = tpl.ok("reserves keygen --identity identity.json --out broker.key");
    let key = key["key"].as_str().unwrap().to_owned();
    tpl.write("held.csv", "label,amount_btc\nspot,100\n");
    run_all(
        &tpl,
        &[
            &format!("reserves set broker --adapter statement --key {key}"),
            "reserves sign-statement held.csv --identity identity.json --key broker.key --domain broker --time 2025-03-31 --out s.json",
            "reserves import broker s.json",
        ],
    );
    (tpl, key)
}

#[test]
fn a_phantom_beside_a_short_is_books_only_and_each_class_has_its_own_pattern() {
    let (tpl, _) = with_statement();
    tpl.ok("domain add hedge --kind derivative");
    tpl.ok("append --time 2025-01-06 --from hedge --to vault --amount 1000");
    publish(&tpl);
    let page = report(&tpl, "auditor", "auditor");
    page.assert_leads_with(&[
        "Independently backed: 0 BTC On keys that the treasury named: 100 BTC Books only: 1,000 BTC",
        "Short positions: 1,000 BTC",
    ]);
    assert!(!page.summary().contains('%'), "{}", page.summary());
    let (chart, legend) = page.html.split_once("<table class=\"legend\">").unwrap();
    let patterns = chart.split("<pattern id=\"").skip(1);
    let fills: Vec<_> =
        patterns.map(|rest| format!("url(#{})", rest.split_once('"').unwrap().0)).collect();
    assert_eq!(fills.len(), 3);
    assert!(fills.iter().all(|fill| chart.contains(fill) && legend.contains(fill)), "{fills:?}");

    let regulator = report(&tpl, "regulator", "regulator");
    regulator.assert_leads_with(&["100.00000000 BTC are books only"]);
    regulator.assert_tells(&[
        "no attestation for at least 1,000 BTC, beside short positions of 1,000 BTC",
    ]);
    assert!(
        regulator.html.contains("Claimed at counterparties")
            && !regulator.html.contains(">Stated<")
    );
    assert_eq!(
        lines(&tpl, "regulator/coverage-totals.csv")[3],
        "3 2025-03-31 0 10000000000 100000000000 10000000000 coverage 100000000000"
    );
}

#[test]
fn liabilities_their_date_and_the_shortfall_stand_beside_the_total() {
    let (tpl, _) = with_statement();
    tpl.write("owed.csv", "id,balance_btc\nann,900\n");
    tpl.ok("reserves liabilities owed.csv --time 2025-03-02T00:00:00Z");
    publish(&tpl);
    let shortfall = "Shortfall against liabilities: 800 BTC";
    report(&tpl, "auditor", "auditor")
        .assert_leads_with(&["Owed to customers at 2025-03-02T00:00:00Z: 900 BTC", shortfall]);
    report(&tpl, "board", "board").assert_leads_with(&[
        "SHORTFALL",
        "Owed to customers, date not shown: 900 BTC",
        shortfall,
    ]);
    assert!(lines(&tpl, "board/verdict.csv")[2].starts_with("warning SHORTFALL"));

    run_all(&tpl, &["close --through 2025-04-30", "anchor"]);
    report(&tpl, "april", "auditor")
        .assert_leads_with(&["SHORTFALL in 1 earlier period", "2025-03-02"]);
    assert!(lines(&tpl, "april/warnings.csv")[1].starts_with("3 2025-03-31 SHORTFALL"));
}

#[test]
fn only_a_pinned_cosigner_backs_anything_or_takes_a_caveat_away() {
    let (tpl, _) = with_statement();
    let offer = tpl.ok("cosign enrol --identity identity.json --name Auditor --out offer.json");
    tpl.ok("key accept offer.json");
    publish(&tpl);
    run_all(
        &tpl,
        &[
            "view auditor --out audit.json",
            "cosign audit.json --identity identity.json --confirm broker=100",
            "cosign attach cosignature.json",
        ],
    );
    let unpinned = report(&tpl, "unpinned", "public --reserves");
    unpinned.assert_leads_with(&[
        "Independently backed: 0 BTC On keys that the treasury named: 100 BTC",
        "Encumbered, at least",
    ]);
    assert!(unpinned.section("verdict").contains("No cosigner that you have pinned"));

    let pin = format!("--cosigner {}", offer["key"].as_str().unwrap());
    let pinned = report_with(&tpl, "pinned", "public --reserves", &pin);
    pinned.assert_leads_with(&[
        "Not all is independently backed in 2 earlier periods",
        "if the treasury made it, nothing here is independent",
        "Independently backed: 100 BTC Books only: 0 BTC",
        "Encumbered: 0 BTC",
    ]);
    assert_eq!(pinned.line("backing.2")[2..5], ["–", "–", "100.00000000"]);
    assert_eq!(pinned.line("backing.3")[2..5], ["100.00000000", "–", "–"]);
}
