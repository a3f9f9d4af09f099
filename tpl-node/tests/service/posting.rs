//! `POST /v1/events`.

use std::thread;

use serde_json::{Value, json};

use crate::company::{empty, purchase, token};
use crate::server::{BRISK, Server};

fn with(mut event: Value, field: &str, value: impl Into<Value>) -> Value {
    event[field] = value.into();
    event
}

#[test]
fn a_post_gets_its_receipts_and_the_same_again() {
    let tpl = empty("");
    let (server, writer) = (Server::start(&tpl, BRISK), token(&tpl, "writer"));
    let sale = json!({ "time": "2025-06-02", "from": "zermatt", "to": "external", "amount_btc": "0.5", "fee_sat": 300 });
    let batch = json!([purchase("a", 100_000_000), sale]);
    let (first, again) = (server.post(&writer, &batch).json(), server.post(&writer, &batch).json());
    assert_eq!(
        [&first["appended"], &first["duplicates"], &again["appended"], &again["duplicates"]],
        [3, 0, 0, 3]
    );
    assert_eq!(first["events"][0]["receipt"], tpl.ok("log a")["receipt"]);
    assert_eq!(with(first["events"][2].clone(), "duplicate", true), again["events"][2]);
    assert_eq!(tpl.ok("balance")["total_sat"], 49_999_700);

    // The command line and the service see each other's work.
    tpl.ok("close --through 2025-06-30");
    tpl.ok("domain add oslo --kind exchange");
    server.post(&writer, &batch[0]).assert(200, &["\"duplicate\":true"]);
    server.post(&writer, &batch[1]).assert(422, &["closed period"]);
    let late = with(purchase("b", 1), "to", "oslo");
    server.post(&writer, &late).assert(422, &["closed period", "late=true"]);
    let taken = server.try_as(&writer, "POST", "/v1/events?late=true", &late.to_string()).unwrap();
    assert_eq!(taken.json()["events"][0]["late"], true);
    tpl.ok("audit");
}

#[test]
fn a_refusal_names_the_event_but_tells_a_writer_nothing_of_the_ledger() {
    let tpl = empty("");
    let (server, writer, admin) =
        (Server::start(&tpl, BRISK), token(&tpl, "writer"), token(&tpl, "admin"));
    server.post(&admin, &with(purchase("taken", 31337), "to", "kobe")).assert(200, &[]);
    for (event, status, told, secret) in [
        (purchase("taken", 1), 409, "already used", "kobe"),
        (with(purchase("new", 1), "to", "lago"), 422, "unknown domain", "lagos"),
    ] {
        assert!(!server.post(&writer, &event).assert(status, &[told]).text.contains(secret));
        server.post(&admin, &event).assert(status, &[told, secret]);
    }
    for (body, status, cause) in [
        (String::new(), 400, "not JSON"),
        ("[]".to_owned(), 400, "one or more"),
        ("[".repeat(100_000), 400, "not JSON"),
        (json!([purchase("x", 1), purchase("y", 0)]).to_string(), 400, "amount_sat"),
        (with(purchase("x", 1), "fee", 5).to_string(), 400, "fee_btc"),
        (with(purchase("x", 1), "time", "2001-01-01T00:00:00Z").to_string(), 400, "2001"),
        (
            json!(vec![with(purchase("x", 1), "fee_sat", 1); 5001]).to_string(),
            413,
            "at most 10000 events",
        ),
    ] {
        let reply = server.try_as(&writer, "POST", "/v1/events", &body).unwrap();
        assert_eq!(
            reply.assert(status, &[cause]).header("content-type"),
            "application/problem+json"
        );
    }
    assert_eq!(tpl.ok("status")["events"], 1);
}

#[test]
fn posts_share_commits_and_each_is_all_or_nothing() {
    const CLIENTS: u64 = 16;
    const ROUNDS: u64 = 12;
    let tpl = empty("");
    let (server, admin) = (Server::start(&tpl, BRISK), token(&tpl, "admin"));
    let post = |number: u64| {
        // Every third post fails at its last event, after two that the ledger has taken.
        let last = purchase(format!("{number}c"), 1);
        let (last, status) =
            if number.is_multiple_of(3) { (with(last, "to", "nowhere"), 422) } else { (last, 200) };
        let batch =
            json!([purchase(format!("{number}a"), 1), purchase(format!("{number}b"), 1), last]);
        server.post(&admin, &batch).assert(status, &[]);
    };
    thread::scope(|scope| {
        for client in 0..CLIENTS {
            scope.spawn(move || (0..ROUNDS).for_each(|round| post(client * ROUNDS + round)));
        }
    });
    let (events, taken) = (server.all(&admin, "/v1/events?", "events"), CLIENTS * ROUNDS * 2 / 3);
    assert_eq!(events.len() as u64, taken * 3);
    for batch in events.chunks(3) {
        let number: u64 = batch[0]["id"].as_str().unwrap().trim_end_matches('a').parse().unwrap();
        assert!(!number.is_multiple_of(3) && batch[2]["id"] == format!("{number}c"));
    }
    let metrics = server.get(&admin, "/metrics").text;
    let commits = metrics.lines().find_map(|line| line.strip_prefix("tpl_commit_seconds_count "));
    assert!(commits.unwrap().parse::<u64>().unwrap() < taken, "{metrics}");
    assert!(metrics.contains(&format!("tpl_events_appended_total {}\n", taken * 3)));
    tpl.ok("audit");
}

