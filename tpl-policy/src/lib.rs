//! The policy language of the Treasury Proof Ledger, and its six built-in policies.
//!
//! A policy is commented TOML, which [`Rules`] reads. At each close it folds the period's events into
//! [`rows`], and a verifier holds a committed table against the same rules. A [`query`] puts a question
//! to a ledger or a view, and [`supply`] sets the views of several treasuries against all bitcoin.
//! [`succession`] replaces a policy by its next version without losing a flow.

mod admissions;
mod check;
mod language;
pub mod limits;
pub mod query;
pub mod rows;
pub mod succession;
mod summary;
pub mod supply;
mod tabulate;

use tpl_core::{
    Adapter, Admissions, Carry, Citation, Dated, Fold, Period, Policy, PolicyLanguage, PolicyText,
    Release, Result, Row, Seam, Statement, Summary, ensure,
};

pub use self::language::{Rules, Threshold};
use self::rows::{EventRow, Section};

/// The policy language `toml`.
pub const TOML: Adapter = Adapter::new(
    "toml",
    "filters, labels, aggregation, materiality and redaction, as commented TOML",
    Seam::Policy(&Toml),
);

tpl_core::register!(TOML);

struct Toml;

impl PolicyLanguage for Toml {
    fn parse(&self, text: &str) -> Result<Box<dyn Policy>> {
        Ok(Box::new(Rules::parse(text)?))
    }

    fn check_versions(&self, versions: &[(&PolicyText, &[Dated<'_>])]) -> Result<Vec<bool>> {
        let rules = versions.iter().map(|(policy, _)| Rules::parse(&policy.text));
        let rules: Vec<Rules> = rules.collect::<Result<_>>()?;
        let runs: Vec<(&Rules, &[Dated<'_>])> =
            rules.iter().zip(versions.iter().map(|(_, table)| *table)).collect();
        check::runs(&runs)?;
        let is_whole = |[(old, table), (new, _)]: &[(&Rules, &[Dated<'_>]); 2]| {
            old.fingerprint == new.fingerprint
                || !table.last().is_some_and(|dated| old.is_unfinished_on(dated.last))
        };
        Ok(runs.array_windows().map(is_whole).collect())
    }

    fn built_in(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("public", include_str!("../policies/public.toml")),
            ("investor", include_str!("../policies/investor.toml")),
            ("regulator", include_str!("../policies/regulator.toml")),
            ("auditor", include_str!("../policies/auditor.toml")),
            ("board", include_str!("../policies/board.toml")),
            ("history", include_str!("../policies/history.toml")),
        ]
    }
}

impl Policy for Rules {
    fn release(&self) -> Release {
        self.release.clone()
    }

    fn tabulate(&self, period: &Period, carry: &Carry) -> Result<Box<dyn Fold<Vec<Row>>>> {
        Ok(Box::new(tabulate::Table::new(self, period, carry)?))
    }

    fn check(&self, table: &[Dated<'_>]) -> Result<()> {
        check::runs(&[(self, table)])
    }

    fn admissions(&self, period: &Dated<'_>) -> Result<Admissions> {
        admissions::admissions(period)
    }

    fn summary(&self) -> Result<&dyn Summary> {
        let obstacles = self.obstacles_to_proof();
        ensure!(obstacles.is_empty(), invalid, "{}", obstacles.join(", "));
        Ok(self)
    }

    fn citations(&self, statement: &Statement) -> Result<Vec<Citation>> {
        let cite = |row: EventRow| Some(Citation::new(row.position?, row.time?, row.amount_sat?));
        Ok(EventRow::all_in(statement)?.into_iter().filter_map(cite).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_policy_shows_the_exposure_after_its_delay() {
        let releases = Toml.built_in().iter().map(|(_, text)| Toml.parse(text).unwrap().release());
        let releases: Vec<(bool, u32)> =
            releases.map(|release| (release.exposure, release.delay_days)).collect();
        assert_eq!(releases, [30, 45, 7, 2, 0, 0].map(|days| (true, days)));
    }
}
