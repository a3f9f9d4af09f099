//! The shapes of what the API takes and gives. A test holds real replies against them.

use serde_json::{Map, Value, json};

/// Each object's name, description and fields.
///
/// A field is `name:type`. A name that ends in `?` may be absent, a type that does may be null, `[T]` is
/// a list, and a capitalised type is another of these objects. A last `..` says that there are further
/// fields today. No object forbids them, since a later release may add some.
const OBJECTS: [(&str, &str, &str); 23] = [
    (
        "Problem",
        "Why a request failed (RFC 9457).",
        "type:string title:string status:integer detail:string",
    ),
    ("Health", "The node can read its store.", "status:string"),
    (
        "Identity",
        "The verifier's root of trust.",
        "format:string ledger:string genesis:object terms:object",
    ),
    (
        "View",
        "The file that `tpl verify` checks.",
        "format:string ledger:string from:integer through:integer table:[object] ..",
    ),
    (
        "NewEvent",
        "A movement of amount_sat or amount_btc. A fee is a second event. Further fields become tags, as do those of tags.",
        "time:string from:string to:string amount_sat?:integer amount_btc?:string id?:string \
         fee_sat?:integer fee_btc?:string memo?:string evidence?:string tags?:object ..",
    ),
    (
        "Posted",
        "All events of the post are durable. Only an admin is given warnings.",
        "appended:integer duplicates:integer events:[Logged] warnings:[string]",
    ),
    (
        "Logged",
        "What became of one event.",
        "id:string position:integer duplicate:boolean late:boolean receipt:Receipt",
    ),
    ("Receipted", "A receipt and its place in the log.", "position:integer receipt:Receipt"),
    (
        "Receipt",
        "What treasury and provider signed.",
        "transit:Transit logged_at:string attestation:string",
    ),
    (
        "Transit",
        "The hidden content's digest, and the domains by number.",
        "content:string from:integer to:integer time:string",
    ),
    (
        "Events",
        "A page. It may be short or empty; the list ends where next is null.",
        "policy:string? events:[Event] next:integer?",
    ),
    (
        "Event",
        "A logged event. Its evidence is null if the policy keeps it sealed.",
        "position:integer id:string time:string from:string to:string amount_sat:integer memo:string \
         tags:object reverses:string? late:boolean evidence:Evidence? receipt:Receipt",
    ),
    ("Evidence", "What backs an event.", "reference:string files:[File] source:object?"),
    ("File", "An attached file.", "name:string sha256:string"),
    (
        "Row",
        "A line of a policy's table. A cell whose name ends in _sat holds satoshis.",
        "section:string cells:object",
    ),
    (
        "Balances",
        "Satoshis by domain from the books, or else the policy's rows.",
        "policy:string? total_sat:integer? encumbered_sat:integer? domains?:object fees_sat?:integer through?:string? rows?:[Row]",
    ),
    (
        "Reserves",
        "The open period and the newest close from the books, or else the policy's rows.",
        "policy:string? through:string? open?:object closed?:object rows?:[Row]",
    ),
    (
        "Checkpoints",
        "A page. The list ends where next is null.",
        "policy:string? checkpoints:[Checkpoint] next:integer?",
    ),
    (
        "Checkpoint",
        "A closed period.",
        "number:integer through:string digest:string signed:object total_sat:integer? encumbered_sat:integer? rows:[Row]?",
    ),
    (
        "Status",
        "The newest period in sight. Counts and the schedule come only from the books.",
        "name:string ledger:string policy:string? checkpoints:integer closed_through:string? anchors:[Anchor] \
         overdue:[Overdue] records?:integer events?:integer queued_events?:integer schedule?:object",
    ),
    ("Anchor", "An anchor of the identity.", "name:string adapter:string final_through:integer?"),
    (
        "Overdue",
        "A promised anchor that is late, or a close if anchor is null.",
        "anchor:string? due:string",
    ),
    (
        "Answer",
        "An answer, with its figures as further fields.",
        "summary:string holds:boolean? rows:[Row] cites:[object] rests_on:[string] ..",
    ),
];

pub(super) fn all() -> Map<String, Value> {
    OBJECTS
        .iter()
        .map(|(name, description, fields)| ((*name).to_owned(), object(description, fields)))
        .collect()
}

pub(super) fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

fn object(description: &str, fields: &str) -> Value {
    let named = || fields.split_whitespace().filter_map(|field| field.split_once(':'));
    let properties =
        named().map(|(name, kind)| (name.trim_end_matches('?').to_owned(), schema(kind)));
    let mut object: Value = json!({
        "type": "object",
        "description": description,
        "properties": properties.collect::<Map<String, Value>>(),
        "required": named().map(|(name, _)| name).filter(|name| !name.ends_with('?')).collect::<Vec<&str>>(),
    });
    if fields.ends_with("..") {
        object["additionalProperties"] = true.into();
    }
    object
}

fn schema(kind: &str) -> Value {
    if let Some(kind) = kind.strip_suffix('?') {
        json!({ "oneOf": [schema(kind), { "type": "null" }] })
    } else if let Some(item) = kind.strip_prefix('[').and_then(|kind| kind.strip_suffix(']')) {
        json!({ "type": "array", "items": schema(item) })
    } else if kind.starts_with(char::is_uppercase) {
        reference(kind)
    } else {
        json!({ "type": kind })
    }
}
