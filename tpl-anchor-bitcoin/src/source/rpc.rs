//! JSON-RPC to a Bitcoin Core node, with each way it can fail put into words.

use std::fs::File;
use std::io::Read as _;
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tpl_core::{Error, Result};
use tpl_http::ureq::{self, Agent};
use zeroize::Zeroizing;

use crate::limits::{
    CONNECT_TIMEOUT, MAX_COOKIE_BYTES, MAX_RPC_REPLY_BYTES, REQUEST_TIMEOUT, RETRIES, RPC_BATCH,
    SCAN_TIMEOUT,
};
use crate::text::quoted;

const WARMING_UP: i64 = -28;

pub(super) enum Credentials {
    /// Read for each request, because the node writes a new one whenever it starts.
    Cookie(PathBuf),
    /// `user:password`.
    Password(Zeroizing<String>),
}

/// An error that the node itself gave for one call.
#[derive(Debug, Deserialize)]
pub(super) struct Refusal {
    pub(super) code: i64,
    pub(super) message: String,
}

#[derive(Deserialize)]
struct Reply<T> {
    id: Option<usize>,
    result: Option<T>,
    error: Option<Refusal>,
}

pub(super) struct Rpc {
    url: String,
    credentials: Credentials,
    agent: Agent,
}

impl Rpc {
    pub(super) fn new(url: String, credentials: Credentials) -> Self {
        // Neither a proxy from the environment nor a redirect may carry the password elsewhere.
        let config = tpl_http::direct_client().timeout_connect(Some(CONNECT_TIMEOUT));
        Self { url, credentials, agent: config.build().into() }
    }

    pub(super) fn name(&self) -> String {
        format!("the node at {}", self.url)
    }

    pub(super) fn call<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T> {
        self.try_call(method, params)?.map_err(|refusal| self.refused(method, &refusal))
    }

    /// Like [`Self::call`], for callers that expect some refusals.
    pub(super) fn try_call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<Result<T, Refusal>> {
        let request = json!({"id": 0, "method": method, "params": params});
        let reply: Reply<T> = self.post(method, &request)?;
        match (reply.error, reply.result) {
            (Some(refusal), _) if refusal.code == WARMING_UP => Err(self.refused(method, &refusal)),
            (Some(refusal), _) => Ok(Err(refusal)),
            (None, Some(result)) => Ok(Ok(result)),
            (None, None) => Err(self.garbled(method, "an empty result")),
        }
    }

    /// Calls `method` once for each of `params`, in batches. A null result is `None`.
    pub(super) fn call_each<T: DeserializeOwned>(
        &self,
        method: &str,
        mut params: impl Iterator<Item = Value>,
    ) -> Result<Vec<Option<T>>> {
        let mut results = Vec::new();
        loop {
            let calls: Vec<Value> = (params.by_ref().take(RPC_BATCH).enumerate())
                .map(|(id, params)| json!({"id": id, "method": method, "params": params}))
                .collect();
            let count = calls.len();
            if count == 0 {
                return Ok(results);
            }
            let mut replies: Vec<Reply<T>> = self.post(method, &Value::Array(calls))?;
            replies.sort_by_key(|reply| reply.id);
            if !replies.iter().map(|reply| reply.id).eq((0..count).map(Some)) {
                return Err(self.garbled(method, "answers that do not match the calls"));
            }
            for reply in replies {
                if let Some(refusal) = reply.error {
                    return Err(self.refused(method, &refusal));
                }
                results.push(reply.result);
            }
        }
    }

    fn post<T: DeserializeOwned>(&self, method: &str, request: &Value) -> Result<T> {
        let (node, body) = (self.name(), request.to_string());
        let timeout = if method == "scantxoutset" { SCAN_TIMEOUT } else { REQUEST_TIMEOUT };
        let unreachable = |error: ureq::Error| {
            Error::unavailable(format!(
                "cannot reach {node} ({}); start it, or correct the `rpc` setting",
                quoted(error)
            ))
        };
        for attempt in 0..=RETRIES {
            let request = self.agent.post(&self.url).config().timeout_global(Some(timeout)).build();
            let request = request.header("Authorization", self.authorization()?.as_str());
            let mut response = request.send(&body).map_err(unreachable)?;
            match response.status().as_u16() {
                401 => {
                    return Err(Error::unavailable(format!(
                        "{node} refused the cookie or password; check the `cookie` setting, or \
                         `user` and `password`"
                    )));
                }
                403 => {
                    return Err(Error::unavailable(format!(
                        "{node} forbids {method} to this client; check its rpcallowip and \
                         rpcwhitelist options"
                    )));
                }
                503 => thread::sleep(Duration::from_millis(100 << attempt)),
                status => {
                    let reader = response.body_mut().with_config().limit(MAX_RPC_REPLY_BYTES);
                    let bytes = reader.read_to_vec().map_err(unreachable)?;
                    return serde_json::from_slice(&bytes)
                        .map_err(|error| self.garbled(method, format!("HTTP {status}, {error}")));
                }
            }
        }
        Err(Error::unavailable(format!("{node} is too busy to answer; try again later")))
    }

    fn authorization(&self) -> Result<Zeroizing<String>> {
        let basic = |secret: &str| Zeroizing::new(format!("Basic {}", STANDARD.encode(secret)));
        match &self.credentials {
            Credentials::Password(secret) => Ok(basic(secret)),
            Credentials::Cookie(path) => {
                let mut text = Zeroizing::default();
                File::open(path)
                    .and_then(|file| file.take(MAX_COOKIE_BYTES).read_to_string(&mut text))
                    .map_err(|error| {
                        Error::unavailable(format!(
                            "cannot reach {}: its cookie file {} is unreadable ({error}); start \
                             the node, which writes that file, or correct the `cookie` setting",
                            self.name(),
                            path.display()
                        ))
                    })?;
                Ok(basic(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n'])))
            }
        }
    }

    pub(super) fn refused(&self, method: &str, refusal: &Refusal) -> Error {
        let (node, cause) = (self.name(), quoted(&refusal.message));
        Error::unavailable(match refusal.code {
            WARMING_UP => format!("{node} is still starting ({cause}); try again shortly"),
            _ => format!("{node} refused {method}: {cause}"),
        })
    }

    pub(super) fn garbled(&self, method: &str, what: impl std::fmt::Display) -> Error {
        Error::unavailable(format!(
            "{} did not answer {method} as Bitcoin Core 24 or later does ({}); check the `rpc` \
             setting",
            self.name(),
            quoted(what)
        ))
    }
}
