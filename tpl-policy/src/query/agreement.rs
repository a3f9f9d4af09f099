//! Whether reported exposure agrees with the anchored receipts and with the reserves.
//!
//! By the time of an answer a replay has passed, so every committed table is what the receipts give.
//! What is left to ask is whether each close is anchored, what its reserves say, and whether a figure
//! that was reported elsewhere is the ledger's. The treasury sets its own tolerance, so a difference
//! is held against a fixed share instead.

use serde_json::{Value, json};
use tpl_core::reserves::{Coverage, Tolerated};
use tpl_core::spelling::count;
use tpl_core::{Balance, CheckpointNumber, Day, Error, Event, Position, Record, Result, Timestamp};

use super::answer::Findings;
use super::logged::Logged;
use super::tally::Tally;
use super::walk::Inquiry;
use super::{Answer, Source, Table};
use crate::Threshold;
use crate::limits::AGREEMENT_SHARE;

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
    logged: Logged,
    /// The sum of the differences that the treasury's tolerance let pass.
    gap: Balance,
    /// Whether that is more than [`AGREEMENT_SHARE`].
    differs: bool,
}

impl Agreement {
    pub(super) fn new(reported: Option<Balance>) -> Self {
        let (anchored, closes, discrepancies, tolerated, largest_gap) = Default::default();
        Self { reported, anchored, closes, discrepancies, tolerated, largest_gap }
    }
}

impl Close {
    /// On-chain, stated, vouched and books only: a view's backing, or what a ledger has logged.
    fn classes(&self, source: Source<'_>) -> [Balance; 4] {
        let Logged { on_chain, stated, books_only, .. } = self.logged;
        let backing = match source {
            Source::View(verified) => verified.backing_of(self.period),
            Source::Ledger { .. } => None,
        };
        backing.map_or([on_chain, stated, Balance::ZERO, books_only], |backing| {
            [backing.proved, backing.stated, backing.vouched, backing.books_only]
        })
    }

    fn cells(&self, anchored: bool, source: Source<'_>) -> Value {
        let [on_chain, stated, vouched, books_only] = self.classes(source);
        json!({
            "period": self.period, "through": self.through, "anchored": anchored, "total_sat": self.total,
            "on_chain_sat": on_chain, "stated_sat": stated, "vouched_sat": vouched,
            "books_only_sat": books_only, "short_sat": self.logged.short,
        })
    }

    /// What the total of this close is made of, in sentences.
    fn describe(&self, source: Source<'_>) -> String {
        let ([.., books_only], short) = (self.classes(source), self.logged.short);
        let mut text = format!("It was {} BTC at the end of {}", self.total, self.through);
        if short > Balance::ZERO {
            text += &format!(", after short positions of {short} BTC");
        }
        if books_only > Balance::ZERO {
            text += &format!("; {books_only} BTC are books only, with no reserves to agree with");
        }
        text + "."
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
        let mut logged = Logged::default();
        coverage.domains.iter().try_for_each(|domain| logged.add_domain(domain))?;
        let gap = Balance::sum(coverage.tolerated.iter().map(Tolerated::gap))?;
        // Of what is attested, so that an amount that is books only cannot make room for a difference.
        let compared = coverage.tolerated.iter().map(|each| each.attested.min(each.books));
        let compared = Balance::sum(compared)?.max(logged.attested()?);
        self.closes.push(Close {
            period,
            through: tally.last_day(),
            total: tally.holdings.total,
            logged,
            gap,
            differs: gap > AGREEMENT_SHARE.parse::<Threshold>()?.of(compared),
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
            let times = count(discrepancies.count, "time");
            faults.push(format!("the reserves were amiss {times}, which exceptions let pass"));
        }
        let differing = closes.iter().filter(|close| close.differs);
        if let Some(Close { gap, through, .. }) = differing.max_by_key(|close| close.gap) {
            faults.push(format!(
                "attested reserves differ from it by up to {gap} BTC in the period through {through}, \
                 which the treasury's own tolerance allows, and no more than {AGREEMENT_SHARE} of what \
                 is attested counts as agreement"
            ));
        }
        let verdict = if faults.is_empty() {
            let reserves = match tolerated.count {
                0 => "No attestation differed from the books of its time".to_owned(),
                _ => format!(
                    "Attested reserves differ from it by up to {largest_gap} BTC in a domain, and by no \
                     more than {AGREEMENT_SHARE} in all"
                ),
            };
            format!(
                "The booked exposure agrees with the anchored receipts at every close ({}), which does \
                 not show that the coins exist. {reserves}.",
                closes.len()
            )
        } else {
            format!("The exposure is not shown to agree: {}.", faults.join("; "))
        };
        let summary = format!("{verdict} {}", last.describe(source));
        let mut rows = Findings::default();
        closes.iter().for_each(|close| rows.add(|| close.cells(is_anchored(close), source)));
        let books_only = |close: &Close| close.classes(source)[3];
        let figures = json!({
            "closes": closes.len(), "total_sat": last.total, "reported_sat": reported,
            "books_only_sat": books_only(last), "short_sat": last.logged.short, "tolerated_sat": largest_gap,
        });
        let mut answer = Answer::new(summary, Some(faults.is_empty()), &figures)?
            .with("closes", rows)?
            .with("discrepancies", discrepancies)?
            .with("tolerated", tolerated)?;
        if closes.iter().any(|close| books_only(close) > Balance::ZERO) {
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
