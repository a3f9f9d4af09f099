//! Where in a user's file something stands, and errors that say so.

use std::fmt::{self, Display};
use std::sync::Arc;

use tpl_core::Error;

/// A line of a file. In a workbook the line is the row's number, and in a request the event's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub(crate) file: Arc<str>,
    pub(crate) line: u64,
    pub(crate) is_in_request: bool,
}

impl Place {
    /// The file's name, as the user gave it.
    #[must_use]
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    #[must_use]
    pub fn line(&self) -> u64 {
        self.line
    }

    /// A bad-input error at this line.
    pub fn error(&self, cause: impl Display) -> Error {
        bad(format!("{self}: {cause}"))
    }
}

impl Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.is_in_request { "event" } else { "line" };
        write!(formatter, "{}, {unit} {}", self.file, self.line)
    }
}

pub(crate) fn bad(message: impl Into<String>) -> Error {
    Error::invalid(message.into())
}

/// A user's text for a message: quoted, cut short, and harmless on a terminal.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN_CHARS: usize = 70;
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
