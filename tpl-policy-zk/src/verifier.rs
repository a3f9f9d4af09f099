//! Holds a proof's claims against the view, and then has its segments checked.

use std::collections::BTreeMap;

use tpl_core::{Balance, Dated, Error, ErrorKind, Exposure, Instance, Result, View, ensure};

use crate::circuit::Figure;
use crate::format::{Claims, Proof};
use crate::run::Run;

/// Says in a sentence what was proved.
pub(crate) fn verify(instance: Instance<'_>, proof: &Proof) -> Result<String> {
    // What a prover would call a refusal is a rejection here.
    check(instance, proof).map_err(|error| match error.kind() {
        ErrorKind::Invalid => Error::rejected(error),
        _ => error,
    })
}

fn check(instance: Instance<'_>, proof: &Proof) -> Result<String> {
    let runs = Run::all_in(instance)?;
    ensure!(
        proof.runs.len() == runs.len(),
        rejected,
        "the proof does not have one run for each version of the policy"
    );
    for (run, proof) in runs.iter().zip(&proof.runs) {
        check_claims(run, &proof.claims)?;
        run.statement(&proof.claims)?.verify(&proof.links, &proof.segments)?;
    }

    let start = match instance.view.from.previous() {
        Some(number) => format!("the balances that checkpoint {number} commits to"),
        None => "zero at genesis".to_owned(),
    };
    // None sorts first, so a run without a floor leaves the view without one.
    let floor = proof.runs.iter().map(|run| run.claims.floor).min().flatten();
    let floor = floor.map(|floor| describe_floor(floor, instance.view));
    Ok(format!(
        "a zero-knowledge proof shows that the table follows from the committed events, starting \
         from {start}{}",
        floor.unwrap_or_default()
    ))
}

/// The circuit adds up the domains that are not encumbered, and sees no event's time. So a short position
/// in an encumbered domain can lift a floor above the total, and a late outflow can hide behind its return.
fn describe_floor(floor: Balance, view: &View) -> String {
    let totals = view.table.iter().filter_map(|statement| statement.exposure);
    match totals.map(|exposure| exposure.total).min().filter(|total| *total < floor) {
        Some(total) => format!(
            "; its floor is above the total of {total} BTC at a close, because it leaves out short \
             positions in encumbered domains, so it shows no amount to be unencumbered"
        ),
        None => format!(
            "; the domains that the treasury marked as unencumbered at each close were booked with at \
             least {floor} BTC after every event, which does not rule out a lower level in fact: an \
             outflow that is logged late counts only in a later period, where its return can come \
             first, and short positions in encumbered domains are not taken off"
        ),
    }
}

fn check_claims(run: &Run<'_>, claims: &Claims) -> Result<()> {
    ensure!(
        claims.floor >= run.outline.floor,
        rejected,
        "the proof does not claim the floor that the policy promises"
    );
    match (run.before(), &claims.before) {
        (Some(number), Some(before)) => run.check_slot(number, before)?,
        (None, None) => {}
        _ => return Err(Error::rejected("the proof does not start where the period before ends")),
    }
    ensure!(
        claims.periods.len() == run.periods.len(),
        rejected,
        "the proof does not have one entry for each period"
    );
    for (period, claims) in run.periods.iter().zip(&claims.periods) {
        run.check_slot(period.number, &claims.commitments)?;
        check_table(run, period, &claims.figures)
            .map_err(|error| error.context(format_args!("period {}", period.number)))?;
    }
    Ok(())
}

/// Makes the statement of `period` again from `values`, and compares all of it.
fn check_table(run: &Run<'_>, period: &Dated<'_>, values: &[Balance]) -> Result<()> {
    let figures = run.shape.figures();
    ensure!(
        values.len() == figures.len(),
        rejected,
        "the proof does not have the {} figures that the policy needs",
        figures.len()
    );
    let mut exposure: Option<Exposure> = None;
    let mut groups = vec![BTreeMap::new(); run.shape.groups()];
    for (figure, value) in figures.iter().zip(values.iter().copied()) {
        match *figure {
            Figure::Total => exposure.get_or_insert_default().total = value,
            Figure::Encumbered => exposure.get_or_insert_default().encumbered = value,
            Figure::Group(group, sum) => drop(groups[group].insert(sum.into(), value)),
        }
    }
    let rows = run.policy.summary()?.rows(period, &groups)?;
    ensure!(
        exposure == period.statement.exposure && rows == period.statement.rows,
        rejected,
        "the table is not what the proof's figures give"
    );
    Ok(())
}
