//! Signed messages, and the proofs and files of reserves.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use bitcoin::consensus::serialize;
use bitcoin::secp256k1::Secp256k1;
use bitcoin::taproot::{LeafVersion, TaprootBuilder};
use bitcoin::{Script, ScriptBuf, Witness};
use tpl_core::reserves::{Disclosure, Inquiry, Opened, Shown};
use tpl_core::{Chain, Error, Result, Settings};
use tpl_por_merkle::internal::message::{self, psbt};
use tpl_por_provisions::internal::{
    AnonymitySet, Attested, Keyring, Request, Roster, Sampling, Scripts, Utxos,
};

use super::scene::{CUSTOMER, FourCoins, Scene, coin, private_key};
use super::{all_parts, any, json, parts, text};

pub(super) const MESSAGE: &str = "We hold this address.";
/// What [`CUSTOMER`] is owed.
pub(super) const OWED_SAT: u64 = 12_345;

fn verify(script: &Script, signature: &str) -> Result<()> {
    message::verify(script, MESSAGE.as_bytes(), signature).map(drop).map_err(Error::rejected)
}

/// The input is an output script, the signature's prefix, and its bytes. A prefix of more than three
/// bytes is taken as the script of a multisig address.
pub(super) fn message(_: &Scene, input: &[u8]) -> Result<()> {
    let [script, prefix, signature] = parts(input)?;
    let (script, encoded) = (Script::from_bytes(script), BASE64_STANDARD.encode(signature));
    if prefix.len() <= 3 {
        return verify(script, &format!("{}{encoded}", text(prefix)?));
    }
    let signatures: Vec<String> =
        signature.chunks(65).map(|each| BASE64_STANDARD.encode(each)).collect();
    message::verify_multisig(script, MESSAGE.as_bytes(), Script::from_bytes(prefix), &signatures)
        .map(drop)
        .map_err(Error::rejected)
}

/// The input is a witness stack and a script, which is run under both its P2WSH and its Taproot
/// address.
pub(super) fn script(_: &Scene, input: &[u8]) -> Result<()> {
    let mut stack = all_parts(input);
    let script: ScriptBuf = stack[stack.len() - 1].to_vec().into();
    let simple = |stack: &[&[u8]]| {
        format!("smp{}", BASE64_STANDARD.encode(serialize(&Witness::from(stack))))
    };
    let by_hash = verify(&script.to_p2wsh(), &simple(&stack));

    let secp = Secp256k1::new();
    let tree = TaprootBuilder::new().add_leaf(0, script.clone()).expect("one leaf is a tree");
    let spend = tree.finalize(&secp, private_key(1).inner.x_only_public_key(&secp).0);
    let spend = spend.expect("the tree is whole");
    let control = spend.control_block(&(script, LeafVersion::TapScript));
    let control = control.expect("the script is its leaf").serialize();
    stack.push(&control);
    any([by_hash, verify(&ScriptBuf::new_p2tr_tweaked(spend.output_key()), &simple(&stack))])
}

/// The input is the PSBTs that signers have sent back.
pub(super) fn psbt(_: &Scene, input: &[u8]) -> Result<()> {
    let read = || {
        let copies = all_parts(input).into_iter().map(psbt::read).collect::<Result<Vec<_>, _>>()?;
        Ok((psbt::script(&copies[0])?, psbt::signature(copies, MESSAGE)?))
    };
    let (script, signature) =
        read().map_err(|refusal: message::Refusal| Error::invalid(refusal))?;
    verify(&script, &signature)
}

/// The input is one period's claims and their adapters' proofs, checked as if the checkpoint
/// committed to them.
pub(super) fn disclosure(scene: &Scene, input: &[u8]) -> Result<()> {
    let disclosure: Disclosure = json(input)?;
    let chain = scene.node.read(|books| books.chain())?;
    let settings = Settings::default();
    let mut inquiry =
        Inquiry::new(scene.suite(), chain[chain.len() - 1], &settings, Ok(&FourCoins));
    inquiry.exposure = scene.verified.exposure();
    disclosure.proofs.iter().try_for_each(|each| {
        let own = disclosure.opened().filter(|opened| opened.claim.adapter == each.adapter);
        let claims: Vec<Shown<'_>> = own.map(Opened::shown).collect();
        let adapter = scene.registry().reserves(each.adapter.as_str())?;
        adapter.verify(&inquiry, &claims, &each.proof).map(drop)
    })
}

/// No proof may show a customer another balance than the one that was counted.
pub(super) fn customer_proof(scene: &Scene, input: &[u8]) -> Result<()> {
    let open = json::<tpl_por_merkle::CustomerProof>(input).and_then(|proof| {
        Ok(proof.verify(CUSTOMER, &scene.verified)?.balance.to_sat().cast_unsigned())
    });
    let private = json::<tpl_por_provisions::CustomerProof>(input).and_then(|proof| {
        Ok(proof.verify(CUSTOMER, &scene.verified)?.balance.to_sat().cast_unsigned())
    });
    open.or(private).map(|balance_sat| assert_eq!(balance_sat, OWED_SAT))
}

/// Answers `request` with the key of the treasury's private coin.
pub(super) fn answer(request: &[u8], out: impl io::Write) -> Result<()> {
    let (request, mut keyring) = (Request::read(request)?, Keyring::default());
    keyring.read(&private_key(3).to_wif(), 1, request.our_keys())?;
    request.answer(&keyring, out, &())
}

/// The input is a Provisions request, answer or roster.
pub(super) fn provisions_file(scene: &Scene, input: &[u8]) -> Result<()> {
    let accept = || {
        let (request, file) = (scene.read("request"), scene.file("answer", input));
        let request = Request::read(request.as_slice())?;
        Attested::assets(scene.suite().ledger(), request, &file, &FourCoins, scene.scratch(), &())
    };
    let resample = |mut roster: Roster| {
        let (block, coins) = FourCoins.scan(&[])?;
        sample(&Utxos::new(block, coins), &mut roster)
    };
    any([
        answer(input, io::sink()),
        accept().map(drop),
        Roster::read(input).and_then(resample).map(drop),
    ])
}

pub(super) fn sample(utxos: &Utxos, roster: &mut Roster) -> Result<AnonymitySet> {
    let mut ours = Scripts::default();
    ours.extend([coin(3).script]);
    AnonymitySet::sample(utxos, Sampling::new(ours, 2), roster, &())
}

pub(super) fn utxo_snapshot(scene: &Scene, input: &[u8]) -> Result<()> {
    let utxos = Utxos::from_snapshot(&scene.file("utxos", input), &FourCoins, &())?;
    sample(&utxos, &mut Roster::new()?).map(drop)
}
