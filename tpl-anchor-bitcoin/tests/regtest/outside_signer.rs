//! Anchoring keys that the node's own wallets hold.

use bitcoin::Psbt;
use serde_json::json;
use tpl_core::ErrorKind::Invalid;
use tpl_core::{AnchorStatus, Finality, Result};
use tpl_testenv::Bitcoind;

use crate::treasury::{
    DEPTH, Treasury, assert_error, assert_says, finalities, only_unconfirmed, through, unconfirmed,
};

/// The point of BIP 341 whose private key nobody knows.
const NO_KEY: &str = "50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0";

/// Makes the wallets `a`, `b` and `c`, and returns their keys for descriptors of `kind`.
fn keys(node: &Bitcoind, kind: &str) -> [String; 3] {
    ["a", "b", "c"].map(|wallet| {
        node.call("createwallet", json!([wallet]));
        let listed = node.call_wallet(wallet, "listdescriptors", json!([]));
        let descriptors = listed["descriptors"].as_array().unwrap().iter();
        let key = descriptors.filter(|entry| entry["internal"] == false).find_map(|entry| {
            Some(entry["desc"].as_str()?.strip_prefix(kind)?.split_once(')')?.0.to_owned())
        });
        key.unwrap()
    })
}

fn request(status: AnchorStatus) -> String {
    String::from_utf8(status.request.expect("a PSBT waits").content).unwrap()
}

fn sign(node: &Bitcoind, wallet: &str, psbt: &str) -> String {
    node.call_wallet(wallet, "walletprocesspsbt", json!([psbt]))["psbt"].as_str().unwrap().into()
}

fn accept(treasury: &Treasury, answer: impl AsRef<[u8]>) -> Result<AnchorStatus> {
    treasury.anchor().accept(&treasury.chain, answer.as_ref())
}

/// Anchors three checkpoints, with a top-up and a fee bump. Returns the size of a plain anchor.
fn anchor_two_of_three(node: &Bitcoind, descriptor: &str, mode: &str) -> usize {
    let mut treasury = Treasury::funded(node, &[("descriptor", descriptor), ("commitment", mode)]);

    // Handed from one signer to the next.
    let psbt = request(treasury.close(1).publish());
    assert!(node.mempool().is_empty());
    assert!(accept(&treasury, sign(node, "b", &sign(node, "a", &psbt))).unwrap().request.is_none());
    node.pay(&treasury.address(), 50_000);
    node.mine(DEPTH);

    // Signed side by side, and handed back one by one.
    let psbt = request(treasury.close(2).publish());
    assert_says(&accept(&treasury, sign(node, "c", &psbt)).unwrap().notes, &["more are needed"]);
    assert!(node.mempool().is_empty());
    accept(&treasury, sign(node, "a", &psbt)).unwrap();
    assert_eq!(unconfirmed(node).input.len(), 2);
    node.mine(DEPTH);

    let signed = sign(node, "c", &sign(node, "b", &request(treasury.close(3).publish())));
    accept(&treasury, &signed).unwrap();
    assert_says(&accept(&treasury, &signed).unwrap().notes, &["signed already"]);
    let cheap = only_unconfirmed(node);
    treasury.configure("fee_rate", "9").unwrap();
    accept(&treasury, sign(node, "c", &sign(node, "b", &request(treasury.publish())))).unwrap();
    assert_ne!(only_unconfirmed(node), cheap);
    let vbytes = unconfirmed(node).vsize();

    node.mine(DEPTH);
    assert_eq!(finalities(&treasury.publish()), [Finality::Final; 3]);
    assert_eq!(treasury.view().finality(&through(node)), Finality::Final);
    vbytes
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn two_of_three_wallets_sign_op_return_anchors() {
    let node = Bitcoind::start();
    let descriptor = format!("wsh(sortedmulti(2,{}))", keys(&node, "wpkh(").join(","));
    assert_eq!(anchor_two_of_three(&node, &descriptor, "op-return"), 205);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn two_of_three_wallets_sign_taproot_anchors() {
    let node = Bitcoind::start();
    let descriptor = format!("tr({NO_KEY},multi_a(2,{}))", keys(&node, "tr(").join(","));
    assert_eq!(anchor_two_of_three(&node, &descriptor, "taproot"), 171);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn one_wallet_signs_by_the_key_path_in_whatever_form_it_saves_the_psbt() {
    let node = Bitcoind::start();
    let descriptor = format!("tr({})", keys(&node, "tr(")[0]);
    let mut treasury =
        Treasury::funded(&node, &[("descriptor", &descriptor), ("commitment", "taproot")]);
    let forms: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.parse::<Psbt>().unwrap().serialize(),
        |text| text.parse::<Psbt>().unwrap().serialize_hex().into(),
        |text| format!("{:#}\n", json!({"psbt": text, "complete": true})).into(),
        |text| text.as_bytes().chunks(64).collect::<Vec<&[u8]>>().join(&b"\r\n"[..]),
        |text| format!("\u{feff}{text}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for (seed, form) in (1..).zip(forms) {
        let signed = sign(&node, "a", &request(treasury.close(seed).publish()));
        accept(&treasury, form(&signed)).unwrap();
        assert_eq!(unconfirmed(&node).vsize(), 111);
        node.mine(1);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_bad_answer_is_refused_and_leaves_the_request_as_it_was() {
    let node = Bitcoind::start();
    let descriptor = format!("wsh(multi(2,{}))", keys(&node, "wpkh(").join(","));
    let mut treasury = Treasury::funded(&node, &[("descriptor", &descriptor)]);
    let psbt = request(treasury.close(1).publish());
    let half: Psbt = sign(&node, "a", &psbt).parse().unwrap();
    assert!(half.inputs[0].non_witness_utxo.is_some(), "hardware wallets want the parent");

    assert_error(accept(&treasury, "not a psbt!"), Invalid, &["not a PSBT"]);
    assert_error(accept(&treasury, &half.serialize()[..90]), Invalid, &["not a PSBT"]);
    assert_error(accept(&treasury, "\n"), Invalid, &["empty"]);
    assert_error(accept(&treasury, &psbt), Invalid, &["no new signature"]);
    let mut diverted = half.clone();
    diverted.unsigned_tx.output[0].script_pubkey = vec![0x51].into();
    assert_error(accept(&treasury, diverted.serialize()), Invalid, &["not what waits"]);
    let loose = node.call_wallet("a", "walletprocesspsbt", json!([psbt, true, "NONE"]));
    assert_error(accept(&treasury, loose.to_string()), Invalid, &["SIGHASH_ALL"]);
    let mut swapped: Psbt = sign(&node, "b", &psbt).parse().unwrap();
    *swapped.inputs[0].partial_sigs.values_mut().next().unwrap() =
        *half.inputs[0].partial_sigs.values().next().unwrap();
    assert_error(accept(&treasury, swapped.serialize()), Invalid, &["is not valid"]);
    let mut hollow = half.clone();
    hollow.inputs[0].final_script_witness = Some(bitcoin::Witness::from_slice(&[[1]]));
    assert_error(accept(&treasury, hollow.serialize()), Invalid, &["are not valid"]);

    node.mine(1);
    treasury.configure("fee_rate", "5").unwrap();
    assert_eq!(request(treasury.close(2).publish()), psbt);
    let next = accept(&treasury, sign(&node, "b", &half.to_string())).unwrap();
    assert_eq!(next.request.unwrap().file_name, "anchor-2.psbt");
}
