//! The bounds on every loop, reply and wait.

use std::time::Duration;

/// A block holds fewer than 2^15 transactions.
pub(crate) const MAX_MERKLE_DEPTH: usize = 20;
/// Anchors in one proof: five a day for more than ten years.
pub(crate) const MAX_ANCHORS: usize = 20_000;
/// Unconfirmed anchors in a row. Nodes relay chains of up to 25 transactions.
pub(crate) const MAX_UNCONFIRMED_ANCHORS: usize = 20;
/// Top-ups that one anchor takes in.
pub(crate) const MAX_TOP_UPS: usize = 20;
/// Coins at the funding address that are looked at, largest first.
pub(crate) const MAX_KNOWN_COINS: usize = 200;
/// The most confirmations that a ledger may ask for: two weeks of blocks.
pub(crate) const MAX_CONFIRMATIONS: u32 = 2016;
/// Headers in one file.
pub(crate) const MAX_HEADERS: u32 = 10_000_000;
/// Scripts that one `*` in a descriptor may stand for, which is also Bitcoin Core's limit.
pub(crate) const MAX_DESCRIPTOR_RANGE: u32 = 1_000_000;
/// The size of a PSBT that an outside signer hands back.
pub(crate) const MAX_PSBT_BYTES: usize = 16 << 20;
/// The size of a cookie file.
pub(crate) const MAX_COOKIE_BYTES: u64 = 4096;
/// Calls in one request to a node.
pub(crate) const RPC_BATCH: usize = 2000;
/// The size of a node's reply. A scan that finds a million coins comes close.
pub(crate) const MAX_RPC_REPLY_BYTES: u64 = 512 << 20;
/// The size of an Esplora answer that a verifier's caller supplies. A block has at most 4 MB.
pub(crate) const MAX_ESPLORA_REPLY_BYTES: u64 = 64 << 20;
/// Further attempts after a busy answer, or after the tip moved during a scan.
pub(crate) const RETRIES: u32 = 3;
/// The characters of a server's message that are shown.
pub(crate) const MAX_QUOTED_CHARS: usize = 300;

/// The blocks read in search of a spend, unless `search_mb` is set: about four months of mainnet.
pub(crate) const DEFAULT_SEARCH_MB: u64 = 32_000;
/// The blocks read only to name the transaction that follows a view's own anchor.
pub(crate) const SUCCESSOR_SEARCH_BYTES: u64 = 64_000_000;
/// What a block costs a search at least, so that a budget also bounds the number of requests.
pub(crate) const MIN_BLOCK_COST_BYTES: u64 = 16_000;

pub(crate) const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
pub(crate) const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
/// A scan of mainnet's coins takes minutes.
pub(crate) const SCAN_TIMEOUT: Duration = Duration::from_secs(30 * 60);
