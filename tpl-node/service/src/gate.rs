//! What every request passes through: authentication, roles, rate and time limits, errors and the log.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{ConnectInfo, FromRequestParts, RawPathParams, Request};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use axum::routing::{MethodFilter, on};
use serde::Serialize;
use serde_json::json;
use tokio::sync::Semaphore;
use tpl_core::{Digest, Error};

use crate::call::{Call, Parameters, reply};
use crate::problem::{Outcome, PROBLEM_JSON, Problem, ProblemBody};
use crate::rate::RateLimiter;
use crate::responder::ReplyFormat;
use crate::route::{self, Access, Handler, Route};
use crate::tokens::{self, Role, Token};
use crate::writer::PostQueue;
use crate::{Service, dashboard, limits, log};

const HEADERS: [(header::HeaderName, &str); 4] = [
    (header::CACHE_CONTROL, "no-store"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'"),
];

/// How long a cached token admits posts before it is looked up again.
const TOKEN_CACHE_LIFETIME: Duration = Duration::from_secs(1);

pub(crate) struct Gate {
    service: Arc<Service>,
    posts: PostQueue,
    reads: Arc<Semaphore>,
    long_reads: Arc<Semaphore>,
    token_rate: RateLimiter<Digest>,
    anonymous_rate: RateLimiter<IpAddr>,
    /// The tokens that were valid when they were last looked up, and when that was.
    token_cache: Mutex<HashMap<Digest, (Arc<Token>, Instant)>>,
    requests: AtomicU64,
}

#[derive(Serialize)]
struct RequestLog<'a> {
    request: u64,
    method: &'a str,
    route: &'a str,
    status: u16,
    microseconds: u128,
    peer: IpAddr,
    token: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<&'a str>,
}

impl Gate {
    pub(crate) fn new(service: Arc<Service>, posts: PostQueue) -> Self {
        Self {
            posts,
            reads: Arc::new(Semaphore::new(limits::READS)),
            long_reads: Arc::new(Semaphore::new(limits::LONG_READS)),
            token_rate: RateLimiter::per_second(service.config.limits.token_requests_per_second),
            anonymous_rate: RateLimiter::per_second(
                service.config.limits.anonymous_requests_per_second,
            ),
            token_cache: Mutex::default(),
            requests: AtomicU64::new(1),
            service,
        }
    }

    pub(crate) fn into_router(self) -> Router {
        let gate = Arc::new(self);
        let router = route::all().fold(Router::new(), |router, route| {
            let gate = Arc::clone(&gate);
            let method = if route.is_post() { MethodFilter::POST } else { MethodFilter::GET };
            let handle = move |ConnectInfo(peer): ConnectInfo<SocketAddr>, request: Request| async move {
                gate.handle(route, peer.ip(), request).await
            };
            router.route(route.path, on(method, handle))
        });
        router
            .fallback(async || {
                problem_json(StatusCode::NOT_FOUND, "/v1/openapi.json lists the routes")
            })
            .method_not_allowed_fallback(async || {
                problem_json(StatusCode::METHOD_NOT_ALLOWED, "this route takes another method")
            })
    }

    async fn handle(&self, route: &'static Route, peer: IpAddr, request: Request) -> Response {
        let (started, number) = (Instant::now(), self.requests.fetch_add(1, Ordering::Relaxed));
        let (config, mut token) = (&self.service.config, None);
        let seconds = match route.handler {
            Handler::LongRead(_) => config.limits.view_seconds.get(),
            _ => config.limits.request_seconds.get(),
        };
        let answer = self.answer(route, peer, request, &mut token);
        let outcome = tokio::time::timeout(Duration::from_secs(seconds.into()), answer).await;
        let (mut response, cause) = match outcome.unwrap_or_else(|_| Err(too_slow(seconds))) {
            Ok(response) => (response, None),
            Err(problem) => (refusal(route, &problem, token.as_deref(), number), problem.cause),
        };
        for (name, value) in HEADERS {
            response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
        }

        let (status, took) = (response.status(), started.elapsed());
        self.service.metrics.count_request(route.path, status.as_u16(), took);
        let logged = RequestLog {
            request: number,
            method: if route.is_post() { "POST" } else { "GET" },
            route: route.path,
            status: status.as_u16(),
            microseconds: took.as_micros(),
            peer,
            token: token.as_ref().map(|token| token.id.as_str()),
            cause: cause.as_deref(),
        };
        if status.is_server_error() {
            log::error("request", logged);
        } else if config.log_requests || cause.is_some() {
            log::info("request", logged);
        }
        response
    }

    async fn answer(
        &self,
        route: &'static Route,
        peer: IpAddr,
        request: Request,
        token: &mut Option<Arc<Token>>,
    ) -> Outcome<Response> {
        let (mut parts, body) = request.into_parts();
        let hash = self.admit(route, peer, &parts, token).await?;
        let in_path = RawPathParams::from_request_parts(&mut parts, &()).await;
        let in_path = in_path.map_err(|_| Problem::bad_request("the path is not UTF-8"))?;
        let in_path =
            in_path.iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        let query = parts.uri.query().unwrap_or_default().as_bytes();
        let (handler, workers, parameters) = match route.handler {
            Handler::Read(handler) => {
                (handler, &self.reads, Parameters::new(route, in_path, query)?)
            }
            Handler::LongRead(handler) => {
                // What is published is a stored file, and must not queue behind a reader's proof.
                let workers = if token.is_some() { &self.long_reads } else { &self.reads };
                (handler, workers, Parameters::new(route, in_path, query)?)
            }
            Handler::Form(handler) => {
                let form = read_body(body, limits::FORM_BYTES).await?;
                (handler, &self.reads, Parameters::new(route, in_path, &form)?)
            }
            Handler::Append => {
                let hash = hash.ok_or_else(Problem::unauthorized)?;
                let late = Parameters::new(route, in_path, query)?.flag("late")?;
                let is_admin = token.as_ref().is_some_and(|token| token.role == Role::Admin);
                return self.posts.post(&self.service, hash, is_admin, late, body).await;
            }
        };
        let service = Arc::clone(&self.service);
        let call = Call { service, token: token.clone(), parameters, headers: parts.headers };
        run_blocking(workers, move || handler.respond(&call)).await
    }

