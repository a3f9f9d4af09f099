//! The customers' tree and ownership signatures, each beside the bare library in the same run.

use std::hint::black_box;
use std::time::Instant;

use bitcoin::secp256k1::{Message, Secp256k1};
use bitcoin::{NetworkKind, PrivateKey};
use miniscript::{DefiniteDescriptorKey, Descriptor};
use rayon::prelude::*;
use tpl_core::reserves::{Figure, Opened, Prepared};
use tpl_core::{
    Block, BlockHash, CheckpointNumber, HashAlgorithm, LedgerId, OutPoint, Salt, Script, Secret,
    Timestamp, Txid,
};
use tpl_por_merkle::internal::coins::{self, Attempt, Challenge, HeldCoin, Network, Ownership};
use tpl_por_merkle::internal::liabilities::{self, Customer, Prover};
use tpl_por_merkle::internal::message::psbt::{self, Locks};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const CUSTOMERS: u64 = 1_000_000;
const SIGNATURES: u32 = 10_000;
const LEDGER: LedgerId = LedgerId::from_bytes([1; 32]);

fn main() -> Outcome {
    println!("{} threads", rayon::current_num_threads());
    customers()?;
    signatures("P2WPKH", "wpkh(A)", 1)?;
    signatures("Taproot key path", "tr(A)", 1)?;
    signatures("2-of-3 P2WSH", "wsh(multi(2,A,B,C))", 2)
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (black_box(work()), start.elapsed().as_secs_f64())
}

/// The most memory that this process has held, where the system tells.
fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .unwrap_or("unknown")
        .trim()
        .to_owned()
}

fn customers() -> Outcome {
    let list: Vec<Customer> = (0..CUSTOMERS)
        .map(|number| Customer {
            id: format!("customer-{number}@example.com"),
            balance_sat: number * 997 % 200_000_000,
        })
        .collect();
    let (time, seed) = (Timestamp::from_unix(1_750_000_000)?, Secret::from_bytes([7; 32]));
    let (prepared, built_s) = timed(|| liabilities::attest(&list, time, &seed));
    let (Prepared { attestation, witness, .. }, memory) = (prepared?, peak_memory());
    let hash =
        |number: u64| _ = black_box(HashAlgorithm::Sha256.plain(&[number.to_le_bytes()[0]; 100]));
    let ((), bare_s) = timed(|| (0..4 * CUSTOMERS).into_par_iter().for_each(hash));
    println!(
        "tree of {CUSTOMERS} customers: {built_s:.2} s (target 5 s), peak memory {memory} (target 1 GB); \
         one bare SHA-256 for each of its 4 million nodes: {bare_s:.2} s; ratio {:.1}",
        built_s / bare_s
    );

    let salt = Salt::from_bytes([0; 16]);
    let opened =
        Opened::new(attestation.claim, salt, Figure::Open { sat: attestation.amount, salt });
    let prover = Prover::new(LEDGER, CheckpointNumber::FIRST, opened, &witness)?;
    let (sizes, proved_s) = timed(|| -> Outcome<Vec<usize>> {
        list.iter()
            .step_by(100)
            .map(|each| Ok(serde_json::to_vec_pretty(&prover.prove(each)?)?.len() + 1))
            .collect()
    });
    let sizes = sizes?;
    println!(
        "a customer's proof file: at most {} bytes (target 4,000), made in {:.0} us",
        sizes.iter().max().unwrap_or(&0),
        proved_s * 1e6 / sizes.len() as f64
    );
    Ok(())
}

fn key(number: u32, role: u8) -> Outcome<PrivateKey> {
    let digest = HashAlgorithm::Sha256.plain(format!("{number}/{role}").as_bytes());
    Ok(PrivateKey::from_slice(digest.as_bytes(), NetworkKind::Main)?)
}

/// An address of its own with one coin, signed for by its first `signers` keys.
fn holding(
    template: &str,
    signers: usize,
    number: u32,
    message: &str,
) -> Outcome<(HeldCoin, Ownership)> {
    let secp = Secp256k1::new();
    let keys =
        [key(number, 0)?, key(number, 1)?, key(number, 2)?].map(|key| (key.public_key(&secp), key));
    let fill = |text: String, (name, (public, _)): (&str, &(bitcoin::PublicKey, _))| {
        text.replace(name, &public.to_string())
    };
    let descriptor: Descriptor<DefiniteDescriptorKey> =
        ["A", "B", "C"].into_iter().zip(&keys).fold(template.to_owned(), fill).parse()?;
    let mut request =
        psbt::request(&descriptor.script_pubkey(), Some(&descriptor), message, Locks::default())?;
    let held: std::collections::BTreeMap<_, _> = keys.into_iter().take(signers).collect();
    request.sign(&held, &secp).map_err(|_| "the request could not be signed")?;
    let script = Script::from_bytes(descriptor.script_pubkey().into_bytes());
    let outpoint = OutPoint { txid: Txid::from_bytes([2; 32]), vout: number };
    let signatures = vec![psbt::signature(vec![request], message)?];
    Ok((
        HeldCoin { outpoint, value_sat: 1000, script: script.clone() },
        Ownership { script, signatures, multisig: None },
    ))
}

fn signatures(kind: &str, template: &str, signers: usize) -> Outcome {
    let block = Block {
        height: 1,
        hash: BlockHash::from_bytes([3; 32]),
        time: Timestamp::from_unix(1_750_000_000)?,
    };
    let challenge = Challenge {
        ledger: LEDGER,
        network: Network::MAIN,
        domain: "cold".parse()?,
        block,
        nonce: None,
    };
    let message = challenge.message();
    let holdings =
        (0..SIGNATURES).into_par_iter().map(|number| holding(template, signers, number, &message));
    let (coins, ownerships): (Vec<HeldCoin>, Vec<Ownership>) = holdings.collect::<Outcome<_>>()?;
    let seed = Secret::from_bytes([7; 32]);
    let (attempt, product_s) =
        timed(|| coins::attest(&challenge, &coins, &ownerships, Vec::new(), None, &seed));
    assert!(matches!(attempt?, Attempt::Ready(_)), "every signature is valid");

    let (secp, digest, secret) =
        (Secp256k1::new(), Message::from_digest([5; 32]), key(0, 0)?.inner);
    let (signature, public) = (secp.sign_ecdsa(&digest, &secret), secret.public_key(&secp));
    let checks = (0..SIGNATURES as usize * signers).into_par_iter();
    let (valid, bare_s) =
        timed(|| checks.all(|_| secp.verify_ecdsa(&digest, &signature, &public).is_ok()));
    assert!(valid);
    println!(
        "{SIGNATURES} BIP-322 signatures, {kind}, verified and committed: {product_s:.2} s (target 1 s); \
         {signers} bare ECDSA check(s) for each: {bare_s:.2} s; ratio {:.1}",
        product_s / bare_s
    );
    Ok(())
}
