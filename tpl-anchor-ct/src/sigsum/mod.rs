//! The adapter `sigsum`: checkpoint digests as leaves of a Sigsum log that someone else runs.

mod client;
mod leaf;
mod proof;
#[cfg(feature = "publish")]
mod publish;
mod scan;
#[cfg(feature = "publish")]
mod setup;
#[cfg(feature = "conformance")]
mod stand_in;
#[cfg(feature = "publish")]
mod submit;
mod verify;

use serde::{Deserialize, Serialize};
#[cfg(feature = "conformance")]
use tpl_core::conformance::Fixture;
use tpl_core::{
    Adapter, Anchor, AnchorBackend, AnchorClaim, AnchorFinding, Result, Seam, Setting, Settings,
    Workspace,
};

pub use self::proof::verify_sigsum_proof;
use self::verify::Listed;
#[cfg(feature = "publish")]
use self::{
    publish::open,
    setup::{configure, create},
};
use crate::head::Trust;
use crate::keys::PublicKey;
use crate::quorum::Quorum;
#[cfg(not(feature = "publish"))]
use crate::without_publisher::{configure, create, open};

/// Checkpoint digests in one Sigsum log, under a key that signs nothing else.
pub const SIGSUM: Adapter = {
    let adapter = Adapter::new(
        "sigsum",
        "A witnessed Sigsum log that another organisation runs",
        Seam::Anchor(&Backend),
    )
    .with_settings(&[
        Setting::new(
            POLICY,
            "A Sigsum policy file (required; to verify, the identity's log and quorum)",
        ),
        Setting::new(LOG, "The URL or key of the policy's log to use (the first with a URL)"),
        Setting::new(
            TOKEN_DOMAIN,
            "Your DNS name, for the rate-limit token of a public log (none)",
        ),
        Setting::new(WAIT, "Seconds that `tpl anchor` waits for the cosigned proof (15)"),
    ]);
    #[cfg(feature = "conformance")]
    let adapter = adapter.with_fixture(Fixture::Anchor(&stand_in::StandIn));
    adapter
};

const POLICY: &str = "policy";
const LOG: &str = "log";
const TOKEN_DOMAIN: &str = "token_domain";
const WAIT: &str = "wait";
const VERSION: u32 = 1;

/// The log and the ledger's key in it, as the identity names them.
///
/// A Sigsum policy accepts any of several logs. This pins one, or each could hold its own history.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Binding {
    version: u32,
    log_key: PublicKey,
    /// Where the log answered when the anchor was added. Trust rests on the key alone.
    url: String,
    submitter: PublicKey,
    quorum: Quorum,
}

impl Binding {
    fn trust(&self) -> Result<Trust> {
        self.quorum.validate()?;
        Ok(proof::trust(self.log_key, self.quorum.clone()))
    }
}

fn place(leaf_index: u64) -> String {
    format!("Sigsum leaf {leaf_index}")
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
        verify::verify(claim, Listed::Yes)
    }

    fn verify_unlisted(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
        verify::verify(claim, Listed::No)
    }
}
