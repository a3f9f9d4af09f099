//! Which keys a set holds.

use std::collections::BTreeSet;

use bitcoin::consensus::encode::serialize_hex;
use bitcoin::hashes::Hash as _;
use bitcoin::{ScriptBuf, Transaction, TxIn, WScriptHash, Witness, absolute, transaction};
use tpl_core::{ErrorKind, Script};

use super::world::{World, answer, fails, key, public, request, script, scripts, suite, taproot};
use crate::{AnonymitySet, Key, Revealed, Roster, Sampling, Utxos};

fn sample(world: &World, ours: &[u32], size: usize, roster: &mut Roster) -> AnonymitySet {
    world.sample(Sampling::new(scripts(ours.iter().copied().map(taproot)), size), roster)
}

fn keys(set: &AnonymitySet) -> BTreeSet<Key> {
    set.members().map(|member| member.key).collect()
}

fn segwit(number: u32) -> Script {
    script(ScriptBuf::new_p2wpkh(&public(number).wpubkey_hash().unwrap()))
}

/// Keys 0 to 199: those of each remainder by four hold amounts of one magnitude.
fn magnitudes() -> World {
    let mut world = World::new(0);
    for number in 0..200 {
        world.pay(taproot(number), (1024 << (8 * (number % 4))) + u64::from(number));
    }
    world
}

#[test]
fn decoys_have_amounts_like_ours_and_in_our_proportions() {
    let set = sample(&magnitudes(), &[0, 4, 3], 30, &mut Roster::new().unwrap());
    let with_bits =
        |bits: u32| set.members().filter(|each| each.balance_sat().ilog2() == bits).count();
    assert_eq!((set.keys(), with_bits(10), with_bits(34)), (30, 20, 10));
    assert_eq!((set.our_keys(), set.conspicuous.len()), (3, 0));
}

#[test]
fn a_class_that_runs_out_is_filled_from_the_nearest() {
    let set = sample(&magnitudes(), &[0], 70, &mut Roster::new().unwrap());
    assert_eq!(set.keys(), 70);
    assert_eq!(set.members().map(|each| each.balance_sat().ilog2()).max(), Some(18));
}

#[test]
fn a_coin_that_no_decoy_resembles_is_named() {
    let mut world = magnitudes();
    let whale = world.pay(taproot(500), 1 << 45);
    assert_eq!(sample(&world, &[0, 500], 20, &mut Roster::new().unwrap()).conspicuous, [whale]);
}

#[test]
fn the_draw_depends_on_the_rosters_secret() {
    let world = magnitudes();
    let [first, second] =
        [(); 2].map(|()| keys(&sample(&world, &[0], 25, &mut Roster::new().unwrap())));
    assert_ne!(first, second);
}

#[test]
fn intersecting_two_periods_leaves_every_decoy_that_still_has_coins() {
    let (mut world, mut roster) = (magnitudes(), Roster::new().unwrap());
    let first = keys(&sample(&world, &[0, 1], 20, &mut roster));
    let mut saved = Vec::new();
    roster.write(&mut saved).unwrap();

    world.tip += 1000;
    let spent = (2..200).find(|number| first.contains(&key(*number))).unwrap();
    world.coins.retain(|_, coin| coin.script != taproot(spent));
    let mut roster = Roster::read(&saved[..]).unwrap();
    let second = sample(&world, &[0, 1], 20, &mut roster);
    assert_eq!(first.difference(&keys(&second)).collect::<Vec<_>>(), [&key(spent)]);
    assert_eq!((second.kept, second.keys()), (19, 20));

    // A decoy that is paid again returns, as a key of ours would. Asking for less drops nobody.
    world.pay(taproot(spent), 1);
    assert!(keys(&sample(&world, &[0, 1], 2, &mut roster)).is_superset(&first));
    fails(Roster::read(&saved[..50]), ErrorKind::Storage, "Restore it from a backup");
}

#[test]
fn a_new_key_of_ours_joins_with_a_crowd_of_new_coins() {
    let (mut world, mut roster) = (magnitudes(), Roster::new().unwrap());
    let first = keys(&sample(&world, &[0], 20, &mut roster));
    world.tip += 1;
    (200..220).for_each(|number| _ = world.pay(taproot(number), 1500));
    let second = keys(&sample(&world, &[0, 200], 20, &mut roster));
    let joined = &second - &first;
    assert_eq!(joined.len(), 10);
    assert!(joined.is_subset(&(200..220).map(key).collect()));
}

