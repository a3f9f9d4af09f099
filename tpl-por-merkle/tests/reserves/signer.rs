//! A wallet for tests, which signs whatever it is asked to.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use bitcoin::bip32::Xpriv;
use bitcoin::secp256k1::{All, Message, Secp256k1, SecretKey};
use bitcoin::{NetworkKind, Psbt, PublicKey, ScriptBuf};
use miniscript::{DefiniteDescriptorKey, Descriptor};
use tpl_por_merkle::internal::message::CompactSignature;
use tpl_por_merkle::internal::message::psbt::{self, Locks};

pub(crate) fn secp() -> Secp256k1<All> {
    Secp256k1::new()
}

fn master(number: u8) -> Xpriv {
    Xpriv::new_master(NetworkKind::Test, &[number; 32]).unwrap()
}

pub(crate) fn secret(number: u8) -> SecretKey {
    master(number).private_key
}

pub(crate) fn key(number: u8) -> PublicKey {
    PublicKey::new(secret(number).public_key(&secp()))
}

/// `template` with `@1` to `@9` replaced by those signers' extended keys.
pub(crate) fn with_keys(template: &str) -> String {
    (1..=9).fold(template.to_owned(), |text, number| {
        let xpub = bitcoin::bip32::Xpub::from_priv(&secp(), &master(number));
        text.replace(&format!("@{number}"), &format!("[{}]{xpub}", xpub.fingerprint()))
    })
}

pub(crate) fn descriptor(template: &str) -> Descriptor<DefiniteDescriptorKey> {
    with_keys(template).parse().unwrap()
}

pub(crate) fn script(template: &str) -> ScriptBuf {
    descriptor(template).script_pubkey()
}

pub(crate) fn request(template: &str, message: &str, locks: Locks) -> Psbt {
    psbt::request(&script(template), Some(&descriptor(template)), message, locks).unwrap()
}

pub(crate) fn signed(mut request: Psbt, signer: u8) -> Psbt {
    request.sign(&master(signer), &secp()).unwrap();
    request
}

/// A BIP-322 signature for which each of `signers` signed a copy of the request.
pub(crate) fn sign(template: &str, message: &str, signers: &[u8], locks: Locks) -> String {
    let request = request(template, message, locks);
    let copies = signers.iter().map(|signer| signed(request.clone(), *signer)).collect();
    psbt::signature(copies, message).unwrap()
}

/// A `signmessage` signature whose header byte is `header` plus the recovery id.
pub(crate) fn sign_compact(signer: u8, message: &str, header: u8) -> String {
    let digest = Message::from_digest(CompactSignature::digest(message.as_bytes()));
    let (id, scalars) = secp().sign_ecdsa_recoverable(&digest, &secret(signer)).serialize_compact();
    BASE64.encode([&[header + u8::try_from(id.to_i32()).unwrap()], &scalars[..]].concat())
}

#[track_caller]
pub(crate) fn assert_fails<T>(outcome: Result<T, impl ToString>, phrase: &str) {
    let text = outcome.err().expect("the cheat was accepted").to_string();
    assert!(text.contains(phrase), "{phrase:?} is not in: {text}");
}
