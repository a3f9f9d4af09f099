//! A treasury that skips its own checks and commits to whatever it likes, against the verifier.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use bitcoin::secp256k1::{Message, Secp256k1};
use bitcoin::{NetworkKind, PrivateKey};
use tpl_core::reserves::{Finding, Inquiry, Shown};
use tpl_core::{
    Block, Bytes, Chain, Coin, Digest, Error, ErrorKind, OutPoint, Result, Script, Secret,
    Settings, Timestamp, Txid,
};

use super::attest::needed;
use super::disclose::open_sample;
use super::proof::{DomainProof, Opening};
use super::tree::{CoinTree, Owned, place};
use super::{Challenge, HeldCoin, Network, Ownership, Sample, Wallet, WalletEntry, verify};
use crate::limits::{MAX_COINS, MAX_DRAWS};
use crate::message::CompactSignature;
use crate::message::psbt::{self, Locks};
use crate::test_suite::suite;

const HEIGHT: u32 = 100;
const CHECKPOINT: Digest = Digest::from_bytes([9; 32]);

fn block(height: u32) -> Block {
    let first = bitcoin::constants::genesis_block(bitcoin::Network::Regtest).block_hash();
    let hash = match height {
        0 => first.to_string().parse().unwrap(),
        _ => format!("{height:064x}").parse().unwrap(),
    };
    Block {
        height,
        hash,
        time: Timestamp::from_unix(1_700_000_000 + 600 * i64::from(height)).unwrap(),
    }
}

/// The coins that are unspent at `HEIGHT`, all made ten blocks before it.
struct Utxos(Vec<HeldCoin>);

impl Chain for Utxos {
    fn describe(&self) -> String {
        "a list".to_owned()
    }

    fn tip(&self) -> Result<Block> {
        Ok(block(HEIGHT))
    }

    fn block(&self, height: u32) -> Result<Block> {
        Ok(block(height))
    }

    fn scan(&self, _: &[String]) -> Result<(Block, Vec<Coin>)> {
        Err(Error::unavailable("a verifier does not scan"))
    }

    fn coins_at(&self, _: Block, outpoints: &[OutPoint], _: &Bytes) -> Result<Vec<Option<Coin>>> {
        let find = |wanted: &OutPoint| {
            let HeldCoin { outpoint, value_sat, script } =
                self.0.iter().find(|coin| coin.outpoint == *wanted)?.clone();
            Some(Coin { outpoint, value_sat, script, height: HEIGHT - 10 })
        };
        Ok(outpoints.iter().map(find).collect())
    }

    fn evidence(&self, _: Block, _: &[Coin]) -> Result<Bytes> {
        Ok(Bytes::default())
    }
}

fn key(holder: u8) -> PrivateKey {
    PrivateKey::from_slice(&[holder; 32], NetworkKind::Test).unwrap()
}

fn script(holder: u8) -> Script {
    let hash = key(holder).public_key(&Secp256k1::new()).wpubkey_hash().unwrap();
    Script::from_bytes(bitcoin::ScriptBuf::new_p2wpkh(&hash).into_bytes())
}

fn coin(number: u8, holder: u8, value_sat: u64) -> HeldCoin {
    let outpoint = OutPoint { txid: Txid::from_bytes([number; 32]), vout: 0 };
    HeldCoin { outpoint, value_sat, script: script(holder) }
}

fn challenge(domain: &str) -> Challenge {
    let (ledger, network) = (suite().ledger(), Network(bitcoin::Network::Regtest));
    Challenge {
        ledger,
        network,
        domain: domain.parse().unwrap(),
        block: block(HEIGHT),
        nonce: None,
    }
}

fn sign(holder: u8, challenge: &Challenge) -> Ownership {
    let digest = Message::from_digest(CompactSignature::digest(challenge.message().as_bytes()));
    let signature = Secp256k1::new().sign_ecdsa_recoverable(&digest, &key(holder).inner);
    let (id, scalars) = signature.serialize_compact();
    let bytes = [&[39 + u8::try_from(id.to_i32()).unwrap()], &scalars[..]].concat();
    Ownership { script: script(holder), signatures: vec![BASE64.encode(bytes)], multisig: None }
}

/// One domain's commitment, all of whose coins point to one signature.
struct Committed {
    challenge: Challenge,
    tree: CoinTree,
    ownership: Ownership,
}

impl Committed {
    fn new(domain: &str, coins: &[HeldCoin], ownership: Ownership) -> Self {
        let owned =
            coins.iter().map(|coin| Owned { coin: coin.clone(), ownership: ownership.digest() });
        let tree = CoinTree::new(Digest::default(), &owned.collect::<Vec<Owned>>()).unwrap();
        Self { challenge: challenge(domain), tree, ownership }
    }

