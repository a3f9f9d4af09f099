//! Shows a ledger to an [`Observer`], and tries a policy on the open period.

use super::Books;
use super::layout::Body;
use crate::state::Closer;
use crate::{
    Close, Day, Digest, Observer, Period, PolicyText, Position, Posting, Record, Result, Statement,
};

impl Books<'_> {
    /// Shows `observer` each period from the one that holds `from` on, the open one included, with its
    /// events through the day `through`. Of a later period it is shown the first day, on which late
    /// events count. It is shown no record.
    pub fn observe(
        &self,
        from: Option<Day>,
        through: Option<Day>,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let calendar = self.suite().calendar();
        let through = through.unwrap_or(Day::LAST);
        for signed in self.checkpoints()? {
            let last = calendar.day_before(signed.checkpoint.period_end);
            if from.is_some_and(|from| last < from) {
                continue;
            }
            let closed = self.closed_period(signed.checkpoint.number)?;
            self.show(&closed.period, closed.days.into_iter(), through, observer)?;
            if last <= through {
                observer.close(&closed.reserves.coverage);
            }
        }
        // The open period has no end yet, so it takes whatever is asked of it.
        let period =
            self.state().open_period(calendar, Day::from_number(Day::LAST.number() - 2)?)?;
        let days = self.state().open_days().map(|(day, _)| day);
        self.show(&period, days, through, observer)
    }

    fn show(
        &self,
        period: &Period,
        days: impl Iterator<Item = Day>,
        through: Day,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let last = period.start.map_or(through, |start| through.max(period.calendar.day_of(start)));
        observer.open(period);
        self.post_days(period, days.take_while(|day| *day <= last), &mut |posting| {
            observer.post(posting);
            Ok(())
        })
    }

    /// Calls `post` for each event of `days`, which are of `period`, in the order in which they count.
    pub(super) fn post_days(
        &self,
        period: &Period,
        days: impl Iterator<Item = Day>,
        post: &mut dyn FnMut(Posting<'_>) -> Result<()>,
    ) -> Result<()> {
        for day in days {
            let mut events = Vec::new();
            self.each_event_on(day, &mut |stored| {
                events.push(stored.event.sealed(self.suite().hash()));
                Ok(())
            })?;
            period.sort(&mut events);
            events.iter().try_for_each(|event| post(Posting::new(event, period.start)))?;
        }
        Ok(())
    }

    /// Shows `observer` every record, and no period.
    pub fn observe_records(&self, observer: &mut dyn Observer) -> Result<()> {
        self.each_row(Position::default()..self.state().next_position(), &mut |row| {
            Body::from_row(row).map(|body| observer.record(row.position, &body.into_record()))
        })
    }

    /// What `policy` would show if the open period were closed at the end of `through`, which may lie
    /// in the future. It is a registered version or the next one. Nothing is changed, and whatever
    /// would stop that close is an error.
    pub fn preview(&self, policy: &PolicyText, through: Day) -> Result<Statement> {
        let suite = self.suite();
        let mut state = self.state().clone();
        if !state.policies().any(|registered| registered == policy) {
            state.apply(suite, &Record::Policy(policy.clone()))?;
        }
        state.keep_only_policy(&policy.name);
        let close = Close {
            through,
            closed_at: suite.calendar().end_of(through)?,
            seed: Digest::default(),
        };
        state.apply(suite, &Record::Close(close.clone()))?;
        let mut closer = Closer::new(*suite, &self.ledger.registry, &mut state, close)?;
        for day in closer.days().to_vec() {
            self.each_event_on(day, &mut |stored| closer.push(stored.event, &mut ()))?;
        }
        let statement =
            closer.finish(&mut state, Digest::default())?.statements.remove(&policy.name);
        Ok(statement.expect("a close makes a statement for each policy of its state"))
    }
}
