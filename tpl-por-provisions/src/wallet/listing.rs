//! The entries of a wallet's export, read within this adapter's limits.

use tpl_core::{Result, ensure};
pub(crate) use tpl_wallet::lines;
use tpl_wallet::{Branch, Entry, Secrets};

use crate::limits;

/// The branches of a descriptor, unless its range is too long to derive.
pub(super) fn expand(entry: Entry<'_>) -> Result<Vec<(Branch, Secrets)>> {
    ensure!(
        (1..=limits::DERIVATIONS).contains(&entry.range),
        invalid,
        "1 to {} addresses are derived from a descriptor",
        limits::DERIVATIONS
    );
    tpl_wallet::expand(entry.text)
}
