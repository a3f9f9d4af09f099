//! The parts of a descriptor's text that `miniscript` does not read for us.

use miniscript::descriptor::checksum::desc_checksum;
use tpl_core::{Error, Result};
use zeroize::Zeroizing;

/// Whether `text` is written as a descriptor, rather than as a bare address or key.
#[must_use]
pub fn is_descriptor(text: &str) -> bool {
    text.contains('(')
}

/// The descriptor without its checksum, which must be right if it is there.
pub fn without_checksum(text: &str) -> Result<&str> {
    let Some((body, checksum)) = text.split_once('#') else { return Ok(text) };
    match desc_checksum(body) {
        Ok(expected) if expected == checksum => Ok(body),
        _ => Err(Error::invalid("the descriptor does not match its checksum")),
    }
}

/// `X`, if `body` is `function(X)`. It serves for `addr` and `raw`, which hold no key.
#[must_use]
pub fn argument<'a>(body: &'a str, function: &str) -> Option<&'a str> {
    body.strip_prefix(function)?.strip_prefix('(')?.strip_suffix(')')
}

/// The number of alternatives in the first `<0;1>` of `body`, or 1 if it has none.
pub(crate) fn branch_count(body: &str) -> usize {
    body.split(['<', '>']).nth(1).map_or(1, |first| first.split(';').count())
}

/// `body` with alternative number `branch` in place of each `<0;1>`. Each must have `count`.
pub(crate) fn choose_branch(body: &str, branch: usize, count: usize) -> Option<Zeroizing<String>> {
    // It never grows, so it leaves no copy behind.
    let mut chosen = Zeroizing::new(String::with_capacity(body.len()));
    for (index, piece) in body.split(['<', '>']).enumerate() {
        let is_choice = index % 2 == 1;
        if is_choice && piece.split(';').count() != count {
            return None;
        }
        chosen.push_str(if is_choice { piece.split(';').nth(branch)? } else { piece });
    }
    Some(chosen)
}
