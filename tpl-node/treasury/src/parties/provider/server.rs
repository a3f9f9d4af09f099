//! The provider's side of the protocol. It reads its folder on every request, so ledgers can be
//! enrolled and keys rotated while it runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{self, DefaultBodyLimit, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use tpl_core::{
    Digest, Error, ErrorKind, Genesis, HashAlgorithm, LedgerId, Link, PartyName, Provider,
    Registry, Result, Role, Run, ensure,
};
use tpl_pot::LocalProvider;

use super::journal::Journal;
use super::{BATCH_RECEIPTS, BODY_BYTES, Batch, Endpoint, Refusal, Signed};
use crate::host;
use crate::parties::enrolment::Enrolment;
use crate::parties::offer::Offer;

const JOURNAL: &str = "journal.sqlite";

/// Enrols a ledger, or gives one that is enrolled a new token and address in place of the old.
pub fn enrol(
    root: &Path,
    registry: &Registry,
    genesis: &Genesis,
    name: PartyName,
    url: String,
    certificate: Option<String>,
) -> Result<Offer> {
    let endpoint =
        Endpoint { url, token: hex::encode(host::random_secret()?.expose()), certificate };
    endpoint.check()?;
    let mut enrolment = Enrolment::create(root, registry, genesis, Role::Provider, name)?;
    // Without a token nothing has been signed yet, and only then is it safe to start an empty
    // journal.
    if enrolment.token_sha256().is_none() {
        Journal::create(&enrolment.folder.join(JOURNAL))?;
    }
    enrolment.set_token_sha256(token_sha256(endpoint.token.as_bytes()))?;
    Ok(Offer { endpoint: Some(endpoint), ..enrolment.offer() })
}

/// The digest of a token. Digests are compared, so that timing reveals nothing of the token.
pub(crate) fn token_sha256(token: &[u8]) -> Digest {
    HashAlgorithm::Sha256.plain(token)
}

pub(crate) struct Service {
    pub(crate) root: PathBuf,
    pub(crate) registry: Registry,
}

pub fn router(root: PathBuf, registry: Registry) -> Router {
    Router::new()
        .route(
            "/v1/health",
            get(|| async { reply(StatusCode::OK, r#"{"status":"ok"}"#.to_owned()) }),
        )
        .route("/v1/ledgers/{ledger}/receipts", post(receipts))
        .layer(DefaultBodyLimit::max(BODY_BYTES))
        .with_state(Arc::new(Service { root, registry }))
}

async fn receipts(
    State(service): State<Arc<Service>>,
    extract::Path(ledger): extract::Path<LedgerId>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let token = headers
        .get(header::AUTHORIZATION)
        .and_then(|value| value.as_bytes().strip_prefix(b"Bearer "))
        .map(token_sha256);
    let answer = tokio::task::spawn_blocking(move || service.answer(ledger, token, &body)).await;
    let (status, text) = answer.unwrap_or((StatusCode::INTERNAL_SERVER_ERROR, String::new()));
    reply(status, text)
}

/// Builds a response. `text` is the JSON of a success, or the cause of a refusal.
fn reply(status: StatusCode, text: String) -> Response {
    let (media_type, body) = match status {
        StatusCode::OK => ("application/json", text),
        _ => {
            let refusal = Refusal { status: status.as_u16(), detail: text };
            ("application/problem+json", serde_json::json!(refusal).to_string())
        }
    };
    (status, [(header::CONTENT_TYPE, media_type)], body).into_response()
}

impl Service {
    pub(crate) fn answer(
        &self,
        ledger: LedgerId,
        token: Option<Digest>,
        body: &[u8],
    ) -> (StatusCode, String) {
        // An unknown ledger gets the same answer as a wrong token: who the clients are is not public.
        let opened = Enrolment::open(&self.root, &self.registry, ledger, Role::Provider);
        if let Err(error) = &opened
            && self.root.join(ledger.to_string()).exists()
        {
            eprintln!("ledger {ledger}: {:?}", error.to_string());
        }
        let enrolment = opened.ok();
        let Some(enrolment) =
            enrolment.filter(|enrolment| token.is_some() && enrolment.token_sha256() == token)
        else {
            return (StatusCode::UNAUTHORIZED, "unknown ledger or token".to_owned());
        };
        match sign(&enrolment, body) {
            Ok(signed) => (StatusCode::OK, signed),
            Err(error) => {
                eprintln!("ledger {ledger}: {:?}", error.to_string());
                match error.kind() {
                    ErrorKind::Rejected => (StatusCode::CONFLICT, error.to_string()),
                    ErrorKind::Invalid => (StatusCode::BAD_REQUEST, error.to_string()),
                    _ => (
                        StatusCode::INTERNAL_SERVER_ERROR,
                        "the provider's storage failed".to_owned(),
                    ),
                }
            }
        }
    }
}

fn sign(enrolment: &Enrolment, body: &[u8]) -> Result<String> {
    let Batch { key, before, transits, sign_from } =
        serde_json::from_slice(body).map_err(Error::invalid)?;
    ensure!(
        transits.len() <= BATCH_RECEIPTS,
        invalid,
        "a batch has at most {BATCH_RECEIPTS} receipts"
    );
    let key_number =
        (0..).zip(enrolment.keys()).find(|(_, own)| **own == key).map(|(number, _)| number);
    let key_number = key_number
        .ok_or_else(|| Error::rejected(format_args!("{key} is not its key for this ledger")))?;
    let provider = LocalProvider::new(enrolment.signer(&key).map_err(Error::storage)?);

    // The heads are computed here. A provider that signed heads as given would vouch for nothing.
    let mut tip = before;
    let links: Vec<Link> =
        transits.into_iter().map(|transit| tip.extend(enrolment.suite.hash(), transit)).collect();
    let run = Run::new(before, &links);
    Journal::open(&enrolment.folder.join(JOURNAL))?.take(run, key_number)?;
    serde_json::to_string(&Signed {
        signatures: provider.countersign(&enrolment.suite, run, sign_from)?,
    })
    .map_err(Error::storage)
}
