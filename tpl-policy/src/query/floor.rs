//! Whether unencumbered exposure ever fell below a claim, and when.

use std::collections::BTreeSet;

use serde_json::json;
use tpl_core::spelling::count;
use tpl_core::{
    Assurance, Balance, CheckpointNumber, DomainId, Event, EventId, Position, Result, Timestamp,
};

use super::answer::Findings;
use super::tally::Tally;
use super::walk::Inquiry;
use super::{Answer, Source, Table, Window, last_second};

const DEBTS: &str = "What the treasury owes its customers is not taken off.";

/// The unencumbered exposure from one instant on.
#[derive(Clone)]
struct Level {
    since: Timestamp,
    free: Balance,
    /// The part of that in domains that may have been pledged.
    doubtful: Balance,
    period: CheckpointNumber,
    cause: Option<(Position, EventId)>,
}

pub(super) struct Floor {
    claim: Balance,
    window: Window,
    /// It counts once time has moved on: a level that another replaces at the same instant never held.
    newest: Option<Level>,
    /// When the first level began.
    start: Option<Timestamp>,
    lowest: Option<Level>,
    /// The lowest level without its doubtful part.
    lowest_sure: Option<Balance>,
    doubtful_domains: Findings,
    /// The domains, by index, that were or may have been encumbered in a period of the window.
    pledged: BTreeSet<usize>,
    /// The first level of the current breach, and the least that it has come to.
    breach: Option<(Level, Balance)>,
    breaches: Findings,
    first_breach: Option<Timestamp>,
    /// The most by which late events, had they counted when they happened, could have lowered a level.
    late_losses: Balance,
}

impl Floor {
    pub(super) fn new(claim: Balance, window: Window) -> Self {
        Self {
            claim,
            window,
            newest: None,
            start: None,
            lowest: None,
            lowest_sure: None,
            doubtful_domains: Findings::default(),
            pledged: BTreeSet::new(),
            breach: None,
            breaches: Findings::default(),
            first_breach: None,
            late_losses: Balance::ZERO,
        }
    }

    fn count(&mut self, level: Level) -> Result<()> {
        let sure = level.free.minus(level.doubtful)?;
        self.lowest_sure = Some(self.lowest_sure.map_or(sure, |lowest| lowest.min(sure)));
        self.start.get_or_insert(level.since);
        if level.free < self.claim {
            self.first_breach.get_or_insert(level.since);
            let (_, least) = self.breach.get_or_insert_with(|| (level.clone(), level.free));
            *least = level.free.min(*least);
        } else {
            self.end_breach(Some(level.since));
        }
        if self.lowest.as_ref().is_none_or(|lowest| level.free < lowest.free) {
            self.lowest = Some(level);
        }
        Ok(())
    }

    fn end_breach(&mut self, until: Option<Timestamp>) {
        let Some((Level { since, period, cause, .. }, least)) = self.breach.take() else { return };
        let (record, id) = cause.unzip();
        self.breaches.add(|| {
            json!({ "period": period, "record": record, "id": id, "since": since, "until": until, "lowest_sat": least })
        });
    }

    /// A start in the first period may lie before the first event, of which a proof says nothing.
    fn is_proved_by(&self, table: &Table<'_>) -> bool {
        table.verified.assurance() == Assurance::Proved
            && table.periods.iter().all(|dated| {
                table.rules(dated).and_then(|rules| rules.floor) >= Some(self.claim)
                    && (dated.first.is_some() || self.window.from.is_none())
            })
    }

    /// Takes note of the flags with which the period of `tally` closes.
    fn note_pledges(&mut self, tally: &Tally) {
        for (index, account) in tally.period.accounts.iter().enumerate() {
            let (period, domain) = (tally.period.number, &account.domain);
            if tally.may_be_pledged(index) {
                self.doubtful_domains.add(
                    || json!({ "period": period, "domain": domain.name, "kind": domain.kind }),
                );
            }
            if tally.may_be_pledged(index) || domain.encumbered {
                self.pledged.insert(index);
            }
        }
    }

    /// `end` is the last second that was looked at, if the books have one.
    fn answer(self, end: Option<Timestamp>) -> Result<Answer> {
        let (claim, breaches, late) = (self.claim, self.breaches.count, self.late_losses);
        let (lowest, at) = self.lowest.map(|level| (level.free, level.since)).unzip();
        let (lowest, sure) = (lowest.unwrap_or_default(), self.lowest_sure.unwrap_or_default());
        let holds = sure.minus(late)? >= claim;
        let outcome = match self.first_breach {
            Some(first) => {
                format!("was below {claim} BTC {}, first at {first}", count(breaches, "time"))
            }
            None if holds => {
                let from = self.start.map(|start| format!(" from {start}")).unwrap_or_default();
                let through = end.map(|end| format!(" through {end}")).unwrap_or_default();
                format!(
                    "never fell below {claim} BTC{from}{through}, unless a later period corrects them"
                )
            }
            None if lowest < claim => format!("never reached {claim} BTC"),
            None => {
                let flags = (sure < lowest).then(|| {
                    format!(
                        "it fell to {sure} BTC without collateral that is not marked as encumbered and \
                         domains whose encumbrance was lifted"
                    )
                });
                let late = (late > Balance::ZERO)
                    .then(|| format!("late events took out {late} BTC before they counted"));
                let reasons: Vec<_> = flags.into_iter().chain(late).collect();
                format!("may have been below {claim} BTC: {}", reasons.join(", and "))
            }
        };
        let when = at.map(|at| format!(", at {at}")).unwrap_or_default();
        let figures = json!({
            "claim_sat": claim, "breaches": breaches, "first_breach": self.first_breach, "lowest_sat": lowest, "lowest_at": at,
        });
        let summary = format!(
            "By the books, unencumbered exposure {outcome}. The lowest level shown is {lowest} BTC{when}. {DEBTS}"
        );
        Answer::new(summary, Some(holds), &figures)?
            .with("breaches", self.breaches)?
            .with("possibly pledged", self.doubtful_domains)
    }

