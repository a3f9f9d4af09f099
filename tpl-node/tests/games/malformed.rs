//! No part of a view goes unchecked, and no file makes the verifier panic.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use tpl_core::*;

use crate::treasury::*;

/// Every value that differs from `value` in one place, with the path to that place.
fn mutants(value: &Value, path: &str) -> Vec<(String, Value)> {
    let here = |what: &str, mutant: Value| (format!("{path} {what}"), mutant);
    match value {
        Value::Null => vec![here("filled", json!("x"))],
        Value::Bool(flag) => vec![here("flipped", json!(!flag))],
        Value::Number(number) => vec![here("plus one", json!(number.as_i64().unwrap() + 1))],
        Value::String(text) => {
            // Swapping one digit keeps a digest or a time well formed, and so gets past the parser.
            let swapped = match text.rfind(|character: char| character.is_ascii_digit()) {
                Some(at) => format!(
                    "{}{}{}",
                    &text[..at],
                    if &text[at..=at] == "1" { 2 } else { 1 },
                    &text[at + 1..]
                ),
                None => format!("{text}x"),
            };
            vec![here("changed", json!(swapped))]
        }
        Value::Array(items) => {
            let mut all = vec![here(
                "longer",
                json!([items.clone(), vec![items.last().cloned().unwrap_or(json!(1))]].concat()),
            )];
            for (index, item) in items.iter().enumerate() {
                let with = |middle: &[Value]| {
                    json!([&items[..index], middle, &items[index + 1..]].concat())
                };
                all.push(here(&format!("without {index}"), with(&[])));
                all.extend(
                    mutants(item, &format!("{path}/{index}"))
                        .into_iter()
                        .map(|(path, mutant)| (path, with(&[mutant]))),
                );
            }
            all
        }
        Value::Object(fields) => {
            let with = |key: &str, field: Option<Value>| {
                let mut changed = fields.clone();
                match field {
                    Some(field) => changed.insert(key.to_owned(), field),
                    None => changed.remove(key),
                };
                Value::Object(changed)
            };
            let mut all = vec![here("with a field", with("extra", Some(json!("x"))))];
            for (key, field) in fields {
                all.push(here(&format!("without {key}"), with(key, None)));
                all.extend(
                    mutants(field, &format!("{path}/{key}"))
                        .into_iter()
                        .map(|(path, mutant)| (path, with(key, Some(mutant)))),
                );
            }
            all
        }
    }
}

#[test]
fn changing_any_single_value_or_adding_a_field_stops_a_view_verifying() {
    let treasury = Treasury::new();
    treasury.append(&[
        ("2025-01-01", "external", "cold", 100),
        ("2025-02-01", "cold", "collateral", 40),
    ]);
    treasury.close("2025-01-31");
    let identity = treasury.identity();
    for policy in ["public", "regulator", "auditor"] {
        let view: Value = serde_json::from_slice(&treasury.view(policy)).unwrap();
        let outcome =
            |view: &Value| verify(&identity, &serde_json::to_vec(view).unwrap()).outcome();
        assert_eq!(
            outcome(&view),
            Outcome::Verified,
            "the order of fields and the white space are free"
        );
        let mutants = mutants(&view, policy);
        assert!(mutants.len() > 100);
        for (what, mutant) in mutants {
            // Another adapter might exist, so only a build that has it could say more.
            let is_open = what == format!("{policy}/anchors without 0")
                || what.ends_with("record/policy/language changed");
            let expected = if is_open { Outcome::Incomplete } else { Outcome::Rejected };
            assert_eq!(outcome(&mutant), expected, "{what}");
        }
    }
}

