//! How a file was read, for the user to check before the events are signed.

use std::collections::BTreeMap;

use serde::Serialize;
use tpl_core::Digest;

use crate::{Skip, Table};

/// What was found in one file.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The file's name, as the user gave it.
    pub file: String,
    /// The SHA-256 hash that its events carry as evidence.
    pub sha256: Digest,
    /// The name of its format.
    pub format: &'static str,
    /// The kind of file and its encoding.
    pub storage: String,
    /// The units of its amounts.
    pub units: Vec<String>,
    /// The zones of its times.
    pub zones: Vec<String>,
    /// Its rows of data, the skipped ones included.
    pub rows: u64,
    /// The rows that do not count, by reason.
    #[serde(rename = "skipped_by_reason")]
    pub skipped: BTreeMap<Skip, u64>,
    /// The lines of remarks and totals that were passed over.
    pub ignored_lines: Vec<u64>,
    /// What the user should look into. Each names the file.
    pub warnings: Vec<String>,
}

impl Summary {
    pub(crate) fn new(
        table: &Table,
        format: &'static str,
        rows: u64,
        skipped: BTreeMap<Skip, u64>,
        mut warnings: Vec<String>,
    ) -> Self {
        let seen = table.seen(|seen| seen.clone());
        if seen.assumed_text {
            warnings.push(format!(
                "{} is not UTF-8, and its text was read as windows-1252; if that is wrong, name its code page with --encoding",
                table.name()
            ));
        }
        let units: Vec<String> = seen.units.iter().map(ToString::to_string).collect();
        Self {
            file: table.name().into(),
            sha256: Digest::from_bytes(table.sha256()),
            format,
            storage: table.storage(),
            units,
            zones: seen.zones,
            rows,
            skipped,
            ignored_lines: seen.ignored_lines.into_iter().collect(),
            warnings,
        }
    }

    /// Why the file gives no event at all, if that is so.
    #[must_use]
    #[doc(hidden)]
    pub fn why_empty(&self) -> Option<String> {
        if self.rows == 0 {
            return Some(format!(
                "{} has a header and no rows, so there is nothing to import",
                self.file
            ));
        }
        let reasons: Vec<String> =
            self.skipped.iter().map(|(skip, rows)| format!("{rows} {skip}")).collect();
        (self.skipped.values().sum::<u64>() == self.rows).then(|| {
            format!(
                "{} has no BTC rows to import: every row was skipped ({})",
                self.file,
                reasons.join(", ")
            )
        })
    }
}
