//! The page for everyone: the published report, its files, and how to check them.

use std::net::Ipv4Addr;

use axum::http::header;
use axum::http::uri::Authority;
use axum::response::Response;
use tpl_core::{Identity, Name};

use super::page::{Block, Cell, Page, address};
use super::session;
use crate::call::Call;
use crate::problem::{Outcome, Problem};
use crate::schedule::Published;
use tpl_core::spelling::count;
use tpl_treasury::host;

pub(super) fn front(call: &Call) -> Outcome<Response> {
    let policies = || call.service.config.publish.iter().map(|publish| &publish.policy);
    let asked: Option<String> = call.parameters.get("policy")?;
    let policy =
        match policies().find(|name| asked.as_ref().is_none_or(|asked| asked == name.as_str())) {
            Some(policy) => policy,
            None if asked.is_none() => return session::form(call),
            None => return Err(Problem::not_found("no such policy is published")),
        };
    let (identity, published) =
        call.read(|books| Ok((books.identity(), Published::load(books, policy)?)))?;
    let mut page = Page::new("Published report");
    page.name_company(&identity);
    page.menu.push(Cell::link("Sign in", "/sign-in".to_owned()));
    page.policy_links = policies()
        .map(|name| {
            Cell::link(name, address("/", Some(name), &[])).quoted().current(name == policy)
        })
        .collect();
    let Some(Published { through, .. }) = published else {
        page.subtitle = "Nothing has been published yet.".to_owned();
        return page.into_response();
    };
    let days = identity.genesis().calendar.day_of(host::now()?).number() - through.number() - 1;
    page.subtitle = format!(
        "Through {through}, which ended {} ago by the treasury's clock.",
        count(days, "day")
    );
    page.add(Block::Lead(
        "The treasury runs this service, and made the report below. Until you verify the view yourself, \
         take every figure as books only."
            .to_owned(),
    ));
    let (view, report) = (format!("/v1/views/{policy}"), format!("/v1/reports/{policy}"));
    let files = [
        ("The view", view),
        ("The identity", "/v1/identity".to_owned()),
        ("The report alone", report.clone()),
    ];
    page.add(Block::Links(files.map(|(name, address)| Cell::link(name, address)).into()));
    page.section("Verify it yourself", Block::Commands(commands(&origin(call), policy, &identity)));
    page.add(Block::Note(format!(
        "Compare the identity with the one that the company has filed. Its ledger is {}. Coins count as \
         independently backed only with your own source for Bitcoin (--set bitcoin.rpc=YOUR-NODE), or with a \
         key that you have had from the cosigner itself (--cosigner KEY).",
        identity.ledger()
    )));
    page.add(Block::Report(report));
    page.into_response()
}

/// Where the caller reached this service, in characters that mean nothing to a shell.
fn origin(call: &Call) -> String {
    let host =
        call.headers.get(header::HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let is_plain = |host: &Authority| {
        host.as_str().chars().all(|letter| letter.is_ascii_alphanumeric() || ".-:".contains(letter))
    };
    let scheme = if call.service.config.is_https() { "https" } else { "http" };
    // A proxy may pass on the address at which it reaches this service, which is none of the caller's business.
    let is_shown = |host: &Authority| !(call.service.config.behind_proxy && is_local(host));
    let host = host.filter(is_plain).filter(is_shown);
    format!("{scheme}://{}", host.as_ref().map_or("THIS-HOST", Authority::as_str))
}

/// Whether `host` is a bare name, or an address that is not on the internet.
fn is_local(host: &Authority) -> bool {
    let is_private = |ip: Ipv4Addr| ip.is_loopback() || ip.is_private() || ip.is_link_local();
    !host.host().contains('.') || host.host().parse().is_ok_and(is_private)
}

fn commands(origin: &str, policy: &Name, identity: &Identity) -> String {
    let mut commands = format!(
        "curl -o identity.json {origin}/v1/identity\ncurl -o {policy}.json {origin}/v1/views/{policy}\n\
         tpl verify {policy}.json --identity identity.json"
    );
    let anchor = |adapter: &str| {
        identity.terms().anchors.iter().find(|binding| binding.adapter.as_str() == adapter)
    };
    if let Some(log) = anchor("tlog") {
        commands += &format!(" \\\n  --set tlog.source={origin}/v1/logs/{}", log.name);
    }
    if anchor("bitcoin").is_some() {
        commands += " \\\n  --set bitcoin.rpc=YOUR-NODE --set bitcoin.cookie=ITS-COOKIE-FILE";
    }
    commands
}
