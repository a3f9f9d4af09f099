//! Claiming that a cosigner or a provider stands behind a view.

use tpl_core::*;

use crate::forger::{Forgery, assert_all_caught};
use crate::treasury::*;

const AUDITOR: u8 = 3;
const NEW_KEY: u8 = 4;

impl Treasury {
    pub(crate) fn change_key(
        &self,
        role: Role,
        old: Option<u8>,
        new: Option<u8>,
        consents: bool,
        revoked: bool,
    ) {
        let change = KeyChange {
            role,
            old: old.map(|byte| self.key(byte)),
            new: new.map(|byte| self.key(byte)),
            revoked,
        };
        let consent = old
            .filter(|_| consents)
            .map(|byte| self.signer(byte).sign(&change.message(self.ledger.suite())).unwrap());
        self.write(|transaction| transaction.hand_over(change, consent)).unwrap();
    }

    pub(crate) fn cosign(&self, byte: u8, number: usize) {
        let signed = self
            .ledger
            .read(|books| books.checkpoint(CheckpointNumber::from_index(number - 1)?))
            .unwrap();
        let cosignature =
            signed.checkpoint.cosign(self.ledger.suite(), self.signer(byte).as_ref()).unwrap();
        self.write(|transaction| transaction.add_cosignature(&cosignature)).unwrap();
    }

    fn public_verdict(&self) -> Verdict {
        self.verify(&self.view("public"))
    }
}

/// The toy ledger, whose identity has come to require an auditor.
fn audited() -> Treasury {
    let treasury = Treasury::toy();
    let party = Party { name: "Audit LLP".parse().unwrap(), key: treasury.key(AUDITOR) };
    treasury.change_terms(|terms| terms.cosigners.push(Cosigner { party, required: true }));
    treasury.change_key(Role::Cosigner, None, Some(AUDITOR), false, false);
    treasury
}

#[test]
fn a_required_cosigner_must_vouch_for_the_views_last_period() {
    let treasury = audited();
    treasury.cosign(STRANGER, 2);
    assert_stopped(
        &treasury.public_verdict(),
        Outcome::Incomplete,
        r#"no cosignature of "Audit LLP""#,
    );
    treasury.cosign(AUDITOR, 1);
    assert_stopped(
        &treasury.public_verdict(),
        Outcome::Incomplete,
        "cosigned only through checkpoint 1",
    );
    treasury.cosign(AUDITOR, 2);
    let verdict = treasury.public_verdict();
    assert_rests_on(&verdict, "counts for nothing");
    assert!(verdict.checks().iter().any(|check| {
        check.detail.contains(r#"calls "Audit LLP" and may hold itself, has signed"#)
    }));
    assert_rests_on(&verdict, "no cosigner that you have pinned vouches for the table");
}

#[test]
fn a_stranger_does_not_pass_for_a_cosigner_whom_a_checkpoint_names() {
    let treasury = audited();
    treasury.close("2025-03-31");
    treasury.cosign(STRANGER, 3);
    assert_stopped(
        &treasury.public_verdict(),
        Outcome::Incomplete,
        r#"no cosignature of "Audit LLP""#,
    );
}

#[test]
fn a_cosignature_does_not_carry_over_to_another_table() {
    const NOT_ON_IT: &str = "is not on this view's checkpoint";
    let treasury = audited();
    treasury.cosign(AUDITOR, 2);
    assert_all_caught(
        &treasury,
        &treasury.view("public"),
        &[
            (NOT_ON_IT, |forgery| {
                forgery.view.table[0].exposure = Some(Exposure::default());
                forgery.commit_table();
            }),
            (NOT_ON_IT, |forgery| {
                forgery.view.cosignatures[0].checkpoint = forgery.view.through.next()
            }),
            (NOT_ON_IT, |forgery| {
                forgery.view.cosignatures[0].key = forgery.treasury.key(TREASURY);
                forgery.view.cosignatures[0].signature =
                    forgery.view.checkpoints[1].signature.clone();
            }),
            ("more cosignatures than", |forgery| {
                let (suite, checkpoint) = (forgery.suite(), forgery.checkpoint(2).clone());
                let cosign = |byte: u8| {
                    checkpoint.cosign(&suite, forgery.treasury.signer(byte).as_ref()).unwrap()
                };
                forgery.view.cosignatures = (20..40).map(cosign).collect();
                forgery.view.cosignatures.sort_by_key(|cosignature| cosignature.key.clone());
            }),
            ("repeated or out of order", |forgery| {
                forgery.view.cosignatures.push(forgery.view.cosignatures[0].clone())
            }),
        ],
    );
}

#[test]
fn a_cosigners_standing_passes_to_a_new_key_only_with_its_consent() {
    for consents in [true, false] {
        let treasury = audited();
        treasury.change_key(Role::Cosigner, Some(AUDITOR), Some(NEW_KEY), consents, false);
        treasury.close("2025-03-31");
        treasury.cosign(AUDITOR, 3);
        assert_stopped(&treasury.public_verdict(), Outcome::Incomplete, "by a key that counts");
        treasury.cosign(NEW_KEY, 3);
        assert_eq!(
            treasury.public_verdict().outcome(),
            if consents { Outcome::Verified } else { Outcome::Incomplete }
        );
    }
}

#[test]
fn a_retired_keys_earlier_cosignatures_count_unless_it_was_revoked() {
    for revoked in [false, true] {
        let treasury = audited();
        treasury.cosign(AUDITOR, 2);
        treasury.change_key(Role::Cosigner, Some(AUDITOR), Some(NEW_KEY), true, revoked);
        treasury.close("2025-12-31");
        assert_eq!(
            treasury.public_verdict().outcome(),
            if revoked { Outcome::Incomplete } else { Outcome::Verified }
        );
    }
}

#[test]
fn new_views_verify_under_the_first_identity_after_every_key_has_changed() {
    let treasury = Treasury::toy();
    let party = Party { name: "Receipts Ltd".parse().unwrap(), key: treasury.key(PROVIDER) };
    treasury.change_terms(|terms| terms.provider = Some(party));
    let first_published = treasury.identity();
    treasury.append(&[("2025-03-01", "external", "cold", 1)]);
    treasury.change_key(Role::Treasury, Some(TREASURY), Some(5), false, true);
    treasury.change_key(Role::Provider, Some(PROVIDER), Some(6), true, false);
    treasury.append(&[("2025-03-02", "external", "cold", 1)]);
    treasury.close("2025-03-31");
    let verdict = verify(&first_published, &treasury.view("auditor"));
    assert_rests_on(&verdict, "the treasury calls its provider \"Receipts Ltd\"");
    assert_rests_on(&verdict, "a treasury key was revoked in period 3");

    let mut forgery = Forgery::of(&treasury, "auditor");
    forgery.sign_receipts(TREASURY, PROVIDER);
    forgery.assert_rejected("the treasury's signature on the receipt is not valid");

    treasury.change_key(Role::Provider, Some(6), Some(STRANGER), false, false);
    treasury.close("2025-04-30");
    assert_rests_on(
        &verify(&first_published, &treasury.view("public")),
        "lost its role in period 4 without its consent",
    );
}
