//! A mistake in a policy is refused with its line and its cause.
#![allow(clippy::unwrap_used)]

use tpl_core::Policy;
use tpl_policy::Rules;

/// Each policy is `delay_days = 1` and then its text; the line is one of the whole.
const MISTAKES: &[(&str, usize, &str)] = &[
    ("exposure = yes", 2, "quoted"),
    ("\n\nexposur = true", 4, "unknown field `exposur`"),
    ("delay_days = 2", 2, "duplicate key"),
    ("by = 'fortnight'", 2, "unknown variant `fortnight`"),
    ("cut_at_close = false", 2, "leave this line out"),
    ("materiality = 0.5", 2, "in quotes"),
    ("materiality = '200%'", 2, "neither an amount"),
    ("coverage = 'counterparty'", 2, "has no reserves"),
    ("coverage = 'label'", 2, "no [[labels]]"),
    ("[balances]\nflows = 'net'", 2, "missing field `per`"),
    ("[balances]\nper = 'label'", 2, "no [[labels]]"),
    ("[flows]\nper = 'label'", 2, "no [[labels]]"),
    ("[events]\nper = 'label'", 2, "no [[labels]]"),
    ("[balances]\nper = 'counterparty'", 2, "has no balance"),
    ("[[labels]]\nname = 'a'\n[[labels]]\nkinds = ['exchange']", 4, "needs a `name`"),
    ("[[labels]]\nname = 'a'\nkinds = ['exchnage']", 4, "did you mean \"exchange\""),
    ("[[labels]]\nname = 'a'\nkinds = []", 2, "matches no domain"),
    ("[[labels]]\nname = 'a'\nkinds = ['exchange', 'external']", 2, "not both"),
    ("[[labels]]\nname = \"a\\u001b[2J\"", 3, "no control character"),
    ("[events]\nper = 'domain'\nlargest = 0", 2, "from 1 to 10000"),
    ("[events]\nper = 'domain'\nredact = ['amount']", 2, "set receipts = false"),
    ("[events]\nper = 'domain'\nredact = ['evidence']", 4, "unknown variant"),
    ("[filter]\nfrom = 2025-02-01\nthrough = '2025-01-01'", 2, "lies after"),
    ("[filter]\nfrom = '01/02/2025'", 3, "not a date like"),
    ("[filter]\ndomains = []", 2, "matches no domain"),
    ("[filter]\ndomains = [{ name = 'cold' }]", 3, "write names ="),
    ("[filter]\n\ndomains = [{ kinds = ['external'] }]", 4, "among held domains"),
    ("exposure = true\n[filter]\ndomains = [{ names = ['cold'] }]", 2, "what the filter hides"),
    ("coverage = 'total'\n[filter]\nmemo_contains = 'x'", 2, "what the filter hides"),
    ("records = 'evidence-sealed'\n[filter]\nfrom = 2025-01-01", 2, "what the filter hides"),
    ("[filter]\nevent_tags = { a = 'b' }\n[balances]\nper = 'total'", 4, "counts every event"),
    ("materiality = '1%'\n[filter]\nmemo_contains = 'x'", 2, "give an amount"),
    ("[flows]\nper = 'total'\n[proof]\nevents = 1", 4, "no proof can cover: [flows]"),
    ("[proof]\ndomains = 0", 2, "a proof holds 1 to"),
    ("[proof]\nfloor = '1%'", 2, "not a share"),
];

#[test]
fn a_mistake_is_reported_with_its_line() {
    for (text, line, cause) in MISTAKES {
        let error = Rules::parse(&format!("delay_days = 1\n{text}")).unwrap_err().to_string();
        assert!(
            error.starts_with(&format!("line {line}: ")) && error.contains(cause),
            "{text}: {error}"
        );
    }
}

#[test]
fn a_policy_must_state_a_delay_within_the_limit() {
    for (text, cause) in [
        ("", "missing field `delay_days`"),
        ("delay_days = -1", "from 0 up"),
        ("delay_days = '10'", "without quotes"),
        ("delay_days = 99999", "at most"),
    ] {
        assert!(Rules::parse(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn a_huge_or_deeply_nested_policy_is_refused() {
    let labels = format!("delay_days = 1\n{}", "[[labels]]\nname = 'a'\n".repeat(257));
    for (text, cause) in [
        ("#".repeat(1 << 20), "at most 65536 bytes"),
        (labels, "at most 256"),
        (format!("a = {}", "[".repeat(60_000)), "line 1"),
    ] {
        assert!(Rules::parse(&text).unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn a_policy_that_cannot_be_proved_names_every_obstacle() {
    let rules = Rules::parse(include_str!("../policies/investor.toml")).unwrap();
    let obstacles = rules.summary().err().unwrap().to_string();
    assert!(
        ["`by`", "`materiality`", "`flows`"].iter().all(|key| obstacles.contains(key)),
        "{obstacles}"
    );
}

#[test]
fn a_proof_holds_thirty_two_groups_with_other_among_them() {
    let with_labels = |labels: usize| {
        let labels: String =
            (0..labels).map(|index| format!("[[labels]]\nname = 'g{index}'\n")).collect();
        Rules::parse(&format!("delay_days = 1\n[proof]\n[balances]\nper = 'label'\n{labels}"))
    };
    assert_eq!(with_labels(31).unwrap().summary().unwrap().outline().groups, 32);
    let refusal = with_labels(32).unwrap_err().to_string();
    assert!(refusal.starts_with("line 2: a proof holds at most 32 groups"), "{refusal}");
}

#[test]
fn the_manuals_examples_are_valid_policies() {
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/policies.md"))
            .unwrap();
    let examples: Vec<&str> =
        manual.split("```toml").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    let faults: Vec<_> = examples.iter().map(|text| Rules::parse(text).err()).collect();
    assert_eq!(faults, [None, None]);
}
