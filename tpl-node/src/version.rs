//! The refusal of what a later release has written.

use std::fmt::Display;

use tpl_core::{ErrorKind, Result, ensure};

/// Refuses a database whose schema is not this build's `own`.
pub(crate) fn check_schema(database: impl Display, found: i64, own: i64) -> Result<()> {
    ensure!(
        found <= own,
        unavailable,
        "{database} has the schema {found}, which is newer than this build: get a newer one"
    );
    ensure!(found == own, invalid, "{database} has no schema of this program's");
    Ok(())
}

/// Of what a [`FileFormat`](tpl_core::FileFormat) has `checked`, only the error for a later version.
pub(crate) fn refuse_later(file: impl Display, checked: Result<()>) -> Result<()> {
    match checked {
        Err(error) if error.kind() == ErrorKind::Unavailable => Err(error.context(file)),
        _ => Ok(()),
    }
}
