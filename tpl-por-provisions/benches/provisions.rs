//! Times the proofs of assets and of liabilities on all cores, each beside the bare library.
//!
//! `cargo bench -p tpl-por-provisions -- [KEYS [CUSTOMERS]]`. Either part is left out at size 0.

#![allow(clippy::unwrap_used)]

use std::fs::{self, File};
use std::hint::black_box;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use bitcoin::secp256k1::{Message, Secp256k1, SecretKey};
use bitcoin::{NetworkKind, PrivateKey, XOnlyPublicKey};
use curve25519_dalek::Scalar;
use rayon::prelude::*;
use serde_json::json;
use tari_bulletproofs_plus::Transcript;
use tari_bulletproofs_plus::commitment_opening::CommitmentOpening;
use tari_bulletproofs_plus::generators::pedersen_gens::ExtensionDegree;
use tari_bulletproofs_plus::range_parameters::RangeParameters;
use tari_bulletproofs_plus::range_proof::VerifyAction;
use tari_bulletproofs_plus::range_statement::RangeStatement;
use tari_bulletproofs_plus::range_witness::RangeWitness;
use tari_bulletproofs_plus::ristretto::{
    RistrettoRangeProof, create_pedersen_gens_with_extension_degree,
};
use tpl_core::reserves::{Inquiry, Shown};
use tpl_core::{
    Block, BlockHash, Bytes, Chain, Coin, Digest, DomainName, Error, OutPoint, Registry, Result,
    Script, Settings, Suite, Timestamp,
};
use tpl_por_provisions::PROVISIONS;
use tpl_por_provisions::internal::{
    AnonymitySet, Attested, Customer, Keyring, Request, Roster, Sampling, Scripts, Utxos,
};

/// Balances under one range proof, and proofs in one batch, as in the product.
const GROUP: usize = 16;
const BATCH: usize = 32;
/// The bare library's rate does not depend on the size, so it is not run on more than this.
const BASELINE_CUSTOMERS: usize = 10_000;

fn main() {
    let mut sizes = std::env::args().filter_map(|argument| argument.parse::<usize>().ok());
    let (keys, customers) = (sizes.next().unwrap_or(100_000), sizes.next().unwrap_or(10_000));
    let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN, PROVISIONS]).unwrap();
    let genesis = json!({
        "name": "Bench", "created_at": "2025-01-01T00:00:00Z", "nonce": "00".repeat(16),
        "hash": "sha256", "signature": tpl_pot::ED25519.name, "pot": tpl_pot::HASH_CHAIN.name,
        "utc_offset": "+00:00", "treasury_key": "00".repeat(32), "provider_key": "00".repeat(32),
    });
    let suite = Suite::new(&serde_json::from_value(genesis).unwrap(), &registry).unwrap();
    let folder = tempfile::tempdir().unwrap();
    println!("provisions, on {} threads", rayon::current_num_threads());
    if keys > 0 {
        assets(&suite, keys, folder.path());
    }
    if customers > 0 {
        liabilities(&suite, &registry, customers, folder.path());
    }
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    println!("peak memory: {} (target: 500 MB)", peak.map_or("unknown", str::trim));
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

fn random(number: usize) -> [u8; 32] {
    blake3::hash(&number.to_le_bytes()).into()
}

/// A chain that needs no memory: each txid is the Taproot key of its one output.
struct Synthetic;

fn tip() -> Block {
    let time = Timestamp::from_unix(1_750_000_000).unwrap();
    Block { height: 1, hash: BlockHash::from_bytes([7; 32]), time }
}

fn taproot(key: &[u8; 32]) -> Script {
    Script::from_bytes([&[0x51, 32], &key[..]].concat())
}

fn tens_of_sat(key: &[u8; 32]) -> u64 {
    u64::from(key[1]) << (key[2] % 16)
}

impl Chain for Synthetic {
    fn describe(&self) -> String {
        "a synthetic chain".to_owned()
    }

    fn tip(&self) -> Result<Block> {
        Ok(tip())
    }

    fn block(&self, _height: u32) -> Result<Block> {
        Ok(tip())
    }

    fn scan(&self, _descriptors: &[String]) -> Result<(Block, Vec<Coin>)> {
        Err(Error::unavailable("a synthetic chain cannot be scanned"))
    }

