//! What cannot be proved is refused with its cause, and never stands in the way of a close.

use crate::*;

#[test]
fn a_policy_that_the_circuit_cannot_express_is_refused_with_its_features() {
    let tpl = toy();
    close(&tpl, "2025-03-31");
    prove(&tpl, "investor")
        .assert(2, &["the policy investor cannot be proved", "`materiality`", "`by`"]);
    prove(&tpl, "board").assert(2, &["the policy board cannot be proved", "[events]"]);
    prove(&tpl, "auditor").assert(2, &["need no other proof"]);
    assert!(!tpl.path("view.json").exists());
}

#[test]
fn a_capacity_whose_proof_would_not_fit_a_view_is_refused() {
    let tpl = company("");
    add_policy(&tpl, "vast", &format!("{INVESTOR}[proof]\nevents = 1000000"));
    run_all(&tpl, &["close --through 2022-01-31", "close --through 2024-03-31", "anchor"]);
    prove(&tpl, "vast").assert(2, &["a view has room for 224 MiB"]);
}

#[test]
fn one_event_over_the_capacity_is_closed_and_not_proved() {
    let tpl = company("");
    add_policy(&tpl, "small", &format!("{TOTALS}{SMALL}"));
    let buy = |month: u32, day: u32| format!("2025-{month:02}-{day:02}T00:00:00Z,external,cold,1");
    let (january, february) = ((1..=21).map(|day| buy(1, day)), (1..=20).map(|day| buy(2, day)));
    book(&tpl, &january.chain(february).collect::<Vec<String>>());
    close(&tpl, "2025-02-28");

    prove(&tpl, "small --through 2025-01-31").assert(2, &["more than the 20 events", "[proof]"]);
    // A period that is too large does not spoil the next.
    assert_eq!(proved(&tpl, "small --from 2025-02-01")["total_sat"], 41 * BTC);
}

#[test]
fn sixty_four_domains_are_proved_and_one_more_is_closed_and_refused() {
    let tpl = company("");
    add_policy(&tpl, "wide", &format!("{TOTALS}[proof]\nevents = 100"));
    let mut rows = Vec::new();
    for index in 3..64 {
        tpl.ok(&format!("domain add d{index} --kind derivative"));
        rows.push(format!("2025-01-15T00:00:00Z,d{index},external,{index}"));
    }
    book(&tpl, &rows);
    close(&tpl, "2025-01-31");
    assert_eq!(proved(&tpl, "wide")["total_sat"], -(3..64).sum::<i64>() * BTC);

    tpl.ok("domain add d64 --kind exchange");
    close(&tpl, "2025-02-28");
    prove(&tpl, "wide").assert(2, &["has 65 domains", "capacity is 64"]);
}

#[test]
fn a_bad_setting_is_refused() {
    let tpl = toy();
    close(&tpl, "2025-01-31");
    prove(&tpl, "small --set zk.flor=1").assert(2, &["floor"]);
    prove(&tpl, "small --set zk.floor=1,5").assert(2, &["zk.floor", "decimal point"]);
}
