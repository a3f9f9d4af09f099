//! The node's own source of facts about Bitcoin, which it keeps between commands.

use tpl_core::{Chain, FileFormat, Registry, Result, Seam, Settings, ensure};

use crate::{Node, files, note};

const SOURCE: &str = "reserves/source";
const STORED: FileFormat = FileFormat::new("tpl-reserves-source", 1);

/// Whether `key`, written `ADAPTER.KEY`, is a setting of an adapter that reaches Bitcoin.
fn is_chain_setting(registry: &Registry, key: &str) -> bool {
    let name = key.split_once('.').map(|(name, _)| name);
    let mut adapters = registry.adapters().iter();
    adapters.any(|adapter| matches!(adapter.seam, Seam::Chain(_)) && Some(adapter.name) == name)
}

impl Node {
    /// Keeps `settings`, with keys as `ADAPTER.KEY`, as this node's way to reach Bitcoin for reserves.
    /// The source must answer now. No settings at all forget the source.
    pub fn set_chain_source(&self, settings: &Settings) -> Result<()> {
        let registry = self.ledger().registry();
        let mut kept = Settings::default();
        for key in settings.keys() {
            ensure!(
                is_chain_setting(registry, key),
                invalid,
                "{key} is no setting of a source for Bitcoin"
            );
            ensure!(
                !key.ends_with(".password"),
                invalid,
                "no password is kept in the ledger: use the node's cookie, or give --set with each command"
            );
            let value = settings.get(key).unwrap_or_default();
            if key.ends_with(".cookie") || key.ends_with(".headers") {
                // Later commands may run in another folder.
                let path = std::path::absolute(value)
                    .map_err(|error| files::failed(value.as_ref(), &error))?;
                kept.add(key, path.to_string_lossy());
            } else {
                kept.add(key, value);
            }
        }
        if kept.keys().next().is_some() {
            registry.chain(&kept)?.tip()?;
        }
        self.ledger().keep_note(SOURCE, &STORED.pack(&kept))
    }

    /// `given`, with the kept source for Bitcoin added unless it has settings for one itself.
    pub fn with_chain_source(&self, mut given: Settings) -> Result<Settings> {
        let has_own = given.keys().any(|key| is_chain_setting(self.ledger().registry(), key));
        if !has_own
            && let Some(kept) = self.read(|books| note::read::<Settings>(books, STORED, SOURCE))?
        {
            kept.keys().for_each(|key| given.add(key, kept.get(key).unwrap_or_default()));
        }
        Ok(given)
    }

    /// The source for Bitcoin that `given` names, or else the kept one. None if there is neither.
    pub fn chain_source(&self, given: Settings) -> Result<Option<Box<dyn Chain>>> {
        let (settings, registry) = (self.with_chain_source(given)?, self.ledger().registry());
        let is_named = settings.keys().any(|key| is_chain_setting(registry, key));
        is_named.then(|| registry.chain(&settings)).transpose()
    }
}
