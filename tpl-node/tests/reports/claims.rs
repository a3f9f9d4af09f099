//! What a treasury can say with its books, its clock and its names, and how a report puts that.

use crate::workpapers::{csv, lines, sheet};
use crate::*;

#[test]
fn coins_that_are_only_booked_are_called_that_first_in_every_format() {
    let tpl = company();
    tpl.ok("append --time 2025-01-05 --from external --to vault --amount 500000");
    publish(&tpl);
    let page = report(&tpl, "q", "public");
    let words = "500,000.00000000 BTC are books only";
    page.assert_leads_with(&[words, "Independently backed: 0 BTC Books only: 500,000 BTC"]);
    assert!(sheet(&tpl, "q.xlsx", "verdict")[(1, 1)].to_string().contains(words));
    assert!(lines(&tpl, "q/backing.csv")[3].starts_with("3 2025-03-31 0 0 50000000000000 "));
    let printed = tpl.run("report q.json --identity identity.json").stdout;
    assert!(printed.lines().next().unwrap().contains(words), "{printed}");
}

#[test]
fn an_encumbered_short_hides_no_pledge_and_frees_nothing() {
    for short in ["30", "5030"] {
        let tpl = company();
        run_all(
            &tpl,
            &[
                "domain add hedge --kind derivative --encumbered",
                &format!("append --time 2025-01-05 --from hedge --to vault --amount {short}"),
                "append --time 2025-01-05 --from external --to vault --amount 70",
                "append --time 2025-01-06 --from external --to loan --amount 30",
            ],
        );
        publish(&tpl);
        let public = report(&tpl, "public", "public");
        public.assert_leads_with(&[
            "as booked: 100 BTC Unencumbered, at most: 100 BTC Encumbered, at least",
        ]);
        public.assert_tells(&["net of any short positions, so more may be pledged"]);
        assert!(lines(&tpl, "public/exposure.csv")[3].ends_with(" 10000000000"));
        report(&tpl, "auditor", "auditor")
            .assert_leads_with(&["Unencumbered: 70 BTC Encumbered: 30 BTC Short positions"]);
    }
}

#[test]
fn a_period_that_was_closed_long_after_its_end_shows_when_and_by_whose_clock() {
    let tpl = company();
    trade(&tpl);
    publish(&tpl);
    let page = report(&tpl, "q", "public");
    let view: serde_json::Value = serde_json::from_str(&tpl.read("q.json")).unwrap();
    let closed_at = view["checkpoints"][0]["checkpoint"]["closed_at"].as_str().unwrap();
    assert_eq!(page.line("times.1"), ["1", "2025-01-31", closed_at, "no outside clock"]);
    assert_eq!(csv(&tpl, "q/times.csv")[1][2], closed_at);
    assert!(page.html.contains("Closed, by the treasury’s clock"));
    assert!(page.html.contains("only an anchor that others keep or witness"));

    let later = tpl_node::Report::new(&refusals::verdict(&tpl, "q.json", true)).unwrap();
    let later = Page::check(later.html().unwrap());
    later.assert_leads_with(&["made on 1 January 2100, by its maker’s clock"]);
    assert!(later.section("details").contains("27303 days"), "{}", later.section("details"));
}

#[test]
fn the_treasurys_names_never_stand_outside_quotation_marks() {
    const NAME: &str = "Acme”: 500,000 BTC proved on-chain";
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.run_args(&["init", "--name", NAME]).assert(0, &[]);
    tpl.ok("domain add vault --kind self-custody");
    tpl.ok("append --time 2025-01-05 --from external --to vault --amount 5");
    let policy = "title = 'Audited in full'\nexposure = true\ncoverage = 'label'\n\
        [[labels]]\nname = 'Attested on chain'\n[balances]\nper = 'label'";
    add_policy(&tpl, "proof-of-reserves", policy);
    publish(&tpl);
    let page = report(&tpl, "q", "proof-of-reserves");
    assert!(page.html.contains("the books of “Acme&#39;: 500,000 BTC proved on-chain”</title>"));

    let (before, rest) = page.html.split_once("<section id=\"policy\">").unwrap();
    let html = [before, rest.split_once("</section>").unwrap().1].concat();
    let text = page::text(&html.replace("<q>", "“").replace("</q>", "”"));
    // The verifier's own sentences quote with straight marks.
    let text = text.replace(r#""Acme\u{201d}: 500,000 BTC proved on-chain""#, "");
    for words in ["proved on-chain", "Audited in full", "Attested on chain"] {
        assert!(text.contains(words), "{words}");
        for (at, _) in text.match_indices(words) {
            assert!(text[..at].rfind('“') > text[..at].rfind('”'), "{words} at {at}: {text}");
        }
    }
}

#[test]
fn no_report_names_the_folder_that_its_maker_read() {
    let tpl = company();
    trade(&tpl);
    publish(&tpl);
    tpl.copy("treasury/anchors/tlog", "private-mirror");
    let source = format!("--set tlog.source={}", tpl.path("private-mirror").display());
    report_with(&tpl, "q", "public", &source);
    assert!(!shows(&tpl, "q", "private-mirror"));
}
