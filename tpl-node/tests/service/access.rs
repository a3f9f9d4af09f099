//! Who may use which route.

use std::collections::BTreeSet;
use std::fs;

use serde_json::json;
use tpl_testenv::wait_until;

use crate::company::{days_ago, empty, purchase, reader, samples, served, token};
use crate::json_schema::validate;
use crate::server::{BRISK, Server};

/// The roles that may use `route`, or None if it needs no token.
fn allowed(route: &str) -> Option<&'static [&'static str]> {
    match route {
        "get /" | "get /sign-in" | "post /sign-in" | "post /sign-out" | "get /style.css" => None,
        "get /verifier/{module}" => None,
        "get /v1/health" | "get /v1/identity" | "get /v1/logs/{anchor}/{file}" => None,
        "get /v1/openapi.json" => Some(&["admin", "writer", "reader", "metrics"]),
        "post /v1/events" => Some(&["admin", "writer"]),
        "get /metrics" => Some(&["admin", "metrics"]),
        "get /v1/files/{sha256}" => Some(&["admin"]),
        _ => Some(&["admin", "reader"]),
    }
}

#[test]
fn every_route_answers_exactly_its_roles_and_as_the_document_says() {
    let (tpl, server) = served();
    let (admin, revoked) = (token(&tpl, "admin"), token(&tpl, "admin"));
    tpl.ok(&format!("token revoke {revoked}"));
    let callers = [
        ("admin", admin.clone()),
        ("writer", token(&tpl, "writer")),
        ("reader", reader(&tpl, "auditor")),
        ("metrics", token(&tpl, "metrics")),
        ("nobody", String::new()),
        ("nobody", format!("tpl_{}", "0".repeat(64))),
        ("nobody", revoked),
    ];
    let document = server.get(&admin, "/v1/openapi.json").json();
    let paths = document["paths"].as_object().unwrap().iter();
    let documented = paths.flat_map(|(path, item)| {
        item.as_object().unwrap().keys().map(move |method| format!("{method} {path}"))
    });
    let samples = samples(&tpl);
    assert_eq!(
        documented.collect::<BTreeSet<String>>(),
        samples.iter().map(|(route, _)| route.clone()).collect()
    );

    let mut event = purchase("posted", 1);
    event["time"] = days_ago(0).into();
    for (route, path) in &samples {
        let (method, template) = route.split_once(' ').unwrap();
        let (body, done) = match route.as_str() {
            "post /v1/events" => (event.to_string(), 200),
            "post /sign-in" => (format!("token={admin}"), 303),
            "post /sign-out" => (String::new(), 303),
            _ => (String::new(), 200),
        };
        for (role, token) in &callers {
            let reply = server.try_as(token, &method.to_uppercase(), path, &body).unwrap();
            let expected = match allowed(route) {
                Some(roles) if !roles.contains(role) => {
                    if *role == "nobody" {
                        401
                    } else {
                        403
                    }
                }
                _ => done,
            };
            assert_eq!(reply.status, expected, "{route} as {role}: {}", reply.text);
            let responses = &document["paths"][template][method]["responses"];
            let schema = &responses[if expected == 200 { "200" } else { "default" }]["content"]
                [reply.header("content-type")]["schema"];
            if schema.get("$ref").is_some() {
                let value = serde_json::from_str(&reply.text).unwrap();
                assert_eq!(validate(&value, schema, &document), Ok(()), "{route} as {role}");
            } else {
                assert!(
                    !reply.header("content-type").contains("json")
                        || template == "/v1/openapi.json",
                    "{route}"
                );
            }
        }
    }
}

