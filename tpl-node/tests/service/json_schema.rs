//! The part of JSON Schema that the OpenAPI document uses.

use serde_json::{Value, json};

/// Says where `value` departs from `schema`, whose references point into `document`.
///
/// It is stricter than the standard, so that nothing goes undescribed or unchecked: an object with
/// `properties` has no other field unless its schema says so, and an unknown keyword panics.
pub(crate) fn validate(value: &Value, schema: &Value, document: &Value) -> Result<(), String> {
    if *schema == true {
        return Ok(());
    }
    let keywords = schema.as_object().ok_or("it is not described")?;
    let fits = |schema: &&Value| validate(value, schema, document).is_ok();
    for (keyword, rule) in keywords {
        let mut listed = rule.as_array().map_or(std::slice::from_ref(rule), Vec::as_slice).iter();
        let holds = match keyword.as_str() {
            "$ref" => {
                let target = document.pointer(&rule.as_str().unwrap()[1..]).unwrap();
                validate(value, target, document).map(|()| true)?
            }
            "type" => listed.any(|kind| kind == type_of(value)),
            "anyOf" => listed.filter(fits).count() >= 1,
            "oneOf" => listed.filter(fits).count() == 1,
            "minimum" => value.as_i64().is_none_or(|number| number >= rule.as_i64().unwrap()),
            "maximum" => value.as_i64().is_none_or(|number| number <= rule.as_i64().unwrap()),
            "minItems" => {
                value.as_array().is_none_or(|items| Some(items.len() as u64) >= rule.as_u64())
            }
            "required" => value.as_object().is_none_or(|fields| {
                listed.all(|name| fields.contains_key(name.as_str().unwrap()))
            }),
            "items" => {
                let mut items = value.as_array().into_iter().flatten();
                items.try_for_each(|item| validate(item, rule, document)).map(|()| true)?
            }
            "additionalProperties" if keywords.contains_key("properties") => true,
            "properties" | "additionalProperties" => {
                for (name, field) in value.as_object().into_iter().flatten() {
                    let rule =
                        schema["properties"].get(name).unwrap_or(&schema["additionalProperties"]);
                    validate(field, rule, document).map_err(|error| format!("{name}: {error}"))?;
                }
                true
            }
            "description" | "format" => true,
            _ => panic!("the keyword {keyword} is not checked"),
        };
        if !holds {
            return Err(format!("{value} breaks {keyword} {rule}"));
        }
    }
    Ok(())
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

#[test]
fn a_missing_an_undescribed_and_a_mistyped_field_are_found() {
    let count = json!({ "type": ["integer", "null"], "minimum": 0 });
    let schema =
        json!({ "type": "object", "properties": { "count": count }, "required": ["count"] });
    let fits = |value: Value| validate(&value, &schema, &Value::Null).is_ok();
    assert!(fits(json!({ "count": 1 })) && fits(json!({ "count": null })));
    for value in [
        json!({}),
        json!({ "count": 1, "more": 1 }),
        json!({ "count": "1" }),
        json!({ "count": -1 }),
    ] {
        assert!(!fits(value.clone()), "{value}");
    }
}
