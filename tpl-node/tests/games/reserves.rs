//! The core's own checks of reserves, against a treasury that commits to anything, under adapters that
//! accept anything. The slots are recomputed here from their documented form.

use std::io::Cursor;

use tpl_core::reserves::*;
use tpl_core::*;

use crate::forger::Forgery;
use crate::scripted::ToyChain;
use crate::treasury::{Treasury, assert_rests_on, assert_stopped, now, registry};

const HASH: HashAlgorithm = HashAlgorithm::Sha256;
const SALT: Salt = Salt::from_bytes([1; 16]);

/// Finds every proof good, and to be about one coin.
struct Lax {
    is_hiding: bool,
}

impl ProofOfReserves for Lax {
    fn is_hiding(&self) -> bool {
        self.is_hiding
    }

    fn disclose(&self, _: &Inquiry<'_>, _: &[Shown<'_>], _: &[Vec<u8>]) -> Result<Json> {
        Ok(Json::Null)
    }

    fn verify(&self, _: &Inquiry<'_>, _: &[Shown<'_>], _: &Json) -> Result<Finding> {
        let mut finding = Finding::new("fine".to_owned());
        finding.listed.push(OutPoint { txid: Txid::from_bytes([2; 32]), vout: 0 });
        Ok(finding)
    }
}

fn block() -> Block {
    Block {
        height: 7,
        hash: BlockHash::from_bytes([3; 32]),
        time: "2025-02-10T00:00:00Z".parse().unwrap(),
    }
}

fn verdict(forgery: &Forgery<'_>) -> Verdict {
    let mut adapters = registry().adapters().to_vec();
    adapters.retain(|adapter| !matches!(adapter.seam, Seam::Chain(_)));
    adapters.extend([
        Adapter::new("hiding", "", Seam::Reserves(&Lax { is_hiding: true })),
        Adapter::new("hiding-too", "", Seam::Reserves(&Lax { is_hiding: true })),
        Adapter::new("open", "", Seam::Reserves(&Lax { is_hiding: false })),
        Adapter::new("one-block", "", Seam::Chain(&ToyChain(block))),
    ]);
    let (registry, identity) = (Registry::new(adapters).unwrap(), forgery.treasury.identity());
    Verifier::new(&registry, Some(&identity), &Settings::default(), now())
        .verify(Cursor::new(forgery.file()))
}

fn claim(domain: &str, adapter: &str) -> Claim {
    Claim::on_chain(domain.parse().unwrap(), adapter.parse().unwrap(), block(), Json::Null)
}

fn at_height(height: u32, mut claim: Claim) -> Claim {
    claim.block = Some(Block { height, ..block() });
    claim
}

fn digest(Opened { claim, salt, amount, balance, .. }: &Opened) -> Digest {
    let amount = match amount {
        Figure::Sealed(digest) => *digest,
        Figure::Open { sat, salt } => HASH.tagged(Tag::new("tpl/reserves/amount/1"), &(salt, sat)),
    };
    HASH.tagged(Tag::new("tpl/reserves/attestation/1"), &(salt, claim, amount, balance))
}

/// The verdict on a public view whose February commits to `claims`.
fn committed(treasury: &Treasury, claims: Vec<Claim>) -> Verdict {
    verdict(&committing(treasury, claims))
}

fn committing(treasury: &Treasury, claims: Vec<Claim>) -> Forgery<'_> {
    let mut adapters: Vec<Name> = claims.iter().map(|claim| claim.adapter.clone()).collect();
    adapters.dedup();
    let seal = |claim: Claim| Opened::new(claim, SALT, Figure::Sealed(Digest::default()));
    let opened: Vec<Opened> = claims.into_iter().map(seal).collect();
    let slot = HASH.tagged(
        Tag::new("tpl/slot/reserves/1"),
        &(SALT, opened.iter().map(digest).collect::<Vec<_>>()),
    );

    let mut forgery = Forgery::of(treasury, "public");
    forgery.checkpoint(2).slots.insert(Slot::Reserves.to_string(), slot);
    let assets = opened.into_iter().map(|opened| reserves::Entry::Open(Box::new(opened)));
    let proofs = adapters.into_iter().map(|adapter| AdapterProof { adapter, proof: Json::Null });
    let disclosure = serde_json::json!({
        "period": 2,
        "salt": SALT,
        "assets": assets.collect::<Vec<_>>(),
        "liabilities": null,
        "proofs": proofs.collect::<Vec<_>>(),
    });
    forgery.view.reserves = vec![serde_json::from_value(disclosure).unwrap()];
    forgery.relink();
    forgery
}

