//! The schemas of types that other crates serialise or parse.
//!
//! The core and the adapters do not link `schemars`, which keeps the verifier small. So each struct here
//! mirrors one of their types, and a reply names it with `#[schemars(with = ...)]`. Its doc comments
//! become descriptions in the OpenAPI document. The service's tests check real replies against them.

#![allow(dead_code, reason = "these types are only described, never built")]

use schemars::JsonSchema;
use serde_json::{Map, Value};

/// An object whose fields the document leaves open.
pub(crate) type Object = Map<String, Value>;

/// The verifier's root of trust.
#[derive(JsonSchema)]
pub(crate) struct Identity {
    format: String,
    ledger: String,
    genesis: Object,
    terms: Object,
}

/// The file that `tpl verify` checks.
#[derive(JsonSchema)]
pub(crate) struct View {
    format: String,
    ledger: String,
    /// The first period that it shows.
    from: u32,
    /// The last period that it shows.
    through: u32,
    table: Vec<Object>,
    #[schemars(flatten)]
    proofs: Object,
}

/// A movement of amount_sat or amount_btc. A fee is a second event. Further fields become tags, as
/// do those of tags.
#[derive(JsonSchema)]
pub(crate) struct NewEvent {
    time: String,
    from: String,
    to: String,
    amount_sat: Option<u64>,
    amount_btc: Option<String>,
    id: Option<String>,
    fee_sat: Option<u64>,
    fee_btc: Option<String>,
    memo: Option<String>,
    evidence: Option<String>,
    tags: Option<Object>,
    #[schemars(flatten)]
    further_tags: Object,
}

/// What treasury and provider signed.
#[derive(JsonSchema)]
pub(crate) struct Receipt {
    transit: Transit,
    logged_at: String,
    attestation: String,
}

/// The hidden content's digest, and the domains by number.
#[derive(JsonSchema)]
struct Transit {
    content: String,
    from: u16,
    to: u16,
    time: String,
}

/// What backs an event.
#[derive(JsonSchema)]
pub(crate) struct Evidence {
    reference: String,
    files: Vec<File>,
    /// The file and the line that the event was imported from.
    source: Option<Object>,
}

/// An attached file.
#[derive(JsonSchema)]
struct File {
    name: String,
    sha256: String,
}

/// A line of a policy's table. A cell whose name ends in _sat holds satoshis.
#[derive(JsonSchema)]
pub(crate) struct Row {
    section: String,
    cells: Object,
}

/// The total, split by what the treasury has logged an attestation for, and net of short positions. It is
/// not backing.
#[derive(JsonSchema)]
pub(crate) struct Coverage {
    on_chain_sat: i64,
    stated_sat: i64,
    books_only_sat: i64,
}

/// An answer, with its figures as further fields.
#[derive(JsonSchema)]
pub(crate) struct Answer {
    /// What backs the figures, and whose word that is. Show it first.
    headline: String,
    /// Shortfalls, exceptions, spent coins and changed flags, in sentences.
    warnings: Vec<String>,
    /// As in a verdict, for the period in which the question ends. Null if the ledger answers.
    backing: Option<Object>,
    /// Who stands behind that, what is owed, and what may still be corrected, in sentences.
    details: Vec<String>,
    summary: String,
    /// Null unless the question is one of yes or no.
    holds: Option<bool>,
    rows: Vec<Row>,
    /// The periods that it was worked out from.
    cites: Vec<Object>,
    /// What one must still trust, in sentences.
    rests_on: Vec<String>,
    #[schemars(flatten)]
    figures: Object,
}