#[test]
fn a_list_cannot_stand_for_an_object_among_the_records() {
    let treasury = Treasury::toy();
    for (policy, pointer, fields) in [
        ("auditor", "/record/receipt/transit", &["content", "from", "to", "time"][..]),
        ("auditor", "/record/close", &["through", "closed_at", "seed"]),
        ("auditor", "/event/metadata", &["id", "memo", "tags", "reverses"]),
        ("history", "/event/evidence/open", &["salt", "content"]),
    ] {
        let mut view: Value = serde_json::from_slice(&treasury.view(policy)).unwrap();
        let mut steps = view["records"].as_array_mut().unwrap().iter_mut();
        let object = steps.find_map(|step| step.pointer_mut(pointer)).unwrap();
        *object = fields.iter().map(|field| object[field].clone()).collect();
        let verdict = treasury.verify(view.to_string().as_bytes());
        assert_stopped(&verdict, Outcome::Rejected, "not in its canonical spelling");
    }
}

#[test]
fn a_list_cannot_stand_for_an_object_in_an_identity() {
    let mut identity = serde_json::to_value(Treasury::toy().identity()).unwrap();
    tpl_core::Identity::from_json(&identity.to_string()).unwrap();
    let fields = ["anchors", "provider", "cosigners", "intervals"];
    identity["terms"] = fields.iter().map(|field| identity["terms"][field].clone()).collect();
    let error = tpl_core::Identity::from_json(&identity.to_string()).unwrap_err();
    assert!(error.to_string().contains("not in its canonical spelling"), "{error}");
}

#[test]
fn a_view_of_a_later_format_is_neither_verified_nor_called_a_lie() {
    let treasury = Treasury::toy();
    let honest = String::from_utf8(treasury.view("public")).unwrap();
    let later = honest.replacen("\"tpl-view/1\"", "\"tpl-view/3\", \"new\": 1", 1);
    assert_stopped(
        &treasury.verify(later.as_bytes()),
        Outcome::Incomplete,
        "newer than this build",
    );
}

#[test]
fn a_repeated_field_or_another_spelling_is_rejected() {
    let treasury = Treasury::toy();
    let honest = String::from_utf8(treasury.view("auditor")).unwrap();
    let ledger = treasury.identity().ledger().to_string();
    for (old, new, phrase) in [
        ("\"from\": 1,", "\"from\": 2, \"from\": 1,", "duplicate field `from`"),
        ("\"total_sat\":", "\"total_sat\": 1, \"total_sat\":", "duplicate field `total_sat`"),
        ("\"records\":", "\"records\": [], \"records\":", "duplicate field `records`"),
        ("\"desk\":", "\"desk\":\"paris\",\"desk\":", "duplicate field `desk`"),
        ("\"memo\":", "\"memo\":\"\",\"memo\":", "duplicate field `memo`"),
        ("\"from\": 1,", "\"from\": 1.0,", "whole numbers only"),
        (&ledger, &ledger.to_uppercase(), "canonical spelling"),
        ("tpl-view/1", "tpl-view/0", "not of the format tpl-view/"),
        ("\n  ]\n}", "\n  ]\n} {}", "trailing characters"),
        ("a memo", &"x".repeat(17 << 20), "larger than the limit"),
    ] {
        assert!(honest.contains(old), "{old}");
        assert_stopped(
            &treasury.verify(honest.replacen(old, new, 1).as_bytes()),
            Outcome::Rejected,
            phrase,
        );
    }
    assert_eq!(
        treasury.verify(format!("\u{feff}{}", honest.replace('\n', "\r\n")).as_bytes()).outcome(),
        Outcome::Verified
    );
}

#[test]
fn garbage_is_rejected_without_a_panic() {
    let treasury = Treasury::toy();
    let (identity, honest) = (treasury.identity(), treasury.view("auditor"));
    let deep = |field: &str| format!("{{\"{field}\":{}", "[".repeat(200_000)).into_bytes();
    for file in [
        Vec::new(),
        b"null".to_vec(),
        b"{}".to_vec(),
        vec![0xff; 64],
        deep("table"),
        deep("records"),
    ] {
        assert_eq!(verify(&identity, &file).outcome(), Outcome::Rejected);
    }
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..200 {
        let (mut file, at) = (honest.clone(), random.random_range(0..honest.len() - 1));
        if random.random() {
            file.truncate(at);
        } else {
            file[at] ^= 1 << random.random_range(0..8);
        }
        assert_eq!(verify(&identity, &file).outcome(), Outcome::Rejected, "byte {at}");
    }
}
