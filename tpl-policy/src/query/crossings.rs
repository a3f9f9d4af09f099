//! Whether a set of domains is closed: no event has one end in it and the other outside, but for fees.

use serde_json::json;
use tpl_core::{Balance, DomainId, Event, Result, Timestamp, ensure};

use super::answer::{Findings, counted};
use super::walk::{Inquiry, Tally};
use super::{Answer, Selection, Source, Table, Window};

pub(super) struct Crossings {
    set: Selection,
    window: Window,
    found: Findings,
    inflow: Balance,
    outflow: Balance,
    /// The domains that have joined or left the set with a balance, as their tags changed.
    reclassified: Findings,
}

impl Crossings {
    pub(super) fn new(set: Selection, window: Window) -> Self {
        let (inflow, outflow) = (Balance::ZERO, Balance::ZERO);
        Self {
            set,
            window,
            found: Findings::default(),
            inflow,
            outflow,
            reclassified: Findings::default(),
        }
    }
}

impl Inquiry for Crossings {
    fn level(
        &mut self,
        tally: &Tally,
        since: Option<Timestamp>,
        cause: Option<&Event>,
    ) -> Result<()> {
        if cause.is_some() {
            return Ok(());
        }
        let accounts = &tally.period.accounts;
        let opens_in_window = since.is_some_and(|since| self.window.holds(since));
        for account in accounts.iter().filter(|_| opens_in_window) {
            let now = self.set.has(&account.domain);
            let before = account.before.as_ref().is_some_and(|before| self.set.has(before));
            if now != before && account.opening != Balance::ZERO {
                self.reclassified.add(|| {
                    json!({
                        "period": tally.period.number, "domain": account.domain.name,
                        "joined": now, "amount_sat": account.opening,
                    })
                });
            }
        }
        Ok(())
    }

    fn transfer(&mut self, tally: &Tally, event: &Event) -> Result<()> {
        let [leaves, arrives] =
            [event.from, event.to].map(|domain| self.set.has(tally.domain(domain)));
        if leaves != arrives && ![event.from, event.to].contains(&DomainId::FEE) {
            let sum = if leaves { &mut self.outflow } else { &mut self.inflow };
            *sum = sum.plus(event.amount)?;
            self.found.add(|| tally.describe(event));
        }
        Ok(())
    }

    fn answer_from_records(self: Box<Self>, last: Option<&Tally>, _: Source<'_>) -> Result<Answer> {
        let Self { set, found, inflow, outflow, reclassified, .. } = *self;
        ensure!(
            !set.is_empty(),
            invalid,
            "name the domains of the set, or give a tag that they have"
        );
        set.check(Tally::accounts(last))?;
        let summary = match found.count {
            0 => "The set is closed: no event but a fee crosses it.".to_owned(),
            count => format!(
                "The set is not closed. Across it: {}, {inflow} BTC in and {outflow} BTC out.",
                counted(count, "event")
            ),
        };
        let figures =
            json!({ "crossings": found.count, "inflow_sat": inflow, "outflow_sat": outflow });
        let mut answer =
            Answer::new(summary, Some(found.count == 0), &figures)?.with("crossings", found)?;
        if reclassified.count > 0 {
            answer = answer.resting_on(
                "the set itself changed: domains joined or left it with their balances",
            );
        }
        Ok(answer
            .with("reclassifications", reclassified)?
            .resting_on("a transfer that was never logged cannot be seen"))
    }

    fn answer_from_table(self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        Err(table.refusal("every event with both its domains"))
    }
}
