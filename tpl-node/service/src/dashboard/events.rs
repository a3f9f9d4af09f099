//! The list of events, and the page of one event with its receipt and evidence.

use axum::response::Response;
use tpl_core::{Evidence, Position};

use super::page::{Block, Cell, Page, address};
use crate::call::Call;
use crate::limits;
use crate::problem::{Outcome, Problem};
use crate::scope::{EventFilter, VisibleEvent};
use tpl_core::spelling::btc;
use tpl_report::quoted;

const EVENTS: &str = "/dashboard/events";

pub(super) fn list(call: &Call) -> Outcome<Response> {
    let event_filter = EventFilter {
        from: call.parameters.get("from")?.map(Position),
        newest_first: true,
        domain: call.parameters.get("domain")?,
        limit: limits::PAGE,
    };
    call.with_scope(|scope| {
        if !scope.has_events() {
            return Err(Problem::forbidden("this policy has released no records"));
        }
        let (events, next) = scope.events(&event_filter)?;
        let mut page = Page::signed_in(call, scope, "Events")?;
        let filter = event_filter
            .domain
            .as_ref()
            .map(|name| format!(", into or out of {}", quoted(name)))
            .unwrap_or_default();
        page.subtitle = format!(
            "As the treasury booked them, the last logged first{filter}. Amounts are in BTC."
        );
        let domain = |name: &str| {
            Cell::link(name, address(EVENTS, scope.policy(), &[("domain", name)])).quoted()
        };
        let lines = events.iter().map(|event| {
            vec![
                Cell::link(
                    event.position,
                    address(
                        &format!("/dashboard/receipts/{}", event.position),
                        scope.policy(),
                        &[],
                    ),
                ),
                Cell::text(event.time),
                Cell::amount(event.amount_sat),
                domain(event.from.as_str()),
                domain(event.to.as_str()),
                Cell::text(&event.memo).quoted(),
                Cell::text(if event.late { "yes" } else { "" }),
            ]
        });
        page.add(Block::grid(
            ["Receipt", "Time", "Amount", "From", "To", "Memo", "Late"],
            lines.collect(),
        ));
        if let Some(next) = next.map(|next| next.to_string()) {
            let mut further: Vec<(&str, &str)> = vec![("from", &next)];
            further.extend(event_filter.domain.as_deref().map(|name| ("domain", name)));
            page.add(Block::Links(vec![Cell::link(
                "Older",
                address(EVENTS, scope.policy(), &further),
            )]));
        }
        page.into_response()
    })
}

pub(super) fn receipt(call: &Call) -> Outcome<Response> {
    let position = Position(call.parameters.require("position")?);
    call.with_scope(|scope| {
        let (receipt, event) = scope
            .receipt(position)?
            .ok_or_else(|| Problem::not_found("no receipt in sight has that position"))?;
        let mut page = Page::signed_in(call, scope, format_args!("Receipt {position}"))?;
        match &event {
            Some(event) => add_event(&mut page, event, scope.unrestricted_books().is_some()),
            None => {
                page.subtitle =
                    "The policy lists this event. Its receipt hides all but the time.".to_owned()
            }
        }
        let facts = vec![
            ("Event's time", Cell::text(receipt.transit.time)),
            ("Logged", Cell::text(format_args!("{}, by the signers' clock", receipt.logged_at))),
            ("Content digest", Cell::code(receipt.transit.content)),
            ("Signatures", Cell::code(&receipt.attestation)),
        ];
        page.section("What was signed", Block::Facts(facts));
        page.into_response()
    })
}

fn add_event(page: &mut Page, event: &VisibleEvent, has_files: bool) {
    let [from, to] = [&event.from, &event.to].map(|name| quoted(name.as_str()));
    page.subtitle =
        format!("The treasury booked {} BTC from {from} to {to}.", btc(event.amount_sat));
    let mut facts = vec![("Id", Cell::code(&event.id)), ("Memo", Cell::text(&event.memo).quoted())];
    facts.extend(
        event
            .tags
            .iter()
            .map(|(key, value)| ("Tag", Cell::text(format_args!("{key} = {value}")).quoted())),
    );
    facts.extend(event.reverses.iter().map(|id| ("Reverses", Cell::code(id))));
    facts.extend(
        event.late.then(|| ("Late", Cell::text("It was logged after its own period had closed."))),
    );
    facts.retain(|(_, cell)| !cell.is_empty());
    page.section("Event", Block::Facts(facts));

    let Some(Evidence { reference, files, source, .. }) = &event.evidence else {
        return page.section(
            "Evidence",
            Block::Note("Sealed under this policy. The receipt commits to it.".to_owned()),
        );
    };
    let mut facts = vec![("Reference", Cell::code(reference).quoted())];
    facts.extend(source.map(|source| {
        (
            "Imported",
            Cell::text(format_args!(
                "line {} of the file with SHA-256 {}",
                source.line, source.sha256
            )),
        )
    }));
    for file in files {
        let name = if has_files {
            Cell::link(&file.name, format!("/v1/files/{}", file.sha256))
        } else {
            Cell::text(&file.name)
        };
        facts.extend([("File", name.quoted()), ("Its SHA-256", Cell::code(file.sha256))]);
    }
    facts.retain(|(_, cell)| !cell.is_empty());
    page.section(
        "Evidence",
        if facts.is_empty() {
            Block::Note("None was given.".to_owned())
        } else {
            Block::Facts(facts)
        },
    );
}
