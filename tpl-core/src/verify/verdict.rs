//! What a verifier concludes, and on what grounds.

use std::collections::{BTreeMap, HashSet};

use serde::Serialize;

use super::requirements::REQUIRED;
use super::verified::Established;
use super::{Anchoring, VerifiedView};
use crate::{Backing, CheckpointNumber, ErrorKind, Identity, Result, Timestamp, View};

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
    /// What was checked, for scripts. It may end in a name that the treasury chose.
    pub name: String,
    /// The same for a reader: with the treasury's text in quotes, and with an anchor's adapter.
    pub label: String,
    /// How it came out.
    pub outcome: Outcome,
    /// What was found, in words. It may quote the view.
    pub detail: String,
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

    /// Whether the view is true as far as was checked, and is incomplete only because it falls short of
    /// the reader's [`Requirements`](super::Requirements).
    #[must_use]
    pub fn falls_short(&self) -> bool {
        let open = || self.checks.iter().filter(|check| check.outcome != Outcome::Verified);
        open().next().is_some() && open().all(|check| check.name.starts_with(REQUIRED))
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
    pub(super) established: Established,
    pub(super) backings: Vec<Option<Backing>>,
    pub(super) anchorings: BTreeMap<CheckpointNumber, Anchoring>,
    /// The periods whose policy has the name of a built-in one, and another text.
    pub(super) rewritten_periods: usize,
}

impl Report {
    /// Runs and lists a check, which returns what later checks need and a sentence on what it found.
    pub(crate) fn run<T>(
        &mut self,
        name: &str,
        check: impl FnOnce(&mut Self) -> Result<(T, String)>,
    ) -> Option<T> {
        self.run_labelled(name.to_owned(), name.to_owned(), check)
    }

    /// The same, for a check whose name holds text of the treasury's.
    pub(super) fn run_labelled<T>(
        &mut self,
        name: String,
        label: String,
        check: impl FnOnce(&mut Self) -> Result<(T, String)>,
    ) -> Option<T> {
        let (value, outcome, detail) = match check(self) {
            Ok((value, detail)) => (Some(value), Outcome::Verified, detail),
            Err(error) => {
                let outcome = match error.kind() {
                    ErrorKind::Unavailable | ErrorKind::Storage => Outcome::Incomplete,
                    ErrorKind::Invalid | ErrorKind::Rejected => Outcome::Rejected,
                };
                (None, outcome, without_passwords(&error.to_string()))
            }
        };
        self.checks.push(Check { name, label, outcome, detail });
        value
    }

    pub(crate) fn rests_on(&mut self, sentence: impl Into<String>) {
        let sentence: String = sentence.into();
        if self.said.insert(sentence.clone()) {
            self.rests_on.push(sentence);
        }
    }

    /// The worst outcome so far.
    pub(super) fn worst(&self) -> Outcome {
        self.checks.iter().map(|check| check.outcome).fold(Outcome::Verified, Ord::max)
    }

    /// `checked` is the view if every check has had its turn.
    pub(super) fn conclude(self, checked: Option<(View, &Identity)>, now: Timestamp) -> Verdict {
        let passed = self.worst() == Outcome::Verified;
        let verified = checked.filter(|_| passed).map(|(view, identity)| VerifiedView {
            view,
            identity: identity.clone(),
            established: self.established,
            backings: self.backings,
            anchorings: self.anchorings,
            rewritten_periods: self.rewritten_periods,
            now,
        });
        Verdict { checks: self.checks, rests_on: self.rests_on, verified }
    }
}

/// Takes the user and the password out of each URL. An error may repeat a setting that was mistyped,
/// such as a URL in place of a file.
fn without_passwords(message: &str) -> String {
    let clean = |word: &str| {
        let parts = word.split_once("://").and_then(|(scheme, rest)| {
            rest.rsplit_once('@').map(|(_, host)| format!("{scheme}://{host}"))
        });
        parts.unwrap_or_else(|| word.to_owned())
    };
    message.split(' ').map(clean).collect::<Vec<_>>().join(" ")
}