    fn signed(domain: &str, coins: &[HeldCoin]) -> Self {
        Self::new(domain, coins, sign(1, &challenge(domain)))
    }

    fn with_buckets(self, change: impl FnOnce(&mut Vec<Vec<Owned>>)) -> Self {
        let mut buckets = self.tree.buckets;
        change(&mut buckets);
        Self { tree: CoinTree::of_buckets(Digest::default(), buckets).unwrap(), ..self }
    }

    fn proof(&self, opening: Opening) -> DomainProof {
        let ownerships = needed(opening.coins(), std::slice::from_ref(&self.ownership));
        DomainProof { opening, ownerships, evidence: Bytes::default() }
    }
}

fn all(domains: &[Committed]) -> Vec<DomainProof> {
    let open = |domain: &Committed| {
        let mut coins = domain.tree.buckets.concat();
        coins.sort_by_key(|owned| owned.coin.outpoint);
        domain.proof(Opening::All { seed: Digest::default(), coins })
    };
    domains.iter().map(open).collect()
}

fn ticket(seed: u8, draws: u32) -> Sample {
    Sample::new(CHECKPOINT, &Secret::from_bytes([seed; 32]), draws).unwrap()
}

fn sampled(domains: &[Committed], sample: Sample) -> Vec<DomainProof> {
    let copy =
        |domain: &Committed| CoinTree::of_buckets(Digest::default(), domain.tree.buckets.clone());
    let trees: Vec<CoinTree> = domains.iter().map(|domain| copy(domain).unwrap()).collect();
    domains
        .iter()
        .zip(open_sample(&sample, &trees))
        .map(|(domain, part)| domain.proof(part))
        .collect()
}

fn check(
    domains: &[Committed],
    proofs: &[DomainProof],
    real: &[HeldCoin],
    setting: Option<(&str, String)>,
) -> Result<Finding> {
    let claims = domains.iter().map(|each| each.challenge.claim(each.tree.sums.root().commitment));
    let claims: Vec<_> = claims.collect::<Result<_>>()?;
    let shown = claims
        .iter()
        .zip(domains)
        .map(|(claim, domain)| Shown::new(claim, Some(domain.tree.sums.root().total())));
    let (suite, settings, chain) = (suite(), Settings::from_iter(setting), Utxos(real.to_vec()));
    verify(
        &Inquiry::new(&suite, CHECKPOINT, &settings, Ok(&chain)),
        &shown.collect::<Vec<_>>(),
        proofs,
    )
}

fn check_all(domains: &[Committed], real: &[HeldCoin]) -> Result<Finding> {
    check(domains, &all(domains), real, None)
}

fn check_sample(
    domains: &[Committed],
    proofs: &[DomainProof],
    real: &[HeldCoin],
    sample: Sample,
) -> Result<Finding> {
    check(domains, proofs, real, Some(("sample", sample.to_string())))
}

#[track_caller]
fn assert_rejected(outcome: Result<Finding>, phrase: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == ErrorKind::Rejected && error.to_string().contains(phrase), "{error}");
}

fn many() -> Vec<HeldCoin> {
    (1..=60).map(|number| coin(number, 1, 1000)).collect()
}

#[test]
fn an_honest_treasury_passes_whole() {
    let finding = check_all(&[Committed::signed("cold", &many())], &many()).unwrap();
    assert!(finding.detail.contains("60 coins, 0.00060000 of the 0.00060000 BTC"));
    assert_eq!(finding.coins.len(), 60);
    assert!(matches!(&finding.rests_on[..], [only] if only.contains("they are worth nothing")));
}

#[test]
fn an_old_or_borrowed_signature_is_rejected() {
    let others: [fn(&mut Challenge); 5] = [
        |other| other.block = block(HEIGHT - 1),
        |other| other.ledger = tpl_core::LedgerId::from_bytes([1; 32]),
        |other| other.network = Network::MAIN,
        |other| other.domain = "hot".parse().unwrap(),
        |other| other.nonce = Some("old".parse().unwrap()),
    ];
    for change in others {
        let mut other = challenge("cold");
        change(&mut other);
        let cheat = Committed::new("cold", &many(), sign(1, &other));
        assert_rejected(check_all(&[cheat], &many()), "made for another message");
    }
    let honest = [Committed::signed("cold", &many())];
    assert_rejected(
        check(&honest, &all(&honest), &many(), Some(("nonce", "mine".into()))),
        "do not cover your nonce",
    );
}

