use std::fs;

use bitcoin::absolute::LockTime;
use bitcoin::consensus::{deserialize, serialize};
use bitcoin::constants::genesis_block;
use bitcoin::hashes::Hash as _;
use bitcoin::transaction::Version;
use bitcoin::{Block, Network, OutPoint, ScriptBuf, Transaction, TxIn, TxMerkleNode, TxOut, Txid};
use serde_json::Value;
use tpl_testenv::test_data;

use super::{Mined, parent, root};
use crate::text::Hex;

/// A transaction of 60 bytes plus its output script.
fn payment(seed: u8, script_bytes: usize) -> Transaction {
    let previous_output = OutPoint::new(Txid::from_byte_array([seed; 32]), 0);
    Transaction {
        version: Version::TWO,
        lock_time: LockTime::ZERO,
        input: vec![TxIn { previous_output, ..TxIn::default() }],
        output: vec![TxOut { script_pubkey: vec![0x51; script_bytes].into(), ..TxOut::NULL }],
    }
}

fn block_of(payments: impl IntoIterator<Item = Transaction>) -> Block {
    let mut block = genesis_block(Network::Regtest);
    block.txdata.extend(payments);
    block.header.merkle_root = block.compute_merkle_root().unwrap();
    while !block.header.target().is_met_by(block.block_hash()) {
        block.header.nonce += 1;
    }
    block
}

fn proofs(payments: u8) -> Vec<Mined> {
    let block = block_of((1..=payments).map(|seed| payment(seed, 30)));
    Mined::select(&block, 1, |_, _| true).unwrap()
}

fn leaf(transaction: &Transaction) -> TxMerkleNode {
    TxMerkleNode::from_raw_hash(transaction.compute_txid().to_raw_hash())
}

#[track_caller]
fn assert_refused(proof: &Mined, change: impl FnOnce(&mut Mined), phrase: &str) {
    let mut altered = proof.clone();
    change(&mut altered);
    let message = altered.check().unwrap_err().to_string();
    assert!(message.contains(phrase), "{message}");
}

#[test]
fn every_transaction_of_a_block_of_any_size_is_proved_and_survives_encoding() {
    for payments in 0..10 {
        let proofs = proofs(payments);
        assert_eq!(proofs.len(), usize::from(payments) + 1);
        for proof in proofs {
            assert_eq!(deserialize::<Mined>(&serialize(&proof)).unwrap(), proof);
        }
    }
}

#[test]
fn a_transaction_of_64_bytes_is_refused_even_where_its_branch_is_right() {
    let block = block_of([payment(1, 4)]);
    assert_eq!(block.txdata[1].base_size(), 64);
    let message = Mined::select(&block, 1, |_, _| true).unwrap_err().to_string();
    assert!(message.contains("64 bytes"), "{message}");
}

#[test]
fn a_leaf_hung_below_a_real_leaf_is_refused_for_its_depth() {
    // The block's second leaf is the hash of 64 bytes that end in the forged transaction's id.
    let (forged, filler) = (payment(9, 30), TxMerkleNode::all_zeros());
    let second_leaf = parent(filler, leaf(&forged));
    let mut proof = proofs(1).remove(1);
    proof.header.0.merkle_root = parent(leaf(&proof.coinbase.0), second_leaf);
    proof.coinbase_branch = vec![Hex(second_leaf)];
    proof.branch.insert(0, Hex(filler));
    (proof.transaction, proof.index) = (Hex(forged), 3);
    assert_eq!(root(proof.txid(), 3, &proof.branch), Ok(proof.header.0.merkle_root));
    assert_refused(&proof, |_| (), "not as deep as the coinbase's");
}

#[test]
fn the_repeated_last_hash_of_an_odd_level_is_no_transaction() {
    assert_refused(&proofs(2)[2], |proof| proof.index = 3, "padding");
    assert_refused(&proofs(5)[5], |proof| proof.index = 7, "padding");
}

