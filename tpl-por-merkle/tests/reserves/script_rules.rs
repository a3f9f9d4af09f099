//! BIP-322: each kind of script signs, and each rule catches a signature that breaks only it.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use bitcoin::consensus::{deserialize, serialize};
use bitcoin::hashes::Hash as _;
use bitcoin::psbt::PsbtSighashType;
use bitcoin::script::{Builder, PushBytesBuf};
use bitcoin::sighash::SighashCache;
use bitcoin::taproot::{LeafVersion, TaprootBuilder};
use bitcoin::transaction::Version;
use bitcoin::{
    Amount, OutPoint, Psbt, Script, ScriptBuf, Sequence, Transaction, TxIn, TxOut, Txid, Witness,
};
use miniscript::psbt::{PsbtExt as _, PsbtInputExt as _};
use tpl_por_merkle::internal::message::psbt::{self, Locks};
use tpl_por_merkle::internal::message::{Format, Refusal, Signed, verify};

use crate::signer::{assert_fails, descriptor, key, request, script, secp, secret, sign, signed};

const TEXT: &str = "hello";
const EITHER: &str = "wsh(or_i(pk(@1),pk(@2)))";

fn check(template: &str, signature: &str) -> Result<Signed, Refusal> {
    verify(&script(template), TEXT.as_bytes(), signature)
}

fn simple(stack: &[Vec<u8>]) -> String {
    format!("smp{}", BASE64.encode(serialize(&Witness::from_slice(stack))))
}

fn full(transaction: &Transaction) -> String {
    format!("ful{}", BASE64.encode(serialize(transaction)))
}

fn stack(template: &str, signers: &[u8]) -> Vec<Vec<u8>> {
    let signature = sign(template, TEXT, signers, Locks::default());
    deserialize::<Witness>(&BASE64.decode(&signature[3..]).unwrap()).unwrap().to_vec()
}

/// Signer 1's honest signature on a request that `change` has altered.
fn altered(template: &str, change: impl FnOnce(&mut Psbt)) -> Psbt {
    let mut psbt = request(template, TEXT, Locks::default());
    change(&mut psbt);
    signed(psbt, 1)
}

fn finalized(psbt: Psbt) -> Transaction {
    psbt.finalize(&secp()).unwrap().extract_tx_unchecked_fee_rate()
}

#[test]
fn every_kind_of_script_signs_through_psbts_and_for_its_message_only() {
    let cases: [(&str, &[u8], Format); 9] = [
        ("wpkh(@1)", &[1], Format::Simple),
        ("pkh(@1)", &[1], Format::Full),
        ("sh(wpkh(@1))", &[1], Format::Full),
        ("sh(multi(2,@1,@2,@3))", &[1, 2], Format::Full),
        ("sh(wsh(multi(2,@1,@2,@3)))", &[2, 3], Format::Full),
        ("wsh(sortedmulti(2,@1,@2,@3))", &[3, 1], Format::Simple),
        ("wsh(and_v(v:pk(@1),or_d(pk(@2),pkh(@3))))", &[1, 3], Format::Simple),
        ("tr(@1)", &[1], Format::Simple),
        ("tr(@4,{pk(@5),multi_a(2,@1,@2,@3)})", &[1, 3], Format::Simple),
    ];
    for (template, signers, format) in cases {
        let signature = sign(template, TEXT, signers, Locks::default());
        let outcome = check(template, &signature).unwrap();
        assert_eq!((outcome.format, outcome.control.signatures), (format, signers.len()));
        assert_eq!(check(template, &signature[3..]).unwrap(), outcome, "without its prefix");
        assert_fails(verify(&script(template), b"goodbye", &signature), "invalid");
    }
}

