//! `signmessage`, BIP-137, and m-of-n message signatures.

use bitcoin::ScriptBuf;
use tpl_por_merkle::internal::message::{Format, verify, verify_multisig};

use crate::signer::{assert_fails, descriptor, key, script, sign_compact};

const MULTI: &str = "wsh(multi(2,@1,@2,@3))";

fn inner(template: &str) -> ScriptBuf {
    descriptor(template).explicit_script().unwrap()
}

fn by(signers: &[u8]) -> Vec<String> {
    signers.iter().map(|signer| sign_compact(*signer, "hello", 31)).collect()
}

#[test]
fn a_header_speaks_only_for_its_kind_of_address() {
    let accepted = |header: u8| -> Vec<&str> {
        let signature = sign_compact(1, "hello", header);
        let kinds = ["pkh(@1)", "sh(wpkh(@1))", "wpkh(@1)", "tr(@1)", "wpkh(@2)"].into_iter();
        kinds.filter(|kind| verify(&script(kind), b"hello", &signature).is_ok()).collect()
    };
    assert_eq!(accepted(27), [""; 0]);
    assert_eq!(accepted(31), ["pkh(@1)", "sh(wpkh(@1))", "wpkh(@1)"]);
    assert_eq!(accepted(35), ["sh(wpkh(@1))"]);
    assert_eq!(accepted(39), ["wpkh(@1)"]);
    for kind in ["tr(@1)", "wsh(pk(@1))"] {
        assert_fails(verify(&script(kind), b"hello", &sign_compact(1, "hello", 31)), "use BIP-322");
    }
}

#[test]
fn any_two_of_three_keys_sign_for_each_kind_of_multisig_address() {
    for template in [MULTI, "sh(multi(2,@1,@2,@3))", "sh(wsh(multi(2,@1,@2,@3)))"] {
        let signed = verify_multisig(&script(template), b"hello", &inner(template), &by(&[3, 1]));
        assert_eq!(signed.unwrap().format, Format::Multisig);
    }
}

#[test]
fn one_signature_counted_twice_is_refused() {
    let check = |signatures: &[String]| {
        verify_multisig(&script(MULTI), b"hello", &inner(MULTI), signatures)
    };
    assert_fails(check(&by(&[1, 1])), "by a key that signed before");
    let respelled = [sign_compact(1, "hello", 31), sign_compact(1, "hello", 27)];
    assert_fails(check(&respelled), "by a key that signed before");
    assert_fails(check(&by(&[1])), "needs 2 keys, and 1 signed");
    assert_fails(check(&by(&[1, 4])), "a key outside the script");
    assert_fails(check(&[by(&[1, 2]), vec!["AAAA".into()]].concat()), "not 65");
    assert_fails(check(&by(&[1; 21])), "more than 20");
}

#[test]
fn a_script_of_ones_own_does_not_speak_for_anothers_address() {
    let own = inner("wsh(multi(2,@4,@5))");
    let outcome = verify_multisig(&script(MULTI), b"hello", &own, &by(&[4, 5]));
    assert_fails(outcome, "not the script of this address");
}

#[test]
fn keys_in_a_script_that_is_no_multisig_prove_nothing() {
    let own = ScriptBuf::new_p2pk(&key(1));
    assert_fails(verify_multisig(&own.to_p2wsh(), b"hello", &own, &by(&[1])), "inconclusive");
}

#[test]
fn anything_undecodable_fails() {
    let long = "A".repeat(2 << 20);
    for text in ["", "smp", "é", "smé", "AAAA", "pofAAAA", "fulAAAA", "smp/w==", "a b", &long] {
        assert_fails(verify(&script("wpkh(@1)"), b"hello", text), "malformed");
    }
    assert_fails(verify(&script("wpkh(@1)"), b"hello", &long), "longer than 1048576 characters");
}
