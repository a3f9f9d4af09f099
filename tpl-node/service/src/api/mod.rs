//! The routes of the API.
//!
//! A JSON reply is a struct that derives both `Serialize` and `JsonSchema`. Its doc comments are
//! published in the OpenAPI document, and its name there is kept for the sake of generated clients.

mod books;
mod events;
mod openapi;
mod public;
mod queries;
mod reserves;
pub(crate) mod schemas;
mod status;
mod views;

use crate::call::{BYTES, HTML};
use crate::responder::{Json, Raw, ReplyFormat};
use crate::route::Handler::{Append, LongRead, Read};
use crate::route::Kind::{
    Boolean, Integer, RequiredInteger, RequiredText, SignedInteger, Text, Texts,
};
use crate::route::{Access, POLICY, Parameter, READERS, Route};
use crate::tokens::Role;

const LIMIT: Parameter =
    Integer.named("limit", "The most items on the page: 100 by default, up to 1000.");
const FROM_PERIOD: Parameter = Integer.named("from", "The first period, as `next` gave it.");
const VIEW_POLICY: Parameter = Text.named("policy", "The policy.");
const FROM_DAY: Parameter = Text.named("from", "Leave out the periods that end before this day.");
const THROUGH_DAY: Parameter =
    Text.named("through", "Leave out the periods that end after this day.");
const FROM: Parameter = Text.named("from", "A time, or a date for the start of that day.");
const THROUGH: Parameter = Text.named("through", "A time, or a date for the end of that day.");
const AT: Parameter = Text.named("at", "A time, or a date for the end of that day.");
const DOMAINS: Parameter = Texts.named("domain", "A domain, by name.");
const TAGS: Parameter = Texts.named("tag", "KEY=VALUE: also the domains that have all these tags.");

const fn query(
    path: &'static str,
    summary: &'static str,
    parameters: &'static [Parameter],
    ask: &'static Json<queries::QueryAnswer>,
) -> Route {
    Route { path, summary, access: READERS, parameters, handler: LongRead(ask) }
}

