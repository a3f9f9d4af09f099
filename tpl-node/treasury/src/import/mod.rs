//! Importing files into a ledger, all of them or none.

mod ahead;
mod earlier;
mod exports;
mod index;
mod run;

use std::path::PathBuf;

use serde::Serialize;
use tpl_core::{
    Amount, Balance, Domain, DomainName, Progress, Result, Timestamp, Transaction, ensure,
};
use tpl_import::{Decision, Mapping, Proposal, ReadOptions, Summary};

pub use self::exports::Exports;
pub(crate) use self::index::check as check_index;
use self::run::Run;
use crate::{Node, host};

/// A file to import.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImportFile {
    /// The file's path.
    pub path: PathBuf,
    /// The domain of the wallet or account that the file was exported from. A native file needs
    /// none.
    pub domain: Option<DomainName>,
}

impl ImportFile {
    /// The file at `path`, for `domain`.
    #[must_use]
    pub fn new(path: impl Into<PathBuf>, domain: Option<DomainName>) -> Self {
        Self { path: path.into(), domain }
    }
}

/// What to import, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The files.
    pub files: Vec<ImportFile>,
    /// Domains by the name that a file gives an account.
    pub accounts: Vec<(String, DomainName)>,
    /// How to read files that are ambiguous: the unit, decimal mark, encoding and so on.
    pub read: ReadOptions,
    /// The name of the files' format, or `None` to detect it.
    pub format: Option<String>,
    /// The mapping through which to read every file.
    pub mapping: Option<Mapping>,
    /// Which of the proposed pairs are transfers. While one is undecided, the import is refused.
    pub decision: Decision,
    /// Whether to take events that are dated in a closed period.
    pub late: bool,
    /// Whether a warning refuses the import.
    pub strict: bool,
    /// Whether to do everything but sign and keep the events.
    pub dry_run: bool,
}

/// What an import did, or in a dry run would do.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ImportReport {
    /// How each file was read.
    pub files: Vec<Summary>,
    /// The number of new events. A row with a fee gives two.
    pub appended: u64,
    /// The number of amounts and fees that the ledger had already.
    pub duplicates: u64,
    /// The number of new events that are dated in a closed period.
    pub late: u64,
    /// The number of transfers whose two sides were joined.
    pub transfers: u64,
    /// The number of new events that reverse one side of a joined transfer, which an earlier import
    /// had booked.
    pub reversals: u64,
    /// The number of payments from a domain to itself, which need no event.
    pub self_payments: u64,
    /// Proposed transfers: pairs of rows that match only by amount and time.
    pub proposals: Vec<Proposal>,
    /// Warnings for the user to look into.
    pub warnings: Vec<String>,
    /// The first few new events, as a preview.
    pub events: Vec<ImportedEvent>,
    /// Every domain with its balance afterwards.
    #[serde(skip)]
    pub balances: Vec<(Domain, Balance)>,
}

/// A new event, and the row that it comes from.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ImportedEvent {
    /// The event's time.
    pub time: Timestamp,
    /// The source domain.
    pub from: DomainName,
    /// The destination domain.
    pub to: DomainName,
    /// The amount that moved.
    #[serde(rename = "amount_sat")]
    pub amount: Amount,
    /// Whether the event reverses an earlier one.
    pub reversal: bool,
    /// The row's file.
    pub file: String,
    /// The row's line in that file.
    pub line: u64,
}

impl Node {
    /// Imports files in one transaction. An error lists the first bad rows, and changes nothing.
    pub fn import(&self, options: &ImportOptions, progress: &dyn Progress) -> Result<ImportReport> {
        ensure!(!options.files.is_empty(), invalid, "name at least one file to import");
        let mut read = options.read.clone();
        read.day_zone = Some(self.ledger().suite().calendar().to_string().parse()?);
        let now = host::now()?;
        let work = |transaction: &mut Transaction<'_>| {
            // Use a separate reader, since reading through the transaction would end its batch of
            // receipts.
            self.read(|before| {
                Run::new(transaction, options, &read, progress, now)
                    .import(&mut Exports::open(before))
            })
        };
        if options.dry_run {
            return self.ledger().rehearse(&host::moment()?, work).map(|(report, _)| report);
        }
        let (mut report, were_queued) = self.write(work)?;
        // An outside provider signs after the transaction, and only then are the events in the log.
        // If indexing them fails, the index still knows their positions, and is only slower.
        if were_queued {
            let _ = self.write(index::catch_up);
        }
        report.balances = self.read(|books| books.balances(None))?;
        Ok(report)
    }

    /// Rebuilds, from the records, the index by which imports find earlier events.
    pub fn reindex(&self) -> Result<()> {
        self.write(index::rebuild)
    }
}