    /// The circuit sees neither the time of an event nor the history of a flag, so the first sentence
    /// says what the proof leaves open.
    fn answer_from_proof(&self, table: &Table<'_>) -> Result<Answer> {
        let claim = self.claim;
        let mut freeing = None;
        for dated in &table.periods {
            freeing = freeing.or(table.frees_a_pledge(dated)?.then_some(dated.last));
        }
        let summary = match freeing {
            Some(day) => format!(
                "Unencumbered exposure may have been below {claim} BTC: in the period through {day}, the \
                 view's proof counts as free some collateral, or a domain whose encumbrance was lifted."
            ),
            None => format!(
                "The view's proof shows at least {claim} BTC booked in unencumbered domains after every \
                 event, but does not rule out a lower level in fact: an outflow that is logged late \
                 counts only in a later period, where its return can come first. A domain counts as \
                 encumbered only if the treasury marked it so at the close, and between closes a short \
                 position in such a domain is not seen. {DEBTS}"
            ),
        };
        let figures = json!({ "claim_sat": claim, "breaches": 0 });
        Ok(table.cited_in(Answer::new(summary, Some(freeing.is_none()), &figures)?).resting_on(
            "only a view with the records shows late events and every change of a domain's flags",
        ))
    }
}

impl Inquiry for Floor {
    /// The flags of the period that takes a late event are not those of the time when it happened. So
    /// whatever leaves a held domain is a loss, unless it goes to one that was free throughout.
    fn late(&mut self, tally: &Tally, event: &Event, _: Timestamp) -> Result<bool> {
        let [from, to] = [event.from, event.to].map(|domain| tally.domain(domain));
        let is_pledged =
            |id: DomainId| tally.domain(id).encumbered || self.pledged.contains(&id.index());
        let arrives_free = to.kind.is_held() && !is_pledged(event.to);
        let leaves_free = from.kind.is_held() && !is_pledged(event.from);
        let is_loss = from.kind.is_held() && !arrives_free;
        if is_loss {
            self.late_losses = self.late_losses.plus(event.amount)?;
        }
        Ok(is_loss || (arrives_free && !leaves_free))
    }

    fn level(
        &mut self,
        tally: &Tally,
        since: Option<Timestamp>,
        cause: Option<&Event>,
    ) -> Result<()> {
        if cause.is_none() && self.window.has_begun_by(last_second(tally.period.end)?) {
            self.note_pledges(tally);
        }
        // With no start given, the claim is not held against the time before the first event.
        let Some(since) = since.max(self.window.from) else { return Ok(()) };
        let level = Level {
            since,
            free: tally.holdings.unencumbered()?,
            doubtful: tally.doubtful,
            period: tally.period.number,
            cause: cause.map(|event| (event.position, event.metadata.id.clone())),
        };
        if let Some(before) = self.newest.replace(level).filter(|before| before.since < since) {
            self.count(before)?;
        }
        Ok(())
    }

    fn answer_from_records(
        mut self: Box<Self>,
        last: Option<&Tally>,
        source: Source<'_>,
    ) -> Result<Answer> {
        if let Some(newest) = self.newest.take() {
            self.count(newest)?;
        }
        self.end_breach(None);
        let closed = last.filter(|_| matches!(source, Source::View(_)));
        let end = closed.map(|tally| last_second(tally.period.end)).transpose()?;
        let end = self.window.through.or(end);
        self.answer(end)
    }

    /// A table can show that the claim was broken. Only a proof can show that it was kept.
    fn answer_from_table(mut self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        for dated in &table.periods {
            for (since, holdings) in table.holdings(dated)? {
                let (free, doubtful) = (holdings.unencumbered()?, Balance::ZERO);
                self.count(Level { since, free, doubtful, period: dated.number, cause: None })?;
            }
        }
        self.end_breach(None);
        if self.first_breach.is_none() {
            if self.is_proved_by(table) {
                return self.answer_from_proof(table);
            }
            return Err(table
                .refusal("the exposure at every instant; none that it shows is below the claim"));
        }
        Ok(table.cited_in(self.answer(None)?).resting_on(
            "the table shows the exposure only where intervals end: it may have fallen earlier, lower and more often",
        ))
    }
}
