//! The running balance of each account in a statement: checked against the file's own, and
//! rounded to satoshis.

use std::collections::BTreeMap;

use tpl_core::{Result, Timestamp};

use crate::statement::Rounded;
use crate::{Movement, Quantity, Statement};

const MAX_REPORTED_GAPS: usize = 50;
/// Rows of one second that are searched for the one that follows on.
const MAX_TIES: usize = 200;

/// The balance that a file implies for one account before its first row.
#[derive(Debug)]
pub(crate) struct Opening {
    /// The account's first movement.
    pub(crate) index: usize,
    pub(crate) time: Timestamp,
    pub(crate) balance: Quantity,
}

struct Gap {
    index: usize,
    expected: Quantity,
    stated: Quantity,
}

/// Fills in the statement's rounded amounts and openings, and warns of each gap.
pub(crate) fn settle(statement: &mut Statement) -> Result<()> {
    let movements: &[Movement] = &statement.movements;
    let mut accounts: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, movement) in movements.iter().enumerate() {
        accounts.entry(&movement.account).or_default().push(index);
    }
    let mut rounded = vec![Rounded::default(); movements.len()];
    let (mut all_gaps, mut openings) = (Vec::new(), Vec::new());
    for rows in accounts.into_values() {
        let order = true_order(movements, rows);
        let (opening, gaps) = follow(movements, &order);
        all_gaps.extend(gaps);
        let first =
            order.iter().copied().min_by_key(|index| movements[*index].time).unwrap_or_default();
        openings.extend(opening.map(|balance| Opening {
            index: first,
            time: movements[first].time,
            balance,
        }));
        let mut running = opening.unwrap_or_default();
        for index in order {
            rounded[index] = round(&movements[index], running);
            running += movements[index].change();
            if running.abs() > Quantity::from_sat(i64::MAX / 4) {
                return Err(statement
                    .place(index)
                    .error("the rows add up to far more bitcoin than there is; check the unit"));
            }
        }
    }
    (statement.rounded, statement.openings) = (rounded, openings);

    all_gaps.sort_by_key(|gap| gap.index);
    for Gap { index, expected, stated } in all_gaps.iter().take(MAX_REPORTED_GAPS) {
        statement.warn_at(*index, format!(
            "a gap of {} BTC in the running balance: the file states {stated}, and the row with the \
             balance before it gives {expected}. The amounts are booked, not the balance",
            *stated - *expected
        ));
    }
    if let Some(more @ 1..) = all_gaps.len().checked_sub(MAX_REPORTED_GAPS) {
        statement.warn(format!("{more} more gaps in the running balance"));
    }
    Ok(())
}

/// Rounds the balance and not the row, so that the error stays within half a satoshi for ever.
fn round(movement: &Movement, before: Quantity) -> Rounded {
    let change_sat = (before + movement.change()).round_sat() - before.round_sat();
    // The fee takes the odd satoshi where it can, since the amount must match another wallet's.
    let amount_sat = movement.amount.round_sat();
    let fee_sat = amount_sat - change_sat;
    match movement.fee.cmp(&Quantity::ZERO) {
        sign if sign == fee_sat.cmp(&0) => Rounded { amount_sat, fee_sat },
        _ => Rounded { amount_sat: change_sat, fee_sat: 0 },
    }
}

/// The balance before the first row, if any row states one, and the rows that do not follow on.
fn follow(movements: &[Movement], order: &[usize]) -> (Option<Quantity>, Vec<Gap>) {
    let (mut opening, mut running, mut gaps) = (None, Quantity::ZERO, Vec::new());
    for &index in order {
        running += covered(&movements[index]);
        let Some(stated) = movements[index].balance else { continue };
        if opening.is_none() {
            opening = Some(stated - running);
        } else if stated != running {
            gaps.push(Gap { index, expected: running, stated });
        }
        running = stated;
    }
    (opening, gaps)
}

fn covered(movement: &Movement) -> Quantity {
    movement.change() - movement.outside_balance
}

/// Oldest first. Times alone cannot tell: rows of one block share one, and a later block's may be
/// earlier. So of the orders that a file may have, this is the one that fits its balances best.
fn true_order(movements: &[Movement], mut rows: Vec<usize>) -> Vec<usize> {
    let time = |index: Option<&usize>| index.map(|index| movements[*index].time);
    if time(rows.first()) > time(rows.last()) {
        rows.reverse();
    }
    let mut by_time = rows.clone();
    by_time.sort_by_key(|index| movements[*index].time);
    if rows.iter().all(|index| movements[*index].balance.is_none()) {
        return by_time;
    }
    let gaps = |order: &[usize]| follow(movements, order).1.len();
    chain_ties(movements, &mut by_time);
    if gaps(&by_time) < gaps(&rows) { by_time } else { rows }
}

/// Orders the rows of each second so that each starts from the balance that the last one left.
fn chain_ties(movements: &[Movement], order: &mut [usize]) {
    let before =
        |index: usize| movements[index].balance.map(|after| after - covered(&movements[index]));
    let mut running = None;
    for ties in
        order.chunk_by_mut(|first, second| movements[*first].time == movements[*second].time)
    {
        for done in 0..ties.len() {
            let rest = &ties[done..ties.len().min(done + MAX_TIES)];
            let follows_on = |index: &usize| match running {
                Some(_) => before(*index) == running,
                None => rest
                    .iter()
                    .all(|other| other == index || movements[*other].balance != before(*index)),
            };
            let next = rest.iter().position(follows_on).unwrap_or(0);
            ties[done..=done + next].rotate_right(1);
            let movement = &movements[ties[done]];
            running = movement.balance.or(running.map(|balance| balance + covered(movement)));
        }
    }
}
