//! The node's side of the provider protocol.

use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tpl_core::{
    ChainTip, Error, FileFormat, Link, Provider, PublicKey, Result, Run, Signature, Suite, ensure,
};
use ureq::Agent;
use ureq::http::{StatusCode, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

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
pub(crate) struct Endpoint {
    pub(crate) url: String,
    pub(crate) token: String,
    /// The one certificate to trust, in PEM. If none, the public authorities.
    pub(crate) certificate: Option<String>,
}

impl Document for Endpoint {
    const FORMAT: FileFormat = FileFormat::new("tpl-provider-endpoint", 1);
}

impl Endpoint {
    /// Checks all that can be checked without connecting.
    pub(crate) fn check(&self) -> Result<()> {
        self.agent().map(drop)
    }

    fn agent(&self) -> Result<Agent> {
        let url: &str = &self.url;
        let uri: Option<Uri> = url.parse().ok().filter(|_| !url.contains(['?', '#', '@']));
        let (scheme, host) =
            uri.as_ref().and_then(|uri| uri.scheme_str().zip(uri.host())).unwrap_or_default();
        let is_local: bool = host == "localhost"
            || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback());
        ensure!(
            scheme == "https" || (scheme == "http" && is_local),
            invalid,
            "{url:?} cannot be a provider's address: it takes https://HOST, or http:// on this machine, and no user or query"
        );
        ensure!(
            self.token.bytes().all(|byte| byte.is_ascii_alphanumeric()),
            invalid,
            "a provider's token has only letters and digits"
        );
        // A redirect would take the token to a host that nobody chose.
        let mut config = Agent::config_builder()
            .timeout_global(Some(TIMEOUT))
            .http_status_as_error(false)
            .max_redirects(0);
        if is_local {
            config = config.proxy(None);
        }
        #[allow(
            deprecated,
            reason = "`ring` lacks post-quantum key exchange, but builds in seconds"
        )]
        let mut tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
        if let Some(pem) = &self.certificate {
            let certificate = Certificate::from_pem(pem.as_bytes()).map_err(|error| {
                Error::invalid(format_args!("the provider's certificate: {error}"))
            })?;
            tls = tls.root_certs(RootCerts::new_with_certs(&[certificate]));
        }
        Ok(config.tls_config(tls.build()).build().into())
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
        let body: Vec<u8> = serde_json::to_vec(&batch).map_err(Error::invalid)?;
        let place: &str = self.endpoint.url.trim_end_matches('/');
        let mut fault: String = String::new();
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
        let (mut before, mut signatures): (ChainTip, Vec<Signature>) = (run.before, Vec::new());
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
