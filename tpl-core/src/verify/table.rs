//! Holds a view's table against its checkpoints' slots and against its policy.

use super::{Case, Report};
use crate::{
    CheckpointNumber, Citation, Dated, Day, Error, Name, PolicyText, Proof, RecordAccess, Result,
    Seam, Slot, Statement, ensure,
};

/// What a table asks of the rest of its view.
pub(super) struct Demands {
    /// Which records the policy shows.
    pub(super) access: RecordAccess,
    /// The listed events whose receipts are due, for each period that has some.
    pub(super) cited: Vec<(CheckpointNumber, Vec<Citation>)>,
}

pub(super) fn check(case: Case<'_>, report: &mut Report) -> Result<(Demands, String)> {
    let view = case.view;
    let name = check_commitments(case)?.as_str();

    // Only now is the text known to be the committed one, and worth parsing.
    let table = view.dated(case.suite.calendar())?;
    let mut access = Vec::new();
    let mut cited = Vec::new();
    let mut runs = Vec::new();
    for text in &view.policies {
        let policy = case.verifier.registry.policy(text.language.as_str())?.parse(&text.text)?;
        let release = policy.release();
        let run: Vec<Dated<'_>> =
            table.iter().copied().filter(|dated| dated.statement.version == text.version).collect();
        for Dated { number, statement, .. } in &run {
            ensure!(
                statement.exposure.is_some() == release.exposure,
                rejected,
                "period {number}: the policy and the table disagree on whether the total is shown"
            );
        }
        policy.check(&run)?;
        for dated in run.iter().filter(|_| release.records == RecordAccess::None) {
            cited.push((dated.number, policy.citations(dated.statement)?));
            report.established.admissions.insert(dated.number, policy.admissions(dated)?);
        }
        if is_rewritten(case, text) {
            report.rewritten_periods += run.len();
        }
        access.push(release.records);
        runs.push((text, run));
    }
    let changes = check_changes(case, &runs)?;
    cited.retain(|(_, citations)| !citations.is_empty());
    access.dedup();
    let [access] = access[..] else {
        return Err(Error::rejected(
            "the view mixes versions of the policy that show different records",
        ));
    };
    ensure!(
        (access != RecordAccess::None) == matches!(view.proof, Proof::Replayed { .. }),
        rejected,
        "the policy {name:?} and the view disagree on whether the records are shown"
    );

    let last_day = |index: usize| -> Day {
        case.suite.calendar().day_before(view.checkpoints[index].checkpoint.period_end)
    };
    for (day, is_whole) in changes {
        let loss = if is_whole {
            ""
        } else {
            ": what the earlier version had not yet shown by then, such as the flows of an unfinished \
             quarter, is in no row"
        };
        report.rests_on(format!("the policy changed after {day}{loss}"));
    }
    if let Some(before) = view.from.previous() {
        report.rests_on(format!(
            "the periods through {} are not in this view",
            last_day(before.index())
        ));
    }
    if view.checkpoints.len() > view.through.index() + 1 {
        report.rests_on(format!(
            "periods through {} are closed, but not in this view",
            last_day(view.checkpoints.len() - 1)
        ));
    }
    let detail = format!(
        "the table through {} is the one that the checkpoints commit to, under the policy that the \
         treasury calls {name:?}",
        last_day(view.through.index())
    );
    Ok((Demands { access, cited }, detail))
}

/// Whether `policy` has the name of a built-in policy of any language, and is not that policy.
fn is_rewritten(case: Case<'_>, policy: &PolicyText) -> bool {
    let mut is_taken = false;
    for adapter in case.verifier.registry.adapters() {
        let Seam::Policy(language) = adapter.seam else { continue };
        for (_, text) in
            language.built_in().iter().filter(|(name, _)| *name == policy.name.as_str())
        {
            // By lines, because a build may have had its sources with other line ends.
            if adapter.name == policy.language.as_str() && text.lines().eq(policy.text.lines()) {
                return false;
            }
            is_taken = true;
        }
    }
    is_taken
}

/// The last day of each version but the newest, and whether all that it counted is in a row.
fn check_changes(
    case: Case<'_>,
    runs: &[(&PolicyText, Vec<Dated<'_>>)],
) -> Result<Vec<(Day, bool)>> {
    let runs: Vec<(&PolicyText, &[Dated<'_>])> =
        runs.iter().map(|(text, run)| (*text, &run[..])).collect();
    let mut changes = Vec::new();
    for versions in runs.chunk_by(|(a, _), (b, _)| a.language == b.language) {
        let language = case.verifier.registry.policy(versions[0].0.language.as_str())?;
        let are_whole =
            if versions.len() > 1 { language.check_versions(versions)? } else { Vec::new() };
        for (index, (_, run)) in versions.iter().enumerate() {
            let is_whole = index + 1 < versions.len() && are_whole.get(index) == Some(&true);
            changes.extend(run.last().map(|dated| (dated.last, is_whole)));
        }
    }
    changes.pop();
    Ok(changes)
}

/// Checks that there is one statement for each period, and that each is in its slot.
fn check_commitments<'a>(case: Case<'a>) -> Result<&'a Name> {
    let view = case.view;
    ensure!(
        view.from <= view.through && view.through.index() < view.checkpoints.len(),
        rejected,
        "the view has no checkpoints for the periods {} to {}",
        view.from,
        view.through
    );
    ensure!(
        view.table.len() == view.through.index() - view.from.index() + 1,
        rejected,
        "the table does not have one statement for each of the periods {} to {}",
        view.from,
        view.through
    );
    let runs: Vec<&[Statement]> = view.table.chunk_by(|a, b| a.version == b.version).collect();
    let ascending = |a: &PolicyText, b: &PolicyText| a.name == b.name && a.version < b.version;
    ensure!(
        view.policies.is_sorted_by(ascending)
            && view
                .policies
                .iter()
                .map(|text| text.version)
                .eq(runs.iter().map(|run| run[0].version)),
        rejected,
        "the view does not list exactly the versions of one policy that made its table"
    );
    let texts = view
        .policies
        .iter()
        .zip(&runs)
        .flat_map(|(text, run)| std::iter::repeat_n(text, run.len()));
    for ((checkpoint, statement), text) in view.periods().zip(texts) {
        ensure!(
            checkpoint.slot(Slot::Policy(&text.name))
                == Some(statement.commitment(case.suite.hash(), text)),
            rejected,
            "period {}: the table or the policy is not what the checkpoint commits to",
            checkpoint.number
        );
    }
    Ok(&view.policies[0].name)
}
