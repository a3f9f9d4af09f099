//! One import, inside the ledger's write lock.

use std::path::Path;

use tpl_core::{
    Appended, Balance, DomainKind, DomainName, DraftId, Error, ErrorKind, EventDraft, FileFormat,
    Position, Progress, Result, Timestamp, Transaction, ensure,
};
use tpl_import::internal::{Destination, DomainCells, Draft, Input, NativeFile, Plan, Planner};
use tpl_import::{Decision, Place, ReadOptions, Statement};

use super::ahead::read_ahead;
use super::earlier::{self, reference};
use super::exports::Exports;
use super::{ImportFile, ImportOptions, ImportReport, ImportedEvent, index};
use crate::note;

/// The format of the note that records the flags with which a native file was first read.
const READING: FileFormat = FileFormat::new("tpl-import-reading", 1);
/// The most bad rows that one error lists. The import stops at the last of them.
const LISTED_FAULTS: usize = 10;
/// The most new events that a report lists.
const LISTED_EVENTS: usize = 100;
/// The most native rows that get a warning of their own for resembling an export's row. The others
/// share one.
const LISTED_REPEATS: usize = 10;
/// The steps of the progress bar that each file gets, and the events of the exports together.
const STEPS: u64 = 1000;

pub(super) struct Run<'a, 't> {
    transaction: &'a mut Transaction<'t>,
    options: &'a ImportOptions,
    read: &'a ReadOptions,
    progress: &'a dyn Progress,
    now: Timestamp,
    report: ImportReport,
    faults: Vec<Error>,
    /// The stages that are done, and their total: one for each file, then the exports' events.
    stage: (u64, u64),
    in_future: Tally,
    relabelled: Tally,
    merged: Tally,
    repeats: Vec<String>,
    more_repeats: Tally,
    /// The position of the first new event in the log.
    first_new: Option<Position>,
}

/// Rows that share a warning: the first, and how many.
#[derive(Default)]
struct Tally(Option<(Place, u64)>);

impl Tally {
    fn add(&mut self, place: &Place) {
        self.0.get_or_insert_with(|| (place.clone(), 0)).1 += 1;
    }

    fn warning(&self, text: &str) -> Option<String> {
        self.0.as_ref().map(|(place, count)| match count - 1 {
            0 => format!("{place}: {text}"),
            more => format!("{place} and {more} more: {text}"),
        })
    }
}

impl<'a, 't> Run<'a, 't> {
    pub(super) fn new(
        transaction: &'a mut Transaction<'t>,
        options: &'a ImportOptions,
        read: &'a ReadOptions,
        progress: &'a dyn Progress,
        now: Timestamp,
    ) -> Self {
        let (report, faults, in_future, relabelled, merged) = Default::default();
        let stage = (0, options.files.len() as u64);
        Self {
            transaction,
            options,
            read,
            progress,
            now,
            report,
            faults,
            stage,
            in_future,
            relabelled,
            merged,
            repeats: Vec::new(),
            more_repeats: Tally::default(),
            first_new: None,
        }
    }

    /// Runs the import. `exports` are the events of earlier imports. Also returns whether the new
    /// events still wait for an outside provider, and so are not in the index.
    pub(super) fn import(mut self, exports: &mut Exports<'_>) -> Result<(ImportReport, bool)> {
        let mut planner: Option<Planner> = None;
        let mut unseen: Vec<&String> = self.options.accounts.iter().map(|(name, _)| name).collect();
        for ImportFile { path, domain } in &self.options.files {
            let domain =
                domain.as_ref().map(|domain| self.declared(domain, "--domain")).transpose()?;
            match self.open(path) {
                Ok(Input::Native(file)) => self.append_native(*file, exports)?,
                Ok(Input::Statement(statement)) => {
                    let destination = self.destination(&statement, domain)?;
                    planner.get_or_insert_default().add(&statement, &destination)?;
                    unseen.retain(|account| !statement.has_account(account));
                    self.report.files.push(statement.summary());
                    self.stage.1 = self.options.files.len() as u64 + 1;
                }
                Err(error) => self.fault(error)?,
            }
            self.stage.0 += 1;
        }
        self.refuse_faults()?;
        // A typo in an account's name would send its coins to the domain of the other accounts.
        ensure!(
            unseen.is_empty(),
            invalid,
            "--account: no BTC row belongs to an account {:?}",
            unseen[0]
        );
        let has_exports = planner.is_some();
        if let Some(planner) = planner {
            self.append_exports(planner)?;
        }
        self.refuse_faults()?;
        self.report.balances = self.transaction.books()?.balances(None)?;
        self.gather_warnings();
        let warnings: &[String] = &self.report.warnings;
        ensure!(
            !self.options.strict || warnings.is_empty(),
            invalid,
            "nothing was imported, because --strict allows no warning:\n{}",
            warnings.join("\n")
        );
        if has_exports && !self.options.dry_run {
            index::catch_up(self.transaction)?;
        }
        Ok((self.report, has_exports && self.transaction.books()?.queued() > 0))
    }