    fn coins_at(&self, _: Block, outpoints: &[OutPoint], _: &Bytes) -> Result<Vec<Option<Coin>>> {
        let coin = |outpoint: &OutPoint| {
            let key = outpoint.txid.as_bytes();
            let value_sat = tens_of_sat(key) * 10 + 1;
            Some(Coin { outpoint: *outpoint, value_sat, script: taproot(key), height: 1 })
        };
        Ok(outpoints.iter().map(coin).collect())
    }

    fn evidence(&self, _block: Block, _coins: &[Coin]) -> Result<Bytes> {
        Ok(Bytes::default())
    }
}

/// Writes the coins of `keys` as `dumptxoutset` would.
fn write_snapshot(path: &Path, count: usize, keys: impl Iterator<Item = [u8; 32]>) {
    let mut out = BufWriter::new(File::create(path).unwrap());
    let head: [&[u8]; 4] = [b"utxo\xff\x02\x00", &[0; 4], &[7; 32], &(count as u64).to_le_bytes()];
    out.write_all(&head.concat()).unwrap();
    for key in keys.take(count) {
        let mut code = 1 + 90 * tens_of_sat(&key);
        let mut amount = vec![(code & 0x7f) as u8];
        while code > 0x7f {
            code = (code >> 7) - 1;
            amount.insert(0, (code & 0x7f) as u8 | 0x80);
        }
        let txid: Vec<u8> = key.iter().rev().copied().collect();
        let coin: [&[u8]; 5] = [&txid, &[1, 0, 2], &amount, &[6 + 34, 0x51, 32], &key];
        out.write_all(&coin.concat()).unwrap();
    }
}

fn assets(suite: &Suite, keys: usize, folder: &Path) {
    let secp = Secp256k1::new();
    let secrets = (0..keys.div_ceil(100)).map(|n| SecretKey::from_slice(&random(n)).unwrap());
    let secrets: Vec<SecretKey> = secrets.collect();
    let ours = secrets.iter().map(|secret| secret.x_only_public_key(&secp).0.serialize());
    let ours: Vec<[u8; 32]> = ours.collect();
    let strangers = (keys..).map(random).filter(|x| XOnlyPublicKey::from_slice(x).is_ok());
    let [snapshot, request, answer] = ["utxos", "request", "answer"].map(|name| folder.join(name));
    write_snapshot(&snapshot, keys + keys / 4, ours.iter().copied().chain(strangers));

    let ((), sample_s) = timed(|| {
        let mut scripts = Scripts::default();
        scripts.extend(ours.iter().map(taproot));
        let utxos = Utxos::from_snapshot(&snapshot, &Synthetic, &()).unwrap();
        let (sampling, mut roster) = (Sampling::new(scripts, keys), Roster::new().unwrap());
        let set = AnonymitySet::sample(&utxos, sampling, &mut roster, &()).unwrap();
        assert_eq!(set.keys(), keys);
        let domain = DomainName::new("cold").unwrap();
        set.write_request(suite.ledger(), domain, File::create(&request).unwrap()).unwrap();
    });
    let open = || Request::read(File::open(&request).unwrap()).unwrap();
    let ((), prove_s) = timed(|| {
        let wif = |secret: &SecretKey| PrivateKey::new(*secret, NetworkKind::Test).to_wif() + "\n";
        let mut keyring = Keyring::default();
        keyring.read(&secrets.iter().map(wif).collect::<String>(), 1, open().our_keys()).unwrap();
        open().answer(&keyring, File::create(&answer).unwrap(), &()).unwrap();
    });
    // Accepting an answer is a verifier's whole work, and a copy of the file besides.
    let (attested, verify_s) = timed(|| {
        Attested::assets(suite.ledger(), open(), &answer, &Synthetic, folder, &()).unwrap()
    });

    let rounds: u64 = 20_000;
    let (pair, message) = (secrets[0].keypair(&secp), Message::from_digest(random(0)));
    let (signature, key) =
        (secp.sign_schnorr_no_aux_rand(&message, &pair), pair.x_only_public_key().0);
    let ((), bare_s) = timed(|| {
        let verify = |_| secp.verify_schnorr(black_box(&signature), &message, &key).unwrap();
        (0..rounds).into_par_iter().for_each(verify);
    });
    let in_bare = |seconds: f64| seconds / keys as f64 / (bare_s / rounds as f64);
    let bytes = fs::metadata(attested.file).unwrap().len() as f64 / keys as f64;
    println!("assets, {keys} keys of which {} are ours (targets are for 100000)", ours.len());
    println!("  sample  {sample_s:7.2} s");
    println!(
        "  prove   {prove_s:7.2} s (target: 30), {:.1} bare operations a key",
        in_bare(prove_s)
    );
    println!(
        "  verify  {verify_s:7.2} s (target: 15), {:.1} bare operations a key",
        in_bare(verify_s)
    );
    println!("  size    {bytes:7.1} bytes a key (target: 400)");
    println!("  bare    {:7.1} us to verify a BIP-340 signature", bare_s / rounds as f64 * 1e6);
}

