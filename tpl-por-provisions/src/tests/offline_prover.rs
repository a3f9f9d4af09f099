//! From request to attestation, and what an observer can and cannot tell from the proofs.

use std::collections::BTreeMap;
use std::fs;

use bitcoin::ScriptBuf;
use bitcoin::secp256k1::Secp256k1;
use tpl_core::{ErrorKind, encode};

use super::world::{
    World, answer, block, domain, fails, key, public, rejected, request, script, scripts, suite,
    taproot,
};
use crate::assets::entry::Entry;
use crate::assets::statement::{Line, Members};
use crate::assets::verify::{Expected, verify};
use crate::proof_file::Input;
use crate::{Key, Roster, Sampling, Statement, limits, tags};

fn lines(proof: &[u8]) -> Vec<Line<Entry>> {
    let mut input = Input::new(proof, tags::ASSETS_FILE).unwrap();
    let mut members = Members::new(&input.read::<Statement>().unwrap()).unwrap();
    std::iter::from_fn(|| members.next_chunk(&mut input).unwrap()).flatten().collect()
}

fn prove(world: &World, company: &str, ours: &[u32], roster: &mut Roster) -> Vec<u8> {
    answer(&world.request(&suite(company), "cold", ours, roster), ours).unwrap()
}

fn tags_of(proof: &[u8]) -> BTreeMap<Key, [u8; 33]> {
    lines(proof).into_iter().map(|line| (line.member.key, line.attached.tag)).collect()
}

fn shared_tags(first: &[u8], second: &[u8]) -> Vec<Key> {
    let (first, second) = (tags_of(first), tags_of(second));
    let is_shared = |key: &Key| second.values().any(|tag| *tag == first[key]);
    first.keys().copied().filter(is_shared).collect()
}

#[test]
fn an_accepted_answer_attests_the_sum_and_is_kept_under_its_digest() {
    let world = World::new(8);
    let attested = world.attest(&suite("A"), "cold", &[2, 5]);
    assert_eq!(attested.attestation.amount.to_sat(), 7000);
    assert_eq!(attested.attestation.claim.block, Some(block(100)));
    let name = format!("{}.proof", blake3::hash(&fs::read(&attested.file).unwrap()));
    assert!(attested.is_embedded && attested.file.ends_with(name));
}

#[test]
fn a_set_of_several_chunks_streams_through() {
    let keys = u32::try_from(limits::CHUNK_KEYS).unwrap() + 5;
    let world = World::new(keys);
    let attested = world.attest(&suite("A"), "cold", &[1, keys]);
    assert_eq!(attested.attestation.amount.to_sat(), 1000 * (1 + i64::from(keys)));
    assert_eq!(lines(&fs::read(attested.file).unwrap()).len(), keys as usize);
}

#[test]
fn entries_have_one_length_and_one_order_whichever_keys_are_ours() {
    let world = World::new(8);
    let all: Vec<u32> = (1..=8).collect();
    let proofs = [&[][..], &[1], &[7, 8], &all]
        .map(|ours| prove(&world, "A", ours, &mut Roster::new().unwrap()));
    // With its entries blanked, every proof is the same file.
    let blanked = proofs.map(|mut proof| {
        for Line { attached, .. } in lines(&proof) {
            let bytes = encode(&attached);
            assert_eq!(bytes.len(), 225);
            let start = proof.windows(225).position(|window| window == bytes).unwrap();
            proof[start..start + 225].fill(0);
        }
        proof
    });
    assert!(blanked.iter().all(|proof| *proof == blanked[0]));
    assert!(lines(&blanked[0]).is_sorted_by_key(|line| line.member.key));
}

#[test]
fn owned_and_decoy_entries_vary_in_the_same_bits() {
    let world = World::new(96);
    // For each byte of an entry: the bits that are ever set, and those that are ever clear.
    let varying = |ours: &[u32]| -> Vec<(u8, u8)> {
        let mut seen: Vec<(u8, u8)> = vec![(0, 0); 225];
        for line in lines(&prove(&world, "A", ours, &mut Roster::new().unwrap())) {
            for ((set, clear), byte) in seen.iter_mut().zip(encode(&line.attached)) {
                (*set, *clear) = (*set | byte, *clear | !byte);
            }
        }
        seen
    };
    assert_eq!(varying(&(1..=96).collect::<Vec<u32>>()), varying(&[]));
}

