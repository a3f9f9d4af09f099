//! Every bound on input. Each is far above honest use, and input past it is refused at once.

/// Bytes in the name of a domain, policy, anchor or adapter, and in a tag's key.
pub const NAME_BYTES: usize = 64;
/// Bytes in the name of a company or another party.
pub const PARTY_NAME_BYTES: usize = 200;
/// Bytes in an event's id.
pub const EVENT_ID_BYTES: usize = 200;
/// Bytes in a memo, a tag's value or an evidence reference.
pub const TEXT_BYTES: usize = 4096;
/// Tags on one event or domain.
pub const TAGS: usize = 64;
/// Files attached to one event.
pub const ATTACHMENTS: usize = 16;
/// Bytes in one attached file.
pub const ATTACHMENT_BYTES: usize = 64 << 20;
/// Domains in a ledger.
pub const DOMAINS: usize = 10_000;
/// Policies in a ledger.
pub const POLICIES: usize = 64;
/// Bytes in a policy's text.
pub const POLICY_BYTES: usize = 64 << 10;
/// Anchors in an identity, and cosigners in force.
pub const PARTIES: usize = 16;
/// Bytes in an identity file.
pub const IDENTITY_BYTES: usize = 1 << 20;
/// Bytes in a view, not counting its records, which are streamed.
pub const VIEW_HEAD_BYTES: u64 = 256 << 20;
/// Bytes in one record of a view.
pub const VIEW_RECORD_BYTES: u64 = 16 << 20;
/// Attestations of reserves, and exceptions, that wait for a close.
pub const OPEN_RESERVES: usize = 50_000;
/// Customers in one list of liabilities. An adapter may take fewer.
pub const CUSTOMERS: usize = 1 << 25;
/// Bytes of memory for the values of a view, not counting its records or its text.
pub const JSON_MEMORY_BYTES: usize = 1 << 30;
/// Levels of nesting in an adapter's proof or a table's cell.
pub const JSON_DEPTH: usize = 32;

/// Receipts that are signed, checked or read from a store at a time.
pub(crate) const BATCH: usize = 4096;
