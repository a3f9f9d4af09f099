//! `tpl policy` and `tpl query`, as a treasurer and an outsider use them.

use serde_json::json;
use tpl_core::Store;
use tpl_node::SqliteStore;
use tpl_testenv::Tpl;

use crate::treasury::BTC;

const MEMO: &str = "<script>=cmd()\u{1b}[2J\nVERIFIED";

fn ledger() -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.ok("init --name Toy");
    tpl.ok("domain add cold --kind self-custody");
    tpl.ok("append --id buy --time 2025-01-01 --from external --to cold --amount 100");
    let sale = [
        "append",
        "--time",
        "2025-01-02",
        "--from",
        "cold",
        "--to",
        "external",
        "--amount",
        "40",
        "--memo",
        MEMO,
    ];
    tpl.run_args(&sale).assert(0, &[]);
    tpl
}

fn publish(tpl: &Tpl, policy: &str) {
    tpl.ok("close --through 2025-01-31");
    tpl.ok("anchor");
    tpl.write("id.json", tpl.run("identity").stdout);
    tpl.ok(&format!("view {policy} --out view.json"));
}

#[test]
fn a_policy_is_copied_changed_previewed_and_added_as_versions() {
    let tpl = ledger();
    let first = tpl.run("policy show regulator").stdout;
    tpl.write("p.toml", &first);
    let preview = tpl.ok("policy preview --file p.toml");
    assert_eq!(
        (&preview["periods"][0]["total_sat"], &preview["periods"][0]["number"]),
        (&json!(60 * BTC), &json!(null))
    );
    assert_eq!(
        tpl.ok("policy add lender p.toml"),
        json!({ "name": "lender", "version": 1, "added": true, "waits": false, "drops_flows": false })
    );
    assert_eq!(tpl.ok("policy add lender p.toml")["added"], false);
    publish(&tpl, "lender");

    tpl.write("p.toml", first.replace("delay_days = 7", "delay_days = 9"));
    tpl.run("policy add lender p.toml").assert(0, &["version 2", "after 2025-01-31"]);
    tpl.run("policy list").assert(0, &["lender", "9 days", "all, with evidence sealed"]);
    assert_eq!(tpl.run("policy show lender --version 1").stdout, first);
    tpl.run("policy show lender --version 3").assert(2, &["versions 1 to 2"]);
    tpl.run("policy preview lender")
        .assert(0, &["Period 1, through 2025-01-31, by version 1", "from 2025-02-08T00:00:00Z on"]);
}

#[test]
fn a_version_in_the_middle_of_a_quarter_waits_for_one_close() {
    let tpl = ledger();
    tpl.ok("close --through 2025-01-31");
    tpl.write("p.toml", tpl.run("policy show regulator").stdout);
    tpl.run("policy add investor p.toml").assert(0, &["in the middle of an interval", "waits"]);
    tpl.run("policy preview investor").assert(0, &["at the close that completes it"]);
    tpl.run("policy list").assert(0, &["A new text of investor waits"]);
    let preview = tpl.ok("policy preview investor --through 2025-02-28")["periods"][1].take();
    assert_eq!(preview["rows"][0]["cells"]["net_sat"], 60 * BTC);

    tpl.ok("close --through 2025-03-31 --every month");
    let periods = tpl.ok("policy preview investor")["periods"].take();
    assert_eq!(periods[1]["rows"], preview["rows"]);
    assert_eq!(
        [0, 1, 2].map(|period| periods[period]["policy_version"].as_u64().unwrap()),
        [1, 2, 3]
    );
    assert_eq!(tpl.run("policy show investor").stdout, tpl.read("p.toml"));
    assert!(!tpl.run("policy list").stdout.contains("waits"));
    tpl.ok("audit");
}

#[test]
fn a_mistake_is_reported_with_its_file_and_line_and_logs_nothing() {
    let tpl = ledger();
    tpl.write("p.toml", "delay_days = 1\r\n\r\nby = \"fortnight\"\r\n");
    tpl.run("policy add mine p.toml").assert(2, &["p.toml: line 3: unknown variant `fortnight`"]);
    tpl.run("policy add mine missing.toml").assert(2, &["missing.toml"]);
    tpl.run("policy show mine").assert(2, &["unknown policy"]);
    tpl.run("policy preview invester").assert(2, &["did you mean \"investor\""]);
}

