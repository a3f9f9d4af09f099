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
    /// Where it is.
    pub path: PathBuf,
    /// The domain of its wallet or account. A native file needs none.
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
    /// What the files leave open.
    pub read: ReadOptions,
    /// The format, if it is not to be recognised.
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
    /// The new events. A row with a fee gives two.
    pub appended: u64,
    /// The amounts and fees that the ledger had already.
    pub duplicates: u64,
    /// The new events that count late.
    pub late: u64,
    /// The transfers whose two sides were joined.
    pub transfers: u64,
    /// The new events that undo one side of such a transfer, which an earlier import had booked.
    pub reversals: u64,
    /// The payments of a domain to itself, which need no event.
    pub self_payments: u64,
    /// The pairs that only amount and time suggest.
    pub proposals: Vec<Proposal>,
    /// What the user should look into.
    pub warnings: Vec<String>,
    /// The first of the new events.
    pub events: Vec<ImportedEvent>,
    /// Every domain with its balance afterwards.
    #[serde(skip)]
    pub balances: Vec<(Domain, Balance)>,
}

/// A new event, and the row that it comes from.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ImportedEvent {
    /// When it happened.
    pub time: Timestamp,
    /// The source.
    pub from: DomainName,
    /// The destination.
    pub to: DomainName,
    /// What moved.
    #[serde(rename = "amount_sat")]
    pub amount: Amount,
    /// Whether it undoes an earlier event.
    pub reversal: bool,
    /// The row's file.
    pub file: String,
    /// Its line.
    pub line: u64,
}

impl Node {
    /// Imports files in one transaction. An error lists the first bad rows, and changes nothing.
    pub fn import(&self, options: &ImportOptions, progress: &dyn Progress) -> Result<ImportReport> {
        ensure!(!options.files.is_empty(), invalid, "name at least one file to import");
        let mut read: ReadOptions = options.read.clone();
        read.day_zone = Some(self.ledger().suite().calendar().to_string().parse()?);
        let now: Timestamp = host::now()?;
        let work = |transaction: &mut Transaction<'_>| {
            // A reader of its own, since a look through the transaction would end its batch of receipts.
            self.read(|before| {
                Run::new(transaction, options, &read, progress, now)
                    .import(&mut Exports::open(before))
            })
        };
        if options.dry_run {
            return self.ledger().rehearse(&host::moment()?, work).map(|(report, _)| report);
        }
        let (mut report, were_queued): (ImportReport, bool) = self.write(work)?;
        // An outside provider signs after the transaction, and only then do the events show.
        // Should this fail, the index knows where they stand, and is only slower.
        if were_queued {
            let _ = self.write(index::catch_up);
        }
        report.balances = self.read(|books| books.balances(None))?;
        Ok(report)
    }

    /// Makes the index by which imports find earlier events again, from the records.
    pub fn reindex(&self) -> Result<()> {
        self.write(index::rebuild)
    }
}
