//! The rules of backing, one by one, against a treasury that holds all its keys.

use serde_json::json;
use tpl_core::reserves::Exception;
use tpl_core::*;

use crate::forger::Forgery;
use crate::scripted::*;
use crate::treasury::{Treasury, assert_rests_on, assert_stopped};

const JANUARY: &str = "2025-01-31";
const BEFORE: &str = "2025-01-10T00:00:00Z";
const AFTER: &str = "2025-01-30T00:00:00Z";

fn replayed(treasury: &Treasury) -> VerifiedView {
    Reader::default().read(treasury, "auditor")
}

/// What the public reads who has pinned the auditor, once that has signed.
fn vouched(treasury: &Treasury) -> VerifiedView {
    treasury.audit(AUDITOR, &Reader::default(), &[]);
    Reader::pinning(treasury, AUDITOR).read(treasury, "public")
}

/// January is closed, with the 60 BTC of `cold` proved.
fn proved() -> Treasury {
    let treasury = Treasury::funded();
    treasury.prove("cold", "shown", 60, json!({"coin": 0, "moves": [0, 0]}));
    treasury.close(JANUARY);
    treasury
}

#[test]
fn books_with_no_evidence_are_books_only_whoever_has_cosigned_them() {
    let treasury = Treasury::funded();
    treasury.close(JANUARY);
    treasury.cosign(AUDITOR, 1);
    let verdict = Reader::pinning(&treasury, AUDITOR).verify(&treasury, &treasury.view("public"));
    let verified = verdict.verified().unwrap();
    assert_eq!((classes(verified), verified.backing().unwrap().short), ([0, 0, 0, 100, 0], None));
    assert!(verified.headline().ends_with("100.00000000 BTC are books only."));
    assert_says(
        verified,
        &[
            "booked net for",
            "leaves out what the cosigner",
            "net of any short positions",
            "is not disclosed",
            "ended 334 days ago",
        ],
    );
    assert!(verdict.checks().iter().any(|check| check.detail.ends_with("and for no coin")));
}

