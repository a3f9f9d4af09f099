//! The overview, and the page of one period.

use axum::response::Response;
use tpl_core::{Balance, CheckpointNumber, Result};
use tpl_report::quoted;

use super::page::{Block, Cell, Page, address, capitalised};
use super::position::{add_chart, add_coverage, add_lead, age, domains};
use super::rows;
use crate::booked::Booked;
use crate::call::Call;
use crate::limits;
use crate::problem::{Outcome, Problem};
use crate::schedule::{Overdue, ScheduleState};
use crate::scope::{CallerScope, VisiblePeriod};
use tpl_core::spelling::count;

pub(super) fn overview(call: &Call) -> Outcome<Response> {
    call.with_scope(|scope| {
        let mut page = Page::signed_in(call, scope, "Overview")?;
        let closes = scope.newest_first().take(limits::LARGEST_PAGE).map(|closed| {
            closed.and_then(|closed| scope.booked(&closed).map(|booked| (closed, booked)))
        });
        let closes = closes.collect::<Result<Vec<_>>>()?;
        let schedule = scope.unrestricted_books().map(ScheduleState::load).transpose()?;
        let alerts = Block::Alerts(alerts(&scope.anchors_and_overdue()?.1, schedule.as_ref()));

        if let Some(books) = scope.unrestricted_books() {
            page.subtitle =
                "The books as they stand, with the open period. Amounts are in BTC.".to_owned();
            let balances = books.balances(None)?;
            add_lead(&mut page, &Booked::of_books(books, &balances, None)?);
            page.add(alerts);
            add_chart(&mut page, &closes)?;
            page.section("Domains", domains(&balances));
            if let Some((closed, _)) = closes.first() {
                add_coverage(&mut page, books, closed)?;
            }
        } else if let (Some(policy), Some((newest, booked))) = (scope.policy(), closes.first()) {
            page.subtitle = format!(
                "What the treasury's policy {} has released, through {}. Amounts are in BTC.",
                quoted(policy.as_str()),
                newest.through
            );
            add_lead(&mut page, booked);
            page.add(alerts);
            page.add(age(newest)?);
            let files = [
                ("Report", "reports", ""),
                ("Workbook", "reports", "?format=xlsx"),
                ("View, to verify", "views", ""),
            ];
            let files = files.map(|(name, route, query)| {
                Cell::link(name, format!("/v1/{route}/{policy}{query}"))
            });
            page.add(Block::Links(files.into()));
            add_chart(&mut page, &closes)?;
            // A policy that reports by quarter has rows at only some of the closes.
            let mut tables = closes
                .iter()
                .filter_map(|(closed, _)| Some((closed.through, &closed.statement?.rows)));
            if let Some((through, rows)) = tables.find(|(_, rows)| !rows.is_empty()) {
                rows::add(&mut page, rows, through, Some(policy));
            }
        } else {
            page.subtitle = "This policy has released no period yet.".to_owned();
            page.add(alerts);
        }
        add_anchors(&mut page, scope, schedule.as_ref())?;
        add_periods(&mut page, scope, &closes);
        page.into_response()
    })
}

pub(super) fn period(call: &Call) -> Outcome<Response> {
    let number: std::num::NonZeroUsize = call.parameters.require("number")?;
    let missing = || Problem::not_found("no period in sight has that number");
    let number = CheckpointNumber::from_index(number.get() - 1).map_err(|_| missing())?;
    call.with_scope(|scope| {
        let closed = scope.closed(number)?.ok_or_else(missing)?;
        let mut page = Page::signed_in(call, scope, format_args!("Period {number}"))?;
        page.subtitle = format!("Closed through {}. Amounts are in BTC.", closed.through);
        add_lead(&mut page, &scope.booked(&closed)?);
        page.add(age(&closed)?);
        if let Some(books) = scope.unrestricted_books() {
            add_coverage(&mut page, books, &closed)?;
        }
        rows::add(
            &mut page,
            closed.statement.map_or(&[], |statement| &statement.rows),
            closed.through,
            scope.policy(),
        );
        let checkpoint = &closed.signed.checkpoint;
        let facts = vec![
            ("Digest", Cell::code(checkpoint.digest(scope.identity().genesis().hash))),
            ("Signature", Cell::code(&closed.signed.signature)),
        ];
        page.section("Checkpoint", Block::Facts(facts));
        page.into_response()
    })
}

