//! Why a request failed, in two parts: what any caller may be told, and what only an admin may.

use std::fmt::Display;

use axum::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;
use tpl_core::{Error, ErrorKind};

pub(crate) const PROBLEM_JSON: &str = "application/problem+json";

pub(crate) type Outcome<T> = Result<T, Problem>;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) status: StatusCode,
    /// The message for the caller. It holds only what they sent, or may see anyway.
    pub(crate) detail: String,
    /// The message for admins and the log. It may name any domain, amount, policy, file or server.
    pub(crate) cause: Option<String>,
}

impl Problem {
    pub(crate) fn new(status: StatusCode, detail: impl Display) -> Self {
        Self { status, detail: detail.to_string(), cause: None }
    }

    pub(crate) fn bad_request(detail: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub(crate) fn not_found(detail: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub(crate) fn forbidden(detail: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, detail)
    }

    pub(crate) fn unavailable(detail: impl Display) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, detail)
    }

    /// One reply for a missing, unknown, expired and revoked token.
    pub(crate) fn unauthorized() -> Self {
        Self::new(
            StatusCode::UNAUTHORIZED,
            "this needs a valid token, sent as `Authorization: Bearer TOKEN`",
        )
    }

    pub(crate) fn because(self, cause: impl Display) -> Self {
        Self { cause: Some(cause.to_string()), ..self }
    }
}

/// The ledger's errors quote what it holds. So `?` keeps them from the caller, and a handler that
/// knows one to be harmless must say so.
impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let problem = match error.kind() {
            ErrorKind::Invalid => {
                Self::new(StatusCode::UNPROCESSABLE_ENTITY, "the ledger refuses this")
            }
            ErrorKind::Unavailable => {
                Self::unavailable("something that this needs is down; try again")
            }
            _ => Self::new(StatusCode::INTERNAL_SERVER_ERROR, "the ledger has a fault"),
        };
        problem.because(error)
    }
}

/// Why a request failed (RFC 9457).
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Problem")]
pub(crate) struct ProblemBody<'a> {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    detail: &'a str,
}

impl<'a> ProblemBody<'a> {
    pub(crate) fn new(status: StatusCode, detail: &'a str) -> Self {
        let title = status.canonical_reason().unwrap_or("Error");
        Self { r#type: "about:blank", title, status: status.as_u16(), detail }
    }
}
