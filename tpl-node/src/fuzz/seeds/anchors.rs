//! Proofs from both anchors, a log's files, and Bitcoin's headers out of a simulated run.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use bitcoin::secp256k1::Secp256k1;
use bitcoin::{Amount, Psbt, ScriptBuf, Transaction, TxIn, TxOut, absolute, transaction};
use serde_json::Value;
use sha2::{Digest as _, Sha256};
use tpl_core::{AnchorProof, Digest, HashAlgorithm, Result, Secret, View};

use super::Seeds;
use crate::fuzz::Scene;
use crate::fuzz::scene::private_key;

pub(super) fn add(scene: &Scene, seeds: &mut Seeds) -> Result<()> {
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v1/on-chain");
    let view = View::read(fs::File::open(frozen.join("public.json")).unwrap())?;
    let digests = view.checkpoints.iter().map(|each| each.checkpoint.digest(HashAlgorithm::Blake3));
    let (chain, headers) = (digests.collect::<Vec<_>>(), fs::read(frozen.join("headers")).unwrap());
    fs::write(scene.folder.join("headers"), &headers).unwrap();
    seeds.add("headers", headers);
    for anchor in view.anchors.iter().filter(|anchor| anchor.binding.adapter.as_str() != "sigsum") {
        seeds.add_json("anchor-proof", &(view.ledger, &chain, anchor));
    }
    let on_bitcoin =
        view.anchors.iter().find(|anchor| anchor.binding.adapter.as_str() == "bitcoin");
    seeds.add("spv-evidence", evidence(on_bitcoin.unwrap())?);

    let log = ["checkpoint", "tile/entries/000.p/2"];
    let [note, entries] = log.map(|name| scene.read(&format!("treasury/anchors/tlog/{name}")));
    seeds.add_parts("signed-note", &[&note, &entries]);
    add_anchor_psbt(scene, seeds);
    add_sigsum_log(scene, seeds, &frozen, &view, &chain);
    add_policies(scene, seeds)
}

/// The frozen view that is anchored in a real Sigsum log, and what that log answered.
fn add_sigsum_log(scene: &Scene, seeds: &mut Seeds, frozen: &Path, view: &View, chain: &[Digest]) {
    let anchor = view.anchors.iter().find(|anchor| anchor.binding.adapter.as_str() == "sigsum");
    let claim = serde_json::to_vec(&(view.ledger, chain, anchor));
    fs::write(scene.folder.join("sigsum.json"), claim.unwrap()).unwrap();
    fs::copy(frozen.join("sigsum.policy"), scene.folder.join("sigsum.policy")).unwrap();
    let answers = ["get-tree-head", "get-leaves/0/3", "get-leaves/2/3"]
        .map(|path| fs::read(frozen.join("sigsum").join(path)).unwrap());
    seeds.add_parts("sigsum-log", &answers.each_ref().map(Vec::as_slice));
}

/// A request to spend one P2WPKH coin, and its answer in each form that wallets save.
fn add_anchor_psbt(scene: &Scene, seeds: &mut Seeds) {
    let (secp, key) = (Secp256k1::new(), private_key(1));
    let public = key.public_key(&secp);
    let script_pubkey = ScriptBuf::new_p2wpkh(&public.wpubkey_hash().unwrap());
    let output = TxOut { value: Amount::from_sat(1000), script_pubkey };
    let (version, lock_time) = (transaction::Version::TWO, absolute::LockTime::ZERO);
    let (input, outputs) = (vec![TxIn::default()], vec![output.clone()]);
    let mut psbt =
        Psbt::from_unsigned_tx(Transaction { version, lock_time, input, output: outputs }).unwrap();
    psbt.inputs[0].witness_utxo = Some(output);
    psbt.inputs[0].bip32_derivation.insert(public.inner, Default::default());
    fs::write(scene.folder.join("anchor.psbt"), psbt.serialize()).unwrap();
    psbt.sign(&BTreeMap::from([(public, key)]), &secp).unwrap();
    seeds.add("anchor-psbt", psbt.serialize());
    seeds.add("anchor-psbt", psbt.serialize_hex());
    seeds.add_json("anchor-psbt", &serde_json::json!({"psbt": psbt.to_string()}));
}

/// The proof's transactions in the binary form that shows the life of a coin.
fn evidence(anchor: &AnchorProof) -> Result<Vec<u8>> {
    let mut evidence = b"tpl-coin-evidence/1\n".to_vec();
    for mined in anchor.proof.parse::<Value>()?["mined"].as_array().unwrap() {
        let fields = "transaction height header index branch coinbase coinbase_branch";
        fields.split(' ').for_each(|field| put(&mined[field], &mut evidence));
    }
    Ok(evidence)
}

fn put(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::String(digits) => out.extend(hex::decode(digits).unwrap()),
        Value::Array(nodes) => {
            out.push(nodes.len().try_into().unwrap());
            nodes.iter().for_each(|node| put(node, out));
        }
        number => out.extend(&number.as_u64().unwrap().to_le_bytes()[..4]),
    }
}

fn add_policies(scene: &Scene, seeds: &mut Seeds) -> Result<()> {
    let scheme = scene.registry().signature("ed25519")?;
    let key = |number: u8| -> Vec<u8> {
        scheme.signer(&Secret::from_bytes([number; 32])).unwrap().public_key().as_bytes().to_vec()
    };
    let policy = |spell: &dyn Fn(&[u8]) -> String| {
        let [a, b] = [1, 2].map(|number| spell(&key(number)));
        format!(
            "# two witnesses\nwitness a {a} http://127.0.0.1:1\nwitness b {b} http://127.0.0.1:2\n\
             group inner any a\ngroup both 2 inner b\nquorum both\n"
        )
    };
    seeds.add(
        "witness-policy",
        policy(&|key| {
            let typed = [&[4], key].concat();
            let id = Sha256::digest([b"w.example\n", &typed[..]].concat());
            format!("w.example+{}+{}", hex::encode(&id[..4]), BASE64_STANDARD.encode(typed))
        }),
    );

    // Only a log can make a true proof. This one has the form, and signatures of zeros.
    let policy = format!("log {}\n{}", hex::encode(key(3)), policy(&|key| hex::encode(key)));
    let [witness, log, submitter] =
        [1, 3, 4].map(|number| hex::encode(Sha256::digest(key(number))));
    let zeros = "00".repeat(64);
    let proof = format!(
        "version=2\nlog={log}\nleaf={submitter} {zeros}\n\nsize=2\nroot_hash={log}\nsignature={zeros}\n\
         cosignature={witness} 1700000000 {zeros}\n\nleaf_index=1\nnode_hash={log}\n"
    );
    seeds.add_parts("sigsum", &[policy.as_bytes(), &key(4), &[5; 32], proof.as_bytes()]);
    Ok(())
}