fn alerts(overdue: &[Overdue], schedule: Option<&ScheduleState>) -> Vec<String> {
    let overdue = overdue.iter().map(|Overdue { anchor, due }| match anchor {
        Some(anchor) => {
            format!("Overdue: the anchor in {} was promised by {due}.", quoted(anchor.as_str()))
        }
        None => format!("Overdue: a close was promised by {due}."),
    });
    let failures =
        schedule.iter().flat_map(|schedule| &schedule.tasks).filter_map(|(name, task)| {
            let failure = task.failure.as_ref()?;
            let (attempts, since) = (count(failure.attempts, "time"), failure.since);
            Some(capitalised(&format!(
                "{name} has failed {attempts} since {since}, and will be tried again: {}.",
                failure.cause
            )))
        });
    overdue.chain(failures).collect()
}

fn add_anchors(
    page: &mut Page,
    scope: &CallerScope<'_>,
    schedule: Option<&ScheduleState>,
) -> Result<()> {
    let newest = scope.period_numbers().pop();
    let lines = scope.anchors_and_overdue()?.0.into_iter().map(|anchor| {
        let state = match (anchor.final_through, newest) {
            (_, None) => "nothing to anchor".to_owned(),
            (None, _) => "no period is anchored yet".to_owned(),
            (Some(number), Some(newest)) if number == newest => {
                format!("anchored through period {number}")
            }
            (Some(number), _) => {
                format!("anchored through period {number}; later ones are waiting")
            }
        };
        let known = schedule.and_then(|schedule| schedule.anchors.get(&anchor.name));
        let notes = known.iter().flat_map(|known| known.place.iter().chain(&known.notes));
        let notes =
            schedule.map(|_| Cell::text(notes.cloned().collect::<Vec<String>>().join(". ")));
        [Cell::text(anchor.name).quoted(), Cell::text(anchor.adapter), Cell::text(state)]
            .into_iter()
            .chain(notes)
            .collect()
    });
    let headings = ["Anchor", "Kind", "State"].into_iter().chain(schedule.map(|_| "Newest"));
    page.section("Anchors", Block::grid(headings, lines.collect()));
    page.add(Block::Note(
        "This is the treasury's own account. Only an anchor that others keep or witness stops it from \
         keeping a second history, and the verdict on a view says whether these do."
            .to_owned(),
    ));
    if let Some(ScheduleState { checked_at: Some(checked_at), next_close_at, .. }) = schedule {
        let next = next_close_at
            .map_or("It closes no period.".to_owned(), |at| format!("Its next close is at {at}."));
        page.add(Block::Note(format!("The schedule last ran at {checked_at}. {next}")));
    }
    Ok(())
}

fn add_periods(page: &mut Page, scope: &CallerScope<'_>, closes: &[(VisiblePeriod<'_>, Booked)]) {
    let lines = closes.iter().map(|(closed, booked)| {
        let checkpoint = &closed.signed.checkpoint;
        let link =
            address(&format!("/dashboard/periods/{}", checkpoint.number), scope.policy(), &[]);
        let amount = |amount: Option<Balance>| amount.map_or_else(|| Cell::text(""), Cell::amount);
        vec![
            Cell::text(checkpoint.number),
            Cell::link(closed.through, link),
            Cell::text(checkpoint.closed_at),
            amount(booked.exposure.map(|exposure| exposure.total)),
            amount(booked.encumbered()),
            Cell::text(booked.warnings.join(" ")),
        ]
    });
    let encumbered = if scope.policy().is_some() { "Encumbered, at least" } else { "Encumbered" };
    let headings = [
        "Period",
        "Through",
        "Closed, by the treasury's clock",
        "Total, books only",
        encumbered,
        "Warnings",
    ];
    if !closes.is_empty() {
        page.section("Periods", Block::grid(headings, lines.collect()));
    }
}
