//! All that a report says, in no format yet.

use tpl_core::{Assurance, Day};

use super::chart::Chart;
use super::prose::{Figure, Paragraph, Span};
use super::table::Table;

#[derive(Debug)]
pub(super) struct Content {
    pub(super) cover: Cover,
    pub(super) headlines: Vec<Headline>,
    pub(super) narrative: Vec<Paragraph>,
    pub(super) charts: Vec<Chart>,
    /// The cover as a table, for the formats that have nothing but tables.
    pub(super) verdict: Table,
    /// Roll-forwards and other sums.
    pub(super) statements: Vec<Table>,
    /// The checks and the checkpoints.
    pub(super) verification: Vec<Table>,
    /// The view's rows as they are.
    pub(super) disclosed: Vec<Table>,
}

/// Whose report it is, of when, and how far it can be believed. Its texts may be anyone's.
#[derive(Debug)]
pub(super) struct Cover {
    pub(super) company: String,
    pub(super) ledger: String,
    pub(super) policy: String,
    /// What the newest version of the policy calls itself, if anything.
    pub(super) policy_title: String,
    /// Each version with its text.
    pub(super) policy_texts: Vec<(u32, String)>,
    pub(super) first: Option<Day>,
    pub(super) last: Day,
    pub(super) utc_offset: String,
    pub(super) assurance: Assurance,
    /// What the assurance means, in a sentence.
    pub(super) meaning: &'static str,
    pub(super) checks: usize,
    pub(super) rests_on: Vec<String>,
}

/// A figure at the top of the page.
#[derive(Debug)]
pub(super) struct Headline {
    pub(super) name: &'static str,
    pub(super) figure: Figure,
}

impl Content {
    pub(super) fn tables(&self) -> impl Iterator<Item = &Table> {
        let others = self.statements.iter().chain(&self.disclosed).chain(&self.verification);
        [&self.verdict].into_iter().chain(others)
    }

    /// Every figure outside the tables.
    pub(super) fn figures(&self) -> impl Iterator<Item = &Figure> {
        let spans = self.narrative.iter().flat_map(|paragraph| &paragraph.spans);
        let told = spans.filter_map(|span| match span {
            Span::Figure(figure) => Some(figure),
            Span::Words(_) | Span::Name(_) => None,
        });
        let series = self.charts.iter().flat_map(|chart| &chart.series);
        told.chain(self.headlines.iter().map(|headline| &headline.figure))
            .chain(series.map(|series| &series.closing))
    }
}
