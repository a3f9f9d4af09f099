//! The labels that keep each hash, proof and file from passing for another.

use tpl_core::{FileFormat, Tag};

/// What the adapter is called.
pub(crate) const ADAPTER: &str = "provisions";

/// The version of the proof in a view.
pub(crate) const PROOF_VERSION: u32 = 1;

/// A proof of assets.
pub const ASSETS_FILE: FileFormat = FileFormat::new("tpl-provisions-assets", 1);
/// A request for one.
pub const REQUEST_FILE: FileFormat = FileFormat::new("tpl-provisions-request", 1);
pub(crate) const CUSTOMER_FILE: FileFormat = FileFormat::new("tpl-provisions-customer", 1);
pub(crate) const LIABILITIES_FILE: FileFormat = FileFormat::new("tpl-provisions-liabilities", 1);
pub(crate) const ROSTER_FILE: FileFormat = FileFormat::new("tpl-provisions-roster", 1);
pub(crate) const WITNESS: FileFormat = FileFormat::new("tpl-provisions-witness", 1);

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
