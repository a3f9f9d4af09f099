//! The query routes. A reader's query runs on the view of their policy, never on the ledger, so neither
//! an answer nor an error can reveal more than that view.

use axum::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;
use tpl_core::{Amount, Balance, Error, ErrorKind, Result, ensure};
use tpl_policy::query::{Answer, Promise, Question, Selection, Window};

use super::schemas;
use super::views::{require_released, unverified};
use crate::call::Call;
use crate::problem::{Outcome, Problem};
use tpl_treasury::host;
use tpl_treasury::values;

/// An answer on a view speaks of what "this verifier" has checked, which here is not the reader's own.
const OWN_VERIFIER: &str = "The verifier here is the treasury's own server, so this answer is the \
                            treasury's word until you verify the view yourself.";

#[derive(Serialize, JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
pub(super) struct QueryAnswer(#[schemars(with = "schemas::Answer")] Answer);

pub(super) fn exposure(call: &Call) -> Outcome<QueryAnswer> {
    ask(call, &Question::Exposure)
}

pub(super) fn transfers(call: &Call) -> Outcome<QueryAnswer> {
    let amount = call
        .parameters
        .read("above_sat", |text| non_negative_satoshis(text)?.to_string().parse())?;
    let share = call.parameters.read("above_percent", |text| format!("{text}%").parse())?;
    let above = match (amount, share) {
        (Some(_), Some(_)) => {
            return Err(Problem::bad_request("give above_sat or above_percent, not both"));
        }
        _ => amount.or(share).map_or_else(|| "0".parse(), Ok)?,
    };
    ask(call, &Question::Transfers { out_of: call.parameters.require("out_of")?, above })
}

pub(super) fn floor(call: &Call) -> Outcome<QueryAnswer> {
    let claim = call.parameters.read("claim_sat", non_negative_satoshis)?;
    let claim = claim.ok_or_else(|| Problem::bad_request("the parameter claim_sat is missing"))?;
    ask(call, &Question::Floor { claim })
}

pub(super) fn backed(call: &Call) -> Outcome<QueryAnswer> {
    let (owed, statements) = (
        call.parameters.read("owed_sat", non_negative_satoshis)?,
        call.parameters.flag("statements")?,
    );
    ask(call, &Question::Backed { by: selection(call)?, owed, statements })
}

pub(super) fn agrees(call: &Call) -> Outcome<QueryAnswer> {
    ask(call, &Question::Agrees { reported: call.parameters.read("reported_sat", satoshis)? })
}

pub(super) fn closed(call: &Call) -> Outcome<QueryAnswer> {
    ask(call, &Question::Closed { set: selection(call)? })
}

pub(super) fn intervals(call: &Call) -> Outcome<QueryAnswer> {
    let only = call.parameters.read("only", |name| match name {
        "events" => Ok(Promise::Events),
        "snapshots" => Ok(Promise::Snapshots),
        "anchors" => Ok(Promise::Anchors),
        _ => Err("it is events, snapshots or anchors"),
    })?;
    ask(call, &Question::Intervals { only })
}

fn satoshis(text: &str) -> Result<Balance> {
    let sat = text.parse().ok().filter(|sat: &i64| sat.unsigned_abs() <= Amount::MAX.to_sat());
    sat.map(Balance::from_sat)
        .ok_or_else(|| Error::invalid("it is a whole number of satoshis, up to 21 million BTC"))
}

fn non_negative_satoshis(text: &str) -> Result<Balance> {
    let amount = satoshis(text)?;
    ensure!(amount >= Balance::ZERO, invalid, "this amount must not be negative");
    Ok(amount)
}

fn selection(call: &Call) -> Outcome<Selection> {
    let tags =
        call.parameters.all("tag").map(values::pair).collect::<Result<_>>().and_then(values::tags);
    let names: Vec<String> = call.parameters.all("domain").map(str::to_owned).collect();
    Ok(Selection::new(names, tags.map_err(Problem::bad_request)?))
}

fn ask(call: &Call, question: &Question) -> Outcome<QueryAnswer> {
    let through =
        call.time("through", values::time_through)?.or(call.time("at", values::time_through)?);
    let window = Window { from: call.time("from", values::time)?, through };
    let Some(policy) = call.policy()? else {
        let answer = call
            .service
            .node
            .read(|books| question.ask_ledger(window, books, host::now()?, &()))?;
        return Ok(QueryAnswer(answer));
    };
    let request = call.service.view_request(&policy)?;
    require_released(call, &request)?;
    let file = call.service.view_file(&request)?;
    let asked = call.service.with_verifier(|verifier| question.ask_view(window, verifier, file))?;
    let (verdict, answer) = asked.map_err(|error: Error| match error.kind() {
        ErrorKind::Invalid => Problem::new(StatusCode::UNPROCESSABLE_ENTITY, error),
        _ => error.into(),
    })?;
    let mut answer = answer.ok_or_else(|| unverified(&verdict))?;
    answer.headline = format!("{OWN_VERIFIER} {}", answer.headline);
    Ok(QueryAnswer(answer))
}
