//! Releases a published policy's view as soon as its delay allows and it verifies.
//!
//! The view and its report are kept in the store. So every node serves the same files, and a caller
//! without a token never makes a node replay or prove anything.

use std::io::{Cursor, Read};

use borsh::{BorshDeserialize, BorshSerialize};
use serde_json::json;
use tpl_core::{
    Books, Day, Digest, FileFormat, HashAlgorithm, Name, Result, ViewRequest, encode, ensure,
};

use crate::{Publish, Service, limits, log, scope};
use tpl_report::Report;
use tpl_treasury::{files, note};

const FORMAT: FileFormat = FileFormat::new("tpl-published", 1);

/// The stored view and report of a published policy.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Published {
    /// A digest of the view's inputs. When it changes, the view is made again.
    inputs_digest: Digest,
    pub(crate) through: Day,
    pub(crate) view: Vec<u8>,
    pub(crate) report: String,
}

fn key(policy: &Name) -> String {
    format!("published/{policy}")
}

impl Published {
    pub(crate) fn load(books: &Books<'_>, policy: &Name) -> Result<Option<Self>> {
        note::read(books, FORMAT, &key(policy))
    }
}

pub(super) fn refresh(
    service: &Service,
    Publish { policy, proof, reserves }: &Publish,
) -> Result<()> {
    let due = service.node.read(|books| {
        let Some(last) = scope::released(books, policy)?.pop() else { return Ok(None) };
        let inputs =
            (last.number, books.state().terms(), books.cosignatures()?.len(), proof, reserves);
        let inputs_digest = HashAlgorithm::Sha256.plain(&encode(&inputs));
        let through = books.suite().calendar().day_before(books.period(last.number)?.end);
        let is_current = Published::load(books, policy)?
            .is_some_and(|stored| stored.inputs_digest == inputs_digest);
        Ok((!is_current).then_some((inputs_digest, through)))
    })?;
    let Some((inputs_digest, through)) = due else { return Ok(()) };

    let mut request = service.view_request(policy)?;
    request.through = Some(through);
    // Proving may take minutes, so first the plain view must show that its anchors are final.
    let (mut view, mut report) = verified(service, &request)?;
    if proof.is_some() || *reserves {
        (request.proof, request.reserves) = (proof.clone(), *reserves);
        (view, report) = verified(service, &request)?;
    }
    let published = Published { inputs_digest, through, view, report: report.html()? };
    service.node.ledger().keep_note(&key(policy), &FORMAT.pack(&published))?;
    log::info("published", json!({ "policy": policy, "through": through }));
    Ok(())
}

fn verified(service: &Service, request: &ViewRequest) -> Result<(Vec<u8>, Report)> {
    let mut view = Vec::new();
    let read =
        service.view_file(request)?.take(limits::PUBLISHED_BYTES as u64 + 1).read_to_end(&mut view);
    read.map_err(|error| files::failed(service.node.folder(), &error))?;
    ensure!(
        view.len() <= limits::PUBLISHED_BYTES,
        invalid,
        "the view is larger than the {} MiB that can be published; give its readers tokens",
        limits::PUBLISHED_BYTES >> 20
    );
    let verdict = service.with_verifier(|verifier| verifier.verify(Cursor::new(&view)))?;
    Report::new(&verdict).map(|report| (view, report))
}
