//! What the page's worker calls, and the functions of its `host` object.

use std::borrow::Cow;
use std::panic;

use tpl_core::spelling::escape;
use tpl_verify::{Error, Fetch, Progress, Result};
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

use crate::Files;

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    /// Throws a sentence if the place cannot be read, or if the reader has not allowed it.
    #[wasm_bindgen(catch)]
    fn read(place: &str) -> std::result::Result<Option<Vec<u8>>, JsValue>;
    fn progress(share: f64);
    fn recall(ledger: &str) -> Option<String>;
    /// Tells a failed assertion from an abort for want of memory, which says nothing of the view.
    fn panicked(message: &str);
}

struct Host;

impl Fetch for Host {
    fn fetch(&self, place: &str) -> Result<Option<Cow<'_, [u8]>>> {
        read(place).map(|content| content.map(Cow::Owned)).map_err(|thrown| {
            Error::unavailable(thrown.as_string().as_deref().unwrap_or("it could not be read"))
        })
    }
}

impl Progress for Host {
    fn report(&self, done: u64, total: u64) {
        progress(done as f64 / total.max(1) as f64);
    }
}

/// [`crate::check`], with its answer or its `error` as JSON.
#[wasm_bindgen]
#[allow(unreachable_pub, reason = "JavaScript calls it")]
pub fn check(request: &str, view: &[u8], identity: &[u8], proof: &[u8]) -> String {
    panic::set_hook(Box::new(|panic| panicked(&escape(&panic.to_string()))));
    let answer = crate::check(request, Files { view, identity, proof }, Host, &Host, recall);
    let failure = |error: Error| serde_json::json!({ "error": escape(&error.to_string()) });
    answer.unwrap_or_else(failure).to_string()
}
