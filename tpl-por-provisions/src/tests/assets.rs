//! Lies about the set, by a prover who proves each entry of a false list correctly.

use bitcoin::secp256k1::Secp256k1;
use bitcoin::{PublicKey, ScriptBuf};
use curve25519_dalek::Scalar;
use subtle::Choice;
use tpl_core::{Amount, Block, DomainName, ErrorKind, LedgerId, OutPoint, Result, encode};
use zeroize::Zeroizing;

use super::world::{
    World, block, domain, exponent, fails, key, public, rejected, script, seed, suite, taproot,
};
use crate::assets::entry::{Instance, Witness};
use crate::assets::statement::{Holding, Member};
use crate::assets::verify::{self, Assets, Expected};
use crate::pedersen::Opening;
use crate::transcript::Transcript;
use crate::{Statement, limits, tags};

/// Keys 1 and 2 are the prover's.
struct Forger {
    world: World,
    members: Vec<Member>,
    ledger: LedgerId,
    domain: DomainName,
    block: Block,
}

impl Forger {
    fn new() -> Self {
        let world = World::new(4);
        let member = |number: u32| {
            let coins = world.coins.values().filter(|coin| coin.script == taproot(number));
            let coins =
                coins.map(|coin| Holding { outpoint: coin.outpoint, value_sat: coin.value_sat });
            Member { key: key(number), coins: coins.collect() }
        };
        let mut members: Vec<Member> = (1..=4).map(member).collect();
        members.sort_by_key(|member| member.key);
        Self {
            world,
            members,
            ledger: suite("A").ledger(),
            domain: domain("cold"),
            block: block(100),
        }
    }

    fn member(&mut self, number: u32) -> &mut Member {
        self.members.iter_mut().find(|member| member.key == key(number)).unwrap()
    }

    fn add_coin(&mut self, number: u32, coin: Holding) {
        let coins = &mut self.member(number).coins;
        coins.push(coin);
        coins.sort_by_key(|coin| coin.outpoint);
    }

    fn statement(&self) -> Statement {
        let mut set = Transcript::new(tags::SET);
        self.members.iter().for_each(|member| _ = set.absorb(member));
        let (keys, domain) = (self.members.len().try_into().unwrap(), self.domain.clone());
        Statement { ledger: self.ledger, domain, block: self.block, keys, set: set.digest() }
    }

    /// A file that starts with `shown`, and whose entries are proved for `proved`.
    fn file(&self, shown: &Statement, proved: &Statement) -> Vec<u8> {
        let mut file = tags::ASSETS_FILE.pack(shown);
        for (member, index) in self.members.iter().zip(0..) {
            let number = [1, 2].into_iter().find(|number| key(*number) == member.key);
            let witness = Witness {
                is_ours: Choice::from(u8::from(number.is_some())),
                blinding: Zeroizing::new(Scalar::ONE),
                exponent: Zeroizing::new(exponent(number.unwrap_or(99))),
            };
            let instance =
                Instance { statement: proved.digest(), block: proved.block.hash, index, member };
            file.extend(encode(&(member, instance.prove(&witness, &seed(0)).unwrap())));
        }
        file
    }

    fn proof(&self) -> Vec<u8> {
        self.file(&self.statement(), &self.statement())
    }

    fn check(&self, file: &[u8]) -> Result<Assets> {
        let expected =
            Expected { ledger: suite("A").ledger(), domain: &domain("cold"), block: block(100) };
        verify::verify(file, expected, &self.world, &())
    }
}

fn cheat(edit: impl FnOnce(&mut Forger)) -> Result<Assets> {
    let mut forger = Forger::new();
    edit(&mut forger);
    forger.check(&forger.proof())
}

#[test]
fn the_sum_commits_to_the_coins_of_the_provers_keys() {
    let assets = cheat(|_| ()).unwrap();
    assert_eq!(
        assets.sum,
        Opening { value_sat: 3000, blinding: Scalar::from(4_u8) }.point().into()
    );
    assert_eq!((assets.contents.tags.len(), assets.contents.coins().count()), (4, 4));
}

#[test]
fn listing_a_key_twice_is_caught() {
    let twice = |forger: &mut Forger| {
        let again = forger.member(1).clone();
        forger.members.push(again);
        forger.members.sort_by_key(|member| member.key);
    };
    rejected(cheat(twice), &format!("the key {} is listed twice", key(1)));
    let apart = |forger: &mut Forger| forger.members.push(forger.members[0].clone());
    rejected(cheat(apart), "is listed twice or out of order");
}

#[test]
fn listing_a_coin_twice_is_caught() {
    let under = |number: u32| {
        cheat(|forger| {
            let coin = forger.member(1).coins[0];
            forger.add_coin(number, coin);
        })
    };
    rejected(under(1), &format!("a coin of the key {} is listed twice", key(1)));
    rejected(under(2), "is listed under two keys");
}

#[test]
fn misstating_a_balance_is_caught_for_an_owned_key_and_for_a_decoy() {
    rejected(cheat(|forger| forger.member(1).coins[0].value_sat += 1), "holds 1000 sat, not 1001");
    rejected(cheat(|forger| forger.member(3).coins[0].value_sat -= 1), "holds 3000 sat, not 2999");
    let too_much =
        |forger: &mut Forger| forger.member(1).coins[0].value_sat = Amount::MAX.to_sat() + 1;
    rejected(cheat(too_much), "more than 21 million BTC");
}