    fn open(&self, path: &Path) -> Result<Input> {
        match &self.options.mapping {
            Some(mapping) => Ok(Input::Statement(mapping.read(path, self.read)?.into())),
            None => Input::open(path, self.read, self.options.format.as_deref()),
        }
    }

    /// The declared spelling of the domain `typed`.
    fn declared(&self, typed: &DomainName, flag: &str) -> Result<DomainName> {
        let state = self.transaction.state();
        let id = state.find_domain(typed.as_str()).map_err(|error| error.context(flag))?;
        Ok(state.domain(id)?.name.clone())
    }

    fn destination(
        &self,
        statement: &Statement,
        domain: Option<DomainName>,
    ) -> Result<Destination> {
        let summary = statement.summary();
        ensure!(
            domain.is_some() || !self.options.accounts.is_empty(),
            invalid,
            "{} is the export of one wallet or account ({}); say which with --domain NAME",
            summary.file,
            summary.format
        );
        let mut destination = Destination::default();
        destination.domain = domain;
        for (account, domain) in &self.options.accounts {
            destination.accounts.push((account.clone(), self.declared(domain, "--account")?));
        }
        Ok(destination)
    }

    fn append_native(&mut self, mut file: NativeFile, exports: &mut Exports<'_>) -> Result<()> {
        let appended_before = self.report.appended;
        // A row's fee could only be refused, or be warned of, for the same reason as its amount.
        let (mut is_refused, mut is_repeat) = (false, false);
        let cells = file.domain_cells();
        let table = file.table().clone();
        read_ahead(&mut file, |draft| {
            let is_fee = draft.as_ref().is_ok_and(Draft::is_fee);
            if is_refused && is_fee {
                return Ok(());
            }
            let outcome = draft.as_ref().map_err(Error::clone).and_then(|draft| {
                let appended = self.append_row(&cells, draft)?;
                if !(is_repeat && is_fee) {
                    is_repeat = self.note_repeat(exports, &appended, draft)?;
                }
                Ok(())
            });
            is_refused = outcome.is_err();
            let (read_bytes, size_bytes) = table.progress_bytes();
            self.advance(read_bytes, size_bytes);
            outcome.or_else(|error| self.fault(error))
        })?;
        self.refuse_second_reading(&file, self.report.appended - appended_before)?;
        self.report.files.push(file.summary());
        Ok(())
    }

    fn append_row(&mut self, cells: &DomainCells, draft: &Draft) -> Result<Appended> {
        let Draft { event, place, .. } = draft;
        for (domain, is_source) in [(&event.from, true), (&event.to, false)] {
            let found = self.transaction.state().find_domain(domain.as_str());
            found.map_err(|error| cells.error(place, is_source, &error))?;
        }
        let appended = self.append(event.clone(), place)?;
        if !appended.duplicate {
            return Ok(appended);
        }
        draft.check_repeated_fee(self.transaction).map_err(|error| error.context(place))?;
        if draft.lacks_id() {
            let earlier = self.transaction.find(&DraftId::Given(appended.id.clone()))?;
            if earlier.is_some_and(|earlier| {
                earlier.metadata.memo != event.memo
                    || earlier.metadata.tags != event.tags
                    || reference(&earlier) != event.evidence.reference
            }) {
                self.relabelled.add(place);
            } else if self.first_new.is_some_and(|first| appended.position.0 >= first.0) {
                self.merged.add(place);
            }
        }
        Ok(appended)
    }

    /// Warns if `draft` resembles a row of an earlier export, and returns whether it does.
    fn note_repeat(
        &mut self,
        exports: &mut Exports<'_>,
        appended: &Appended,
        draft: &Draft,
    ) -> Result<bool> {
        let repeat = if appended.duplicate { None } else { exports.repeated_by(&draft.event)? };
        let Some(repeat) = repeat else { return Ok(false) };
        if self.repeats.len() < LISTED_REPEATS {
            self.repeats.push(format!("{}: {}", draft.place, repeat.warning(&appended.id)));
        } else {
            self.more_repeats.add(&draft.place);
        }
        Ok(true)
    }

    /// A row without an id is known by its time and amount, so reading one file in two ways would
    /// book it twice.
    fn refuse_second_reading(&mut self, file: &NativeFile, appended: u64) -> Result<()> {
        let sheet = file.table().sheet().unwrap_or_default();
        let key = format!("import-reading/{}/{sheet}", hex::encode(file.table().sha256()));
        let reading = self.read.flags();
        match note::read::<String>(&self.transaction.books()?, READING, &key)? {
            Some(earlier) if appended > 0 && earlier != reading => self.fault(Error::invalid(format_args!(
                "{} was imported before with {earlier}, and read as now it would count twice. If that reading \
                 was wrong, reverse its events and import a copy with an id for each row",
                file.table().name()
            ))),
            Some(_) => Ok(()),
            None => self.transaction.keep_note(&key, &READING.pack(&reading)),
        }
    }

