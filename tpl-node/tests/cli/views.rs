//! Handing out views, and verifying them elsewhere.

use serde_json::Value;
use tpl_core::Day;

use crate::*;

#[test]
fn an_outsider_verifies_each_view_with_the_file_and_the_identity_alone() {
    let (tpl, outsider) = (toy(), machine());
    publish(&tpl);
    // As PowerShell's `>` saves it.
    let utf16 = format!("\u{feff}{}", tpl.read("identity.json"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect::<Vec<u8>>();
    outsider.write("identity.json", utf16);
    for (policy, assurance) in
        [("public", "committed"), ("regulator", "committed"), ("auditor", "replayed")]
    {
        tpl.ok(&format!("view {policy} --out view.json"));
        tpl.copy("view.json", outsider.path("view.json"));
        let verdict = outsider.ok("verify view.json --identity identity.json");
        assert_eq!([&verdict["verdict"], &verdict["assurance"]], ["verified", assurance]);
        assert_eq!([&verdict["total_sat"], &verdict["encumbered_sat"]], [100 * BTC, 20 * BTC]);
    }
    let said =
        ["VERIFIED", "the provider key is the treasury's own", "a fork would go unseen", "coll"];
    outsider.run("verify view.json --identity identity.json --rows").assert(0, &said);
    assert!(!outsider.path("treasury").exists());
}

#[test]
fn a_view_that_is_not_verified_gives_no_figure() {
    let tpl = toy();
    publish(&tpl);
    tpl.ok("view public --out view.json");
    tpl.write("doctored.json", tpl.read("view.json").replace("10000000000", "10000000001"));
    tpl.ok("close --through 2025-02-28");
    tpl.run("view public --out unanchored.json").assert(0, &["It will not verify", "tpl anchor"]);
    for (line, code, verdict) in [
        ("verify doctored.json --identity identity.json", 1, "rejected"),
        ("verify identity.json --identity identity.json", 1, "rejected"),
        ("verify unanchored.json --identity identity.json", 3, "incomplete"),
        ("verify view.json", 3, "incomplete"),
    ] {
        let answer = tpl.run(&format!("{line} --json")).assert(code, &[]).json();
        assert_eq!(answer["verdict"], verdict);
        assert!(answer["total_sat"].is_null() && answer["assurance"].is_null(), "{answer}");
    }
    tpl.run("verify view.json --identity view.json").assert(2, &["view.json", "tpl-identity/1"]);
}

#[test]
fn no_period_is_released_before_its_delay() {
    let tpl = toy();
    let last_week = Day::from_number(jiff::Timestamp::now().as_second() / 86_400 - 7).unwrap();
    publish(&tpl);
    tpl.ok(&format!("close --through {last_week}"));
    assert_eq!(tpl.ok("view public --out view.json")["through"], "2025-01-31");
    assert_eq!(tpl.ok("view auditor --out view.json")["through"], last_week.to_string());
    tpl.run(&format!("view public --out early.json --through {last_week}"))
        .assert(2, &["delay of 30 days"]);
    assert!(!tpl.path("early.json").exists());
}

/// Asserts that two views agree in everything but random bytes and clock times, and in their sizes.
fn assert_same_shape(ours: &Value, theirs: &Value, path: &str) {
    const FREE: [&str; 12] = [
        "ledger",
        "salt",
        "closed_at",
        "previous",
        "keys",
        "slots",
        "signature",
        "key",
        "entries",
        "origin",
        "root",
        "log_key",
    ];
    match (ours, theirs) {
        (Value::Object(ours), Value::Object(theirs)) => {
            assert!(ours.keys().eq(theirs.keys()), "{path}");
            ours.iter().for_each(|(key, value)| {
                assert_same_shape(value, &theirs[key], &format!("{path} {key}"))
            });
        }
        (Value::Array(ours), Value::Array(theirs)) => {
            assert_eq!(ours.len(), theirs.len(), "{path}");
            ours.iter()
                .zip(theirs)
                .for_each(|(ours, theirs)| assert_same_shape(ours, theirs, path));
        }
        (Value::String(ours), Value::String(theirs))
            if path.split(' ').any(|key| FREE.contains(&key)) =>
        {
            assert_eq!(ours.len(), theirs.len(), "{path}");
            assert!(
                ours != theirs || path.ends_with("closed_at") || path.ends_with("previous"),
                "{path} is not salted"
            );
        }
        _ => assert_eq!(ours, theirs, "{path}"),
    }
}

#[test]
fn a_public_view_tells_nothing_of_domains_or_events() {
    let simple = after(&[
        "init --name Another",
        "domain add vault --kind custodian",
        "domain add pledged --kind self-custody --encumbered",
        "append --time 2024-06-01 --from external --to vault --amount 80",
        "append --time 2025-01-20 --from external --to pledged --amount 20",
        "append --time 2025-05-01 --from external --to vault --amount 7",
    ]);
    let [ours, theirs] = [toy(), simple].map(|tpl| {
        publish(&tpl);
        tpl.ok("view public --out view.json");
        serde_json::from_str(&tpl.read("view.json")).unwrap()
    });
    assert_same_shape(&ours, &theirs, "");
}

#[test]
fn a_view_still_verifies_after_the_ledger_has_moved_on() {
    let tpl = toy();
    publish(&tpl);
    tpl.ok("view auditor --out old.json");
    for line in [
        "append --time 2025-02-02 --from external --to cold --amount 1",
        "close --through 2025-02-28",
        "anchor add tlog --name second",
        "anchor",
    ] {
        tpl.ok(line);
    }
    tpl.ok("view auditor --out new.json");
    assert_eq!(tpl.ok("verify old.json --identity identity.json")["total_sat"], 100 * BTC);
    assert_eq!(tpl.ok("verify new.json --identity identity.json")["total_sat"], 101 * BTC);
    tpl.ok("identity --out newer.json");
    tpl.run("verify new.json --identity newer.json")
        .assert(0, &["calls \"second\"", "anchor tlog"]);
}

#[test]
fn a_retired_anchor_is_still_required_by_the_identities_that_list_it() {
    let tpl = toy();
    publish(&tpl);
    for line in [
        "view public --out old.json",
        "anchor add tlog --name second",
        "anchor retire tlog",
        "close --through 2025-02-28",
        "anchor",
        "identity --out newer.json",
        "view auditor --out new.json",
    ] {
        tpl.ok(line);
    }
    tpl.ok("verify old.json --identity identity.json");
    tpl.ok("verify new.json --identity newer.json");
    tpl.run("verify new.json --identity identity.json")
        .assert(3, &["the view has no proof from it"]);
    tpl.run("anchor add tlog").assert(2, &["has had an anchor called tlog"]);
    tpl.run("anchor retire tlog").assert(2, &["has been retired"]);
}
