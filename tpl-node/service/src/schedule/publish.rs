//! Releases a published policy's view as soon as its delay allows and it verifies.
//!
//! The view and its report are kept in the store. So every node serves the same files, and a caller
//! without a token never makes a node replay or prove anything.

use std::io::{Cursor, Read};

use borsh::{BorshDeserialize, BorshSerialize};
use serde_json::json;
use tpl_core::{
    Books, Day, Digest, FileFormat, HashAlgorithm, Name, RecordAccess, Registry, Released, Result,
    ViewRequest, encode, ensure,
};

use crate::{Publish, Service, limits, log, scope};
use tpl_report::Report;
use tpl_treasury::{files, note};

const FORMAT: FileFormat = FileFormat::new("tpl-published", 1);
/// A report that another release has stored is made again, in this one's words.
const RELEASE: &str = env!("CARGO_PKG_VERSION");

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
        let released = scope::released(books, policy)?;
        let Some(last) = released.last() else { return Ok(None) };
        // A cosigner who signs a period again replaces its scope, and adds no cosignature.
        let mut scopes = Vec::new();
        for period in released.iter().filter(|period| *reserves && shows_total(period)) {
            scopes.extend(books.scopes(period.number)?);
        }
        let (terms, cosignatures) = (books.state().terms(), books.cosignatures()?.len());
        let inputs = (RELEASE, last.number, terms, cosignatures, proof, reserves, &scopes);
        let inputs_digest = HashAlgorithm::Sha256.plain(&encode(&inputs));
        let through = books.suite().calendar().day_before(books.period(last.number)?.end);
        let is_current = Published::load(books, policy)?
            .is_some_and(|stored| stored.inputs_digest == inputs_digest);
        if is_current {
            return Ok(None);
        }
        // A view that is asked for reserves and has none to carry is refused.
        let registry = service.node.ledger().registry();
        let has_reserves =
            *reserves && (!scopes.is_empty() || has_hiding_proof(books, registry, &released)?);
        Ok(Some((inputs_digest, through, has_reserves)))
    })?;
    let Some((inputs_digest, through, has_reserves)) = due else { return Ok(()) };

    let mut request = service.view_request(policy)?;
    request.through = Some(through);
    // Proving may take minutes, so first the plain view must show that its anchors are final.
    let (mut view, mut report) = verified(service, &request)?;
    if proof.is_some() || has_reserves {
        (request.proof, request.reserves) = (proof.clone(), has_reserves);
        (view, report) = verified(service, &request)?;
    }
    let published = Published { inputs_digest, through, view, report: report.html()? };
    service.node.ledger().keep_note(&key(policy), &FORMAT.pack(&published))?;
    log::info("published", json!({ "policy": policy, "through": through }));
    Ok(())
}

/// Whether a view may carry the cosigners' scopes of `period`, which give its total away.
fn shows_total(period: &Released) -> bool {
    period.statement.exposure.is_some() || period.release.records != RecordAccess::None
}

fn has_hiding_proof(books: &Books<'_>, registry: &Registry, periods: &[Released]) -> Result<bool> {
    for period in periods {
        let reserves = books.reserves(period.number)?;
        for attestation in reserves.assets.iter().chain(&reserves.liabilities) {
            if registry.reserves(attestation.claim.adapter.as_str())?.is_hiding() {
                return Ok(true);
            }
        }
    }
    Ok(false)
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
    Report::by_treasury(&verdict).map(|report| (view, report))
}
