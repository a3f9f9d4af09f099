//! The configuration file. `docs/service.toml` is one with every setting explained.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::num::{NonZeroU16, NonZeroU32};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use tpl_core::{Error, FileFormat, Name, Result, Settings, ensure};

use crate::limits;
use crate::schedule::Cadence;
use tpl_treasury::listen;
use tpl_treasury::listen::Listen;
use tpl_treasury::{Node, files};

const FORMAT: FileFormat = FileFormat::new("tpl-service", 1);
const DEFAULT_PORT: u16 = 8470;

/// The service's settings.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    format: String,
    /// The folder of the file, to which the paths in it are relative.
    #[serde(skip)]
    pub(crate) folder: PathBuf,
    /// The address and port.
    pub listen: SocketAddr,
    pub(crate) tls_certificate: Option<PathBuf>,
    pub(crate) tls_key: Option<PathBuf>,
    pub(crate) behind_proxy: bool,
    pub(crate) log_requests: bool,
    pub(crate) limits: Limits,
    pub(crate) schedule: ScheduleConfig,
    /// The policies whose views anyone may fetch.
    pub publish: Vec<Publish>,
    /// The adapters' settings, by adapter and then by key.
    settings: BTreeMap<String, BTreeMap<String, String>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Limits {
    connections: NonZeroU16,
    idle_seconds: NonZeroU32,
    pub(crate) body_bytes: NonZeroU32,
    pub(crate) request_seconds: NonZeroU32,
    pub(crate) view_seconds: NonZeroU32,
    pub(crate) token_requests_per_second: NonZeroU32,
    pub(crate) anonymous_requests_per_second: NonZeroU32,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ScheduleConfig {
    pub(crate) every_seconds: NonZeroU32,
    pub(crate) close: Cadence,
    pub(crate) grace_hours: Option<u16>,
    pub(crate) anchor: bool,
    /// The operator's program that gathers reserves, and its arguments.
    pub(crate) gather: Vec<String>,
    pub(crate) gather_seconds: NonZeroU32,
    pub(crate) source: Vec<Source>,
}

/// A plugin's source of reserves, and the domains that it is called for.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Source {
    pub(crate) adapter: Name,
    pub(crate) domains: Vec<String>,
    #[serde(default)]
    pub(crate) settings: BTreeMap<String, String>,
}

/// A policy whose view anyone may fetch.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Publish {
    /// The policy.
    pub policy: Name,
    /// The adapter that proves its table.
    pub proof: Option<Name>,
    /// Whether to add what cosigners have checked, and the proofs of reserves that hide the wallets.
    #[serde(default)]
    pub reserves: bool,
}

fn positive(number: u32) -> NonZeroU32 {
    NonZeroU32::new(number).expect("no default is zero")
}

impl Default for Config {
    fn default() -> Self {
        Self {
            format: FORMAT.to_string(),
            folder: PathBuf::new(),
            listen: (Ipv4Addr::LOCALHOST, DEFAULT_PORT).into(),
            tls_certificate: None,
            tls_key: None,
            behind_proxy: false,
            log_requests: true,
            limits: Limits::default(),
            schedule: ScheduleConfig::default(),
            publish: Vec::new(),
            settings: BTreeMap::new(),
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            connections: NonZeroU16::new(listen::CONNECTIONS).expect("no default is zero"),
            idle_seconds: positive(listen::IDLE_SECONDS),
            body_bytes: positive(4 << 20),
            request_seconds: positive(30),
            view_seconds: positive(600),
            token_requests_per_second: positive(50_000),
            anonymous_requests_per_second: positive(50),
        }
    }
}

impl Default for ScheduleConfig {
    fn default() -> Self {
        Self {
            every_seconds: positive(60),
            close: Cadence::Promised,
            grace_hours: None,
            anchor: true,
            gather: Vec::new(),
            gather_seconds: positive(1800),
            source: Vec::new(),
        }
    }
}

