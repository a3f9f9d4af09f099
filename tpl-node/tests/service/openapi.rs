//! Replies against the schemas of the OpenAPI document, and against those of the first release.
//!
//! A reply and its schema come from one type, so only the frozen schemas notice a field that is lost.

use serde_json::{Value, json};
use tpl_testenv::wait_until;

use crate::company::{days_ago, empty, purchase, reader, samples, served, token};
use crate::json_schema::validate;
use crate::server::{BRISK, Server};

/// The schemas of 1.0.0, in a document that lets each object gain fields.
fn version_1() -> Value {
    let mut schemas: Value = serde_json::from_str(include_str!("schemas-1.0.0.json")).unwrap();
    for schema in schemas.as_object_mut().unwrap().values_mut() {
        schema["additionalProperties"] = true.into();
    }
    json!({ "components": { "schemas": schemas } })
}

/// Gets `path` and checks the reply, if the `route` gives JSON and `token` may use it.
fn checked(
    server: &Server,
    document: &Value,
    token: &str,
    route: &str,
    path: &str,
) -> Option<Value> {
    let content = &document["paths"][route]["get"]["responses"]["200"]["content"];
    let schema = &content["application/json"]["schema"];
    schema.get("$ref")?;
    let reply = Some(server.get(token, path)).filter(|reply| reply.status == 200)?.json();
    for document in [document, &version_1()] {
        assert_eq!(validate(&reply, schema, document), Ok(()), "{path}");
    }
    Some(reply)
}

#[test]
fn every_schema_and_field_of_version_1_is_still_described() {
    let tpl = empty("");
    let server = Server::start(&tpl, BRISK);
    let document = server.get(&token(&tpl, "admin"), "/v1/openapi.json").json();
    let schemas = &document["components"]["schemas"];
    for (name, old) in version_1()["components"]["schemas"].as_object().unwrap() {
        for field in old["properties"].as_object().unwrap().keys() {
            assert!(schemas[name]["properties"].get(field).is_some(), "{name} has lost {field}");
        }
        let required = |schema: &Value| {
            let mut names = schema["required"].as_array().unwrap().clone();
            names.sort_by_key(Value::to_string);
            names
        };
        let (old, new) = (required(old), required(&schemas[name]));
        // A reply may promise more fields than it did. A request may not demand more.
        assert!(old.iter().all(|field| new.contains(field)), "{name}: {new:?}");
        assert!(name != "NewEvent" || old == new, "{name}: {new:?}");
    }
    let schedule = &schemas["ScheduleState"];
    assert!(schedule["properties"]["sources"].is_object());
    assert!(!schedule["required"].as_array().unwrap().contains(&json!("sources")));
}

#[test]
fn replies_fit_both_documents_under_each_kind_of_policy() {
    let (tpl, server) = served();
    let admin = token(&tpl, "admin");
    let document = server.get(&admin, "/v1/openapi.json").json();
    let samples = samples(&tpl);
    let answered = [admin, reader(&tpl, "auditor"), reader(&tpl, "public")].map(|token| {
        let gets =
            samples.iter().filter_map(|(route, path)| Some((route.strip_prefix("get ")?, path)));
        gets.filter_map(|(route, path)| checked(&server, &document, &token, route, path)).count()
    });
    assert!(answered[0] >= 17 && answered[1] >= 17 && answered[2] >= 7, "{answered:?}");
}

#[test]
fn replies_fit_both_documents_before_the_first_close_and_while_a_task_fails() {
    let tpl = empty("");
    let server =
        Server::start(&tpl, &format!("{BRISK}schedule.close = 'day'\nschedule.gather = ['false']"));
    let (admin, public) = (token(&tpl, "admin"), reader(&tpl, "public"));
    let document = server.get(&admin, "/v1/openapi.json").json();
    wait_until("gathering has failed", || {
        let status = checked(&server, &document, &admin, "/v1/status", "/v1/status").unwrap();
        status["schedule"]["tasks"]["close"]["failure"].is_object()
    });
    for (path, of_books, of_policy) in [
        (
            "/v1/balances",
            "backing domains encumbered_sat fees_sat policy total_sat",
            "backing encumbered_sat policy rows through total_sat",
        ),
        ("/v1/reserves", "backing open policy through", "backing policy rows through"),
        ("/v1/checkpoints", "checkpoints next policy", "checkpoints next policy"),
        (
            "/v1/status",
            "anchors checkpoints closed_through events ledger name overdue policy queued_events records schedule",
            "anchors checkpoints closed_through ledger name overdue policy",
        ),
    ] {
        for (token, expected) in [(&admin, of_books), (&public, of_policy)] {
            let reply = checked(&server, &document, token, path, path).unwrap();
            let fields: Vec<_> = reply.as_object().unwrap().keys().cloned().collect();
            assert_eq!(fields.join(" "), expected, "{path}");
        }
    }
}

#[test]
fn a_post_may_give_each_optional_field_as_null() {
    let tpl = empty("");
    let (server, admin) = (Server::start(&tpl, BRISK), token(&tpl, "admin"));
    let document = server.get(&admin, "/v1/openapi.json").json();
    let operation = &document["paths"]["/v1/events"]["post"];
    let schema_of = |body: &Value| body["content"]["application/json"]["schema"].clone();
    let fields = document["components"]["schemas"]["NewEvent"]["properties"].as_object().unwrap();
    for amount in [json!({ "amount_sat": 1 }), json!({ "amount_sat": null, "amount_btc": "0.5" })] {
        let mut event = purchase("", 1);
        (event["id"], event["time"]) = (Value::Null, days_ago(0).into());
        for name in fields.keys() {
            event[name] = amount.get(name).unwrap_or(&event[name]).clone();
        }
        assert_eq!(validate(&event, &schema_of(&operation["requestBody"]), &document), Ok(()));
        let reply = server.post(&admin, &event).assert(200, &[]).json();
        for document in [&document, &version_1()] {
            assert_eq!(
                validate(&reply, &schema_of(&operation["responses"]["200"]), document),
                Ok(())
            );
        }
    }
}
