//! Whether the liabilities of a class were backed at every close.

use std::collections::BTreeSet;

use serde_json::json;
use tpl_core::reserves::Coverage;
use tpl_core::spelling::count;
use tpl_core::{
    Balance, CheckpointNumber, Dated, Day, DomainKind, Event, Result, Timestamp, ensure,
};

use super::answer::Findings;
use super::cover::{Class, Cover};
use super::selection::require_known;
use super::table::end_of;
use super::tally::Tally;
use super::walk::Inquiry;
use super::{Answer, Selection, Source, Table};
use crate::language::Per;
use crate::limits::EVIDENCE_DAYS;
use crate::rows::{BalanceRow, CoverageRow, LiabilitiesRow, Section};

pub(super) struct Liabilities {
    by: Selection,
    owed: Option<Balance>,
    statements: bool,
    closes: Vec<Close>,
}

struct Close {
    period: CheckpointNumber,
    through: Day,
    start: Option<Timestamp>,
    attested: Option<Balance>,
    class: Class,
}

/// How the closes came out.
#[derive(Default)]
struct Outcome {
    rows: Findings,
    /// Closes at which less counted than was owed, and those of them that the treasury's word would cover.
    short: usize,
    unchecked: usize,
    /// Closes for which nothing says what was owed, and those for which nothing recent does.
    unattested: usize,
    outdated: usize,
    /// Closes at which something was owed, and those of them that proved coins alone do not cover.
    owing: usize,
    beyond_proof: usize,
    has_test_coins: bool,
    /// The figures of the last close that has liabilities, in a sentence.
    last: String,
}

impl Liabilities {
    pub(super) fn new(by: Selection, owed: Option<Balance>, statements: bool) -> Self {
        Self { by, owed, statements, closes: Vec::new() }
    }

    fn judge(&self, close: &Close, source: Source<'_>, outcome: &mut Outcome) -> Result<()> {
        let Close { period, through, class, .. } = *close;
        let cover = match source {
            Source::Ledger { reserves, .. } => {
                class.by_the_books(&reserves(period)?, self.statements)?
            }
            Source::View(verified) => match verified.backing_of(period) {
                Some(backing) => class.by_backing(verified, backing, self.statements)?,
                None => Cover::default(),
            },
        };
        let shown = source.owed_in(period)?.filter(|_| self.owed.is_none()).unwrap_or_default();
        let owed = self.owed.or(close.attested.max(shown.amount));
        // An attestation whose time the view does not show is no older than its period.
        let is_current = self.owed.is_some()
            || shown.time.or(close.start).is_some_and(|time| class.is_recent(time));
        let backed = owed.map(|owed| owed <= cover.counted).filter(|fits| is_current || !fits);
        outcome.rows.add(|| {
            json!({
                "period": period, "through": through, "backed": backed, "liabilities_sat": owed,
                "liabilities_at": shown.time, "on_chain_sat": class.own.on_chain, "stated_sat": class.own.stated,
                "proved_sat": cover.proved, "counted_sat": cover.counted, "counted_at": cover.as_of,
            })
        });
        let Some(owed) = owed else {
            outcome.unattested += 1;
            return Ok(());
        };
        let is_short = backed == Some(false);
        outcome.short += usize::from(is_short);
        outcome.unchecked += usize::from(is_short && owed <= class.logged(self.statements)?);
        outcome.outdated += usize::from(backed.is_none());
        outcome.owing += usize::from(owed > Balance::ZERO);
        outcome.beyond_proof += usize::from(owed > cover.proved);
        outcome.has_test_coins |= cover.has_test_coins;
        let as_of = |time: Option<Timestamp>| {
            time.map(|time| format!(" (as of {time})")).unwrap_or_default()
        };
        outcome.last = format!(
            "For {through}, {} BTC count{} against the {owed} BTC that {}{}.",
            cover.counted,
            as_of(cover.as_of),
            if self.owed.is_some() { "you gave as owed" } else { "the treasury says it owed" },
            as_of(shown.time)
        );
        Ok(())
    }

    /// The first sentences of the answer.
    fn verdict(&self, outcome: &Outcome, source: Source<'_>) -> String {
        let Outcome { short, unchecked, unattested, outdated, .. } = *outcome;
        let (closes, all) = (self.closes.len(), count(self.closes.len(), "close"));
        let is_ledger = matches!(source, Source::Ledger { .. });
        let reserves = match (is_ledger, self.statements) {
            (true, false) => "that the treasury logged as on-chain",
            (true, true) => "that the treasury logged as on-chain or as stated by a custodian",
            (false, false) => "that this verifier or a cosigner that you pinned has checked",
            (false, true) => {
                "that this verifier has checked or a key that you pinned stands behind"
            }
        };
        let faults = [
            (short, format!("they exceeded the reserves {reserves} at {short} of {all}")),
            (unattested, format!("none were attested for {unattested} of {all}")),
            (
                outdated,
                format!(
                    "for {outdated} of {all} their figure is not known to be of the last \
                     {EVIDENCE_DAYS} days before it"
                ),
            ),
        ];
        let faults: Vec<_> =
            faults.into_iter().filter(|(times, _)| *times > 0).map(|(_, fault)| fault).collect();
        if !faults.is_empty() {
            let mut verdict =
                format!("The liabilities are not shown to be backed: {}.", faults.join("; "));
            if unchecked > 0 {
                verdict += &format!(
                    " At {} the treasury has logged enough, but that is unchecked, spent or old, or \
                     rests on keys that you have not pinned.",
                    count(unchecked, "close")
                );
            }
            return verdict;
        }
        if outcome.owing == 0 {
            format!(
                "Nothing is said to be owed at any close ({closes}), so this shows no reserves."
            )
        } else if is_ledger {
            format!(
                "By the books, the liabilities were within the reserves {reserves} at every close \
                 ({closes}). Only a verified view checks those."
            )
        } else if outcome.beyond_proof == 0 {
            format!(
                "The liabilities were backed by reserves proved on-chain to this verifier at every \
                 close ({closes})."
            )
        } else {
            format!(
                "On the word of keys that you pinned, the liabilities were backed at every close \
                 ({closes})."
            )
        }
    }

