//! The adapter `tlog`: the ledger's own log of checkpoint digests, with optional witnesses.

mod note;
#[cfg(feature = "publish")]
mod publish;
#[cfg(feature = "publish")]
mod setup;
mod tiles;
mod verify;
#[cfg(feature = "publish")]
mod witness;

use serde::{Deserialize, Serialize};
use tpl_core::{
    Adapter, Anchor, AnchorBackend, AnchorClaim, AnchorFinding, Digest, Error, LedgerId, Result,
    Seam, Setting, Settings, Workspace,
};

#[cfg(feature = "publish")]
use self::{
    publish::open,
    setup::{configure, create},
};
use crate::head::{Head, Trust};
use crate::keys::{Hash, PublicKey};
use crate::policy_file::Spelling;
use crate::quorum::Quorum;
use crate::tags;
#[cfg(not(feature = "publish"))]
use crate::without_publisher::{configure, create, open};

/// A log of checkpoint digests in the C2SP tlog-tiles layout, which C2SP witnesses can cosign.
pub const TLOG: Adapter = Adapter::new(
    "tlog",
    "The ledger's own transparency log, as static files, with optional witnesses",
    Seam::Anchor(&Backend),
)
.with_settings(&[
    Setting::new(
        POLICY,
        "A C2SP policy file with the witnesses and their quorum; to verify, those you trust (none)",
    ),
    Setting::new(SOURCE, "To verify: the folder or URL of the published log (not read)"),
]);

const POLICY: &str = "policy";
const SOURCE: &str = "source";
const VERSION: u32 = 1;

const SPELLING: Spelling = Spelling {
    log: |_| Err(Error::invalid("the ledger makes its own log, so remove this `log` line")),
    witness: |_, key| note::witness_from_key(key),
};

/// The log, as the identity names it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Binding {
    version: u32,
    key: PublicKey,
    quorum: Quorum,
}

impl Binding {
    fn trust(&self, ledger: LedgerId) -> Result<Trust> {
        self.quorum.validate()?;
        // A witness keeps one history for each origin, so a ledger's logs need one origin each.
        let origin = origin_prefix(ledger) + &hex::encode(&self.key.hash().0[..8]);
        Ok(Trust { origin, key: self.key, quorum: self.quorum.clone() })
    }
}

/// What the origins of all of one ledger's logs start with.
fn origin_prefix(ledger: LedgerId) -> String {
    format!("{}{ledger}/", tags::TLOG_ORIGIN)
}

/// Shows that `entries` are the start of the log under `head`, with none left out.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Proof {
    entries: Vec<Digest>,
    /// From the tree of `entries` to the head's.
    consistency: Vec<Hash>,
    head: Head,
}

fn place(index: usize) -> String {
    format!("log entry {index}")
}

struct Backend;

impl AnchorBackend for Backend {
    fn create(&self, workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
        create(workspace, settings)
    }

    fn configure(&self, workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
        configure(workspace, settings)
    }

    fn open<'a>(&self, workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
        open(workspace)
    }

    fn verify(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
        verify::verify(claim)
    }
}
