//! Whether the liabilities of a class stayed backed by proved reserves.

use serde_json::json;
use tpl_core::reserves::Coverage;
use tpl_core::{Balance, CheckpointNumber, Dated, Day, Event, Result, Timestamp, ensure};

use super::answer::{Findings, counted};
use super::selection::require_known;
use super::table::end_of;
use super::walk::{Inquiry, Tally};
use super::{Answer, Selection, Source, Table};
use crate::language::Per;
use crate::rows::{BalanceRow, CoverageRow, LiabilitiesRow, Section};

pub(super) struct Backing {
    by: Selection,
    owed: Option<Balance>,
    statements: bool,
    closes: Findings,
    /// Closes at which the reserves fell short, and those for which nothing says what was owed.
    short: usize,
    unknown: usize,
}

impl Backing {
    pub(super) fn new(by: Selection, owed: Option<Balance>, statements: bool) -> Self {
        Self { by, owed, statements, closes: Findings::default(), short: 0, unknown: 0 }
    }

    /// `reserves` are the parts on-chain and stated of each domain that backs the class.
    fn count(
        &mut self,
        period: CheckpointNumber,
        through: Day,
        attested: Option<Balance>,
        reserves: &[(Balance, Balance)],
    ) -> Result<()> {
        let on_chain = Balance::sum(reserves.iter().map(|(on_chain, _)| *on_chain))?;
        let stated = Balance::sum(reserves.iter().map(|(_, stated)| *stated))?;
        let proved = if self.statements { on_chain.plus(stated)? } else { on_chain };
        let owed = self.owed.or(attested);
        let backed = owed.map(|owed| owed <= proved);
        self.short += usize::from(backed == Some(false));
        self.unknown += usize::from(backed.is_none());
        self.closes.add(|| {
            json!({
                "period": period, "through": through, "backed": backed,
                "liabilities_sat": owed, "on_chain_sat": on_chain, "stated_sat": stated,
            })
        });
        Ok(())
    }

    fn answer(self) -> Result<Answer> {
        let Self { closes, short, unknown, statements, .. } = self;
        ensure!(
            closes.count > 0,
            invalid,
            "no period closes in this time, and reserves are reconciled at a close"
        );
        ensure!(
            unknown < closes.count,
            invalid,
            "no liabilities were attested in these periods: say what is owed (--owed)"
        );
        let all = counted(closes.count, "close");
        let proof =
            if statements { "proved on-chain or stated by a custodian" } else { "proved on-chain" };
        let summary = match (short, unknown) {
            (0, 0) => format!(
                "The liabilities were backed by reserves {proof} at every close ({}).",
                closes.count
            ),
            (0, _) => format!(
                "No liabilities were attested for {unknown} of {all}, so they are not shown to be backed."
            ),
            _ => format!("The liabilities exceeded the reserves {proof} at {short} of {all}."),
        };
        let figures = json!({ "closes": closes.count, "short": short, "unattested": unknown });
        Ok(Answer::new(summary, Some(short + unknown == 0), &figures)?
            .with("closes", closes)?
            .resting_on("liabilities and reserves are known as last attested before each close, not in between")
            .resting_on("no ledger can show a debt that was never declared"))
    }

    /// The reserves behind the class at the close of `dated`. Adds the names of its groups to `known`.
    fn reserves_in(
        &self,
        table: &Table<'_>,
        dated: &Dated<'_>,
        known: &mut Vec<String>,
    ) -> Result<Vec<(Balance, Balance)>> {
        let rules = table.rules(dated);
        let Some((rules, per)) = rules.and_then(|rules| Some((rules, rules.coverage?))) else {
            return Err(table.refusal("the coverage"));
        };
        if !self.by.tags.is_empty() {
            return Err(table.refusal("the tags of domains"));
        }
        let mut rows = CoverageRow::all_in(dated.statement)?;
        known.extend(rows.iter().map(|row| row.group.clone()));
        if !self.by.is_empty() {
            rows.retain(|row| self.by.has_name(&row.group));
        } else {
            // An encumbered exposure of zero would not settle it: a short position can offset collateral.
            let undisclosed = || table.refusal("knowing which of the reserves are encumbered");
            let has_flags = per == Per::Domain
                && rules.balances.is_some_and(|section| section.per == per && section.encumbrance)
                && rules.last_of(dated.last, dated.last) == dated.last;
            let mut pledged = has_flags
                .then(|| BalanceRow::all_in(dated.statement))
                .ok_or_else(undisclosed)??;
            pledged
                .retain(|row| row.end == dated.last && row.encumbered_sat != Some(Balance::ZERO));
            rows.retain(|row| {
                pledged.binary_search_by(|other| other.group.cmp(&row.group)).is_err()
            });
        }
        Ok(rows.iter().map(|row| (row.on_chain_sat, row.stated_sat)).collect())
    }
}

impl Inquiry for Backing {
    fn late(&mut self, _: &Tally, _: &Event, _: Timestamp) -> Result<bool> {
        Ok(true)
    }

    fn close(&mut self, tally: &Tally, coverage: &Coverage) -> Result<()> {
        let domains =
            tally.period.accounts.iter().map(|account| &account.domain).zip(&coverage.domains);
        let backing = domains.filter(|(domain, _)| {
            if self.by.is_empty() { !domain.encumbered } else { self.by.has(domain) }
        });
        let reserves: Vec<(Balance, Balance)> =
            backing.map(|(_, parts)| (parts.on_chain, parts.stated)).collect();
        self.count(tally.period.number, tally.last_day(), coverage.liabilities, &reserves)
    }

    fn answer_from_records(self: Box<Self>, last: Option<&Tally>, _: Source<'_>) -> Result<Answer> {
        self.by.check(Tally::accounts(last))?;
        self.answer()
    }

    fn answer_from_table(mut self: Box<Self>, table: &Table<'_>) -> Result<Answer> {
        let mut known = Vec::new();
        for dated in &table.periods {
            let reserves = self.reserves_in(table, dated, &mut known)?;
            if table.window.holds(end_of(dated, dated.last)?) {
                let attested =
                    LiabilitiesRow::all_in(dated.statement)?.pop().map(|row| row.amount_sat);
                self.count(dated.number, dated.last, attested, &reserves)?;
            }
        }
        known.sort_unstable();
        known.dedup();
        self.by
            .names
            .iter()
            .try_for_each(|name| require_known(name, known.iter().map(String::as_str)))?;
        Ok(table.cited_in(self.answer()?))
    }
}
