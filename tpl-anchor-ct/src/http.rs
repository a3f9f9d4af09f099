//! The HTTP client for witnesses and logs: bounded in time, size and retries.

use std::fmt;
use std::net::IpAddr;
use std::thread;

use tpl_core::{Error, Result};
use ureq::http::{Response, Uri};
use ureq::tls::TlsConfig;
use ureq::{Agent, Body};

use crate::limits::{
    MAX_BODY_BYTES, MAX_QUOTED_CHARS, REQUEST_ATTEMPTS, REQUEST_TIMEOUT, RETRY_PAUSE,
};

/// A server, known by the prefix of its URLs.
#[derive(Debug, Clone)]
pub(crate) struct Server {
    prefix: String,
    confidential: bool,
    agent: Agent,
}

/// An answer with a status below 500.
#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) body: Vec<u8>,
}

impl Answer {
    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }
}

/// The status and the start of the body, quoted and escaped: a stranger wrote it.
impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start: String = self.text().trim().chars().take(MAX_QUOTED_CHARS).collect();
        write!(out, "HTTP {} {start:?}", self.status)
    }
}

impl fmt::Display for Server {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.prefix)
    }
}

impl Server {
    /// Checks the URL. Connects to nothing.
    pub(crate) fn at(url: &str) -> Result<Self> {
        let plain = |uri: &Uri| {
            matches!(uri.scheme_str(), Some("http" | "https"))
                && uri.host().is_some_and(|host| !host.is_empty())
                && !url.contains(['?', '#', '@'])
        };
        let uri: Uri = url.parse().ok().filter(plain).ok_or_else(|| {
            Error::invalid(format!(
                "{url:?} is not a URL of the form http(s)://host/path, without user or query"
            ))
        })?;
        let host: &str = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let local: bool =
            host == "localhost" || host.parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback());
        #[allow(
            deprecated,
            reason = "`ring` lacks post-quantum key exchange, but builds in seconds"
        )]
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
        // A redirect would take a request, and its token, to a host that nobody chose.
        let mut config = Agent::config_builder()
            .tls_config(tls.build())
            .timeout_global(Some(REQUEST_TIMEOUT))
            .http_status_as_error(false)
            .max_redirects(0);
        if local {
            config = config.proxy(None);
        }
        Ok(Self {
            prefix: url.trim_end_matches('/').to_owned(),
            confidential: local || uri.scheme_str() == Some("https"),
            agent: config.build().into(),
        })
    }

    /// Whether a request is hidden from the network: by TLS, or by staying on this machine.
    pub(crate) fn is_confidential(&self) -> bool {
        self.confidential
    }

    pub(crate) fn get(&self, path: &str) -> Result<Answer> {
        self.exchange(path, |url| self.agent.get(url).call())
    }

    /// Posts a request that is safe to repeat.
    pub(crate) fn post(
        &self,
        path: &str,
        header: Option<(&str, &str)>,
        body: &[u8],
    ) -> Result<Answer> {
        self.exchange(path, |url| match header {
            Some((name, value)) => self.agent.post(url).header(name, value).send(body),
            None => self.agent.post(url).send(body),
        })
    }

    fn exchange(
        &self,
        path: &str,
        send: impl Fn(&str) -> Result<Response<Body>, ureq::Error>,
    ) -> Result<Answer> {
        let url: String = format!("{}/{path}", self.prefix);
        let mut fault: String = String::new();
        for attempt in 0..REQUEST_ATTEMPTS {
            thread::sleep(RETRY_PAUSE * attempt);
            match send(&url).and_then(read) {
                Ok(answer) if answer.status < 500 => return Ok(answer),
                Ok(answer) => fault = answer.to_string(),
                Err(error) => fault = error.to_string(),
            }
        }
        Err(Error::unavailable(format!("{url} failed {REQUEST_ATTEMPTS} times: {fault}")))
    }
}

fn read(mut response: Response<Body>) -> Result<Answer, ureq::Error> {
    let body: Vec<u8> = response.body_mut().with_config().limit(MAX_BODY_BYTES).read_to_vec()?;
    Ok(Answer { status: response.status().as_u16(), body })
}
