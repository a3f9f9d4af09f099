//! Reserves by each adapter, signed messages, and the lists that go with them.

use std::fs;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use bitcoin::bip32::{Xpriv, Xpub};
use bitcoin::consensus::serialize;
use bitcoin::opcodes::all::OP_CHECKMULTISIG;
use bitcoin::script::Builder;
use bitcoin::secp256k1::{Message, Secp256k1};
use bitcoin::{Address, Network, Psbt, PublicKey, ScriptBuf, Witness};
use serde_json::json;
use tpl_core::reserves::{Opened, Prepared, Rule};
use tpl_core::{Balance, Chain, CheckpointNumber, Result, Role, Secret, View};
use tpl_por_merkle::internal::coins::{self, Attempt, Challenge, HeldCoin, Ownership};
use tpl_por_merkle::internal::liabilities;
use tpl_por_merkle::internal::message::psbt::{self, Locks};
use tpl_por_merkle::internal::message::{self, CompactSignature};
use tpl_por_merkle::{Item, Statement};
use tpl_por_provisions::internal::{Attested, Customer, CustomerProofs, Request, Roster, Utxos};

use super::Seeds;
use crate::fuzz::reserves::{MESSAGE, OWED_SAT, answer, sample};
use crate::fuzz::scene::{CUSTOMER, FourCoins, coin, private_key};
use tpl_treasury::Node;

const CUSTOMERS: [(&str, u64); 3] = [(CUSTOMER, OWED_SAT), ("bo", 1), ("cy", 70_000_000)];

fn public_key(number: u8) -> PublicKey {
    private_key(number).public_key(&Secp256k1::signing_only())
}

fn script_of(number: u8) -> ScriptBuf {
    coin(number).script.as_bytes().to_vec().into()
}

/// A `signmessage` signature.
fn compact(number: u8, message: &str) -> Vec<u8> {
    let digest = Message::from_digest(CompactSignature::digest(message.as_bytes()));
    let signature = Secp256k1::new().sign_ecdsa_recoverable(&digest, &private_key(number).inner);
    let (id, scalars) = signature.serialize_compact();
    [&[31 + u8::try_from(id.to_i32()).unwrap()], &scalars[..]].concat()
}

/// January has an attestation by each adapter, and February private liabilities.
pub(super) fn attest_and_close(node: &Node, folder: &Path, seeds: &mut Seeds) -> Result<()> {
    let (suite, randomness) = (node.ledger().suite(), Secret::from_bytes([9; 32]));
    let (january, february) = ("2025-01-20T00:00:00Z".parse()?, "2025-02-20T00:00:00Z".parse()?);
    let customers =
        CUSTOMERS.map(|(id, balance_sat)| liabilities::Customer { id: id.into(), balance_sat });
    let items = vec![Item::new("vault 1".into(), Balance::from_btc("2")?)];
    let custodian = suite.scheme().signer(&randomness)?;
    let statement = Statement::new(suite.ledger(), "vault".parse()?, january, items);
    let open = [
        open_coins(node, &randomness)?,
        statement.sign(suite, custodian.as_ref())?.attest(suite)?,
        liabilities::attest(&customers, january, &randomness)?,
    ];
    let assets = private_coins(node, folder, seeds)?;
    let hidden = CUSTOMERS.map(|(id, balance_sat)| Customer { id: id.into(), balance_sat });
    let owed = Attested::liabilities(suite.ledger(), february, hidden.into(), folder, &())?;

    node.write(|transaction| {
        for (domain, adapter) in [("cold", "merkle"), ("hot", "provisions"), ("vault", "statement")]
        {
            let mut rule = Rule::new(domain.parse()?, adapter.parse()?);
            rule.signer = (domain == "vault").then(|| custodian.public_key());
            transaction.set_reserves_rule(rule)?;
        }
        for Prepared { attestation, witness, .. } in open.clone() {
            transaction.attest_reserves(attestation, &witness)?;
        }
        transaction.attest_reserves(assets.attestation.clone(), &assets.witness)?;
        transaction.close("2025-01-31".parse()?).map(drop)
    })?;
    node.rotate_own_key(Role::Treasury, false)?;
    node.write(|transaction| {
        transaction.attest_reserves(owed.attestation.clone(), &owed.witness)?;
        transaction.close("2025-02-28".parse()?).map(drop)
    })?;

    let (first, second) = (CheckpointNumber::FIRST, CheckpointNumber::FIRST.next());
    let shown =
        |number| -> Result<Opened> { Ok(node.read(|books| books.liabilities(number))?.unwrap()) };
    let prover = liabilities::Prover::new(suite.ledger(), first, shown(first)?, &open[2].witness)?;
    seeds.add_json("customer-proof", &prover.prove(&customers[0])?);
    let proofs = CustomerProofs::new(suite, second, shown(second)?, &owed.witness)?;
    seeds.add_json("customer-proof", &proofs.of(CUSTOMER));
    Ok(())
}

