//! The seam for fetching reserves from another machine.

use async_trait::async_trait;
use tpl_core::{Day, Result};

use super::DomainContext;

/// Gets a period's evidence from somewhere else, such as a custodian's API, and logs it.
///
/// The schedule of `tpl serve` calls each source until it has succeeded once for the period, and
/// closes the period only then. It pauses longer after each failure, and shows the error to the
/// operator, so an error must hold no secret.
#[async_trait]
pub trait ReservesSource: Send + Sync {
    /// Logs an attestation for each of `domains`, in the period that ends with `through`.
    ///
    /// The future is dropped when its time is up or the service stops. A call may be repeated after a
    /// crash; that is harmless, since a later attestation for the same time replaces the earlier one.
    ///
    /// It is polled on a thread of its own, within reach of a `tokio` runtime. So it may call the
    /// blocking methods of a [`DomainContext`] directly, which a task that it spawns may not.
    async fn gather(&self, domains: &[DomainContext<'_>], through: Day) -> Result<()>;

    /// Whether to wait until the period is over, as for a statement of the closing balance. If not,
    /// the first call comes at the start of the period's last day.
    fn waits_for_end(&self) -> bool {
        false
    }
}
