//! Setting up a `tlog`: its key, its quorum, and where its witnesses answer.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tpl_core::{Error, Result, Settings, Workspace, ensure};

use super::{Binding, POLICY, SOURCE, SPELLING, VERSION};
use crate::keys::{PublicKey, SecretKey};
use crate::policy_file::PolicyFile;
use crate::quorum::Quorum;
use crate::state;

/// The name of the key that signs the log's heads.
pub(super) const LOG_KEY: &str = "log";

type Urls = BTreeMap<PublicKey, String>;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Setup {
    pub(super) binding: Binding,
    /// By witness. They are no part of the binding, so they can change.
    pub(super) urls: Urls,
}

pub(super) fn create(workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
    let (quorum, urls) = witnesses(settings)?.unwrap_or((Quorum::None, Urls::new()));
    let key = SecretKey::new(&workspace.create_secret(LOG_KEY)?).public();
    state::save_setup(
        workspace,
        &Setup { binding: Binding { version: VERSION, key, quorum }, urls },
    )
}

pub(super) fn configure(workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
    let Some((quorum, urls)) = witnesses(settings)? else { return Ok(()) };
    let setup: Setup = state::load_setup(workspace)?;
    ensure!(
        quorum == setup.binding.quorum,
        invalid,
        "the witnesses and their quorum are in the identity, so only their URLs can change; \
         for other witnesses, add another tlog under a new name"
    );
    state::save_setup(workspace, &Setup { urls, ..setup })
}

fn witnesses(settings: &Settings) -> Result<Option<(Quorum, Urls)>> {
    ensure!(settings.get(SOURCE).is_none(), invalid, "the setting {SOURCE} is for `tpl verify`");
    let Some(path) = settings.get(POLICY) else { return Ok(None) };
    let policy = PolicyFile::read(path, &SPELLING, None)?;
    let counted = policy.quorum.witnesses();
    let mut urls = Urls::new();
    for (witness, url) in &policy.witnesses {
        let fault = |cause: &str| {
            Error::invalid(format!("policy file {path}: witness {} {cause}", witness.name))
        };
        if !counted.contains(&witness) {
            return Err(fault("is not part of the quorum; put it in a group, or remove it"));
        }
        urls.insert(witness.key, url.clone().ok_or_else(|| fault("needs a URL after its key"))?);
    }
    Ok(Some((policy.quorum, urls)))
}
