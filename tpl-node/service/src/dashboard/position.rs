//! The parts of a page that show holdings. Each says that they are the treasury's own account.

use tpl_core::reserves::{COVERAGE_SECTION, DomainCoverage};
use tpl_core::spelling::{btc, count};
use tpl_core::{Balance, Books, Day, Domain, Result};
use tpl_report::{coverage_heading, quoted};
use tpl_treasury::host;

use super::page::{Block, Cell, Page, address};
use crate::booked::Booked;
use crate::scope::VisiblePeriod;

pub(super) const COVERAGE_NOTE: &str = "These are the treasury's own attestations, each for some time in the \
    period. Only the verdict on a view says what was checked.";

/// The backing, the warnings and the figures, which come before all else on a page.
pub(super) fn add_lead(page: &mut Page, booked: &Booked) {
    page.add(Block::Lead(booked.headline.clone()));
    page.add(Block::Alerts(booked.warnings.clone()));
    let [unencumbered, encumbered] = match booked.gross_encumbered_sat {
        Some(_) => ["Unencumbered", "Encumbered"],
        None => ["Unencumbered, at most", "Encumbered, at least"],
    };
    let owed = match booked.liabilities_time {
        Some(time) => format!("Owed to customers at {time}"),
        None => "Owed to customers, date not shown".to_owned(),
    };
    let figures = [
        ("Total, books only", booked.exposure.map(|exposure| exposure.total)),
        (unencumbered, booked.unencumbered()),
        (encumbered, booked.encumbered()),
        ("Short positions", booked.short_sat.filter(|short| *short > Balance::ZERO)),
        (&owed, booked.liabilities_sat),
        ("Shortfall against liabilities", booked.uncovered_liabilities()),
    ];
    let known = |(name, amount): (&str, Option<Balance>)| Some((name.to_owned(), btc(amount?)));
    page.add(Block::Figures(figures.into_iter().filter_map(known).collect()));
}

/// When the period was closed, and how long ago it ended.
pub(super) fn age(closed: &VisiblePeriod<'_>) -> Result<Block> {
    let checkpoint = &closed.signed.checkpoint;
    let days = (host::now()?.to_unix() - checkpoint.period_end.to_unix()) / 86_400;
    Ok(Block::Note(format!(
        "The period through {} ended {} ago, and was closed at {}, by the treasury's own clock.",
        closed.through,
        count(days, "day"),
        checkpoint.closed_at
    )))
}

/// `closes` are newest first.
pub(super) fn add_chart(page: &mut Page, closes: &[(VisiblePeriod<'_>, Booked)]) -> Result<()> {
    let totals = closes.iter().rev();
    let totals =
        totals.filter_map(|(closed, booked)| Some((closed.through, booked.exposure?.total)));
    if let Some(svg) = tpl_report::books_only_svg(&totals.collect::<Vec<(Day, Balance)>>())? {
        page.section("Total at each close, books only", Block::Chart(svg));
    }
    Ok(())
}

fn domain_link(domain: &Domain) -> Cell {
    let events = address("/dashboard/events", None, &[("domain", domain.name.as_str())]);
    Cell::link(&domain.name, events).quoted()
}

pub(super) fn domains(balances: &[(Domain, Balance)]) -> Block {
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

pub(super) fn add_coverage(
    page: &mut Page,
    books: &Books<'_>,
    closed: &VisiblePeriod<'_>,
) -> Result<()> {
    let number = closed.signed.checkpoint.number;
    let (state, reserves) = (books.state_after(number)?, books.reserves(number)?);
    let accounts = state.accounts().iter().zip(&reserves.coverage.domains);
    let held = accounts.filter(|(account, _)| account.domain.kind.is_held());
    let lines = held.map(|(account, &DomainCoverage { on_chain, stated, books_only, .. })| {
        let amounts = [account.opening, on_chain, stated, books_only].map(Cell::amount);
        [domain_link(&account.domain)].into_iter().chain(amounts).collect()
    });
    let claims = ["on_chain_sat", "stated_sat", "books_only_sat"];
    let claims = claims.into_iter().filter_map(|column| coverage_heading(COVERAGE_SECTION, column));
    page.section(
        format_args!("Attestations in the period through {}", closed.through),
        Block::grid(["Domain", "Closing"].into_iter().chain(claims), lines.collect()),
    );
    let block = reserves.assets.iter().find_map(|attestation| attestation.claim.block);
    let block = block.map(|block| {
        format!(
            " The block is {} of {}, on a network that this page has not checked.",
            block.height, block.time
        )
    });
    page.add(Block::Note(format!("{COVERAGE_NOTE}{}", block.unwrap_or_default())));

    let name = |id| state.domain(id).map(|domain| quoted(domain.name.as_str()));
    let exceptions = reserves.coverage.exceptions.iter().map(|excepted| {
        let (domain, reason) = (name(excepted.domain)?, quoted(&excepted.reason));
        Ok(format!("The treasury's reason for the exception of {domain}: {reason}."))
    });
    let tolerated = reserves.coverage.tolerated.iter().map(|each| {
        let (domain, attested, books) = (name(each.domain)?, btc(each.attested), btc(each.books));
        Ok(format!(
            "The reserves of {domain} were {attested} BTC at {}, and its books {books} BTC.",
            each.time
        ))
    });
    page.add(Block::Alerts(exceptions.chain(tolerated).collect::<Result<_>>()?));
    Ok(())
}
