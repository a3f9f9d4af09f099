//! What a reader is shown, and what not.

use serde_json::{Value, json};

use crate::company::{
    DOMAINS, EVIDENCE, HELD_BACK, OPEN, TOTAL_IN_MARCH_SAT, days_ago, position, reader, samples,
    served, token,
};
use crate::server::Reply;

fn ids(events: &[Value]) -> Vec<&str> {
    events.iter().map(|event| event["id"].as_str().unwrap()).collect()
}

/// A digest holds any run of digits now and then.
fn without_digests(text: &str) -> String {
    text.split_inclusive(|letter: char| !letter.is_ascii_hexdigit())
        .filter(|run| run.len() < 64)
        .collect()
}

#[test]
fn no_reply_and_no_refusal_goes_beyond_the_readers_policy_or_its_delay() {
    let (tpl, server) = served();
    let mut paths: Vec<String> = samples(&tpl)
        .into_iter()
        // A module is a constant, and its compressed bytes could spell any short name.
        .filter(|(route, _)| route.starts_with("get") && route != "get /verifier/{module}")
        .map(|(_, path)| path)
        .collect();
    let (today, yesterday) = (days_ago(0), days_ago(1));
    for id in ["todays", "yesterdays", "small"] {
        let position = position(&tpl, id);
        paths.extend([
            format!("/v1/events/{id}"),
            format!("/v1/receipts/{position}"),
            format!("/dashboard/receipts/{position}"),
        ]);
    }
    paths.extend([
        "/dashboard/periods/4".to_owned(),
        "/v1/views/OWN".to_owned(),
        "/v1/reports/OWN".to_owned(),
        "/v1/views/OWN?reserves=true".to_owned(),
        format!("/v1/views/OWN?through={yesterday}"),
        format!("/v1/views/OWN?from={yesterday}"),
        "/v1/views/history".to_owned(),
        "/v1/events?newest_first=true&from=999".to_owned(),
        "/v1/checkpoints?from=4".to_owned(),
        format!("/v1/balances?at={today}"),
        format!("/v1/queries/exposure?at={today}"),
        format!("/v1/queries/floor?claim_sat=999900000000&from={yesterday}"),
        "/v1/queries/transfers?out_of=zermat".to_owned(),
        "/v1/queries/closed?domain=lago".to_owned(),
        "/v1/queries/backed?domain=kob&owed_sat=100000000".to_owned(),
    ]);
    let everything = [&DOMAINS[..], &EVIDENCE, &HELD_BACK, &OPEN].concat();
    let ask = |token: &str, policy: &str| -> String {
        paths.iter().map(|path| server.get(token, &path.replace("OWN", policy)).text).collect()
    };
    // The search finds each secret where it may be shown.
    let shown_to_admin = ask(&token(&tpl, "admin"), "history");
    assert!(everything.iter().all(|secret| shown_to_admin.contains(secret)));

    for (policy, secrets) in [
        ("public", everything.clone()),
        ("investor", everything.clone()),
        ("regulator", [&EVIDENCE[..], &HELD_BACK, &OPEN].concat()),
        ("auditor", [&EVIDENCE[..], &HELD_BACK, &OPEN].concat()),
        ("board", [&EVIDENCE[..], &OPEN].concat()),
        ("history", OPEN.to_vec()),
    ] {
        let shown = without_digests(&ask(&reader(&tpl, policy), policy));
        assert!(shown.contains(&TOTAL_IN_MARCH_SAT.to_string()), "{policy}");
        for secret in secrets {
            let found = shown
                .find(secret)
                .and_then(|at| shown.get(at.saturating_sub(300)..at + secret.len()));
            assert!(!shown.contains(secret), "{policy} is shown {secret}: {found:?}");
        }
    }
}

#[test]
fn an_answer_of_the_server_says_first_that_it_is_the_treasurys_word() {
    let (tpl, server) = served();
    let ask = |token: &str| server.get(token, "/v1/queries/exposure").text;
    let answer = ask(&reader(&tpl, "public"));
    assert!(answer.contains("the treasury's own server") && answer.contains("are books only"));
    assert!(ask(&token(&tpl, "admin")).contains("the word of the treasury's own books"));
}

