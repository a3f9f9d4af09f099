//! A chain in memory, keys by number, and the honest way through the protocol.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fs;
use std::sync::Mutex;

use bitcoin::key::{Parity, TweakedPublicKey};
use bitcoin::secp256k1::{Secp256k1, SecretKey};
use bitcoin::{NetworkKind, PrivateKey, PublicKey, ScriptBuf};
use k256::elliptic_curve::PrimeField;
use serde_json::json;
use tempfile::TempDir;
use tpl_core::{
    Block, BlockHash, Bytes, Chain, Coin, DomainName, ErrorKind, OutPoint, Registry, Result,
    Script, Suite, Timestamp, Txid, decode,
};

use crate::transcript::Seed;
use crate::{AnonymitySet, Attested, Key, Keyring, Request, Roster, Sampling, Scripts, Utxos};

pub(super) fn suite(company: &str) -> Suite {
    let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN]).unwrap();
    let genesis = json!({
        "name": company, "created_at": "2025-01-01T00:00:00Z", "nonce": "00".repeat(16),
        "hash": "sha256", "signature": tpl_pot::ED25519.name, "pot": tpl_pot::HASH_CHAIN.name,
        "utc_offset": "+00:00", "treasury_key": "00".repeat(32), "provider_key": "00".repeat(32),
    });
    Suite::new(&serde_json::from_value(genesis).unwrap(), &registry).unwrap()
}

pub(super) fn block(height: u32) -> Block {
    let hash = BlockHash::from_bytes(blake3::hash(&height.to_be_bytes()).into());
    Block { height, hash, time: Timestamp::from_unix(1_750_000_000 + i64::from(height)).unwrap() }
}

pub(super) fn domain(name: &str) -> DomainName {
    DomainName::new(name).unwrap()
}

pub(super) fn seed(byte: u8) -> Seed {
    decode(&[byte; 32]).unwrap()
}

pub(super) fn private(number: u32) -> PrivateKey {
    let bytes: [u8; 32] = blake3::hash(&number.to_le_bytes()).into();
    PrivateKey::new(SecretKey::from_slice(&bytes).unwrap(), NetworkKind::Test)
}

pub(super) fn public(number: u32) -> PublicKey {
    private(number).public_key(&Secp256k1::signing_only())
}

pub(super) fn key(number: u32) -> Key {
    public(number).inner.x_only_public_key().0.into()
}

/// The logarithm of [`key`].
pub(super) fn exponent(number: u32) -> k256::Scalar {
    let scalar = k256::Scalar::from_repr(private(number).inner.secret_bytes().into()).unwrap();
    if public(number).inner.x_only_public_key().1 == Parity::Odd { -scalar } else { scalar }
}

pub(super) fn script(script: ScriptBuf) -> Script {
    Script::from_bytes(script.into_bytes())
}

pub(super) fn taproot(number: u32) -> Script {
    let output = TweakedPublicKey::dangerous_assume_tweaked(public(number).inner.into());
    script(ScriptBuf::new_p2tr_tweaked(output))
}

pub(super) fn scripts(scripts: impl IntoIterator<Item = Script>) -> Scripts {
    let mut all = Scripts::default();
    all.extend(scripts);
    all
}

#[track_caller]
pub(super) fn fails<T>(result: Result<T>, kind: ErrorKind, phrase: impl AsRef<str> + Debug) {
    let error = result.err().unwrap_or_else(|| panic!("passed, but wanted {phrase:?}"));
    assert!(error.to_string().contains(phrase.as_ref()), "wanted {phrase:?}, got: {error}");
    assert_eq!(error.kind(), kind, "{error}");
}

#[track_caller]
pub(super) fn rejected<T>(result: Result<T>, phrase: &str) {
    fails(result, ErrorKind::Rejected, phrase);
}

pub(super) struct World {
    pub(super) tip: u32,
    pub(super) coins: BTreeMap<OutPoint, Coin>,
    /// Stands in for `coins` in the next look-up only.
    pub(super) next_answer: Mutex<Option<BTreeMap<OutPoint, Coin>>>,
    pub(super) folder: TempDir,
    /// A look-up leaves out the coins past this many.
    pub(super) most_answers: usize,
    paid: u32,
}

