//! All that the caller has given for adapters to read.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use tpl_core::{Error, Fetch, Result};

#[derive(Clone, Default)]
pub(crate) struct Supplied {
    pub(crate) files: BTreeMap<String, Arc<Vec<u8>>>,
    pub(crate) fallback: Option<Arc<dyn Fetch>>,
}

impl Fetch for Supplied {
    fn fetch(&self, place: &str) -> Result<Option<Cow<'_, [u8]>>> {
        match (self.files.get(place), &self.fallback) {
            (Some(content), _) => Ok(Some(Cow::Borrowed(content))),
            (None, Some(fallback)) => fallback.fetch(place),
            // Not `None`, which would say that a transaction does not exist, and so reject a view.
            (None, None) => Err(Error::unavailable("it was not given to this verifier")),
        }
    }
}
