//! The dashboard in Chromium. With `TPL_SCREENSHOTS` naming a folder, each page is saved there.

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs};

use serde_json::json;
use tpl_testenv::Browser;

use crate::company::{DOMAINS, EVIDENCE, HELD_BACK, MEMO, OPEN, position, reader, served, token};

/// Asserts that the page shows `phrases`, fits a desktop and a phone, and had nothing blocked.
#[track_caller]
fn look(browser: &Browser, name: &str, phrases: &[&str]) {
    let text = browser.text();
    assert!(
        phrases.iter().all(|phrase| text.contains(phrase)),
        "{name} lacks one of {phrases:?}: {text}"
    );
    for width in [390, 1280] {
        browser.resize(width, 1400);
        assert_eq!(
            browser.evaluate("document.documentElement.scrollWidth <= innerWidth"),
            true,
            "{name} at {width}"
        );
        if let Some(folder) = env::var_os("TPL_SCREENSHOTS") {
            fs::write(Path::new(&folder).join(format!("{name}-{width}.png")), browser.screenshot())
                .unwrap();
        }
    }
    assert_eq!(browser.complaints(), json!([]), "{name}");
}

fn sign_in(browser: &Browser, token: &str) {
    browser.type_into("#token", token);
    browser.click("Sign in");
}

#[test]
#[ignore = "interop: needs Chromium and chromedriver"]
fn each_reader_signs_in_and_sees_the_ledger_through_their_policy() {
    let ((tpl, server), browser) = (served(), Browser::start());
    browser.open(&server.url);
    assert_eq!(browser.verdict_of("#verdict"), "verified");
    look(&browser, "public", &["1,150", "tpl verify public.json --identity identity.json"]);
    browser.click("Sign in");
    look(&browser, "sign-in", &["Token"]);

    sign_in(&browser, &token(&tpl, "admin"));
    look(
        &browser,
        "admin",
        &["1,150.16837057", "books only", "Attestations in", "anchored through period 4"],
    );
    assert_eq!(browser.evaluate("document.cookie"), "");
    browser.click("zermatt");
    look(&browser, "events", &["into or out of “zermatt”", MEMO]);
    browser.click(&position(&tpl, "first").to_string());
    let receipt = tpl.ok("log first")["receipt"].take();
    let signed = [&receipt["transit"]["content"], &receipt["attestation"]]
        .map(|part| part.as_str().unwrap());
    look(&browser, "receipt", &[&signed[..], &EVIDENCE, &[MEMO]].concat());
    browser.click("board");
    look(&browser, "board", &["policy “board”"]);

    browser.click("Sign out");
    sign_in(&browser, &reader(&tpl, "auditor"));
    browser.click("Events");
    browser.click(&position(&tpl, "first").to_string());
    look(&browser, "sealed", &[signed[0], "Sealed under this policy"]);

    browser.click("Sign out");
    sign_in(&browser, &reader(&tpl, "investor"));
    look(&browser, "investor", &["1,150.00000000", "custody", "through 2025-03-31"]);
    let (mut seen, mut waiting) = (BTreeSet::new(), vec![format!("{}/dashboard", server.url)]);
    while let Some(url) = waiting.pop() {
        if !seen.insert(url.clone()) {
            continue;
        }
        browser.open(&url);
        let page = browser.evaluate("document.documentElement.outerHTML").to_string();
        for secret in [&DOMAINS[..], &EVIDENCE, &HELD_BACK, &OPEN].concat() {
            assert!(!page.contains(secret), "{url} holds {secret}");
        }
        for link in browser
            .evaluate("[...document.links].map(link => link.href.split('#')[0])")
            .as_array()
            .unwrap()
        {
            let link = link.as_str().unwrap();
            assert!(link.starts_with(&server.url), "{url} leads to {link}");
            let is_download = link.contains("/v1/views/") || link.ends_with("xlsx");
            waiting.extend((!is_download).then(|| link.to_owned()));
        }
    }
    for page in ["/dashboard/periods/3?policy=investor", "/v1/reports/investor"] {
        assert!(seen.contains(&format!("{}{page}", server.url)), "{seen:?}");
    }
}