fn balance_sat(number: usize) -> u64 {
    (number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 36
}

fn liabilities(suite: &Suite, registry: &Registry, count: usize, folder: &Path) {
    let customer =
        |n| Customer { id: format!("customer-{n}@example.com"), balance_sat: balance_sat(n) };
    let customers: Vec<Customer> = (0..count).map(customer).collect();
    let (attested, prove_s) = timed(|| {
        Attested::liabilities(suite.ledger(), tip().time, customers, folder, &()).unwrap()
    });

    let settings: Settings = [("proofs", folder.to_str().unwrap())].into_iter().collect();
    let inquiry = Inquiry::new(suite, Digest::default(), &settings, Ok(&Synthetic));
    let claims = [Shown::new(&attested.attestation.claim, None)];
    let adapter = registry.reserves(PROVISIONS.name).unwrap();
    let proof = adapter.disclose(&inquiry, &claims, &[attested.witness.to_vec()]).unwrap();
    let (_, verify_s) = timed(|| adapter.verify(&inquiry, &claims, &proof).unwrap());

    let bytes = fs::metadata(&attested.file).unwrap().len() as f64 / count as f64;
    println!("liabilities, {count} customers");
    println!("  prove   {prove_s:7.2} s\n  verify  {verify_s:7.2} s");
    println!("  size    {bytes:7.1} bytes a customer (target: 200)");
    if count <= BASELINE_CUSTOMERS {
        let (bare_prove_s, bare_verify_s) = bare_range_proofs(count);
        for (step, bare_s, own_s) in
            [("prove", bare_prove_s, prove_s), ("verify", bare_verify_s, verify_s)]
        {
            let percent = 100.0 * bare_s / own_s;
            println!("  bare    {bare_s:7.2} s to {step}: we run at {percent:.0}% (target: 85%)");
        }
    }
}

/// The seconds that the library alone takes to commit and prove, and to decode and verify.
fn bare_range_proofs(count: usize) -> (f64, f64) {
    let generators = create_pedersen_gens_with_extension_degree(ExtensionDegree::DefaultPedersen);
    let parameters = RangeParameters::init(64, GROUP, generators).unwrap();
    let statement =
        |points| RangeStatement::init(parameters.clone(), points, vec![None; GROUP], None).unwrap();
    let prove = |group: usize| {
        let secrets = (group * GROUP..(group + 1) * GROUP)
            .map(|n| (balance_sat(n), Scalar::from_bytes_mod_order(random(n))));
        let (openings, points): (Vec<_>, Vec<_>) = secrets
            .map(|(value, blinding)| {
                let point = parameters.pc_gens().commit(&Scalar::from(value), &[blinding]).unwrap();
                (CommitmentOpening::new(value, vec![blinding]), point)
            })
            .unzip();
        let (statement, witness) = (statement(points), RangeWitness::init(openings).unwrap());
        let proof = RistrettoRangeProof::prove(&mut Transcript::new(b"bare"), &statement, &witness);
        (statement.commitments_compressed.clone(), proof.unwrap().to_bytes())
    };
    let (groups, prove_s) =
        timed(|| (0..count.div_ceil(GROUP)).into_par_iter().map(prove).collect::<Vec<_>>());
    let ((), verify_s) = timed(|| {
        groups.par_chunks(BATCH).for_each(|batch| {
            let (statements, proofs): (Vec<_>, Vec<_>) = batch
                .iter()
                .map(|(points, proof)| {
                    let points = points.iter().map(|point| point.decompress().unwrap()).collect();
                    (statement(points), RistrettoRangeProof::from_bytes(proof).unwrap())
                })
                .unzip();
            let mut transcripts = vec![Transcript::new(b"bare"); batch.len()];
            let action = VerifyAction::VerifyOnly;
            RistrettoRangeProof::verify_batch(&mut transcripts, &statements, &proofs, action)
                .unwrap();
        });
    });
    (prove_s, verify_s)
}
