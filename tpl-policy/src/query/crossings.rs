//! Whether a set of domains is closed: no event has one end in it and the other outside, but for fees.

use std::collections::BTreeSet;

use serde_json::json;
use tpl_core::spelling::count;
use tpl_core::{Balance, DomainId, Event, Result, Timestamp, ensure};

use super::answer::Findings;
use super::tally::Tally;
use super::walk::Inquiry;
use super::{Answer, Selection, Source, Table, Window};

pub(super) struct Crossings {
    set: Selection,
    window: Window,
    found: Findings,
    inflow: Balance,
    outflow: Balance,
    /// What has left the set as fees. Any amount can be booked as one.
    fees: Balance,
    /// The domains outside the total that are in the set, and have had a transfer within it.
    counterparties: BTreeSet<DomainId>,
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
            fees: Balance::ZERO,
            counterparties: BTreeSet::new(),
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
        } else if leaves && !arrives {
            self.fees = self.fees.plus(event.amount)?;
        } else if leaves {
            let ends = [event.from, event.to].into_iter();
            self.counterparties.extend(ends.filter(|end| !tally.domain(*end).kind.is_held()));
        }
        Ok(())
    }

    fn answer_from_records(self: Box<Self>, last: Option<&Tally>, _: Source<'_>) -> Result<Answer> {
        let Self { set, found, inflow, outflow, fees, counterparties, reclassified, .. } = *self;
        ensure!(
            !set.is_empty(),
            invalid,
            "name the domains of the set, or give a tag that they have"
        );
        set.check(Tally::accounts(last))?;
        let mut besides = Vec::new();
        if fees > Balance::ZERO {
            besides.push(format!("{fees} BTC left it as fees"));
        }
        if reclassified.count > 0 {
            let times = count(reclassified.count, "time");
            besides.push(format!("a domain joined or left it with its balance {times}"));
        }
        if !counterparties.is_empty() {
            let domains = count(counterparties.len(), "domain");
            besides.push(format!("it takes in transfers with {domains} outside the treasury"));
        }
        let besides = besides.join(", and ");
        let summary = match (found.count, besides.is_empty()) {
            (0, true) => {
                "The set is closed in the books: no event but a fee crosses it.".to_owned()
            }
            (0, false) => format!("No booked event but a fee crosses the set, though {besides}."),
            (crossings, _) => format!(
                "The set is not closed. Across it: {}, {inflow} BTC in and {outflow} BTC out.",
                count(crossings, "event")
            ),
        };
        let figures = json!({ "crossings": found.count, "inflow_sat": inflow, "outflow_sat": outflow, "fees_sat": fees });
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
