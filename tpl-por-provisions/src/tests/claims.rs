//! What a view holds, and lies about the sums.

use std::fs;

use curve25519_dalek::Scalar;
use tpl_core::reserves::{Booked, Finding, Inquiry, ProofOfReserves, Shown};
use tpl_core::{
    Balance, Bytes, Digest, Error, ErrorKind, Exposure, Json, PublicKey, Registry, Result,
    Settings, Suite, decode, encode,
};

use super::world::{World, block, fails, rejected, suite, taproot};
use crate::adapter::{Asserted, Context, PeriodProof};
use crate::attested::Witness;
use crate::commitments::AssetsCommitment;
use crate::pedersen::{Equality, Opening};
use crate::{Attested, Contents, Customer, PROVISIONS, range};

const NO_SURPLUS: &str = "the proof of a surplus does not hold";

fn adapter() -> &'static dyn ProofOfReserves {
    Registry::new([PROVISIONS]).unwrap().reserves(PROVISIONS.name).unwrap()
}

/// One period of a ledger whose domains `cold` and `hot` hold 3,000 and 4,000 sat.
struct Period {
    world: World,
    suite: Suite,
    attested: Vec<Attested>,
    /// What the books give each domain, and the commitment to that.
    books: Vec<(Booked, Bytes)>,
    total_sat: i64,
    shows_amounts: bool,
    checkpoint: Digest,
}

fn books(balances_sat: [i64; 2]) -> Vec<(Booked, Bytes)> {
    let booked = balances_sat
        .into_iter()
        .zip(1..)
        .map(|(sat, byte)| Booked::new(Balance::from_sat(sat), Digest::from_bytes([byte; 32])));
    booked.map(|booked| (booked, adapter().commit_balance(booked).unwrap())).collect()
}

impl Period {
    fn new() -> Self {
        let (world, suite) = (World::new(5), suite("A"));
        let attested =
            vec![world.attest(&suite, "cold", &[1, 2]), world.attest(&suite, "hot", &[4])];
        Self {
            world,
            suite,
            attested,
            books: books([3000, 4000]),
            total_sat: 7000,
            shows_amounts: false,
            checkpoint: Digest::default(),
        }
    }

    fn owing(balance_sat: u64) -> Self {
        let mut period = Self::new();
        let customers = vec![Customer { id: "a".to_owned(), balance_sat }];
        let (ledger, folder) = (period.suite.ledger(), period.world.folder.path());
        period
            .attested
            .push(Attested::liabilities(ledger, block(90).time, customers, folder, &()).unwrap());
        period
    }

    fn shown(&self) -> Vec<Shown<'_>> {
        let attestations = self.attested.iter().map(|attested| &attested.attestation);
        let mut shown: Vec<Shown<'_>> = attestations
            .map(|each| Shown::new(&each.claim, self.shows_amounts.then_some(each.amount)))
            .collect();
        for (shown, (booked, committed)) in shown.iter_mut().zip(&self.books) {
            (shown.booked, shown.balance) = (Some(*booked), Some(committed));
        }
        shown
    }

    fn inquiry<'a>(&'a self, settings: &'a Settings) -> Inquiry<'a> {
        let mut inquiry = Inquiry::new(&self.suite, self.checkpoint, settings, Ok(&self.world));
        let total = Balance::from_sat(self.total_sat);
        inquiry.exposure = Some(Exposure { total, encumbered: Balance::ZERO });
        inquiry
    }

    fn disclose(&self, claims: &[&str]) -> Result<PeriodProof> {
        let settings: Settings = claims.iter().map(|claim| ("claim", *claim)).collect();
        let witnesses: Vec<Vec<u8>> =
            self.attested.iter().map(|each| each.witness.to_vec()).collect();
        adapter().disclose(&self.inquiry(&settings), &self.shown(), &witnesses)?.parse()
    }

    fn verify_with(&self, settings: &Settings, proof: &PeriodProof) -> Result<Finding> {
        adapter().verify(&self.inquiry(settings), &self.shown(), &Json::of(proof)?)
    }

    fn verify(&self, proof: &PeriodProof) -> Result<Finding> {
        self.verify_with(&Settings::default(), proof)
    }

    fn opening(&self, index: usize) -> Opening {
        Witness::decode(&self.attested[index].witness).unwrap().opening
    }

    fn assets_blinding(&self) -> Scalar {
        self.opening(0).blinding + self.opening(1).blinding
    }

    /// Verifies a view whose one `claim` has the proof that `prove` makes for its context.
    fn forge(&self, claim: &str, prove: impl FnOnce(Digest) -> Vec<u8>) -> Result<Finding> {
        let mut proof = self.disclose(&[ONE_SAT])?;
        let context = Context::new(&self.inquiry(&Settings::default()), &self.shown());
        let forged = Bytes(prove(context.of_assertion(claim.parse()?)));
        proof.claims = vec![Asserted { claim: claim.to_owned(), proof: forged }];
        self.verify(&proof)
    }
}

