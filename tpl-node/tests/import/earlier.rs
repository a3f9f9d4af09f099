//! What an import finds of the ledger's earlier events, and what it leaves unread.

use serde_json::Value;
use tpl_testenv::Tpl;

use crate::{counts, ledger};

const HEADER: &str = "Date (UTC),Label,Value,Balance,Fee,Txid";

fn import(tpl: &Tpl, domain: &str, row: &str) -> Value {
    tpl.write("export.csv", format!("{HEADER}\n{row}\n"));
    tpl.ok(&format!("import export.csv --domain {domain} --unit sat"))
}

fn sql(tpl: &Tpl, statement: &str) -> usize {
    let database = rusqlite::Connection::open(tpl.path("treasury/ledger.sqlite")).unwrap();
    database.execute(statement, []).unwrap()
}

#[test]
fn an_event_that_cannot_match_is_not_read() {
    let tpl = ledger(&["cold"]);
    import(&tpl, "cold", "2024-01-10 09:00:00,,150000,150000,,a1");
    import(&tpl, "cold", "2024-06-10 09:00:00,,50000,200000,,a2");
    let oldest = "SELECT min(position) FROM records WHERE day NOT NULL";
    assert_eq!(
        sql(&tpl, &format!("UPDATE records SET body = x'ff' WHERE position = ({oldest})")),
        1
    );
    tpl.run("audit").assert(1, &["is damaged"]);

    let report = import(
        &tpl,
        "cold",
        "2024-06-10 09:00:00,,50000,200000,,a2\n2025-01-10 09:00:00,,7,200007,,a3",
    );
    assert_eq!((counts(&report), &report["warnings"]), ([1, 1, 0], &Value::Array(Vec::new())));
    tpl.write("native.csv", "time,from,to,amount_sat\n2024-06-10T09:00:10Z,external,cold,50000\n");
    tpl.run("import native.csv").assert(0, &["has the amount and minute"]);
    tpl.run("append --time 2025-01-10T09:00:00Z --from external --to cold --amount 0.00000007")
        .assert(0, &["has the amount and minute"]);
}

#[test]
fn a_txid_is_found_however_far_off_its_event_is_dated() {
    let (tpl, [appended, sent]) =
        (ledger(&["hot", "cold"]), ["ab", "cd"].map(|byte| byte.repeat(32)));
    tpl.ok(&format!("append --id n1 --time 2023-05-01 --from external --to hot --amount 0.5 --evidence {appended}"));
    let report = import(&tpl, "hot", &format!("2025-01-10 09:00:00,,9,50000009,,{appended}"));
    assert!(
        report["warnings"][0].as_str().unwrap().contains("has the txid of the event n1"),
        "{report}"
    );

    import(&tpl, "hot", &format!("2025-02-01 09:00:00,,-9000,49991009,,{sent}"));
    assert_eq!(
        import(&tpl, "cold", &format!("2025-04-01 09:00:00,,9000,9000,,{sent}"))["transfers"],
        1
    );
    // By cold's own export, that transfer was still on its way in March.
    let report = import(&tpl, "cold", "2025-03-01 09:00:00,,5,5,,b1");
    assert_eq!(report["warnings"], Value::Array(Vec::new()));
}

#[test]
fn a_late_event_counts_towards_an_opening_balance_at_its_own_time() {
    let tpl = ledger(&["cold"]);
    tpl.ok("append --time 2025-01-02 --from external --to cold --amount 1");
    tpl.ok("close --through 2025-06-30");
    tpl.ok("append --time 2025-01-03 --from external --to cold --amount 2 --late");
    tpl.write("export.csv", format!("{HEADER}\n2025-03-01 09:00:00,,5,400000005,,a1\n"));
    tpl.run("import export.csv --domain cold --late --dry-run")
        .assert(0, &["a balance of 4.00000000 BTC, but cold then held 3.00000000 BTC"]);
}

#[test]
fn an_index_that_is_lost_is_made_again() {
    let tpl = ledger(&["cold"]);
    import(&tpl, "cold", "2024-01-10 09:00:00,,150000,150000,,a1");
    assert!(sql(&tpl, "DELETE FROM documents WHERE key LIKE 'note/import-index/%'") > 1);
    let report = import(&tpl, "cold", "2024-10-01 09:00:00,,150000,150000,,a1");
    assert_eq!(counts(&report), [0, 1, 0]);
    assert!(report["warnings"][0].as_str().unwrap().contains("was imported before as 2024-01-10"));
}

#[test]
fn an_audit_finds_a_damaged_index_and_can_make_it_again() {
    let buckets = "key LIKE 'note/import-index/___'";
    for damage in [
        format!("DELETE FROM documents WHERE {buckets}"),
        format!("UPDATE documents SET value = x'00' WHERE {buckets}"),
        // After the name of the format, the head starts with the number of records in the index.
        "UPDATE documents SET value = substr(value, 1, 19) || x'7f' || substr(value, 21) \
         WHERE key = 'note/import-index/head'"
            .to_owned(),
        "UPDATE documents SET value = x'00' WHERE key = 'note/import-index/head'".to_owned(),
    ] {
        let tpl = ledger(&["cold"]);
        import(&tpl, "cold", "2024-01-10 09:00:00,,150000,150000,,a1");
        tpl.ok("audit");
        assert!(sql(&tpl, &damage) > 0);
        let repeat = "append --time 2024-01-10T09:00:00Z --from external --to cold --amount 0.0015";
        tpl.ok(&format!("{repeat} --id logged-all-the-same"));
        tpl.run("audit").assert(1, &["index of imports is damaged", "--reindex"]);
        tpl.ok("audit --reindex");
        tpl.run(repeat).assert(0, &["has the amount and minute"]);
    }
}