#[test]
fn a_request_carries_the_message_and_survives_both_file_forms() {
    let request = request("wsh(multi(2,@1,@2,@3))", TEXT, Locks::default());
    let (field, value) = request.unknown.first_key_value().unwrap();
    assert_eq!((field.type_value, &value[..], request.xpub.len()), (9, TEXT.as_bytes(), 3));
    assert_eq!(psbt::read(&request.serialize()).unwrap(), request);
    assert_eq!(psbt::read(format!(" {request}\r\n").as_bytes()).unwrap(), request);
    assert_fails(psbt::read(&[request.serialize(), vec![0]].concat()), "other bytes follow");
    assert_fails(psbt::signature(vec![signed(request.clone(), 1)], TEXT), "not fully signed");
    assert_fails(psbt::signature(vec![request], "goodbye"), "another message");
}

#[test]
fn a_key_that_does_not_match_the_address_is_refused() {
    let mut psbt = request("wpkh(@2)", TEXT, Locks::default());
    psbt.inputs[0].update_with_descriptor_unchecked(&descriptor("wpkh(@1)")).unwrap();
    let signature = signed(psbt, 1).inputs[0].partial_sigs[&key(1)];
    let forged = simple(&[signature.to_vec(), key(1).to_bytes()]);
    assert_fails(check("wpkh(@2)", &forged), "does not fit this address");
    let own = simple(&stack("wsh(pk(@1))", &[1]));
    assert_fails(check("wsh(pk(@2))", &own), "witness script belongs to another address");
    let own = simple(&stack("tr(@3,pk(@1))", &[1]));
    assert_fails(check("tr(@3,pk(@2))", &own), "leaf belongs to another address");
    let mut own = finalized(altered("sh(pk(@1))", |_| {}));
    own.input[0].previous_output =
        request("sh(pk(@2))", TEXT, Locks::default()).unsigned_tx.input[0].previous_output;
    assert_fails(check("sh(pk(@2))", &full(&own)), "redeem script belongs to another address");
}

#[test]
fn a_signature_that_does_not_cover_the_message_is_refused() {
    for template in ["wpkh(@1)", "tr(@1)"] {
        for flag in [0x02, 0x03, 0x81] {
            let flag = Some(PsbtSighashType::from_u32(flag));
            let psbt = altered(template, |psbt| psbt.inputs[0].sighash_type = flag);
            assert_fails(check(template, &full(&finalized(psbt))), "SIGHASH_ALL");
        }
    }
}

#[test]
fn a_second_spelling_of_a_signature_is_refused() {
    let mut high = stack("wpkh(@1)", &[1]);
    let mut signature = bitcoin::ecdsa::Signature::from_slice(&high[0]).unwrap();
    let mut scalars = signature.signature.serialize_compact();
    let negated = bitcoin::secp256k1::SecretKey::from_slice(&scalars[32..]).unwrap().negate();
    scalars[32..].copy_from_slice(&negated.secret_bytes());
    signature.signature = bitcoin::secp256k1::ecdsa::Signature::from_compact(&scalars).unwrap();
    high[0] = signature.to_vec();
    assert_fails(check("wpkh(@1)", &simple(&high)), "LOW_S");

    let mut padded = stack("wpkh(@1)", &[1]);
    padded[0].splice(4..4, [0]);
    padded[0][1] += 1;
    padded[0][3] += 1;
    assert_fails(check("wpkh(@1)", &simple(&padded)), "invalid");

    let mut explicit_default = stack("tr(@1)", &[1]);
    explicit_default[0].push(0);
    assert_fails(check("tr(@1)", &simple(&explicit_default)), "invalid");
}

#[test]
fn the_stack_rules_hold() {
    for template in ["wpkh(@1)", EITHER] {
        let unclean = [vec![vec![1]], stack(template, &[1])].concat();
        assert_fails(check(template, &simple(&unclean)), "invalid");
    }
    let mut branch = stack(EITHER, &[1]);
    branch[1] = vec![2];
    assert_fails(check(EITHER, &simple(&branch)), "invalid");

    let fallback = "wsh(or_d(pk(@1),pk(@2)))";
    let mut failed_but_not_null = stack(fallback, &[2]);
    failed_but_not_null[1] = failed_but_not_null[0].clone();
    assert_fails(check(fallback, &simple(&failed_but_not_null)), "invalid");

    let multi = "wsh(multi(2,@1,@2))";
    let honest = stack(multi, &[1, 2]);
    for (position, element) in [(0, vec![1]), (2, honest[1].clone())] {
        let mut cheat = honest.clone();
        cheat[position] = element;
        assert_fails(check(multi, &simple(&cheat)), "invalid");
    }
}