const ONE_SAT: &str = "at-least:0.00000001";

#[test]
fn true_claims_verify_to_the_satoshi_and_name_no_amount_but_their_own() {
    let period = Period::owing(7000);
    let proof = period.disclose(&["solvent", "at-least:0.00007", "total"]).unwrap();
    let finding = period.verify(&proof).unwrap();
    let said = "the assets equal this period's total of 0.00007000 BTC, and are at least 0.00007";
    assert!(finding.detail.contains(said), "{}", finding.detail);
    assert!(finding.detail.contains("are at least the liabilities"));
    assert!(finding.rests_on[0].contains(&format!("and the liabilities of {}", block(90).time)));
    assert_eq!(finding.detail.matches("BTC").count(), 2);
    assert_eq!((finding.tags.len(), finding.listed.len(), finding.coins.len()), (10, 5, 0));
}

#[test]
fn a_shortfall_of_one_satoshi_against_the_liabilities_is_caught() {
    for (owed_sat, is_solvent) in [(7000, true), (7001, false)] {
        let period = Period::owing(owed_sat);
        assert_eq!(period.disclose(&["solvent"]).is_ok(), is_solvent);
        let blinding = period.assets_blinding() - period.opening(2).blinding;
        let forge = |value_sat: u64| {
            period.forge("solvent", |context| {
                range::prove(context, &[Opening { value_sat, blinding }]).unwrap()
            })
        };
        if is_solvent {
            forge(0).unwrap();
        } else {
            rejected(period.disclose(&["solvent"]), "fall short by 1 sat");
            rejected(forge(0), NO_SURPLUS);
            rejected(forge(u64::MAX), NO_SURPLUS);
        }
    }
}

#[test]
fn a_shortfall_of_one_satoshi_against_a_floor_is_caught() {
    let period = Period::new();
    rejected(period.disclose(&["at-least:0.00007001"]), "fall short by 1 sat");
    let nothing = [Opening { value_sat: 0, blinding: period.assets_blinding() }];
    let prove = |context: Digest| range::prove(context, &nothing).unwrap();
    period.forge("at-least:0.00007000", prove).unwrap();
    rejected(period.forge("at-least:0.00007001", prove), NO_SURPLUS);
}

#[test]
fn a_shortfall_of_one_satoshi_against_the_total_is_caught() {
    let period = Period { total_sat: 7001, ..Period::new() };
    rejected(period.disclose(&["total"]), "the proved sum is 7000 sat, not 7001");
    for value_sat in [7000, 7001] {
        let opening = Opening { value_sat, blinding: period.assets_blinding() };
        let prove = |context: Digest| encode(&Equality::prove(context, &opening).unwrap());
        rejected(period.forge("total", prove), "the hidden sum is 0.00007001 BTC does not hold");
    }
}

#[test]
fn assets_equal_to_each_committed_balance_are_proved_without_an_amount() {
    let period = Period::owing(1);
    let finding = period.verify(&period.disclose(&["balance"]).unwrap()).unwrap();
    assert!(finding.detail.contains("the assets equal the committed balance of each domain named"));
    assert!(!finding.detail.contains("BTC"), "{}", finding.detail);
    assert!(finding.rests_on.iter().any(|sentence| sentence.contains("only by a replay")));
}

#[test]
fn a_shortfall_of_one_satoshi_against_a_committed_balance_is_caught() {
    // The second pair has the right sum, and the third the right sizes.
    for balances_sat in [[3001, 4000], [2999, 4001], [3000, -4000]] {
        let mut period = Period { books: books(balances_sat), ..Period::new() };
        rejected(period.disclose(&["balance"]), "and the books say");
        for (entry, (honest, _)) in period.books.iter_mut().zip(books([3000, 4000])) {
            entry.0 = honest;
        }
        let proof = period.disclose(&["balance"]).unwrap();
        rejected(period.verify(&proof), "equal its committed balance does not hold");
    }
}

#[test]
fn the_claim_of_the_balance_cannot_leave_a_domain_out() {
    let mut period = Period::new();
    let honest = period.disclose(&["balance"]).unwrap();
    let mut proofs: Vec<Equality> = decode(&honest.claims[0].proof.0).unwrap();
    proofs.pop();
    rejected(period.forge("balance", |_| encode(&proofs)), "not one proof for each domain");
    period.books.pop();
    rejected(period.verify(&honest), "commits to no balance");
}

