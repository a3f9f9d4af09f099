//! What a verdict says that it rests on: all of it, and nothing else.

use tpl_core::*;

use crate::treasury::*;

#[test]
fn an_honest_view_rests_on_just_what_its_assurance_leaves_open() {
    let treasury = Treasury::toy();
    let always =
        ["has no witness", "whether newer checkpoints", "the provider key is the treasury's"];
    let (unvouched, coverage) =
        ("no cosigner vouches", "the coverage is what the treasury attested");
    for (policy, open) in
        [("public", &[unvouched][..]), ("board", &[unvouched, coverage]), ("auditor", &[])]
    {
        let verdict = treasury.verify(&treasury.view(policy));
        always.iter().chain(open).for_each(|phrase| assert_rests_on(&verdict, phrase));
        assert_eq!(verdict.rests_on().len(), always.len() + open.len(), "{verdict:#?}");
    }
}

#[test]
fn a_replay_says_what_it_covered() {
    let treasury = Treasury::toy();
    for (from, phrase) in [
        ("2025-01-01", "from 5 events, and 5 receipts"),
        ("2025-02-01", "from 1 events, and 1 receipts"),
        ("2025-02-01", "no period has an attestation"),
    ] {
        let mut request = ViewRequest::new("auditor", now());
        request.from = Some(from.parse().unwrap());
        let verdict = treasury.verify(&treasury.view_for(&request));
        assert!(verdict.checks().iter().any(|check| check.detail.contains(phrase)), "{verdict:#?}");
    }
}