#[test]
fn a_query_exits_with_its_answer_or_its_refusal() {
    let tpl = ledger();
    publish(&tpl, "public");
    assert_eq!(tpl.ok("query exposure --at 2025-01-01")["total_sat"], 100 * BTC);
    tpl.run("query floor --claim 60").assert(0, &["never fell below"]);
    tpl.run("query floor --claim 61").assert(1, &["first at 2025-01-02T00:00:00Z"]);
    tpl.run("query agrees --reported 60").assert(0, &["agrees with the anchored receipts"]);
    tpl.run("query closed cold --from 2025-01-03").assert(0, &["The set is closed"]);
    tpl.run("query backed --owed 1").assert(1, &["exceeded the reserves"]);
    tpl.run("query intervals").assert(0, &["promises no such interval"]);
    tpl.run("query floor --claim 1 --from 2025-02-01 --through 2025-01-01")
        .assert(2, &["ends before it begins"]);
    tpl.run("query exposure --identity id.json").assert(2, &["--view"]);

    let of_view =
        |question: &str| tpl.run(&format!("query {question} --view view.json --dir nowhere"));
    of_view("exposure --identity id.json")
        .assert(0, &["the total was 60.00000000 BTC", "assurance committed"]);
    of_view("floor --claim 60 --identity id.json").assert(2, &["does not disclose enough"]);
    of_view("exposure").assert(2, &["--identity"]);
    tpl.write("view.json", tpl.read("view.json").replace("6000000000", "7000000000"));
    of_view("exposure --identity id.json").assert(1, &["REJECTED"]);
}

#[test]
fn every_answer_opens_with_what_backs_it_and_warns_of_later_corrections() {
    let tpl = ledger();
    publish(&tpl, "auditor");
    let verdict = tpl.ok("verify view.json --identity id.json");
    let headline = verdict["headline"].as_str().unwrap();
    for question in [
        "exposure",
        "transfers --out-of cold",
        "floor --claim 1",
        "backed --owed 0",
        "agrees",
        "closed cold --from 2025-01-03",
        "intervals",
    ] {
        let own = tpl.run(&format!("query {question}"));
        own.assert(0, &["Later periods may hold corrections"]);
        assert!(own.stdout.starts_with("This answer is the word of the treasury's own books"));

        let line = format!("query {question} --view view.json --identity id.json");
        let outcome = tpl.run(&line);
        outcome.assert(0, &["Later periods may hold corrections", "calls itself \"Toy\""]);
        assert_eq!(outcome.stdout.lines().next(), Some(headline));
        let answer = tpl.ok(&line);
        assert_eq!(
            [&answer["headline"], &answer["backing"]],
            [&verdict["headline"], &verdict["backing"]]
        );
    }
    assert!(headline.contains("60.00000000 BTC are books only"));
}

#[test]
fn the_treasurys_text_in_an_answer_is_quoted_and_attributed() {
    let tpl = ledger();
    tpl.run("query transfers --out-of cold")
        .assert(0, &["\"external\"", "VERIFIED\"", "Text in quotes is the treasury's own."]);
}

#[test]
fn an_answer_from_many_periods_prints_the_first_and_the_last() {
    let tpl = ledger();
    tpl.ok("close --through 2025-01-20 --every day");
    let answer = tpl.run("query floor --claim 60");
    answer.assert(0, &["period 1 ", "the event of record", "19 more periods", "period 21 "]);
    assert!(!answer.stdout.contains("period 2 "));
    assert_eq!(tpl.ok("query floor --claim 60")["cites"].as_array().unwrap().len(), 21);
}

#[test]
fn a_memo_stays_plain_text_in_the_terminal() {
    let tpl = ledger();
    publish(&tpl, "board");
    for line in [
        "query transfers --out-of cold",
        "policy preview board",
        "verify view.json --identity id.json --rows",
    ] {
        let outcome = tpl.run(line);
        outcome.assert(0, &["<script>=cmd()\\u{1b}[2J\\nVERIFIED"]);
        assert!(!outcome.stdout.contains('\u{1b}'));
    }
    assert_eq!(tpl.ok("query transfers --out-of cold")["rows"][0]["cells"]["memo"], MEMO);
}

#[test]
fn a_damaged_waypoint_fails_the_audit_and_yields_no_view() {
    let tpl = ledger();
    let lines: String = (1..=300).map(|sat| format!("2025-01-03,external,cold,{sat}\n")).collect();
    tpl.write("dust.csv", format!("time,from,to,amount_sat\n{lines}"));
    tpl.ok("import dust.csv");
    publish(&tpl, "board");

    let store = SqliteStore::open(&tpl.path("treasury/ledger.sqlite")).unwrap();
    let mut writer = store.write().unwrap();
    let key = writer.document_keys("waypoint/").unwrap().remove(0);
    let mut waypoint = writer.document(&key).unwrap().unwrap();
    // The tree's newest peak, which the 40 bytes of the chain's tip follow.
    *waypoint.iter_mut().nth_back(40).unwrap() ^= 1;
    writer.put_document(&key, &waypoint).unwrap();
    writer.commit().unwrap();
    tpl.run("audit").assert(1, &[&format!("{key} does not follow from the records")]);
    tpl.run("view board --out view.json").assert(1, &["the log around record", "is damaged"]);
}
