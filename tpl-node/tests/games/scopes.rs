//! Lying about what a cosigner has checked: by the treasury, or by a cosigner that is its own.

use serde_json::json;
use tpl_core::*;

use crate::forger::Forgery;
use crate::scripted::*;
use crate::treasury::{STRANGER, Treasury, assert_rests_on, assert_stopped, now};

/// Two closed periods. In the first, 60 BTC are proved in hiding, and the auditor has signed for both.
fn audited() -> Treasury {
    let treasury = Treasury::funded();
    let text = "delay_days = 0\nexposure = false\n".to_owned();
    treasury.write(|books| books.register_policy("mute".parse()?, "toml".parse()?, text)).unwrap();
    treasury.prove("cold", "veiled", 60, json!({"coin": 0, "floor": 1}));
    treasury.close("2025-01-31");
    treasury.close("2025-02-28");
    treasury.audit(AUDITOR, &Reader::default(), &[]);
    treasury
}

fn forgery<'a>(treasury: &'a Treasury, policy: &str) -> Forgery<'a> {
    Forgery::from_file(treasury, &treasury.view_with_reserves(policy))
}

#[track_caller]
fn assert_rejected(forgery: &Forgery<'_>, phrase: &str) {
    assert_stopped(
        &Reader::default().verify(forgery.treasury, &forgery.file()),
        Outcome::Rejected,
        phrase,
    );
}

#[test]
fn the_treasury_cannot_raise_move_or_repeat_a_scope() {
    let treasury = audited();
    let cheats: [(&str, fn(&mut View)); 8] = [
        ("is not what the key", |view| {
            let scope = &mut view.scopes[0].scope;
            (scope.proved, scope.independent, scope.on_chain) = (btc(100), btc(100), btc(100));
            scope.books_only = Balance::ZERO;
        }),
        ("is not what the key", |view| {
            view.scopes.truncate(1);
            view.scopes[0].scope.period = view.through;
        }),
        ("repeated or out of order", |view| view.scopes.insert(0, view.scopes[0].clone())),
        ("repeated or out of order", |view| view.scopes.reverse()),
        ("which the view does not show", |view| view.scopes[1].scope.period = view.through.next()),
        ("no cosignature that covers it", |view| view.cosignatures.clear()),
        ("of format 2 if it has", |view| view.format = "tpl-view/1".to_owned()),
        ("of format 2 if it has", |view| view.scopes.clear()),
    ];
    for (phrase, cheat) in cheats {
        let mut forgery = forgery(&treasury, "public");
        cheat(&mut forgery.view);
        assert_rejected(&forgery, phrase);
    }
}

#[test]
fn a_scope_of_another_history_is_rejected_and_cannot_be_stored() {
    let (treasury, other) = (audited(), Treasury::funded());
    other.close("2025-01-30");
    let mut forgery = forgery(&treasury, "public");
    let foreign = other.sign_scope(AUDITOR, forgery.view.scopes[0].scope.clone());
    let refusal = treasury.write(|transaction| transaction.add_scope(&foreign)).unwrap_err();
    assert!(refusal.to_string().contains("not what its key signed"), "{refusal}");
    forgery.view.scopes[0] = foreign.clone();
    assert_rejected(&forgery, "is not what the key");

    treasury.ledger.read(|books| books.audit(&())).unwrap();
    let stored = FileFormat::new("tpl-scope", 1).pack(&foreign);
    treasury.ledger.keep_note(&format!("scope/0000000001/{}", foreign.key), &stored).unwrap();
    let failure = treasury.ledger.read(|books| books.audit(&())).unwrap_err();
    assert!(failure.to_string().contains("not what its key signed"), "{failure}");
}

#[test]
fn a_cosigner_cannot_sign_figures_that_do_not_fit() {
    let treasury = audited();
    let cheats: [(&str, &str, fn(&mut Scope)); 15] = [
        ("public", "negative, or more than is held", |scope| {
            (scope.stated, scope.books_only) = (btc(-1), btc(41))
        }),
        ("public", "negative, or more than is held", |scope| {
            scope.coins.as_mut().unwrap().spent = btc(-1)
        }),
        ("public", "negative, or more than is held", |scope| {
            (scope.findings.held, scope.findings.short) = (btc(21_000_100), btc(21_000_000));
            scope.books_only = btc(21_000_040);
        }),
        ("public", "do not add up", |scope| scope.books_only = Balance::ZERO),
        ("public", "more than it has checked", |scope| scope.independent = btc(61)),
        ("public", "more than it has checked", |scope| scope.on_chain = btc(59)),
        ("public", "for which block or time", |scope| scope.coins = None),
        ("public", "for which block or time", |scope| {
            (scope.confirmed, scope.books_only) = (btc(40), btc(0))
        }),
        ("public", "of another period", |scope| scope.stated_at = Some(now())),
        ("public", "more shortfalls than", |scope| {
            let one = json!({"time": MINED, "attested_sat": 0, "books_sat": 1});
            scope.findings.shortfalls =
                vec![serde_json::from_value(one).unwrap(); limits::DOMAINS + 1];
        }),
        ("public", "does not fit the total", |scope| {
            (scope.findings.held, scope.books_only) = (btc(60), btc(0))
        }),
        ("public", "does not fit the total", |scope| scope.findings.short = btc(1)),
        ("public", "its block or its network", |scope| {
            scope.coins.as_mut().unwrap().block.height += 1
        }),
        ("public", "its block or its network", |scope| {
            scope.coins.as_mut().unwrap().network = block().hash.into()
        }),
        ("auditor", "not what the records show", |scope| scope.findings.exceptions = 1),
    ];
    for (policy, phrase, cheat) in cheats {
        let mut forgery = forgery(&treasury, policy);
        let mut scope = forgery.view.scopes[0].scope.clone();
        cheat(&mut scope);
        forgery.view.scopes[0] = treasury.sign_scope(AUDITOR, scope);
        assert_rejected(&forgery, phrase);
    }

    // January's block cannot back February.
    let mut forgery = forgery(&treasury, "public");
    let mut scope = forgery.view.scopes[0].scope.clone();
    scope.period = forgery.view.through;
    forgery.view.scopes[1] = treasury.sign_scope(AUDITOR, scope);
    assert_rejected(&forgery, "of another period");
}

