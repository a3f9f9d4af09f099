//! Every bound on input, time and retries in this crate.

use std::time::Duration;

/// Entries of a `tlog`: a close every day for more than 250 years.
pub(crate) const MAX_LOG_ENTRIES: u64 = 100_000;

/// Leaves of a Sigsum log that a verifier reads.
pub(crate) const MAX_SCANNED_LEAVES: u64 = 50_000_000;

/// Leaves asked for in one request. A log may answer with fewer.
pub(crate) const LEAVES_PER_REQUEST: u64 = 2048;

/// One run of requests for leaves or bundles, so that a log which drips its answers cannot hold a verifier.
pub(crate) const MAX_READING_TIME: Duration = Duration::from_secs(3600);

/// Bytes of a policy file.
pub(crate) const MAX_POLICY_BYTES: u64 = 64 * 1024;

/// Witnesses in one policy.
pub(crate) const MAX_WITNESSES: usize = 64;

/// Groups in one policy, which also bounds how deep they nest.
pub(crate) const MAX_GROUPS: usize = 32;

/// Bytes of a witness's name.
pub(crate) const MAX_NAME_BYTES: usize = 255;

/// Bytes of one HTTP answer, or of one file of a log's folder.
pub(crate) const MAX_BODY_BYTES: u64 = 1024 * 1024;

/// Characters of a server's complaint that an error repeats.
pub(crate) const MAX_QUOTED_CHARS: usize = 160;

/// One HTTP request, from connecting to the last byte.
pub(crate) const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);

/// Tries of a request that gets no answer or a server error.
pub(crate) const REQUEST_ATTEMPTS: u32 = 3;

/// The pause between two tries, which grows by this much each time.
pub(crate) const RETRY_PAUSE: Duration = Duration::from_millis(250);

/// The pause between two looks at a Sigsum log that has yet to show a leaf.
pub(crate) const POLL_PAUSE: Duration = Duration::from_millis(500);

/// How long publishing waits for a Sigsum log to cosign, unless the setting `wait` says otherwise.
pub(crate) const DEFAULT_WAIT_SECONDS: u64 = 15;

/// The largest value of the setting `wait`.
pub(crate) const MAX_WAIT_SECONDS: u64 = 600;

/// The largest size or time that the Sigsum and C2SP protocols allow.
pub(crate) const MAX_PROTOCOL_INTEGER: u64 = u64::MAX >> 1;
