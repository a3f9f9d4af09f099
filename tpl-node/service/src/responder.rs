//! A route's function together with the format of its reply, which the OpenAPI document states.

use axum::response::Response;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;

use crate::call::{Call, reply_json};
use crate::problem::Outcome;

pub(crate) trait Responder: Sync {
    /// Answers `call`. It may block.
    fn respond(&self, call: &Call) -> Outcome<Response>;

    fn format(&self) -> ReplyFormat;
}

#[derive(Clone, Copy)]
pub(crate) enum ReplyFormat {
    /// JSON. The function adds its schema to a generator, and returns a reference to it.
    Json(fn(&mut SchemaGenerator) -> Schema),
    /// A file of this media type.
    File(&'static str),
    /// A page of the dashboard. The route's errors are pages too.
    Page,
}

impl ReplyFormat {
    pub(crate) const fn json<T: JsonSchema>() -> Self {
        Self::Json(SchemaGenerator::subschema_for::<T>)
    }
}

/// A function that returns a value. Its type gives both the reply and the schema, so they agree.
pub(crate) struct Json<T>(pub(crate) fn(&Call) -> Outcome<T>);

impl<T: Serialize + JsonSchema> Responder for Json<T> {
    fn respond(&self, call: &Call) -> Outcome<Response> {
        reply_json(&self.0(call)?)
    }

    fn format(&self) -> ReplyFormat {
        ReplyFormat::json::<T>()
    }
}

/// A function that builds its own response, in the stated format.
pub(crate) struct Raw(pub(crate) ReplyFormat, pub(crate) fn(&Call) -> Outcome<Response>);

impl Responder for Raw {
    fn respond(&self, call: &Call) -> Outcome<Response> {
        self.1(call)
    }

    fn format(&self) -> ReplyFormat {
        self.0
    }
}
