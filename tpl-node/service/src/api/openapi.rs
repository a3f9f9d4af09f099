//! The OpenAPI document, generated from the routes themselves.

use axum::response::Response;
use serde_json::{Map, Value, json};

use super::schemas::{self, reference};
use crate::call::{Call, HTML, JSON, reply_json};
use crate::problem::Outcome;
use crate::route;
use crate::route::{Access, Handler, Kind, Parameter, ReplyFormat, Route};

pub(super) fn document(_: &Call) -> Outcome<Response> {
    let mut paths: Value = json!({});
    for route in route::all() {
        paths[route.path.replace('*', "")][if route.is_post() { "post" } else { "get" }] =
            operation(route);
    }
    reply_json(&json!({
        "openapi": "3.1.0",
        "info": { "title": "Treasury Proof Ledger", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": {
            "schemas": schemas::all(),
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
        },
    }))
}

fn operation(route: &Route) -> Value {
    let content = |media_type: &str, schema: Value| json!({ media_type: { "schema": schema } });
    let problem = || content("application/problem+json", reference("Problem"));
    let (success, failure): (Value, Value) = match route.gives {
        ReplyFormat::Json(schema) => (content(JSON, reference(schema)), problem()),
        ReplyFormat::File(media_type) => (content(media_type, json!({})), problem()),
        ReplyFormat::Page => (content(HTML, json!({})), content(HTML, json!({}))),
    };
    let words = route
        .path
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !["", "v1"].contains(word));
    let method: &str = if route.is_post() { "post" } else { "get" };
    let words: Vec<&str> = [method].into_iter().chain(words).collect();
    let mut operation: Value = json!({
        "operationId": words.join("_"),
        "summary": route.summary,
        "tags": [if route.gives == ReplyFormat::Page { "dashboard" } else { "api" }],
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
        let form: Value =
            json!({ "type": "object", "properties": fields.collect::<Map<String, Value>>() });
        operation["requestBody"] =
            json!({ "content": content("application/x-www-form-urlencoded", form) });
        return operation;
    }
    if let Handler::Append = route.handler {
        let list: Value = json!({ "type": "array", "minItems": 1, "items": reference("NewEvent") });
        let events: Value = json!({ "oneOf": [reference("NewEvent"), list] });
        operation["requestBody"] = json!({ "required": true, "content": content(JSON, events) });
    }
    let parameters = route.parameters.iter().map(|parameter| {
        let is_in_path: bool = route.has_in_path(parameter.name);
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
