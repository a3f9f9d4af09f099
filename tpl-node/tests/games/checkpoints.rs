//! Cheating in the chain of checkpoints, and with the identity.

use std::io::Cursor;

use tpl_core::*;

use crate::forger::{Forgery, assert_all_caught};
use crate::treasury::*;

#[test]
fn every_combination_of_primitives_gives_views_that_verify() {
    for hash in [HashAlgorithm::Sha256, HashAlgorithm::Blake3] {
        for (signature, pot) in [
            ("ed25519", "hash-chain"),
            ("schnorr", "hash-chain"),
            ("schnorr", "hash-chain-batched"),
        ] {
            let treasury = Treasury::with("Toy", hash, signature, pot).keep_toy_books();
            for (policy, assurance) in
                [("public", Assurance::Committed), ("auditor", Assurance::Replayed)]
            {
                let verdict = treasury.verify(&treasury.view(policy));
                let verified = verdict.verified().unwrap_or_else(|| panic!("{verdict:#?}"));
                assert_eq!(verified.assurance(), assurance);
                assert_eq!(verified.exposure().unwrap().total.to_sat(), 105 * BTC);
            }
        }
    }
}

#[test]
fn a_broken_chain_of_checkpoints_is_rejected() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.view("public"),
        &[
            ("has no checkpoint", |forgery| forgery.view.checkpoints.clear()),
            ("unknown version 2", |forgery| {
                forgery.checkpoint(2).version = 2;
                forgery.relink();
            }),
            ("it is of another ledger", |forgery| {
                forgery.checkpoint(1).ledger = LedgerId::from_bytes([1; 32]);
                forgery.relink();
            }),
            ("checkpoint 1: it has the number 2", |forgery| {
                forgery.view.checkpoints.remove(0);
                forgery.relink();
            }),
            ("does not follow the checkpoint before", |forgery| {
                forgery.checkpoint(1).closed_at = forgery.checkpoint(1).period_end;
                forgery.resign();
            }),
            ("does not end after the period before", |forgery| {
                forgery.checkpoint(2).period_end = forgery.checkpoint(1).period_end;
                forgery.relink();
            }),
            // A second answer for 31 January, on the same chain.
            ("its period does not end with a day", |forgery| {
                forgery.checkpoint(2).period_end = "2025-02-01T00:00:01Z".parse().unwrap();
                forgery.relink();
            }),
            ("closed before its period ended", |forgery| {
                forgery.checkpoint(2).closed_at = forgery.checkpoint(1).period_end;
                forgery.relink();
            }),
            ("its keys do not follow from the identity", |forgery| {
                forgery.checkpoint(2).keys.treasury = forgery.treasury.key(STRANGER);
                forgery.relink();
            }),
            ("its keys do not follow from the identity", |forgery| {
                forgery.checkpoint(2).keys.provider.key = forgery.treasury.key(STRANGER);
                forgery.relink();
            }),
            ("it is not signed by the treasury", |forgery| {
                let (suite, stranger) = (forgery.suite(), forgery.treasury.signer(STRANGER));
                forgery.view.checkpoints[1] =
                    forgery.checkpoint(2).clone().sign(&suite, stranger.as_ref()).unwrap();
            }),
        ],
    );
}

#[test]
fn another_ledgers_view_is_rejected_even_if_the_keys_are_the_same() {
    let (ours, theirs) = (
        Treasury::toy(),
        Treasury::with("Other", HashAlgorithm::Sha256, "ed25519", "hash-chain").keep_toy_books(),
    );
    assert_all_caught(
        &ours,
        &theirs.view("public"),
        &[
            ("the view is of the ledger", |_| {}),
            ("it is of another ledger", |forgery| forgery.view.ledger = forgery.suite().ledger()),
            ("it is not signed by the treasury", |forgery| {
                forgery.view.ledger = forgery.suite().ledger();
                forgery.checkpoint(1).ledger = forgery.view.ledger;
            }),
        ],
    );
}

#[test]
fn an_identity_whose_keys_were_swapped_is_not_trusted() {
    let treasury = Treasury::toy();
    let honest = serde_json::to_string(&treasury.identity()).unwrap();
    let swapped =
        honest.replace(&treasury.key(PROVIDER).to_string(), &treasury.key(STRANGER).to_string());
    assert!(
        Identity::from_json(&swapped)
            .unwrap_err()
            .to_string()
            .contains("does not match its genesis")
    );
    let unchecked: Identity = serde_json::from_str(&swapped).unwrap();
    let error = unchecked.check_checkpoints(&registry(), &[]).unwrap_err();
    assert!(error.to_string().contains("does not match its genesis"), "{error}");
    assert_stopped(
        &verify(&unchecked, &treasury.view("public")),
        Outcome::Rejected,
        "does not match its genesis",
    );
}

#[test]
fn a_file_that_is_no_identity_is_refused() {
    let honest = serde_json::to_string(&Treasury::new().identity()).unwrap();
    let padded = honest + &" ".repeat(limits::IDENTITY_BYTES);
    for (text, phrase) in [(padded.as_str(), "too large"), ("<html>", "not an identity file")] {
        let error = Identity::from_json(text).unwrap_err();
        assert!(error.to_string().contains(phrase), "{error}");
    }
}

