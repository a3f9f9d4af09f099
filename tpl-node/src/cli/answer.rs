//! What a subcommand gives back: the same result for a script and for a reader.

use std::process::ExitCode;

use serde_json::Value;
use tpl_core::{Error, ErrorKind, Outcome};

use super::text::Text;

pub(super) struct Answer {
    pub(super) json: Value,
    pub(super) text: Text,
    pub(super) exit: Exit,
}

impl Answer {
    pub(super) fn new(json: Value, text: Text) -> Self {
        Self { json, text, exit: Exit::Done }
    }
}

/// The exit codes, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Done,
    Incomplete,
    BadInput,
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
