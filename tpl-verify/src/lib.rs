//! Verifies the views of a Treasury Proof Ledger, as `tpl verify` does, with no disk, network or clock.
//!
//! ```
//! use tpl_verify::{Outcome, Verifier, read_identity};
//!
//! # let read = |name| std::fs::read(format!("../tpl-node/tests/frozen/v1/office/{name}")).unwrap();
//! let identity = read_identity(&read("identity.json"))?;
//! let now = "2027-01-01T00:00:00Z".parse()?;
//! let verdict = Verifier::new().verify(&read("public.json"), &identity, now);
//! assert_eq!(verdict.outcome(), Outcome::Verified);
//!
//! // Only a verified view gives its figures.
//! let exposure = verdict.verified().and_then(|view| view.exposure());
//! assert_eq!(exposure.map(|exposure| exposure.total.to_sat()), Some(11_249_989_000));
//!
//! // This is what `tpl verify --json` prints.
//! assert_eq!(serde_json::json!(verdict)["verdict"], "verified");
//! # Ok::<(), tpl_verify::Error>(())
//! ```
//!
//! Some proofs need more than the view: Bitcoin's headers, a Sigsum log's leaves, a proof too large to
//! embed. The caller gives those [as bytes](Verifier::with_file), or [fetches](Fetch) them on demand.
//! Without them the verdict is [`Incomplete`](Outcome::Incomplete). `docs/verifier.md` is the manual.

mod adapters;
mod documents;
mod supplied;
mod verifier;

pub use tpl_core::reserves::CustomerFinding;
pub use tpl_core::{
    Adapter, Balance, Check, Error, ErrorKind, Fetch, Identity, Outcome, Progress, PublicKey,
    Result, Timestamp, Verdict, VerifiedView,
};

pub use self::documents::read_identity;
pub use self::verifier::Verifier;
