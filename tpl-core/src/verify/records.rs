//! Replays the records of a view, and holds the result against its checkpoints.

use std::io::{Read, Seek};

use super::receipts::Earlier;
use super::{Case, CheckedChain, Report};
use crate::backing::{DomainChanges, Replayed};
use crate::state::{Replay, state_slot};
use crate::{
    Checkpoint, Day, Digest, Error, LastClose, Observer, Opening, Record, RecordAccess, Result,
    Slot, State, Step, decode, ensure, view,
};

pub(super) fn check(
    case: Case<'_>,
    chain: &CheckedChain,
    opening: Option<&Opening>,
    access: RecordAccess,
    file: &mut (impl Read + Seek),
    observer: &mut dyn Observer,
    report: &mut Report,
) -> Result<((), String)> {
    let (state, previous) = start(case, chain, opening)?;
    let first = state.next_position();
    let opens_at = (case.view.from.previous())
        .map(|before| case.view.checkpoints[before.index()].checkpoint.period_end);
    let carried: Vec<(Day, u64)> = state.open_days().collect();
    let mut carried_shown: u64 = 0;
    let mut replay = Replay::new(case.suite, case.verifier.registry, state, previous);
    let mut due = case.view.periods().map(|(checkpoint, _)| checkpoint).peekable();
    let (mut receipts, mut events): (usize, u64) = (0, 0);
    let mut earlier: Earlier = Earlier::default();
    let mut changes = DomainChanges::default();
    view::read_steps(file, case.verifier.progress, &mut |step| {
        let expected: &Checkpoint =
            due.peek().ok_or_else(|| Error::rejected("there are records after the last close"))?;
        match &step {
            Step::Earlier(excerpt) if replay.state().next_position() == first => {
                receipts += excerpt.receipts.len();
                return earlier.take(case, chain, excerpt);
            }
            Step::Earlier(_) => {}
            Step::Record(Record::Domain(domain)) => changes.note(replay.state(), domain),
            Step::Record(record) => receipts += usize::from(matches!(record, Record::Receipt(_))),
            Step::Event(event) => {
                ensure!(
                    event.evidence.opened().is_some() == (access == RecordAccess::EvidenceOpen),
                    rejected,
                    "record {}: the policy and the view disagree on whether evidence is shown",
                    event.position
                );
                events += 1;
                if event.position < first {
                    earlier.require(case, event)?;
                    // Taken as late, an event that has been counted would count again.
                    ensure!(
                        Some(event.time) >= opens_at,
                        rejected,
                        "record {}: the opening state carries an event of a closed period",
                        event.position
                    );
                    replay.state().check_transit(&event.transit(case.suite.hash()))?;
                    carried_shown += 1;
                }
            }
        }
        if let Some(closed) = replay.step(step, observer)? {
            // The treasury made the opening state. Whatever that carries over needs a receipt, even
            // if it claims a position within the range.
            let counted = carried.iter().take_while(|(day, _)| *day <= closed.close.through);
            ensure!(
                counted.map(|(_, events)| u128::from(*events)).sum::<u128>()
                    == carried_shown.into(),
                rejected,
                "the opening state carries an event that was not logged before it"
            );
            compare(&closed.checkpoint, expected)?;
            super::reserves::require_liabilities(case.view, expected.number, &closed.reserves)?;
            super::reserves::note_tolerated(&closed.period, &closed.reserves, report);
            let (accounts, changes) = (replay.state().accounts(), std::mem::take(&mut changes));
            let replayed = Replayed::new(case.verifier.registry, &closed, accounts, changes)?;
            report.established.replayed.insert(expected.number, replayed);
            due.next();
        }
        Ok(())
    })?;
    replay.finish()?;
    if let Some(checkpoint) = due.next() {
        return Err(Error::rejected(format_args!(
            "the records end before period {} closes",
            checkpoint.number
        )));
    }

    if let Some(before) = case.view.from.previous() {
        report.rests_on(format!("the opening state (domains, balances, waiting events and attestations, sums of unfinished intervals) is as committed in checkpoint {before}; what led to them was not replayed"));
    }
    earlier.report(report);
    Ok((
        (),
        format!(
            "the tables and checkpoints of this view's periods were recomputed from {events} events, and \
             {receipts} receipts were checked"
        ),
    ))
}

/// The state from which the records start, and the digest of the checkpoint that left it.
fn start(
    case: Case<'_>,
    chain: &CheckedChain,
    opening: Option<&Opening>,
) -> Result<(State, Digest)> {
    match (case.view.from.previous(), opening) {
        (None, None) => Ok((State::new(case.identity.genesis()), Digest::default())),
        (Some(number), Some(Opening { salt, state })) => {
            let checkpoint = &case.view.checkpoints[number.index()].checkpoint;
            ensure!(
                checkpoint.slot(Slot::State)
                    == Some(state_slot(case.suite.hash(), *salt, &state.0)),
                rejected,
                "the opening state is not what checkpoint {number} commits to"
            );
            let state: State = decode(&state.0)?;
            state
                .check_form(checkpoint.period_end)
                .map_err(|error| error.context("the opening state"))?;
            let last = LastClose {
                number,
                through: case.suite.calendar().day_before(checkpoint.period_end),
            };
            ensure!(
                state.last_close() == Some(last) && *state.keys() == checkpoint.keys,
                rejected,
                "the opening state has another period or other keys than checkpoint {number}"
            );
            Ok((state, chain.digests[number.index()]))
        }
        _ => Err(Error::rejected(
            "a replay has an opening state if it starts after the first period, and only then",
        )),
    }
}

fn compare(recomputed: &Checkpoint, claimed: &Checkpoint) -> Result<()> {
    let number = claimed.number;
    let mut names = recomputed.slots.keys().chain(claimed.slots.keys());
    if let Some(name) = names.find(|name| recomputed.slots.get(*name) != claimed.slots.get(*name)) {
        return Err(Error::rejected(format_args!(
            "the slot {name:?} of checkpoint {number} does not follow from the records"
        )));
    }
    ensure!(
        recomputed == claimed,
        rejected,
        "checkpoint {number} does not follow from the records"
    );
    Ok(())
}
