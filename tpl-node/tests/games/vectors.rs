//! The test vectors of `docs/formats.md`. They were written by a second implementation of that
//! specification, and are never made again: a failure here means that a format has changed.

use std::collections::BTreeMap;
use std::fmt::Debug;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Deserialize;
use tpl_core::reserves::Subject;
use tpl_core::*;

use crate::treasury::registry;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Vectors {
    encodings: Vec<Encoding>,
    ledgers: [Example; 2],
    scopes: Vec<SignedScope>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Encoding {
    r#type: String,
    json: Json,
    binary: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Example {
    identity: Identity,
    view: BTreeMap<String, Json>,
    genesis: String,
    leaves: Vec<Digest>,
    receipts: Vec<[Digest; 3]>,
    evidence: Vec<Digest>,
    digests: Vec<Digest>,
    state: Opening,
    commitments: Commitments,
}

#[derive(Deserialize, BorshSerialize)]
#[serde(deny_unknown_fields)]
struct Commitments {
    events: Digest,
    accounts: Digest,
    labels: BTreeMap<Name, Digest>,
}

impl Example {
    fn suite(&self) -> Suite {
        Suite::new(self.identity.genesis(), &registry()).unwrap()
    }

    fn checkpoints(&self) -> Vec<SignedCheckpoint> {
        self.view["checkpoints"].parse().unwrap()
    }
}

fn vectors() -> Vectors {
    serde_json::from_str(include_str!("../../../docs/vectors.json")).unwrap()
}

fn assert_encodes<T>(Encoding { r#type, json, binary }: &Encoding)
where
    T: serde::Serialize + serde::de::DeserializeOwned + BorshSerialize + BorshDeserialize,
    T: Debug + PartialEq,
{
    let value: T = json.parse().unwrap();
    assert_eq!(hex::encode(encode(&value)), *binary, "{type}");
    assert_eq!(decode::<T>(&hex::decode(binary).unwrap()).unwrap(), value);
}

#[test]
fn each_value_has_the_specified_encoding_and_spelling() {
    for encoding in &vectors().encodings {
        match encoding.r#type.as_str() {
            "Time" => assert_encodes::<Timestamp>(encoding),
            "Day" => assert_encodes::<Day>(encoding),
            "Offset" => assert_encodes::<Calendar>(encoding),
            "Sat" => assert_encodes::<Balance>(encoding),
            "Bytes" => assert_encodes::<Bytes>(encoding),
            "Tags" => assert_encodes::<Tags>(encoding),
            "Json" => assert_encodes::<Json>(encoding),
            "Subject" => assert_encodes::<Subject>(encoding),
            "OutPoint" => assert_encodes::<OutPoint>(encoding),
            "Block" => assert_encodes::<Block>(encoding),
            "Scope" => assert_encodes::<Scope>(encoding),
            other => panic!("no type is called {other}"),
        }
    }
}

#[test]
fn records_receipts_and_events_hash_as_specified() {
    for example in vectors().ledgers {
        assert_eq!(hex::encode(encode(example.identity.genesis())), example.genesis);
        let suite = example.suite();
        let mut tip = ChainTip::default();
        let (mut leaves, mut receipts, mut evidence) = (Vec::new(), Vec::new(), Vec::new());
        for step in example.view["records"].parse::<Vec<Step>>().unwrap() {
            if let Step::Record(Record::Receipt(receipt)) = &step {
                let link = tip.extend(suite.hash(), receipt.transit);
                let (treasury, provider) =
                    (link.treasury_message(&suite), link.provider_message(&suite));
                receipts.push([link.head, treasury, provider]);
            }
            match step {
                Step::Record(record) => leaves.push(record.leaf(suite.hash())),
                Step::Event(event) => evidence.push(event.sealed(suite.hash()).evidence),
                other => panic!("a view from genesis has no {other:?}"),
            }
        }
        assert_eq!(leaves, example.leaves);
        assert_eq!(receipts, example.receipts);
        let sealed = example.evidence.into_iter().map(Envelope::Sealed);
        assert_eq!(evidence, sealed.collect::<Vec<Envelope>>());
    }
}

#[test]
fn checkpoints_hash_and_are_signed_as_specified() {
    for example in vectors().ledgers {
        let (suite, checkpoints) = (example.suite(), example.checkpoints());
        let digests = checkpoints.iter().map(|signed| signed.checkpoint.digest(suite.hash()));
        assert_eq!(digests.collect::<Vec<Digest>>(), example.digests);
        let treasury = suite.scheme().signer(&Secret::from_bytes([1; 32])).unwrap();
        let again = checkpoints[0].checkpoint.clone().sign(&suite, treasury.as_ref());
        assert_eq!(again.unwrap(), checkpoints[0]);
    }
}

#[test]
fn the_state_and_the_commitments_open_the_first_checkpoint() {
    for example in vectors().ledgers {
        let (hash, checkpoints) = (example.suite().hash(), example.checkpoints());
        let slots = &checkpoints[0].checkpoint.slots;
        let Opening { salt, state } = &example.state;
        assert_eq!(hash.tagged(Tag::new("tpl/slot/state/1"), &(salt, state)), slots["state"]);
        assert_eq!(encode(&decode::<State>(&state.0).unwrap()), state.0);
        assert_eq!(hash.tagged(Tag::new("tpl/zk/slot/1"), &example.commitments), slots["proof/zk"]);
    }
}

/// A replay recomputes every slot, so this covers the state machine, the rows and their carry.
#[test]
#[cfg(all(feature = "merkle", feature = "zk"))]
fn each_view_verifies() {
    for Example { identity, view, .. } in vectors().ledgers {
        let verdict = crate::treasury::verify(&identity, &serde_json::to_vec(&view).unwrap());
        assert_eq!(verdict.outcome(), Outcome::Verified, "{:#?}", verdict.checks());
    }
}

#[test]
#[cfg(all(feature = "merkle", feature = "zk"))]
fn scopes_are_made_signed_and_counted_as_specified() {
    let Vectors { ledgers: [Example { identity, mut view, .. }, _], scopes, .. } = vectors();
    let verify = |view: &BTreeMap<String, Json>| {
        let verdict = crate::treasury::verify(&identity, &serde_json::to_vec(view).unwrap());
        verdict.verified().unwrap_or_else(|| panic!("{:#?}", verdict.checks())).clone()
    };
    let confirmed = ["vault=39@2025-02-15T00:00:00Z".parse().unwrap()];
    let signed: Vec<_> = scopes.iter().map(|each| each.scope.clone()).collect();
    assert_eq!(verify(&view).scopes(&confirmed).unwrap(), signed);

    view.insert("format".to_owned(), Json::Text("tpl-view/2".to_owned()));
    view.insert("scopes".to_owned(), Json::of(&scopes).unwrap());
    let Backing { stated, vouched, independent, backers, .. } =
        verify(&view).backing().unwrap().clone();
    assert_eq!([stated, vouched, independent].map(Balance::to_sat), [3_500_000_000, 0, 0]);
    assert_eq!(backers[0].key, scopes[1].key);
}
