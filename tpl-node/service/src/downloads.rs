//! The published files that were last sent.
//!
//! A caller who reads slowly keeps a reply in memory, so all who get the same file get the same bytes.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use axum::body::Bytes;
use tpl_core::Name;

/// By policy and kind.
#[derive(Default)]
pub(crate) struct Downloads(Mutex<BTreeMap<(Name, &'static str), Bytes>>);

impl Downloads {
    /// `content`, as the copy that earlier callers hold if it has not changed since.
    pub(crate) fn share(&self, policy: &Name, kind: &'static str, content: Vec<u8>) -> Bytes {
        let mut sent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let last: &mut Bytes = sent.entry((policy.clone(), kind)).or_default();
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
        let (downloads, policy): (Downloads, Name) =
            (Downloads::default(), "public".parse().unwrap());
        let [first, report, again, newer] =
            [("view", "March"), ("report", "A page"), ("view", "March"), ("view", "April")]
                .map(|(kind, content)| downloads.share(&policy, kind, content.into()));
        assert_eq!(first.as_ptr(), again.as_ptr());
        assert_eq!([first, report, newer], ["March", "A page", "April"]);
    }
}
