//! The receipt provider as a service of its own, and the node's client for it.
//!
//! There is one route, `POST /v1/ledgers/{id}/receipts`, with a bearer token. It takes a `Batch`
//! and answers with `Signed`, or with 409 and a `Refusal` if signing would start a second branch.

mod client;
#[cfg(feature = "http")]
mod journal;
#[cfg(feature = "http")]
pub mod server;

use serde::{Deserialize, Serialize};
use tpl_core::{ChainTip, PublicKey, Signature, Transit};

pub use self::client::Endpoint;
pub(crate) use self::client::RemoteProvider;

/// The most receipts in one request.
const BATCH_RECEIPTS: usize = 4096;
/// The largest body of a request or a response.
const BODY_BYTES: usize = 2 << 20;

/// Consecutive receipts to sign. An empty batch asks whether `before` is the provider's tip.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Batch {
    /// The provider key that is in force in the ledger.
    key: PublicKey,
    before: ChainTip,
    transits: Vec<Transit>,
    /// The index of the first receipt that needs a signature.
    sign_from: usize,
}

/// The response to a batch that was signed. A later version of the provider may add fields.
#[derive(Serialize, Deserialize)]
struct Signed {
    signatures: Vec<Signature>,
}

/// An error response, as in RFC 9457.
#[derive(Serialize, Deserialize)]
struct Refusal {
    status: u16,
    detail: String,
}
