//! Refuses files that a later release has written.

use std::fmt::Display;

use tpl_core::{ErrorKind, Result};

/// Passes on the error of a [`FileFormat`](tpl_core::FileFormat) check only if the file is of a
/// later version.
pub(crate) fn refuse_later(file: impl Display, checked: Result<()>) -> Result<()> {
    match checked {
        Err(error) if error.kind() == ErrorKind::Unavailable => Err(error.context(file)),
        _ => Ok(()),
    }
}