#[test]
fn a_push_that_is_not_minimal_is_refused() {
    let mut cheat = finalized(altered("pkh(@1)", |_| {}));
    cheat.input[0].script_sig = [&[0x4c], cheat.input[0].script_sig.as_bytes()].concat().into();
    assert_fails(check("pkh(@1)", &full(&cheat)), "MINIMALDATA");
}

#[test]
fn an_input_holds_nothing_that_its_kind_of_address_does_not_take() {
    let with_prefix = |template: &str, prefix: &[u8]| {
        let mut cheat = finalized(altered(template, |_| {}));
        cheat.input[0].script_sig = [prefix, cheat.input[0].script_sig.as_bytes()].concat().into();
        check(template, &full(&cheat))
    };
    assert_fails(with_prefix("pkh(@1)", &[0x61]), "holds more than pushes");
    for template in ["wpkh(@1)", "sh(wpkh(@1))"] {
        assert_fails(with_prefix(template, &[0x51]), "more than a segwit input may");
    }
    let push = |bytes: u16| [&[0x4d], &bytes.to_le_bytes()[..], &vec![7; bytes.into()]].concat();
    assert_fails(with_prefix("wpkh(@1)", &push(520)), "more than a segwit input may");
    assert_fails(with_prefix("wpkh(@1)", &push(521)), "longer than 520 bytes");

    let mut witnessed = finalized(altered("pkh(@1)", |_| {}));
    witnessed.input[0].witness.push([1]);
    assert_fails(check("pkh(@1)", &full(&witnessed)), "takes no witness");
}

#[test]
fn a_script_behind_p2sh_is_held_to_the_same_rules() {
    let run = |bytes: &[u8]| {
        let address = Script::from_bytes(bytes).to_p2sh();
        let mut tx = psbt::request(&address, None, TEXT, Locks::default()).unwrap().unsigned_tx;
        let redeem: PushBytesBuf = bytes.to_vec().try_into().unwrap();
        tx.input[0].script_sig = Builder::new().push_slice(redeem).into_script();
        verify(&address, TEXT.as_bytes(), &full(&tx))
    };
    assert_fails(run(&[0xab, 0x51]), "uses OP_CODESEPARATOR");
    assert_fails(run(&[0x51, 0x51, 0x93]), "its script is not a miniscript");
}

#[test]
fn a_script_with_more_opcodes_than_consensus_runs_is_inconclusive() {
    // `1 CHECKSEQUENCEVERIFY VERIFY`, over and over, and then `1`: 202 opcodes that count.
    let bytes = [[0x51, 0xb2, 0x69].repeat(101), vec![0x51]].concat();
    let outcome = verify(&Script::from_bytes(&bytes).to_p2wsh(), b"", &simple(&[bytes]));
    assert_fails(outcome, "may exceed Bitcoin's resource limits");
}

#[test]
fn forbidden_opcodes_are_invalid_and_reserved_ones_inconclusive() {
    let run = |bytes: &[u8]| {
        verify(&Script::from_bytes(bytes).to_p2wsh(), b"", &simple(&[bytes.to_vec()]))
    };
    assert_eq!(run(&[0x51]).unwrap().control.signatures, 0);
    assert_fails(run(&[0xab, 0x51]), "invalid signature: its script uses OP_CODESEPARATOR");
    assert_fails(run(&[0xb3, 0x51]), "inconclusive signature: OP_NOP4 is reserved");
    assert_fails(run(&[0x51, 0x51, 0x93]), "inconclusive signature: its script is not a mini");
    // Only the `DROP` of a time lock is read as `VERIFY`, and nothing else that follows one.
    for script in [&[0x51, 0x75, 0x51][..], &[0x51, 0xb2, 0x6a, 0x51]] {
        assert_fails(run(script), "its script is not a miniscript");
    }
    let version_two: ScriptBuf = [&[0x52, 32], &[7; 32][..]].concat().into();
    assert_fails(verify(&version_two, b"", &simple(&[])), "inconclusive signature: this segwit");
}