    fn append_exports(&mut self, mut planner: Planner) -> Result<()> {
        earlier::load_for_planner(&mut planner, self.transaction)?;
        let Plan { drafts, duplicates, transfers, cancelled, proposals, warnings, .. } =
            planner.finish(&self.options.decision)?;
        ensure!(
            proposals.is_empty()
                || self.options.decision != Decision::Undecided
                || self.options.dry_run,
            invalid,
            "nothing was imported: these look like transfers between your own domains, and no txid \
             proves it.\n{}\nRun again with --pair all, --pair none, or --pair CODE,CODE for those that are",
            proposals
                .iter()
                .map(|proposal| format!("  {proposal}"))
                .collect::<Vec<String>>()
                .join("\n")
        );
        let total = drafts.len() as u64;
        for (done, draft) in (1..).zip(drafts) {
            if let Err(error) = draft.and_then(|draft| self.append(draft.event, &draft.place)) {
                self.fault(error)?;
            }
            self.advance(done, total);
        }
        self.report.duplicates += duplicates;
        (self.report.transfers, self.report.self_payments) = (transfers, cancelled);
        (self.report.proposals, self.report.warnings) = (proposals, warnings);
        Ok(())
    }

    fn append(&mut self, mut event: EventDraft, place: &Place) -> Result<Appended> {
        event.late = self.options.late;
        let (time, amount, reversal) = (event.time, event.amount, event.reverses.is_some());
        let listed = (self.report.events.len() < LISTED_EVENTS)
            .then(|| (event.from.clone(), event.to.clone()));
        let appended = self.transaction.append(event).map_err(|error| match error.kind() {
            ErrorKind::Invalid if reversal => error.context(format_args!(
                "{place} is the other side of an earlier event, which must be reversed to join them"
            )),
            ErrorKind::Invalid => error.context(place),
            _ => error,
        })?;
        if appended.duplicate {
            self.report.duplicates += 1;
            return Ok(appended);
        }
        self.first_new.get_or_insert(appended.position);
        self.report.appended += 1;
        self.report.late += u64::from(appended.late);
        self.report.reversals += u64::from(reversal);
        self.report.events.extend(listed.map(|(from, to)| ImportedEvent {
            time,
            from,
            to,
            amount,
            reversal,
            file: place.file().to_owned(),
            line: place.line(),
        }));
        if time > self.now {
            self.in_future.add(place);
        }
        Ok(appended)
    }

    /// Records a bad row and goes on. Fails once the list is full, or if the error is not about a
    /// row.
    fn fault(&mut self, error: Error) -> Result<()> {
        if error.kind() != ErrorKind::Invalid {
            return Err(error);
        }
        // A row's fee fails for the same reason as the row.
        if self.faults.last() != Some(&error) {
            self.faults.push(error);
        }
        if self.faults.len() < LISTED_FAULTS { Ok(()) } else { self.refuse_faults() }
    }

    fn refuse_faults(&self) -> Result<()> {
        let lines: Vec<String> = self.faults.iter().map(Error::to_string).collect();
        let lead = match lines.len() {
            1 => ": ".into(),
            LISTED_FAULTS.. => format!("; these are the first {LISTED_FAULTS} mistakes:\n"),
            _ => ":\n".into(),
        };
        ensure!(lines.is_empty(), invalid, "nothing was imported{lead}{}", lines.join("\n"));
        Ok(())
    }

    fn advance(&self, done: u64, total: u64) {
        self.progress.report(
            self.stage.0 * STEPS + done.min(total) * STEPS / total.max(1),
            self.stage.1 * STEPS,
        );
    }

    fn gather_warnings(&mut self) {
        let report = &mut self.report;
        let of_files = report
            .files
            .iter()
            .flat_map(|file| file.why_empty().into_iter().chain(file.warnings.clone()));
        report.warnings.splice(0..0, of_files);
        report.warnings.append(&mut self.repeats);
        report.warnings.extend(self.more_repeats.warning("this resembles an export's row too"));
        report.warnings.extend(self.in_future.warning("the time lies in the future"));
        report.warnings.extend(self.relabelled.warning(
            "counted as a duplicate of an event with the same time, domains and amount, though its memo, \
             tags or evidence differ. If it is another movement, give it an id",
        ));
        report.warnings.extend(self.merged.warning(
            "counted as a duplicate of an equal row in an earlier file of this import. If it is \
             another movement, give it an id",
        ));
        let overdrawn = report.balances.iter().filter(|(domain, balance)| {
            domain.kind.is_held()
                && domain.kind != DomainKind::Derivative
                && *balance < Balance::ZERO
        });
        report.warnings.extend(overdrawn.map(|(domain, balance)| {
            format!("{} stands at {balance} BTC, and no period can close on that; import its earlier history or book its opening balance", domain.name)
        }));
    }
}
