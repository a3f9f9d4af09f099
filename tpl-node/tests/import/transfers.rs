//! Transfers between domains, as the ledger's own figures show them.

use tpl_testenv::Tpl;

use crate::{ledger, total};

fn with_exports() -> Tpl {
    let tpl = ledger(&["hot", "cold"]);
    let header = "Date (UTC),Label,Value,Balance,Fee,Txid";
    tpl.write("hot.csv", format!("{header}\n2025-01-10 09:00:00,,900000,900000,,a1\n2025-01-31 23:50:00,,-500200,399800,200,a2\n"));
    tpl.write("cold.csv", format!("{header}\n2025-02-01 00:45:00,,500000,500000,,a2\n"));
    tpl.write("kraken.csv", "txid,refid,time,type,asset,amount,fee,balance\nL1,D1,2025-02-01 00:55:00,deposit,XXBT,0.005,0,0.005\n");
    tpl
}

/// The rows of the regulator's table, which shows the flows between domains.
fn regulators_table(tpl: &Tpl) -> serde_json::Value {
    tpl.ok("close --through 2025-02-28 --every month");
    tpl.ok("anchor");
    tpl.write("identity.json", tpl.run("identity").stdout);
    tpl.ok("view regulator --out view.json");
    let mut periods = tpl.ok("verify view.json --identity identity.json")["periods"].clone();
    // Two ledgers need not close within one second.
    for period in periods.as_array_mut().unwrap() {
        assert!(period["closed"]["at"].take().is_string());
    }
    periods
}

#[test]
fn the_total_does_not_dip_in_transit_whichever_file_comes_first() {
    for commands in [
        &["hot.csv cold.csv --domain hot --domain cold"][..],
        &["hot.csv --domain hot", "cold.csv --domain cold"],
        &["cold.csv --domain cold", "hot.csv --domain hot"],
    ] {
        let tpl = with_exports();
        commands.iter().for_each(|command| drop(tpl.ok(&format!("import {command}"))));
        for time in ["2025-01-31T23:50:00Z", "2025-02-01T00:10:00Z", "2025-02-01T00:45:00Z"] {
            let balance = tpl.ok(&format!("balance --at {time}"));
            assert_eq!(
                (&balance["total_sat"], &balance["domains"]["cold"]),
                (&899_800.into(), &500_000.into()),
                "{commands:?}"
            );
        }
        tpl.ok("audit");
    }
}

#[test]
fn a_view_shows_the_same_flows_whether_the_files_came_together_or_apart() {
    let (together, apart) = (with_exports(), with_exports());
    together.ok("import hot.csv cold.csv --domain hot --domain cold");
    apart.ok("import hot.csv --domain hot");
    assert_eq!(apart.ok("import cold.csv --domain cold")["reversals"], 1);
    let table = regulators_table(&together);
    assert!(table.to_string().contains("899800"), "{table}");
    assert_eq!(regulators_table(&apart), table);
}

#[test]
fn a_side_that_lies_in_a_closed_period_is_joined_only_as_late() {
    let tpl = with_exports();
    tpl.ok("import hot.csv --domain hot");
    tpl.ok("close --through 2025-01-31");
    tpl.run("import cold.csv --domain cold")
        .assert(2, &["cold.csv, line 2 is the other side of an earlier event", "--late"]);
    tpl.ok("import cold.csv --domain cold --late");
    assert_eq!(total(&tpl), 899_800);
}

#[test]
fn a_proposed_pair_holds_the_import_until_it_is_decided() {
    for (answer, in_transit_sat) in [("code", 899_800), ("all", 899_800), ("none", 399_800)] {
        let tpl = with_exports();
        tpl.ok("import hot.csv --domain hot");
        let report = tpl.ok("import kraken.csv --domain cold --dry-run");
        let code = report["proposals"][0]["code"].as_str().unwrap();
        tpl.run("import kraken.csv --domain cold")
            .assert(2, &[code, "out of hot 0.00500000 BTC", "kraken.csv, line 2", "--pair all"]);
        assert_eq!(total(&tpl), 399_800);
        tpl.ok(&format!("import kraken.csv --domain cold --pair {}", answer.replace("code", code)));
        assert_eq!(tpl.ok("balance --at 2025-02-01T00:00:00Z")["total_sat"], in_transit_sat);
        assert_eq!(tpl.ok("import kraken.csv --domain cold")["appended"], 0);
    }
}
