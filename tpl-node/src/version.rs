//! The refusal of what a later release has written.

use std::fmt::Display;

use tpl_core::{Error, Result};

/// `what` is of the version `found`, and this build reads `own`.
pub(crate) fn other(what: impl Display, found: impl Display, own: impl Display) -> Error {
    Error::invalid(format_args!(
        "{what} is of version {found}, and this build reads version {own}: upgrade tpl"
    ))
}

/// Refuses if `text` starts with the format `own`, which is a `tpl-NAME/1`, in another version.
pub(crate) fn refuse_other(what: impl Display, text: &[u8], own: &str) -> Result<()> {
    let family: &str = own.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let rest: &[u8] = text.strip_prefix(family.as_bytes()).unwrap_or_default();
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).take(9);
    let (found, version): (String, &str) =
        (digits.copied().map(char::from).collect(), &own[family.len()..]);
    if found.is_empty() || found == version { Ok(()) } else { Err(other(what, found, version)) }
}
