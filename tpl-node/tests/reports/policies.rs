//! Every kind of policy has a report, which shows what its view discloses and nothing else.

use crate::workpapers::lines;
use crate::*;

const BACKING: &str = "Backing at each close";
const ENCUMBRANCE: &str = "Booked encumbrance at each close";
const BY_LABEL: &str = "Booked holdings by label";
const BY_DOMAIN: &str = "Booked holdings by domain";

#[test]
fn each_built_in_policy_gets_the_charts_and_the_names_that_it_discloses() {
    let tpl = company();
    tpl.ok("domain set broker --tag owner=client");
    trade(&tpl);
    publish(&tpl);
    for (policy, assurance, charts, names_domains) in [
        ("public", "committed", &[BACKING, ENCUMBRANCE][..], false),
        ("investor", "committed", &[BACKING, ENCUMBRANCE, BY_LABEL], false),
        ("board", "committed", &[BACKING, ENCUMBRANCE, BY_LABEL], true),
        ("regulator", "committed", &[BACKING, ENCUMBRANCE, BY_LABEL, BY_DOMAIN], true),
        ("auditor", "replayed", &[BACKING, ENCUMBRANCE, BY_DOMAIN], true),
        ("history", "replayed", &[BACKING, ENCUMBRANCE, BY_DOMAIN], true),
    ] {
        let page = report(&tpl, policy, policy);
        page.assert_tells(&["total exposure was 94.99999999 BTC"]);
        assert_eq!(page.charts(), charts, "{policy}");
        assert_eq!(shows(&tpl, policy, "vault"), names_domains, "{policy}");
        assert!(page.html.contains(&format!("assurance: {assurance}")), "{policy}");

        let verdict = tpl.ok(&format!("verify {policy}.json --identity identity.json"));
        let (text, table) = (page::text(&page.html), lines(&tpl, &format!("{policy}/verdict.csv")));
        let headline = verdict["headline"].as_str().unwrap();
        assert!(headline.contains("94.99999999 BTC are books only"), "{headline}");
        assert!(page.section("lead").starts_with(headline), "{policy}");
        assert_eq!(table[1], format!("backing {headline}"));
        for sentence in verdict["details"].as_array().unwrap() {
            let sentence = sentence.as_str().unwrap();
            assert!(text.contains(sentence) && table.contains(&format!("detail {sentence}")));
        }
        for sentence in verdict["rests_on"].as_array().unwrap() {
            let sentence = sentence.as_str().unwrap();
            assert!(
                text.contains(&sentence[1..]) && table.contains(&format!("rests on {sentence}"))
            );
        }
    }
}

#[test]
fn a_filtered_view_is_never_called_the_total() {
    let tpl = company();
    add_policy(
        &tpl,
        "lender",
        "[filter]\ndomains = [{ names = [\"loan\"] }]\n[balances]\nper = \"total\"\nflows = \"none\"",
    );
    add_policy(&tpl, "blind", "[events]\nper = \"total\"\nreceipts = false\nredact = [\"amount\"]");
    add_policy(&tpl, "nothing", "[filter]\nfrom = 2030-01-01\n[flows]\nper = \"total\"");
    trade(&tpl);
    publish(&tpl);
    for policy in ["lender", "blind", "nothing"] {
        let page = report(&tpl, policy, policy);
        page.assert_leads_with(&["backs no amount of coins"]);
        page.assert_tells(&["does not disclose the total exposure", "books only"]);
        assert!(!shows(&tpl, policy, "Total exposure") && !shows(&tpl, policy, "vault"));
        assert_eq!(page.summary().contains("BTC"), policy == "lender", "{}", page.summary());
    }
    assert_eq!(
        lines(&tpl, "lender/roll-forward.csv")[..2],
        [
            "group opening_sat change_sat closing_sat sum_of",
            "treasury 0 3000000000 3000000000 balances"
        ]
    );
}

#[test]
fn nothing_is_summed_across_two_versions_of_a_policy() {
    let tpl = company();
    add_policy(&tpl, "ours", "exposure = true\n[balances]\nper = \"total\"\nflows = \"net\"");
    trade(&tpl);
    tpl.ok("close --through 2025-01-31");
    add_policy(&tpl, "ours", "[balances]\nper = \"domain\"\nflows = \"gross\"");
    publish(&tpl);
    let page = report(&tpl, "q", "ours");
    page.assert_tells(&[
        "does not disclose the total exposure on 31 March 2025",
        "from 1 February 2025 through 31 March 2025 opens at 100 BTC",
    ]);
    assert_eq!(
        page.line("roll-forward-v1.2"),
        ["Total", "–", "100.00000000", "100.00000000", "balances"]
    );
    assert!(page.html.contains("Version 1") && page.html.contains("Version 2"));
}

#[test]
fn balances_of_an_earlier_day_than_the_views_last_carry_their_own_date() {
    let tpl = company();
    trade(&tpl);
    tpl.ok("append --time 2025-04-05 --from external --to vault --amount 1");
    publish(&tpl);
    run_all(&tpl, &["close --through 2025-04-30", "anchor"]);
    report(&tpl, "q", "investor").assert_tells(&[
        "on 30 April 2025 the total exposure was 95.99999999 BTC, up 1 BTC",
        "through 31 March 2025 opens at 0 BTC and closes at 94.99999999 BTC",
    ]);
}

#[test]
fn an_empty_treasury_has_a_report_without_charts() {
    let tpl = company();
    run_all(&tpl, &["close --through 2025-03-31", "anchor", "identity --out identity.json"]);
    let page = report(&tpl, "q", "regulator");
    page.assert_tells(&["the total exposure was 0 BTC"]);
    assert!(page.charts().is_empty());
}

#[test]
fn the_demo_ends_with_reports_to_open() {
    let tpl = company();
    let stdout = tpl.run("demo").stdout;
    let listed = stdout.split_once("Reports to open").unwrap().1.split_once("==").unwrap().0;
    let reports: Vec<&str> = listed.split_whitespace().collect();
    assert_eq!(reports.len(), 6, "{stdout}");
    for page in reports.iter().filter(|report| report.ends_with(".html")) {
        Page::check(tpl.read(page)).assert_tells(&["total exposure was 10,000 BTC"]);
    }
    assert_eq!(workpapers::sheet(&tpl, reports[5], "roll-forward").height(), 1 + 5 + 1);
}
