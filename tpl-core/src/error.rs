//! The one error type, whose kind tells a bad proof from a missing backend from misuse.

use std::fmt::{self, Display};

/// The result of anything in this workspace that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is, which decides an exit code or a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed or breaks a rule of the ledger. Nothing was changed.
    Invalid,
    /// A check ran and failed.
    Rejected,
    /// Something that is needed is not there now: a server, a confirmation, an adapter.
    Unavailable,
    /// The disk or the database failed.
    Storage,
}

/// What went wrong, in a sentence for the user that names the cause and, if there is one, the
/// next step. It may quote input, so escape it as you would the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// An error of kind [`ErrorKind::Invalid`].
    pub fn invalid(message: impl Display) -> Self {
        Self { kind: ErrorKind::Invalid, message: message.to_string() }
    }

    /// An error of kind [`ErrorKind::Rejected`].
    pub fn rejected(message: impl Display) -> Self {
        Self { kind: ErrorKind::Rejected, message: message.to_string() }
    }

    /// An error of kind [`ErrorKind::Unavailable`].
    pub fn unavailable(message: impl Display) -> Self {
        Self { kind: ErrorKind::Unavailable, message: message.to_string() }
    }

    /// An error of kind [`ErrorKind::Storage`].
    pub fn storage(message: impl Display) -> Self {
        Self { kind: ErrorKind::Storage, message: message.to_string() }
    }

    /// Whose fault this is.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same error, with the place where it happened put in front.
    #[must_use]
    pub fn context(self, place: impl Display) -> Self {
        Self { kind: self.kind, message: format!("{place}: {}", self.message) }
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Returns early with an [`Error`] of the given kind unless a condition holds:
/// `ensure!(a == b, rejected, "{a} is not {b}")`.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::$kind(format_args!($($message)+)));
        }
    };
}
