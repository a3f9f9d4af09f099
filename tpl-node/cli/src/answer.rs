//! A subcommand's result: JSON for scripts, text for people, and an exit code.

use std::process::ExitCode;

use serde_json::Value;
use tpl_core::{Error, ErrorKind, Outcome};

use crate::text::Text;

/// The result of a command.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// What `--json` prints. Scripts rely on its keys, and expect amounts in satoshis.
    pub json: Value,
    /// The text that is printed without `--json`.
    pub text: Text,
    /// The exit code.
    pub exit: Exit,
}

impl Answer {
    /// An answer with the exit code 0.
    #[must_use]
    pub fn new(json: Value, text: Text) -> Self {
        Self { json, text, exit: Exit::Done }
    }

    /// Sets the exit code.
    #[must_use]
    pub fn with_exit(self, exit: Exit) -> Self {
        Self { exit, ..self }
    }
}

/// The exit codes, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    /// 0: done, or verified.
    Done,
    /// 3: something could not be reached or checked.
    Incomplete,
    /// 2: bad usage or input.
    BadInput,
    /// 1: rejected, or a check failed.
    Failed,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(match exit {
            Exit::Done => 0,
            Exit::Failed => 1,
            Exit::BadInput => 2,
            Exit::Incomplete => 3,
        })
    }
}

impl From<&Error> for Exit {
    fn from(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::Invalid => Self::BadInput,
            ErrorKind::Unavailable => Self::Incomplete,
            _ => Self::Failed,
        }
    }
}

impl From<Outcome> for Exit {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Verified => Self::Done,
            Outcome::Incomplete => Self::Incomplete,
            Outcome::Rejected => Self::Failed,
        }
    }
}
