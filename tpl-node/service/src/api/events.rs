//! Events, receipts and evidence.

use axum::response::Response;
use schemars::JsonSchema;
use serde::Serialize;
use tpl_core::{ErrorKind, Name, Position, Receipt};

use super::schemas;
use crate::call::{BYTES, Call, as_download, reply};
use crate::problem::{Outcome, Problem};
use crate::scope::{EventFilter, VisibleEvent};

/// A page. It may be short or empty; the list ends where next is null.
#[derive(Serialize, JsonSchema)]
pub(super) struct Events {
    #[schemars(with = "Option<String>")]
    policy: Option<Name>,
    events: Vec<VisibleEvent>,
    #[schemars(with = "Option<u64>")]
    next: Option<Position>,
}

pub(super) fn list(call: &Call) -> Outcome<Events> {
    let filter = EventFilter {
        from: call.parameters.get("from")?.map(Position),
        newest_first: call.parameters.flag("newest_first")?,
        domain: call.parameters.get("domain")?,
        limit: call.parameters.limit()?,
    };
    call.with_scope(|scope| {
        if !scope.has_events() {
            return Err(Problem::forbidden(
                "this policy has released no records; /v1/checkpoints has its rows",
            ));
        }
        let (events, next) = scope.events(&filter)?;
        Ok(Events { policy: scope.policy().cloned(), events, next })
    })
}

pub(super) fn one(call: &Call) -> Outcome<VisibleEvent> {
    let id = call.parameters.require("id")?;
    call.with_scope(|scope| {
        scope.event(&id)?.ok_or_else(|| Problem::not_found("no event in sight has that id"))
    })
}

/// A receipt and its place in the log.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Receipted")]
pub(super) struct PositionedReceipt {
    #[schemars(with = "u64")]
    position: Position,
    #[schemars(with = "schemas::Receipt")]
    receipt: Receipt,
}

pub(super) fn receipt(call: &Call) -> Outcome<PositionedReceipt> {
    let position = Position(call.parameters.require("position")?);
    call.with_scope(|scope| match scope.receipt(position)? {
        Some((receipt, _)) => Ok(PositionedReceipt { position, receipt }),
        None => Err(Problem::not_found("no receipt in sight has that position")),
    })
}

pub(super) fn file(call: &Call) -> Outcome<Response> {
    let sha256 = call.parameters.require("sha256")?;
    let content = call.read(|books| {
        books.attachment(&sha256).map_err(|error| match error.kind() {
            ErrorKind::Rejected => {
                Problem::not_found("the ledger has no intact file with that digest")
            }
            _ => error.into(),
        })
    })?;
    as_download(reply(BYTES, content), &sha256.to_string())
}
