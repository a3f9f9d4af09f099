//! The roll-forward: each group's opening balance, movements and closing balance, over all of a
//! view's intervals.

use std::collections::BTreeMap;

use tpl_core::{Balance, Day, Result};
use tpl_policy::rows::{BalanceRow, Section};

use super::{is_newest, name_for};
use crate::chart::{Chart, Group};
use crate::content::Content;
use crate::periods;
use crate::periods::Period;
use crate::prose::{Paragraph, Span, long_days};
use crate::table::{Cell, Table};

type Movement = (&'static str, fn(&BalanceRow) -> Option<Balance>);

/// The kinds of movement between an opening and a closing balance. A policy shows some of these, or
/// none.
const MOVEMENTS: [Movement; 7] = [
    ("inflow_sat", |row| row.inflow_sat),
    ("outflow_sat", |row| row.outflow_sat),
    ("net_sat", |row| row.net_sat),
    ("pooled_sat", |row| row.pooled_sat),
    ("late_sat", |row| row.late_sat),
    ("reversals_sat", |row| row.reversals_sat),
    ("reclassified_sat", |row| row.reclassified_sat),
];

/// The rows of one version of the policy. A group has no row for an interval in which all its
/// figures are zero, and the verifier has checked that each interval opens as the one before closed.
struct Run {
    rows: Vec<BalanceRow>,
    /// The run's first day, or `None` if it reaches back to the ledger's beginning.
    first: Option<Day>,
    last: Day,
}

#[derive(Default)]
struct Line {
    opening: Balance,
    movements: [Option<Balance>; MOVEMENTS.len()],
    closing: Balance,
    evidence: String,
}

pub(super) fn add(periods: &[Period<'_>], content: &mut Content) -> Result<()> {
    for under_one in periods::runs(periods) {
        let rows: Vec<BalanceRow> =
            periods::rows(under_one)?.into_iter().map(|(_, row)| row).collect();
        let (Some(first), Some(last)) = (rows.first(), rows.last()) else { continue };
        let run = Run { first: first.start, last: last.end, rows };
        let (mut lines, mut total) = run.sum()?;

        let mut table = run.table(&name_for("roll-forward", under_one, periods));
        for (group, line) in &mut lines {
            line.evidence = table.push(line.cells(Cell::Quoted((*group).to_owned()))?);
        }
        total.evidence = table.push(total.cells(Cell::text("Total"))?);
        table.has_total = true;

        if is_newest(under_one, periods) {
            content.narrative.push(run.tell(&lines, &total));
            let title = match (run.rows[0].kind, lines.len()) {
                (Some(_), _) => "Booked holdings by domain",
                (None, 1) => "Booked holdings",
                (None, _) => "Booked holdings by label",
            };
            let by_label =
                run.chart("Booked holdings by label", |row| row.label.as_deref(), None)?;
            content.charts.extend(Some(by_label).filter(|chart| chart.series.len() > 1));
            content.charts.push(run.chart(title, |row| Some(&row.group), Some(&lines))?);
        }
        content.statements.insert(0, table);
    }
    Ok(())
}

impl Run {
    /// Each group's line, and the total's.
    fn sum(&self) -> Result<(BTreeMap<&str, Line>, Line)> {
        let (mut lines, mut total): (BTreeMap<&str, Line>, Line) = Default::default();
        for row in &self.rows {
            for line in [lines.entry(&row.group).or_default(), &mut total] {
                if row.start == self.first {
                    line.opening = line.opening.plus(row.opening_sat)?;
                }
                if row.end == self.last {
                    line.closing = line.closing.plus(row.closing_sat)?;
                }
                for (sum, (_, of)) in line.movements.iter_mut().zip(MOVEMENTS) {
                    *sum =
                        of(row).map(|amount| amount.plus(sum.unwrap_or_default())).transpose()?;
                }
            }
        }
        Ok((lines, total))
    }

    fn table(&self, name: &str) -> Table {
        let shown = MOVEMENTS.iter().filter(|(_, of)| of(&self.rows[0]).is_some());
        let mut movements: Vec<&str> = shown.map(|(column, _)| *column).collect();
        let mut note = format!("As booked, from {}.", long_days(self.first, self.last));
        if movements.is_empty() {
            movements.push("change_sat");
            note += " The policy does not disclose what made up the change.";
        }
        if movements.contains(&"inflow_sat") {
            note += " A transfer between two groups is an outflow of one and an inflow of the other, also in the total.";
        }
        if movements.contains(&"pooled_sat") {
            note += " Small events are those below the policy\u{2019}s materiality.";
        }
        let columns = [&["group", "opening_sat"][..], &movements, &["closing_sat", "sum_of"]];
        Table::new(name, "Roll-forward", &note, columns.concat())
    }

    fn tell(&self, lines: &BTreeMap<&str, Line>, total: &Line) -> Paragraph {
        let mut paragraph = Paragraph::default();
        let [opening, closing] =
            [total.opening, total.closing].map(|amount| Span::amount(amount, &total.evidence));
        paragraph.say(
            "The roll-forward from {} opens at {} and closes at {}.",
            [Span::days(self.first, self.last), opening, closing],
        );
        let largest = lines.iter().max_by_key(|(_, line)| line.closing);
        let largest = largest.filter(|(_, line)| lines.len() > 1 && line.closing > Balance::ZERO);
        if let Some((group, line)) = largest {
            paragraph.say(" The largest closing balance is ", []);
            // A short position lowers the total, and would make a part look like more of it.
            let has_short = lines.values().any(|line| line.closing < Balance::ZERO);
            let whole = if has_short { Balance::ZERO } else { total.closing };
            paragraph.say_part(line.closing, whole, &line.evidence);
            paragraph.say(", in what the treasury calls {}.", [Span::name(group)]);
        }
        paragraph
    }

    /// The balances under each name that `name_of` gives, at the opening and after each interval.
    fn chart(
        &self,
        title: &'static str,
        name_of: fn(&BalanceRow) -> Option<&str>,
        lines: Option<&BTreeMap<&str, Line>>,
    ) -> Result<Chart> {
        // A domain's label is that of the interval's end, so it says nothing of the opening.
        let opening = self.first.filter(|_| lines.is_some());
        let mut days: Vec<Day> =
            opening.iter().map(|day| Day::from_number(day.number() - 1)).collect::<Result<_>>()?;
        let mut amounts = BTreeMap::new();
        for interval in self.rows.chunk_by(|a, b| a.end == b.end) {
            for row in interval {
                let Some(name) = name_of(row) else { continue };
                let amounts: &mut Vec<(usize, Balance)> = amounts.entry(name).or_default();
                if opening.is_some() && row.start == opening {
                    amounts.push((0, row.opening_sat));
                }
                amounts.push((days.len(), row.closing_sat));
            }
            days.push(interval[0].end);
        }
        let groups = amounts.into_iter().map(|(name, amounts)| {
            let line = lines.and_then(|lines| lines.get(name));
            let evidence = line.map_or(BalanceRow::NAME, |line| &line.evidence);
            Group { name, evidence: evidence.to_owned(), amounts }
        });
        Chart::of_groups(title, days, groups.collect(), BalanceRow::NAME)
    }
}

impl Line {
    fn cells(&self, group: Cell) -> Result<Vec<Cell>> {
        let mut movements: Vec<Balance> = self.movements.into_iter().flatten().collect();
        if movements.is_empty() {
            movements.push(self.closing.minus(self.opening)?);
        }
        let amounts = [self.opening].into_iter().chain(movements).chain([self.closing]);
        let cells = [group].into_iter().chain(amounts.map(Cell::Amount));
        Ok(cells.chain([Cell::SumOf(BalanceRow::NAME)]).collect())
    }
}
