//! Every bound on a policy and its table.

/// Days of delay.
pub const DELAY_DAYS: u32 = 36_500;
/// Labels in a policy, and selectors in each list of its filter.
pub const SELECTORS: usize = 256;
/// Events that a policy lists for one period.
pub const LISTED_EVENTS: usize = 10_000;
/// Rows that a policy makes at one close.
pub const ROWS: usize = 250_000;
/// Rows in the answer to a query. Its figures count those that are left out.
pub const ANSWER_ROWS: usize = 10_000;
/// Days before a close within which liabilities, a statement, or coins that were not followed to the
/// close still speak for it.
pub const EVIDENCE_DAYS: u32 = 31;
/// The share of the attested amounts by which reserves may differ from the books and still agree.
pub const AGREEMENT_SHARE: &str = "0.1%";
/// Events for each year that a policy may ask a proof to hold.
pub const PROOF_EVENTS: u32 = 1_000_000;
/// Domains that a policy may ask a proof to hold.
pub const PROOF_DOMAINS: u32 = 1_000;
/// Groups of domains that a proof can tell apart.
pub const PROOF_GROUPS: usize = 32;
