//! The HTTP client for witnesses and logs: bounded in time, size and retries.

use std::fmt;
use std::thread;

use tpl_core::{Error, Result};
use tpl_http::ureq::http::Response;
use tpl_http::ureq::{self, Agent, Body};

use crate::limits::{MAX_BODY_BYTES, REQUEST_ATTEMPTS, REQUEST_TIMEOUT, RETRY_PAUSE};
use crate::site::{Answer, Site, parse_url};

/// A server, known by the prefix of its URLs.
#[derive(Debug, Clone)]
pub(crate) struct Server {
    prefix: String,
    confidential: bool,
    agent: Agent,
}

impl fmt::Display for Server {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.prefix)
    }
}

impl Site for Server {
    fn get(&self, path: &str) -> Result<Answer> {
        self.exchange(path, |url| self.agent.get(url).call())
    }
}

impl Server {
    /// Checks the URL. Connects to nothing.
    pub(crate) fn at(url: &str) -> Result<Self> {
        let (prefix, url) = parse_url(url)?;
        let config = url.client(None)?.timeout_global(Some(REQUEST_TIMEOUT));
        Ok(Self { prefix, confidential: url.is_confidential(), agent: config.build().into() })
    }

    /// Whether a request is hidden from the network: by TLS, or by staying on this machine.
    pub(crate) fn is_confidential(&self) -> bool {
        self.confidential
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
        let url = format!("{}/{path}", self.prefix);
        let mut fault = String::new();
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
    let body = response.body_mut().with_config().limit(MAX_BODY_BYTES).read_to_vec()?;
    Ok(Answer { status: response.status().as_u16(), body })
}
