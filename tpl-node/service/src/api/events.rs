//! Events, receipts and evidence.

use axum::response::Response;
use serde_json::json;
use tpl_core::{Digest, ErrorKind, EventId, Position};

use crate::call::{BYTES, Call, as_download, reply, reply_json};
use crate::problem::{Outcome, Problem};
use crate::scope::EventFilter;

pub(super) fn list(call: &Call) -> Outcome<Response> {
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
        reply_json(&json!({ "policy": scope.policy(), "events": events, "next": next }))
    })
}

pub(super) fn one(call: &Call) -> Outcome<Response> {
    let id: EventId = call.parameters.require("id")?;
    call.with_scope(|scope| {
        reply_json(
            &scope
                .event(&id)?
                .ok_or_else(|| Problem::not_found("no event in sight has that id"))?,
        )
    })
}

pub(super) fn receipt(call: &Call) -> Outcome<Response> {
    let position = Position(call.parameters.require("position")?);
    call.with_scope(|scope| match scope.receipt(position)? {
        Some((receipt, _)) => reply_json(&json!({ "position": position, "receipt": receipt })),
        None => Err(Problem::not_found("no receipt in sight has that position")),
    })
}

pub(super) fn file(call: &Call) -> Outcome<Response> {
    let sha256: Digest = call.parameters.require("sha256")?;
    let content: Vec<u8> = call.read(|books| {
        books.attachment(&sha256).map_err(|error| match error.kind() {
            ErrorKind::Rejected => {
                Problem::not_found("the ledger has no intact file with that digest")
            }
            _ => error.into(),
        })
    })?;
    as_download(reply(BYTES, content), &sha256.to_string())
}
