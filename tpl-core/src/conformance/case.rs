//! One clause of a contract, and what came of trying it.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, ErrorKind, Result};

/// One case of a suite, after it has run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// What must hold.
    pub name: &'static str,
    /// How the adapter breached that, if it did.
    pub outcome: Result<()>,
}

/// A case's name, and its test of a `T`.
pub(super) type Clause<T> = (&'static str, fn(&T) -> Result<()>);

/// Tries every clause. A panic is a breach like any other: a verifier's input comes from strangers.
pub(super) fn run<T>(subject: &T, clauses: &[Clause<T>]) -> Vec<Case> {
    let attempt = |&(name, test): &Clause<T>| Case {
        name,
        outcome: catch_unwind(AssertUnwindSafe(|| test(subject)))
            .unwrap_or_else(|_| Err(Error::rejected("the adapter panicked"))),
    };
    clauses.iter().map(attempt).collect()
}

/// Requires the kind of error that makes a verdict rejected, and not merely incomplete.
pub(super) fn must_reject<T>(lie: impl Display, outcome: Result<T>) -> Result<()> {
    match outcome {
        Ok(_) => Err(Error::rejected(format_args!("{lie} was accepted"))),
        Err(error) if matches!(error.kind(), ErrorKind::Rejected | ErrorKind::Invalid) => Ok(()),
        Err(error) => {
            Err(Error::rejected(format_args!("{lie} was left open and not rejected: {error}")))
        }
    }
}

/// Requires the kind of error that makes a verdict incomplete.
pub(super) fn must_leave_open<T>(question: impl Display, outcome: Result<T>) -> Result<()> {
    match outcome {
        Ok(_) => Err(Error::rejected(format_args!("{question} got an answer"))),
        Err(error) if error.kind() == ErrorKind::Unavailable => Ok(()),
        Err(error) => Err(Error::rejected(format_args!(
            "{question} got an error that is not of the kind unavailable: {error}"
        ))),
    }
}
