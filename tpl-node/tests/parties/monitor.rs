//! An observer that remembers.

use serde_json::Value;

use crate::*;

fn alarms(tpl: &Tpl, arguments: &str) -> Vec<Value> {
    let outcome = tpl.run(&format!("monitor {arguments} --identity first.json --json"));
    let alarms = outcome.json()["alarms"].as_array().unwrap().clone();
    outcome.assert(i32::from(!alarms.is_empty()), &[]);
    alarms
}

#[test]
fn a_fork_comes_with_evidence_that_holds_on_another_machine() {
    let (tpl, elsewhere) = (treasury(""), machine());
    hand_out(&tpl, "treasury", "01", "public", "january.json");
    tpl.copy("treasury", "copy");
    run_all(
        &tpl,
        &["--dir copy key rotate treasury", &format!("--dir copy {}", buy("other", "02", 900))],
    );
    hand_out(&tpl, "treasury", "02", "public", "ours.json");
    hand_out(&tpl, "copy", "02", "public", "theirs.json");
    assert_eq!(alarms(&tpl, "january.json ours.json"), [Value::Null; 0]);
    // The signatures are evidence even where the view around them is rejected.
    tpl.write("spoilt.json", tpl.read("theirs.json").replace("100000000000", "1"));
    assert_eq!(alarms(&tpl, "spoilt.json")[0]["kind"], "fork");
    let alarm = alarms(&tpl, "theirs.json").remove(0);

    tpl.copy(alarm["evidence"].as_str().unwrap(), elsewhere.path("fork.json"));
    tpl.copy("first.json", elsewhere.path("first.json"));
    assert_eq!(elsewhere.ok("monitor evidence fork.json --identity first.json")["checkpoint"], 2);
    let honest: Value = serde_json::from_str(&elsewhere.read("fork.json")).unwrap();
    for (pointer, value, caught) in [
        ("/branches/1", honest["branches"][0].clone(), "its two checkpoints are the same"),
        ("/branches/1", honest["shared"][0].clone(), "it has the number 1"),
        (
            "/branches/0/signature",
            honest["branches"][1]["signature"].clone(),
            "not signed by the treasury",
        ),
        (
            "/branches/1/signature",
            honest["branches"][0]["signature"].clone(),
            "not signed by the treasury",
        ),
    ] {
        let mut slander = honest.clone();
        *slander.pointer_mut(pointer).unwrap() = value;
        elsewhere.write("slander.json", slander.to_string());
        elsewhere
            .run("monitor evidence slander.json --identity first.json")
            .assert(1, &["this shows no fork", caught]);
    }
}

#[test]
fn a_view_that_the_treasury_never_signed_is_no_fork() {
    let tpl = treasury("");
    hand_out(&tpl, "treasury", "01", "public", "view.json");
    tpl.write("forged.json", tpl.read("view.json").replace("2025-01-29", "2025-01-27"));
    tpl.run("monitor forged.json view.json --identity first.json")
        .assert(1, &["forged.json is rejected", "view.json is verified", "0 alarms"]);
}

#[test]
fn an_older_view_of_the_same_policy_is_a_rollback() {
    let tpl = treasury("");
    hand_out(&tpl, "treasury", "01", "public", "january.json");
    tpl.ok("view regulator --out other-policy.json");
    hand_out(&tpl, "treasury", "02", "public", "february.json");
    assert_eq!(alarms(&tpl, "february.json february.json other-policy.json"), [Value::Null; 0]);
    assert_eq!(alarms(&tpl, "january.json")[0]["kind"], "rollback");
}

#[test]
fn a_promise_is_missed_once_the_policys_delay_is_over_too() {
    let tpl = treasury("--snapshot-days 31 --anchor-days 3");
    hand_out(&tpl, "treasury", "01", "public", "view.json");
    let in_days = |days: i64| {
        format!(
            "--at {}",
            tpl_core::Timestamp::from_unix(jiff::Timestamp::now().as_second() + days * 86_400)
                .unwrap()
        )
    };
    assert_eq!(alarms(&tpl, &format!("view.json {}", in_days(60))), [Value::Null; 0]);
    assert!(
        alarms(&tpl, &in_days(62))[0]["detail"]
            .as_str()
            .unwrap()
            .starts_with("no view shows a close since")
    );

    run_all(&tpl, &["close --through 2025-02-28", "view public --out unanchored.json"]);
    tpl.run("monitor unanchored.json --identity first.json").assert(3, &["0 alarms"]);
    assert!(
        alarms(&tpl, &in_days(34))[0]["detail"]
            .as_str()
            .unwrap()
            .starts_with("no view shows checkpoint 2")
    );

    tpl.write("slow.toml", "delay_days = 400\nexposure = true\n");
    tpl.ok("policy add public slow.toml");
    hand_out(&tpl, "treasury", "03", "public", "view.json");
    assert_eq!(
        alarms(&tpl, &format!("view.json {}", in_days(62))).len(),
        1,
        "a longer delay excuses nothing"
    );
}

#[test]
fn a_late_close_and_a_late_event_show_in_the_view_itself() {
    let tpl = treasury("--snapshot-days 0 --event-days 0");
    // No time at all is promised, so the next second is too late.
    std::thread::sleep(std::time::Duration::from_millis(1100));
    tpl.ok(&buy("slow", "01", 1));
    hand_out(&tpl, "treasury", "01", "auditor", "view.json");
    tpl.run("monitor view.json --identity first.json").assert(
        1,
        &["more than the promised 0 days after", "took longer to be logged than promised"],
    );
}
