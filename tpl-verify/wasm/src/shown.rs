//! Spells a verified view's figures for the page. All of them are the core's.

use serde_json::{Value, json};
use tpl_core::Backing;
use tpl_core::spelling::{btc, escape, fingerprint};
use tpl_verify::{Balance, CustomerFinding, ErrorKind, Outcome, Result, VerifiedView};

pub(crate) fn figures(verified: &VerifiedView) -> Value {
    let (view, calendar) = (verified.view(), verified.identity().genesis().calendar);
    let periods = view.periods().map(|(checkpoint, _)| {
        json!({
            "through": calendar.day_before(checkpoint.period_end),
            "amounts": verified.backing_of(checkpoint.number).map(amounts),
        })
    });
    let backers = verified.backing().into_iter().flat_map(|backing| &backing.backers);
    let backers = backers.map(|backer| {
        json!({
            "role": backer.role,
            "key": fingerprint(&backer.key),
            "name": backer.name.as_ref().map(|name| format!("{:?}", name.as_str())),
            "is_pinned": backer.is_pinned,
            "amount": btc(backer.amount),
        })
    });
    json!({
        "headline": verified.headline(),
        "warnings": verified.warnings(),
        "details": verified.details(),
        "assurance": verified.assurance(),
        "policy": view.policies.last().map(|policy| format!("{:?}", policy.name.as_str())),
        "backers": Value::from_iter(backers),
        "periods": Value::from_iter(periods),
    })
}

fn amounts(backing: &Backing) -> Value {
    json!({
        "total": btc(backing.total),
        "held": btc(backing.held()),
        "proved": (backing.proved > Balance::ZERO).then(|| btc(backing.proved)),
        "independent": btc(backing.independent),
        "unpinned": btc(backing.unpinned()),
        "books_only": btc(backing.books_only),
        "encumbered": btc(backing.encumbered()),
        "is_of_test_network": backing.coins.is_some_and(|coins| !coins.network.is_mainnet()),
    })
}

pub(crate) fn customer(id: &str, finding: Result<CustomerFinding>) -> Value {
    match finding {
        Ok(finding) => json!({
            "outcome": Outcome::Verified,
            "id": format!("{:?}", id.trim()),
            "balance": btc(finding.balance),
            "time": finding.time,
            "liabilities": finding.total.map(btc),
            "rests_on": finding.rests_on,
        }),
        Err(error) => {
            let is_false = error.kind() == ErrorKind::Rejected;
            let outcome = if is_false { Outcome::Rejected } else { Outcome::Incomplete };
            json!({ "outcome": outcome, "error": error.to_string() })
        }
    }
}

/// `value` with no control character, and none that reorders text, in any of its strings.
pub(crate) fn escaped(value: Value) -> Value {
    match value {
        Value::String(text) => escape(&text).into(),
        Value::Array(items) => items.into_iter().map(escaped).collect(),
        Value::Object(fields) => {
            fields.into_iter().map(|(key, item)| (key, escaped(item))).collect()
        }
        other => other,
    }
}
