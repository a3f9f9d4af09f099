//! What a verifier concludes, and on what grounds.

use std::collections::HashSet;

use serde::Serialize;

use crate::reserves::Proved;
use crate::{Assurance, ErrorKind, Exposure, Identity, Result, View};

/// How a check, or all of them, came out. The worst of the checks is the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// It was checked, and holds.
    Verified,
    /// It could not be checked.
    Incomplete,
    /// It does not hold.
    Rejected,
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Verified => "verified",
            Self::Incomplete => "incomplete",
            Self::Rejected => "rejected",
        })
    }
}

/// One check of a view.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// What was checked.
    pub name: String,
    /// How it came out.
    pub outcome: Outcome,
    /// What was found, in words. It may quote the view.
    pub detail: String,
}

/// A view that has passed every check. Only the verifier can make one.
#[derive(Clone, Debug)]
pub struct VerifiedView {
    view: View,
    identity: Identity,
    reserves: Vec<Proved>,
}

impl VerifiedView {
    /// The view.
    #[must_use]
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The identity under which it was verified.
    #[must_use]
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// The proofs of reserves that it carries, by period.
    #[must_use]
    pub fn reserves(&self) -> &[Proved] {
        &self.reserves
    }

    /// What the verifier has learned of the table.
    #[must_use]
    pub fn assurance(&self) -> Assurance {
        self.view.proof.assurance()
    }

    /// Total and encumbered at the view's end, if its policy shows them.
    #[must_use]
    pub fn exposure(&self) -> Option<Exposure> {
        self.view.table.last()?.exposure
    }
}

/// The result of verifying a view.
#[derive(Clone, Debug)]
pub struct Verdict {
    checks: Vec<Check>,
    rests_on: Vec<String>,
    verified: Option<VerifiedView>,
}

impl Verdict {
    /// Verified, incomplete or rejected.
    #[must_use]
    pub fn outcome(&self) -> Outcome {
        let floor = if self.verified.is_some() { Outcome::Verified } else { Outcome::Incomplete };
        self.checks.iter().map(|check| check.outcome).fold(floor, Ord::max)
    }

    /// The checks that ran, in order.
    #[must_use]
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// What one must still trust, and what was not shown, in sentences.
    #[must_use]
    pub fn rests_on(&self) -> &[String] {
        &self.rests_on
    }

    /// The view, if it is verified. Nothing of any other view is handed on.
    #[must_use]
    pub fn verified(&self) -> Option<&VerifiedView> {
        self.verified.as_ref()
    }
}

/// A verdict in the making.
#[derive(Default)]
pub(crate) struct Report {
    checks: Vec<Check>,
    rests_on: Vec<String>,
    said: HashSet<String>,
    pub(super) reserves: Vec<Proved>,
}

impl Report {
    /// Runs and lists a check, which returns what later checks need and a sentence on what it found.
    pub(crate) fn run<T>(
        &mut self,
        name: &str,
        check: impl FnOnce(&mut Self) -> Result<(T, String)>,
    ) -> Option<T> {
        let (value, outcome, detail) = match check(self) {
            Ok((value, detail)) => (Some(value), Outcome::Verified, detail),
            Err(error) => match error.kind() {
                ErrorKind::Unavailable | ErrorKind::Storage => {
                    (None, Outcome::Incomplete, error.to_string())
                }
                ErrorKind::Invalid | ErrorKind::Rejected => {
                    (None, Outcome::Rejected, error.to_string())
                }
            },
        };
        self.checks.push(Check { name: name.to_owned(), outcome, detail });
        value
    }

    pub(crate) fn rests_on(&mut self, sentence: impl Into<String>) {
        let sentence: String = sentence.into();
        if self.said.insert(sentence.clone()) {
            self.rests_on.push(sentence);
        }
    }

    /// `checked` is the view if every check has had its turn.
    pub(super) fn conclude(self, checked: Option<(View, &Identity)>) -> Verdict {
        let passed = self.checks.iter().all(|check| check.outcome == Outcome::Verified);
        let verified = checked.filter(|_| passed).map(|(view, identity)| VerifiedView {
            view,
            identity: identity.clone(),
            reserves: self.reserves,
        });
        Verdict { checks: self.checks, rests_on: self.rests_on, verified }
    }
}
