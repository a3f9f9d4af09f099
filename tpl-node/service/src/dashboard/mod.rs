//! The dashboard: pages that are made on the server, and ask for nothing elsewhere. Only the public one runs a script.
//!
//! Like the API, each sees the ledger through a [`CallerScope`](super::scope::CallerScope).

mod events;
mod overview;
mod page;
mod position;
mod public;
mod rows;
mod session;

use axum::http::StatusCode;
use axum::response::Response;

use self::page::{Block, Page};
pub(crate) use self::session::session;
use crate::call::{BYTES, reply};
use crate::responder::{Raw, ReplyFormat};
use crate::route::Handler::{Form, Read};
use crate::route::Kind::{Integer, Text};
use crate::route::{Access, Handler, POLICY, Parameter, READERS, Route};

const CSS: &str = "text/css; charset=utf-8";

const fn page(
    path: &'static str,
    summary: &'static str,
    access: Access,
    parameters: &'static [Parameter],
    handler: Handler,
) -> Route {
    Route { path, summary, access, parameters, handler }
}

pub(crate) const ROUTES: &[Route] = &[
    page(
        "/",
        "The page that verifies a published view in the browser",
        Access::Anyone,
        &[Text.named("policy", "A published policy.")],
        Read(&Raw(ReplyFormat::Page, public::front)),
    ),
    page(
        "/sign-in",
        "The form for a token",
        Access::Anyone,
        &[],
        Read(&Raw(ReplyFormat::Page, session::form)),
    ),
    page(
        "/sign-in",
        "Keep a token in a cookie",
        Access::Anyone,
        &[Text.named("token", "The token.")],
        Form(&Raw(ReplyFormat::Page, session::sign_in)),
    ),
    page(
        "/sign-out",
        "Forget the cookie",
        Access::Anyone,
        &[],
        Form(&Raw(ReplyFormat::Page, session::sign_out)),
    ),
    page(
        "/dashboard",
        "The booked position, its attestations, the anchors and what is overdue",
        READERS,
        &[POLICY],
        Read(&Raw(ReplyFormat::Page, overview::overview)),
    ),
    page(
        "/dashboard/periods/{number}",
        "One closed period",
        READERS,
        &[Integer.named("number", "Its number."), POLICY],
        Read(&Raw(ReplyFormat::Page, overview::period)),
    ),
    page(
        "/dashboard/events",
        "Events, newest first",
        READERS,
        &[
            POLICY,
            Integer.named("from", "The position to start at."),
            Text.named("domain", "Only this domain's."),
        ],
        Read(&Raw(ReplyFormat::Page, events::list)),
    ),
    page(
        "/dashboard/receipts/{position}",
        "An event with its receipt and evidence",
        READERS,
        &[Integer.named("position", "Its place in the log."), POLICY],
        Read(&Raw(ReplyFormat::Page, events::receipt)),
    ),
    page(
        "/verifier/{module}",
        "The verifier that the public page runs, as gzipped WebAssembly",
        Access::Anyone,
        &[Text.named("module", "The name that the page gives.")],
        Read(&Raw(ReplyFormat::File(BYTES), public::module)),
    ),
    Route {
        path: "/style.css",
        summary: "The pages' style",
        access: Access::Anyone,
        parameters: &[],
        handler: Read(&Raw(ReplyFormat::File(CSS), |_| {
            Ok(reply(CSS, include_str!("../../templates/style.css")))
        })),
    },
];

/// The page for a request that failed. One without a valid token is offered the form.
pub(crate) fn refusal(status: StatusCode, detail: &str) -> Response {
    let page = match status {
        StatusCode::UNAUTHORIZED => session::form_page(None),
        _ => {
            let mut page = Page::new(status.canonical_reason().unwrap_or("Error"));
            page.add(Block::Alerts(vec![format!("{}.", page::capitalised(detail))]));
            page.add(Block::Links(vec![page::Cell::link(
                "Back to the dashboard",
                "/dashboard".to_owned(),
            )]));
            page
        }
    };
    let mut response = page.into_response().unwrap_or_default();
    *response.status_mut() = status;
    response
}
