//! Setting up a `sigsum` anchor: the log, the submitter's key and the rate-limit token.

use serde::{Deserialize, Serialize};
use tpl_core::{Error, Result, Settings, Workspace, ensure};

use super::proof::SPELLING;
use super::{Binding, LOG, POLICY, TOKEN_DOMAIN, VERSION, WAIT};
use crate::hex_bytes::Hex;
use crate::http::Server;
use crate::keys::{PublicKey, SecretKey};
use crate::limits::{DEFAULT_WAIT_SECONDS, MAX_WAIT_SECONDS};
use crate::policy_file::PolicyFile;
use crate::{state, tags};

/// The name of the key that signs leaves.
pub(super) const SUBMITTER_KEY: &str = "submitter";

/// The name of the key that signs tokens.
const RATE_LIMIT_KEY: &str = "rate-limit";

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Setup {
    pub(super) binding: Binding,
    /// Where the log answers now.
    pub(super) url: String,
    pub(super) rate_limit: Option<RateLimit>,
    pub(super) wait_s: u64,
}

/// What a public log looks up in DNS before it takes a leaf.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct RateLimit {
    domain: String,
    key: PublicKey,
}

impl RateLimit {
    pub(super) fn dns_record(&self) -> String {
        format!("_sigsum_v1.{}. IN TXT \"{}\"", self.domain, Hex(*self.key.bytes()))
    }

    /// The value of the `sigsum-token` header. It works as a password does, so it is never saved.
    pub(super) fn token(&self, workspace: &dyn Workspace, log: &PublicKey) -> Result<String> {
        let key = SecretKey::bound(workspace, RATE_LIMIT_KEY, &self.key)?;
        Ok(format!("{} {}", self.domain, key.sign(&[tags::SIGSUM_TOKEN, log.bytes()].concat())))
    }
}

pub(super) fn create(workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
    let path = settings.get(POLICY).ok_or_else(|| {
        Error::invalid(format!("sigsum needs a Sigsum policy file: --set {POLICY}=FILE"))
    })?;
    let policy = PolicyFile::read(path, &SPELLING, None)?;
    let (log_key, url) = choose_log(&policy, settings.get(LOG))?;
    let submitter = SecretKey::new(&workspace.create_secret(SUBMITTER_KEY)?).public();
    let binding =
        Binding { version: VERSION, log_key, url: url.clone(), submitter, quorum: policy.quorum };
    finish(
        workspace,
        settings,
        Setup { binding, url, rate_limit: None, wait_s: DEFAULT_WAIT_SECONDS },
    )
}

pub(super) fn configure(workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
    const FIXED: &str = "the log and its quorum are in the identity, so only the log's URL can \
         change; for another log, add another sigsum anchor under a new name";
    let mut setup: Setup = state::load_setup(workspace)?;
    ensure!(settings.get(LOG).is_none(), invalid, "{FIXED}");
    if let Some(path) = settings.get(POLICY) {
        let policy = PolicyFile::read(path, &SPELLING, None)?;
        let log = policy.logs.into_iter().find(|(key, _)| *key == setup.binding.log_key);
        let url = log.and_then(|(_, url)| url).filter(|_| policy.quorum == setup.binding.quorum);
        setup.url = url.ok_or_else(|| Error::invalid(FIXED))?;
    }
    finish(workspace, settings, setup)
}

fn choose_log(policy: &PolicyFile, wanted: Option<&str>) -> Result<(PublicKey, String)> {
    let mut logs = policy.logs.iter().filter_map(|(key, url)| Some((*key, url.clone()?)));
    let Some(wanted) = wanted else {
        return logs.next().ok_or_else(|| Error::invalid("the policy has no line `log KEY URL`"));
    };
    logs.find(|(key, url)| {
        url == wanted.trim_end_matches('/') || Hex::parse(wanted) == Some(Hex(*key.bytes()))
    })
    .ok_or_else(|| Error::invalid(format!("the policy has no log {wanted:?} with a URL")))
}

/// Applies the settings that can change at any time, and saves.
fn finish(workspace: &dyn Workspace, settings: &Settings, mut setup: Setup) -> Result<()> {
    setup.wait_s = settings.parse(WAIT)?.unwrap_or(setup.wait_s);
    ensure!(
        setup.wait_s <= MAX_WAIT_SECONDS,
        invalid,
        "{WAIT} is at most {MAX_WAIT_SECONDS} seconds"
    );
    match settings.get(TOKEN_DOMAIN) {
        None => {}
        Some("") => setup.rate_limit = None,
        Some(domain) => {
            let domain = domain_name(domain)?;
            let key = SecretKey::new(&workspace.create_secret(RATE_LIMIT_KEY)?).public();
            setup.rate_limit = Some(RateLimit { domain, key });
        }
    }
    ensure!(
        setup.rate_limit.is_none() || Server::at(&setup.url)?.is_confidential(),
        invalid,
        "anyone who sees a rate-limit token can use it, so the log's URL must be https"
    );
    state::save_setup(workspace, &setup)
}

fn domain_name(text: &str) -> Result<String> {
    let name = text.trim().trim_end_matches('.').to_ascii_lowercase();
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    };
    ensure!(
        name.len() <= 253 && name.split('.').all(is_label),
        invalid,
        "{TOKEN_DOMAIN} must be a DNS name in ASCII such as example.com, without `_sigsum_v1.`"
    );
    Ok(name)
}
