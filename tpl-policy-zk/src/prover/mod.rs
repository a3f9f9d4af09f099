//! Reads the periods of a view again, refuses what is over capacity or below the floor, and proves.

mod record;
mod segments;

use std::sync::atomic::{AtomicU64, Ordering};

use tpl_core::{
    Balance, CheckpointNumber, Error, History, Instance, Json, Posting, Progress, Result, Settings,
    ensure,
};

pub(crate) use self::record::Record;
use crate::format::{Claims, Proof, RunProof, VERSION};
use crate::journal::Journal;
use crate::plan::{BUILT_IN_DOMAINS, Script};
use crate::run::Run;
use crate::{FLOOR, NAME, stark, verifier};

/// Proves the table of the view in `instance`, and checks the proof before it is handed out.
pub(crate) fn prove_view(
    instance: Instance<'_>,
    history: &dyn History,
    settings: &Settings,
    progress: &dyn Progress,
) -> Result<Json> {
    instance.registry.check_settings(NAME, settings)?;
    let floor = settings.get(FLOOR.key).map(Balance::from_btc).transpose();
    let floor = floor.map_err(|error| error.context("the setting zk.floor"))?;
    let proof = prove(instance, history, floor, progress)?;
    // The library proves a false witness without complaint.
    verifier::verify(instance, &proof)
        .map_err(|error| error.context("the new proof does not verify; run `tpl audit`"))?;
    Json::of(&proof)
}

/// `floor` is claimed unless the policy promises a higher one.
pub(crate) fn prove(
    instance: Instance<'_>,
    history: &dyn History,
    floor: Option<Balance>,
    progress: &dyn Progress,
) -> Result<Proof> {
    let runs = Run::all_in(instance)?;
    // Every refusal comes before the slow part.
    let books = runs.iter().map(|run| Books::read(run, history, floor.max(run.outline.floor)));
    let books: Vec<Books> = books.collect::<Result<_>>()?;

    let total: u64 = runs.iter().map(|run| run.plan.segments as u64).sum();
    let done = AtomicU64::new(0);
    let proved = || progress.report(done.fetch_add(1, Ordering::Relaxed) + 1, total);
    progress.report(0, total);
    let mut proofs = Vec::new();
    for (run, books) in runs.iter().zip(books) {
        let (claims, scripts) = books.script(run)?;
        let statement = run.statement(&claims)?;
        let mut salts = stark::draw(stark::entropy()?);
        let steps = run.plan.lay_out(&scripts, || std::array::from_fn(|_| salts()))?;
        let tracer = statement.tracer(books.periods[0].unencumbered_at_opening()?);
        let (links, segments) = statement.prove(tracer, &steps, &proved)?;
        proofs.push(RunProof { claims, links, segments });
    }
    Ok(Proof { version: VERSION, runs: proofs })
}

/// The secret side of a run.
struct Books {
    floor: Option<Balance>,
    before: Option<Journal>,
    periods: Vec<Record>,
}

impl Books {
    fn read(run: &Run<'_>, history: &dyn History, floor: Option<Balance>) -> Result<Self> {
        let before = run.before().map(|number| journal(run, history, number)).transpose()?;
        let mut room = run.most_events;
        let periods = run.periods.iter().map(|period| {
            record(run, history, period.number, floor, &mut room)
                .map_err(|error| error.context(format_args!("the period through {}", period.last)))
        });
        Ok(Self { floor, before, periods: periods.collect::<Result<_>>()? })
    }

    fn script(&self, run: &Run<'_>) -> Result<(Claims, Vec<Script>)> {
        Record::script(&self.periods, self.before.as_ref(), &run.text.name, &run.shape, self.floor)
    }
}

fn open(history: &dyn History, number: CheckpointNumber) -> Result<Journal> {
    let mut journal = None;
    history.witness(number, &mut |witness| {
        journal = Some(Journal::open(witness));
        Ok(())
    })?;
    journal.ok_or_else(|| Error::storage(format_args!("period {number} was not handed over")))
}

/// The period before a run. Only its closing accounts are proved about, so it may be of any size.
fn journal(run: &Run<'_>, history: &dyn History, number: CheckpointNumber) -> Result<Journal> {
    let mut journal = open(history, number).map_err(|error| {
        error.context("a proof starts from the slot of the period before the view's first")
    })?;
    history.postings(number, &mut |posting| tpl_core::Fold::post(&mut journal, posting))?;
    check_slot(run, number, &journal)?;
    Ok(journal)
}

/// A period of a run that has `room` for so many more events.
fn record(
    run: &Run<'_>,
    history: &dyn History,
    number: CheckpointNumber,
    floor: Option<Balance>,
    room: &mut usize,
) -> Result<Record> {
    let mut record = Record::new(open(history, number)?);
    let domains = record.journal.accounts.len().saturating_sub(BUILT_IN_DOMAINS);
    ensure!(
        domains <= run.outline.capacity.domains as usize,
        invalid,
        "the ledger has {domains} domains, and the policy's capacity is {}: for later periods, add a \
         version of the policy with more `domains` under [proof]",
        run.outline.capacity.domains
    );
    let mut unencumbered = record.unencumbered_at_opening()?;
    let check_floor = |unencumbered: Balance, when: &dyn std::fmt::Display| match floor {
        Some(floor) if unencumbered < floor => Err(Error::invalid(format_args!(
            "unencumbered exposure was {unencumbered} BTC at {when}, which is below the floor of {floor} BTC"
        ))),
        _ => Ok(()),
    };
    history.postings(number, &mut |Posting { event, at, .. }| {
        *room = room.checked_sub(1).ok_or_else(|| {
            Error::invalid(format_args!(
                "the view has more than the {} events that the policy's capacity allows it: make views \
                 of fewer periods, with --from and --through, or, for later periods, add a version of \
                 the policy with more `events` under [proof]",
                run.most_events
            ))
        })?;
        let transfer = record.transfer(event.from.index(), event.to.index(), event.amount)?;
        unencumbered = match (transfer.from.is_free(), transfer.to.is_free()) {
            (true, false) => unencumbered.minus(event.amount)?,
            (false, true) => unencumbered.plus(event.amount)?,
            _ => unencumbered,
        };
        check_floor(unencumbered, &at)
    })?;
    check_floor(unencumbered, &"the close")?;
    check_slot(run, number, &record.journal)?;
    Ok(record)
}

fn check_slot(run: &Run<'_>, number: CheckpointNumber, journal: &Journal) -> Result<()> {
    run.check_slot(number, &journal.commitments()).map_err(|_| {
        Error::rejected(format_args!(
            "the stored events are not those that checkpoint {number} commits to: run `tpl audit`"
        ))
    })
}
