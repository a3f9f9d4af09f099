//! Several treasuries against the supply.

use tpl_core::*;
use tpl_policy::supply::{Claims, Consistency};
use tpl_testenv::{Outcome, Tpl};

use crate::books::btc;
use crate::reserves::claim;
use crate::treasury::{BTC, Treasury};

/// A treasury that holds `amount` at the end of January.
fn holder(name: &str, amount: i64, prepare: impl FnOnce(&Treasury)) -> Treasury {
    let treasury = Treasury::with(name, HashAlgorithm::Sha256, "ed25519", "hash-chain");
    treasury.log_events(&[&format!("buy 2025-01-02 external cold {amount}")]);
    prepare(&treasury);
    treasury.close("2025-01-31");
    treasury
}

/// A machine with the public view `N.json` and the identity `N.id` of each holder of `amounts`.
fn published(amounts: &[i64]) -> Tpl {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    for (index, amount) in amounts.iter().enumerate() {
        let treasury = holder(&format!("Company {index}"), *amount, |_| ());
        tpl.write(&format!("{index}.json"), treasury.view("public"));
        tpl.write(&format!("{index}.id"), serde_json::to_vec(&treasury.identity()).unwrap());
    }
    tpl
}

fn supply(tpl: &Tpl, views: &[usize], rest: &str) -> Outcome {
    let views: String =
        views.iter().map(|index| format!("--view {index}.json --identity {index}.id ")).collect();
    tpl.run(&format!("supply {views} {rest}"))
}

fn compare(views: &[VerifiedView]) -> Consistency {
    Claims::gather(&views.iter().collect::<Vec<&VerifiedView>>(), None)
        .unwrap()
        .against(Amount::MAX, None)
        .unwrap()
}

#[test]
fn the_papers_three_treasuries_fit_the_supply() {
    let tpl = published(&[10_000, 15_000, 5_000]);
    let answer = supply(&tpl, &[0, 1, 2], "--circulating 19600000 --json").assert(0, &[]).json();
    assert_eq!(
        (answer["total_sat"].as_i64(), answer["consistent"].as_bool()),
        (Some(30_000 * BTC), Some(true))
    );
    supply(&tpl, &[0, 1, 2], "--height 599")
        .assert(0, &["CONSISTENT", "through block 599", "carries no coins or tags"]);
    supply(&tpl, &[0, 1, 2], "--height 598")
        .assert(1, &["exceed the circulating supply by 50.00000000 BTC"]);
}

#[test]
fn an_over_claim_fails_unless_the_tolerance_covers_it_and_always_above_the_cap() {
    let tpl = published(&[10_000_000, 9_700_000, 1_400_000]);
    supply(&tpl, &[0, 1], "--circulating 19600000")
        .assert(1, &["INCONSISTENT", "by 100000.00000000 BTC"]);
    supply(&tpl, &[0, 1], "--circulating 19600000 --tolerance 0.5%").assert(1, &["INCONSISTENT"]);
    supply(&tpl, &[0, 1], "--circulating 19600000 --tolerance 100000").assert(0, &[]);
    supply(&tpl, &[0, 1, 2], "--circulating 19600000 --tolerance 50%").assert(1, &["21 million"]);
}

#[test]
fn a_ledger_given_twice_a_date_not_covered_and_an_unverified_view_are_refused() {
    let tpl = published(&[1, 2]);
    supply(&tpl, &[0, 1, 0], "--height 1").assert(2, &["Company 0 is given twice"]);
    supply(&tpl, &[0, 1], "--height 1 --date 2025-01-30").assert(2, &["does not cover 2025-01-30"]);
    supply(&tpl, &[0], "--height 1 --view 1.json").assert(2, &["one --identity for each --view"]);
    supply(&tpl, &[0], "").assert(2, &["--circulating"]);
    supply(&tpl, &[0], "--height 1 --view 1.json --identity 0.id")
        .assert(1, &["1.json is not verified", "REJECTED"]);

    let other = Treasury::new();
    other.close("2025-01-15");
    let views = [other.verified("public"), holder("A", 1, |_| ()).verified("public")];
    assert!(
        Claims::gather(&[&views[0], &views[1]], None)
            .unwrap_err()
            .to_string()
            .contains("do not cover one date")
    );
}

#[test]
fn a_coin_or_a_tag_that_two_treasuries_claim_is_reported() {
    let coin = |vout: u32| OutPoint { txid: Txid::from_bytes([3; 32]), vout };
    let tag = |byte: u8| Digest::from_bytes([byte; 32]);
    let claiming = |name: &str, coins: &[OutPoint], tags: &[Digest]| {
        holder(name, 5, |treasury| {
            treasury.attest(claim(Some("cold"), "2025-01-20", coins, tags), 5)
        })
        .verified("auditor")
    };
    let first = claiming("A", &[coin(0), coin(1)], &[tag(1)]);
    assert!(compare(&[first.clone(), claiming("B", &[coin(2)], &[tag(2)])]).consistent);
    let found =
        compare(&[first, claiming("B", &[coin(1), coin(2)], &[]), claiming("C", &[], &[tag(1)])]);
    let shared = found
        .shared
        .iter()
        .map(|shared| (shared.coin, shared.tag, shared.companies[1].to_string()));
    assert_eq!(
        shared.collect::<Vec<_>>(),
        [(Some(coin(1)), None, "B".to_owned()), (None, Some(tag(1)), "C".to_owned())]
    );
    assert!(!found.consistent);
    let hiding = compare(&[claiming("A", &[], &[tag(1)]), claiming("B", &[], &[tag(2)])]);
    assert!(hiding.rests_on.iter().any(|sentence| sentence.contains("leave a domain out")));
}

#[test]
fn the_comparison_names_what_it_could_not_compare() {
    let coin = OutPoint { txid: Txid::from_bytes([3; 32]), vout: 0 };
    let claiming = |name: &str, coins: &[OutPoint], tags: &[Digest]| {
        let attest = |treasury: &Treasury| {
            treasury.attest(claim(Some("cold"), "2025-01-20", coins, tags), 5)
        };
        holder(name, 5, attest).verified("auditor")
    };
    let open = claiming("A", &[coin], &[]);
    let [hidden, also_hidden] = [("B", 1), ("C", 2)]
        .map(|(name, tag)| claiming(name, &[], &[Digest::from_bytes([tag; 32])]));
    for (views, is_mixed) in [([open, hidden.clone()], true), ([hidden, also_hidden], false)] {
        let sentences = compare(&views).rests_on.join("\n");
        assert_eq!(sentences.contains("tags cannot be compared with open coins"), is_mixed);
        for absent in ["carries no coins", "different blocks", "different hours"] {
            assert!(!sentences.contains(absent), "{sentences}");
        }
    }
}

#[test]
fn a_short_position_does_not_offset_anothers_claim() {
    let short = holder("Short", 1, |treasury| {
        treasury.change_domain("exchange", |domain| domain.may_be_negative = true);
        treasury.log_events(&["sell 2025-01-03 exchange external 50"]);
    });
    assert_eq!(
        compare(&[short.verified("public"), holder("Long", 70, |_| ()).verified("public")])
            .total_sat,
        btc(70)
    );
}
