//! Signatures that other projects made: BIP-322's vectors, bitcoinjs-message's fixtures, OKX's file.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use bitcoin::consensus::serialize;
use bitcoin::hashes::{Hash as _, sha256d};
use bitcoin::hex::{DisplayHex as _, FromHex as _};
use bitcoin::secp256k1::SecretKey;
use bitcoin::{Address, PrivateKey, PublicKey, ScriptBuf};
use serde_json::Value;
use tpl_por_merkle::internal::message::{self, CompactSignature, Format, Refusal, Signed};
use tpl_testenv::test_data;

use crate::signer::{assert_fails, secp};

const BASIC: &str = "bip322/bip322-basic-test-vectors.json";
const GENERATED: &str = "bip322/bip322-generated-test-vectors.json";
const FIXTURES: &str = "signmessage/bitcoinjs-message-fixtures.json";

/// The list at `pointer` in `file`, which must have `count` entries.
#[track_caller]
fn cases(file: &str, pointer: &str, count: usize) -> Vec<Value> {
    let bytes = std::fs::read(test_data(&format!("vectors/{file}"))).unwrap();
    let all: Value = serde_json::from_slice(&bytes).unwrap();
    let list = all.pointer(pointer).unwrap().as_array().unwrap().clone();
    assert_eq!(list.len(), count);
    list
}

fn text<'a>(case: &'a Value, key: &str) -> &'a str {
    case[key].as_str().unwrap()
}

fn script(address: &str) -> ScriptBuf {
    address.parse::<Address<_>>().unwrap().assume_checked().script_pubkey()
}

fn check(case: &Value, signature: &str) -> Result<Signed, Refusal> {
    message::verify(&script(text(case, "address")), text(case, "message").as_bytes(), signature)
}

#[test]
#[ignore = "interop: needs the public test data"]
fn bip322_hashes_match() {
    for case in cases(BASIC, "/tx_hashes", 3) {
        let bytes = text(&case, "message").as_bytes();
        let to_spend = message::to_spend(&script(text(&case, "address")), bytes);
        assert_eq!(message::message_hash(bytes).to_lower_hex_string(), case["message_hash"]);
        assert_eq!(to_spend.compute_txid().to_string(), case["to_spend_tx_hash"]);
        assert_eq!(message::to_sign(&to_spend).compute_txid().to_string(), case["to_sign_tx_hash"]);
    }
}

#[test]
#[ignore = "interop: needs the public test data"]
fn every_valid_bip322_vector_verifies_with_its_locks_and_funds() {
    for (file, pointer, count, format) in [
        (BASIC, "/simple", 4, Format::Simple),
        (GENERATED, "/simple", 4, Format::Simple),
        (GENERATED, "/full", 10, Format::Full),
        (GENERATED, "/proof_of_funds", 3, Format::ProofOfFunds),
    ] {
        for case in cases(file, pointer, count) {
            let signatures: &[Value] = case["bip322_signatures"].as_array().unwrap();
            assert!(!signatures.is_empty());
            for signature in signatures {
                let signed = check(&case, signature.as_str().unwrap())
                    .unwrap_or_else(|refusal| panic!("{}: {refusal}", case["address"]));
                let stated = |key: &str| case[key].as_u64().unwrap_or(0);
                assert_eq!(signed.format, format);
                assert_eq!(u64::from(signed.lock_time.to_consensus_u32()), stated("lock_time"));
                assert_eq!(u64::from(signed.sequence.0), stated("sequence"));
                let groups = case["additional_inputs"].as_array().into_iter().flatten();
                let inputs = groups.flat_map(|group| group.as_array().unwrap());
                let found = signed
                    .funds
                    .iter()
                    .map(|fund| (fund.value.to_sat(), fund.control.script.to_hex_string()));
                assert!(found.eq(inputs.map(|input| {
                    (input["value"].as_u64().unwrap(), text(input, "pk_script").to_owned())
                })));
            }
        }
    }
}

#[test]
#[ignore = "interop: needs the public test data"]
fn every_bip322_error_vector_fails_for_its_stated_cause() {
    for case in [cases(BASIC, "/error", 8), cases(GENERATED, "/error", 28)].concat() {
        let ours = match text(&case, "error_substr") {
            "invalid signature" => "invalid signature",
            "signature too short" => "it is empty",
            "base64" | "error decoding signature as base64" => "not base64",
            "error parsing signature as full variant" => "no transaction",
            other => panic!("a cause that this test does not know: {other}"),
        };
        assert_fails(check(&case, text(&case, "signature")), ours);
    }
}

