//! Records that an honest node would not have logged, slipped into a replay.

use std::io::Cursor;

use tpl_core::reserves::{Attestation, Claim, ReservesRecord, Rule, Subject};
use tpl_core::*;

use crate::forger::Forgery;
use crate::receipts::{assert_caught_in_replay, insert};
use crate::treasury::*;

fn policy(forgery: &Forgery<'_>, name: &str) -> PolicyText {
    PolicyText { name: name.parse().unwrap(), ..forgery.view.policies[0].clone() }
}

#[test]
fn a_key_change_among_the_records_needs_the_treasurys_signature() {
    assert_caught_in_replay(&[("not signed by the treasury key in force", |forgery| {
        let [old, new] = [PROVIDER, STRANGER].map(|byte| Some(forgery.treasury.key(byte)));
        let change = KeyChange { role: Role::Provider, old, new, revoked: false };
        let message = change.message(&forgery.suite());
        let signature = forgery.treasury.signer(STRANGER).sign(&message).unwrap();
        insert(forgery, Record::Handover(Handover { change, signature, consent: None }));
    })]);
}

#[test]
fn records_past_a_limit_are_rejected() {
    assert_caught_in_replay(&[
        ("an anchor's place has 4097 bytes", |forgery| {
            let (anchor, place) = ("tlog".parse().unwrap(), "x".repeat(limits::TEXT_BYTES + 1));
            let note = Anchored { anchor, checkpoint: forgery.view.from, place, noted_at: now() };
            insert(forgery, Record::Anchored(note));
        }),
        ("65 tags", |forgery| {
            let mut domain = Domain::new("vault".parse().unwrap(), DomainKind::Custodian);
            domain.tags = (0..=limits::TAGS).map(|key| (key.to_string(), String::new())).collect();
            insert(forgery, Record::Domain(domain));
        }),
        ("a policy has 65537 bytes", |forgery| {
            let text = " ".repeat(limits::POLICY_BYTES + 1);
            insert(forgery, Record::Policy(PolicyText { text, ..policy(forgery, "long") }));
        }),
        ("at most 64 policies", |forgery| {
            for number in 0..limits::POLICIES {
                insert(forgery, Record::Policy(policy(forgery, &format!("p{number}"))));
            }
        }),
        ("at most 16 anchors and as many cosigners", |forgery| {
            let party = Party { name: "A".parse().unwrap(), key: forgery.treasury.key(STRANGER) };
            let mut terms = Terms::default();
            terms.cosigners = vec![Cosigner { party, required: false }; limits::PARTIES + 1];
            insert(forgery, Record::Terms(terms));
        }),
    ]);
}

fn attest(forgery: &mut Forgery<'_>, sat: i64, change: fn(&mut Claim)) {
    let (subject, time) = (Subject::Domain("cold".parse().unwrap()), now());
    let mut claim = Claim::new(subject, "any".parse().unwrap(), time, Json::Null);
    change(&mut claim);
    let attestation = Attestation::new(claim, Balance::from_sat(sat));
    insert(forgery, Record::Reserves(ReservesRecord::Attestation(Box::new(attestation))));
}

fn rule(forgery: &mut Forgery<'_>, change: fn(&mut Rule)) {
    let mut rule = Rule::new("cold".parse().unwrap(), "any".parse().unwrap());
    change(&mut rule);
    insert(forgery, Record::Reserves(ReservesRecord::Rule(rule)));
}

#[test]
fn records_of_reserves_keep_their_rules() {
    assert_caught_in_replay(&[
        ("can be 0 days old", |forgery| rule(forgery, |rule| rule.fresh_days = Some(0))),
        ("a signer's key has 1 to", |forgery| {
            rule(forgery, |rule| rule.signer = Some(PublicKey::from_bytes(Vec::new())))
        }),
        // A stated position may be short, so this one gets as far as the rule.
        ("has no rule for its reserves", |forgery| attest(forgery, -1, |_| {})),
        ("cannot be attested for the liabilities", |forgery| {
            attest(forgery, -1, |claim| claim.subject = Subject::Liabilities)
        }),
        ("cannot be attested for the domain", |forgery| {
            attest(forgery, -1, |claim| {
                let hash = BlockHash::from_bytes([1; 32]);
                claim.block = Some(Block { height: 1, hash, time: claim.time });
            })
        }),
    ]);
}

/// A view proof whose fold refuses every event.
struct Refusing;

impl ViewProof for Refusing {
    fn accumulate(&self, _: &Witness<'_>) -> Result<Box<dyn Fold<Digest>>> {
        Ok(Box::new(Self))
    }

    fn prove(
        &self,
        _: Instance<'_>,
        _: &dyn History,
        _: &Settings,
        _: &dyn Progress,
    ) -> Result<Json> {
        Err(Error::invalid("this adapter only folds"))
    }

    fn verify(&self, _: Instance<'_>, _: &Json) -> Result<String> {
        Err(Error::rejected("this adapter only folds"))
    }
}

impl Fold<Digest> for Refusing {
    fn post(&mut self, _: Posting<'_>) -> Result<()> {
        Err(Error::rejected("no event is good enough"))
    }

    fn finish(self: Box<Self>, _: &Closing) -> Result<(Digest, Carry)> {
        Ok(Default::default())
    }
}

#[test]
fn an_event_that_a_view_proof_refuses_stops_the_replay() {
    let treasury = Treasury::toy();
    let mut forgery = Forgery::of(&treasury, "auditor");
    insert(&mut forgery, Record::ViewProof("refusing".parse().unwrap()));
    let refusing = Adapter::new("refusing", "", Seam::ViewProof(&Refusing));
    let adapters = Registry::new(registry().adapters().iter().copied().chain([refusing])).unwrap();
    let verdict = Verifier::new(&adapters, Some(&treasury.identity()), &Settings::default(), now())
        .verify(Cursor::new(forgery.file()));
    assert_stopped(&verdict, Outcome::Rejected, "no event is good enough");
}
