//! The command's promises: all or nothing, located errors, dry runs and saved mappings.

use std::process::Stdio;

use crate::{counts, ledger, total};

const NATIVE: &str = "id,time,from,to,amount_btc,fee_sat\n\
    a,2025-01-10T09:00:00Z,external,Cold,10,\n\
    b,2025-01-11T09:00:00Z,cold,hot,2,500\n";
const SPARROW: &str = "Date,Label,Value,Balance,Fee,Txid\n\
    2025-01-10 09:00,,150000,150000,,a1\n\
    2025-01-12 09:00,,-50000,100000,1000,a2\n\
    Unconfirmed,,7000,107000,,a3\n";

#[test]
fn a_native_file_is_imported_once_and_the_audit_passes() {
    let tpl = ledger(&["hot", "cold"]);
    tpl.write("a.csv", NATIVE);
    assert_eq!(counts(&tpl.ok("import a.csv")), [3, 0, 0]);
    assert_eq!(counts(&tpl.ok("import a.csv")), [0, 3, 0]);
    assert_eq!(total(&tpl), 999_999_500);
    tpl.ok("audit");
}

#[test]
fn a_row_again_with_a_fee_added_changed_or_dropped_is_one_mistake() {
    let tpl = ledger(&["hot"]);
    let file = |rows: [(&str, u8, &str); 4]| {
        let rows =
            rows.map(|(id, day, fee)| format!("{id},2025-01-0{day},hot,external,100,{fee}\n"));
        tpl.write("a.csv", format!("id,time,from,to,amount_sat,fee_sat\n{}", rows.concat()));
    };
    file([("a", 1, ""), ("b", 2, "7"), ("c", 3, "7"), ("", 4, "")]);
    tpl.ok("import a.csv");
    file([("a", 1, "7"), ("b", 2, "8"), ("c", 3, ""), ("", 4, "7")]);
    let refusal = tpl.run("import a.csv");
    refusal.assert(
        2,
        &[
            "line 2: the id \"a\" is already used by an event with different content, in its fee: none then, 0.00000007 BTC here",
            "0.00000007 BTC then, 0.00000008 BTC here",
            "0.00000007 BTC then, none here",
            "line 5: this row has no id",
        ],
    );
    assert_eq!(refusal.stderr.matches("a.csv, line").count(), 4, "{}", refusal.stderr);
    file([("a", 1, "0"), ("b", 2, "7"), ("c", 3, "7"), ("", 4, "")]);
    assert_eq!(counts(&tpl.ok("import a.csv")), [0, 6, 0]);
    assert_eq!(total(&tpl), -414);
}

#[test]
fn every_bad_row_of_every_file_is_named_and_nothing_is_kept() {
    let tpl = ledger(&["hot", "cold"]);
    tpl.write("good.csv", NATIVE);
    let rows = [
        "c,2025-01-12T09:00:00Z,clod,hot,1,",
        "d,2025-01-12T09:00:00Z,cold,hot,0,",
        "a,2025-01-10T09:00:00Z,external,cold,11,",
    ];
    tpl.write("bad.csv", format!("id,time,from,to,amount_btc,fee_sat\n{}\n", rows.join("\n")));
    tpl.run("import good.csv bad.csv absent.csv").assert(
        2,
        &[
            "bad.csv, line 2, column 3 (from)",
            "did you mean \"cold\"",
            "bad.csv, line 3, column 5 (amount_btc)",
            "bad.csv, line 4: the id \"a\"",
            "absent.csv cannot be read",
            "nothing was imported",
        ],
    );
    assert_eq!(total(&tpl), 0);
}

#[test]
fn a_bad_row_after_a_signed_batch_still_undoes_all() {
    let tpl = ledger(&["hot"]);
    let rows = "2025-01-10T09:00:00Z,external,hot,1\n".repeat(4200);
    tpl.write(
        "a.csv",
        format!("time,from,to,amount_sat\n{rows}{}", "never,external,hot,1\n".repeat(30)),
    );
    let outcome = tpl.run("import a.csv");
    outcome.assert(2, &["line 4202", "line 4211", "the first 10 mistakes"]);
    assert!(!outcome.stderr.contains("line 4212"));
    assert_eq!(total(&tpl), 0);
    tpl.ok("audit");
}

#[test]
fn an_export_needs_its_domain_and_its_zone() {
    let tpl = ledger(&["cold"]);
    tpl.write("s.csv", SPARROW);
    tpl.run("import s.csv --domain cold").assert(2, &["s.csv, line 2, column 1 (Date)", "--zone"]);
    tpl.run("import s.csv --zone UTC").assert(2, &["sparrow", "--domain NAME"]);
    tpl.run("import s.csv --zone Mars/Olympus").assert(2, &["is not a time zone"]);
    tpl.run("import s.csv --zone UTC --domain clod")
        .assert(2, &["--domain", "did you mean \"cold\""]);
    tpl.run("import s.csv --zone UTC --domain external").assert(2, &["cannot go into external"]);
    tpl.run("import s.csv --zone UTC --domain cold --domain cold").assert(2, &["once for each"]);
    tpl.run("import s.csv --zone UTC --domain cold --format kraken")
        .assert(2, &["the columns of the format kraken"]);
    assert_eq!(counts(&tpl.ok("import s.csv --zone UTC --domain COLD")), [3, 0, 1]);
    assert_eq!(counts(&tpl.ok("import s.csv --zone UTC --domain cold")), [0, 3, 1]);
}

