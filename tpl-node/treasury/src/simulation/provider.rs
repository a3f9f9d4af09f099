//! The real provider with its journal, behind a connection that fails and is recorded.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use serde::Deserialize;
use tpl_core::{ChainTip, Digest, Genesis, LedgerId, Registry, Result, Role, Transit};
use tpl_testenv::HttpFront;

use super::faults::{Faults, Site};
use crate::parties::enrolment::Enrolment;
use crate::parties::offer::Offer;
use crate::parties::provider::server;
use crate::parties::provider::server::Service;

pub(super) const NAME: &str = "Receipts Ltd";

/// For each length of the chain, the heads that the provider has signed.
type Signed = BTreeMap<u64, BTreeSet<Digest>>;

pub(super) struct OutsideProvider {
    root: PathBuf,
    registry: Registry,
    ledger: LedgerId,
    signed: Arc<Mutex<Signed>>,
    _server: HttpFront,
}

#[derive(Deserialize)]
struct ObservedBatch {
    before: ChainTip,
    transits: Vec<Transit>,
}

impl OutsideProvider {
    pub(super) fn enrol(
        root: &Path,
        registry: &Registry,
        genesis: &Genesis,
        faults: Faults,
    ) -> Result<(Self, Offer)> {
        let (ledger, hash) = (genesis.id(), genesis.hash);
        let (signed, token): (Arc<Mutex<Signed>>, Arc<OnceLock<Digest>>) = Default::default();
        let service = Service { root: root.to_owned(), registry: registry.clone() };
        let (heard, bearer) = (Arc::clone(&signed), Arc::clone(&token));
        let front = HttpFront::start(move |_, body| {
            let answer = faults.risk(Site::Provider, || {
                let (status, answer) = service.answer(ledger, bearer.get().copied(), body);
                let ObservedBatch { before: mut tip, transits } =
                    serde_json::from_slice(body).unwrap();
                for transit in transits.into_iter().filter(|_| status.is_success()) {
                    tip.extend(hash, transit);
                    heard.lock().unwrap().entry(tip.length).or_default().insert(tip.head);
                }
                Ok((status.as_u16(), answer.into_bytes()))
            });
            answer.unwrap_or((502, Vec::new()))
        });
        let offer = server::enrol(root, registry, genesis, NAME.parse()?, front.url(), None)?;
        let given: &str = &offer.endpoint.as_ref().unwrap().token;
        token.set(server::token_sha256(given.as_bytes())).unwrap();
        let (root, registry) = (root.to_owned(), registry.clone());
        Ok((Self { root, registry, ledger, signed, _server: front }, offer))
    }

    pub(super) fn rotate(&self) -> Result<Offer> {
        Enrolment::open(&self.root, &self.registry, self.ledger, Role::Provider)?
            .rotate(false, &self.root.join("offer.json"))
    }

    /// The newest receipt that the provider has signed. Checks that it never signed two at one
    /// place in the chain.
    pub(super) fn checked_tip(&self) -> Option<ChainTip> {
        let signed = self.signed.lock().unwrap().clone();
        for (length, heads) in &signed {
            assert_eq!(heads.len(), 1, "the provider has signed a fork at receipt {length}");
        }
        let (length, heads) = signed.last_key_value()?;
        Some(ChainTip { length: *length, head: *heads.first()? })
    }
}
