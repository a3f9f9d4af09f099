//! Files and servers' answers that a verifier's caller supplies, where adapters may not get their own.

use std::borrow::Cow;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::{Error, Result, Timestamp, ensure};

/// Reads files and asks servers on a verifier's behalf.
pub trait Fetch: Send + Sync {
    /// The content at `place`: a path that starts with one from the verifier's settings, or a URL to
    /// `GET`. A URL may come from the identity, so refuse a host that you would not contact.
    ///
    /// None means that there is known to be nothing, as HTTP's 404 does, and can count against a view.
    /// Whatever else goes wrong must be an error, which leaves a check incomplete. Time limits and
    /// retries are this method's to apply.
    fn fetch(&self, place: &str) -> Result<Option<Cow<'_, [u8]>>>;
}

/// Takes the place of the disk, the network and the clock. An adapter that is given this uses none
/// of the three.
#[derive(Clone)]
pub struct Inputs {
    // It is only read, and the types that hold it must stay usable across `catch_unwind`.
    fetch: Arc<AssertUnwindSafe<Box<dyn Fetch>>>,
    now: Timestamp,
}

impl Inputs {
    /// What `fetch` supplies, at the time `now`.
    pub fn new(fetch: impl Fetch + 'static, now: Timestamp) -> Self {
        Self { fetch: Arc::new(AssertUnwindSafe(Box::new(fetch))), now }
    }

    /// The time.
    #[must_use]
    pub fn now(&self) -> Timestamp {
        self.now
    }

    /// The content at `place`, or none if there is known to be none. A failure, or more than
    /// `max_bytes`, says nothing about a view: every error is of kind
    /// [`Unavailable`](crate::ErrorKind::Unavailable).
    pub fn find(&self, place: &str, max_bytes: u64) -> Result<Option<Cow<'_, [u8]>>> {
        let content = self.fetch.fetch(place).map_err(Error::unavailable)?;
        ensure!(
            content.as_ref().is_none_or(|bytes| bytes.len() as u64 <= max_bytes),
            unavailable,
            "it is larger than {max_bytes} bytes"
        );
        Ok(content)
    }

    /// As [`find`](Self::find), for content that must be there.
    pub fn read(&self, place: &str, max_bytes: u64) -> Result<Cow<'_, [u8]>> {
        self.find(place, max_bytes)?.ok_or_else(|| Error::unavailable("it was not found"))
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Inputs").field("now", &self.now).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    struct OneFile;

    impl Fetch for OneFile {
        fn fetch(&self, place: &str) -> Result<Option<Cow<'_, [u8]>>> {
            ensure!(place != "broken", rejected, "the caller's own verdict");
            Ok((place == "file").then_some(Cow::Borrowed(b"four")))
        }
    }

    #[test]
    fn no_failure_of_the_caller_can_reject_a_view() {
        let inputs = Inputs::new(OneFile, Timestamp::from_unix(1_700_000_000).unwrap());
        assert_eq!(*inputs.read("file", 4).unwrap(), *b"four");
        assert_eq!(inputs.find("missing", 4), Ok(None));
        for (place, max_bytes) in [("file", 3), ("missing", 4), ("broken", 4)] {
            assert_eq!(inputs.read(place, max_bytes).unwrap_err().kind(), ErrorKind::Unavailable);
        }
    }
}
