//! The receipt provider as a service of its own, and the node's client for it.
//!
//! There is one route, `POST /v1/ledgers/{id}/receipts`, with a bearer token. It takes a [`Batch`]
//! and answers with [`Signed`], or with 409 and a [`Refusal`] if signing would start a second branch.

mod client;
#[cfg(feature = "http")]
mod journal;
#[cfg(feature = "http")]
pub mod server;

use serde::{Deserialize, Serialize};
use tpl_core::{ChainTip, PublicKey, Signature, Transit};

pub use self::client::Endpoint;
pub(crate) use self::client::RemoteProvider;

/// Receipts in one request.
const BATCH_RECEIPTS: usize = 4096;
/// Bytes in a request or an answer.
const BODY_BYTES: usize = 2 << 20;

/// Consecutive receipts to sign. With none, it asks whether `before` is where the provider stands.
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

/// A later provider may answer with further fields.
#[derive(Serialize, Deserialize)]
struct Signed {
    signatures: Vec<Signature>,
}

/// Any other answer, as in RFC 9457.
#[derive(Serialize, Deserialize)]
struct Refusal {
    status: u16,
    detail: String,
}
