//! The service is the treasury's own machine, and passes nothing off as an independent check.

use serde_json::{Value, json};
use tpl_testenv::{Tpl, wait_until};

use crate::company::{empty, reader, token};
use crate::server::{BRISK, Server};

const BTC: i64 = 100_000_000;

/// A ledger that books 100 BTC at `kobe`, whose statement for March says so. Returns the custodian's key too.
fn with_statement() -> (Tpl, String) {
    let tpl = empty("");
    tpl.ok("append --time 2025-01-05 --from external --to kobe --amount 100");
    tpl.ok("identity --out identity.json");
    let key = tpl.ok("reserves keygen --identity identity.json --out kobe.key");
    let key = key["key"].as_str().unwrap().to_owned();
    tpl.write("held.csv", "label,amount_btc\nspot,100\n");
    tpl.ok(&format!("reserves set kobe --adapter statement --key {key}"));
    tpl.ok("reserves sign-statement held.csv --identity identity.json --key kobe.key --domain kobe --time 2025-03-31 --out s.json");
    tpl.ok("reserves import kobe s.json");
    (tpl, key)
}

fn close(tpl: &Tpl) {
    tpl.ok("close --through 2025-03-31");
    tpl.ok("anchor");
}

#[test]
fn every_reply_and_page_with_holdings_calls_them_books_only_and_nets_nothing_it_knows() {
    let (tpl, _) = with_statement();
    tpl.write("owed.csv", "id,balance_btc\nann,900\n");
    tpl.ok("reserves liabilities owed.csv --time 2025-03-02T00:00:00Z");
    tpl.ok("domain add hedge --kind derivative --encumbered");
    tpl.ok("append --time 2025-01-06 --from hedge --to zermatt --amount 5000");
    close(&tpl);
    let server = Server::start(&tpl, BRISK);
    let (admin, board) = (token(&tpl, "admin"), reader(&tpl, "board"));
    for (token, held, short, owed_at) in [
        (&admin, 5_100, json!(5_000 * BTC), json!("2025-03-02T00:00:00Z")),
        (&board, 100, Value::Null, Value::Null),
    ] {
        for (path, pointer) in [
            ("/v1/balances", "/backing"),
            ("/v1/reserves", "/backing"),
            ("/v1/checkpoints", "/checkpoints/0/backing"),
        ] {
            let reply = server.get(token, path).json();
            let backing = reply.pointer(pointer).unwrap();
            let fields = ["independent_sat", "books_only_sat", "short_sat", "liabilities_time"];
            assert_eq!(
                json!(fields.map(|name| &backing[name])),
                json!([0, held * BTC, short, owed_at])
            );
            assert!(backing["headline"].as_str().unwrap().contains("books only"), "{path}");
            assert!(
                backing["warnings"][0].as_str().unwrap().contains("800.00000000 BTC more"),
                "{path}"
            );
        }
        for path in ["/dashboard", "/dashboard/periods/1"] {
            let page = server.get(token, path);
            let free = if *token == admin { "Unencumbered" } else { "Unencumbered, at most" };
            page.assert(
                200,
                &[
                    &format!("<dt>{free}</dt><dd>100.00000000</dd>"),
                    "<dt>Shortfall against liabilities</dt><dd>800.00000000</dd>",
                    "Claimed at a block",
                    "The books of “Example”</title>",
                    "treasury&#39;s",
                ],
            );
            let (lead, _) = page.text.split_once("<dl").unwrap();
            assert!(lead.contains("books only here") && lead.contains("SHORTFALL"), "{lead}");
            assert!(!page.text.contains("Proved") && !page.text.contains("final"), "{path}");
        }
    }
    let before = server.get(&admin, "/v1/balances?at=2025-02-01").json();
    assert_eq!(before["backing"]["liabilities_sat"], Value::Null);
    server
        .get(&board, "/dashboard")
        .assert(200, &["<q>exchanges</q>", "days ago, and was closed at"]);
}

#[test]
fn a_key_that_the_treasury_pins_itself_backs_nothing_in_its_reports() {
    let (tpl, key) = with_statement();
    close(&tpl);
    let config =
        format!("{BRISK}settings.statement.key = '{key}'\n[[publish]]\npolicy = 'auditor'");
    let server = Server::start(&tpl, &config);
    wait_until("the report is published", || server.get("", "/v1/reports/auditor").status == 200);
    for token in ["", &reader(&tpl, "auditor")] {
        let page = server.get(token, "/v1/reports/auditor");
        page.assert(
            200,
            &[
                "100.00000000 BTC have passed only the treasury",
                "The treasury made this report itself",
            ],
        );
        assert!(
            !page.text.contains("are independently backed") && !page.text.contains("Independent")
        );
    }
    server
        .get("", "/")
        .assert(200, &["This page is the treasury's word", "Nothing has been checked"]);
}

#[test]
fn a_published_view_starts_without_reserves_and_follows_each_scope_that_is_attached() {
    let (tpl, _) = with_statement();
    tpl.ok("cosign enrol --identity identity.json --name Auditor --out offer.json");
    tpl.ok("key accept offer.json");
    close(&tpl);
    tpl.ok("identity --out identity.json");
    tpl.ok("view auditor --out audit.json");
    let server =
        Server::start(&tpl, &format!("{BRISK}[[publish]]\npolicy = 'public'\nreserves = true"));
    wait_until("the view is published", || server.get("", "/v1/views/public").status == 200);
    for (confirmed, vouched) in [("", 0), ("--confirm kobe=100", 100 * BTC)] {
        tpl.ok(&format!("cosign audit.json --identity identity.json {confirmed}"));
        tpl.ok("cosign attach cosignature.json");
        wait_until("the view carries the scope", || {
            server.get("", "/v1/views/public").json()["scopes"][0]["scope"]["independent_sat"]
                == vouched
        });
    }
    server
        .get("", "/v1/reports/public")
        .assert(200, &["100.00000000 BTC rest on keys that the treasury itself named"]);
}

#[test]
fn the_front_page_does_not_print_the_address_at_which_a_proxy_reaches_it() {
    let (tpl, _) = with_statement();
    close(&tpl);
    let server =
        Server::start(&tpl, &format!("{BRISK}behind_proxy = true\n[[publish]]\npolicy = 'public'"));
    wait_until("the view is published", || server.get("", "/v1/views/public").status == 200);
    assert!(
        !server
            .get("", "/")
            .assert(200, &["href=\"/v1/identity\""])
            .text
            .contains(server.url.trim_start_matches("http://"))
    );
}