#[test]
fn what_cannot_be_checked_is_incomplete() {
    let treasury = Treasury::toy();
    let (file, identity, settings) =
        (treasury.view("public"), treasury.identity(), Settings::default());
    let verdict = |registry: &Registry, identity, now| {
        Verifier::new(registry, identity, &settings, now).verify(Cursor::new(&file))
    };
    assert_stopped(&verdict(&registry(), None, now()), Outcome::Incomplete, "--identity");
    let too_early: Timestamp = "2025-02-15T00:00:00Z".parse().unwrap();
    assert_stopped(
        &verdict(&registry(), Some(&identity), too_early),
        Outcome::Incomplete,
        "still to come",
    );
    for missing in ["ed25519", "hash-chain", "toml", "tlog"] {
        let smaller = Registry::new(
            registry().adapters().iter().copied().filter(|adapter| adapter.name != missing),
        );
        assert_stopped(
            &verdict(&smaller.unwrap(), Some(&identity), now()),
            Outcome::Incomplete,
            "this build has no",
        );
    }
}

#[test]
fn two_adapters_cannot_share_a_name() {
    assert!(Registry::new([tpl_pot::ED25519, tpl_pot::SCHNORR]).is_ok());
    assert!(Registry::new([tpl_pot::ED25519, tpl_pot::SCHNORR, tpl_pot::ED25519]).is_err());
}

/// Adds a key change to the second checkpoint, signed as the treasury by `by`.
fn hand_over(
    forgery: &mut Forgery<'_>,
    change: (Role, Option<u8>, Option<u8>),
    by: u8,
    consent: Option<u8>,
) {
    let (treasury, (role, old, new)) = (forgery.treasury, change);
    let change = KeyChange {
        role,
        old: old.map(|byte| treasury.key(byte)),
        new: new.map(|byte| treasury.key(byte)),
        revoked: false,
    };
    let message = change.message(&forgery.suite());
    let sign = |byte: u8| treasury.signer(byte).sign(&message).unwrap();
    forgery.checkpoint(2).handovers.push(Handover {
        change,
        signature: sign(by),
        consent: consent.map(sign),
    });
}

#[test]
fn a_key_change_without_authority_is_rejected() {
    let treasury = Treasury::toy();
    assert_all_caught(
        &treasury,
        &treasury.view("public"),
        &[
            ("not signed by the treasury key in force", |forgery| {
                hand_over(forgery, (Role::Treasury, Some(TREASURY), Some(STRANGER)), STRANGER, None)
            }),
            ("consent to a key change is not signed by the old key", |forgery| {
                hand_over(
                    forgery,
                    (Role::Provider, Some(PROVIDER), Some(STRANGER)),
                    TREASURY,
                    Some(STRANGER),
                );
            }),
            ("must replace a key that is in force", |forgery| {
                hand_over(forgery, (Role::Provider, Some(8), Some(STRANGER)), TREASURY, Some(8))
            }),
            ("must replace a key that is in force", |forgery| {
                hand_over(forgery, (Role::Treasury, Some(8), Some(STRANGER)), TREASURY, None)
            }),
            ("must replace a key that is in force", |forgery| {
                hand_over(forgery, (Role::Cosigner, Some(8), Some(STRANGER)), TREASURY, Some(8))
            }),
            ("has been used in this ledger already", |forgery| {
                hand_over(forgery, (Role::Cosigner, None, Some(TREASURY)), TREASURY, None)
            }),
            ("has been used in this ledger already", |forgery| {
                hand_over(
                    forgery,
                    (Role::Provider, Some(PROVIDER), Some(STRANGER)),
                    TREASURY,
                    None,
                );
                hand_over(
                    forgery,
                    (Role::Provider, Some(STRANGER), Some(PROVIDER)),
                    TREASURY,
                    None,
                );
            }),
            ("at most 16 cosigners", |forgery| {
                (20..37).for_each(|key| {
                    hand_over(forgery, (Role::Cosigner, None, Some(key)), TREASURY, None)
                })
            }),
            // Nothing retires, so nothing can be revoked.
            ("must replace a key that is in force", |forgery| {
                let new = Some(forgery.treasury.key(STRANGER));
                let change = KeyChange { role: Role::Cosigner, old: None, new, revoked: true };
                let message = change.message(&forgery.suite());
                let signature = forgery.treasury.signer(TREASURY).sign(&message).unwrap();
                forgery.checkpoint(2).handovers.push(Handover { change, signature, consent: None });
            }),
            ("not a usable public key", |forgery| {
                let change = KeyChange {
                    role: Role::Cosigner,
                    old: None,
                    new: Some(PublicKey::from_bytes(vec![0; 32])),
                    revoked: false,
                };
                let signature = forgery
                    .treasury
                    .signer(TREASURY)
                    .sign(&change.message(&forgery.suite()))
                    .unwrap();
                forgery.checkpoint(2).handovers.push(Handover { change, signature, consent: None });
            }),
            // Without the old key's consent, a new provider key cannot claim to continue it.
            ("its keys do not follow from the identity", |forgery| {
                hand_over(
                    forgery,
                    (Role::Provider, Some(PROVIDER), Some(STRANGER)),
                    TREASURY,
                    None,
                );
                forgery.checkpoint(2).keys.provider.key = forgery.treasury.key(STRANGER);
                forgery.relink();
            }),
        ],
    );
}

#[test]
fn a_close_that_is_dated_in_the_future_is_named() {
    let treasury = Treasury::toy();
    let mut forgery = Forgery::of(&treasury, "public");
    forgery.checkpoint(1).closed_at = "2999-01-01T00:00:00Z".parse().unwrap();
    forgery.relink();
    assert_rests_on(&forgery.verdict(), "the treasury's clock or this one is wrong");
}
