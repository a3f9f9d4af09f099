//! Lies about what customers are owed.

use std::sync::LazyLock;

use curve25519_dalek::Scalar;
use tpl_core::reserves::{Claim, Subject};
use tpl_core::tree::Frontier;
use tpl_core::{Amount, Digest, ErrorKind, HashAlgorithm, Json, Name, Result, encode};

use super::world::{block, fails, rejected, seed, suite};
use crate::commitments::LiabilitiesCommitment;
use crate::liabilities::inclusion::Inclusion;
use crate::liabilities::list::{CustomerList, Source};
use crate::liabilities::verify::verify;
use crate::liabilities::{Account, Group, Heading};
use crate::limits::{BATCH_GROUPS, GROUP};
use crate::pedersen::{Commitment, Opening, commit};
use crate::proof_file::FileId;
use crate::{Customer, range, tags};

const NEGATIVE: &str = "a range proof fails";

fn customers(count: u64) -> Vec<Customer> {
    (0..count).map(|n| Customer { id: format!("c{n}@example.com"), balance_sat: 100 * n }).collect()
}

fn list(customers: Vec<Customer>) -> Result<CustomerList> {
    CustomerList::new(Source { seed: seed(1), customers })
}

fn heading(list: &CustomerList) -> Heading {
    Heading { ledger: suite("A").ledger(), time: block(100).time, tree: list.tree() }
}

static HONEST: LazyLock<(CustomerList, Vec<u8>)> = LazyLock::new(|| {
    let (list, mut proof) = (list(customers(20)).unwrap(), Vec::new());
    let Heading { ledger, time, .. } = heading(&list);
    list.prove(ledger, time, &mut proof, &()).unwrap();
    (list, proof)
});

fn claim(list: &CustomerList) -> Claim {
    let sum: Commitment = list.opening().unwrap().point().into();
    let file = FileId { blake3: Digest::default(), bytes: 0 };
    let commitment = Json::of(&LiabilitiesCommitment { sum, file, tree: list.tree() }).unwrap();
    Claim::new(Subject::Liabilities, Name::new(tags::ADAPTER).unwrap(), block(100).time, commitment)
}

fn inclusion(list: &CustomerList, id: &str) -> Inclusion {
    list.inclusion(list.customers().find(|(_, customer)| customer.id == id).unwrap().0).unwrap()
}

/// Puts `value` into the last account of `groups` groups. The tree is true to it, unless
/// `is_hidden` from customers. Its range proof is the best to be had: that of the low 64 bits.
fn forge(groups: usize, value: Scalar, is_hidden: bool) -> Result<(Commitment, FileId)> {
    let mut openings = vec![Opening { value_sat: 5, blinding: Scalar::ONE }; groups * GROUP];
    let account = |point: curve25519_dalek::RistrettoPoint| Account {
        id: Digest::default(),
        balance: point.into(),
    };
    let shown = vec![account(openings[0].point()); groups * GROUP];
    let mut accounts = shown.clone();
    *accounts.last_mut().unwrap() = account(commit(&value, &Scalar::ONE));
    openings.last_mut().unwrap().value_sat =
        u64::from_le_bytes(value.as_bytes()[..8].try_into().unwrap());

    let mut frontier = Frontier::default();
    for account in if is_hidden { &shown } else { &accounts } {
        frontier.push(HashAlgorithm::Blake3, account.leaf());
    }
    let heading = Heading { tree: frontier.head(HashAlgorithm::Blake3), ..heading(&HONEST.0) };
    let mut file = tags::LIABILITIES_FILE.pack(&heading);
    for (index, (accounts, openings)) in
        accounts.chunks(GROUP).zip(openings.chunks(GROUP)).enumerate()
    {
        let proof = range::prove(heading.context(index), openings)?;
        file.extend(encode(&Group {
            accounts: accounts.try_into().unwrap(),
            proof: proof.try_into().unwrap(),
        }));
    }
    verify(&file[..], &heading, &())
}

#[test]
fn the_list_adds_up_to_what_is_owed() {
    let (list, proof) = &*HONEST;
    let opening = list.opening().unwrap();
    assert_eq!(opening.value_sat, 19_000);
    assert_eq!(verify(&proof[..], &heading(list), &()).unwrap().0, opening.point().into());
}

#[test]
fn a_negative_liability_is_caught() {
    rejected(forge(1, -Scalar::ONE, false), NEGATIVE);
}

