//! The overview, and the page of one period.

use axum::response::Response;
use tpl_core::reserves::{Coverage, DomainCoverage};
use tpl_core::{Balance, Books, CheckpointNumber, Day, Domain, Exposure, Result};

use super::page::{Block, Cell, Page, address, capitalised};
use super::rows;
use crate::call::Call;
use crate::limits;
use crate::problem::{Outcome, Problem};
use crate::schedule::{Overdue, ScheduleState};
use crate::scope::{CallerScope, VisiblePeriod};
use tpl_core::spelling::{btc, count};

pub(super) fn overview(call: &Call) -> Outcome<Response> {
    call.with_scope(|scope| {
        let mut page = Page::signed_in(call, scope, "Overview")?;
        let closes: Vec<VisiblePeriod<'_>> =
            scope.newest_first().take(limits::LARGEST_PAGE).collect::<Result<_>>()?;
        let exposures = closes.iter().map(|closed| scope.exposure(closed));
        let exposures: Vec<Option<Exposure>> = exposures.collect::<Result<_>>()?;
        let schedule = scope.unrestricted_books().map(ScheduleState::load).transpose()?;
        page.add(Block::Alerts(alerts(&scope.anchors_and_overdue()?.1, schedule.as_ref())));

        if let Some(books) = scope.unrestricted_books() {
            page.subtitle =
                "The books as they stand, with the open period. Amounts are in BTC.".to_owned();
            let balances = books.balances(None)?;
            page.add(figures(Exposure::of(
                balances.iter().map(|(domain, balance)| (domain, *balance)),
            )?)?);
            add_chart(&mut page, &closes, &exposures)?;
            page.section("Domains", domains(&balances));
            if let Some(closed) = closes.first() {
                add_coverage(&mut page, books, closed)?;
            }
        } else if let (Some(policy), Some(newest)) = (scope.policy(), closes.first()) {
            page.subtitle = format!(
                "What the policy {policy} has released, through {}. Amounts are in BTC.",
                newest.through
            );
            if let Some(exposure) = exposures[0] {
                page.add(figures(exposure)?);
            }
            let files = [
                ("Report", "reports", ""),
                ("Workbook", "reports", "?format=xlsx"),
                ("View, to verify", "views", ""),
            ];
            let files = files.map(|(name, route, query)| {
                Cell::link(name, format!("/v1/{route}/{policy}{query}"))
            });
            page.add(Block::Links(files.into()));
            add_chart(&mut page, &closes, &exposures)?;
            // A policy that reports by quarter has rows at only some of the closes.
            let mut tables = closes
                .iter()
                .filter_map(|closed| closed.statement)
                .map(|statement| &statement.rows);
            rows::add(
                &mut page,
                tables.find(|rows| !rows.is_empty()).map_or(&[], Vec::as_slice),
                Some(policy),
            );
        } else {
            page.subtitle = "This policy has released no period yet.".to_owned();
        }
        add_anchors(&mut page, scope, schedule.as_ref())?;
        add_periods(&mut page, scope, &closes, &exposures);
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
        if let Some(exposure) = scope.exposure(&closed)? {
            page.add(figures(exposure)?);
        }
        if let Some(books) = scope.unrestricted_books() {
            add_coverage(&mut page, books, &closed)?;
        }
        rows::add(
            &mut page,
            closed.statement.map_or(&[], |statement| &statement.rows),
            scope.policy(),
        );
        let checkpoint = &closed.signed.checkpoint;
        let facts = vec![
            ("Digest", Cell::code(checkpoint.digest(scope.identity().genesis().hash))),
            ("Made", Cell::text(checkpoint.closed_at)),
            ("Signature", Cell::code(&closed.signed.signature)),
        ];
        page.section("Checkpoint", Block::Facts(facts));
        page.into_response()
    })
}