#[test]
fn without_a_token_only_the_published_policy_and_the_log_are_served() {
    let (tpl, server) = served();
    tpl.write("public.json", &server.get("", "/v1/views/public").assert(200, &[]).text);
    tpl.write("identity.json", &server.get("", "/v1/identity").text);
    let verify = format!(
        "verify public.json --identity identity.json --set tlog.source={}/v1/logs/tlog",
        server.url
    );
    assert_eq!(tpl.ok(&verify)["total_sat"], crate::company::TOTAL_IN_MARCH_SAT);
    server.get("", "/v1/reports/public").assert(200, &["1,150"]);
    server.get("", "/").assert(200, &["href=\"/v1/views/public\"", "/verifier/verifier-"]);
    server.get("", "/verifier/verifier-0.bin").assert(404, &[]);

    let refusal = server.get("", "/v1/views/board").assert(401, &[]).text.clone();
    for path in [
        "/v1/views/unheard-of",
        "/v1/views/public?proof=zk",
        "/v1/reports/public?format=xlsx",
        "/v1/balances?policy=public",
    ] {
        assert_eq!(server.get("", path).assert(401, &[]).text, refusal);
    }
    server.get("", "/?policy=board").assert(404, &[]);
    tpl.write("treasury/anchors/tlog/notes.txt", "private");
    for file in [
        "tlog/notes.txt",
        "tlog/tile/..%2F..%2F..%2Fledger.sqlite",
        "..%2F/ledger.sqlite",
        "tlog/tile/0",
    ] {
        server.get("", &format!("/v1/logs/{file}")).assert(404, &[]);
    }
    assert_eq!(server.get("", "/v1/health").json(), json!({ "status": "ok" }));
}

#[test]
fn a_token_ends_at_once_when_it_is_revoked_or_expires() {
    let tpl = empty("");
    let server = Server::start(&tpl, BRISK);
    let writer = tpl.ok("token add --role writer --label payments");
    let secret = writer["token"].as_str().unwrap();
    server.post(secret, &purchase("before", 1)).assert(200, &[]);
    tpl.ok(&format!("token revoke {}", writer["id"].as_str().unwrap()));
    server.post(secret, &purchase("after", 1)).assert(401, &[]);
    tpl.run("token list").assert(0, &["revoked at", "payments"]);
    assert_eq!(tpl.ok("status")["events"], 1);

    let soon = jiff::Timestamp::from_second(jiff::Timestamp::now().as_second() + 5).unwrap();
    let brief = token(&tpl, &format!("admin --expires {soon}"));
    wait_until("the token expires", || server.post(&brief, &purchase("before", 1)).status == 401);
    assert!(jiff::Timestamp::now() >= soon);
    server.get(&brief, "/v1/status").assert(401, &[]);

    tpl.ok("export --out backup.tpl");
    let kept = String::from_utf8_lossy(&fs::read(tpl.path("backup.tpl")).unwrap()).into_owned()
        + &server.log();
    assert!(!kept.contains(&secret[4..]) && !kept.contains(&brief[4..]));
    tpl.run("token add --role reader").assert(2, &["name one with --policy"]);
    tpl.run("token add --role reader --policy investr").assert(2, &["investor"]);
    tpl.run("token add --role admin --policy public").assert(2, &["only a reader"]);
    tpl.run("token revoke 0").assert(2, &["no such token"]);
}

#[test]
fn a_cookie_reads_but_never_posts_and_is_set_only_by_the_sites_own_form() {
    let tpl = empty("");
    let (server, admin) =
        (Server::start(&tpl, &format!("behind_proxy = true\n{BRISK}")), token(&tpl, "admin"));
    let sign_in = |site: &str, token: &str| {
        server
            .send("POST", "/sign-in", &[("sec-fetch-site", site)], &format!("token={token}"))
            .unwrap()
    };
    sign_in("cross-site", &admin).assert(403, &["another site"]);
    sign_in("same-origin", &token(&tpl, "writer")).assert(401, &["not for reading"]);
    let signed_in = sign_in("same-origin", &admin);
    let (cookie, attributes) = signed_in.header("set-cookie").split_once("; ").unwrap();
    assert_eq!(attributes, "Path=/; HttpOnly; SameSite=Strict; Secure");
    let with_cookie = |method: &str| {
        server
            .send(method, "/v1/events", &[("cookie", cookie)], &purchase("a", 1).to_string())
            .unwrap()
    };
    server.post(cookie.split_once('=').unwrap().1, &purchase("a", 1)).assert(401, &[]);
    assert_eq!([with_cookie("GET").status, with_cookie("POST").status], [200, 401]);
}
