//! Anchors in transparency logs.
//!
//! | Adapter | The log | How a verifier sees every commitment |
//! |---|---|---|
//! | [`TLOG`] | The ledger's own, as static files, cosigned by any witnesses that the identity names | The proof lists the log's entries from the first |
//! | [`SIGSUM`] | A Sigsum log that another organisation runs | It reads the whole log and picks out the leaves of the ledger's key |
//!
//! Both rest on one argument. The witnesses' quorum leaves a log one history; the verifier sees all
//! that the ledger put in that history before the view's own commitment; so of two conflicting
//! views, the one logged second never verifies. `docs/transparency-logs.md` has the formats.
#![cfg_attr(
    not(feature = "publish"),
    allow(
        dead_code,
        reason = "the publisher's steps stand beside the checks that they must match"
    )
)]

#[cfg(feature = "publish")]
mod folder;
mod head;
mod hex_bytes;
#[cfg(feature = "network")]
mod http;
mod keys;
mod limits;
mod policy_file;
mod quorum;
mod sigsum;
mod site;
#[cfg(feature = "publish")]
mod state;
mod tags;
mod tlog;
mod tree;
#[cfg(not(feature = "publish"))]
mod without_publisher;

pub use crate::sigsum::{SIGSUM, verify_sigsum_proof};
pub use crate::tlog::TLOG;

/// Ends the error with which an adapter refuses to publish beside another history.
const SECOND_HISTORY: &str = "nothing was published. This copy of the ledger may come from an old \
     backup: go on from the copy that anchored last";

tpl_core::register!(TLOG);
tpl_core::register!(SIGSUM);
