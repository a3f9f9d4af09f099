//! A cache of the published files that were last sent.
//!
//! A caller who reads slowly keeps a reply in memory, so all downloads of a file share one buffer.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use axum::body::Bytes;
use tpl_core::Name;

/// The last copy of each file, by policy and media type.
#[derive(Default)]
pub(crate) struct DownloadCache(Mutex<BTreeMap<(Name, &'static str), Bytes>>);

impl DownloadCache {
    /// Returns the cached buffer if it equals `content`, and otherwise caches `content`.
    pub(crate) fn share(&self, policy: &Name, kind: &'static str, content: Vec<u8>) -> Bytes {
        let mut sent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let last = sent.entry((policy.clone(), kind)).or_default();
        if *last != content {
            *last = content.into();
        }
        last.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn callers_share_one_copy_of_a_file_until_it_changes() {
        let (downloads, policy) = (DownloadCache::default(), "public".parse().unwrap());
        let [first, report, again, newer] =
            [("view", "March"), ("report", "A page"), ("view", "March"), ("view", "April")]
                .map(|(kind, content)| downloads.share(&policy, kind, content.into()));
        assert_eq!(first.as_ptr(), again.as_ptr());
        assert_eq!([first, report, newer], ["March", "A page", "April"]);
    }
}