#[test]
fn taproot_upgrade_hooks_are_inconclusive() {
    let run = |leaf: u8, version: u8| {
        let leaf = (ScriptBuf::from(vec![leaf]), LeafVersion::from_consensus(version).unwrap());
        let tree = TaprootBuilder::new().add_leaf_with_ver(0, leaf.0.clone(), leaf.1).unwrap();
        let tree = tree.finalize(&secp(), key(1).into()).unwrap();
        let stack = [leaf.0.to_bytes(), tree.control_block(&leaf).unwrap().serialize()];
        verify(&ScriptBuf::new_p2tr_tweaked(tree.output_key()), b"", &simple(&stack))
    };
    assert!(run(0x51, 0xc0).is_ok());
    assert_fails(run(0x51, 0xc2), "inconclusive signature: this Taproot leaf version");
    assert_fails(run(0x50, 0xc0), "is reserved for upgrades");
    let annexed = [stack("tr(@1)", &[1]), vec![vec![0x50]]].concat();
    assert_fails(check("tr(@1)", &simple(&annexed)), "annex");
}

#[test]
fn the_transaction_has_the_shape_that_the_bip_fixes() {
    let run = |change: fn(&mut Transaction)| {
        let psbt = altered("wpkh(@1)", |psbt| change(&mut psbt.unsigned_tx));
        check("wpkh(@1)", &full(&finalized(psbt)))
    };
    assert_fails(run(|tx| tx.output[0].value = Amount::ONE_SAT), "one output");
    assert_fails(run(|tx| tx.output[0].script_pubkey = script("wpkh(@1)")), "one output");
    assert_fails(run(|tx| tx.version = Version::ONE), "inconclusive");
    let mut two = finalized(altered("wpkh(@1)", |_| {}));
    two.input.push(TxIn { previous_output: coin(1), ..TxIn::default() });
    assert_fails(check("wpkh(@1)", &full(&two)), "proof-of-funds format");
    two.input[1].previous_output = OutPoint::null();
    assert_fails(check("wpkh(@1)", &full(&two)), "repeated or null");
    two.input.resize(1000, TxIn::default());
    assert_fails(check("wpkh(@1)", &full(&two)), "repeated or null");
    two.input.resize(1001, TxIn::default());
    assert_fails(check("wpkh(@1)", &full(&two)), "more than 1000 inputs");
}

#[test]
fn a_time_lock_is_reported_and_must_be_switched_on() {
    let (after, older) = ("wsh(and_v(v:pk(@1),after(9)))", "wsh(and_v(v:pk(@1),older(9)))");
    let locks = Locks { lock_time: 10, sequence: 11 };
    let outcome = check(after, &sign(after, TEXT, &[1], locks)).unwrap();
    assert_eq!((outcome.lock_time.to_consensus_u32(), outcome.sequence), (10, Sequence(11)));
    assert_eq!(outcome.control.after[0].to_consensus_u32(), 9);
    assert_eq!(check(older, &sign(older, TEXT, &[1], locks)).unwrap().control.older.len(), 1);

    let run = |template: &str, change: fn(&mut Transaction)| {
        let mut psbt = request(template, TEXT, locks);
        change(&mut psbt.unsigned_tx);
        let psbt = signed(psbt, 1);
        let (mut tx, input) = (psbt.unsigned_tx, &psbt.inputs[0]);
        let script = input.witness_script.as_ref().unwrap().to_bytes();
        tx.input[0].witness = Witness::from_slice(&[input.partial_sigs[&key(1)].to_vec(), script]);
        check(template, &full(&tx))
    };
    assert_fails(run(after, |tx| tx.input[0].sequence = Sequence::MAX), "switches its lock time");
    assert_fails(run(older, |tx| tx.version = Version(0)), "needs transaction version 2");
    assert_fails(run(older, |tx| tx.input[0].sequence = Sequence(8)), "does not satisfy");
}