#[test]
fn an_account_goes_to_its_own_domain_and_must_exist() {
    let tpl = ledger(&["hot", "cold"]);
    let header = "Operation Date,Currency Ticker,Operation Type,Operation Amount,Operation Fees,Operation Hash,Account Name";
    tpl.write("l.csv", format!("{header}\n2025-01-10T09:00:00Z,BTC,IN,1,,a1,Main\n2025-01-11T09:00:00Z,BTC,IN,2,,a2,Savings\n"));
    tpl.run("import l.csv --domain hot --account Savngs=cold")
        .assert(2, &["an account \"Savngs\""]);
    tpl.run("import l.csv --account Savings=cold").assert(2, &["line 2", "account \"Main\""]);
    let report = tpl.ok("import l.csv --domain hot --account savings=cold");
    assert_eq!(report["balance"]["domains"]["cold"], 200_000_000);
}

#[test]
fn a_dry_run_shows_the_reading_and_the_result_and_changes_nothing() {
    let tpl = ledger(&["cold"]);
    tpl.write("s.csv", SPARROW);
    let command = "import s.csv --domain cold --zone Asia/Tokyo --dry-run";
    let shown = [
        "sparrow",
        "3 rows",
        "unit sat",
        "zone Asia/Tokyo",
        "1 pending",
        "2025-01-10T00:00:00Z",
        "0.00100000",
        "would append 3 events",
    ];
    tpl.run(command).assert(0, &shown);
    assert_eq!(tpl.ok(command)["balance"]["total_sat"], 100_000);
    assert_eq!(total(&tpl), 0);
}

#[test]
fn a_closed_period_takes_duplicates_but_new_rows_only_as_late() {
    let tpl = ledger(&["hot", "cold"]);
    tpl.write("a.csv", NATIVE);
    tpl.ok("import a.csv");
    tpl.ok("close --through 2025-01-31");
    tpl.write("a.csv", format!("{NATIVE}c,2025-01-20T09:00:00Z,external,hot,1,\n"));
    tpl.run("import a.csv").assert(2, &["a.csv, line 4", "closed period", "--late"]);
    let report = tpl.ok("import a.csv --late");
    assert_eq!((counts(&report), &report["late"]), ([1, 3, 0], &1.into()));
}

#[test]
fn one_native_file_cannot_be_read_in_two_zones() {
    let tpl = ledger(&["hot"]);
    tpl.write("a.csv", "time,from,to,amount_sat\n2025-01-10 09:00,external,hot,5\n");
    tpl.ok("import a.csv --zone UTC");
    tpl.run("import a.csv --zone Asia/Tokyo").assert(2, &["imported before with --zone UTC"]);
    assert_eq!(counts(&tpl.ok("import a.csv --zone Europe/London")), [0, 1, 0]);
}

#[test]
fn a_twin_with_another_memo_and_no_id_is_pointed_out() {
    let tpl = ledger(&["hot"]);
    for (name, memo) in [("a.csv", "invoice 1"), ("b.csv", "invoice 2")] {
        tpl.write(
            name,
            format!("time,from,to,amount_sat,memo\n2025-01-10,external,hot,5,{memo}\n"),
        );
    }
    tpl.run("import a.csv b.csv").assert(0, &["warning: b.csv, line 2", "give it an id"]);
}

#[test]
fn equal_rows_in_two_files_of_one_command_count_once_and_the_output_says_so() {
    let tpl = ledger(&["hot"]);
    let header = "id,time,from,to,amount_sat,fee_sat,desk";
    let with_id = "x,2025-01-11,hot,external,2,1,";
    for (name, desk) in [("a.csv", "london"), ("b.csv", "london"), ("c.csv", "paris")] {
        tpl.write(name, format!("{header}\n,2025-01-10,external,hot,5,,{desk}\n{with_id}\n"));
    }
    tpl.run("import a.csv b.csv --strict")
        .assert(2, &["b.csv, line 2: counted as a duplicate of an equal row"]);
    assert_eq!(counts(&tpl.ok("import a.csv b.csv")), [3, 3, 0]);
    assert_eq!(counts(&tpl.ok("import a.csv b.csv --strict")), [0, 6, 0]);
    tpl.run("import c.csv").assert(0, &["warning: c.csv, line 2", "tags or evidence differ"]);
}

