//! When the open period ends, and when it is closed.

use serde::Deserialize;
use serde_json::json;
use tpl_core::{Books, Calendar, Day, Intervals, Result, Span, Timestamp, ensure};

use super::Schedule;
use crate::config::ScheduleConfig;
use crate::log;
use tpl_treasury::{ClosedPeriod, host};

const HOUR_S: i64 = 3600;
const DEFAULT_GRACE_DAYS: u32 = 1;
/// A close is made at least this long before a promise would be broken, to leave room for a retry.
const MARGIN_S: i64 = 6 * HOUR_S;
/// Each span with the most days that it can have, longest first.
const SPANS: [(Span, u32); 5] =
    [(Span::Year, 366), (Span::Quarter, 92), (Span::Month, 31), (Span::Week, 7), (Span::Day, 1)];

/// How long a period is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Cadence {
    /// The longest span that keeps the identity's promise. With no promise, nothing is closed.
    Promised,
    Never,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl Cadence {
    fn span(self, promised: Intervals) -> Option<Span> {
        match self {
            Self::Promised => promised.snapshot_days.map(longest_within),
            Self::Never => None,
            Self::Day => Some(Span::Day),
            Self::Week => Some(Span::Week),
            Self::Month => Some(Span::Month),
            Self::Quarter => Some(Span::Quarter),
            Self::Year => Some(Span::Year),
        }
    }

    /// Refuses a span that would break the promise.
    pub(crate) fn check(self, promised: Intervals) -> Result<()> {
        let (Some(span), Some(days)) = (self.span(promised), promised.snapshot_days) else {
            return Ok(());
        };
        let rank = |span: Span| SPANS.iter().position(|(known, _)| *known == span);
        ensure!(
            rank(span) >= rank(longest_within(days)),
            invalid,
            "the identity promises a close every {days} days, which schedule.close would not keep; the longest that does is {}",
            json!(longest_within(days))
        );
        Ok(())
    }
}

/// Closes are never exactly a span apart, so a span must be shorter than the promise.
fn longest_within(promised_days: u32) -> Span {
    SPANS.iter().find(|(_, days)| *days < promised_days).map_or(Span::Day, |(span, _)| *span)
}

/// The last day of the next period to close, and when to close it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct NextClose {
    through: Day,
    at: Timestamp,
}

/// When the newest checkpoint was made, or else the ledger. The promised interval counts from then.
pub(super) fn last_closed_at(books: &Books<'_>) -> Result<Timestamp> {
    match books.state().last_close() {
        Some(last) => Ok(books.checkpoint(last.number)?.checkpoint.closed_at),
        None => Ok(books.identity().genesis().created_at),
    }
}

impl NextClose {
    /// The first period runs to the end of the span in which the ledger was made, whatever the dates
    /// of its events: the history that is still being posted must not find its periods closed.
    fn new(
        config: &ScheduleConfig,
        promised: Intervals,
        calendar: Calendar,
        last: Option<Day>,
        since: Timestamp,
    ) -> Result<Option<Self>> {
        let Some(span) = config.close.span(promised) else { return Ok(None) };
        let through = last.map_or(Ok(calendar.day_of(since)), Day::next)?.last_of(span);
        let days_s = |days: u32| i64::from(days) * 24 * HOUR_S;
        let grace_s = (config.grace_hours)
            .map_or(days_s(promised.event_days.unwrap_or(DEFAULT_GRACE_DAYS)), |hours| {
                i64::from(hours) * HOUR_S
            });
        let end_s = calendar.end_of(through)?.to_unix();
        let latest_s = promised
            .snapshot_days
            .map_or(i64::MAX, |days| since.to_unix() + days_s(days) - MARGIN_S);
        Ok(Some(Self {
            through,
            at: Timestamp::from_unix((end_s + grace_s).min(latest_s).max(end_s))?,
        }))
    }
}

impl Schedule<'_> {
    pub(super) fn close_what_is_due(&mut self) -> Result<()> {
        let service = self.service;
        let (node, config) = (&service.node, &service.config.schedule);
        let calendar = node.ledger().suite().calendar();
        while !self.is_stopping() {
            let (last, due) = node.read(|books| {
                let (last, promised) =
                    (books.state().last_close(), books.state().terms().intervals);
                let through = last.map(|last| last.through);
                Ok((
                    last,
                    NextClose::new(config, promised, calendar, through, last_closed_at(books)?)?,
                ))
            })?;
            self.state.next_close_at = due.map(|due| due.at);
            let Some(NextClose { through, at }) = due else { break };
            if !self.gather(through)? || host::now()? < at {
                break;
            }
            self.require_leadership()?;
            // Someone may have closed by hand meanwhile, and then this is not what is due.
            let closed = node.write(|transaction| {
                (transaction.state().last_close() == last)
                    .then(|| node.close_periods(transaction, &[through], &()))
                    .transpose()
            })?;
            for ClosedPeriod { signed, .. } in closed.unwrap_or_default() {
                log::info(
                    "closed",
                    json!({ "checkpoint": signed.checkpoint.number, "through": through }),
                );
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due(
        event_days: Option<u32>,
        snapshot_days: Option<u32>,
        last: Option<&str>,
        since: &str,
    ) -> String {
        let promised = Intervals { event_days, snapshot_days, anchor_days: None };
        let (calendar, last) = ("+09:00".parse().unwrap(), last.map(|day| day.parse().unwrap()));
        let due = NextClose::new(
            &ScheduleConfig::default(),
            promised,
            calendar,
            last,
            since.parse().unwrap(),
        );
        due.unwrap()
            .map_or("never".to_owned(), |NextClose { through, at }| format!("{through} at {at}"))
    }

    #[test]
    fn a_close_waits_for_late_events_but_not_past_the_promise() {
        let (january, since) = (Some("2025-01-31"), "2025-02-01T15:00:00Z");
        assert_eq!(due(None, None, january, since), "never");
        assert_eq!(due(None, Some(35), january, since), "2025-02-28 at 2025-03-01T15:00:00Z");
        assert_eq!(due(Some(3), Some(35), january, since), "2025-02-28 at 2025-03-03T15:00:00Z");
        assert_eq!(due(Some(20), Some(35), january, since), "2025-02-28 at 2025-03-08T09:00:00Z");
        assert_eq!(due(None, Some(100), None, since), "2025-03-31 at 2025-04-01T15:00:00Z");
        assert_eq!(due(None, Some(1), None, since), "2025-02-02 at 2025-02-02T15:00:00Z");
    }

    #[test]
    fn a_span_that_breaks_the_promise_is_refused() {
        let promised = Intervals { snapshot_days: Some(31), ..Intervals::default() };
        assert!(Cadence::Week.check(promised).is_ok() && Cadence::Never.check(promised).is_ok());
        assert!(Cadence::Month.check(promised).unwrap_err().to_string().ends_with("\"week\""));
    }
}
