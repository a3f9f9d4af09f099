//! A request that the gate has let in, and the replies that handlers make.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::Arc;

use axum::body::Body;
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use axum::response::Response;
use serde::Serialize;
use tpl_core::{Books, Calendar, Error, Name, Timestamp};

use crate::problem::{Outcome, Problem};
use crate::route::{Kind, Route};
use crate::scope::CallerScope;
use crate::tokens::{Role, Token};
use crate::{Service, limits};

pub(crate) const JSON: &str = "application/json";
pub(crate) const HTML: &str = "text/html; charset=utf-8";
pub(crate) const BYTES: &str = "application/octet-stream";

pub(crate) struct Call {
    pub(crate) service: Arc<Service>,
    pub(crate) token: Option<Arc<Token>>,
    pub(crate) parameters: Parameters,
    pub(crate) headers: HeaderMap,
}

/// The values of a route's parameters.
pub(crate) struct Parameters(Vec<(String, String)>);

impl Parameters {
    /// Refuses what `route` does not declare: a misspelled filter must not be silently ignored.
    pub(crate) fn new(
        route: &Route,
        mut values: Vec<(String, String)>,
        query: &[u8],
    ) -> Outcome<Self> {
        let declared = || route.parameters.iter().filter(|known| !route.has_in_path(known.name));
        for (name, value) in form_urlencoded::parse(query).into_owned() {
            let Some(parameter) = declared().find(|known| known.name == name) else {
                let known: Vec<&str> = declared().map(|known| known.name).collect();
                return Err(Problem::bad_request(format_args!(
                    "unknown parameter; this route takes {known:?}"
                )));
            };
            if parameter.kind != Kind::Texts && values.iter().any(|(earlier, _)| *earlier == name) {
                return Err(Problem::bad_request(format_args!(
                    "the parameter {name} is given twice"
                )));
            }
            values.push((name, value));
        }
        Ok(Self(values))
    }

    pub(crate) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    pub(crate) fn read<T, E: Display>(
        &self,
        name: &str,
        read: impl Fn(&str) -> Result<T, E>,
    ) -> Outcome<Option<T>> {
        let value = self.all(name).next().map(read).transpose();
        value.map_err(|error| Problem::bad_request(format_args!("the parameter {name}: {error}")))
    }

    pub(crate) fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Outcome<Option<T>> {
        self.read(name, str::parse)
    }

    pub(crate) fn require<T: FromStr<Err: Display>>(&self, name: &str) -> Outcome<T> {
        self.get(name)?
            .ok_or_else(|| Problem::bad_request(format_args!("the parameter {name} is missing")))
    }

    pub(crate) fn flag(&self, name: &str) -> Outcome<bool> {
        self.get(name).map(Option::unwrap_or_default)
    }

    pub(crate) fn limit(&self) -> Outcome<usize> {
        let limit = self.get("limit")?.unwrap_or(limits::PAGE);
        let bad = || {
            Problem::bad_request(format_args!("the limit is from 1 to {}", limits::LARGEST_PAGE))
        };
        (1..=limits::LARGEST_PAGE).contains(&limit).then_some(limit).ok_or_else(bad)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }
}

impl Call {
    pub(crate) fn is_admin(&self) -> bool {
        self.token.as_ref().is_some_and(|token| token.role == Role::Admin)
    }

    pub(crate) fn time(
        &self,
        name: &str,
        read: fn(&str, Calendar) -> tpl_core::Result<Timestamp>,
    ) -> Outcome<Option<Timestamp>> {
        self.parameters.read(name, |text| read(text, self.service.node.ledger().suite().calendar()))
    }

    /// The policy that limits this request. None only for an admin, who then sees the books.
    /// The refusal is the same whether or not the policy exists.
    pub(crate) fn policy(&self) -> Outcome<Option<Name>> {
        let token = self.token.as_deref().ok_or_else(Problem::unauthorized)?;
        let asked = self.parameters.all("policy").next();
        if self.is_admin() {
            return self.read(|books| {
                let policy =
                    asked.map(|name| books.state().policy(name).map(|text| text.name.clone()));
                policy.transpose().map_err(Problem::not_found)
            });
        }
        let own =
            token.policies.iter().find(|name| asked.is_none_or(|asked| asked == name.as_str()));
        own.cloned()
            .map(Some)
            .ok_or_else(|| Problem::forbidden("this token does not name that policy"))
    }

    /// Runs `work` on what the caller may see of the ledger at one moment.
    pub(crate) fn with_scope<T>(
        &self,
        work: impl FnOnce(&CallerScope<'_>) -> Outcome<T>,
    ) -> Outcome<T> {
        let policy = self.policy()?;
        self.read(|books| {
            work(&CallerScope::new(books, self.service.node.ledger().registry(), policy)?)
        })
    }

    /// Runs `work` on the books themselves. It must show nothing that the caller may not see.
    pub(crate) fn read<T>(&self, work: impl FnOnce(&Books<'_>) -> Outcome<T>) -> Outcome<T> {
        self.service.node.read(|books| Ok(work(books)))?
    }
}

pub(crate) fn reply(media_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(media_type));
    response
}

pub(crate) fn reply_json(value: &impl Serialize) -> Outcome<Response> {
    Ok(reply(JSON, serde_json::to_vec(value).map_err(Error::storage)?))
}

pub(crate) fn with_header(
    mut response: Response,
    name: HeaderName,
    value: &str,
) -> Outcome<Response> {
    response.headers_mut().insert(name, HeaderValue::from_str(value).map_err(Error::storage)?);
    Ok(response)
}

/// Makes a browser save `response` instead of showing it. `file_name` must not be a user's text.
pub(crate) fn as_download(response: Response, file_name: &str) -> Outcome<Response> {
    with_header(
        response,
        header::CONTENT_DISPOSITION,
        &format!("attachment; filename=\"{file_name}\""),
    )
}
