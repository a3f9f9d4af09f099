//! What a question gets back.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;
use tpl_core::{Backing, CheckpointNumber, Json, Position, Result, Row};

use crate::limits;

/// An answer with its grounds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// What backs the figures, in the sentence that any account of this answer starts with.
    pub headline: String,
    /// What belongs right after that: shortfalls, exceptions, spent coins and changed flags.
    pub warnings: Vec<String>,
    /// The backing of the period in which the question's window ends. None on a ledger, and on a view
    /// that shows no total.
    pub backing: Option<Backing>,
    /// Who stands behind that, what is owed, and what may still be corrected, in sentences.
    pub details: Vec<String>,
    /// The answer, in a few sentences. It may quote a user's text.
    pub summary: String,
    /// Whether what was asked is so, if the question is one of yes or no.
    pub holds: Option<bool>,
    /// Its figures by name. A name that ends in `_sat` holds satoshis.
    #[serde(flatten)]
    pub figures: BTreeMap<String, Json>,
    /// What was found. A cell `record` is a position in the log, and `period` a checkpoint's number.
    pub rows: Vec<Row>,
    /// The periods that it was worked out from.
    pub cites: Vec<Cite>,
    /// What one must still trust, and what could not be looked at, in sentences.
    pub rests_on: Vec<String>,
}

/// What one period has added to an answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cite {
    /// The period. Its opening balances are in the checkpoint before.
    pub period: CheckpointNumber,
    /// How many of its events were counted. None if the answer is from its table.
    pub events: Option<u64>,
    /// The lowest and the highest position of those events in the log.
    pub records: Option<(Position, Position)>,
}

impl Answer {
    /// `figures` is an object.
    pub(super) fn new(summary: String, holds: Option<bool>, figures: &Value) -> Result<Self> {
        Ok(Self { summary, holds, figures: Json::of(figures)?.parse()?, ..Self::default() })
    }

    pub(super) fn with(mut self, section: &str, findings: Findings) -> Result<Self> {
        if findings.count > findings.rows.len() {
            self.rests_on.push(format!(
                "only the first {} of {} {section} are listed",
                findings.rows.len(),
                findings.count
            ));
        }
        for cells in &findings.rows {
            self.rows.push(Row { section: section.to_owned(), cells: Json::of(cells)?.parse()? });
        }
        Ok(self)
    }

    pub(super) fn resting_on(mut self, sentence: impl Into<String>) -> Self {
        self.rests_on.push(sentence.into());
        self
    }
}

/// Rows of an answer, each an object. Those past the limit are only counted.
#[derive(Default)]
pub(super) struct Findings {
    rows: Vec<Value>,
    pub(super) count: usize,
}

impl Findings {
    pub(super) fn add(&mut self, cells: impl FnOnce() -> Value) {
        self.count += 1;
        if self.count <= limits::ANSWER_ROWS {
            self.rows.push(cells());
        }
    }
}