#[test]
fn a_liability_that_could_wrap_the_sum_is_caught() {
    forge(1, Scalar::from(u64::MAX), false).unwrap();
    rejected(forge(1, Scalar::from(1_u128 << 64), false), NEGATIVE);
    // Two of these add up to 1.
    rejected(forge(1, Scalar::from(2_u8).invert(), false), NEGATIVE);
}

#[test]
fn a_negative_liability_is_caught_past_the_first_batch() {
    rejected(forge(BATCH_GROUPS + 1, -Scalar::ONE, false), NEGATIVE);
}

#[test]
fn an_account_that_is_shown_to_its_customer_but_not_added_up_is_caught() {
    rejected(forge(1, Scalar::ZERO, true), "not those that customers are shown");
}

#[test]
fn a_customer_who_is_left_out_notices() {
    let (full, short) = (&HONEST.0, list(customers(19)).unwrap());
    let id = "c19@example.com";
    assert_eq!(inclusion(full, id).verify(id, &claim(full)), Ok(1900));
    rejected(inclusion(full, id).verify(id, &claim(&short)), "hold no account");
    // Nor does any account of the short list, or a filler, pass for theirs.
    for proof in (0..).map_while(|place| short.inclusion(place)) {
        rejected(proof.verify(id, &claim(&short)), "hold no account");
    }
}

#[test]
fn a_customer_cannot_be_shown_more_than_was_counted() {
    let (list, id) = (&HONEST.0, "c3@example.com");
    let more = Inclusion { balance_sat: 301, ..inclusion(list, id) };
    rejected(more.verify(id, &claim(list)), "hold no account of 301 sat");
}

#[test]
fn a_customer_is_counted_only_in_liabilities_of_this_adapter() {
    let (list, id) = (&HONEST.0, "c3@example.com");
    let (mut assets, mut foreign) = (claim(list), claim(list));
    assets.subject = Subject::Domain("cold".parse().unwrap());
    foreign.adapter = "other".parse().unwrap();
    for claim in [assets, foreign] {
        rejected(inclusion(list, id).verify(id, &claim), "not one of liabilities by");
    }
}

#[test]
fn every_customer_finds_their_balance_in_lists_of_any_size() {
    for count in [1, 16, 17, 40, 70] {
        let list = list(customers(count)).unwrap();
        let claim = claim(&list);
        assert_eq!(list.customers().count() as u64, count);
        for (place, Customer { id, balance_sat }) in list.customers() {
            assert_eq!(list.inclusion(place).unwrap().verify(id, &claim), Ok(*balance_sat));
        }
    }
}

#[test]
fn a_list_cannot_be_reused_for_another_ledger_or_time() {
    let (list, proof) = &*HONEST;
    let heading = heading(list);
    for other in [
        Heading { ledger: suite("B").ledger(), ..heading },
        Heading { time: block(9).time, ..heading },
    ] {
        rejected(verify(&proof[..], &other, &()), "for another ledger, time or list");
        let mut relabelled = proof.clone();
        let head = encode(&other);
        relabelled[tags::LIABILITIES_FILE.first_line().len()..][..head.len()]
            .copy_from_slice(&head);
        rejected(verify(&relabelled[..], &other, &()), NEGATIVE);
    }
}

#[test]
fn a_damaged_list_is_rejected() {
    let (list, proof) = &*HONEST;
    for index in (0..proof.len()).step_by(31) {
        let mut changed = proof.clone();
        changed[index] ^= 1 << (index % 8);
        rejected(verify(&changed[..], &heading(list), &()), "");
        rejected(verify(&proof[..index], &heading(list), &()), "");
    }
    rejected(verify(&[&proof[..], &[0]].concat()[..], &heading(list), &()), "goes on after");
    for size in [0, 17, u64::MAX] {
        let mut heading = heading(list);
        heading.tree.size = size;
        let file = tags::LIABILITIES_FILE.pack(&heading);
        rejected(verify(&file[..], &heading, &()), "in groups of 16");
    }
}

#[test]
fn a_faulty_customer_list_is_refused() {
    let one = |id: &str, balance_sat: u64| Customer { id: id.to_owned(), balance_sat };
    for (customers, phrase) in [
        (vec![], "a list holds 1 to"),
        (vec![one("a", 1), one("b", 1), one("a", 2)], "\"a\" is listed twice"),
        (vec![one("", 1)], "a customer's id has 1 to"),
        (vec![one("a", Amount::MAX.to_sat()), one("b", 1)], "more than 21 million"),
        (vec![one("a", u64::MAX), one("b", 2)], "more than 21 million"),
    ] {
        fails(list(customers), ErrorKind::Invalid, phrase);
    }
}