fn coin(number: u8) -> OutPoint {
    OutPoint::new(Txid::from_byte_array([number; 32]), 0)
}

/// A finalized proof of funds by signer 1, with one more input of 5,000 satoshis.
fn proof_of_funds(template: &str) -> Psbt {
    let psbt = altered("wpkh(@1)", |psbt| {
        psbt.unsigned_tx.input.push(TxIn { previous_output: coin(1), ..TxIn::default() });
        let output = TxOut { value: Amount::from_sat(5_000), script_pubkey: script(template) };
        let mut input = bitcoin::psbt::Input { witness_utxo: Some(output), ..Default::default() };
        input.update_with_descriptor_unchecked(&descriptor(template)).unwrap();
        psbt.inputs.push(input);
    });
    psbt.finalize(&secp()).unwrap()
}

#[test]
fn every_input_of_a_proof_of_funds_is_checked() {
    let run = |change: &dyn Fn(&mut Psbt)| {
        let mut psbt = proof_of_funds("tr(@1)");
        change(&mut psbt);
        check("wpkh(@1)", &format!("pof{psbt}"))
    };
    let honest = psbt::signature(vec![proof_of_funds("tr(@1)")], TEXT).unwrap();
    let fund = check("wpkh(@1)", &honest).unwrap().funds.remove(0);
    assert_eq!((fund.outpoint, fund.value.to_sat()), (coin(1), 5_000));

    fn output(psbt: &mut Psbt, index: usize) -> &mut TxOut {
        psbt.inputs[index].witness_utxo.as_mut().unwrap()
    }
    assert_fails(run(&|p| output(p, 1).script_pubkey = script("tr(@2)")), "does not satisfy");
    assert_fails(run(&|p| output(p, 1).value = Amount::ONE_BTC), "does not satisfy");
    assert_fails(run(&|p| output(p, 1).value = Amount::MAX), "more than 21 million");
    assert_fails(run(&|p| output(p, 0).value = Amount::ONE_BTC), "disagrees");
    assert_fails(run(&|p| p.inputs[1].witness_utxo = None), "lacks the output");
    assert_fails(run(&|p| p.inputs[1].final_script_witness = None), "lacks the output");
    let other = |p: &mut Psbt| p.inputs[1].non_witness_utxo = p.inputs[0].non_witness_utxo.clone();
    assert_fails(run(&other), "carries another transaction");
    let repeat = |p: &mut Psbt| {
        p.unsigned_tx.input.push(p.unsigned_tx.input[1].clone());
        p.inputs.push(p.inputs[1].clone());
    };
    assert_fails(run(&repeat), "is repeated");
}

#[test]
fn a_time_lock_spelled_with_drop_holds_like_any_other() {
    let lock: ScriptBuf =
        [&[0x59, 0xb2, 0x75], ScriptBuf::new_p2pk(&key(1)).as_bytes()].concat().into();
    let run = |sequence: u32, signer: u8| {
        let locks = Locks { lock_time: 0, sequence };
        let mut tx = psbt::request(&lock.to_p2sh(), None, TEXT, locks).unwrap().unsigned_tx;
        let digest = SighashCache::new(&tx).legacy_signature_hash(0, &lock, 1).unwrap();
        let signature = secp().sign_ecdsa(&digest.into(), &secret(signer));
        tx.input[0].script_sig = Builder::new()
            .push_slice(bitcoin::ecdsa::Signature::sighash_all(signature).serialize())
            .push_slice(PushBytesBuf::try_from(lock.to_bytes()).unwrap())
            .into_script();
        verify(&lock.to_p2sh(), TEXT.as_bytes(), &full(&tx))
    };
    assert_eq!(run(9, 1).unwrap().control.older.len(), 1);
    assert_fails(run(8, 1), "does not satisfy");
    assert_fails(run(9, 2), "does not satisfy");
}