fn open_coins(node: &Node, randomness: &Secret) -> Result<Prepared> {
    let challenge = Challenge {
        ledger: node.ledger().suite().ledger(),
        network: "regtest".parse()?,
        domain: "cold".parse()?,
        block: FourCoins.tip()?,
        nonce: Some("auditor-1".parse()?),
    };
    let held = [1, 2].map(coin).map(|coin| HeldCoin {
        outpoint: coin.outpoint,
        value_sat: coin.value_sat,
        script: coin.script,
    });
    let ownerships = [1, 2].map(|number| Ownership {
        script: coin(number).script,
        signatures: vec![BASE64_STANDARD.encode(compact(number, &challenge.message()))],
        multisig: None,
    });
    match coins::attest(&challenge, &held, &ownerships, Vec::new(), Some(&FourCoins), randomness)? {
        Attempt::Ready(prepared) => Ok(prepared),
        Attempt::Refused(faults) => panic!("{faults:?}"),
    }
}

fn private_coins(node: &Node, folder: &Path, seeds: &mut Seeds) -> Result<Attested> {
    let (ledger, mut roster) = (node.ledger().suite().ledger(), Roster::new()?);
    let [mut request, mut proof, mut kept]: [Vec<u8>; 3] = Default::default();
    fs::write(folder.join("utxos"), snapshot()).unwrap();
    let utxos = Utxos::from_snapshot(&folder.join("utxos"), &FourCoins, &())?;
    sample(&utxos, &mut roster)?.write_request(ledger, "hot".parse()?, &mut request)?;
    answer(&request, &mut proof)?;
    roster.write(&mut kept)?;
    seeds.add("utxo-snapshot", snapshot());
    [&request, &proof, &kept].into_iter().for_each(|file| seeds.add("provisions-file", file));
    fs::write(folder.join("request"), &request).unwrap();
    fs::write(folder.join("answer"), &proof).unwrap();
    let request = Request::read(request.as_slice())?;
    Attested::assets(ledger, request, &folder.join("answer"), &FourCoins, folder, &())
}

/// The four coins, as `dumptxoutset` writes them.
fn snapshot() -> Vec<u8> {
    let hash = FourCoins.tip().unwrap().hash;
    let head: [&[u8]; 5] = [
        b"utxo\xff\x02\x00\xfa\xbf\xb5\xda",
        hash.as_bytes(),
        &4_u64.to_le_bytes(),
        &[7; 32],
        &[4],
    ];
    let coins = (1..=4).flat_map(|number| {
        let script = script_of(number).into_bytes();
        // Its index, twice its height, one bitcoin, and its script's length plus six.
        [vec![number, 0x80, 0x48, 0x09, u8::try_from(script.len() + 6).unwrap()], script].concat()
    });
    head.concat().into_iter().chain(coins).collect()
}

pub(super) fn add_disclosures(view: &View, seeds: &mut Seeds) {
    for disclosure in view.reserves.iter().filter(|_| view.policies[0].name.as_str() == "auditor") {
        for proof in &disclosure.proofs {
            let target = ["merkle", "provisions", "statement"]
                .into_iter()
                .find(|name| *name == proof.adapter.as_str());
            let mut alone = disclosure.clone();
            alone.proofs = vec![proof.clone()];
            seeds.add_json(target.unwrap(), &alone);
        }
    }
}

