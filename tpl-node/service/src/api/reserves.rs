//! What the treasury has attested of its reserves.

use schemars::JsonSchema;
use serde::Serialize;
use tpl_core::reserves::{Attestation, COVERAGE_SECTION, DomainCoverage, Exception, Rule};
use tpl_core::{Books, CheckpointNumber, Day, DomainName, Name, Result, Row};
use tpl_policy::rows::{ExceptionRow, LiabilitiesRow, Section};

use super::schemas;
use crate::booked::Booked;
use crate::call::Call;
use crate::problem::Outcome;

/// The open period and the newest close from the books, or else the policy's rows. Coverage and
/// attestations are the treasury's own account.
#[derive(Serialize, JsonSchema)]
pub(super) struct Reserves {
    backing: Booked,
    #[schemars(with = "Option<String>")]
    policy: Option<Name>,
    /// The last day of the newest closed period that the caller may see.
    #[schemars(with = "Option<String>")]
    through: Option<Day>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "OpenReserves")]
    open: Option<OpenReserves>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "ClosedReserves")]
    closed: Option<ClosedReserves>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Vec<schemas::Row>")]
    rows: Option<Vec<Row>>,
}

/// The rules in force, and the attestations and exceptions that wait for a close.
#[derive(Serialize, JsonSchema)]
struct OpenReserves {
    #[schemars(with = "Vec<schemas::Object>")]
    rules: Vec<Rule>,
    #[schemars(with = "Vec<schemas::Object>")]
    attestations: Vec<Attestation>,
    #[schemars(with = "Vec<schemas::Object>")]
    exceptions: Vec<Exception>,
}

/// The reserves at the newest close.
#[derive(Serialize, JsonSchema)]
struct ClosedReserves {
    #[schemars(with = "schemas::Coverage")]
    coverage: DomainCoverage,
    #[schemars(with = "Vec<schemas::Object>")]
    attestations: Vec<Attestation>,
    exceptions: Vec<ExceptedDomain>,
}

/// A domain that the treasury excepted from the check against its reserves, and why.
#[derive(Serialize, JsonSchema)]
struct ExceptedDomain {
    #[schemars(with = "String")]
    domain: DomainName,
    reason: String,
}

pub(super) fn reserves(call: &Call) -> Outcome<Reserves> {
    call.with_scope(|scope| {
        let newest = scope.newest()?;
        let backing = newest
            .as_ref()
            .map_or_else(|| Ok(Booked::undisclosed()), |closed| scope.booked(closed))?;
        let (policy, through) =
            (scope.policy().cloned(), newest.as_ref().map(|closed| closed.through));
        let Some(books) = scope.unrestricted_books() else {
            let sections = [COVERAGE_SECTION, ExceptionRow::NAME, LiabilitiesRow::NAME];
            let rows = newest.map(|closed| closed.rows_of(&sections)).unwrap_or_default();
            return Ok(Reserves {
                backing,
                policy,
                through,
                open: None,
                closed: None,
                rows: Some(rows),
            });
        };
        let book = books.state().reserves();
        let open = OpenReserves {
            rules: book.rules().cloned().collect(),
            attestations: book.attestations().cloned().collect(),
            exceptions: book.exceptions().cloned().collect(),
        };
        let closed =
            newest.map(|closed| at_close(books, closed.signed.checkpoint.number)).transpose()?;
        Ok(Reserves { backing, policy, through, open: Some(open), closed, rows: None })
    })
}

fn at_close(books: &Books<'_>, number: CheckpointNumber) -> Result<ClosedReserves> {
    let reserves = books.reserves(number)?;
    let exceptions = reserves.coverage.exceptions.iter().map(|excepted| {
        let domain = books.state().domain(excepted.domain)?.name.clone();
        Ok(ExceptedDomain { domain, reason: excepted.reason.clone() })
    });
    Ok(ClosedReserves {
        coverage: reserves.coverage.total()?,
        exceptions: exceptions.collect::<Result<_>>()?,
        attestations: reserves.assets.into_iter().chain(reserves.liabilities).collect(),
    })
}