#[test]
fn coverage_rows_that_only_the_treasury_has_signed_are_books_only() {
    let treasury = proved();
    assert_eq!(classes(&replayed(&treasury)), [60, 0, 0, 40, 60]);
    assert_says(
        &replayed(&treasury),
        &["block 7 of mainnet", MINED, r#"40.00000000 BTC in "exchange""#],
    );
    let verdict = Reader::default().verify(&treasury, &treasury.view("regulator"));
    assert_eq!(classes(verdict.verified().unwrap()), [0, 0, 0, 100, 0]);
}

#[test]
fn only_a_pinned_key_is_independent_or_takes_a_caveat_away() {
    let treasury = Treasury::funded();
    treasury.prove("cold", "shown", 60, json!({"coin": 0}));
    treasury.state("exchange", Some(CUSTODIAN), MINED, 40);
    treasury.close(JANUARY);
    let (custodian, auditor) = (treasury.key(CUSTODIAN), treasury.key(AUDITOR).to_string());
    assert_eq!(classes(&replayed(&treasury)), [60, 40, 0, 0, 60]);
    assert_says(&replayed(&treasury), &[&format!("{custodian}, which the treasury named")]);
    let careful = Reader { custodians: vec![custodian], ..Reader::default() };
    assert_eq!(classes(&careful.read(&treasury, "auditor")), [60, 40, 0, 0, 100]);

    // An auditor who has not pinned the custodian's key does not vouch for its statement.
    assert_eq!(classes(&vouched(&treasury)), [0, 0, 60, 40, 60]);
    treasury.audit(AUDITOR, &careful, &[]);
    let file = treasury.view_with_reserves("public");
    let unpinned = Reader::default().verify(&treasury, &file);
    assert_eq!(classes(unpinned.verified().unwrap()), [0, 0, 100, 0, 0]);
    assert_says(
        unpinned.verified().unwrap(),
        &["100.00000000 BTC rest on keys that the treasury", &auditor],
    );
    assert_rests_on(&unpinned, "no cosigner that you have pinned vouches for the table");
    let pinned = Reader::pinning(&treasury, AUDITOR).verify(&treasury, &file);
    assert_eq!(classes(pinned.verified().unwrap()), [0, 0, 100, 0, 100]);
    assert!(pinned.rests_on().iter().all(|line| !line.contains("vouches for the table")));
    // Each satoshi counts in the first class that holds.
    assert_eq!(
        classes(&Reader::pinning(&treasury, AUDITOR).read(&treasury, "auditor")),
        [60, 40, 0, 0, 100]
    );
}

#[test]
fn nothing_is_netted() {
    let treasury = Treasury::funded();
    treasury.change_domain("short", DomainKind::Derivative, |short| {
        (short.may_be_negative, short.encumbered) = (true, true);
    });
    treasury.change_domain("pledge", DomainKind::Collateral, |pledge| pledge.encumbered = true);
    treasury
        .append(&[("2025-01-03", "short", "pledge", 30), ("2025-01-04", "short", "exchange", 970)]);
    treasury.prove("cold", "shown", 60, json!({"coin": 0}));
    treasury.close(JANUARY);
    let net = Reader::default().verify(&treasury, &treasury.view("public"));
    let net = net.verified().unwrap().backing().unwrap();
    assert_eq!((net.held(), net.encumbered(), net.unencumbered()), (btc(100), btc(0), btc(100)));
    assert!(net.headline().contains("at least 970.00000000 BTC more, offset by short positions"));
    let rows = Reader::default().verify(&treasury, &treasury.view("regulator"));
    let rows = rows.verified().unwrap().backing().unwrap();
    assert_eq!((rows.encumbered(), rows.unencumbered()), (btc(30), btc(70)));
    assert!(
        rows.headline().contains("at least 1,000.00000000 BTC more, offset by short positions")
    );

    assert_eq!(classes(&replayed(&treasury)), [60, 0, 0, 1040, 60]);
    let public = vouched(&treasury);
    let gross = public.backing().unwrap();
    assert_eq!((classes(&public), gross.short), ([0, 0, 60, 1040, 60], Some(btc(1000))));
    assert_eq!(
        (gross.total, gross.encumbered(), gross.unencumbered()),
        (btc(100), btc(30), btc(70))
    );
    assert_says(&public, &["short positions of 1,000.00000000 BTC"]);
}

#[test]
fn a_share_is_of_all_the_holdings_that_the_table_gives_away() {
    let treasury = Treasury::funded();
    treasury.change_domain("short", DomainKind::Derivative, |short| short.may_be_negative = true);
    treasury.append(&[("2025-01-04", "short", "exchange", 1000)]);
    treasury.prove("cold", "veiled", 60, json!({"coin": 0, "floor": 60}));
    treasury.close(JANUARY);
    let mut lender = Reader::default();
    lender.requirements.min_backing = Some("60".parse().unwrap());
    let verdict = lender.verify(&treasury, &treasury.view_with_reserves("regulator"));
    assert_stopped(&verdict, Outcome::Incomplete, "60.00000000 of 1,100.00000000 BTC");
}

#[test]
fn a_scope_that_is_left_out_is_missed_in_an_earlier_period_too() {
    let treasury = proved();
    treasury.close("2025-02-28");
    treasury.audit(AUDITOR, &Reader::default(), &[]);
    let mut forgery = Forgery::from_file(&treasury, &treasury.view_with_reserves("public"));
    forgery.view.scopes.remove(0);
    let verdict = Reader::pinning(&treasury, AUDITOR).verify(&treasury, &forgery.file());
    let verified = verdict.verified().unwrap();
    assert_says(verified, &["that you pinned for 1 earlier period (through 2025-01-31)"]);
    assert!(
        verified.warnings_of(CheckpointNumber::FIRST)[0].contains("leaves out what the cosigner")
    );
}

#[test]
fn backing_does_not_carry_over_into_the_next_period() {
    let treasury = proved();
    treasury.close("2025-02-28");
    for verified in [replayed(&treasury), vouched(&treasury)] {
        assert_eq!(classes(&verified), [0, 0, 0, 100, 0]);
        assert_eq!(verified.backing().unwrap().coins, None);
        assert_eq!(verified.backing_of(CheckpointNumber::FIRST).unwrap().independent, btc(60));
    }
}

#[test]
fn backing_exceeds_neither_the_books_nor_their_lowest_balance_since_the_block() {
    let treasury = Treasury::funded();
    treasury.prove("cold", "veiled", 500, json!({"coin": 0, "floor": 500}));
    treasury
        .append(&[("2025-01-25", "cold", "external", 50), ("2025-01-26", "external", "cold", 50)]);
    treasury.close(JANUARY);
    assert_eq!(classes(&replayed(&treasury)), [10, 0, 0, 90, 10]);
    // A reader who sees neither the records nor a figure from them has only the total to go by.
    let public = Reader::default().read(&treasury, "public");
    assert_eq!(classes(&public), [100, 0, 0, 0, 100]);
    assert_says(&public, &["were spent between that block and the period's end was not checked"]);
    assert_eq!(classes(&Reader::default().read(&treasury, "regulator")), [10, 0, 0, 90, 10]);
    assert_eq!(classes(&vouched(&treasury)), [10, 0, 0, 90, 10]);

    // So the treasury gains by leaving the scope out, and a lender who has pinned the auditor refuses that.
    let mut forgery = Forgery::from_file(&treasury, &treasury.view_with_reserves("public"));
    (forgery.view.format, forgery.view.scopes) = ("tpl-view/1".to_owned(), Vec::new());
    let mut lender = Reader::pinning(&treasury, AUDITOR);
    lender.requirements.min_backing = Some("5".parse().unwrap());
    assert_stopped(
        &lender.verify(&treasury, &forgery.file()),
        Outcome::Incomplete,
        "leaves out what the cosigner",
    );
}

#[test]
fn a_floor_counts_as_the_floor_and_is_not_added_to_what_a_cosigner_checked() {
    let treasury = Treasury::funded();
    treasury.prove("cold", "veiled", 60, json!({"coin": 0, "floor": 50}));
    treasury.close(JANUARY);
    assert_eq!(classes(&Reader::default().read(&treasury, "public")), [50, 0, 0, 50, 50]);
    assert_eq!(classes(&vouched(&treasury)), [50, 0, 10, 40, 60]);
    treasury.enrol("Second LLP", 4);
    treasury.audit(4, &Reader::default(), &[]);
    assert_eq!(classes(&Reader::default().read(&treasury, "public")), [50, 0, 10, 40, 50]);
}

#[test]
fn a_treasury_that_names_no_floor_can_publish_the_scope_alone() {
    let treasury = Treasury::funded();
    treasury.prove("cold", "veiled", 60, json!({"coin": 0, "floor": 50, "needs_a_claim": true}));
    treasury.close(JANUARY);
    assert_eq!(classes(&vouched(&treasury)), [0, 0, 60, 40, 60]);
}

#[test]
fn proofs_that_list_no_coins_may_count_the_same_ones() {
    for (script, proved) in [(json!({"coin": 1}), 100), (json!({}), 60)] {
        let treasury = Treasury::funded();
        treasury.prove("cold", "shown", 60, json!({"coin": 0}));
        treasury.prove("exchange", "other", 40, script);
        treasury.close(JANUARY);
        assert_eq!(classes(&replayed(&treasury)), [proved, 0, 0, 100 - proved, proved]);
    }
}

#[test]
fn a_statement_of_another_time_counts_only_beyond_the_coins_that_may_have_moved() {
    for (time, moves, stated) in [
        (MINED, json!(null), 40),
        (AFTER, json!([60, 0]), 40),
        (AFTER, json!([0, 25]), 15),
        (AFTER, json!(null), 0),
        (BEFORE, json!([0, 60]), 40),
        (BEFORE, json!([30, 0]), 10),
    ] {
        let treasury = Treasury::funded();
        treasury.prove("cold", "shown", 60, json!({"coin": 0, "moves": moves}));
        treasury.state("exchange", Some(CUSTODIAN), time, 40);
        treasury.close(JANUARY);
        let verified = replayed(&treasury);
        assert_eq!(classes(&verified), [60, stated, 0, 40 - stated, 60], "{time} {moves}");
        assert_eq!(verified.backing().unwrap().apart, btc(40 - stated));
    }
    for (time, stated) in [(BEFORE, 100), (AFTER, 60)] {
        let treasury = Treasury::funded();
        treasury.state("cold", Some(CUSTODIAN), BEFORE, 60);
        treasury.state("exchange", Some(7), time, 40);
        treasury.close(JANUARY);
        assert_eq!(classes(&replayed(&treasury)), [0, stated, 0, 100 - stated, 0]);
    }
}

#[test]
fn a_sample_proves_the_coins_that_it_shows_and_the_cosigner_signs_its_size() {
    let treasury = Treasury::funded();
    treasury.prove("cold", "shown", 60, json!({"coin": 0, "unseen": 15, "moves": [0, 20]}));
    treasury.close(JANUARY);
    assert_eq!(classes(&replayed(&treasury)), [45, 0, 0, 55, 45]);
    let public = vouched(&treasury);
    assert_eq!(classes(&public), [0, 0, 45, 55, 45]);
    let spent = "20.00000000 BTC of the coins at block 7 were spent before the period's end";
    assert_says(
        &public,
        &["a sample of 300 draws", "The 15.00000000 BTC that it did not show", spent],
    );
    assert!(public.headline().contains("20.00000000 BTC of those coins were spent"));
}

#[test]
fn a_shortfall_is_in_the_opening_lines_whether_it_was_excepted_or_tolerated() {
    for is_excepted in [true, false] {
        let treasury = Treasury::funded();
        treasury.append(&[("2025-01-05", "external", "cold", 499_940)]);
        treasury.prove("cold", "shown", 3, json!({"coin": 0}));
        let excepted = treasury.write(|transaction| {
            transaction
                .set_reserves_rule(reserves::Rule::new("cold".parse()?, "shown".parse()?))?;
            let exception =
                Exception::new("cold".parse()?, JANUARY.parse()?, "All is well".to_owned());
            transaction.except_reserves(exception)?;
            ensure!(is_excepted, invalid, "nothing is logged");
            Ok(())
        });
        assert_eq!(excepted.is_ok(), is_excepted);
        treasury.close(JANUARY);
        let shortfall = "SHORTFALL: the reserves were 499,997.00000000 BTC below the books";
        assert!(replayed(&treasury).warnings()[0].starts_with(shortfall));
        assert_says(&replayed(&treasury), &[r#"The reserves of "cold" were 3.00000000 BTC"#]);
        if is_excepted {
            let table = Reader::default().verify(&treasury, &treasury.view("regulator"));
            assert_says(
                table.verified().unwrap(),
                &["its reserves were 3.00000000 BTC", r#""All is well""#],
            );
        }
        let public = vouched(&treasury);
        assert!(public.warnings()[0].starts_with(shortfall));
        assert_eq!(
            public.backing().unwrap().findings.as_ref().unwrap().exceptions,
            u32::from(is_excepted)
        );
        assert!(
            !String::from_utf8(treasury.view_with_reserves("public")).unwrap().contains("cold")
        );

        treasury.close("2025-02-28");
        assert_eq!(
            vouched(&treasury).warnings(),
            ["SHORTFALL in 1 earlier period (through 2025-01-31)."]
        );
    }
}

#[test]
fn an_encumbrance_that_is_lifted_for_the_close_is_named_and_signed() {
    let treasury = Treasury::funded();
    treasury.change_domain("collateral", DomainKind::Collateral, |domain| domain.encumbered = true);
    treasury.append(&[("2025-01-03", "cold", "collateral", 50)]);
    treasury.close(JANUARY);
    treasury
        .change_domain("collateral", DomainKind::Collateral, |domain| domain.encumbered = false);
    treasury.close("2025-02-28");
    let named = r#"changed the domain "collateral" for this period: its encumbrance was lifted"#;
    assert_says(&replayed(&treasury), &[named, "50.00000000 BTC of collateral that is not marked"]);
    let table = Reader::default().verify(&treasury, &treasury.view("regulator"));
    assert_says(table.verified().unwrap(), &["as unencumbered that are collateral"]);
    let signed =
        ["lifted the encumbrance of 50.00000000 BTC", "50.00000000 BTC of collateral are not"];
    assert_says(&vouched(&treasury), &signed);

    treasury.change_domain("collateral", DomainKind::SelfCustody, |_| ());
    treasury.close("2025-03-31");
    assert_says(&replayed(&treasury), &["its kind was changed from collateral"]);
}

#[test]
fn liabilities_stand_beside_the_total_with_their_date_and_their_shortfall() {
    let (old, owes) =
        ("2020-06-30T00:00:00Z", "owes its customers 800.00000000 BTC more than its total");
    for adapter in ["shown", "veiled"] {
        let treasury = Treasury::funded();
        treasury.owe(adapter, old, 900);
        treasury.close(JANUARY);
        let table = Reader::default().verify(&treasury, &treasury.view("regulator"));
        assert_says(table.verified().unwrap(), &[owes, "at a time that the view does not show"]);
        assert_says(&replayed(&treasury), &[owes, old]);
        assert_says(&vouched(&treasury), &[owes, old]);
        treasury.close("2025-02-28");
        assert_says(&replayed(&treasury), &["last shown for the period through 2025-01-31", old]);
    }
}

#[test]
fn a_cosigner_does_not_give_away_hidden_liabilities_that_are_covered() {
    let treasury = Treasury::funded();
    treasury.owe("veiled", MINED, 77);
    treasury.close(JANUARY);
    assert_says(&vouched(&treasury), &["owed its customers a hidden sum"]);
    assert!(
        !String::from_utf8(treasury.view_with_reserves("public")).unwrap().contains("7700000000")
    );
}

#[test]
fn an_unsigned_document_is_books_only_until_a_cosigner_confirms_its_amount() {
    let treasury = Treasury::funded();
    treasury.state("exchange", None, MINED, 40);
    treasury.close(JANUARY);
    treasury.close("2025-02-28");
    let verified = replayed(&treasury);
    let confirmed = |text: &str| verified.scopes(&[text.parse().unwrap()]);
    assert_eq!(verified.unconfirmed(&[]).unwrap().len(), 1);
    assert_eq!(
        verified.unconfirmed(&["exchange=40@2025-01-20T00:00:00Z".parse().unwrap()]).unwrap(),
        []
    );
    assert_eq!(verified.scopes(&[]).unwrap()[0].independent, Balance::ZERO);
    for (text, cause) in [
        ("exchange=39@2025-01-20T00:00:00Z", "the custodian told you 39.00000000 BTC"),
        ("exchange=40", "at 2025-02-28T23:59:59Z"),
        // The balance at the day's end says nothing of its start, when the coins were proved.
        ("exchange=40@2025-01-20", "at 2025-01-20T23:59:59Z"),
        ("cold=60@2025-01-20T00:00:00Z", r#"no custodian's figure for "cold""#),
    ] {
        assert!(confirmed(text).unwrap_err().to_string().contains(cause), "{text}");
    }

    treasury.audit(AUDITOR, &Reader::default(), &["exchange=40@2025-01-20T00:00:00Z"]);
    for policy in ["public", "auditor"] {
        let verified = Reader::pinning(&treasury, AUDITOR).read(&treasury, policy);
        let january = verified.backing_of(CheckpointNumber::FIRST).unwrap();
        assert_eq!(
            (january.stated, january.vouched, january.independent),
            (btc(0), btc(40), btc(40))
        );
    }
}

#[test]
fn a_view_that_falls_short_of_a_requirement_is_incomplete_and_says_what_is_missing() {
    let treasury = proved();
    treasury.audit(AUDITOR, &Reader::default(), &[]);
    let file = treasury.view_with_reserves("public");
    let verdict = |cosigner: Option<u8>, percent: Option<&str>, days: Option<u32>| {
        let mut reader = Reader::default();
        reader.requirements.cosigners.extend(cosigner.map(|byte| treasury.key(byte)));
        reader.requirements.min_backing = percent.map(|percent| percent.parse().unwrap());
        reader.requirements.max_age_days = days;
        reader.verify(&treasury, &file)
    };
    assert_eq!(verdict(Some(AUDITOR), Some("60"), Some(346)).outcome(), Outcome::Verified);
    for (verdict, missing) in [
        (
            verdict(Some(AUDITOR), Some("60.01"), None),
            "less than 60.01%: 40.00000000 BTC are books only",
        ),
        (verdict(None, Some("1"), None), "60.00000000 BTC rest on keys that you have not pinned"),
        (verdict(Some(4), None, None), "has not cosigned checkpoint 1"),
        (verdict(None, None, Some(333)), "the last period ended"),
        (verdict(None, None, Some(345)), "the block of its coins was mined"),
    ] {
        assert_stopped(&verdict, Outcome::Incomplete, missing);
        assert!(verdict.falls_short());
    }

    treasury.close("2025-02-28");
    let later = Reader::pinning(&treasury, AUDITOR).verify(&treasury, &treasury.view("public"));
    assert_stopped(&later, Outcome::Incomplete, "has not cosigned checkpoint 2");
}

#[test]
fn an_old_statement_is_as_stale_as_an_old_block() {
    let treasury = Treasury::funded();
    treasury.state("exchange", Some(CUSTODIAN), BEFORE, 40);
    treasury.close(JANUARY);
    let mut reader = Reader::default();
    reader.requirements.max_age_days = Some(340);
    let verdict = reader.verify(&treasury, &treasury.view("auditor"));
    assert_stopped(&verdict, Outcome::Incomplete, "a counterparty's word on it is dated");
}

#[test]
fn holdings_of_zero_or_an_unshown_total_meet_no_share() {
    let treasury = Treasury::new();
    let text = "delay_days = 0\nexposure = false\n".to_owned();
    treasury.write(|books| books.register_policy("mute".parse()?, "toml".parse()?, text)).unwrap();
    treasury.close(JANUARY);
    let mut reader = Reader::default();
    reader.requirements.min_backing = Some("0".parse().unwrap());
    for (policy, missing) in [("public", "nothing is held"), ("mute", "shows no total")] {
        assert_stopped(
            &reader.verify(&treasury, &treasury.view(policy)),
            Outcome::Incomplete,
            missing,
        );
    }
}

#[test]
fn a_cosigner_that_the_treasury_made_up_takes_nothing_from_what_others_have_found() {
    let treasury = Treasury::funded();
    treasury.enrol("Our Own LLP", 4);
    treasury.prove("cold", "shown", 60, json!({"coin": 0, "moves": [0, 20]}));
    treasury.close(JANUARY);
    let mut scope = replayed(&treasury).scopes(&[]).unwrap().remove(0);
    (scope.confirmed, scope.books_only, scope.independent) = (btc(40), btc(0), btc(100));
    (scope.stated_at, scope.coins.as_mut().unwrap().spent) = (Some(block().time), btc(0));
    treasury.cosign(4, 1);
    treasury.write(|books| books.add_scope(&treasury.sign_scope(4, scope))).unwrap();
    assert_eq!(classes(&replayed(&treasury)), [60, 0, 0, 40, 60]);

    let pinned = vouched(&treasury);
    assert_eq!(
        (classes(&pinned), pinned.backing().unwrap().backers.len()),
        ([0, 0, 60, 40, 60], 1)
    );
    let unpinned = Reader::default().read(&treasury, "public");
    assert_eq!(classes(&unpinned), [0, 0, 100, 0, 0]);
    let parts = "60.00000000 BTC as coins at block 7 of mainnet, mined at 2025-01-20T00:00:00Z, and 40.00000000 BTC on";
    assert_says(&unpinned, &[parts, "20.00000000 BTC of the coins", "net of any short positions"]);
    assert_eq!(json!(unpinned.backing())["findings_by"], "unpinned_cosigner");
}

#[test]
fn only_a_pinned_cosigner_answers_what_a_hiding_proof_leaves_open() {
    let treasury = Treasury::funded();
    treasury.prove("cold", "veiled", 60, json!({"coin": 0, "floor": 50}));
    treasury.close(JANUARY);
    let mut scope = replayed(&treasury).scopes(&[]).unwrap().remove(0);
    scope.coins.as_mut().unwrap().unfollowed = Balance::ZERO;
    treasury.cosign(AUDITOR, 1);
    treasury.write(|books| books.add_scope(&treasury.sign_scope(AUDITOR, scope))).unwrap();
    for (reader, open) in [(Reader::default(), 50), (Reader::pinning(&treasury, AUDITOR), 0)] {
        let coins = reader.read(&treasury, "public").backing().unwrap().coins;
        assert_eq!(coins.unwrap().unfollowed, btc(open));
    }
}

#[test]
fn a_pinned_statement_is_not_added_to_a_confirmation_of_another_time() {
    let treasury = Treasury::funded();
    treasury.change_domain("vault", DomainKind::Custodian, |_| ());
    treasury.append(&[("2025-01-03", "external", "vault", 40)]);
    treasury.state("cold", Some(7), BEFORE, 60);
    treasury.state("vault", None, BEFORE, 40);
    treasury.state("exchange", Some(CUSTODIAN), AFTER, 40);
    treasury.close(JANUARY);
    treasury.audit(AUDITOR, &Reader::default(), &[&format!("vault=40@{BEFORE}")]);
    let mut reader = Reader::pinning(&treasury, AUDITOR);
    reader.custodians.push(treasury.key(CUSTODIAN));
    assert_eq!(classes(&reader.read(&treasury, "auditor")), [0, 60, 40, 40, 40]);
}

#[test]
fn no_surplus_noise_or_lookalike_name_hides_a_finding() {
    let treasury = Treasury::funded();
    for (time, whole_btc) in [(BEFORE, 3), (MINED, 1000), (AFTER, 40)] {
        treasury.state("exchange", None, time, whole_btc);
    }
    treasury.change_domain("pledg\u{c9}", DomainKind::SelfCustody, |_| ());
    treasury.change_domain("Pledg\u{e9}", DomainKind::SelfCustody, |real| real.encumbered = true);
    treasury.change_domain("pledg\u{e9}", DomainKind::SelfCustody, |_| ());
    for number in 0..25 {
        let name = format!("noise-{number}");
        treasury.change_domain(&name, DomainKind::Exchange, |_| ());
        let logged = treasury.write(|books| {
            books.set_reserves_rule(reserves::Rule::new(name.parse()?, "shown".parse()?))?;
            books.except_reserves(Exception::new(name.parse()?, JANUARY.parse()?, "x".repeat(4000)))
        });
        logged.unwrap();
    }
    treasury.close(JANUARY);
    let verified = replayed(&treasury);
    let found =
        ["were 37.00000000 BTC below the books", "the encumbrance of 1 domain", "7 more findings"];
    assert_says(&verified, &found);
    assert!(verified.warnings().iter().all(|line| line.len() < 300));

    for (domain, whole_btc) in [("cold", 60), ("exchange", 40)] {
        treasury.state(domain, Some(CUSTODIAN), "2025-02-28T00:00:00Z", whole_btc);
    }
    treasury.close("2025-02-28");
    let careful = Reader { custodians: vec![treasury.key(CUSTODIAN)], ..Reader::default() };
    let earlier = "Not all is independently backed in 1 earlier period (through 2025-01-31).";
    assert_says(&careful.read(&treasury, "auditor"), &[earlier]);
}