/// The request for `script`, signed by the first key.
fn signed_request(script: &ScriptBuf, inner: Option<ScriptBuf>, locks: Locks) -> Psbt {
    let mut request = psbt::request(script, None, MESSAGE, locks).unwrap();
    request.inputs[0].witness_script = inner;
    request.inputs[0].bip32_derivation.insert(public_key(1).inner, Default::default());
    let keys = std::collections::BTreeMap::from([(public_key(1), private_key(1))]);
    request.sign(&keys, &Secp256k1::new()).unwrap();
    request
}

pub(super) fn add_messages(seeds: &mut Seeds) {
    let multisig = Builder::new().push_int(1).push_key(&public_key(1)).push_key(&public_key(2));
    let multisig = multisig.push_int(2).push_opcode(OP_CHECKMULTISIG).into_script();
    let (single, shared) = (script_of(1), multisig.to_p2wsh());
    seeds.add_parts("message", &[single.as_bytes(), b"", &compact(1, MESSAGE)]);
    seeds.add_parts("message", &[shared.as_bytes(), multisig.as_bytes(), &compact(2, MESSAGE)]);

    for (script, inner, locks) in [
        (&single, None, Locks::default()),
        (&single, None, Locks { lock_time: 7, sequence: 3 }),
        (&shared, Some(multisig.clone()), Locks::default()),
    ] {
        let request = signed_request(script, inner, locks);
        seeds.add("psbt", request.serialize());
        seeds.add("psbt", request.to_string());
        let signature = psbt::signature(vec![request.clone()], MESSAGE).unwrap();
        let (prefix, bytes) = (&signature[..3], BASE64_STANDARD.decode(&signature[3..]).unwrap());
        seeds.add_parts("message", &[script.as_bytes(), prefix.as_bytes(), &bytes]);
        if prefix != "smp" {
            continue;
        }
        let witness: Witness = bitcoin::consensus::deserialize(&bytes).unwrap();
        if *script == shared {
            seeds.add_parts("script", &witness.iter().collect::<Vec<&[u8]>>());
        }
        let mut funds = psbt::request(script, None, MESSAGE, locks).unwrap();
        funds.inputs[0].final_script_witness = Some(witness);
        seeds.add_parts("message", &[script.as_bytes(), b"pof", &funds.serialize()]);
    }
}

pub(super) fn add_lists(seeds: &mut Seeds) {
    let address = Address::from_script(&script_of(1), Network::Regtest).unwrap();
    let (outpoint, signature) = (coin(1).outpoint, BASE64_STANDARD.encode(compact(1, MESSAGE)));
    for list in [
        "id,balance_btc\nann@example.org,0.00012345\n\"Bo, Jr\",1\n".to_owned(),
        "label;amount_sat\nlong;70\nshort;-100\n".to_owned(),
        format!("outpoint,address,amount_sat\n{outpoint},{address},100000000\n"),
        json!([{"txid": outpoint.txid, "vout": 1, "address": address.to_string(), "amount_btc": 1}]).to_string(),
        format!("coin,address,amount_sat,message,signature1,script\nBTC,{address},5,{MESSAGE},{signature},\n"),
    ] {
        seeds.add("list", list);
    }

    let private = Xpriv::new_master(Network::Regtest, &[1; 32]).unwrap();
    let public = Xpub::from_priv(&Secp256k1::new(), &private);
    let listed = json!({"descriptors": [{"desc": format!("tr({public}/0/*)"), "range": [0, 2]}]});
    let mut spend = message::to_sign(&message::to_spend(&script_of(1), MESSAGE.as_bytes()));
    spend.input[0].witness = Witness::from_slice(&[vec![0x30; 71], public_key(1).to_bytes()]);
    for wallet in [
        format!("# ours\n{address}\nwpkh([00000000/84h]{public}/<0;1>/*)\n"),
        format!("wsh(sortedmulti(1,{public}/0/*,{}))\n", public_key(2)),
        listed.to_string(),
        format!("{}\nwpkh({private}/0h/*)\n", private_key(3)),
        format!("{}\n{}\n", public_key(1), hex::encode(serialize(&spend))),
    ] {
        seeds.add("wallet", wallet);
    }
}
