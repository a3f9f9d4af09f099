//! The refusal of what a later release has written.

use std::fmt::Display;

use tpl_core::{ErrorKind, Result};

/// Of what a [`FileFormat`](tpl_core::FileFormat) has `checked`, only the error for a later version.
pub(crate) fn refuse_later(file: impl Display, checked: Result<()>) -> Result<()> {
    match checked {
        Err(error) if error.kind() == ErrorKind::Unavailable => Err(error.context(file)),
        _ => Ok(()),
    }
}
