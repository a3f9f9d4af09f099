//! Ledgers to serve. Their secrets are spelled so that a search can find them in any reply.

use serde_json::{Value, json};
use tpl_testenv::{Tpl, wait_until};

use crate::server::{BRISK, Server};

pub(crate) const DOMAINS: [&str; 3] = ["zermatt", "kobe", "lagos"];
pub(crate) const EVIDENCE: [&str; 2] = ["txid-f00dfeed", "deed.pdf"];
pub(crate) const MEMO: &str = "<script>alert(1)</script>";
/// Of the period that closed yesterday, which every delay holds back: an id, and digits of its amount
/// and of the total.
pub(crate) const HELD_BACK: [&str; 2] = ["yesterdays", "7654321"];
/// Of the open period.
pub(crate) const OPEN: [&str; 2] = ["todays", "9182736"];
pub(crate) const TOTAL_IN_MARCH_SAT: u64 = 115_000_000_000;

pub(crate) fn days_ago(days: i64) -> String {
    (jiff::Timestamp::now() - jiff::SignedDuration::from_hours(24 * days))
        .strftime("%F")
        .to_string()
}

/// A ledger with the domains and no event.
pub(crate) fn empty(init_flags: &str) -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.ok(&format!("init --name Example {init_flags}"));
    for (name, kind) in DOMAINS.into_iter().zip(["self-custody", "exchange", "collateral"]) {
        tpl.ok(&format!("domain add {name} --kind {kind}"));
    }
    tpl
}

pub(crate) fn token(tpl: &Tpl, role: &str) -> String {
    tpl.ok(&format!("token add --role {role}"))["token"].as_str().unwrap().to_owned()
}

pub(crate) fn reader(tpl: &Tpl, policy: &str) -> String {
    token(tpl, &format!("reader --policy {policy}"))
}

pub(crate) fn purchase(id: impl ToString, sat: u64) -> Value {
    json!({ "id": id.to_string(), "time": "2025-06-01T12:00:00Z", "from": "external", "to": "zermatt", "amount_sat": sat })
}

/// Three periods of 2025, one through yesterday and the open one, served with `public` published.
/// The later events are logged first, so that their receipts lie among the released records.
pub(crate) fn served() -> (Tpl, Server) {
    let tpl = empty("");
    tpl.write("deed.pdf", "%PDF the deed");
    for event in [
        format!("--id todays --time {} --from external --to kobe --amount 0.09182736", days_ago(0)),
        format!(
            "--id yesterdays --time {} --from external --to kobe --amount 0.07654321",
            days_ago(1)
        ),
        format!(
            "--id first --time 2025-01-10 --from external --to zermatt --amount 1000 --evidence txid-f00dfeed --attach deed.pdf --memo {MEMO}"
        ),
        "--id second --time 2025-02-10 --from zermatt --to lagos --amount 300 --memo Loan"
            .to_owned(),
        "--id third --time 2025-03-10 --from external --to kobe --amount 150".to_owned(),
        "--id small --time 2025-03-11 --from kobe --to zermatt --amount 1".to_owned(),
    ] {
        tpl.ok(&format!("append {event}"));
    }
    tpl.ok("close --through 2025-03-31 --every month");
    tpl.ok(&format!("close --through {}", days_ago(1)));
    let server = Server::start(&tpl, &format!("{BRISK}[[publish]]\npolicy = 'public'"));
    let admin = token(&tpl, "admin");
    wait_until("the schedule has run", || {
        !server.get(&admin, "/v1/status").json()["schedule"]["checked_at"].is_null()
    });
    (tpl, server)
}

pub(crate) fn position(tpl: &Tpl, id: &str) -> u64 {
    tpl.ok(&format!("log {id}"))["position"].as_u64().unwrap()
}

/// A request to each route that an auditor or an admin gets an answer to, by its OpenAPI name.
pub(crate) fn samples(tpl: &Tpl) -> Vec<(String, String)> {
    let first = tpl.ok("log first");
    let filled = [
        ("get /v1/logs/{anchor}/{file}", "/v1/logs/tlog/checkpoint".to_owned()),
        ("get /verifier/{module}", format!("/verifier/{}", tpl_page::modules()[0].file_name())),
        ("get /v1/events/{id}", "/v1/events/first".to_owned()),
        ("get /v1/receipts/{position}", format!("/v1/receipts/{}", first["position"])),
        (
            "get /v1/files/{sha256}",
            format!("/v1/files/{}", first["evidence"]["files"][0]["sha256"].as_str().unwrap()),
        ),
        ("get /v1/views/{policy}", "/v1/views/auditor".to_owned()),
        ("get /v1/reports/{policy}", "/v1/reports/auditor".to_owned()),
        ("get /v1/queries/transfers", "/v1/queries/transfers?out_of=external".to_owned()),
        ("get /v1/queries/floor", "/v1/queries/floor?claim_sat=200000000000".to_owned()),
        ("get /v1/queries/backed", "/v1/queries/backed?owed_sat=500000000".to_owned()),
        ("get /v1/queries/closed", "/v1/queries/closed?domain=external".to_owned()),
        ("get /dashboard/periods/{number}", "/dashboard/periods/3".to_owned()),
        (
            "get /dashboard/receipts/{position}",
            format!("/dashboard/receipts/{}", first["position"]),
        ),
    ];
    let plain = "/ /sign-in /style.css /dashboard /dashboard/events /metrics /v1/health /v1/identity /v1/openapi.json \
        /v1/events /v1/balances /v1/reserves /v1/checkpoints /v1/status /v1/queries/exposure /v1/queries/agrees /v1/queries/intervals";
    let plain = plain.split_whitespace().map(|path| (format!("get {path}"), path.to_owned()));
    let posts = ["/v1/events", "/sign-in", "/sign-out"]
        .map(|path| (format!("post {path}"), path.to_owned()));
    filled
        .into_iter()
        .map(|(route, path)| (route.to_owned(), path))
        .chain(plain)
        .chain(posts)
        .collect()
}