#[test]
fn a_refusal_is_the_same_whether_or_not_the_guess_exists() {
    let (tpl, server) = served();
    let (investor, auditor) = (reader(&tpl, "investor"), reader(&tpl, "auditor"));
    let held_back = position(&tpl, "yesterdays").to_string();
    for (token, path, real, unreal) in [
        (&investor, "/v1/views/GUESS", "board", "bored"),
        (&investor, "/v1/balances?policy=GUESS", "board", "bored"),
        (&investor, "/v1/queries/exposure?policy=GUESS", "history", "mystery"),
        (&investor, "/dashboard?policy=GUESS", "history", "mystery"),
        (&investor, "/v1/queries/transfers?out_of=GUESS", "zermatt", "andermatt"),
        (&investor, "/v1/queries/closed?domain=GUESS", "zermatt", "andermatt"),
        (&investor, "/v1/events/GUESS", "first", "worst"),
        (&investor, "/dashboard/periods/GUESS", "4", "77"),
        (&auditor, "/v1/events/GUESS", "yesterdays", "tomorrows"),
        (&auditor, "/v1/receipts/GUESS", &held_back, "7777"),
    ] {
        let [real, unreal] = [real, unreal].map(|guess| {
            let Reply { status, text, .. } = server.get(token, &path.replace("GUESS", guess));
            (status, if guess.len() > 4 { text.replace(guess, "GUESS") } else { text })
        });
        assert!(real == unreal && real.0 >= 400, "{path}: {real:?} and {unreal:?}");
    }
}

#[test]
fn a_reader_gets_all_that_the_policy_releases() {
    let (tpl, server) = served();
    let (admin, both) = (token(&tpl, "admin"), reader(&tpl, "auditor --policy board"));
    let events = |token: &str, query: &str| {
        server.all(token, &format!("/v1/events?limit=1&{query}"), "events")
    };
    assert_eq!(
        ids(&events(&admin, "")),
        ["todays", "yesterdays", "first", "second", "third", "small"]
    );
    assert_eq!(ids(&events(&both, "")), ["first", "second", "third", "small"]);
    assert_eq!(ids(&events(&both, "newest_first=true&domain=KOBE&")), ["small", "third"]);
    let first = |token: &str| server.get(token, "/v1/events/first").json()["evidence"].take();
    assert_eq!(
        (first(&both), &first(&reader(&tpl, "history"))["reference"]),
        (Value::Null, &json!(EVIDENCE[0]))
    );

    let periods = |query: &str| {
        server.all(&both, &format!("/v1/checkpoints?limit=2&{query}"), "checkpoints").len()
    };
    assert_eq!([periods(""), periods("policy=board&")], [3, 4]);
    assert_eq!(server.get(&both, "/v1/balances?at=2025-03-30").json()["through"], "2025-02-28");
    assert_eq!(server.get(&admin, "/v1/balances").json()["domains"], tpl.ok("balance")["domains"]);
    let receipt =
        |id: &str| server.get(&both, &format!("/v1/receipts/{}?policy=board", position(&tpl, id)));
    assert_eq!(
        (receipt("second").json()["receipt"].take(), receipt("small").status),
        (tpl.ok("log second")["receipt"].take(), 404)
    );
    server
        .get(&both, "/v1/queries/transfers?out_of=zermatt&above_percent=1")
        .assert(200, &["lagos"]);
    assert!(server.get(&both, "/v1/reports/auditor?format=xlsx").text.starts_with("PK"));

    tpl.write("auditor.json", &server.get(&both, "/v1/views/auditor?from=2025-02-01").text);
    tpl.write("identity.json", &server.get("", "/v1/identity").text);
    let verdict = tpl.ok("verify auditor.json --identity identity.json");
    assert_eq!(
        (&verdict["assurance"], &verdict["total_sat"]),
        (&json!("replayed"), &json!(TOTAL_IN_MARCH_SAT))
    );
}

#[test]
fn the_cause_of_a_fault_goes_to_the_log_and_to_an_admin_only() {
    let (tpl, server) = served();
    tpl.write("treasury/anchors/tlog/checkpoint", "damaged");
    let told = server.get(&reader(&tpl, "investor"), "/v1/views/investor");
    assert!(!told.assert(500, &["the operator's log has the cause"]).text.contains("anchors/tlog"));
    server
        .get(&token(&tpl, "admin"), "/v1/views/investor")
        .assert(500, &["anchors/tlog is damaged"]);
    assert!(
        server.log().lines().any(|line| line.contains("/v1/views/") && line.contains("is damaged"))
    );
}
