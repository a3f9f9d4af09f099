//! A route as data. The router, the gate's checks and the OpenAPI document all follow from it.

use crate::responder::{ReplyFormat, Responder};
use crate::tokens::Role;
use crate::writer::Posted;
use crate::{api, dashboard};

pub(crate) fn all() -> impl Iterator<Item = &'static Route> {
    api::ROUTES.iter().chain(dashboard::ROUTES)
}

pub(crate) struct Route {
    pub(crate) path: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) access: Access,
    /// The path's parameters, and every one that the query string may have.
    pub(crate) parameters: &'static [Parameter],
    pub(crate) handler: Handler,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// Open to all. A token is ignored.
    Anyone,
    /// Open to all with no rate limit, so that heavy traffic cannot fail a load balancer's health check.
    Probe,
    /// Anyone for a published policy, and readers for their own.
    Published,
    Roles(&'static [Role]),
}

pub(crate) const READERS: Access = Access::Roles(&[Role::Admin, Role::Reader]);

#[derive(Clone, Copy)]
pub(crate) enum Handler {
    /// A quick GET.
    Read(&'static dyn Responder),
    /// A GET that may replay the ledger.
    LongRead(&'static dyn Responder),
    /// A POST of a browser's form, whose fields are the route's parameters.
    Form(&'static dyn Responder),
    /// The POST that goes to the writer.
    Append,
}

pub(crate) struct Parameter {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) description: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    RequiredText,
    /// Text that may be given several times.
    Texts,
    /// An integer from 0 up.
    Integer,
    RequiredInteger,
    SignedInteger,
    Boolean,
}

impl Kind {
    pub(crate) const fn named(self, name: &'static str, description: &'static str) -> Parameter {
        Parameter { name, kind: self, description }
    }
}

/// The parameter that [`Call::with_scope`](crate::call::Call::with_scope) reads.
pub(crate) const POLICY: Parameter = Kind::Text.named(
    "policy",
    "The policy to see through. By default a reader's first, and for an admin the books themselves.",
);

impl Route {
    pub(crate) fn reply_format(&self) -> ReplyFormat {
        match self.handler {
            Handler::Read(responder) | Handler::LongRead(responder) | Handler::Form(responder) => {
                responder.format()
            }
            Handler::Append => ReplyFormat::json::<Posted>(),
        }
    }

    pub(crate) fn is_post(&self) -> bool {
        matches!(self.handler, Handler::Form(_) | Handler::Append)
    }

    pub(crate) fn has_in_path(&self, name: &str) -> bool {
        self.path
            .split('/')
            .any(|part| part.starts_with('{') && part.trim_matches(['{', '*', '}']) == name)
    }
}