#[test]
fn an_amount_that_was_reconciled_with_the_books_must_be_the_hidden_sum() {
    let mut period = Period { shows_amounts: true, ..Period::owing(10) };
    let mut proof = period.disclose(&[]).unwrap();
    assert!(period.verify(&proof).unwrap().detail.contains("0.00003"));
    for index in [0, 2] {
        let amount = period.attested[index].attestation.amount;
        period.attested[index].attestation.amount = Balance::from_sat(amount.to_sat() + 1);
        rejected(period.verify(&proof), "BTC does not hold");
        period.attested[index].attestation.amount = amount;
    }
    proof.attestations[1].amount = None;
    rejected(period.verify(&proof), "an amount must come with its proof");
}

#[test]
fn an_attested_sum_that_the_entries_do_not_add_up_to_is_caught() {
    for (index, value_sat) in [(0, 9000), (2, 1)] {
        let mut period = Period::owing(8000);
        let attested = &mut period.attested[index];
        let mut witness = Witness::decode(&attested.witness).unwrap();
        witness.opening.value_sat = value_sat;
        let Json::Object(fields) = &mut attested.attestation.claim.commitment else { panic!() };
        fields.insert(
            "sum".to_owned(),
            Json::Text(hex::encode(witness.opening.point().compress().0)),
        );
        attested.witness = witness.encode();
        rejected(
            period.verify(&period.disclose(&["solvent"]).unwrap()),
            "do not add up to the attested sum",
        );
    }
}

#[test]
fn a_proof_made_after_the_close_cannot_stand_in_for_the_attested_one() {
    let period = Period::new();
    let mut proof = period.disclose(&["total"]).unwrap();
    let later = period.world.attest(&period.suite, "cold", &[1, 2]);
    proof.attestations[0].file = Some(Bytes(fs::read(later.file).unwrap()));
    rejected(period.verify(&proof), "not the one that was attested");
}

#[test]
fn two_domains_cannot_count_one_key() {
    let mut period = Period::new();
    period.attested[1] = period.world.attest(&period.suite, "hot", &[2, 4]);
    rejected(
        period.verify(&period.disclose(&["at-least:0.00009"]).unwrap()),
        "two domains count the same key",
    );
}

#[test]
fn one_key_cannot_count_in_two_domains_by_way_of_two_blocks() {
    for (shows_amounts, claims) in [(false, &[ONE_SAT][..]), (true, &[])] {
        let mut period = Period { shows_amounts, ..Period::new() };
        let mut proof = period.disclose(claims).unwrap();
        period.world.tip += 1;
        period.attested[1] = period.world.attest(&period.suite, "hot", &[1, 2]);
        proof.attestations[1].file = Some(Bytes(fs::read(&period.attested[1].file).unwrap()));
        rejected(period.disclose(claims), "proved at different blocks");
        rejected(period.verify(&proof), "proved at different blocks");
    }
}

#[test]
fn two_domains_cannot_count_one_coin_under_colliding_keys() {
    // No collision is at hand, so the chain names another key each time it is asked about a coin.
    let mut period = Period::new();
    let mut coin =
        period.world.coins.values().find(|coin| coin.script == taproot(1)).unwrap().clone();
    let first = period.world.coins.clone();
    coin.script = taproot(9);
    period.world.coins.insert(coin.outpoint, coin);
    period.attested[1] = period.world.attest(&period.suite, "hot", &[9]);
    *period.world.next_answer.lock().unwrap() = Some(first);
    rejected(period.verify(&period.disclose(&[ONE_SAT]).unwrap()), "is listed under two keys");
}

#[test]
fn a_claim_cannot_be_moved_to_another_checkpoint() {
    let mut period = Period::new();
    let proofs = ["balance", "total", ONE_SAT].map(|claim| period.disclose(&[claim]).unwrap());
    period.checkpoint = Digest::from_bytes([1; 32]);
    proofs.iter().for_each(|proof| rejected(period.verify(proof), "does not hold"));
}

#[test]
fn a_view_must_say_something_and_say_it_in_one_way() {
    let period = Period::new();
    fails(period.disclose(&[]), ErrorKind::Invalid, "set provisions.claim");
    fails(period.disclose(&["rich"]), ErrorKind::Invalid, "is not a claim");
    rejected(period.disclose(&["solvent"]), "no liabilities");
    let edited = |edit: fn(&mut PeriodProof)| {
        let mut proof = period.disclose(&["total", ONE_SAT]).unwrap();
        edit(&mut proof);
        period.verify(&proof)
    };
    rejected(edited(|proof| proof.claims.clear()), "they prove nothing");
    rejected(edited(|proof| proof.claims.reverse()), "out of order");
    let seventeen = |proof: &mut PeriodProof| {
        let empty = || Asserted { claim: String::new(), proof: Bytes::default() };
        proof.claims.resize_with(17, empty);
    };
    rejected(edited(seventeen), "over 16 claims");
    rejected(edited(|proof| proof.claims[1].claim.insert(9, '0')), "canonical spelling");
    rejected(edited(|proof| proof.claims[1].claim = "solvent".to_owned()), "no liabilities");
    rejected(edited(|proof| proof.claims[0].proof.0.push(0)), "does not hold");
    rejected(edited(|proof| proof.claims[1].proof.0.push(0)), "does not hold");
    rejected(edited(|proof| drop(proof.attestations.pop())), "exactly one proof for each");
    rejected(
        edited(|proof| proof.attestations[0].amount = Some(Bytes::default())),
        "a proof with its amount",
    );
}

