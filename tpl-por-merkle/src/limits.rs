//! Bounds on what this crate reads. Input past one is refused before any work is spent on it.

/// Characters in one encoded signature or PSBT.
pub const MAX_SIGNATURE_CHARS: usize = 1 << 20;

/// Inputs of one BIP-322 proof of funds. Hashing for pre-segwit inputs is quadratic in this.
pub const MAX_PROOF_OF_FUNDS_INPUTS: usize = 1_000;

/// Message signatures given beside one script: the most keys that `OP_CHECKMULTISIG` takes.
pub const MAX_MULTISIG_SIGNATURES: usize = 20;

/// The largest total of a sum tree: all the bitcoin that there can be.
pub const MAX_SUM_SAT: u64 = 21_000_000 * 100_000_000;

/// Levels of a sum tree.
pub const MAX_TREE_DEPTH: u32 = 26;

/// Customers in one list; each takes two leaves.
pub const MAX_CUSTOMERS: usize = 1 << (MAX_TREE_DEPTH - 1);

/// Bytes in a customer's id.
pub const MAX_CUSTOMER_ID_BYTES: usize = 320;

/// Coins in one attestation.
pub const MAX_COINS: usize = 1_000_000;

/// Items in one custodian's statement.
pub const MAX_STATEMENT_ITEMS: usize = 10_000;

/// Coins of one period that a view shows whole. More would not fit a view; a sample does.
pub const MAX_DISCLOSED_COINS: usize = 100_000;

/// Draws of one sample from each domain.
pub const MAX_DRAWS: u32 = 10_000;

/// Characters in an auditor's nonce.
pub const MAX_NONCE_CHARS: usize = 64;

/// Bytes in the label of a statement's item.
pub const MAX_LABEL_BYTES: usize = 200;

/// Bytes in a descriptor.
pub const MAX_DESCRIPTOR_BYTES: usize = 64 << 10;