#[test]
fn each_coin_that_cannot_be_covered_is_named_with_its_cause() {
    let mut world = World::new(3);
    let multisig = script(ScriptBuf::new_p2wsh(&WScriptHash::all_zeros()));
    let (unused, shared) = (world.pay(segwit(10), 70), world.pay(multisig.clone(), 80));
    let sampling = Sampling::new(scripts([taproot(1), segwit(10), multisig]), 3);
    let set = world.sample(sampling, &mut Roster::new().unwrap());
    let cause =
        |outpoint| set.uncovered.iter().find(|each| each.coin.outpoint == outpoint).unwrap().cause;
    assert!(cause(unused).contains("no key that the chain has revealed"));
    assert!(cause(shared).contains("no single public key"));
    assert_eq!((set.amount_sat, set.uncovered.len()), (1000, 2));
}

#[test]
fn reused_addresses_join_once_their_keys_are_revealed_and_stay() {
    let mut world = World::new(0);
    let legacy = script(ScriptBuf::new_p2pkh(&public(2).pubkey_hash()));
    let wrapped = script(ScriptBuf::from(segwit(3).as_bytes().clone()).to_p2sh());
    for script in [segwit(1), legacy.clone(), wrapped, segwit(4)] {
        world.pay(script, 1000);
    }
    let witness = Witness::from_slice(&[vec![0x30; 71], public(1).to_bytes()]);
    let script_sig = ScriptBuf::builder().push_slice([0x30; 71]).push_key(&public(2)).into_script();
    let spend = Transaction {
        version: transaction::Version::TWO,
        lock_time: absolute::LockTime::ZERO,
        input: vec![TxIn { witness, ..TxIn::default() }, TxIn { script_sig, ..TxIn::default() }],
        output: Vec::new(),
    };
    let sampling = || Sampling::new(scripts([segwit(1), legacy.clone()]), 9);
    let mut told = sampling();
    told.revealed
        .read(&format!("# keys\r\n{}\r\n\r\n {} ", serialize_hex(&spend), public(3)))
        .unwrap();

    let mut roster = Roster::new().unwrap();
    for set in [told, sampling()].map(|sampling| world.sample(sampling, &mut roster)) {
        assert_eq!(keys(&set), [1, 2, 3].map(key).into());
        let request = request(&set, &suite("A"), "cold");
        let attested = world.accept(&suite("A"), &request, &answer(&request, &[1, 2]).unwrap());
        assert_eq!(attested.unwrap().attestation.amount.to_sat(), 2000);
    }
    fails(Revealed::default().read("\n02ff"), ErrorKind::Invalid, "line 2");
}

#[test]
fn a_key_under_two_scripts_is_one_member_with_all_its_coins() {
    let mut world = World::new(2);
    let stray = world.pay(script(ScriptBuf::new_p2pk(&public(1))), 7);
    world.pay(script(ScriptBuf::new_p2pk(&public(2))), 9);
    let set = sample(&world, &[1], 5, &mut Roster::new().unwrap());
    assert!(set.keys() == 2 && set.members().all(|member| member.coins.len() == 2));
    assert_eq!((set.amount_sat, set.strays), (1007, vec![stray]));
}

#[test]
fn outputs_that_hold_no_key_and_excluded_scripts_are_never_decoys() {
    let mut world = World::new(3);
    world.pay(Script::from_bytes([&[0x51, 32][..], &[0; 32]].concat()), 1000);
    let mut sampling = Sampling::new(scripts([taproot(1)]), 9);
    sampling.excluded = scripts([taproot(1), taproot(2)]);
    assert_eq!(keys(&world.sample(sampling, &mut Roster::new().unwrap())), [1, 3].map(key).into());
}

#[test]
fn a_scan_finds_earlier_decoys_that_the_list_of_candidates_has_lost() {
    let (world, mut roster, ours) = (World::new(6), Roster::new().unwrap(), scripts([taproot(1)]));
    let sets = [[2, 3], [4, 5]].map(|candidates| {
        let utxos =
            Utxos::scan(&world, None, &ours, &scripts(candidates.map(taproot)), &roster).unwrap();
        keys(
            &AnonymitySet::sample(&utxos, Sampling::new(ours.clone(), 9), &mut roster, &())
                .unwrap(),
        )
    });
    assert_eq!(sets, [(1..=3).map(key).collect(), (1..=5).map(key).collect()]);
}
