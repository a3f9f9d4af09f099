//! The node's side of the provider protocol.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tpl_core::{
    ChainTip, Error, FileFormat, Link, Provider, PublicKey, Result, Run, Signature, Suite, ensure,
};
use tpl_http::ServerUrl;
use tpl_http::ureq::http::StatusCode;
use tpl_http::ureq::{self, Agent};

use super::{BATCH_RECEIPTS, BODY_BYTES, Batch, Refusal, Signed};
use crate::document::Document;
use crate::host;

const ATTEMPTS: u32 = 3;
const TIMEOUT: Duration = Duration::from_secs(15);
const PAUSE: Duration = Duration::from_millis(250);
const QUOTED_CHARS: usize = 600;

/// How to reach a provider.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Endpoint {
    pub url: String,
    pub token: String,
    /// The one certificate to trust, in PEM. If none, the public authorities.
    pub certificate: Option<String>,
}

impl Document for Endpoint {
    const FORMAT: FileFormat = FileFormat::new("tpl-provider-endpoint", 1);
}

impl Endpoint {
    /// Validates the endpoint without connecting to it.
    pub fn check(&self) -> Result<()> {
        self.agent().map(drop)
    }

    fn agent(&self) -> Result<Agent> {
        let url: &str = &self.url;
        let server = ServerUrl::parse(url).filter(ServerUrl::is_confidential).ok_or_else(|| {
            Error::invalid(format_args!(
                "{url:?} cannot be a provider's address: it takes https://HOST, or http:// on this machine, and no user or query"
            ))
        })?;
        ensure!(
            self.token.bytes().all(|byte| byte.is_ascii_alphanumeric()),
            invalid,
            "a provider's token has only letters and digits"
        );
        let config = server.client(self.certificate.as_deref().map(str::as_bytes));
        let config = config.map_err(|error| error.context("the provider's certificate"))?;
        Ok(config.timeout_global(Some(TIMEOUT)).build().into())
    }
}

/// A provider that another organisation runs.
pub(crate) struct RemoteProvider {
    key: PublicKey,
    endpoint: Endpoint,
    agent: Agent,
}

impl RemoteProvider {
    pub(crate) fn new(key: PublicKey, endpoint: Endpoint) -> Result<Self> {
        Ok(Self { key, agent: endpoint.agent()?, endpoint })
    }

    /// Sends one batch. Sending it again is harmless, so every fault but a refusal is retried.
    fn send(
        &self,
        suite: &Suite,
        before: ChainTip,
        links: &[Link],
        sign_from: usize,
    ) -> Result<Vec<Signature>> {
        let batch = Batch {
            key: self.key.clone(),
            before,
            transits: links.iter().map(|link| link.transit).collect(),
            sign_from,
        };
        let body = serde_json::to_vec(&batch).map_err(Error::invalid)?;
        let place = self.endpoint.url.trim_end_matches('/');
        let mut fault = String::new();
        for attempt in 0..ATTEMPTS {
            host::pause(PAUSE * attempt);
            let (status, answer) = match self
                .post(&format!("{place}/v1/ledgers/{}/receipts", suite.ledger()), &body)
            {
                Ok(answer) => answer,
                Err(error) => {
                    fault = error.to_string();
                    continue;
                }
            };
            let refusal: Option<Refusal> = serde_json::from_str(&answer).ok();
            let said: String = refusal
                .as_ref()
                .map_or(&answer, |refusal| &refusal.detail)
                .chars()
                .take(QUOTED_CHARS)
                .map(|character| if character.is_control() { ' ' } else { character })
                .collect();
            match (status, serde_json::from_str::<Signed>(&answer)) {
                (StatusCode::OK, Ok(signed)) => return Ok(signed.signatures),
                (StatusCode::CONFLICT, _) => {
                    return Err(Error::rejected(format_args!(
                        "the provider at {place} refuses: {said}"
                    )));
                }
                (StatusCode::UNAUTHORIZED, _) => {
                    return Err(Error::unavailable(format_args!(
                        "the provider at {place} does not know this ledger's token: get a new offer from it, and run `tpl key accept`"
                    )));
                }
                _ => fault = format!("HTTP {status}: {said}"),
            }
        }
        Err(Error::unavailable(format_args!(
            "the provider at {place} failed {ATTEMPTS} times ({fault}); try again when it is back"
        )))
    }

    fn post(&self, url: &str, body: &[u8]) -> Result<(StatusCode, String), ureq::Error> {
        let request =
            self.agent.post(url).header("Authorization", format!("Bearer {}", self.endpoint.token));
        let mut response = request.content_type("application/json").send(body)?;
        Ok((
            response.status(),
            response
                .body_mut()
                .with_config()
                .limit(BODY_BYTES as u64)
                .lossy_utf8(true)
                .read_to_string()?,
        ))
    }
}

impl Provider for RemoteProvider {
    fn public_key(&self) -> PublicKey {
        self.key.clone()
    }

    fn remembers(&self) -> bool {
        true
    }

    fn expect(&self, suite: &Suite, tip: ChainTip) -> Result<()> {
        self.send(suite, tip, &[], 0).map(drop)
    }

    fn countersign(
        &self,
        suite: &Suite,
        run: Run<'_>,
        mut sign_from: usize,
    ) -> Result<Vec<Signature>> {
        let (mut before, mut signatures) = (run.before, Vec::new());
        for links in run.links.chunks(BATCH_RECEIPTS) {
            signatures.extend(self.send(suite, before, links, sign_from)?);
            before = ChainTip {
                length: before.length + links.len() as u64,
                head: links[links.len() - 1].head,
            };
            sign_from = sign_from.saturating_sub(links.len());
        }
        Ok(signatures)
    }
}
