//! What becomes of a server's address in a build that has no HTTP client.

use tpl_core::{Error, Result, Settings};

use super::Source;
use super::esplora_api::Api;

fn unavailable(url: &str) -> Error {
    Error::unavailable(format!(
        "this build cannot reach {url}: tpl-anchor-bitcoin lacks its feature `network`"
    ))
}

pub(super) fn node(url: String, _: &Settings, _: u64, _: u32) -> Result<Box<dyn Source>> {
    Err(unavailable(&url))
}

pub(super) fn esplora(url: &str) -> Result<Box<dyn Api>> {
    Err(unavailable(url))
}
