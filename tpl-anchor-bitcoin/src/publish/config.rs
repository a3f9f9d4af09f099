//! What the operator chose for one chain of anchors.

use std::collections::BTreeMap;
use std::path;

use bitcoin::Network;
use serde::{Deserialize, Serialize};
use tpl_core::{Error, Result, Settings, Workspace, ensure};

use super::fees::FeePolicy;
use super::signer::own_descriptor;
use super::stored::{load, save};
use super::wallet::Wallet;
use crate::limits::MAX_CONFIRMATIONS;
use crate::network;
use crate::settings::number;
use crate::source::{self, Source};

const KEY: &str = "config";
const DEFAULT_CONFIRMATIONS: u32 = 6;
/// The identity or the funding address depends on these.
const FIXED: [&str; 4] = ["network", "commitment", "confirmations", "descriptor"];
/// Giving the first of a pair drops the second, which would contradict it.
const REPLACES: [(&str, &[&str]); 4] = [
    ("rpc", &["esplora"]),
    ("esplora", &["rpc"]),
    ("cookie", &["user", "password"]),
    ("password", &["cookie"]),
];

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    /// The descriptor of the ledger's own key, unless a setting names an outside signer.
    own_descriptor: Option<String>,
    settings: BTreeMap<String, String>,
}

pub(crate) struct Config {
    pub(super) wallet: Wallet,
    pub(super) holds_key: bool,
    pub(super) confirmations: u32,
    pub(super) fees: FeePolicy,
    pub(super) source: Box<dyn Source>,
    allows_mainnet: bool,
}

impl Config {
    pub(crate) fn create(workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
        let mut stored = Stored { own_descriptor: None, settings: BTreeMap::new() };
        stored.merge(settings)?;
        if !stored.settings.contains_key("network") {
            let network = publishing_source(&stored.settings())?.network()?;
            stored.settings.insert("network".into(), network::name(network).into());
        }
        if !stored.settings.contains_key("descriptor") {
            stored.own_descriptor = Some(own_descriptor(workspace)?);
        }
        // Asked now, so that nobody funds an address that this ledger cannot spend from.
        let config = stored.read()?;
        config.require_spending()?;
        config.source.require_network(config.wallet.network)?;
        save(workspace, KEY, &stored)
    }

    pub(crate) fn change(workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
        if let Some(key) = settings.keys().find(|key| FIXED.contains(key)) {
            return Err(Error::invalid(format!(
                "the setting {key} cannot change; add another anchor"
            )));
        }
        let mut stored = Stored::load(workspace)?;
        stored.merge(settings)?;
        stored.read()?;
        save(workspace, KEY, &stored)
    }

    pub(super) fn load(workspace: &dyn Workspace) -> Result<Self> {
        Stored::load(workspace)?.read()
    }

    pub(super) fn require_spending(&self) -> Result<()> {
        ensure!(
            self.wallet.network != Network::Bitcoin || self.allows_mainnet,
            invalid,
            "anchors on mainnet spend real coins on fees; agree with --set allow_mainnet=true"
        );
        Ok(())
    }
}

impl Stored {
    fn load(workspace: &dyn Workspace) -> Result<Self> {
        load(workspace, KEY)?
            .ok_or_else(|| Error::storage("the Bitcoin anchor's settings are missing"))
    }

    /// Takes over `settings`. An empty value goes back to the default.
    fn merge(&mut self, settings: &Settings) -> Result<()> {
        for (_, replaced) in
            REPLACES.iter().filter(|(key, _)| settings.get(key).is_some_and(|v| !v.is_empty()))
        {
            self.settings.retain(|key, _| !replaced.contains(&key.as_str()));
        }
        for key in settings.keys() {
            match settings.get(key).unwrap_or_default() {
                "" => self.settings.remove(key),
                file if key == "cookie" => {
                    let file = path::absolute(file)
                        .map_err(|error| Error::invalid(error).context("the setting cookie"))?;
                    self.settings.insert(key.into(), file.display().to_string())
                }
                value => self.settings.insert(key.into(), value.into()),
            };
        }
        Ok(())
    }

    fn settings(&self) -> Settings {
        self.settings.iter().collect()
    }

    fn read(&self) -> Result<Config> {
        let settings = self.settings();
        let network = (settings.get("network").and_then(network::by_name)).ok_or_else(|| {
            Error::invalid("the setting network must be mainnet, testnet4, signet or regtest")
        })?;
        let taproot = match settings.get("commitment") {
            None | Some("op-return") => false,
            Some("taproot") => true,
            Some(_) => {
                return Err(Error::invalid("the setting commitment must be op-return or taproot"));
            }
        };
        let descriptor = self.own_descriptor.as_deref().or(settings.get("descriptor"));
        Ok(Config {
            wallet: Wallet::new(descriptor.unwrap_or_default(), network, taproot)?,
            holds_key: self.own_descriptor.is_some(),
            confirmations: number(&settings, "confirmations", 1..=MAX_CONFIRMATIONS)?
                .unwrap_or(DEFAULT_CONFIRMATIONS),
            fees: FeePolicy::read(&settings)?,
            source: publishing_source(&settings)?,
            allows_mainnet: settings.parse("allow_mainnet")?.unwrap_or(false),
        })
    }
}

fn publishing_source(settings: &Settings) -> Result<Box<dyn Source>> {
    ensure!(
        settings.get("headers").is_none(),
        invalid,
        "a headers file serves verifiers only; anchoring needs `rpc` or `esplora`"
    );
    source::open(settings, None)?.ok_or_else(|| {
        Error::invalid("anchoring needs a node (--set rpc=URL --set cookie=FILE) or an Esplora server (--set esplora=URL)")
    })
}