#[test]
fn a_verdict_says_that_an_attestation_is_withheld() {
    let treasury = Treasury::toy();
    let mut forgery =
        committing(&treasury, vec![claim("cold", "hiding"), claim("exchange", "hiding")]);
    let sealed = digest(forgery.view.reserves[0].opened().last().unwrap());
    forgery.view.reserves[0].assets[1] = reserves::Entry::Sealed(sealed);
    assert_rests_on(&verdict(&forgery), "no claim covers their domains");
}

#[test]
fn committed_claims_must_keep_the_rules_that_a_replay_would_enforce() {
    let treasury = Treasury::toy();
    let honest = committed(&treasury, vec![claim("cold", "hiding")]);
    assert_eq!(honest.verified().unwrap().reserves()[0].claims, [claim("cold", "hiding")]);

    let changed = |change: fn(&mut Claim)| {
        let mut changed = claim("cold", "hiding");
        change(&mut changed);
        vec![changed]
    };
    let dated = |time: &str| {
        let (cold, time) = (claim("cold", "hiding"), time.parse().unwrap());
        vec![Claim::new(cold.subject, cold.adapter, time, Json::Null)]
    };
    for (claims, phrase) in [
        (vec![claim("cold", "hiding"), claim("cold", "hiding")], "is attested twice"),
        (
            vec![claim("cold", "hiding"), claim("exchange", "hiding-too")],
            "two adapters count the coin",
        ),
        (
            vec![claim("cold", "hiding"), at_height(8, claim("exchange", "hiding"))],
            "proved at different blocks",
        ),
        (
            vec![claim("cold", "hiding"), at_height(8, claim("exchange", "hiding-too"))],
            "proved at different blocks",
        ),
        (vec![claim("cold", "open")], "must not show holdings"),
        (Vec::new(), "an attestation is withheld"),
        (dated("2025-01-31T23:59:59Z"), "of another period"),
        (dated("2025-03-01T00:00:00Z"), "of another period"),
        (changed(|claim| claim.subject = Subject::Liabilities), "liabilities are at no block"),
        (
            changed(|claim| (claim.subject, claim.block) = (Subject::Liabilities, None)),
            "listed among the assets",
        ),
        (changed(|claim| claim.time = claim.time.plus_days(1).unwrap()), "that block's time"),
        (
            changed(|claim| {
                claim.block = Some(Block { hash: BlockHash::from_bytes([4; 32]), ..block() })
            }),
            "the best chain has no block",
        ),
    ] {
        assert_stopped(&committed(&treasury, claims), Outcome::Rejected, phrase);
    }
    assert_stopped(
        &committed(&treasury, vec![claim("cold", "absent")]),
        Outcome::Incomplete,
        "no proof of reserves",
    );
}

#[test]
fn a_verdict_names_the_source_of_the_block() {
    let verdict = committed(&Treasury::toy(), vec![claim("cold", "hiding")]);
    assert_rests_on(&verdict, "reserves: a toy");
    assert_rests_on(&verdict, "were not borrowed");
}

/// A customer's own check needs no view that shows the reserves.
#[test]
fn a_customer_is_not_shown_assets_in_place_of_the_liabilities() {
    let treasury = Treasury::toy();
    let check = |subject: Subject| {
        let claim = Claim::new(subject, "hiding".parse()?, block().time, Json::Null);
        let opened = Opened::new(claim, SALT, Figure::Sealed(Digest::default()));
        let mut forgery = Forgery::of(&treasury, "public");
        forgery.checkpoint(2).slots.insert(Slot::Liabilities.to_string(), digest(&opened));
        forgery.relink();
        opened.check_liabilities(forgery.view.through, forgery.verdict().verified().unwrap())
    };
    check(Subject::Liabilities).unwrap();
    let error = check(claim("cold", "hiding").subject).unwrap_err();
    assert!(error.to_string().contains("not the liabilities that checkpoint 2"), "{error}");
}