fn alerts(overdue: &[Overdue], schedule: Option<&ScheduleState>) -> Vec<String> {
    let overdue = overdue.iter().map(|Overdue { anchor, due }| match anchor {
        Some(anchor) => format!("Overdue: the anchor in {anchor} was promised by {due}."),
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

fn figures(Exposure { total, encumbered }: Exposure) -> Result<Block> {
    let figures =
        [("Total", total), ("Unencumbered", total.minus(encumbered)?), ("Encumbered", encumbered)];
    Ok(Block::Figures(figures.map(|(name, amount)| (name, btc(amount))).into()))
}

fn add_chart(
    page: &mut Page,
    closes: &[VisiblePeriod<'_>],
    exposures: &[Option<Exposure>],
) -> Result<()> {
    let points = closes
        .iter()
        .zip(exposures)
        .rev()
        .filter_map(|(closed, exposure)| Some((closed.through, (*exposure)?)));
    if let Some(svg) = tpl_report::exposure_svg(&points.collect::<Vec<(Day, Exposure)>>())? {
        page.section("Position at each close", Block::Chart(svg));
    }
    Ok(())
}

fn domain_link(domain: &Domain) -> Cell {
    Cell::link(
        &domain.name,
        address("/dashboard/events", None, &[("domain", domain.name.as_str())]),
    )
}

fn domains(balances: &[(Domain, Balance)]) -> Block {
    let lines =
        balances.iter().filter(|(domain, _)| domain.kind.is_held()).map(|(domain, balance)| {
            let encumbered = if domain.encumbered { "yes" } else { "no" };
            vec![
                domain_link(domain),
                Cell::amount(*balance),
                Cell::text(domain.kind),
                Cell::text(encumbered),
            ]
        });
    Block::grid(["Domain", "Balance", "Kind", "Encumbered"], lines.collect())
}

fn add_coverage(page: &mut Page, books: &Books<'_>, closed: &VisiblePeriod<'_>) -> Result<()> {
    let number = closed.signed.checkpoint.number;
    let (state, coverage): (_, Coverage) =
        (books.state_after(number)?, books.reserves(number)?.coverage);
    let held = state
        .accounts()
        .iter()
        .zip(&coverage.domains)
        .filter(|(account, _)| account.domain.kind.is_held());
    let lines = held.map(|(account, &DomainCoverage { on_chain, stated, books_only, .. })| {
        let amounts = [account.opening, on_chain, stated, books_only].map(Cell::amount);
        [domain_link(&account.domain)].into_iter().chain(amounts).collect()
    });
    let headings = ["Domain", "Closing", "Proved on chain", "Stated", "Books only"];
    page.section(
        format_args!("Coverage on {}", closed.through),
        Block::grid(headings, lines.collect()),
    );
    let exceptions = coverage.exceptions.iter().map(|excepted| {
        Ok(capitalised(&format!(
            "exception for {}: {}",
            state.domain(excepted.domain)?.name,
            excepted.reason
        )))
    });
    page.add(Block::Alerts(exceptions.collect::<Result<_>>()?));
    Ok(())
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
            (None, _) => "no period is final yet".to_owned(),
            (Some(number), Some(newest)) if number == newest => {
                format!("final through period {number}")
            }
            (Some(number), _) => format!("final through period {number}; later ones are waiting"),
        };
        let known = schedule.and_then(|schedule| schedule.anchors.get(&anchor.name));
        let notes = known.iter().flat_map(|known| known.place.iter().chain(&known.notes));
        let notes =
            schedule.map(|_| Cell::text(notes.cloned().collect::<Vec<String>>().join(". ")));
        [Cell::text(anchor.name), Cell::text(anchor.adapter), Cell::text(state)]
            .into_iter()
            .chain(notes)
            .collect()
    });
    let headings = ["Anchor", "Kind", "State"].into_iter().chain(schedule.map(|_| "Newest"));
    page.section("Anchors", Block::grid(headings, lines.collect()));
    if let Some(ScheduleState { checked_at: Some(checked_at), next_close_at, .. }) = schedule {
        let next = next_close_at
            .map_or("It closes no period.".to_owned(), |at| format!("Its next close is at {at}."));
        page.add(Block::Note(format!("The schedule last ran at {checked_at}. {next}")));
    }
    Ok(())
}

fn add_periods(
    page: &mut Page,
    scope: &CallerScope<'_>,
    closes: &[VisiblePeriod<'_>],
    exposures: &[Option<Exposure>],
) {
    let lines = closes.iter().zip(exposures).map(|(closed, exposure)| {
        let number = closed.signed.checkpoint.number;
        let link = address(&format!("/dashboard/periods/{number}"), scope.policy(), &[]);
        let amounts = exposure
            .iter()
            .flat_map(|exposure| [exposure.total, exposure.encumbered])
            .map(Cell::amount);
        [Cell::text(number), Cell::link(closed.through, link)].into_iter().chain(amounts).collect()
    });
    if !closes.is_empty() {
        page.section(
            "Periods",
            Block::grid(["Period", "Through", "Total", "Encumbered"], lines.collect()),
        );
    }
}
