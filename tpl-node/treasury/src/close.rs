//! Snapshot: closing periods.

use tpl_core::{
    Day, ErrorKind, Exposure, Progress, Result, SignedCheckpoint, Span, State, Transaction, ensure,
};

use crate::{Node, host};

/// The periods that [`Node::close`] is to close.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CloseOptions {
    /// The last day to close. It must be over.
    pub through: Day,
    /// If set, closes one period for each such span, from the last close or the first event on.
    pub every: Option<Span>,
}

impl CloseOptions {
    /// One period, which ends with `through`.
    #[must_use]
    pub fn new(through: Day) -> Self {
        Self { through, every: None }
    }
}

/// A period that has just been closed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClosedPeriod {
    /// The period's signed checkpoint.
    pub signed: SignedCheckpoint,
    /// The period's last day.
    pub through: Day,
    /// The number of events that count in the period.
    pub events: u64,
    /// The total and its encumbered part at the period's end.
    pub exposure: Exposure,
}

impl Node {
    /// Closes periods, all or none. [`anchor`](Self::anchor) then publishes the last checkpoint.
    ///
    /// Unlike [`Transaction::close`], this lets a policy's waiting text take over, and refuses if an
    /// outside provider has signed receipts that the ledger lacks, a reorg has dropped an attested block,
    /// or two domains count one coin.
    pub fn close(
        &self,
        options: &CloseOptions,
        progress: &dyn Progress,
    ) -> Result<Vec<ClosedPeriod>> {
        let CloseOptions { through, every } = *options;
        let last_over = self.ledger().suite().calendar().day_before(host::now()?);
        ensure!(
            through <= last_over,
            invalid,
            "the end of {through} lies in the future; the last day that is over is {last_over}"
        );
        self.write(|transaction| {
            let ends = period_ends(transaction.state(), through, every)?;
            self.close_periods(transaction, &ends, progress)
        })
    }

    /// Closes one period for each last day in `ends`.
    #[doc(hidden)]
    pub fn close_periods(
        &self,
        transaction: &mut Transaction<'_>,
        ends: &[Day],
        progress: &dyn Progress,
    ) -> Result<Vec<ClosedPeriod>> {
        // An old copy of the ledger must not sign a second history. A provider that is down stops no close.
        if let Some(Err(refusal)) = self.ask_provider(transaction.state())
            && refusal.kind() == ErrorKind::Rejected
        {
            return Err(refusal);
        }
        if let Some(last) = ends.last() {
            let end = self.ledger().suite().calendar().end_of(*last)?;
            self.require_best_chain(transaction.state().reserves(), end)?;
        }
        let close = |(done, &through): (u64, &Day)| {
            progress.report(done, ends.len() as u64);
            let due = transaction.state().open_days().take_while(|(day, _)| *day <= through);
            let events: u64 = due.map(|(_, events)| events).sum();
            let end = self.ledger().suite().calendar().end_of(through)?;
            self.require_distinct_coins(&transaction.books()?, end)?;
            let signed = tpl_policy::succession::close(transaction, through)?;
            let accounts = transaction.state().accounts().iter();
            let exposure =
                Exposure::of(accounts.map(|account| (&account.domain, account.opening)))?;
            Ok(ClosedPeriod { signed, through, events, exposure })
        };
        (0..).zip(ends).map(close).collect()
    }
}

/// The last day of each period to close, the last of which is `through`.
fn period_ends(state: &State, through: Day, every: Option<Span>) -> Result<Vec<Day>> {
    let mut ends = Vec::new();
    let mut start = match state.last_close() {
        Some(last) => last.through.next()?,
        None => state.open_days().next().map_or(through, |(day, _)| day),
    };
    while let Some(end) = every.map(|span| start.last_of(span)).filter(|end| *end < through) {
        ends.push(end);
        start = end.next()?;
    }
    ends.push(through);
    Ok(ends)
}
