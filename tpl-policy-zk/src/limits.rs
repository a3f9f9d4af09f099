//! Every bound on what can be proved. None of them limits a ledger or a close.

/// Rows in a segment. Sums of limbs cannot wrap because of this bound.
pub const SEGMENT_ROWS: usize = 8_192;
/// Segments for one version of a policy in one view, which keeps the view within its own limit.
pub const SEGMENTS: usize = 400;
/// Bytes in the proof of one segment. An honest one of the widest circuit has about half as many.
pub const SEGMENT_BYTES: usize = 2 << 20;
/// Domains that a policy may give as its capacity.
pub const DOMAINS: usize = 1_000;
/// Groups of domains in a policy.
pub const GROUPS: usize = 32;
