//! Whether unencumbered exposure ever fell below a claim, and when.

use serde_json::json;
use tpl_core::{Assurance, Balance, CheckpointNumber, Event, EventId, Position, Result, Timestamp};

use super::answer::{Findings, counted};
use super::walk::{Inquiry, Tally};
use super::{Answer, Source, Table, Window};

/// The unencumbered exposure from one instant on.
#[derive(Clone)]
struct Level {
    since: Timestamp,
    free: Balance,
    period: CheckpointNumber,
    cause: Option<(Position, EventId)>,
}

pub(super) struct Floor {
    claim: Balance,
    window: Window,
    /// It counts once time has moved on: a level that another replaces at the same instant never held.
    newest: Option<Level>,
    lowest: Option<Level>,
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
            lowest: None,
            breach: None,
            breaches: Findings::default(),
            first_breach: None,
            late_losses: Balance::ZERO,
        }
    }

    fn count(&mut self, level: Level) {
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

    fn answer(self) -> Result<Answer> {
        let (claim, breaches) = (self.claim, self.breaches.count);
        let (lowest, at) = self.lowest.map(|level| (level.free, level.since)).unzip();
        let lowest = lowest.unwrap_or_default();
        let holds = lowest.minus(self.late_losses)? >= claim;
        let outcome = match self.first_breach {
            Some(first) => {
                format!("was below {claim} BTC {}, first at {first}", counted(breaches, "time"))
            }
            None if holds => format!("never fell below {claim} BTC"),
            None if lowest >= claim => format!(
                "may have been below {claim} BTC: late events took out {} BTC before they counted",
                self.late_losses
            ),
            None => format!("never reached {claim} BTC"),
        };
        let when = at.map(|at| format!(", at {at}")).unwrap_or_default();
        let figures = json!({
            "claim_sat": claim, "breaches": breaches, "first_breach": self.first_breach, "lowest_sat": lowest, "lowest_at": at,
        });
        Answer::new(
            format!("Unencumbered exposure {outcome}. Its lowest was {lowest} BTC{when}."),
            Some(holds),
            &figures,
        )?
        .with("breaches", self.breaches)
    }
}

impl Inquiry for Floor {
    fn late(&mut self, tally: &Tally, event: &Event, _: Timestamp) -> Result<bool> {
        let change = tally.change(event)?;
        let loss = change.encumbered.minus(change.total)?;
        self.late_losses = self.late_losses.plus(loss.max(Balance::ZERO))?;
        Ok(loss != Balance::ZERO)
    }

    fn level(
        &mut self,
        tally: &Tally,
        since: Option<Timestamp>,
        cause: Option<&Event>,
    ) -> Result<()> {
        // With no start given, the claim is not held against the time before the first event.
        let Some(since) = since.max(self.window.from) else { return Ok(()) };
        let level = Level {
            since,
            free: tally.exposure.total.minus(tally.exposure.encumbered)?,
            period: tally.period.number,
            cause: cause.map(|event| (event.position, event.metadata.id.clone())),
        };
        if let Some(before) = self.newest.replace(level).filter(|before| before.since < since) {
            self.count(before);
        }
        Ok(())
    }

    fn answer_from_records(
        mut self: Box<Self>,
        _: Option<&Tally>,
        _: Source<'_>,
    ) -> Result<Answer> {
        if let Some(last) = self.newest.take() {
            self.count(last);
        }
        self.end_breach(None);
        self.answer()
    }

    /// A table can show that the claim was broken. Only a proof can show that it was kept.
    fn answer_from_table(mut self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        if self.is_proved_by(table) {
            let summary = format!(
                "Unencumbered exposure never fell below {} BTC: the view's proof shows it.",
                self.claim
            );
            let answer = Answer::new(
                summary,
                Some(true),
                &json!({ "claim_sat": self.claim, "breaches": 0 }),
            )?;
            return Ok(table.cited_in(answer).resting_on(
                "the proof covers the exposure after each event and at each close, counting a late event from the \
                 start of the period that took it, and each domain as encumbered or not as it was at its period's close",
            ));
        }
        for dated in &table.periods {
            for (since, exposure) in table.exposures(dated)? {
                let free = exposure.total.minus(exposure.encumbered)?;
                self.count(Level { since, free, period: dated.number, cause: None });
            }
        }
        self.end_breach(None);
        if self.first_breach.is_none() {
            return Err(table
                .refusal("the exposure at every instant; none that it shows is below the claim"));
        }
        Ok(table.cited_in(self.answer()?).resting_on(
            "the table shows the exposure only where intervals end: it may have fallen earlier, lower and more often",
        ))
    }
}