/// A program may read the file with serde, which does not look at its format.
#[test]
#[cfg(feature = "provisions")]
fn a_customers_proof_of_a_later_format_is_not_verified() {
    use serde_json::{Value, from_value, json};

    let treasury = Treasury::toy();
    let verdict = treasury.verify(&treasury.view("public"));
    let view = verdict.verified().unwrap();
    let zero = Digest::default();
    let liabilities = Opened::new(claim("cold", "hiding"), SALT, Figure::Sealed(zero));
    let file = |format: &str, field: &str, value: Value| {
        let ledger = view.view().ledger;
        json!({ "format": format, "ledger": ledger, "period": 1, "liabilities": liabilities, field: value })
    };
    let account =
        json!({ "balance_sat": 1, "blinding": zero, "salt": zero, "index": 0, "path": [] });
    let open: tpl_por_merkle::CustomerProof =
        from_value(file("tpl-merkle-customer/2", "inclusion", json!(""))).unwrap();
    let hiding: tpl_por_provisions::CustomerProof =
        from_value(file("tpl-provisions-customer/2", "account", account)).unwrap();
    for error in [open.verify("ann", view).unwrap_err(), hiding.verify("ann", view).unwrap_err()] {
        assert!(error.to_string().contains("newer than this build"), "{error}");
    }
}

/// Has a custodian state that `cold` holds 5 BTC on the 10th of February.
#[cfg(feature = "merkle")]
pub(crate) fn state_cold(treasury: &Treasury) -> (Rule, Attestation) {
    let logged = treasury.write(|transaction| {
        let mut rule = Rule::new("cold".parse()?, "statement".parse()?);
        rule.signer = Some(treasury.key(9));
        transaction.set_reserves_rule(rule.clone())?;
        let statement = serde_json::json!({
            "ledger": treasury.ledger.suite().ledger(),
            "domain": "cold",
            "time": block().time,
            "items": [{ "label": "all", "amount_sat": 500_000_000 }],
        });
        let statement: tpl_por_merkle::Statement = Json::of(&statement)?.parse()?;
        let suite = treasury.ledger.suite();
        let prepared = statement.sign(suite, treasury.signer(9).as_ref())?.attest(suite)?;
        transaction.attest_reserves(prepared.attestation.clone(), &prepared.witness)?;
        Ok((rule, prepared.attestation))
    });
    logged.unwrap()
}

#[test]
#[cfg(feature = "merkle")]
fn a_domain_with_reserves_cannot_leave_the_total() {
    let treasury = Treasury::new();
    state_cold(&treasury);
    let outside = Domain::new("cold".parse().unwrap(), DomainKind::External);
    let error = treasury.write(|transaction| transaction.declare(outside)).unwrap_err();
    assert!(error.to_string().contains("has reserves"), "{error}");
}

#[test]
#[cfg(feature = "merkle")]
fn a_view_with_records_cannot_withhold_an_attestation_that_it_could_not_prove() {
    let treasury = Treasury::new();
    treasury.append(&[("2025-02-01", "external", "cold", 5)]);
    state_cold(&treasury);
    treasury.close("2025-02-28");

    let mut forgery = Forgery::of(&treasury, "auditor");
    let disclosure = &mut forgery.view.reserves[0];
    let sealed = digest(disclosure.opened().next().unwrap());
    (disclosure.assets, disclosure.proofs) = (vec![reserves::Entry::Sealed(sealed)], Vec::new());
    forgery.assert_rejected("an attestation is withheld");
}

#[test]
fn a_domain_with_only_an_exception_cannot_leave_the_total() {
    let (treasury, domain): (Treasury, DomainName) = (Treasury::new(), "cold".parse().unwrap());
    let outside = Domain::new(domain.clone(), DomainKind::External);
    let exception = Exception::new(domain, "2025-02-02".parse().unwrap(), "Audit".into());
    treasury.write(|transaction| transaction.except_reserves(exception)).unwrap();
    let other = Domain::new("exchange".parse().unwrap(), DomainKind::External);
    treasury.write(|transaction| transaction.declare(other)).unwrap();
    let error = treasury.write(|transaction| transaction.declare(outside)).unwrap_err();
    assert!(error.to_string().contains("has reserves"), "{error}");
}
