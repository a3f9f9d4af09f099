//! The OpenAPI document, generated from the routes and the types of their replies.

use axum::response::Response;
use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::schemas::NewEvent;
use crate::call::{Call, HTML, JSON, reply_json};
use crate::problem::{Outcome, PROBLEM_JSON, ProblemBody};
use crate::responder::ReplyFormat;
use crate::route::{self, Access, Handler, Kind, Parameter, Route};

pub(super) fn document(_: &Call) -> Outcome<Response> {
    // OpenAPI 3.1 uses JSON Schema 2020-12 as it is. `SchemaSettings::openapi3` is for 3.0.
    let mut settings = SchemaSettings::draft2020_12();
    settings.definitions_path = "/components/schemas".into();
    // An `Option` is a field that a request may leave out, but that a reply has as null.
    let mut requests = settings.clone().for_deserialize().into_generator();
    let mut replies = settings.for_serialize().into_generator();
    let mut paths = json!({});
    for route in route::all() {
        paths[route.path.replace('*', "")][if route.is_post() { "post" } else { "get" }] =
            operation(route, &mut requests, &mut replies);
    }
    let mut schemas = replies.take_definitions(true);
    schemas.extend(requests.take_definitions(true));
    reply_json(&json!({
        "openapi": "3.1.0",
        "info": { "title": "Treasury Proof Ledger", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
        },
    }))
}

fn operation(
    route: &Route,
    requests: &mut SchemaGenerator,
    replies: &mut SchemaGenerator,
) -> Value {
    let content = |media_type: &str, schema: Value| json!({ media_type: { "schema": schema } });
    let problem = content(PROBLEM_JSON, replies.subschema_for::<ProblemBody<'_>>().into());
    let format = route.reply_format();
    let (success, failure) = match format {
        ReplyFormat::Json(schema) => (content(JSON, schema(replies).into()), problem),
        ReplyFormat::File(media_type) => (content(media_type, json!({})), problem),
        ReplyFormat::Page => (content(HTML, json!({})), content(HTML, json!({}))),
    };
    let words = route
        .path
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !["", "v1"].contains(word));
    let method = if route.is_post() { "post" } else { "get" };
    let words: Vec<&str> = [method].into_iter().chain(words).collect();
    let mut operation = json!({
        "operationId": words.join("_"),
        "summary": route.summary,
        "tags": [if matches!(format, ReplyFormat::Page) { "dashboard" } else { "api" }],
        "security": match route.access {
            Access::Anyone | Access::Probe => json!([]),
            Access::Published => json!([{}, { "token": ["admin"] }, { "token": ["reader"] }]),
            Access::Roles(roles) => roles.iter().map(|role| json!({ "token": [role] })).collect(),
        },
        "responses": {
            "200": { "description": "Done.", "content": success },
            "default": { "description": "Not done.", "content": failure },
        },
    });
    if let Handler::Form(_) = route.handler {
        let fields = route.parameters.iter().map(|field| (field.name.to_owned(), schema(field)));
        let form =
            json!({ "type": "object", "properties": fields.collect::<Map<String, Value>>() });
        operation["requestBody"] =
            json!({ "content": content("application/x-www-form-urlencoded", form) });
        return operation;
    }
    if let Handler::Append = route.handler {
        let event = requests.subschema_for::<NewEvent>();
        let list = json!({ "type": "array", "minItems": 1, "items": event });
        let events = json!({ "oneOf": [event, list] });
        operation["requestBody"] = json!({ "required": true, "content": content(JSON, events) });
    }
    let parameters = route.parameters.iter().map(|parameter| {
        let is_in_path = route.has_in_path(parameter.name);
        json!({
            "name": parameter.name,
            "in": if is_in_path { "path" } else { "query" },
            "required": is_in_path || matches!(parameter.kind, Kind::RequiredText | Kind::RequiredInteger),
            "description": parameter.description,
            "schema": schema(parameter),
        })
    });
    operation["parameters"] = parameters.collect();
    operation
}

fn schema(parameter: &Parameter) -> Value {
    match parameter.kind {
        Kind::Text | Kind::RequiredText => json!({ "type": "string" }),
        Kind::Texts => json!({ "type": "array", "items": { "type": "string" } }),
        Kind::SignedInteger => json!({ "type": "integer" }),
        Kind::Integer | Kind::RequiredInteger => json!({ "type": "integer", "minimum": 0 }),
        Kind::Boolean => json!({ "type": "boolean" }),
    }
}
