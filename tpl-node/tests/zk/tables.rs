//! What can be proved.

use serde_json::json;

use crate::*;

#[test]
fn balances_and_net_flows_per_label_are_proved_through_every_kind_of_change() {
    let tpl = toy();
    close(&tpl, "2025-01-31");
    run_all(
        &tpl,
        &[
            "domain add short --kind derivative",
            "domain set cold --encumbered",
            "append --time 2025-02-03 --from short --to external --amount 7",
            "append --time 2025-01-20 --from exch --to fee --amount 1 --late",
            "append --time 2025-02-04 --from external --to exch --amount 500 --id typo",
            "reverse typo --time 2025-02-05",
        ],
    );
    close(&tpl, "2025-03-31");

    let verdict = proved(&tpl, "lenders");
    assert_eq!([&verdict["total_sat"], &verdict["encumbered_sat"]], [92 * BTC, 80 * BTC]);
    let february = verdict["periods"][1]["rows"].as_array().unwrap().iter().map(|row| {
        let columns = ["opening_sat", "net_sat", "reclassified_sat", "closing_sat"];
        json!([
            row["cells"]["group"],
            columns.map(|column| row["cells"][column].as_i64().unwrap() / BTC)
        ])
    });
    assert_eq!(
        february.collect::<Value>(),
        json!([
            ["collateral", [20, 0, 60, 80]],
            ["custody", [60, 0, -60, 0]],
            ["operational", [20, -8, 0, 12]]
        ])
    );
    tpl.run("verify view.json --identity identity.json")
        .assert(0, &["zero at genesis", "the treasury's word"]);

    proved(&tpl, "lenders --from 2025-02-01 --through 2025-02-28");
    tpl.run("verify view.json --identity identity.json")
        .assert(0, &["that checkpoint 1 commits to"]);
}

#[test]
fn each_version_of_a_policy_is_proved_with_its_own_labels() {
    let tpl = company("--hash blake3");
    add_policy(&tpl, "lenders", &format!("{INVESTOR}{SMALL}"));
    book(&tpl, &["2025-01-01T12:00:00Z,external,cold,100", "2025-02-01T12:00:00Z,cold,exch,1"]);
    close(&tpl, "2025-01-31");
    let by_name =
        "delay_days = 0\n[[labels]]\nname = 'vault'\nnames = ['cold']\n[balances]\nper = 'label'\n";
    add_policy(&tpl, "lenders", &format!("{by_name}{SMALL}"));
    close(&tpl, "2025-02-28");

    assert_eq!(proved(&tpl, "lenders")["periods"][1]["rows"][1]["cells"]["closing_sat"], 99 * BTC);
    // The second version shows no total, and so neither does its proof.
    let figures =
        proof_in(&mut view(&tpl))["runs"][1]["claims"]["periods"][0]["figures_sat"].take();
    assert_eq!(figures, json!([0, BTC, 100 * BTC, 99 * BTC]));
}

#[test]
fn sixty_nine_months_share_one_segment() {
    let tpl = company("");
    add_policy(&tpl, "small", &format!("{TOTALS}{SMALL}"));
    let buy = |month: u32| {
        format!("{}-{:02}-15T00:00:00Z,external,cold,1", 2020 + month / 12, month % 12 + 1)
    };
    book(&tpl, &(0..69).map(buy).collect::<Vec<String>>());
    close(&tpl, "2025-09-30");

    let verdict = proved(&tpl, "small");
    assert_eq!(verdict["periods"].as_array().unwrap().len(), 69);
    assert_eq!(verdict["total_sat"], 69 * BTC);
    assert_eq!(proof_in(&mut view(&tpl))["runs"][0]["segments"].as_array().unwrap().len(), 1);
}

#[test]
fn a_floor_is_proved_to_the_satoshi_and_sees_a_dip_between_closes() {
    let tpl = toy();
    close(&tpl, "2025-01-31");
    // The close shows 80 BTC unencumbered.
    prove(&tpl, "small --set zk.floor=70.00000001")
        .assert(2, &["was 70.00000000 BTC at 2025-01-03T12:00:00Z", "below the floor"]);
    proved(&tpl, "small --set zk.floor=70");
    tpl.run("verify view.json --identity identity.json")
        .assert(0, &["at least 70.00000000 BTC after every event"]);
}

