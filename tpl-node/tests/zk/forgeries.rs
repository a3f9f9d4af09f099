//! Views whose proof has been edited.

use serde_json::json;

use crate::*;

/// The words of the check that must catch it, and an edit of a proof.
type Cheat = (&'static str, fn(&mut Value));

fn claims(proof: &mut Value) -> &mut Value {
    &mut proof["runs"][0]["claims"]
}

fn list(value: &mut Value) -> &mut Vec<Value> {
    value.as_array_mut().unwrap()
}

fn add_one(value: &mut Value) {
    *value = json!(value.as_i64().unwrap() + 1);
}

const CHEATS: [Cheat; 21] = [
    ("not of version 1", |proof| proof["version"] = 0.into()),
    ("one run for each version", |proof| list(&mut proof["runs"]).clear()),
    ("malformed", |proof| *proof = json!([])),
    ("malformed", |proof| claims(proof)["note"] = json!("trust me")),
    ("malformed", |proof| drop(claims(proof).as_object_mut().unwrap().remove("floor_sat"))),
    ("does not claim the floor", |proof| claims(proof)["floor_sat"] = Value::Null),
    ("does not claim the floor", |proof| claims(proof)["floor_sat"] = json!(60 * BTC - 1)),
    ("does not hold", |proof| add_one(&mut claims(proof)["floor_sat"])),
    ("does not start where", |proof| claims(proof)["before"] = Value::Null),
    ("period 1: the proof's commitments", |proof| {
        claims(proof)["before"]["accounts"] = proof["runs"][0]["links"][0].clone();
    }),
    ("period 3: the proof's commitments", |proof| {
        claims(proof)["periods"][1]["commitments"]["labels"]["board"] =
            proof["runs"][0]["links"][0].clone();
    }),
    ("period 2: the proof's commitments", |proof| list(&mut claims(proof)["periods"]).reverse()),
    ("one entry for each period", |proof| drop(list(&mut claims(proof)["periods"]).pop())),
    ("figures that the policy needs", |proof| {
        list(&mut claims(proof)["periods"][0]["figures_sat"]).push(json!(0))
    }),
    ("period 3: the table is not", |proof| {
        add_one(&mut claims(proof)["periods"][1]["figures_sat"][1])
    }),
    ("period 2: the table is not", |proof| {
        add_one(&mut claims(proof)["periods"][0]["figures_sat"][3])
    }),
    ("does not have the 1 segments", |proof| list(&mut proof["runs"][0]["segments"]).clear()),
    ("does not have the 1 segments", |proof| drop(list(&mut proof["runs"][0]["links"]).pop())),
    ("does not hold", |proof| list(&mut proof["runs"][0]["links"]).reverse()),
    ("its proof is malformed", |proof| proof["runs"][0]["segments"][0] = json!("AAAA")),
    ("more than 2097152 bytes", |proof| {
        proof["runs"][0]["segments"][0] = json!("AAAA".repeat(700_000))
    }),
];

#[track_caller]
fn assert_rejected(tpl: &Tpl, view: &Value, phrase: &str) {
    tpl.write("forged.json", view.to_string());
    tpl.run("verify forged.json --identity identity.json").assert(1, &[phrase]);
}

#[test]
fn every_part_of_a_proof_is_checked() {
    let tpl = toy();
    add_policy(&tpl, "kept", &format!("{INVESTOR}{SMALL}floor = '60'"));
    close(&tpl, "2025-03-31");
    let verdict = proved(&tpl, "kept --from 2025-02-01");
    assert!(verdict["rests_on"].to_string().contains("no cosigner vouches for the checkpoints"));
    for (phrase, cheat) in CHEATS {
        let mut view = view(&tpl);
        cheat(proof_in(&mut view));
        assert_rejected(&tpl, &view, phrase);
    }

    let mut later = view(&tpl);
    *proof_in(&mut later) = json!({ "version": 2 });
    tpl.write("later.json", later.to_string());
    tpl.run("verify later.json --identity identity.json").assert(3, &["reads version 1"]);
}

#[test]
fn a_proof_does_not_pass_for_another_policy() {
    let tpl = toy();
    add_policy(&tpl, "twin", &format!("{TOTALS}{SMALL}"));
    close(&tpl, "2025-03-31");
    proved(&tpl, "small");
    for (policy, phrase) in [("twin", "does not hold"), ("investor", "cannot be proved")] {
        tpl.ok(&format!("view {policy} --out other.json"));
        let mut other: Value = serde_json::from_str(&tpl.read("other.json")).unwrap();
        other["proof"] = view(&tpl)["proof"].take();
        assert_rejected(&tpl, &other, phrase);
    }
}
