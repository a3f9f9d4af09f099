//! Balances, reserves, checkpoints, and where the ledger stands.

use std::collections::BTreeMap;

use axum::response::Response;
use serde_json::{Value, json};
use tpl_core::reserves::COVERAGE_SECTION;
use tpl_core::{CheckpointNumber, DomainId, Exposure, Result, Row, Timestamp};
use tpl_policy::rows::{BalanceRow, ExceptionRow, LiabilitiesRow, Section};

use crate::call::{Call, reply, reply_json};
use crate::problem::Outcome;
use crate::schedule::ScheduleState;
use crate::scope::{CallerScope, VisiblePeriod};
use tpl_treasury::values;

pub(super) const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

fn rows<'a>(closed: &VisiblePeriod<'a>, sections: &[&str]) -> Vec<&'a Row> {
    let rows = closed.statement.iter().flat_map(|statement| &statement.rows);
    rows.filter(|row| sections.contains(&row.section.as_str())).collect()
}

fn with_exposure(mut object: Value, exposure: Option<Exposure>) -> Value {
    object["total_sat"] = json!(exposure.map(|exposure| exposure.total));
    object["encumbered_sat"] = json!(exposure.map(|exposure| exposure.encumbered));
    object
}

pub(super) fn balances(call: &Call) -> Outcome<Response> {
    let at: Option<Timestamp> = call.time("at", values::time_through)?;
    call.with_scope(|scope| {
        if let Some(books) = scope.unrestricted_books() {
            let balances = books.balances(at)?;
            let exposure = Exposure::of(balances.iter().map(|(domain, balance)| (domain, *balance)))?;
            let domains: BTreeMap<_, _> = balances.iter().map(|(domain, balance)| (&domain.name, balance)).collect();
            let fees = balances.get(DomainId::FEE.index()).map(|(_, balance)| balance);
            let object = json!({ "policy": null, "domains": domains, "fees_sat": fees });
            return reply_json(&with_exposure(object, Some(exposure)));
        }
        let is_over = |closed: &VisiblePeriod<'_>| at.is_none_or(|at| closed.signed.checkpoint.period_end.to_unix() <= at.to_unix() + 1);
        let mut closes: Vec<VisiblePeriod<'_>> = scope.newest_first().collect::<Result<_>>()?;
        closes.retain(is_over);
        // A policy that reports by quarter has rows at only some of the closes.
        let mut tables = closes.iter().map(|closed| rows(closed, &[BalanceRow::NAME]));
        let rows: Vec<&Row> = tables.find(|rows| !rows.is_empty()).unwrap_or_default();
        let object = json!({ "policy": scope.policy(), "through": closes.first().map(|closed| closed.through), "rows": rows });
        reply_json(&with_exposure(object, closes.first().map_or(Ok(None), |closed| scope.exposure(closed))?))
    })
}

pub(super) fn reserves(call: &Call) -> Outcome<Response> {
    call.with_scope(|scope| {
        let newest: Option<VisiblePeriod<'_>> = scope.newest()?;
        let mut object = json!({ "policy": scope.policy(), "through": newest.as_ref().map(|closed| closed.through) });
        let Some(books) = scope.unrestricted_books() else {
            let sections = [COVERAGE_SECTION, ExceptionRow::NAME, LiabilitiesRow::NAME];
            object["rows"] = json!(newest.map(|closed| rows(&closed, &sections)).unwrap_or_default());
            return reply_json(&object);
        };
        let open = books.state().reserves();
        object["open"] = json!({
            "rules": open.rules().collect::<Vec<_>>(),
            "attestations": open.attestations().collect::<Vec<_>>(),
            "exceptions": open.exceptions().collect::<Vec<_>>(),
        });
        if let Some(closed) = newest {
            let reserves = books.reserves(closed.signed.checkpoint.number)?;
            let exceptions = reserves.coverage.exceptions.iter().map(|excepted| {
                Ok(json!({ "domain": books.state().domain(excepted.domain)?.name, "reason": excepted.reason }))
            });
            object["closed"] = json!({
                "coverage": reserves.coverage.total()?,
                "attestations": reserves.assets.iter().chain(&reserves.liabilities).collect::<Vec<_>>(),
                "exceptions": exceptions.collect::<Result<Vec<Value>>>()?,
            });
        }
        reply_json(&object)
    })
}

pub(super) fn checkpoints(call: &Call) -> Outcome<Response> {
    let (from, limit): (u32, usize) =
        (call.parameters.get("from")?.unwrap_or(0), call.parameters.limit()?);
    let hash = call.service.node.ledger().suite().hash();
    call.with_scope(|scope| {
        let mut numbers = scope.period_numbers().into_iter().filter(|number| number.get() >= from);
        let mut checkpoints: Vec<Value> = Vec::new();
        for closed in numbers.by_ref().take(limit).filter_map(|number| scope.closed(number).transpose()) {
            let closed: VisiblePeriod<'_> = closed?;
            let object = json!({
                "number": closed.signed.checkpoint.number,
                "through": closed.through,
                "digest": closed.signed.checkpoint.digest(hash),
                "signed": closed.signed,
                "rows": closed.statement.map(|statement| &statement.rows),
            });
            checkpoints.push(with_exposure(object, scope.exposure(&closed)?));
        }
        reply_json(&json!({ "policy": scope.policy(), "checkpoints": checkpoints, "next": numbers.next() }))
    })
}

pub(super) fn status(call: &Call) -> Outcome<Response> {
    call.with_scope(|scope: &CallerScope<'_>| {
        let (identity, (anchors, overdue)) = (scope.identity(), scope.anchors_and_overdue()?);
        let newest: Option<VisiblePeriod<'_>> = scope.newest()?;
        let number: Option<CheckpointNumber> =
            newest.as_ref().map(|closed| closed.signed.checkpoint.number);
        let mut object = json!({
            "name": identity.genesis().name,
            "ledger": identity.ledger(),
            "policy": scope.policy(),
            "checkpoints": number.map_or(0, CheckpointNumber::get),
            "closed_through": newest.map(|closed| closed.through),
            "anchors": anchors,
            "overdue": overdue,
        });
        if let Some(books) = scope.unrestricted_books() {
            object["records"] = json!(books.state().next_position());
            object["events"] = json!(books.state().chain().length);
            object["queued_events"] = json!(books.queued());
            object["schedule"] = json!(ScheduleState::load(books)?);
        }
        reply_json(&object)
    })
}

pub(super) fn metrics(call: &Call) -> Outcome<Response> {
    Ok(reply(OPEN_METRICS, call.service.node.read(|books| call.service.metrics.render(books))?))
}
