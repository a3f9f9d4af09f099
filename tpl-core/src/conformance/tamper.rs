//! Changes each part of a value in turn, to find one that no check covers.

use crate::{Json, Result, ensure};

/// A value that differs from the honest one in one place.
pub(super) struct Variant {
    /// Where and how.
    pub(super) change: String,
    pub(super) value: Json,
    /// Whether a list has lost an item, which may leave a true but weaker proof.
    is_shorter: bool,
}

/// Requires that `accept` returns None for every variant of `honest`, or else, for one with a
/// shorter list, something other than it does for `honest`.
pub(super) fn each_part_counts<T: PartialEq>(
    honest: &Json,
    accept: impl Fn(&Json) -> Option<T>,
) -> Result<()> {
    let found = accept(honest);
    ensure!(found.is_some(), rejected, "the honest value was refused");
    for Variant { change, value, is_shorter } in variants(honest) {
        let outcome = accept(&value);
        ensure!(
            outcome.is_none() || (is_shorter && outcome != found),
            rejected,
            "nothing noticed that {change}"
        );
    }
    Ok(())
}

/// The items of a list are alike, so only the first and the last are entered.
pub(super) fn variants(value: &Json) -> Vec<Variant> {
    let mut found = Vec::new();
    if *value != Json::Null {
        let change = "$ was replaced by null".to_owned();
        found.push(Variant { change, value: Json::Null, is_shorter: false });
    }
    visit(value, "$", &mut |variant| found.push(variant));
    found
}

fn visit(value: &Json, path: &str, emit: &mut dyn FnMut(Variant)) {
    let mut offer = |how: &str, value: Json, is_shorter: bool| {
        emit(Variant { change: format!("{path} {how}"), value, is_shorter });
    };
    match value {
        Json::Null => offer("was filled in", Json::Integer(1), false),
        Json::Bool(flag) => offer("was negated", Json::Bool(!flag), false),
        Json::Integer(number) => {
            offer("was raised by one", Json::Integer(number.wrapping_add(1)), false);
            offer("was lowered by one", Json::Integer(number.wrapping_sub(1)), false);
        }
        Json::Text(text) => {
            misspellings(text).for_each(|text| offer("was altered", Json::Text(text), false));
        }
        Json::List(items) => {
            let repeated = items.last().cloned().unwrap_or_default();
            offer("gained an item", Json::List([&items[..], &[repeated]].concat()), false);
            let Some((_, rest)) = items.split_last() else { return };
            offer("lost its last item", Json::List(rest.to_vec()), true);
            for index in (0..items.len()).filter(|index| [0, rest.len()].contains(index)) {
                visit(&items[index], &format!("{path}[{index}]"), &mut |variant| {
                    let mut items = items.clone();
                    items[index] = variant.value;
                    emit(Variant { value: Json::List(items), ..variant });
                });
            }
        }
        Json::Object(fields) => {
            let mut more = fields.clone();
            more.insert("unknown_field".to_owned(), Json::Null);
            offer("gained a field", Json::Object(more), false);
            for key in fields.keys() {
                let mut fewer = fields.clone();
                fewer.remove(key);
                offer(&format!("lost its field {key}"), Json::Object(fewer), false);
            }
            for (key, field) in fields {
                visit(field, &format!("{path}.{key}"), &mut |variant| {
                    let mut fields = fields.clone();
                    fields.insert(key.clone(), variant.value);
                    emit(Variant { value: Json::Object(fields), ..variant });
                });
            }
        }
    }
}

/// `text` with one character changed, at two places. A digit keeps hex and base64 well-formed.
fn misspellings(text: &str) -> impl Iterator<Item = String> {
    let characters: Vec<char> = text.chars().collect();
    let places = [characters.len() / 4, characters.len() * 3 / 4];
    places.into_iter().map(move |place| {
        let mut changed = characters.clone();
        match changed.get_mut(place) {
            Some(character) => *character = if *character == '1' { '2' } else { '1' },
            None => changed.extend(['1'; 4]),
        }
        changed.into_iter().collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn honest() -> Json {
        serde_json::from_str(r#"{"a":[1,2,{"b":"beef"}],"c":null,"d":true,"e":""}"#).unwrap()
    }

    #[test]
    fn every_variant_differs_and_is_named_by_its_path() {
        let variants = variants(&honest());
        assert!(variants.iter().all(|variant| variant.value != honest()));
        for change in ["$.a[2].b was altered", "$.a[2] lost its field b", "$.d was negated"] {
            assert!(variants.iter().any(|variant| variant.change == change), "{change}");
        }
    }

    #[test]
    fn a_shorter_list_may_pass_only_if_it_shows_less() {
        let list = |length: usize| Json::List(vec![Json::Bool(true); length]);
        let length = |value: &Json| (1..=2).find(|length| *value == list(*length));
        assert_eq!(each_part_counts(&list(2), length), Ok(()));
        let breach = each_part_counts(&list(2), |value| length(value).map(drop));
        assert_eq!(breach.unwrap_err().to_string(), "nothing noticed that $ lost its last item");
    }
}