#[test]
fn liabilities_alone_verify_and_bear_no_claim() {
    let mut period = Period::owing(0);
    let mut proof = period.disclose(&["solvent"]).unwrap();
    period.attested.drain(..2);
    proof.attestations.drain(..2);
    rejected(period.verify(&proof), "none are attested");
    let finding = period.verify(&period.disclose(&[]).unwrap()).unwrap();
    assert!(finding.detail.starts_with("the liabilities: a hidden sum in 16 accounts"));
}

#[test]
fn an_attestation_of_another_shape_is_rejected() {
    let mut period = Period::new();
    let proof = period.disclose(&["total"]).unwrap();
    period.attested[0].attestation.claim.block = None;
    rejected(period.verify(&proof), "assets are proved at a block");
    period.attested[0].attestation.claim.signer =
        Some("00".repeat(32).parse::<PublicKey>().unwrap());
    rejected(period.verify(&proof), "has no signer");
}

#[test]
fn a_proof_beside_the_view_is_read_from_the_verifiers_folder() {
    let period = Period::new();
    let mut proof = period.disclose(&["total"]).unwrap();
    proof.attestations[0].file = None;
    let commitment: AssetsCommitment =
        period.attested[0].attestation.claim.commitment.parse().unwrap();
    fails(period.verify(&proof), ErrorKind::Unavailable, format!("get {}", commitment.file.name()));

    let file = &period.attested[0].file;
    let settings: Settings =
        [("proofs", file.parent().unwrap().to_str().unwrap())].into_iter().collect();
    period.verify_with(&settings, &proof).unwrap();
    fs::write(file, b"half").unwrap();
    fails(period.verify_with(&settings, &proof), ErrorKind::Unavailable, "fetch it again");
    fs::remove_file(file).unwrap();
    fails(period.verify_with(&settings, &proof), ErrorKind::Unavailable, "cannot read the proof");
}

#[test]
fn without_a_chain_source_nothing_is_verified() {
    let (period, settings) = (Period::new(), Settings::default());
    let proof = Json::of(&period.disclose(&["total"]).unwrap()).unwrap();
    let absent = Error::unavailable("no source");
    let mut inquiry = period.inquiry(&settings);
    inquiry.chain = Err(&absent);
    fails(adapter().verify(&inquiry, &period.shown(), &proof), ErrorKind::Unavailable, "no source");
}

#[test]
fn a_later_version_of_the_proof_or_of_its_file_is_left_open() {
    let period = Period::new();
    let later: Json = serde_json::from_str(r#"{"version": 2}"#).unwrap();
    let unread = adapter().verify(&period.inquiry(&Settings::default()), &period.shown(), &later);
    assert_eq!(unread.unwrap_err().kind(), ErrorKind::Unavailable);

    let mut proof = period.disclose(&["total"]).unwrap();
    proof.attestations[0].file = Some(Bytes(b"tpl-provisions-assets/2\n".to_vec()));
    let error = period.verify(&proof).unwrap_err();
    assert!(error.kind() == ErrorKind::Unavailable && error.to_string().contains("newer than"));
}

#[test]
fn a_view_without_a_total_cannot_claim_that_the_assets_equal_it() {
    let (period, settings) = (Period::new(), Settings::default());
    let proof = Json::of(&period.disclose(&["total"]).unwrap()).unwrap();
    let mut inquiry = period.inquiry(&settings);
    inquiry.exposure = None;
    rejected(adapter().verify(&inquiry, &period.shown(), &proof), "shows no total");
}

#[test]
fn a_kept_proof_is_compared_with_others_only_if_it_is_the_attested_one() {
    let period = Period::new();
    let [cold, hot] = &period.attested[..] else { unreachable!() };
    let read = || Contents::read(&cold.attestation.claim, cold.file.parent().unwrap());
    assert_eq!(read().unwrap().coins().count(), 5);
    fs::copy(&hot.file, &cold.file).unwrap();
    fails(read(), ErrorKind::Storage, "does not match its digest");
}

#[test]
fn the_commitment_to_a_balance_is_blinded() {
    let [(_, first), (_, second)] = &books([3000, 3000])[..] else { unreachable!() };
    assert_ne!(first, second);
}
