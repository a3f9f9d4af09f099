//! A treasury with two closed months and an open one, and the files that it hands out.

use std::fs;
use std::path::Path;

use serde_json::json;
use tpl_core::{
    Amount, Domain, DomainKind, DraftId, Entry, EventDraft, Position, Result, Role, Secret,
    SignedCheckpoint, Transaction, View, ViewRequest, encode,
};

use super::{Seeds, reserves};
use crate::fuzz::scene;
use tpl_treasury::document::Document;
use tpl_treasury::parties::cosigner::CosignatureFile;
use tpl_treasury::parties::enrolment::Enrolment;
use tpl_treasury::parties::provider::server;
use tpl_treasury::{InitOptions, Node, host};

const SMALL_POLICY: &str = "delay_days = 0\nexposure = true\n[proof]\nevents = 20\ndomains = 6\n";

const VALUES: &str = "0.00000001 -21000000 2025-03-01T10:00:00+09:00 2025-02-28 +05:30 cold 0.5% \
    self-custody blake3 Europe/Berlin mBTC shift_jis signet all";

fn append(transaction: &mut Transaction<'_>, rows: &[(&str, &str, &str, &str)]) -> Result<()> {
    rows.iter().try_for_each(|(day, from, to, btc)| {
        let id = DraftId::Given(format!("{day}-{to}").parse()?);
        let (time, amount) = (format!("2025-{day}T12:00:00Z").parse()?, Amount::from_btc(btc)?);
        let mut draft = EventDraft::new(id, time, from.parse()?, to.parse()?, amount);
        (draft.memo, draft.late) = (format!("to {to}"), true);
        draft.tags.insert("desk".into(), "east".into());
        transaction.append(draft).map(drop)
    })
}

pub(super) fn make(folder: &Path, seeds: &mut Seeds) -> Result<()> {
    let options = InitOptions::new("Fuzzed Inc".parse()?);
    let node = Node::init(&folder.join("treasury"), scene::registry()?, &options)?;
    node.write(|transaction| {
        use DomainKind::{Collateral, Custodian, SelfCustody};
        for (name, kind) in [
            ("cold", SelfCustody),
            ("hot", SelfCustody),
            ("vault", Custodian),
            ("loan", Collateral),
        ] {
            transaction.declare(Domain::new(name.parse()?, kind))?;
        }
        transaction.register_policy("small".parse()?, "toml".parse()?, SMALL_POLICY.into())?;
        let january = [
            ("01-02", "external", "cold", "5"),
            ("01-03", "cold", "hot", "1"),
            ("01-04", "cold", "vault", "2"),
        ];
        append(transaction, &january)?;
        append(transaction, &[("02-03", "vault", "loan", "1")])
    })?;
    reserves::attest_and_close(&node, folder, seeds)?;
    node.anchor()?;
    node.write(|transaction| {
        append(transaction, &[("02-27", "loan", "hot", "0.5"), ("03-02", "hot", "fee", "0.0001")])
    })?;
    add_views(&node, folder, seeds)?;
    add_records(&node, folder, seeds)?;
    add_party_files(&node, folder, seeds)?;
    VALUES.split_whitespace().for_each(|value| seeds.add("values", value));
    let sample = include_str!("../../../../docs/service.toml");
    seeds.add("service-config", sample.replace("\n#> ", "\n"));
    Ok(())
}

fn add_views(node: &Node, folder: &Path, seeds: &mut Seeds) -> Result<()> {
    let make = |policy: &str, adjust: &dyn Fn(&mut ViewRequest)| -> Result<(View, Vec<u8>)> {
        let (mut request, mut file) = (ViewRequest::new(policy, host::now()?), Vec::new());
        adjust(&mut request);
        let view = node.view(&request, &())?;
        node.read(|books| books.write_view(&view, &mut file, &())).map(|()| (view, file))
    };
    for (name, text) in node.ledger().registry().policy("toml")?.built_in() {
        let (view, file) =
            make(name, &|request| request.settings.add("provisions.claim", "at-least:0.5"))?;
        if *name == "public" {
            fs::write(folder.join("view"), &file).unwrap();
        }
        seeds.add("view", file);
        seeds.add("policy", text);
        seeds.add_json("table", &(name, &view.table));
        reserves::add_disclosures(&view, seeds);
    }
    seeds.add("view", make("auditor", &|request| request.from = "2025-02-01".parse().ok())?.1);

    let (view, file) = make("small", &|request| request.proof = "zk".parse().ok())?;
    fs::write(folder.join("proved-view"), file).unwrap();
    let view = serde_json::to_value(view).unwrap();
    let run = &view["proof"]["proved"]["proof"]["runs"][0];
    seeds.add_json("zk-claims", &[&run["claims"], &run["links"]]);
    seeds.add("zk-segment", run["segments"][0].as_str().unwrap().parse::<tpl_core::Bytes>()?.0);
    Ok(())
}

fn add_records(node: &Node, folder: &Path, seeds: &mut Seeds) -> Result<()> {
    node.read(|books| {
        seeds.add_json("identity", &books.identity());
        seeds.add("values", books.chain()?[0].to_string());
        seeds.add("record", encode(books.state()));
        books.checkpoints()?.iter().for_each(|signed| seeds.add("record", encode(signed)));
        for entry in books.entries(Position::default(), usize::MAX)? {
            match entry {
                Entry::Event(logged) => seeds.add("record", encode(&logged.event)),
                Entry::Other(_, record) => seeds.add("record", encode(&record)),
            }
        }
        Ok(())
    })?;
    node.export(&folder.join("archive"), &())?;
    let archive = fs::read(folder.join("archive")).unwrap();
    seeds.add("archive", archive.split_last_chunk::<32>().unwrap().0);
    Ok(())
}

fn add_party_files(node: &Node, folder: &Path, seeds: &mut Seeds) -> Result<()> {
    let (registry, suite) = (node.ledger().registry(), node.ledger().suite());
    let (identity, chain): (_, Vec<SignedCheckpoint>) =
        node.read(|books| Ok((books.identity(), books.checkpoints()?)))?;
    let (root, out) = (folder.join("provider"), folder.join("party.json"));
    let mut take = || seeds.add("party-file", fs::read(&out).unwrap());

    let (name, url) = ("Receipts Ltd".parse()?, "http://127.0.0.1:8471".to_owned());
    let offer = server::enrol(&root, registry, identity.genesis(), name, url, None)?;
    offer.write(&out).map(|()| take())?;
    Enrolment::open(&root, registry, suite.ledger(), Role::Provider)?.rotate(true, &out)?;
    take();
    let signer = suite.scheme().signer(&Secret::from_bytes([1; 32]))?;
    let cosignature = chain[0].checkpoint.cosign(suite, signer.as_ref())?;
    CosignatureFile { ledger: suite.ledger(), cosignature, scopes: Vec::new() }
        .write(&out)
        .map(|()| take())?;
    let fork =
        json!({"format": "tpl-fork/1", "shared": [chain[0]], "branches": [chain[1], chain[1]]});
    seeds.add_json("party-file", &fork);
    Ok(())
}
