//! A report's content, independent of the output format.

use tpl_core::{Assurance, Balance, Day};

use crate::chart::Chart;
use crate::prose::{Figure, Paragraph, Span};
use crate::table::Table;

#[derive(Debug)]
pub(crate) struct Content {
    pub(crate) cover: Cover,
    /// The classes of backing.
    pub(crate) headlines: Vec<Headline>,
    /// The total, and what stands beside it.
    pub(crate) position: Vec<Headline>,
    pub(crate) narrative: Vec<Paragraph>,
    pub(crate) charts: Vec<Chart>,
    /// The cover as a table, for CSV and XLSX.
    pub(crate) verdict: Table,
    /// Roll-forwards and other sums.
    pub(crate) statements: Vec<Table>,
    /// The checks, the times of closing and anchoring, and the checkpoints.
    pub(crate) verification: Vec<Table>,
    /// The view's disclosed rows, unchanged.
    pub(crate) disclosed: Vec<Table>,
}

/// Who ran the verifier, as far as the report can know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Maker {
    /// Anyone who has the view.
    Unknown,
    /// The treasury, whose own sources and pins are no independent check.
    Treasury,
}

/// The cover: the backing, the company, the dates and the level of assurance. Its texts are
/// untrusted, and must be escaped.
#[derive(Debug)]
pub(crate) struct Cover {
    pub(crate) maker: Maker,
    /// The sentence on backing that every format starts with.
    pub(crate) lead: String,
    pub(crate) warnings: Vec<String>,
    /// Whose check this is, and of which day.
    pub(crate) provenance: String,
    pub(crate) details: Vec<String>,
    pub(crate) company: String,
    pub(crate) ledger: String,
    pub(crate) policy: String,
    /// The title of the policy's newest version, which may be empty.
    pub(crate) policy_title: String,
    /// The number and the text of each version of the policy.
    pub(crate) policy_texts: Vec<(u32, String)>,
    pub(crate) first: Option<Day>,
    pub(crate) last: Day,
    pub(crate) utc_offset: String,
    pub(crate) assurance: Assurance,
    /// A one-sentence explanation of the level of assurance.
    pub(crate) meaning: &'static str,
    pub(crate) checks: usize,
    pub(crate) rests_on: Vec<String>,
}

/// A figure at the top of the page.
#[derive(Debug)]
pub(crate) struct Headline {
    pub(crate) name: String,
    pub(crate) figure: Figure,
}

impl Headline {
    pub(crate) fn new(name: &str, amount: Balance, evidence: &str) -> Self {
        Self { name: name.to_owned(), figure: Figure::amount(amount, evidence) }
    }
}

impl Content {
    pub(crate) fn tables(&self) -> impl Iterator<Item = &Table> {
        let others = self.statements.iter().chain(&self.disclosed).chain(&self.verification);
        [&self.verdict].into_iter().chain(others)
    }

    /// Every figure outside the tables.
    pub(crate) fn figures(&self) -> impl Iterator<Item = &Figure> {
        let spans = self.narrative.iter().flat_map(|paragraph| &paragraph.spans);
        let told = spans.filter_map(|span| match span {
            Span::Figure(figure) => Some(figure),
            Span::Words(_) | Span::Name(_) => None,
        });
        let series = self.charts.iter().flat_map(|chart| &chart.series);
        told.chain(self.headlines.iter().chain(&self.position).map(|headline| &headline.figure))
            .chain(series.map(|series| &series.closing))
    }
}