    fn answer(self, source: Source<'_>) -> Result<Answer> {
        let closes = self.closes.len();
        ensure!(
            closes > 0,
            invalid,
            "no period closes in this time, and reserves are reconciled at a close"
        );
        let mut outcome = Outcome::default();
        self.closes.iter().try_for_each(|close| self.judge(close, source, &mut outcome))?;
        let Outcome { short, unattested, outdated, .. } = outcome;
        ensure!(
            unattested < closes,
            invalid,
            "no liabilities were attested in these periods: say what is owed (--owed)"
        );
        let mut summary = format!("{} {}", self.verdict(&outcome, source), outcome.last);
        if outcome.has_test_coins {
            summary += " The coins are of a test network, and are worth nothing.";
        }
        let figures = json!({ "closes": closes, "short": short, "unattested": unattested, "outdated": outdated });
        // An empty list of customers needs no coins, so it must not earn a yes.
        let is_asked = outcome.owing > 0 || self.owed.is_some();
        let is_backed = is_asked && short + unattested + outdated == 0;
        Ok(Answer::new(summary, Some(is_backed), &figures)?
            .with("closes", outcome.rows)?
            .resting_on(
                "\"on chain\" and \"stated\" are what the treasury logged; only \"counted\", from which \
                 short positions are taken off, is set against the liabilities",
            )
            .resting_on("liabilities and reserves are known as last attested before each close, not in between")
            .resting_on("no ledger can show a debt that was never declared, or that a list of customers is as new as its date"))
    }

    /// The class at the close of `dated`. Adds the names of the table's groups to `known`.
    fn class_in(
        &self,
        table: &Table<'_>,
        dated: &Dated<'_>,
        known: &mut BTreeSet<String>,
    ) -> Result<Class> {
        let rules = table.rules(dated);
        let Some((rules, per)) = rules.and_then(|rules| Some((rules, rules.coverage?))) else {
            return Err(table.refusal("the coverage"));
        };
        if !self.by.tags.is_empty() {
            return Err(table.refusal("the tags of domains"));
        }
        let mut pledged = BTreeSet::new();
        if self.by.is_empty() {
            // An encumbered exposure of zero would not settle it: a short position can offset collateral.
            let has_flags = per == Per::Domain
                && rules.balances.is_some_and(|section| section.per == per && section.encumbrance)
                && rules.last_of(dated.last, dated.last) == dated.last;
            if !has_flags {
                return Err(table.refusal("knowing which of the reserves are encumbered"));
            }
            let may_be_pledged = |row: &BalanceRow| {
                (row.end == dated.last && row.encumbered_sat != Some(Balance::ZERO))
                    || row.kind == Some(DomainKind::Collateral)
                    || row.encumbered_reclassified_sat.is_some_and(|moved| moved < Balance::ZERO)
            };
            let rows = BalanceRow::all_in(dated.statement)?.into_iter();
            pledged.extend(rows.filter(may_be_pledged).map(|row| row.group));
        }
        let mut class = Class::new(self.by.is_empty(), dated.calendar.end_of(dated.last)?);
        for row in CoverageRow::all_in(dated.statement)? {
            let is_free = class.is_all_free && !pledged.contains(&row.group);
            class.side(is_free || self.by.has_name(&row.group)).add(row.parts())?;
            known.insert(row.group);
        }
        Ok(class)
    }
}

impl Inquiry for Liabilities {
    fn late(&mut self, _: &Tally, _: &Event, _: Timestamp) -> Result<bool> {
        Ok(true)
    }

    fn close(&mut self, tally: &Tally, coverage: &Coverage) -> Result<()> {
        let period = &tally.period;
        let mut class = Class::new(self.by.is_empty(), period.end);
        for (index, (account, parts)) in period.accounts.iter().zip(&coverage.domains).enumerate() {
            let is_free =
                class.is_all_free && !account.domain.encumbered && !tally.may_be_pledged(index);
            class.side(is_free || self.by.has(&account.domain)).add_domain(parts)?;
        }
        self.closes.push(Close {
            period: period.number,
            through: tally.last_day(),
            start: period.start,
            attested: coverage.liabilities,
            class,
        });
        Ok(())
    }

    fn answer_from_records(
        self: Box<Self>,
        last: Option<&Tally>,
        source: Source<'_>,
    ) -> Result<Answer> {
        self.by.check(Tally::accounts(last))?;
        self.answer(source)
    }

    fn answer_from_table(mut self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        let mut known = BTreeSet::new();
        for dated in &table.periods {
            let class = self.class_in(table, dated, &mut known)?;
            if table.window.holds(end_of(dated, dated.last)?) {
                let attested = LiabilitiesRow::all_in(dated.statement)?.pop();
                self.closes.push(Close {
                    period: dated.number,
                    through: dated.last,
                    start: dated.first.map(|day| dated.calendar.start_of(day)).transpose()?,
                    attested: attested.map(|row| row.amount_sat),
                    class,
                });
            }
        }
        for name in &self.by.names {
            require_known(name, known.iter().map(String::as_str))?;
        }
        Ok(table.cited_in(self.answer(Source::View(table.verified))?))
    }
}
