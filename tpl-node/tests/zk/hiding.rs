//! What a proof does not show.

use crate::*;

/// `value` with every number, and every character of a string, made the same. A segment's length
/// varies with the random paths that it opens, so it is set aside in `segment_lengths`.
fn shape(value: &Value, segment_lengths: &mut Vec<usize>) -> Value {
    match value {
        Value::String(text) if text.len() > 10_000 => {
            segment_lengths.push(text.len());
            Value::Null
        }
        Value::String(text) => text.len().into(),
        Value::Number(_) => 0.into(),
        Value::Array(items) => items.iter().map(|item| shape(item, segment_lengths)).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(key, field)| (key.clone(), shape(field, segment_lengths))).collect()
        }
        other => other.clone(),
    }
}

#[test]
fn ledgers_of_10_and_5000_events_give_public_proofs_of_the_same_shape() {
    let [(small, small_lengths), (large, large_lengths)] =
        [(10, 0), (5_000, 20)].map(|(events, more_domains)| {
            let tpl = company("");
            (0..more_domains)
                .for_each(|index| drop(tpl.ok(&format!("domain add d{index} --kind exchange"))));
            let buy = |index: i64| {
                format!(
                    "2025-01-15T{:02}:{:02}:{:02}Z,external,cold,2",
                    index / 3600,
                    index / 60 % 60,
                    index % 60
                )
            };
            book(&tpl, &(0..events).map(buy).collect::<Vec<String>>());
            close(&tpl, "2025-01-31");
            assert_eq!(proved(&tpl, "public")["total_sat"], 2 * events * BTC);
            assert!(!tpl.read("view.json").contains("\"cold\""));
            let mut lengths = Vec::new();
            (shape(proof_in(&mut view(&tpl)), &mut lengths), lengths)
        });
    assert_eq!(small, large);
    assert_eq!((small_lengths.len(), large_lengths.len()), (1, 1));
    assert!(small_lengths[0] < 690_000, "{small_lengths:?}");
    // Each verified, so each has exactly the height that the policy asks for.
    assert!(small_lengths[0].abs_diff(large_lengths[0]) < small_lengths[0] / 30);
}

#[test]
fn two_proofs_of_one_period_differ_in_every_link_and_segment() {
    let tpl = toy();
    close(&tpl, "2025-01-31");
    let [first, second] = [(); 2].map(|()| {
        proved(&tpl, "small");
        proof_in(&mut view(&tpl))["runs"][0].take()
    });
    assert_eq!(first["claims"], second["claims"]);
    for part in ["/links/0", "/links/1", "/segments/0"] {
        assert_ne!(first.pointer(part).unwrap(), second.pointer(part).unwrap());
    }
}

#[test]
fn two_periods_in_which_nothing_happens_share_no_commitment() {
    let tpl = toy();
    close(&tpl, "2025-03-31");
    proved(&tpl, "small --from 2025-02-01");
    let periods = proof_in(&mut view(&tpl))["runs"][0]["claims"]["periods"].take();
    let mut digests = Vec::new();
    for period in periods.as_array().unwrap() {
        let commitments = &period["commitments"];
        let labels = commitments["labels"].as_object().unwrap().values();
        let all = labels.chain([&commitments["events"], &commitments["accounts"]]);
        digests.extend(all.map(|digest| digest.as_str().unwrap()));
    }
    let distinct: std::collections::BTreeSet<&str> = digests.iter().copied().collect();
    // Six built-in policies, two added ones, the events and the accounts.
    assert_eq!((digests.len(), distinct.len()), (20, 20));
}
