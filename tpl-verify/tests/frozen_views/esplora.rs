//! Answers as an Esplora server would, from the frozen blocks.

use std::borrow::Cow;

use tpl_verify::{Error, Fetch, Result};

use crate::ON_CHAIN;

pub(crate) const URL: &str = "https://esplora.invalid/api";

pub(crate) struct Esplora(tpl_testenv::Esplora);

impl Esplora {
    pub(crate) fn new() -> Self {
        Self(tpl_testenv::Esplora::of(str::from_utf8(&ON_CHAIN.read("blocks")).unwrap()))
    }
}

impl Fetch for Esplora {
    fn fetch(&self, place: &str) -> Result<Option<Cow<'_, [u8]>>> {
        let path = place.strip_prefix(URL).ok_or_else(|| Error::unavailable("another host"))?;
        Ok(self.0.answer(path).map(Cow::Owned))
    }
}
