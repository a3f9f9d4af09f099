//! The status of the ledger, as JSON and as metrics.

use axum::response::Response;
use schemars::JsonSchema;
use serde::Serialize;
use tpl_core::{Books, Day, LedgerId, Name, Position, Result};

use crate::call::{Call, reply};
use crate::problem::Outcome;
use crate::schedule::{Overdue, ScheduleState};
use crate::scope::VisibleAnchor;

pub(super) const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// The newest period that the caller may see. Counts and the schedule come only from the books.
#[derive(Serialize, JsonSchema)]
pub(super) struct Status {
    /// What the treasury calls itself.
    name: String,
    #[schemars(with = "String")]
    ledger: LedgerId,
    #[schemars(with = "Option<String>")]
    policy: Option<Name>,
    /// The number of that period, or 0 if there is none.
    checkpoints: u32,
    #[schemars(with = "Option<String>")]
    closed_through: Option<Day>,
    anchors: Vec<VisibleAnchor>,
    overdue: Vec<Overdue>,
    #[serde(flatten)]
    admin: Option<AdminStatus>,
}

#[derive(Serialize, JsonSchema)]
struct AdminStatus {
    #[schemars(with = "u64")]
    records: Position,
    events: u64,
    /// Events that wait for an outside provider.
    queued_events: u64,
    schedule: ScheduleState,
}

impl AdminStatus {
    fn of(books: &Books<'_>) -> Result<Self> {
        Ok(Self {
            records: books.state().next_position(),
            events: books.state().chain().length,
            queued_events: books.queued(),
            schedule: ScheduleState::load(books)?,
        })
    }
}

pub(super) fn status(call: &Call) -> Outcome<Status> {
    call.with_scope(|scope| {
        let (identity, (anchors, overdue)) = (scope.identity(), scope.anchors_and_overdue()?);
        let newest = scope.newest()?;
        Ok(Status {
            name: identity.genesis().name.as_str().to_owned(),
            ledger: identity.ledger(),
            policy: scope.policy().cloned(),
            checkpoints: newest.as_ref().map_or(0, |closed| closed.signed.checkpoint.number.get()),
            closed_through: newest.map(|closed| closed.through),
            anchors,
            overdue,
            admin: scope.unrestricted_books().map(AdminStatus::of).transpose()?,
        })
    })
}

pub(super) fn metrics(call: &Call) -> Outcome<Response> {
    Ok(reply(OPEN_METRICS, call.service.node.read(|books| call.service.metrics.render(books))?))
}