#[test]
fn a_strangers_coin_under_our_key_is_caught() {
    let steal = |forger: &mut Forger| {
        let outpoint = forger.world.pay(taproot(9), 9000);
        forger.add_coin(1, Holding { outpoint, value_sat: 9000 });
    };
    rejected(cheat(steal), &format!("the key {} does not lock the coin", key(1)));
}

#[test]
fn a_coin_that_was_not_there_at_the_block_is_caught() {
    let spend =
        |forger: &mut Forger| forger.world.coins.retain(|_, coin| coin.script != taproot(1));
    rejected(cheat(spend), "was not unspent at block 100");
    let borrow_later = |forger: &mut Forger| {
        forger.world.tip += 1;
        let outpoint = forger.world.pay(taproot(1), 9000);
        forger.add_coin(1, Holding { outpoint, value_sat: 9000 });
    };
    rejected(cheat(borrow_later), "was not unspent at block 100");
}

#[test]
fn coins_that_fill_a_batch_of_look_ups_are_looked_up_too() {
    let invent = |forger: &mut Forger| {
        forger.members.retain(|member| [key(1), key(2)].contains(&member.key));
        for member in &mut forger.members {
            let txid = member.coins[0].outpoint.txid;
            let coin = |vout: u32| Holding { outpoint: OutPoint { txid, vout }, value_sat: 1000 };
            member.coins = (9..).map(coin).take(limits::CHAIN_BATCH_COINS / 2).collect();
        }
    };
    rejected(cheat(invent), "was not unspent at block 100");
}

#[test]
fn a_coin_that_the_source_leaves_unanswered_does_not_count() {
    fails(cheat(|forger| forger.world.most_answers = 3), ErrorKind::Unavailable, "unanswered");
}

#[test]
fn a_proof_cannot_be_reused_for_another_block_ledger_or_domain() {
    let check = |edit: fn(&mut Forger), phrase: &str| {
        let mut forger = Forger::new();
        let wanted = forger.statement();
        edit(&mut forger);
        rejected(forger.check(&forger.proof()), phrase);
        let relabelled = forger.file(&wanted, &forger.statement());
        rejected(forger.check(&relabelled), "does not hold");
    };
    check(|forger| forger.block = block(99), "for another block");
    check(|forger| forger.ledger = suite("B").ledger(), "for another ledger");
    check(|forger| forger.domain = domain("hot"), "for another domain");
}

#[test]
fn the_members_must_be_the_set_that_the_transcript_names() {
    let mut forger = Forger::new();
    let statement = Statement { keys: 3, ..forger.statement() };
    forger.members.pop();
    rejected(
        forger.check(&forger.file(&statement, &statement)),
        "not the set that the statement names",
    );
}

#[test]
fn counts_past_the_limits_are_refused_before_anything_is_read() {
    let forger = Forger::new();
    for keys in [0, u32::MAX] {
        let statement = Statement { keys, ..forger.statement() };
        rejected(forger.check(&forger.file(&statement, &statement)), "an anonymity set has 1 to");
    }
    for coins in [0, u32::try_from(limits::COINS_PER_KEY).unwrap() + 1] {
        let start = encode(&(forger.statement(), key(1), coins));
        rejected(
            forger.check(&[&tags::ASSETS_FILE.first_line()[..], &start].concat()),
            "a key has 1 to",
        );
    }
}

#[test]
fn no_byte_of_a_proof_can_be_changed_dropped_or_added() {
    let mut forger = Forger::new();
    forger.members.retain(|member| [key(1), key(3)].contains(&member.key));
    let proof = forger.proof();
    forger.check(&proof).unwrap();
    for index in 0..proof.len() {
        let mut changed = proof.clone();
        changed[index] ^= 1 << (index % 8);
        rejected(forger.check(&changed), "");
        rejected(forger.check(&proof[..index]), "");
    }
    rejected(forger.check(&[&proof[..], &[0]].concat()), "goes on after its last entry");
}

#[test]
fn a_key_locks_its_scripts_of_either_sign_and_no_others() {
    let all = |point: bitcoin::secp256k1::PublicKey| {
        let (short, long) = (PublicKey::new(point), PublicKey::new_uncompressed(point));
        let segwit = ScriptBuf::new_p2wpkh(&short.wpubkey_hash().unwrap());
        let plain = [short, long]
            .map(|key| [ScriptBuf::new_p2pk(&key), ScriptBuf::new_p2pkh(&key.pubkey_hash())]);
        plain.into_iter().flatten().chain([segwit.to_p2sh(), segwit]).map(script)
    };
    let point = public(1).inner;
    for locked in all(point).chain(all(point.negate(&Secp256k1::new()))).chain([taproot(1)]) {
        assert!(key(1).locks(&locked) && !key(2).locks(&locked), "{locked}");
    }

    // Each of these names the key, and can never be spent with it.
    let long = PublicKey::new_uncompressed(point);
    let mut off_curve = ScriptBuf::new_p2pk(&long).into_bytes();
    off_curve[65] ^= 1;
    let hash = long.pubkey_hash().to_raw_hash();
    for burned in
        [off_curve.into(), ScriptBuf::new_p2wpkh(&hash.into()), ScriptBuf::new_p2sh(&hash.into())]
    {
        assert!(!key(1).locks(&script(burned)));
    }
}
