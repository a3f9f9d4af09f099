//! The labels that keep each hash, proof and file from passing for another.

use tpl_core::Tag;

/// What the adapter is called.
pub(crate) const ADAPTER: &str = "provisions";

/// How a proof of assets starts.
pub const ASSETS_FILE: &str = "tpl/provisions/assets/1\n";
/// How a request for one starts.
pub const REQUEST_FILE: &str = "tpl/provisions/request/1\n";
pub(crate) const CUSTOMER_FILE: &str = "tpl/provisions/customer/1";
pub(crate) const LIABILITIES_FILE: &str = "tpl/provisions/liabilities/1\n";
pub(crate) const ROSTER_FILE: &str = "tpl/provisions/roster/1\n";

/// The domain separation tag, in the sense of RFC 9380, of the points that key tags multiply.
pub(crate) const TAG_BASE: &[u8] = b"TPL-PROVISIONS-V01-CS01-with-secp256k1_XMD:SHA-256_SSWU_RO_";
/// Starts the Merlin transcript of a range proof, and labels the context that follows.
pub(crate) const RANGE_TRANSCRIPT: &[u8] = b"tpl/provisions/range/1";
pub(crate) const RANGE_CONTEXT: &[u8] = b"context";

// What verifiers hash.
pub(crate) const SET: Tag = Tag::new("tpl/provisions/set/1");
pub(crate) const STATEMENT: Tag = Tag::new("tpl/provisions/statement/1");
pub(crate) const ENTRY_CHALLENGE: Tag = Tag::new("tpl/provisions/entry-challenge/1");
pub(crate) const KEY_TAG: Tag = Tag::new("tpl/provisions/key-tag/1");
pub(crate) const CUSTOMER_ID: Tag = Tag::new("tpl/provisions/customer-id/1");
pub(crate) const CUSTOMER_GROUP: Tag = Tag::new("tpl/provisions/customer-group/1");
pub(crate) const AMOUNT: Tag = Tag::new("tpl/provisions/amount/1");
pub(crate) const ASSERTION: Tag = Tag::new("tpl/provisions/assertion/1");
pub(crate) const EQUALITY_CHALLENGE: Tag = Tag::new("tpl/provisions/equality-challenge/1");

// What provers derive from a secret.
pub(crate) const BALANCE_BLINDING: Tag = Tag::new("tpl/provisions/balance-blinding/1");
pub(crate) const ENTRY_BLINDING: Tag = Tag::new("tpl/provisions/entry-blinding/1");
pub(crate) const ENTRY_NONCES: Tag = Tag::new("tpl/provisions/entry-nonces/1");
pub(crate) const DECOY_EXPONENT: Tag = Tag::new("tpl/provisions/decoy-exponent/1");
pub(crate) const DECOY_RANK: Tag = Tag::new("tpl/provisions/decoy-rank/1");
pub(crate) const TAG_SEED: Tag = Tag::new("tpl/provisions/tag-seed/1");
pub(crate) const CUSTOMER_SECRETS: Tag = Tag::new("tpl/provisions/customer-secrets/1");
pub(crate) const FILLER_SECRETS: Tag = Tag::new("tpl/provisions/filler-secrets/1");
pub(crate) const EQUALITY_NONCE: Tag = Tag::new("tpl/provisions/equality-nonce/1");
