//! Whether reported exposure agrees with the anchored receipts and with the reserves.
//!
//! By the time of an answer a replay has passed, so every committed table is what the receipts give.
//! What is left to ask is whether each close is anchored, what its reserves say, and whether a figure
//! that was reported elsewhere is the ledger's.

use serde_json::{Value, json};
use tpl_core::reserves::{Coverage, DomainCoverage};
use tpl_core::{Balance, CheckpointNumber, Day, Error, Event, Position, Record, Result, Timestamp};

use super::answer::{Findings, counted};
use super::walk::{Inquiry, Tally};
use super::{Answer, Source, Table};

pub(super) struct Agreement {
    reported: Option<Balance>,
    /// The newest checkpoint that the log notes as anchored.
    anchored: Option<CheckpointNumber>,
    closes: Vec<Close>,
    discrepancies: Findings,
    tolerated: Findings,
    largest_gap: Balance,
}

struct Close {
    period: CheckpointNumber,
    through: Day,
    total: Balance,
    coverage: DomainCoverage,
}

impl Agreement {
    pub(super) fn new(reported: Option<Balance>) -> Self {
        let (anchored, closes, discrepancies, tolerated, largest_gap) = Default::default();
        Self { reported, anchored, closes, discrepancies, tolerated, largest_gap }
    }
}

impl Close {
    fn cells(&self, anchored: bool) -> Value {
        let DomainCoverage { on_chain, stated, books_only, .. } = self.coverage;
        json!({
            "period": self.period, "through": self.through, "anchored": anchored, "total_sat": self.total,
            "on_chain_sat": on_chain, "stated_sat": stated, "books_only_sat": books_only,
        })
    }
}

impl Inquiry for Agreement {
    fn late(&mut self, _: &Tally, _: &Event, _: Timestamp) -> Result<bool> {
        Ok(true)
    }

    fn record(&mut self, _: Position, record: &Record) {
        if let Record::Anchored(note) = record {
            self.anchored = self.anchored.max(Some(note.checkpoint));
        }
    }

    fn close(&mut self, tally: &Tally, coverage: &Coverage) -> Result<()> {
        let period = tally.period.number;
        self.closes.push(Close {
            period,
            through: tally.last_day(),
            total: tally.exposure.total,
            coverage: coverage.total()?,
        });
        for each in &coverage.tolerated {
            self.largest_gap = self.largest_gap.max(each.gap());
            self.tolerated.add(|| {
                json!({
                    "period": period, "domain": tally.domain(each.domain).name, "time": each.time,
                    "attested_sat": each.attested, "books_sat": each.books,
                })
            });
        }
        for exception in &coverage.exceptions {
            for discrepancy in &exception.discrepancies {
                self.discrepancies.add(|| {
                    json!({
                        "period": period, "domain": tally.domain(exception.domain).name,
                        "discrepancy": discrepancy.to_string(), "reason": exception.reason,
                    })
                });
            }
        }
        Ok(())
    }

    fn answer_from_records(
        self: Box<Self>,
        _: Option<&Tally>,
        source: Source<'_>,
    ) -> Result<Answer> {
        let Self { reported, anchored, closes, discrepancies, tolerated, largest_gap } = *self;
        let last = closes.last().ok_or_else(|| {
            Error::invalid("no period closes in this time, so nothing was reported")
        })?;
        // The verifier has checked a view's anchors itself.
        let is_anchored =
            |close: &Close| matches!(source, Source::View(_)) || Some(close.period) <= anchored;
        let mut faults = Vec::new();
        if let Some(reported) = reported.filter(|reported| *reported != last.total) {
            faults.push(format!(
                "{reported} BTC were reported, and the receipts give {} BTC for {}",
                last.total, last.through
            ));
        }
        if let Some(close) = closes.iter().find(|close| !is_anchored(close)) {
            faults.push(format!("the periods from {} on are not anchored", close.period));
        }
        if discrepancies.count > 0 {
            faults
                .push(format!("the reserves were amiss {}", counted(discrepancies.count, "time")));
        }
        let summary = if faults.is_empty() {
            let reserves = match tolerated.count {
                0 => "No attested reserves contradict it".to_owned(),
                _ => format!(
                    "Attested reserves differ from it by up to {largest_gap} BTC in a domain, which the treasury's own tolerance allows"
                ),
            };
            format!(
                "The exposure agrees with the anchored receipts at every close ({}). {reserves}. It was {} BTC at the end of {}.",
                closes.len(),
                last.total,
                last.through
            )
        } else {
            format!("The exposure is not shown to agree: {}.", faults.join("; "))
        };
        let mut rows = Findings::default();
        closes.iter().for_each(|close| rows.add(|| close.cells(is_anchored(close))));
        let figures = json!({ "closes": closes.len(), "total_sat": last.total, "reported_sat": reported, "books_only_sat": last.coverage.books_only, "tolerated_sat": largest_gap });
        let mut answer = Answer::new(summary, Some(faults.is_empty()), &figures)?
            .with("closes", rows)?
            .with("discrepancies", discrepancies)?
            .with("tolerated", tolerated)?;
        if closes.iter().any(|close| close.coverage.books_only != Balance::ZERO) {
            answer = answer.resting_on(
                "the part listed as books only has no reserves behind it to agree with",
            );
        }
        Ok(match source {
            Source::Ledger { .. } => answer.resting_on(
                "anchors are taken from the ledger's own notes; verifying a view checks them",
            ),
            Source::View(_) => answer,
        })
    }

    fn answer_from_table(self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        Err(table.refusal("all receipts"))
    }
}
