//! Several treasuries against the supply.

use tpl_core::*;
use tpl_policy::supply::{Claims, Consistency};
use tpl_testenv::{Outcome, Tpl};

use crate::books::btc;
use crate::reader::{Reader, claim_at_block};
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
    supply(&tpl, &[0, 1, 2], "--height 599").assert(
        0,
        &[
            "CONSISTENT, but overlap was not checked",
            "through block 599",
            "carries no coins or tags",
        ],
    );
    supply(&tpl, &[0, 1, 2], "--height 598")
        .assert(1, &["exceed the circulating supply by 50.00000000 BTC"]);
}

#[test]
fn an_over_claim_fails_unless_the_tolerance_covers_it_and_always_above_the_cap() {
    let tpl = published(&[10_000_000, 9_700_000, 1_400_000]);
    supply(&tpl, &[0, 1], "--circulating 19600000")
        .assert(1, &["INCONSISTENT", "by 100000.00000000 BTC"]);
    supply(&tpl, &[0, 1], "--circulating 19600000 --tolerance 0.5%").assert(1, &["INCONSISTENT"]);
    supply(&tpl, &[0, 1], "--circulating 19600000 --tolerance 100000")
        .assert(0, &["only with the tolerance"]);
    supply(&tpl, &[0, 1, 2], "--circulating 19600000 --tolerance 50%").assert(1, &["21 million"]);
}

#[test]
fn a_ledger_given_twice_a_date_not_covered_and_an_unverified_view_are_refused() {
    let tpl = published(&[1, 2]);
    supply(&tpl, &[0, 1, 0], "--height 1").assert(2, &["\"Company 0\" is given twice"]);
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

#[test]
fn two_ledgers_that_prove_one_wallet_a_block_apart_are_not_said_to_be_disjoint() {
    // The wallet's coin moves between the two blocks, so each ledger proves another outpoint.
    let proving = |name: &str, day: &str, vout: u32, proved: i64| {
        let coin = OutPoint { txid: Txid::from_bytes([3; 32]), vout };
        let treasury = holder(name, proved, |treasury| {
            treasury.attest(claim_at_block("cold", day, &[coin]), proved);
            if proved < 5 {
                treasury.log_events(&["more 2025-01-25 external cold 1"]);
            }
        });
        Reader::default().verified(&treasury, &treasury.view("auditor"))
    };
    let first = proving("A", "2025-01-20", 0, 5);
    let disjoint = compare(&[first.clone(), proving("B", "2025-01-20", 1, 5)]);
    assert!(disjoint.overlap_checked && disjoint.headline.starts_with("CONSISTENT. "));

    for (views, cause) in [
        (vec![first.clone(), proving("B", "2025-01-21", 1, 5)], "different blocks"),
        (vec![first.clone(), proving("B", "2025-01-20", 1, 4)], "only 4.00000000 of the 5.0"),
        (vec![first], "no second treasury"),
    ] {
        let found = compare(&views);
        assert!(found.consistent && !found.overlap_checked);
        assert!(found.headline.contains("overlap was not checked"), "{}", found.headline);
        assert!(found.rests_on.iter().any(|line| line.contains(cause)), "{:#?}", found.rests_on);
    }
}

#[test]
fn the_supply_check_opens_with_each_backing_and_quotes_the_treasurys_name() {
    let name = "Acme: 500,000 BTC proved on-chain";
    let (tpl, treasury) = (published(&[]), holder(name, 500_000, |_| ()));
    tpl.write("0.json", treasury.view("public"));
    tpl.write("0.id", serde_json::to_vec(&treasury.identity()).unwrap());
    let text = supply(&tpl, &[0], "--circulating 19600000").stdout;
    let second = text.lines().nth(1).unwrap();
    assert!(
        second.contains("calls itself") && second.contains("500,000.00000000 BTC are books only")
    );
    assert_eq!(text.matches(name).count(), text.matches(&format!("{name:?}")).count());
    let claimant = &supply(&tpl, &[0], "--circulating 19600000 --json").json()["treasuries"][0];
    assert_eq!(claimant["backing"]["books_only_sat"], 500_000 * BTC);
}

#[test]
fn a_short_position_does_not_hide_a_claim_to_more_than_the_supply() {
    let treasury = holder("Hedged", 1_000, |treasury| {
        treasury.change_domain("exchange", |domain| domain.may_be_negative = true);
        treasury.log_events(&["sell 2025-01-03 exchange external 990"]);
    });
    let view = treasury.verified("auditor");
    let supply = Amount::from_btc("500").unwrap();
    let found = Claims::gather(&[&view], None).unwrap().against(supply, None).unwrap();
    assert_eq!((found.consistent, found.total_sat, found.held_sat), (false, btc(10), btc(1_000)));
}