impl World {
    /// Key number `n`, for `n` from 1 to `keys`, has one Taproot coin of `1000·n` sat.
    pub(super) fn new(keys: u32) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut world = Self {
            tip: 100,
            coins: BTreeMap::new(),
            next_answer: Mutex::default(),
            most_answers: usize::MAX,
            folder,
            paid: 0,
        };
        for number in 1..=keys {
            world.pay(taproot(number), 1000 * u64::from(number));
        }
        world
    }

    pub(super) fn pay(&mut self, script: Script, value_sat: u64) -> OutPoint {
        self.paid += 1;
        let txid = Txid::from_bytes(blake3::hash(&self.paid.to_be_bytes()).into());
        let outpoint = OutPoint { txid, vout: self.paid % 3 };
        self.coins.insert(outpoint, Coin { outpoint, value_sat, script, height: self.tip });
        outpoint
    }

    pub(super) fn sample(&self, sampling: Sampling, roster: &mut Roster) -> AnonymitySet {
        let utxos = Utxos::new(block(self.tip), self.coins.values().cloned().collect());
        AnonymitySet::sample(&utxos, sampling, roster, &()).unwrap()
    }

    /// A request that hides the Taproot coins of `ours` among all others.
    pub(super) fn request(
        &self,
        suite: &Suite,
        name: &str,
        ours: &[u32],
        roster: &mut Roster,
    ) -> Vec<u8> {
        let sampling = Sampling::new(scripts(ours.iter().copied().map(taproot)), self.coins.len());
        request(&self.sample(sampling, roster), suite, name)
    }

    pub(super) fn accept(&self, suite: &Suite, request: &[u8], answer: &[u8]) -> Result<Attested> {
        let path = self.folder.path().join("answer");
        fs::write(&path, answer).unwrap();
        let proofs = self.folder.path().join("proofs");
        Attested::assets(suite.ledger(), Request::read(request)?, &path, self, &proofs, &())
    }

    pub(super) fn attest(&self, suite: &Suite, name: &str, ours: &[u32]) -> Attested {
        let request = self.request(suite, name, ours, &mut Roster::new().unwrap());
        self.accept(suite, &request, &answer(&request, ours).unwrap()).unwrap()
    }
}

pub(super) fn request(set: &AnonymitySet, suite: &Suite, name: &str) -> Vec<u8> {
    let mut request = Vec::new();
    set.write_request(suite.ledger(), domain(name), &mut request).unwrap();
    request
}

pub(super) fn answer(request: &[u8], keys: &[u32]) -> Result<Vec<u8>> {
    let request = Request::read(request)?;
    let mut keyring = Keyring::default();
    for number in keys {
        keyring.read(&private(*number).to_wif(), 1, request.our_keys())?;
    }
    let mut proof = Vec::new();
    request.answer(&keyring, &mut proof, &())?;
    Ok(proof)
}

impl Chain for World {
    fn describe(&self) -> String {
        "a chain in memory".to_owned()
    }

    fn tip(&self) -> Result<Block> {
        Ok(block(self.tip))
    }

    fn block(&self, height: u32) -> Result<Block> {
        Ok(block(height))
    }

    fn scan(&self, descriptors: &[String]) -> Result<(Block, Vec<Coin>)> {
        let is_asked = |coin: &&Coin| descriptors.contains(&format!("raw({})", coin.script));
        Ok((block(self.tip), self.coins.values().filter(is_asked).cloned().collect()))
    }

    fn coins_at(
        &self,
        block: Block,
        outpoints: &[OutPoint],
        _: &Bytes,
    ) -> Result<Vec<Option<Coin>>> {
        let once = self.next_answer.lock().unwrap().take();
        let coins = once.as_ref().unwrap_or(&self.coins);
        let find = |outpoint| coins.get(outpoint).filter(|coin| coin.height <= block.height);
        Ok(outpoints
            .iter()
            .take(self.most_answers)
            .map(|outpoint| find(outpoint).cloned())
            .collect())
    }

    fn evidence(&self, _block: Block, _coins: &[Coin]) -> Result<Bytes> {
        Ok(Bytes::default())
    }
}
