//! Balances and checkpoints.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use tpl_core::{
    Balance, CheckpointNumber, Day, Digest, DomainId, Name, Result, Row, SignedCheckpoint,
};
use tpl_policy::rows::{BalanceRow, Section};
use tpl_treasury::values;

use super::schemas;
use crate::booked::Booked;
use crate::call::Call;
use crate::problem::Outcome;
use crate::scope::VisiblePeriod;

#[derive(Serialize, JsonSchema)]
struct Totals {
    backing: Booked,
    /// As booked, and net of short positions. Null if the policy does not show it.
    #[schemars(with = "Option<i64>")]
    total_sat: Option<Balance>,
    /// The part of the total that is in encumbered domains. A short position in one lowers it.
    #[schemars(with = "Option<i64>")]
    encumbered_sat: Option<Balance>,
}

impl From<Booked> for Totals {
    fn from(backing: Booked) -> Self {
        let exposure = backing.exposure;
        Self {
            backing,
            total_sat: exposure.map(|exposure| exposure.total),
            encumbered_sat: exposure.map(|exposure| exposure.encumbered),
        }
    }
}

/// Satoshis by domain from the books, or else the policy's rows.
#[derive(Serialize, JsonSchema)]
pub(super) struct Balances {
    #[schemars(with = "Option<String>")]
    policy: Option<Name>,
    #[serde(flatten)]
    totals: Totals,
    #[serde(flatten)]
    booked: Option<BookedBalances>,
    #[serde(flatten)]
    released: Option<ReleasedBalances>,
}

#[derive(Serialize, JsonSchema)]
struct BookedBalances {
    #[schemars(with = "BTreeMap<String, i64>")]
    domains: BTreeMap<String, Balance>,
    #[schemars(with = "i64")]
    fees_sat: Balance,
}

#[derive(Serialize, JsonSchema)]
struct ReleasedBalances {
    /// The last day of the newest released period.
    #[schemars(with = "Option<String>")]
    through: Option<Day>,
    #[schemars(with = "Vec<schemas::Row>")]
    rows: Vec<Row>,
}

pub(super) fn balances(call: &Call) -> Outcome<Balances> {
    let at = call.time("at", values::time_through)?;
    call.with_scope(|scope| {
        if let Some(books) = scope.unrestricted_books() {
            let balances = books.balances(at)?;
            let totals = Booked::of_books(books, &balances, at)?.into();
            let balances = || balances.iter().map(|(domain, balance)| (domain, *balance));
            let domains =
                balances().map(|(domain, balance)| (domain.name.as_str().to_owned(), balance));
            let fees_sat =
                balances().nth(DomainId::FEE.index()).map_or(Balance::ZERO, |(_, fees)| fees);
            return Ok(Balances {
                policy: None,
                totals,
                booked: Some(BookedBalances { domains: domains.collect(), fees_sat }),
                released: None,
            });
        }
        let is_over = |closed: &VisiblePeriod<'_>| {
            at.is_none_or(|at| closed.signed.checkpoint.period_end.to_unix() <= at.to_unix() + 1)
        };
        let mut closes = scope.newest_first().collect::<Result<Vec<_>>>()?;
        closes.retain(is_over);
        // A policy that reports by quarter has rows at only some of the closes.
        let mut tables = closes.iter().map(|closed| closed.rows_of(&[BalanceRow::NAME]));
        let rows = tables.find(|rows| !rows.is_empty()).unwrap_or_default();
        let newest = closes.first();
        Ok(Balances {
            policy: scope.policy().cloned(),
            totals: newest
                .map_or_else(|| Ok(Booked::undisclosed()), |closed| scope.booked(closed))?
                .into(),
            booked: None,
            released: Some(ReleasedBalances { through: newest.map(|closed| closed.through), rows }),
        })
    })
}

/// A page. The list ends where next is null.
#[derive(Serialize, JsonSchema)]
pub(super) struct Checkpoints {
    #[schemars(with = "Option<String>")]
    policy: Option<Name>,
    checkpoints: Vec<Checkpoint>,
    #[schemars(with = "Option<u32>")]
    next: Option<CheckpointNumber>,
}

/// A closed period.
#[derive(Serialize, JsonSchema)]
struct Checkpoint {
    #[schemars(with = "u32")]
    number: CheckpointNumber,
    #[schemars(with = "String")]
    through: Day,
    #[schemars(with = "String")]
    digest: Digest,
    #[schemars(with = "schemas::Object")]
    signed: SignedCheckpoint,
    #[serde(flatten)]
    totals: Totals,
    /// The policy's table for this period. Null without a policy.
    #[schemars(with = "Option<Vec<schemas::Row>>")]
    rows: Option<Vec<Row>>,
}

pub(super) fn checkpoints(call: &Call) -> Outcome<Checkpoints> {
    let from = call.parameters.get::<u32>("from")?.unwrap_or(0);
    let limit = call.parameters.limit()?;
    let hash = call.service.node.ledger().suite().hash();
    call.with_scope(|scope| {
        let mut numbers = scope.period_numbers().into_iter().filter(|number| number.get() >= from);
        let mut checkpoints = Vec::new();
        for number in numbers.by_ref().take(limit) {
            let Some(closed) = scope.closed(number)? else { continue };
            checkpoints.push(Checkpoint {
                number: closed.signed.checkpoint.number,
                through: closed.through,
                digest: closed.signed.checkpoint.digest(hash),
                totals: scope.booked(&closed)?.into(),
                rows: closed.statement.map(|statement| statement.rows.clone()),
                signed: closed.signed,
            });
        }
        Ok(Checkpoints { policy: scope.policy().cloned(), checkpoints, next: numbers.next() })
    })
}