#[test]
fn a_coin_must_be_real_and_the_signers_own() {
    let theirs = [coin(1, 2, 1000)];
    assert_rejected(
        check_all(&[Committed::signed("cold", &theirs)], &theirs),
        "is another address's",
    );
    let ours = [Committed::signed("cold", &[coin(1, 1, 1000)])];
    assert_rejected(check_all(&ours, &theirs), "belongs to bcrt1");
    assert_rejected(check_all(&ours, &[coin(1, 1, 999)]), "holds 999 satoshis, not 1000");
    assert_rejected(check_all(&ours, &[]), "was not unspent at block 100");
}

#[test]
fn coins_of_another_network_than_the_verifiers_are_rejected() {
    let main = Challenge { network: Network::MAIN, ..challenge("cold") };
    let cheat =
        Committed { challenge: main.clone(), ..Committed::new("cold", &many(), sign(1, &main)) };
    assert_rejected(check_all(&[cheat], &many()), "your source is on regtest");
}

#[test]
fn a_script_that_anyone_can_spend_shows_no_ownership() {
    let script = Script::from_bytes(bitcoin::Script::from_bytes(&[0x51]).to_p2wsh().into_bytes());
    let coins = [HeldCoin { script: script.clone(), ..coin(1, 1, 1000) }];
    let signatures = vec![format!("smp{}", BASE64.encode([1, 1, 0x51]))];
    let cheat = Committed::new("cold", &coins, Ownership { script, signatures, multisig: None });
    assert_rejected(check_all(&[cheat], &coins), "anyone can satisfy this script");
}

#[test]
fn a_time_locked_path_counts_only_once_it_is_open() {
    const BY_TIME: u32 = 1 << 22;
    let (secp, cold) = (Secp256k1::new(), challenge("cold"));
    let now = u32::try_from(block(HEIGHT).time.to_unix()).unwrap();
    let run = |lock: &str, value: u32| {
        let text = format!("wsh(and_v(v:pk({}),{lock}({value})))", key(1).public_key(&secp));
        let descriptor: miniscript::Descriptor<bitcoin::PublicKey> = text.parse().unwrap();
        let script = Script::from_bytes(descriptor.script_pubkey().into_bytes());
        let locks = match lock {
            "after" => Locks { lock_time: value, sequence: 0 },
            _ => Locks { lock_time: 0, sequence: value },
        };
        let wallet = Wallet(vec![WalletEntry::parse(&text, cold.network).unwrap()]);
        let requests = wallet.requests(&cold, &[script.clone()].into(), 1, locks).unwrap();
        let mut request: bitcoin::Psbt = requests[&script].parse().unwrap();
        request
            .sign(&std::collections::BTreeMap::from([(key(1).public_key(&secp), key(1))]), &secp)
            .unwrap();
        let signatures = vec![psbt::signature(vec![request], &cold.message()).unwrap()];
        let coins = [HeldCoin { script: script.clone(), ..coin(1, 1, 1000) }];
        check_all(
            &[Committed::new("cold", &coins, Ownership { script, signatures, multisig: None })],
            &coins,
        )
    };
    for (lock, last_open) in
        [("after", HEIGHT), ("after", now - 1), ("older", 11), ("older", BY_TIME + 11)]
    {
        run(lock, last_open).unwrap();
        assert_rejected(run(lock, last_open + 1), "time lock had not passed");
    }
}

#[test]
fn what_is_shown_must_be_what_was_committed() {
    let honest = [Committed::signed("cold", &many())];
    let fewer = all(&[Committed::signed("cold", &many()[1..])]);
    assert_rejected(check(&honest, &fewer, &many(), None), "not those that were committed");
    assert_rejected(check(&honest, &[], &many(), None), "not one proof for each domain");

    // A key that is acquired after the close comes too late.
    let unsigned = [Committed::new("cold", &many(), sign(2, &challenge("cold")))];
    let mut later = all(&unsigned);
    later[0].ownerships = vec![sign(1, &challenge("cold"))];
    assert_rejected(
        check(&unsigned, &later, &many(), None),
        "not exactly those that were committed",
    );
}

#[test]
fn one_coin_cannot_count_twice_in_one_domain_or_in_two() {
    let large = [coin(1, 1, 1_000_000), coin(2, 1, 1)];
    let home = place(&large[0].outpoint, 1);
    let again_in = |bucket: usize| {
        [Committed::signed("cold", &large).with_buckets(|buckets| {
            let copy = buckets[home][0].clone();
            buckets[bucket].insert(0, copy);
        })]
    };
    assert_rejected(check_all(&again_in(home), &large), "is counted twice");
    let two = [Committed::signed("cold", &large), Committed::signed("hot", &large[..1])];
    assert_rejected(check_all(&two, &large), "is counted twice");

    // A draw that hits the second copy finds it out, although the first is not shown.
    let astray = again_in(1 - home);
    let alone = [astray[0].proof(Opening::Sample(vec![astray[0].tree.open(1 - home)]))];
    assert_rejected(
        check_sample(&astray, &alone, &large, ticket(1, 1)),
        "is not in its own bucket",
    );
}

