//! The strings that keep one kind of signed message from passing for another.
//!
//! All but the first are fixed by the specification named beside them.

/// Starts the origin line of a `tlog`.
pub(crate) const TLOG_ORIGIN: &str = "treasury-proof-ledger/v1/";

/// Starts what a witness signs (C2SP tlog-cosignature).
pub(crate) const COSIGNATURE: &str = "cosignature/v1\n";

/// The type of a log's key in a verifier key or key id (C2SP signed-note).
pub(crate) const LOG_KEY_TYPE: u8 = 0x01;

/// The type of a witness's Ed25519 key (C2SP tlog-cosignature).
pub(crate) const WITNESS_KEY_TYPE: u8 = 0x04;

/// Starts the origin line of a Sigsum log (Sigsum log protocol).
pub(crate) const SIGSUM_ORIGIN: &str = "sigsum.org/v1/tree/";

/// Starts what a submitter signs (Sigsum log protocol).
pub(crate) const SIGSUM_LEAF: &[u8] = b"sigsum.org/v1/tree-leaf\0";

/// Starts what a rate-limit key signs (Sigsum log protocol).
pub(crate) const SIGSUM_TOKEN: &[u8] = b"sigsum.org/v1/submit-token\0";