#[test]
fn strict_refuses_a_row_that_repeats_a_native_event_until_that_is_reversed() {
    let tpl = ledger(&["cold"]);
    tpl.write(
        "n.csv",
        "id,time,from,to,amount_sat\nn1,2025-01-10T09:00:30Z,external,cold,150000\n",
    );
    tpl.write("s.csv", SPARROW);
    let flags = "--domain cold --zone UTC --strict";
    let warning = "s.csv, line 2: this row has the amount and minute of the event n1";
    tpl.run(&format!("import s.csv n.csv {flags}")).assert(2, &[warning]);
    tpl.ok("import n.csv");
    tpl.run(&format!("import s.csv {flags}")).assert(2, &[warning]);
    tpl.ok("reverse n1");
    tpl.ok(&format!("import s.csv {flags}"));
    assert_eq!(total(&tpl), 100_000);
}

#[test]
fn an_event_that_repeats_a_row_of_an_earlier_export_is_pointed_out_until_that_is_reversed() {
    let (tpl, txid) = (ledger(&["hot", "cold"]), "ab".repeat(32));
    tpl.write("s.csv", SPARROW.replace("a2", &txid));
    tpl.ok("import s.csv --domain cold --zone UTC");
    let rows = [
        "n1,2025-01-10T09:00:30Z,external,Cold,150000,,".to_owned(),
        format!("n2,2025-01-20T00:00:00Z,cold,hot,49000,1000,see {}", txid.to_uppercase()),
        // Another domain, the other direction, another minute.
        format!("n3,2025-01-10T09:00:30Z,external,hot,150000,,{txid}"),
        "n4,2025-01-10T09:00:30Z,cold,external,150000,,".to_owned(),
        "n5,2025-01-10T09:01:00Z,external,cold,150000,,".to_owned(),
    ];
    tpl.write("n.csv", format!("id,time,from,to,amount_sat,fee_sat,evidence\n{}", rows.join("\n")));
    let refusal = tpl.run("import n.csv --strict");
    refusal.assert(
        2,
        &[
            "line 2: the event n1 has the amount and minute of",
            "line 3: the event n2 has the txid of",
        ],
    );
    assert_eq!(refusal.stderr.matches("n.csv, line").count(), 2, "{}", refusal.stderr);

    let append = |id: &str| {
        let movement = "--time 2025-01-10T09:00:00Z --from external --to cold --amount 0.0015";
        tpl.ok(&format!("append --id {id} {movement}"))["warnings"][0].as_str().map(str::to_owned)
    };
    let warning = append("first").unwrap();
    assert_eq!(append("first"), None);
    let exported = warning.split_once("of the event ").unwrap().1.split_once(',').unwrap().0;
    tpl.ok(&format!("reverse {exported}"));
    assert_eq!(append("second"), None);
}

#[test]
fn the_advice_on_an_opening_balance_works_and_strict_waits_for_it() {
    let tpl = ledger(&["cold"]);
    tpl.write(
        "s.csv",
        "Date (UTC),Label,Value,Balance,Fee,Txid\n2025-01-12 09:00:00,,-50000,100000,1000,a2\n",
    );
    let refusal = tpl.run("import s.csv --domain cold --strict");
    refusal
        .assert(2, &["starts from a balance of 0.00150000 BTC", "cold stands at -0.00050000 BTC"]);
    let advice = refusal.stderr.split_once("tpl ").unwrap().1.split_once(" --memo").unwrap().0;
    tpl.ok(advice);
    tpl.ok("import s.csv --domain cold --strict");
    assert_eq!(total(&tpl), 100_000);
}

#[test]
fn a_mapping_is_saved_with_its_flags_and_replaces_no_file() {
    let tpl = ledger(&["cold"]);
    tpl.write("a.csv", "Day;Bought\n3/4/2025 10:00;1,500\n");
    tpl.write("b.csv", "Day;Bought\n5/4/2025 10:00;2,250\n");
    let command = "import a.csv --domain cold --map time=Day --map amount=Bought --unit btc --zone +05:30 --date-order dmy --decimal comma";
    tpl.run(&format!("{command} --save-mapping b.csv")).assert(2, &["b.csv exists"]);
    assert_eq!(total(&tpl), 0);
    tpl.ok(&format!("{command} --save-mapping buys.toml"));
    assert_eq!(
        tpl.ok("import b.csv --domain cold --mapping buys.toml")["events"][0]["time"],
        "2025-04-05T04:30:00Z"
    );
    assert_eq!(total(&tpl), 375_000_000);
}

#[test]
fn two_imports_at_once_book_each_row_once() {
    let tpl = ledger(&["cold"]);
    tpl.write("s.csv", SPARROW);
    let start = || {
        tpl.command(&["import", "s.csv", "--domain", "cold", "--zone", "UTC"])
            .stdout(Stdio::null())
            .spawn()
            .unwrap()
    };
    let children = [start(), start(), start()];
    assert!(
        children
            .map(|mut child| child.wait().unwrap().success())
            .iter()
            .all(|succeeded| *succeeded)
    );
    assert_eq!(total(&tpl), 100_000);
    tpl.ok("audit");
}

#[test]
fn the_formats_are_listed_among_the_adapters() {
    let adapters = ledger(&[]).ok("adapters");
    assert!(
        adapters
            .as_array()
            .unwrap()
            .iter()
            .any(|adapter| adapter["kind"] == "import" && adapter["name"] == "kraken")
    );
}
