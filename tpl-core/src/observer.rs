//! The seam for questions that take the events themselves, on a ledger or in a replayed view.

use crate::reserves::Coverage;
use crate::{Period, Position, Posting, Record};

/// Watches periods being counted. It cannot change what comes of them.
///
/// A [`Verifier`](crate::Verifier) shows it each thing before the checks on it have ended: believe
/// nothing that it has gathered unless the verdict is verified.
pub trait Observer {
    /// The next record of the log.
    fn record(&mut self, _position: Position, _record: &Record) {}

    /// The events of `period` follow.
    fn open(&mut self, _period: &Period) {}

    /// The next event of the period, in the order in which they count.
    fn post(&mut self, _posting: Posting<'_>) {}

    /// The period has had all its events, and was closed with this `coverage`.
    fn close(&mut self, _coverage: &Coverage) {}
}

/// Watches nothing.
impl Observer for () {}