#[test]
fn each_part_of_a_proof_is_checked() {
    let proof = &proofs(4)[1];
    let zero = Hex(TxMerkleNode::all_zeros());
    assert_refused(proof, |proof| proof.index += 8, "outside the tree");
    assert_refused(proof, |proof| proof.index = 2, "its branch does not lead");
    assert_refused(proof, |proof| proof.branch[2] = zero, "its branch does not lead");
    assert_refused(proof, |proof| proof.coinbase_branch[0] = zero, "coinbase's branch does not");
    assert_refused(proof, |proof| proof.coinbase = Hex(payment(2, 30)), "not a coinbase");
    assert_refused(proof, |proof| proof.transaction.0.input[0].witness.push([1]), "a witness");
    let deepen = |proof: &mut Mined| {
        proof.branch = vec![zero; 40];
        proof.coinbase_branch = vec![zero; 40];
    };
    assert_refused(proof, deepen, "deeper than any block");
}

#[test]
#[ignore = "interop: needs the public test data"]
fn a_mainnet_block_proves_its_transactions_and_an_altered_one_does_not() {
    let bytes = fs::read(test_data("vectors/bitcoin/block-702861.raw")).unwrap();
    let mut block = deserialize(&bytes).unwrap();
    let carries_data = |_, transaction: &Transaction| {
        !transaction.is_coinbase()
            && transaction.output.iter().any(|output| output.script_pubkey.is_op_return())
    };
    let proofs = Mined::select(&block, 702_861, carries_data).unwrap();
    assert_eq!(proofs.len(), 22);
    assert_eq!(Mined::select(&block, 702_861, |_, _| true).unwrap().len(), 2500);
    assert_refused(&proofs[5], |proof| proof.header.0.nonce ^= 1, "lacks the proof of work");
    let redirect =
        |proof: &mut Mined| proof.transaction.0.output[0].script_pubkey = ScriptBuf::new();
    assert_refused(&proofs[5], redirect, "its branch does not lead");

    block.txdata.swap(1200, 1201);
    let message = Mined::select(&block, 702_861, carries_data).unwrap_err().to_string();
    assert!(message.contains("sent a bad block"), "{message}");
}

#[test]
#[ignore = "interop: needs the public test data"]
fn a_published_mainnet_branch_leads_to_its_header_and_no_altered_one_does() {
    let file = fs::read(test_data("vectors/bitcoin/spv-testProofs.json")).unwrap();
    let file: Value = serde_json::from_slice(&file).unwrap();
    let bytes = |value: &Value| hex::decode(&value.as_str().unwrap()[2..]).unwrap();
    // These proofs have no coinbase, so they exercise the branch and the header only.
    let holds = |proof: &Value| -> bool {
        let parts = ["version", "vin", "vout", "locktime"].map(|part| bytes(&proof[part]));
        let Ok(transaction) = deserialize::<Transaction>(&parts.concat()) else { return false };
        let header: bitcoin::block::Header =
            deserialize(&bytes(&proof["confirming_header"]["raw"])).unwrap();
        let nodes = bytes(&proof["intermediate_nodes"]);
        let branch: Vec<_> = nodes.chunks(32).map(|node| Hex(deserialize(node).unwrap())).collect();
        let index: u32 = serde_json::from_value(proof["index"].clone()).unwrap();
        root(transaction.compute_txid(), index, &branch) == Ok(header.merkle_root)
            && header.target().is_met_by(header.block_hash())
    };
    let valid: Value = serde_json::from_str(file["valid"][0].as_str().unwrap()).unwrap();
    assert!(holds(&valid));
    for (field, value) in [("index", Value::from(27)), ("locktime", "0x01000000".into())] {
        let mut altered = valid.clone();
        altered[field] = value;
        assert!(!holds(&altered), "{field}");
    }
    for case in file["badSPVProofs"].as_array().unwrap() {
        assert!(!holds(&case["proof"]), "{}", case["comment"]);
    }
}