#[test]
fn two_treasuries_share_a_tag_for_just_the_keys_that_both_count() {
    let world = World::new(8);
    let first = prove(&world, "A", &[1, 2], &mut Roster::new().unwrap());
    let second = prove(&world, "B", &[2, 3], &mut Roster::new().unwrap());
    assert_eq!(shared_tags(&first, &second), [key(2)]);
}

#[test]
fn a_key_has_one_tag_under_any_script_and_either_sign() {
    let mut world = World::new(0);
    let negated = bitcoin::PublicKey::new_uncompressed(public(1).inner.negate(&Secp256k1::new()));
    let forms = [
        taproot(1),
        script(ScriptBuf::new_p2pk(&public(1))),
        script(ScriptBuf::new_p2pk(&negated)),
    ];
    let tags = forms.map(|form| {
        world.coins.clear();
        world.pay(form.clone(), 1000);
        let suite = suite(&form.to_string());
        let set = world.sample(Sampling::new(scripts([form]), 1), &mut Roster::new().unwrap());
        let proof = answer(&request(&set, &suite, "cold"), &[1]).unwrap();
        let expected =
            Expected { ledger: suite.ledger(), domain: &domain("cold"), block: block(100) };
        verify(&proof[..], expected, &world, &()).unwrap().contents.tags
    });
    assert!(tags[0].len() == 1 && tags.iter().all(|each| *each == tags[0]));
}

#[test]
fn no_tag_recurs_at_another_block() {
    let (mut world, mut roster) = (World::new(8), Roster::new().unwrap());
    let first = prove(&world, "A", &[1, 2], &mut roster);
    world.tip += 1;
    assert_eq!(shared_tags(&first, &prove(&world, "A", &[1, 2], &mut roster)), []);
}

#[test]
fn a_second_proof_at_one_block_repeats_the_decoys_tags_too_and_no_commitment() {
    let (world, mut roster) = (World::new(8), Roster::new().unwrap());
    let [first, second] = [(); 2].map(|()| prove(&world, "A", &[1, 2], &mut roster));
    assert_eq!(tags_of(&first), tags_of(&second));
    let mut pairs = lines(&first).into_iter().zip(lines(&second));
    assert!(pairs.all(|(a, b)| a.attached.commitment != b.attached.commitment));
}

#[test]
fn a_missing_key_is_reported_with_each_of_its_coins() {
    let mut world = World::new(4);
    let second = world.pay(taproot(2), 5);
    let request = world.request(&suite("A"), "cold", &[1, 2], &mut Roster::new().unwrap());
    fails(answer(&request, &[1]), ErrorKind::Invalid, format!("{second} (key {})", key(2)));
    assert_eq!(answer(&request, &[1]).unwrap_err().to_string().matches("(key ").count(), 2);
}

#[test]
fn the_node_refuses_an_answer_to_another_request_and_keeps_nothing() {
    let (world, suite, mut roster) = (World::new(4), suite("A"), Roster::new().unwrap());
    let asked = world.request(&suite, "cold", &[1, 2], &mut roster);
    for ours in [&[1][..], &[1, 2]] {
        let other = answer(&world.request(&suite, "cold", ours, &mut roster), ours).unwrap();
        rejected(world.accept(&suite, &asked, &other), "the answer is to another request");
    }
    rejected(world.accept(&suite, &asked, &asked), "not of the format tpl-provisions-assets/1");
    let proof = answer(&asked, &[1, 2]).unwrap();
    fails(world.accept(&self::suite("B"), &asked, &proof), ErrorKind::Invalid, "another ledger");
    assert_eq!(fs::read_dir(world.folder.path().join("proofs")).unwrap().count(), 0);
}

#[test]
fn a_request_that_is_cut_short_is_bad_input() {
    let request = World::new(2).request(&suite("A"), "cold", &[1], &mut Roster::new().unwrap());
    for length in (0..request.len()).step_by(7) {
        fails(answer(&request[..length], &[1]), ErrorKind::Invalid, "the request is not usable");
    }
}
