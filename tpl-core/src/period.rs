//! A period as policies and view proofs see it while it is closed.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::reserves::Coverage;
use crate::{Balance, Calendar, CheckpointNumber, Domain, Event, Timestamp};

/// A period, at its opening.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Period {
    /// Its number.
    pub number: CheckpointNumber,
    /// Its first instant. The first period has none: it takes all events before its end.
    pub start: Option<Timestamp>,
    /// The first instant after it.
    pub end: Timestamp,
    /// Where days begin.
    pub calendar: Calendar,
    /// Every domain, by [`DomainId::index`](crate::DomainId::index).
    pub accounts: Vec<Account>,
}

impl Period {
    /// Puts `events` of this period into the order in which they count.
    pub(crate) fn sort(&self, events: &mut [Event]) {
        events.sort_by_key(|event| (Posting::new(event, self.start).at, event.position));
    }
}

/// A domain in one period.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Account {
    /// The domain as it is for the whole of this period.
    pub domain: Domain,
    /// The domain as it was in the period before, if it was declared by then.
    pub before: Option<Domain>,
    /// Its balance when the period opens.
    pub opening: Balance,
}

/// An event as it counts in its period. Postings come in order of `at`, then of log position.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Posting<'a> {
    /// The event. Its domains are among the period's accounts, and its evidence is sealed.
    pub event: &'a Event,
    /// When it counts: its own time, or the period's start if it is late.
    pub at: Timestamp,
}

impl<'a> Posting<'a> {
    /// `event` as it counts in a period that starts at `period_start`.
    #[must_use]
    pub fn new(event: &'a Event, period_start: Option<Timestamp>) -> Self {
        Self { event, at: period_start.map_or(event.time, |start| start.max(event.time)) }
    }

    /// Whether the event is dated in a period that was closed before it was logged.
    #[must_use]
    pub fn is_late(&self) -> bool {
        self.at != self.event.time
    }
}

/// A period, at its close.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Closing {
    /// Every domain's balance, by [`DomainId::index`](crate::DomainId::index).
    pub balances: Vec<Balance>,
    /// What stands behind them.
    pub coverage: Coverage,
}

/// Folds the events of one period into a `T`.
///
/// Every replay runs the same fold and compares the result, so it must depend on its input alone,
/// and stay the same in every later release. An error stops the close.
pub trait Fold<T>: Send {
    /// Takes the next event.
    fn post(&mut self, posting: Posting<'_>) -> crate::Result<()>;

    /// Ends the period. Also returns what the fold of the next period starts from.
    fn finish(self: Box<Self>, closing: &Closing) -> crate::Result<(T, Carry)>;
}

/// What a [`Fold`] hands from one period to the next, in a form of its own. Empty at first.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Carry(pub Vec<u8>);