#[test]
fn a_cosigner_cannot_understate_the_encumbrance_or_contradict_another() {
    let treasury = Treasury::funded();
    treasury.enrol("Our Own LLP", 4);
    treasury.change_domain("cold", DomainKind::SelfCustody, |cold| cold.encumbered = true);
    treasury.prove("cold", "shown", 3, json!({"coin": 0}));
    treasury.close("2025-01-31");
    [AUDITOR, 4].into_iter().for_each(|byte| treasury.audit(byte, &Reader::default(), &[]));
    let cheats: [(&str, fn(&mut Scope)); 3] = [
        ("does not fit the total and the encumbered part", |scope| {
            scope.findings.encumbered = btc(59)
        }),
        ("another cosigner has signed other findings", |scope| scope.findings.shortfalls.clear()),
        ("its block or its network", |scope| scope.coins.as_mut().unwrap().block.height += 1),
    ];
    for (phrase, cheat) in cheats {
        let mut forgery = forgery(&treasury, "public");
        let SignedScope { mut scope, key, .. } = forgery.view.scopes[0].clone();
        cheat(&mut scope);
        forgery.view.scopes[0] =
            treasury.sign_scope(if key == treasury.key(4) { 4 } else { AUDITOR }, scope);
        assert_rejected(&forgery, phrase);
    }
}

#[test]
fn a_policy_that_shows_no_total_carries_no_scope() {
    let treasury = audited();
    let mut mute = forgery(&treasury, "mute");
    assert!(mute.view.scopes.is_empty() && mute.view.format == "tpl-view/1");
    let public = forgery(&treasury, "public").view;
    (mute.view.format, mute.view.scopes) = (public.format, public.scopes);
    assert_rejected(&mute, "the policy shows no total");
}

#[test]
fn a_view_is_of_format_1_unless_it_is_asked_to_carry_scopes() {
    let treasury = audited();
    for policy in ["public", "auditor"] {
        assert!(!String::from_utf8(treasury.view(policy)).unwrap().contains("scopes"));
        assert_eq!(Forgery::of(&treasury, policy).view.format, "tpl-view/1");
        assert_eq!(forgery(&treasury, policy).view.format, "tpl-view/2");
    }
}

#[test]
fn the_scope_of_a_stranger_or_of_a_revoked_key_counts_for_nothing() {
    let treasury = Treasury::funded();
    treasury.prove("cold", "shown", 60, json!({"coin": 0}));
    treasury.close("2025-01-31");
    treasury.audit(STRANGER, &Reader::default(), &[]);
    let verdict = Reader::default().verify(&treasury, &treasury.view_with_reserves("public"));
    assert_rests_on(&verdict, "counts for nothing");
    assert_eq!(classes(verdict.verified().unwrap()), [0, 0, 0, 100, 0]);
    // A reader who knows the key needs no identity to list it.
    assert_eq!(
        classes(&Reader::pinning(&treasury, STRANGER).read(&treasury, "public")),
        [0, 0, 60, 40, 60]
    );

    treasury.audit(AUDITOR, &Reader::default(), &[]);
    treasury.change_key(Role::Cosigner, Some(AUDITOR), Some(4), true, true);
    treasury.close("2025-02-28");
    let verified = Reader::default().read(&treasury, "public");
    assert_eq!(verified.backing_of(CheckpointNumber::FIRST).unwrap().vouched, Balance::ZERO);
}

#[test]
fn a_pin_reaches_a_keys_successors_and_never_its_predecessors() {
    let treasury = Treasury::funded();
    treasury.prove("cold", "shown", 60, json!({"coin": 0}));
    treasury.close("2025-01-31");
    treasury.audit(AUDITOR, &Reader::default(), &[]);
    treasury.change_key(Role::Cosigner, Some(AUDITOR), Some(4), true, false);
    treasury.close("2025-02-28");
    let mut request = ViewRequest::new("public", now());
    (request.reserves, request.through) = (true, Some("2025-01-31".parse().unwrap()));
    let january = Reader::pinning(&treasury, 4).verify(&treasury, &treasury.view_for(&request));
    assert_stopped(&january, Outcome::Incomplete, "has not cosigned checkpoint 1");

    treasury.audit(4, &Reader::default(), &[]);
    let verified = Reader::pinning(&treasury, AUDITOR).read(&treasury, "public");
    assert!(verified.backing().unwrap().backers.iter().all(|backer| backer.is_pinned));
    assert_eq!(verified.backing().unwrap().backers[0].key, treasury.key(4));
}
