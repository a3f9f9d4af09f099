//! The bounds of the service that no setting changes. [`Limits`](super::config::Limits) has the rest.

/// Events in one post, fees included.
pub(crate) const EVENTS_IN_POST: usize = 10_000;
/// The writer stops adding posts to a commit once it has this many events.
pub(crate) const EVENTS_IN_COMMIT: usize = 4096;
/// Bytes of all posts that are being read or wait for a commit. Further posts wait unread.
pub(crate) const POSTED_BYTES: u32 = 64 << 20;
/// The least that a post counts towards [`POSTED_BYTES`]. One up to this size is parsed on the runtime.
pub(crate) const SMALL_POST_BYTES: u32 = 16 << 10;
/// Bytes in the form that signs in.
pub(crate) const FORM_BYTES: usize = 1024;

/// Reads of the store that run at once.
pub(crate) const READS: usize = 8;
/// Views, reports and queries that are made at once.
pub(crate) const LONG_READS: usize = 2;

/// Items on a page of a list, unless the caller asks for another number.
pub(crate) const PAGE: usize = 100;
/// The most items that a caller can ask for on one page.
pub(crate) const LARGEST_PAGE: usize = 1000;
/// Records that one page of events looks through.
pub(crate) const SCANNED_RECORDS: u64 = 50_000;

/// Callers that get a rate limit of their own. Any more share one.
pub(crate) const TRACKED_CALLERS: usize = 10_000;
/// Bytes in a published view, and in a file of a log.
pub(crate) const PUBLISHED_BYTES: usize = 16 << 20;