    /// Finds the caller's `token`, applies its rate and the route's access, and returns its hash.
    async fn admit(
        &self,
        route: &Route,
        peer: IpAddr,
        parts: &Parts,
        token: &mut Option<Arc<Token>>,
    ) -> Outcome<Option<Digest>> {
        let authorization = parts.headers.get(header::AUTHORIZATION);
        let hash = match (route.access, authorization) {
            (Access::Probe, _) => return Ok(None),
            (Access::Anyone, _) => None,
            (_, Some(value)) => bearer(value).map(tokens::hash),
            // A cookie never authorises a POST, which rules out cross-site request forgery.
            (_, None) if route.is_post() => None,
            (_, None) => dashboard::session(&parts.headers).map(tokens::hash_of_session),
        };
        if let Some(hash) = hash {
            *token = self.find(hash, peer, route.is_post()).await?;
        }
        let is_in_rate = match hash.filter(|_| token.is_some()) {
            Some(hash) => self.token_rate.allows(hash, Instant::now()),
            None => self.anonymous_rate.allows(peer, Instant::now()),
        };
        match (route.access, token.as_deref()) {
            _ if !is_in_rate => Err(too_many()),
            (Access::Roles(roles), Some(token)) if !roles.contains(&token.role) => {
                Err(Problem::forbidden("this token's role may not use this route"))
            }
            (Access::Roles(_), None) => Err(Problem::unauthorized()),
            (Access::Published, None) if authorization.is_some() => Err(Problem::unauthorized()),
            _ => Ok(hash),
        }
    }

    async fn find(&self, hash: Digest, peer: IpAddr, is_post: bool) -> Outcome<Option<Arc<Token>>> {
        let cached = self.token_cache().get(&hash).cloned();
        match cached {
            // The writer checks a post's token again, in the commit itself.
            Some((token, cached_at)) if is_post && cached_at.elapsed() < TOKEN_CACHE_LIFETIME => {
                return Ok(Some(token));
            }
            // Guessed tokens must not cost a read each, nor lock out a cached one behind the same proxy.
            None if self.anonymous_rate.is_spent(peer, Instant::now()) => return Err(too_many()),
            _ => {}
        }
        let service = Arc::clone(&self.service);
        let find = move || Ok(service.node.read(|books| tokens::find(books, &hash))?);
        let token = run_blocking(&self.reads, find).await?.map(Arc::new);
        match &token {
            Some(token) => self.token_cache().insert(hash, (Arc::clone(token), Instant::now())),
            None => self.token_cache().remove(&hash),
        };
        Ok(token)
    }

    fn token_cache(&self) -> MutexGuard<'_, HashMap<Digest, (Arc<Token>, Instant)>> {
        self.token_cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn too_many() -> Problem {
    Problem::new(StatusCode::TOO_MANY_REQUESTS, "too many requests; slow down")
}

fn bearer(value: &HeaderValue) -> Option<&str> {
    let (scheme, secret) = value.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}

/// Runs `work` on a blocking thread. It holds a permit of `workers` until it ends, even if the
/// caller leaves.
pub(crate) async fn run_blocking<T: Send + 'static>(
    workers: &Arc<Semaphore>,
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> Outcome<T> {
    let permit = Arc::clone(workers).acquire_owned().await.map_err(Error::unavailable)?;
    let worker = tokio::task::spawn_blocking(move || {
        let _permit = permit;
        work()
    });
    worker.await.map_err(Error::storage)?
}

pub(crate) async fn read_body(body: Body, limit: usize) -> Outcome<Bytes> {
    axum::body::to_bytes(body, limit).await.map_err(|_| too_large(limit))
}

pub(crate) fn too_large(limit: usize) -> Problem {
    let detail =
        format_args!("the body is larger than the limit of {limit} bytes, or was cut short");
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
}

fn too_slow(seconds: u32) -> Problem {
    Problem::unavailable(format_args!(
        "this took longer than the limit of {seconds} seconds; it is safe to try again"
    ))
}

fn refusal(route: &Route, problem: &Problem, token: Option<&Token>, request: u64) -> Response {
    let detail = match &problem.cause {
        None => problem.detail.clone(),
        Some(cause) if token.is_some_and(|token| token.role == Role::Admin) => {
            format!("{}: {cause}", problem.detail)
        }
        Some(_) => {
            format!("{}; the operator's log has the cause, under request {request}", problem.detail)
        }
    };
    match route.reply_format() {
        ReplyFormat::Page => dashboard::refusal(problem.status, &detail),
        _ => problem_json(problem.status, &detail),
    }
}

/// An error reply in the format of RFC 9457.
fn problem_json(status: StatusCode, detail: &str) -> Response {
    let body = json!(ProblemBody::new(status, detail));
    let mut response = reply(PROBLEM_JSON, body.to_string());
    *response.status_mut() = status;
    let extra_header = match status {
        StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
        StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
            Some((header::RETRY_AFTER, "1"))
        }
        _ => None,
    };
    response
        .headers_mut()
        .extend(extra_header.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
