//! Native events that come in a request and not in a file.

use serde_json::value::RawValue;
use tpl_core::{Error, Result};

use crate::internal::{Draft, NativeFile};
use crate::native::{EXPECTED, recognises};
use crate::place::bad;
use crate::{ReadOptions, Table};

const SOURCE: &str = "the request";

/// The drafts of one native JSON object, or of a list of them. A fee gives a second draft.
///
/// Objects without an id are told apart by their content and their count within `json` alone, so
/// sending the same text again adds nothing.
pub fn drafts_from_json(json: &[u8], options: &ReadOptions) -> Result<Vec<Draft>> {
    // A request is JSON and nothing else: none of the tolerance for saved files applies.
    let whole: &RawValue = serde_json::from_slice(json)
        .map_err(|error| bad(format!("{SOURCE} is not JSON: {error}")))?;
    if !whole.get().trim_start_matches(['[', ' ', '\t', '\r', '\n']).starts_with('{') {
        return Err(bad(format!(
            "{SOURCE} must be an object with {EXPECTED}, or a list of one or more"
        )));
    }
    let table = Table::of_request(SOURCE, json, options, EXPECTED, &recognises)?;
    NativeFile::new(table, false)?.collect::<Result<_>>().map_err(without_flags)
}

/// An error about a value with two readings ends by naming a flag, and a request has none.
fn without_flags(error: Error) -> Error {
    match error.to_string().rsplit_once("; ") {
        Some((cause, advice)) if advice.contains(" --") && !advice.contains('"') => bad(format!(
            "{cause}; write a time like 2025-01-31T14:30:00Z, and an amount like 1234.5"
        )),
        _ => error,
    }
}