#[test]
fn coins_are_shown_in_one_order_and_up_to_a_limit() {
    let honest = [Committed::signed("cold", &many())];
    let mut reversed = all(&honest);
    let Opening::All { coins, .. } = &mut reversed[0].opening else { unreachable!() };
    coins.reverse();
    let mut one = coins[0].clone();
    assert_rejected(check(&honest, &reversed, &many(), None), "is out of order");

    let mixed = [Committed::signed("cold", &many())
        .with_buckets(|buckets| buckets.iter_mut().for_each(|bucket| bucket.reverse()))];
    let sample = ticket(1, 200);
    assert_rejected(
        check_sample(&mixed, &sampled(&mixed, sample), &many(), sample),
        "out of order",
    );

    one.coin.script = Script::from_bytes(Vec::new());
    let error = CoinTree::new(Digest::default(), &vec![one; MAX_COINS + 1]).err().unwrap();
    assert!(error.to_string().contains("at most 1000000 coins"), "{error}");
}

#[test]
fn a_sample_of_no_draws_or_of_too_many_is_refused() {
    for draws in [0, MAX_DRAWS + 1] {
        let error = Sample::new(CHECKPOINT, &Secret::from_bytes([1; 32]), draws).unwrap_err();
        assert!(error.to_string().contains("a sample has 1 to"), "{error}");
    }
}

#[test]
fn a_sampled_coin_is_looked_up_in_every_other_domain() {
    let (shared, own) =
        ([coin(1, 1, 1000)], [coin(1, 1, 1000), coin(3, 1, 1 << 40), coin(4, 1, 0), coin(5, 1, 0)]);
    assert_ne!(place(&own[0].outpoint, 2), place(&own[1].outpoint, 2));
    let (two, sample) =
        ([Committed::signed("cold", &shared), Committed::signed("hot", &own)], ticket(1, 1));
    assert_rejected(check_sample(&two, &sampled(&two, sample), &own, sample), "is counted twice");
    let apart = [sampled(&two[..1], sample), sampled(&two[1..], sample)].concat();
    assert_rejected(check_sample(&two, &apart, &own, sample), "a coin of another domain may count");
    let mixed = [all(&two[..1]), sampled(&two[1..], sample)].concat();
    assert_rejected(check_sample(&two, &mixed, &own, sample), "some domains are sampled");
}

#[test]
fn the_treasury_cannot_pick_the_sample() {
    let (honest, auditors) = ([Committed::signed("cold", &many())], ticket(1, 5));
    let answer = sampled(&honest, auditors);
    let finding = check_sample(&honest, &answer, &many(), auditors).unwrap();
    assert!(
        finding.coins.len() < 20
            && finding.rests_on[0].contains("5 draws miss a false part of 60.2%")
    );

    for own in [ticket(2, 5), ticket(1, 1)] {
        assert_rejected(
            check_sample(&honest, &sampled(&honest, own), &many(), auditors),
            "its coin is not shown",
        );
    }
    let unasked = check(&honest, &answer, &many(), None).unwrap_err();
    assert!(
        unasked.kind() == ErrorKind::Unavailable
            && unasked.to_string().contains("unless you drew it")
    );
    // With the seed in hand, the treasury closes again until the draws suit it.
    let earlier = Sample::new(Digest::default(), &Secret::from_bytes([1; 32]), 5).unwrap();
    assert_rejected(
        check_sample(&honest, &answer, &many(), earlier),
        "was drawn for the checkpoint",
    );

    let mut swapped = answer;
    let Opening::Sample(buckets) = &mut swapped[0].opening else { unreachable!() };
    buckets[0].coins[0].coin.value_sat += 1;
    assert_rejected(
        check_sample(&honest, &swapped, &many(), auditors),
        "does not lead to the committed root",
    );
}

#[test]
fn a_sample_finds_one_large_false_coin_as_often_as_it_weighs() {
    let cheat = [Committed::signed("cold", &[many(), vec![coin(200, 1, 20_000)]].concat())];
    let is_caught = |seed: &u8| {
        check_sample(&cheat, &sampled(&cheat, ticket(*seed, 1)), &many(), ticket(*seed, 1)).is_err()
    };
    // A quarter of the value, in one coin of 61.
    assert!((30..=70).contains(&(0..200).filter(is_caught).count()));
}