#[test]
fn the_floor_that_a_policy_promises_cannot_be_lowered() {
    let tpl = toy();
    add_policy(&tpl, "kept", &format!("{TOTALS}{SMALL}floor = '60'"));
    add_policy(&tpl, "broken", &format!("{TOTALS}{SMALL}floor = '75'"));
    close(&tpl, "2025-01-31");
    prove(&tpl, "broken --set zk.floor=1").assert(2, &["below the floor of 75.00000000 BTC"]);
    proved(&tpl, "kept --set zk.floor=1");
    assert_eq!(proof_in(&mut view(&tpl))["runs"][0]["claims"]["floor_sat"], 60 * BTC);

    // A question is answered by the proof alone, and no further than it reaches.
    let ask = |claim: &str| {
        tpl.run(&format!("query floor --claim {claim} --view view.json --identity identity.json"))
    };
    ask("60").assert(0, &["proof shows at least 60.00000000 BTC", "are books only"]);
    ask("60.00000001").assert(2, &["does not disclose enough"]);
    ask("60 --from 2024-12-01").assert(2, &["does not disclose enough"]);
    ask("81").assert(1, &["was below 81.00000000 BTC"]);
    tpl.ok("view kept --out view.json");
    ask("60").assert(2, &["does not disclose enough"]);
}

const ASK_FLOOR: &str = "query floor --view view.json --identity identity.json --claim";

#[test]
fn a_floor_says_first_that_a_late_return_can_hide_its_outflow() {
    let tpl = company("");
    add_policy(&tpl, "kept", &format!("{TOTALS}{SMALL}floor = '100'"));
    book(&tpl, &["2025-01-01T12:00:00Z,external,cold,100"]);
    close(&tpl, "2025-01-31");
    run_all(
        &tpl,
        &[
            "append --time 2025-01-20 --from external --to cold --amount 99 --late",
            "append --time 2025-01-10 --from cold --to external --amount 99 --late",
        ],
    );
    close(&tpl, "2025-02-28");
    proved(&tpl, "kept");

    let caveat = "does not rule out a lower level in fact";
    tpl.run("verify view.json --identity identity.json").assert(0, &[caveat]);
    let answer = tpl.ok(&format!("{ASK_FLOOR} 100"));
    let summary = answer["summary"].as_str().unwrap();
    assert!(summary.split(". ").next().unwrap().contains(caveat), "{summary}");
    assert!(!summary.contains("never fell"));
    tpl.ok("view auditor --out view.json");
    tpl.run(&format!("{ASK_FLOOR} 100")).assert(1, &["late events took out 99.00000000 BTC"]);
}

#[test]
fn a_floor_above_the_total_shows_nothing_to_be_unencumbered() {
    let tpl = company("");
    tpl.ok("domain add short --kind derivative --encumbered");
    add_policy(&tpl, "kept", &format!("{TOTALS}{SMALL}floor = '5000'"));
    book(&tpl, &["2025-01-01T12:00:00Z,short,cold,5000", "2025-01-02T12:00:00Z,external,cold,100"]);
    close(&tpl, "2025-01-31");
    proved(&tpl, "kept");
    let verdict = tpl.run("verify view.json --identity identity.json");
    verdict.assert(0, &["its floor is above the total of 100.00000000 BTC"]);
    assert!(!verdict.stdout.contains("5000.0"));
    tpl.run(&format!("{ASK_FLOOR} 5000")).assert(1, &["was below 5000.00000000 BTC"]);
}

#[test]
fn a_floor_is_not_shown_for_a_period_whose_table_frees_a_pledge() {
    let tpl = company("");
    add_policy(&tpl, "kept", &format!("{INVESTOR}{SMALL}floor = '10'"));
    book(&tpl, &["2025-01-01T12:00:00Z,external,cold,10", "2025-01-02T12:00:00Z,external,coll,90"]);
    close(&tpl, "2025-01-31");
    tpl.ok("domain set coll --encumbered false");
    close(&tpl, "2025-02-28");
    proved(&tpl, "kept");
    tpl.run(&format!("{ASK_FLOOR} 10")).assert(1, &["whose encumbrance was lifted"]);
    tpl.run(&format!("{ASK_FLOOR} 10 --through 2025-01-31")).assert(0, &["proof shows at least"]);
}
