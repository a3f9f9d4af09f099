//! Every bound on input, and the sizes of the pieces in which proofs are streamed.

/// Keys in one anonymity set.
pub(crate) const KEYS: usize = 4_000_000;
/// Coins in one anonymity set.
pub(crate) const COINS: usize = 8_000_000;
/// Coins under one key.
pub(crate) const COINS_PER_KEY: usize = 65_536;
/// Customers in one list.
pub(crate) const CUSTOMERS: usize = 16_000_000;
/// Bytes in a customer's id.
pub(crate) const CUSTOMER_ID_BYTES: usize = 320;
/// Assertions about one period.
pub(crate) const ASSERTIONS: usize = 16;
/// Addresses derived from one ranged descriptor.
pub(crate) const DERIVATIONS: u32 = 1_000_000;
/// Bytes in a proof that views carry themselves. A larger one travels beside them as a file.
pub(crate) const EMBEDDED_BYTES: u64 = 2 << 20;

/// Keys that are proved or checked between two reads.
pub(crate) const CHUNK_KEYS: usize = 2048;
/// Coins that a chain source is asked about at once. Each question may cost it a walk through the
/// blocks since the proof, so there are few.
pub(crate) const CHAIN_BATCH_COINS: usize = 1 << 17;
/// Balances under one aggregated range proof. It is part of the format.
pub(crate) const GROUP: usize = 16;
/// Aggregated range proofs in one batch verification.
pub(crate) const BATCH_GROUPS: usize = 32;
