//! Every bound on what can be proved. None of them limits a ledger or a close.

/// Rows in a segment. Sums of limbs cannot wrap because of this bound.
pub const SEGMENT_ROWS: usize = 8_192;
/// Segments for one version of a policy in one view. Counts of events cannot wrap because of this.
pub const SEGMENTS: usize = 400;
/// Bytes that all segments may be expected to take in a view, which leaves room for the rest of it.
pub const PROOF_BYTES: usize = 224 << 20;
/// Bytes in the proof of one segment. An honest one has less than half as many.
pub const SEGMENT_BYTES: usize = 2 << 20;
/// Domains that a policy may give as its capacity.
pub const DOMAINS: usize = 1_000;
/// Groups of domains in a policy.
pub const GROUPS: usize = 32;
