//! The ledger's own formats: values, identities, views, records, archives, policies and their proofs.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use serde_json::Value;
use sha2::{Digest as _, Sha256};
use tpl_core::{
    Amount, Balance, Bytes, Calendar, Day, Digest, DomainKind, DomainName, Error, Event, EventId,
    HashAlgorithm, Identity, Json, Name, OutPoint, PartyName, PolicyText, PublicKey, Record,
    Result, SignedCheckpoint, State, Timestamp, Verdict, decode, encode,
};
use tpl_import::{CodePage, Decision, Unit, Zone};
use tpl_policy::Threshold;
use tpl_por_merkle::internal::coins::{Network, Nonce, Sample};

use super::scene::{self, Scene, TOTAL_SAT};
use super::{any, json, text};
use tpl_report::Report;
use tpl_treasury::document::Document;
use tpl_treasury::parties::cosigner::CosignatureFile;
use tpl_treasury::parties::memory::Fork;
use tpl_treasury::parties::offer::Offer;
use tpl_treasury::values;
use tpl_treasury::{Node, RestoreOptions};

/// Checks that a parsed value, once printed, parses to the same value.
fn text_round_trip<T: Debug + Display + PartialEq>(
    read: impl Fn(&str) -> Result<T>,
    text: &str,
) -> Result<()> {
    let value = read(text)?;
    assert_eq!(read(&value.to_string()).as_ref(), Ok(&value), "{text:?}");
    Ok(())
}

pub(super) fn values(_: &Scene, input: &[u8]) -> Result<()> {
    let text = text(input)?;
    let calendar: Calendar = "-11:30".parse()?;
    any([
        text_round_trip(Amount::from_btc, text),
        text_round_trip(Balance::from_btc, text),
        text_round_trip(Timestamp::from_str, text),
        text_round_trip(Day::from_str, text),
        text_round_trip(Calendar::from_str, text),
        text_round_trip(Name::from_str, text),
        text_round_trip(PartyName::from_str, text),
        text_round_trip(DomainName::from_str, text),
        text_round_trip(DomainKind::from_str, text),
        text_round_trip(EventId::from_str, text),
        text_round_trip(HashAlgorithm::from_str, text),
        text_round_trip(Bytes::from_str, text),
        text_round_trip(Digest::from_str, text),
        text_round_trip(PublicKey::from_str, text),
        text_round_trip(OutPoint::from_str, text),
        text_round_trip(Network::from_str, text),
        text_round_trip(Nonce::from_str, text),
        text_round_trip(|text| values::time_through(text, calendar), text),
        text_round_trip(|text| values::time(text, calendar), text),
        Sample::from_str(text).map(drop),
        Threshold::from_str(text).map(drop).map_err(Error::invalid),
        Zone::from_str(text).map(drop),
        Unit::from_str(text).map(drop),
        CodePage::from_str(text).map(drop),
        Decision::from_str(text).map(drop),
    ])
}

/// Checks that a view which verifies shows the true total, and that a report can be made of it.
fn check_verdict(verdict: &Verdict) -> Result<()> {
    let verified = verdict.verified().ok_or_else(|| scene::refusal(verdict))?;
    assert_eq!(verified.exposure().map(|exposure| exposure.total.to_sat()), Some(TOTAL_SAT));
    Report::new(verdict).and_then(|report| report.html()).expect("a verified view has a report");
    Ok(())
}

pub(super) fn identity(scene: &Scene, input: &[u8]) -> Result<()> {
    let identity = Identity::from_json(text(input)?)?;
    check_verdict(&scene::verify(&scene.node, &identity, &scene.read("view")))
}

pub(super) fn view(scene: &Scene, input: &[u8]) -> Result<()> {
    check_verdict(&scene::verify(&scene.node, &scene.identity, input))
}

/// Checks that a decoded value encodes to the same bytes, since what is hashed must have one
/// encoding only.
fn borsh_round_trip<T: BorshDeserialize + BorshSerialize>(input: &[u8]) -> Result<()> {
    decode::<T>(input).map(|value| assert_eq!(encode(&value), input))
}

pub(super) fn record(_: &Scene, input: &[u8]) -> Result<()> {
    any([
        borsh_round_trip::<Record>(input),
        borsh_round_trip::<Event>(input),
        borsh_round_trip::<State>(input),
        borsh_round_trip::<SignedCheckpoint>(input),
        borsh_round_trip::<Json>(input),
    ])
}

/// The input is an archive without its checksum. A restored ledger has passed an audit, so its
/// figures must be true.
pub(super) fn archive(scene: &Scene, input: &[u8]) -> Result<()> {
    let archive = scene.file("archive", &[input, &Sha256::digest(input)].concat());
    let folder = tempfile::tempdir_in(scene.scratch()).expect("there is room");
    Node::restore(
        folder.path(),
        scene.registry().clone(),
        &archive,
        &RestoreOptions::default(),
        &(),
    )?;
    let balances = |node: &Node| node.read(|books| books.balances(None));
    assert_eq!(
        balances(&Node::open(folder.path(), scene.registry().clone())?),
        balances(&scene.node)
    );
    Ok(())
}

/// Reads a policy, and has it tabulate the open period.
pub(super) fn policy(scene: &Scene, input: &[u8]) -> Result<()> {
    let (name, language) = ("fuzzed".parse()?, "toml".parse()?);
    let policy = PolicyText { name, version: 1, language, text: text(input)?.to_owned() };
    scene.registry().policy("toml")?.parse(&policy.text)?;
    scene.node.read(|books| books.preview(&policy, "2025-03-31".parse()?)).map(drop)
}

/// A policy's check of a table that the treasury has committed to. The input is the policy's name
/// and the table.
pub(super) fn table(scene: &Scene, input: &[u8]) -> Result<()> {
    let (name, table): (String, _) = json(input)?;
    let mut view = scene.verified.view().clone();
    view.table = table;
    let text = scene.node.read(|books| books.state().policy(&name).cloned())?;
    let policy = scene.registry().policy("toml")?.parse(&text.text)?;
    policy.check(&view.dated(scene.suite().calendar())?)?;
    view.table.iter().try_for_each(|statement| policy.citations(statement).map(drop))
}

/// Verifies the scene's proved view after `edit` has changed the proof of its one run.
fn zk(scene: &Scene, edit: impl FnOnce(&mut Value)) -> Result<()> {
    let mut value: Value = json(&scene.read("proved-view"))?;
    edit(&mut value["proof"]["proved"]["proof"]["runs"][0]);
    view(scene, value.to_string().as_bytes())
}

pub(super) fn zk_claims(scene: &Scene, input: &[u8]) -> Result<()> {
    let (claims, links) = json(input)?;
    zk(scene, |run| (run["claims"], run["links"]) = (claims, links))
}

pub(super) fn zk_segment(scene: &Scene, input: &[u8]) -> Result<()> {
    zk(scene, |run| run["segments"][0] = Bytes(input.to_vec()).to_string().into())
}

/// The files that providers, cosigners and monitors hand over.
pub(super) fn party_file(scene: &Scene, input: &[u8]) -> Result<()> {
    let file = scene.file("party.json", input);
    any([
        Offer::read(&file).and_then(|offer| offer.endpoint.map_or(Ok(()), |place| place.check())),
        CosignatureFile::read(&file).map(drop),
        Fork::read(&file).map(|fork| {
            fork.check(&scene.identity, scene.registry()).expect_err("the treasury has no fork");
        }),
    ])
}