impl Config {
    /// Reads the file `path`. The files that it names are relative to its own folder.
    pub fn read(path: &Path) -> Result<Self> {
        let text = files::read_text(path)?;
        // The version is checked first, since a later version's keys would be reported as mistakes.
        let keys: toml::Table = text.parse().unwrap_or_default();
        if let Some(stated) = keys.get("format") {
            FORMAT
                .check(stated.as_str().unwrap_or_default())
                .map_err(|error| error.context(path.display()))?;
        }
        // The parser's own rendering quotes the line, which may hold a password.
        let mut config: Self = toml::from_str(&text).map_err(|error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            let line = before.filter(|byte| *byte == b'\n').count() + 1;
            let cause = match error.message().split_once("expected a nonzero u") {
                Some((found, bits)) => {
                    format!("{found}expected a whole number of {bits} bits, from 1 up and without quotes")
                }
                None => error.message().to_owned(),
            };
            Error::invalid(format_args!("{}, line {line}: {cause}", path.display()))
        })?;
        config.folder = path.with_file_name("");
        for file in [&mut config.tls_certificate, &mut config.tls_key].into_iter().flatten() {
            *file = config.folder.join(&*file);
        }
        Ok(config)
    }

    /// Checks the settings against the ledger at start-up, so that a mistake does not surface unattended.
    pub(crate) fn check(&self, node: &Node) -> Result<()> {
        ensure!(
            self.tls_certificate.is_some() == self.tls_key.is_some(),
            invalid,
            "give both tls_certificate and tls_key, or neither"
        );
        ensure!(
            self.limits.body_bytes.get() <= limits::POSTED_BYTES,
            invalid,
            "body_bytes is at most {}",
            limits::POSTED_BYTES
        );
        let registry = node.ledger().registry();
        for (adapter, settings) in &self.settings {
            registry.check_settings(adapter, &settings.iter().collect())?;
        }
        node.read(|books| {
            for (index, Publish { policy, proof, .. }) in self.publish.iter().enumerate() {
                books.state().policy(policy.as_str()).map_err(|error| error.context("publish"))?;
                ensure!(
                    self.publish[..index].iter().all(|earlier| earlier.policy != *policy),
                    invalid,
                    "the policy {policy} is published twice"
                );
                if let Some(proof) = proof {
                    registry.view_proof(proof.as_str()).map_err(Error::invalid)?;
                }
            }
            self.schedule.close.check(books.state().terms().intervals)
        })
    }

    pub(crate) fn listen(&self) -> Listen {
        let tls = self.tls_certificate.clone().zip(self.tls_key.clone());
        Listen {
            connections: self.limits.connections.get(),
            idle: Duration::from_secs(self.limits.idle_seconds.get().into()),
            ..Listen::new(self.listen, tls, self.behind_proxy)
        }
    }

    /// Whether browsers reach the service through TLS.
    pub(crate) fn is_https(&self) -> bool {
        self.tls_key.is_some() || self.behind_proxy
    }

    pub(crate) fn is_published(&self, policy: &str) -> bool {
        self.publish.iter().any(|publish| publish.policy.as_str() == policy)
    }

    /// The adapters' settings, with keys as `ADAPTER.KEY`.
    pub(crate) fn settings(&self) -> Settings {
        let settings = self.settings.iter().flat_map(|(adapter, settings)| {
            settings.iter().map(move |(key, value)| (format!("{adapter}.{key}"), value))
        });
        settings.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_shows_the_defaults_and_its_examples_parse() {
        let sample = include_str!("../../../docs/service.toml");
        assert_eq!(toml::from_str::<Config>(sample).unwrap(), Config::default());
        let examples: Config = toml::from_str(&sample.replace("\n#> ", "\n")).unwrap();
        assert!(examples.is_published("public") && examples.is_https());
        assert_eq!(examples.schedule.source[0].domains, ["vault"]);
        assert!(examples.settings().get("bitcoin.rpc").is_some());
    }
}