#[test]
fn one_token_cannot_use_up_the_ledgers_range_of_amounts() {
    const HALF_OF_ALL_SAT: u64 = 1_050_000_000_000_000;
    let tpl = empty("");
    let (server, writer) = (Server::start(&tpl, BRISK), token(&tpl, "writer"));
    let statuses = ["a", "a", "a", "b", "c"]
        .map(|id| server.post(&writer, &purchase(id, HALF_OF_ALL_SAT)).status);
    assert_eq!(statuses, [200, 200, 200, 200, 422]);
    server.post(&token(&tpl, "writer"), &purchase("c", 1)).assert(200, &[]);
}

#[test]
fn an_id_again_with_a_fee_added_changed_or_dropped_is_a_conflict_and_logs_nothing() {
    let tpl = empty("");
    let (server, writer) = (Server::start(&tpl, BRISK), token(&tpl, "writer"));
    let paying = |id: &str, fee_sat: u64| with(purchase(id, 1000), "fee_sat", fee_sat);
    let first = json!([purchase("free", 1000), paying("paid", 7)]);
    server.post(&writer, &first).assert(200, &["\"appended\":3"]);
    for again in [
        paying("free", 7),
        paying("paid", 8),
        purchase("paid", 1000),
        json!([purchase("new", 1000), paying("new", 7)]),
        json!([paying("new", 7), purchase("new", 1000)]),
    ] {
        let reply = server.post(&writer, &again);
        assert!(!reply.assert(409, &["different content"]).text.contains("0.00000007"));
    }
    server.post(&writer, &paying("free", 0)).assert(200, &["\"duplicates\":1"]);
    tpl.ok("close --through 2025-06-30");
    server.post(&writer, &first).assert(200, &["\"duplicates\":3"]);
    let late = paying("free", 7).to_string();
    server.try_as(&writer, "POST", "/v1/events?late=true", &late).unwrap().assert(409, &[]);
    assert_eq!(tpl.ok("status")["events"], 3);
}

#[test]
fn a_guess_at_a_closed_period_gets_one_answer_whether_it_is_right_or_wrong() {
    let tpl = empty("");
    let (server, writer) = (Server::start(&tpl, BRISK), token(&tpl, "writer"));
    let known = purchase("known", 1000);
    let guess = |sat: u64| json!({ "time": known["time"], "from": "external", "to": "fee", "amount_sat": sat });
    server.post(&writer, &json!([known, guess(7)])).assert(200, &[]);
    tpl.ok("close --through 2025-06-30");
    // Behind an event with an id, it looks like that event's fee.
    let [right, wrong] = [7, 8].map(|sat| server.post(&writer, &json!([known, guess(sat)])));
    assert_eq!(right.assert(422, &["closed period"]).text, wrong.text);
}

#[test]
fn a_post_that_repeats_an_exports_row_is_pointed_out_to_an_admin_and_in_the_log() {
    let (tpl, txid) = (empty(""), "ab".repeat(32));
    let header = "Date (UTC),Label,Value,Balance,Fee,Txid";
    tpl.write("export.csv", format!("{header}\n2025-01-10 09:00:00,,150000,150000,,{txid}\n"));
    tpl.ok("import export.csv --domain zermatt");
    let server = Server::start(&tpl, BRISK);
    let warnings = |role: &str, id: &str| {
        let event = with(purchase(id, 1), "evidence", txid.as_str());
        server.post(&token(&tpl, role), &event).json()["warnings"].to_string()
    };
    assert!(warnings("admin", "first").contains("the event first has the txid of the event"));
    assert_eq!([warnings("admin", "first"), warnings("writer", "second")], ["[]", "[]"]);
    assert!(server.log().contains("the event second has the txid of the event"));
}