pub(crate) const ROUTES: &[Route] = &[
    Route {
        path: "/v1/health",
        summary: "Whether this node can reach its store",
        access: Access::Probe,
        parameters: &[],
        handler: Read(&Json(public::health)),
    },
    Route {
        path: "/v1/identity",
        summary: "The identity file",
        access: Access::Anyone,
        parameters: &[],
        handler: Read(&Raw(ReplyFormat::json::<schemas::Identity>(), public::identity)),
    },
    Route {
        path: "/v1/logs/{anchor}/{*file}",
        summary: "The head or a tile of one of the ledger's own transparency logs",
        access: Access::Anyone,
        parameters: &[
            Text.named("anchor", "The anchor's name."),
            Text.named("file", "`checkpoint`, or a path under `tile/`."),
        ],
        handler: Read(&Raw(ReplyFormat::File(BYTES), public::log_file)),
    },
    Route {
        path: "/v1/openapi.json",
        summary: "This document",
        access: Access::Roles(&[Role::Admin, Role::Writer, Role::Reader, Role::Metrics]),
        parameters: &[],
        handler: Read(&Raw(ReplyFormat::File(super::call::JSON), openapi::document)),
    },
    Route {
        path: "/v1/events",
        summary: "Log one event or a list, all or none, and get the receipts once they are durable",
        access: Access::Roles(&[Role::Admin, Role::Writer]),
        parameters: &[
            Boolean.named("late", "Take events of closed periods, and count them in the open one.")
        ],
        handler: Append,
    },
    Route {
        path: "/v1/events",
        summary: "List events, if the policy grants the records",
        access: READERS,
        parameters: &[
            POLICY,
            Integer.named("from", "The position to start at, as `next` gave it."),
            Boolean.named("newest_first", "Go backwards through the log."),
            Text.named("domain", "Only events into or out of this domain."),
            LIMIT,
        ],
        handler: Read(&Json(events::list)),
    },
    Route {
        path: "/v1/events/{id}",
        summary: "One event",
        access: READERS,
        parameters: &[Text.named("id", "Its id."), POLICY],
        handler: Read(&Json(events::one)),
    },
    Route {
        path: "/v1/receipts/{position}",
        summary: "The receipt of an event that the policy shows or lists",
        access: READERS,
        parameters: &[Integer.named("position", "Its place in the log."), POLICY],
        handler: Read(&Json(events::receipt)),
    },
    Route {
        path: "/v1/files/{sha256}",
        summary: "A file of evidence. No view holds one, so no reader gets one",
        access: Access::Roles(&[Role::Admin]),
        parameters: &[Text.named("sha256", "Its digest, as the event lists it.")],
        handler: Read(&Raw(ReplyFormat::File(BYTES), events::file)),
    },
    Route {
        path: "/v1/balances",
        summary: "Balances as booked. Through a policy, those of the newest released close up to that time",
        access: READERS,
        parameters: &[POLICY, AT],
        handler: Read(&Json(books::balances)),
    },
    Route {
        path: "/v1/reserves",
        summary: "What the treasury has attested of its reserves at the newest close",
        access: READERS,
        parameters: &[POLICY],
        handler: Read(&Json(reserves::reserves)),
    },
    Route {
        path: "/v1/checkpoints",
        summary: "List checkpoints, each with the policy's rows for its period",
        access: READERS,
        parameters: &[POLICY, FROM_PERIOD, LIMIT],
        handler: Read(&Json(books::checkpoints)),
    },
    Route {
        path: "/v1/status",
        summary: "What is closed, anchored and overdue",
        access: READERS,
        parameters: &[POLICY],
        handler: Read(&Json(status::status)),
    },
    Route {
        path: "/v1/views/{policy}",
        summary: "A view, for `tpl verify`. A published one needs no token, and then takes no parameter",
        access: Access::Published,
        parameters: &[
            VIEW_POLICY,
            FROM_DAY,
            THROUGH_DAY,
            Text.named("proof", "Prove the table with this adapter, such as `zk`."),
            Boolean.named(
                "reserves",
                "Add what cosigners have checked, and the proofs of reserves that hide the wallets. For an admin.",
            ),
        ],
        handler: LongRead(&Raw(ReplyFormat::json::<schemas::View>(), views::view)),
    },
    Route {
        path: "/v1/reports/{policy}",
        summary: "The treasury's own report on a view. A published one needs no token, and then takes no parameter",
        access: Access::Published,
        parameters: &[
            VIEW_POLICY,
            FROM_DAY,
            THROUGH_DAY,
            Text.named("format", "`html`, the default, or `xlsx`."),
        ],
        handler: LongRead(&Raw(ReplyFormat::File(HTML), views::report)),
    },
    query(
        "/v1/queries/exposure",
        "Total and encumbered exposure at a time",
        &[POLICY, AT],
        &Json(queries::exposure),
    ),
    query(
        "/v1/queries/transfers",
        "The transfers out of a domain that are above a size",
        &[
            POLICY,
            RequiredText.named("out_of", "The domain."),
            Integer.named("above_sat", "The size. By default 0."),
            Text.named(
                "above_percent",
                "Or else a share of the total just before the transfer, such as `0.5`.",
            ),
            FROM,
            THROUGH,
        ],
        &Json(queries::transfers),
    ),
    query(
        "/v1/queries/floor",
        "Whether unencumbered exposure ever fell below a claim",
        &[POLICY, RequiredInteger.named("claim_sat", "The amount claimed."), FROM, THROUGH],
        &Json(queries::floor),
    ),
    query(
        "/v1/queries/backed",
        "Whether liabilities were backed at every close",
        &[
            POLICY,
            DOMAINS,
            TAGS,
            Integer.named("owed_sat", "What is owed. By default, what each period attests."),
            Boolean.named("statements", "Let custodians' statements count."),
            FROM,
            THROUGH,
        ],
        &Json(queries::backed),
    ),
    query(
        "/v1/queries/agrees",
        "Whether the exposure at each close agrees with the receipts and the reserves",
        &[
            POLICY,
            SignedInteger.named("reported_sat", "A total that was reported for the last close."),
            FROM,
            THROUGH,
        ],
        &Json(queries::agrees),
    ),
    query(
        "/v1/queries/closed",
        "Whether no event crosses the boundary of a set of domains",
        &[POLICY, DOMAINS, TAGS, FROM, THROUGH],
        &Json(queries::closed),
    ),
    query(
        "/v1/queries/intervals",
        "Whether the promised intervals were kept",
        &[POLICY, Text.named("only", "`events`, `snapshots` or `anchors`.")],
        &Json(queries::intervals),
    ),
    Route {
        path: "/metrics",
        summary: "Metrics for Prometheus",
        access: Access::Roles(&[Role::Admin, Role::Metrics]),
        parameters: &[],
        handler: Read(&Raw(ReplyFormat::File(status::OPEN_METRICS), status::metrics)),
    },
];