/// Some fixtures are Dogecoin's, which differ from Bitcoin's in this prefix alone.
fn digest(case: &Value) -> [u8; 32] {
    let bytes = text(case, "message").as_bytes();
    if case["network"] != "dogecoin" {
        return CompactSignature::digest(bytes);
    }
    let framed = [&b"\x19Dogecoin Signed Message:\n"[..], &serialize(&bytes.to_vec())].concat();
    sha256d::Hash::hash(&framed).to_byte_array()
}

fn signer(case: &Value, variant: &Value) -> PublicKey {
    let bytes = BASE64.decode(text(variant, "signature")).unwrap();
    CompactSignature::from_bytes(&bytes).unwrap().recover(digest(case)).unwrap()
}

fn variants(case: &Value) -> impl Iterator<Item = &Value> {
    let segwit = &case["segwit"];
    let all = [case, &case["compressed"], &segwit["P2SH_P2WPKH"], &segwit["P2WPKH"]];
    all.into_iter().filter(|variant| !variant.is_null())
}

#[test]
#[ignore = "interop: needs the public test data"]
fn every_valid_bip137_fixture_gives_its_result() {
    for case in cases(FIXTURES, "/valid/signature", 7) {
        let bytes = Vec::from_hex(text(&case, "hex")).unwrap();
        let key = CompactSignature::from_bytes(&bytes).unwrap().recover([1; 32]).unwrap();
        assert_eq!(key.compressed, case["compressed"]);
    }
    for case in cases(FIXTURES, "/valid/magicHash", 5) {
        assert_eq!(digest(&case).to_lower_hex_string(), case["magicHash"]);
    }
    for case in cases(FIXTURES, "/valid/sign", 2) {
        let one = SecretKey::from_slice(&bitcoin::secp256k1::constants::ONE).unwrap();
        assert_eq!(case["d"], "1");
        assert!(variants(&case).all(|each| signer(&case, each).inner == one.public_key(&secp())));
    }
    for case in cases(FIXTURES, "/randomSig", 1) {
        let key = PrivateKey::from_wif(text(&case, "wif")).unwrap().public_key(&secp());
        assert!(case["signatures"].as_array().unwrap().iter().all(|s| signer(&case, s) == key));
    }
    let [bitcoin, dogecoin] = &cases(FIXTURES, "/valid/verify", 2)[..] else { unreachable!() };
    let formats: Vec<Format> = variants(bitcoin)
        .map(|variant| {
            let (address, signature) = (text(variant, "address"), text(variant, "signature"));
            let bytes = text(bitcoin, "message").as_bytes();
            message::verify(&script(address), bytes, signature).unwrap().format
        })
        .collect();
    assert_eq!(formats, [Format::Legacy, Format::Legacy, Format::Bip137, Format::Bip137]);
    let payload = bitcoin::base58::decode_check(text(dogecoin, "address")).unwrap();
    assert_eq!(payload[1..], signer(dogecoin, dogecoin).pubkey_hash()[..]);
}

#[test]
#[ignore = "interop: needs the public test data"]
fn every_invalid_bip137_fixture_fails() {
    for case in cases(FIXTURES, "/invalid/signature", 3) {
        let ours = if text(&case, "exception").ends_with("length") { "length" } else { "header" };
        let bytes = Vec::from_hex(text(&case, "hex")).unwrap();
        assert_fails(CompactSignature::from_bytes(&bytes), ours);
    }
    for case in cases(FIXTURES, "/invalid/verify", 4) {
        assert_fails(check(&case, text(&case, "signature")), "another message or by another key");
    }
}

#[test]
#[ignore = "interop: needs the public test data"]
fn the_nine_okx_addresses_verify_and_hold_449_514_btc() {
    let path = test_data("vectors/signmessage/okx_por_example_2022.csv");
    let mut reader = csv::ReaderBuilder::new().flexible(true).from_path(path).unwrap();
    let rows = reader.records().map(Result::unwrap).filter(|row| &row[0] == "BTC" && row.len() > 3);
    let amounts_sat: Vec<u64> = rows
        .map(|row| {
            let multisig = ScriptBuf::from_hex(&row[6]).unwrap();
            let (output, both) = (script(&row[1]), [&row[4], &row[5]]);
            message::verify_multisig(&output, row[3].as_bytes(), &multisig, &both).unwrap();
            assert_fails(message::verify_multisig(&output, b"today", &multisig, &both), "invalid");
            row[2].parse().unwrap()
        })
        .collect();
    assert_eq!(amounts_sat.len(), 9);
    assert_eq!(amounts_sat.iter().sum::<u64>(), 44_951_400_581);
}
