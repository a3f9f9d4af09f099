//! The periods of a verified view, each with what is needed to read it and to cite it.

use tpl_core::{
    Assurance, BackerRole, Backing, Checkpoint, Day, Error, PolicyText, Result, Statement,
    VerifiedView,
};
use tpl_policy::rows::Section;

use crate::table::Cell;

pub(crate) struct Period<'a> {
    /// The period's index in the view's table.
    pub(crate) index: usize,
    /// The period's first day, or `None` for the ledger's first period.
    pub(crate) first: Option<Day>,
    pub(crate) last: Day,
    pub(crate) checkpoint: &'a Checkpoint,
    pub(crate) policy: &'a PolicyText,
    pub(crate) statement: &'a Statement,
    /// `None` if the view shows no total for the period.
    pub(crate) backing: Option<&'a Backing>,
    /// Whether a replay or a pinned cosigner shows that no short position hides an encumbrance.
    pub(crate) is_gross: bool,
}

pub(crate) fn of(verified: &VerifiedView) -> Result<Vec<Period<'_>>> {
    let view = verified.view();
    let dated = view.dated(verified.identity().genesis().calendar)?.into_iter().zip(view.periods());
    let periods = dated.enumerate().map(|(index, (dated, (checkpoint, statement)))| {
        let policy = view.policies.iter().find(|policy| policy.version == statement.version);
        let policy = policy.ok_or_else(|| Error::rejected("a statement has no policy"))?;
        let backing = verified.backing_of(checkpoint.number);
        let mut backers = backing.iter().flat_map(|backing| &backing.backers);
        let is_gross = verified.assurance() == Assurance::Replayed
            || backers.any(|backer| backer.role == BackerRole::Cosigner && backer.is_pinned);
        let (first, last) = (dated.first, dated.last);
        Ok(Period { index, first, last, checkpoint, policy, statement, backing, is_gross })
    });
    periods.collect()
}

/// Splits `periods` into runs under one version of the policy. Versions may group and filter
/// differently, so nothing is summed across two.
pub(crate) fn runs<'a, 'b>(periods: &'a [Period<'b>]) -> impl Iterator<Item = &'a [Period<'b>]> {
    periods.chunk_by(|a, b| a.policy.version == b.policy.version)
}

/// The rows of one section, in the order of that section's table.
pub(crate) fn rows<'a, 'b, S: Section>(
    periods: &'a [Period<'b>],
) -> Result<Vec<(&'a Period<'b>, S)>> {
    let mut rows = Vec::new();
    for period in periods.iter().filter(|period| period.has_known_rows()) {
        rows.extend(S::all_in(period.statement)?.into_iter().map(|row| (period, row)));
    }
    Ok(rows)
}

impl Period<'_> {
    /// Whether the period's rows are of the built-in policy language. Another may use the same
    /// names for other things, so its rows are shown and never interpreted.
    pub(crate) fn has_known_rows(&self) -> bool {
        self.policy.language.as_str() == tpl_policy::TOML.name
    }

    /// The period's number, as a cell that links to its checkpoint.
    pub(crate) fn cell(&self) -> Cell {
        Cell::Period { number: self.checkpoint.number, index: self.index }
    }
}
