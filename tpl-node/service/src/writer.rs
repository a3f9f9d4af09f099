//! Posted events. One thread writes all posts that have arrived in a single group commit.
//!
//! No post is answered before its commit is durable, not even with a refusal: what it clashes with may
//! be an earlier post of the same commit.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use std::time::Instant;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use axum::response::Response;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tpl_core::{
    Appended, Books, Calendar, Digest, Entry, Error, ErrorKind, EventId, Position, Receipt, Result,
    Transaction,
};
use tpl_import::ReadOptions;
use tpl_import::internal::{Draft, drafts_from_json};

use crate::api::schemas;
use crate::call::reply_json;
use crate::gate::{read_body, run_blocking, too_large};
use crate::problem::{Outcome, Problem};
use crate::volume::DailyVolumes;
use crate::{Service, limits, log, tokens};
use tpl_treasury::Exports;
use tpl_treasury::host;

const CLOSED: &str = "it is dated in a closed period; add ?late=true to count it in the open one";

/// The sending side of the writer's queue.
pub(crate) struct PostQueue {
    queue: mpsc::Sender<Post>,
    /// Bounds the queue, with one permit for each byte.
    capacity: Arc<Semaphore>,
    parsers: Arc<Semaphore>,
    volumes: DailyVolumes,
}

pub(crate) struct Post {
    token: Digest,
    drafts: Vec<Draft>,
    answer: oneshot::Sender<Outcome<Vec<PostedEvent>>>,
    _capacity: OwnedSemaphorePermit,
}

/// What became of one event.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Logged")]
struct PostedEvent {
    #[schemars(with = "String")]
    id: EventId,
    #[schemars(with = "u64")]
    position: Position,
    duplicate: bool,
    late: bool,
    #[schemars(with = "schemas::Receipt")]
    receipt: Receipt,
    /// Set if the event resembles a row of an imported export.
    #[serde(skip)]
    warning: Option<String>,
}

/// All events of the post are durable. Only an admin is given warnings.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Posted {
    appended: usize,
    duplicates: usize,
    events: Vec<PostedEvent>,
    warnings: Vec<String>,
}

pub(crate) fn queue() -> (PostQueue, mpsc::Receiver<Post>) {
    let (queue, posts) = mpsc::channel();
    let [capacity, parsers] =
        [limits::POSTED_BYTES as usize, limits::LONG_READS].map(Semaphore::new).map(Arc::new);
    (PostQueue { queue, capacity, parsers, volumes: DailyVolumes::default() }, posts)
}

impl PostQueue {
    pub(crate) async fn post(
        &self,
        service: &Service,
        token: Digest,
        is_admin: bool,
        late: bool,
        body: Body,
    ) -> Outcome<Response> {
        let limit = service.config.limits.body_bytes.get();
        let size = u32::try_from(body.size_hint().exact().unwrap_or(limit.into())).ok();
        let size = size.filter(|size| *size <= limit).ok_or_else(|| too_large(limit as usize))?;
        let capacity =
            Arc::clone(&self.capacity).acquire_many_owned(size.max(limits::SMALL_POST_BYTES));
        let capacity = capacity.await.map_err(Error::unavailable)?;
        let json = read_body(body, limit as usize).await?;
        let calendar = service.node.ledger().suite().calendar();
        let drafts = if json.len() <= limits::SMALL_POST_BYTES as usize {
            parse(&json, calendar, late)?
        } else {
            run_blocking(&self.parsers, move || parse(&json, calendar, late)).await?
        };

        let today = calendar.day_of(host::now()?);
        let sat =
            drafts.iter().map(|draft| draft.event.amount.to_sat()).fold(0, u64::saturating_add);
        if !self.volumes.charge(token, today, sat) {
            let detail = "one token can post events of at most 21 million BTC in all in a day";
            return Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail));
        }
        let (answer, answered) = oneshot::channel();
        // A post that is not queued is dropped, and that ends the wait as well.
        let _ = self.queue.send(Post { token, drafts, answer, _capacity: capacity });
        let events = answered.await.map_err(|_| outcome_unknown("the writer has failed"))?;
        if events.iter().flatten().all(|event| event.duplicate) {
            self.volumes.refund(token, today, sat);
        }
        let events = events?;
        let duplicates = events.iter().filter(|event| event.duplicate).count();
        let mut warnings: Vec<String> =
            events.iter().filter_map(|event| event.warning.clone()).collect();
        // Only the first, so that a long post does not fill the log.
        if let Some(first) = warnings.first() {
            log::info("repeat", json!({ "warning": first, "events": warnings.len() }));
        }
        // A writer could otherwise find out which txids are the treasury's.
        warnings.retain(|_| is_admin);
        reply_json(&Posted { appended: events.len() - duplicates, duplicates, events, warnings })
    }
}

fn parse(json: &[u8], calendar: Calendar, late: bool) -> Outcome<Vec<Draft>> {
    let mut options = ReadOptions::default();
    options.day_zone = Some(calendar.to_string().parse()?);
    let mut drafts = drafts_from_json(json, &options).map_err(Problem::bad_request)?;
    if drafts.len() > limits::EVENTS_IN_POST {
        let detail =
            format_args!("a post has at most {} events, fees included", limits::EVENTS_IN_POST);
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
    }
    drafts.iter_mut().for_each(|draft| draft.event.late = late);
    Ok(drafts)
}

fn outcome_unknown(cause: impl std::fmt::Display) -> Problem {
    Problem::unavailable("these events may or may not be logged, and it is safe to post them again")
        .because(cause)
}

/// Commits posts until no request can send one any more.
pub(crate) fn run(service: &Service, posts: mpsc::Receiver<Post>) {
    while let Ok(first) = posts.recv() {
        let (mut events, mut group) = (first.drafts.len(), vec![first]);
        while let Some(next) =
            (events < limits::EVENTS_IN_COMMIT).then(|| posts.try_recv().ok()).flatten()
        {
            events += next.drafts.len();
            group.push(next);
        }
        group.retain(|post| !post.answer.is_closed());
        // A panic in an adapter has been printed and rolled back. It costs this group, not the service.
        let _ = catch_unwind(AssertUnwindSafe(|| commit_group(service, group)));
    }
}

/// Answers each post of `group`, as if they had come one by one.
fn commit_group(service: &Service, mut group: Vec<Post>) {
    while !group.is_empty() {
        let mut partial_failure = None;
        let committed = commit(service, &group, &mut partial_failure);
        let (answers, rest) = match (partial_failure, committed) {
            (None, Ok(answers)) => (answers, Vec::new()),
            (None, Err(error)) => {
                (group.iter().map(|_| Err(outcome_unknown(&error))).collect(), Vec::new())
            }
            (Some((0, problem)), _) => (vec![Err(problem)], group.split_off(1)),
            // Commit the posts before the failed one, then retry it against the result.
            (Some((index, _)), _) => {
                let rest = group.split_off(index);
                commit_group(service, std::mem::replace(&mut group, rest));
                continue;
            }
        };
        for (post, answer) in std::mem::replace(&mut group, rest).into_iter().zip(answers) {
            // A caller who has left will post again, and get the same receipts.
            let _ = post.answer.send(answer);
        }
    }
}

/// A post that is refused after some of its events were taken cannot be undone alone. It is noted in
/// `partial_failure`, and then nothing is committed.
fn commit(
    service: &Service,
    group: &[Post],
    partial_failure: &mut Option<(usize, Problem)>,
) -> Result<Vec<Outcome<Vec<PostedEvent>>>> {
    let started = Instant::now();
    let results: Vec<Outcome<Vec<Appended>>> = service.node.write(|transaction| {
        let mut is_valid: BTreeMap<Digest, bool> =
            group.iter().map(|post| (post.token, false)).collect();
        let books = transaction.books()?;
        for (token, is_valid) in &mut is_valid {
            *is_valid = tokens::find(&books, token)?.is_some();
        }
        let results = group.iter().enumerate().map(|(index, post)| {
            if !is_valid[&post.token] {
                return Ok(Err(Problem::unauthorized()));
            }
            let mut events = Vec::with_capacity(post.drafts.len());
            for draft in &post.drafts {
                match append(transaction, draft, service.node.ledger().suite().calendar())? {
                    Ok(appended) => events.push(appended),
                    Err(problem) if events.iter().all(|event| event.duplicate) => {
                        return Ok(Err(problem));
                    }
                    Err(problem) => {
                        *partial_failure = Some((index, problem));
                        return Err(Error::invalid("a post was refused part of the way"));
                    }
                }
            }
            Ok(Ok(events))
        });
        results.collect()
    })?;
    let new = results.iter().flatten().flatten().filter(|event| !event.duplicate);
    service.metrics.events.inc_by(new.count() as u64);
    service.metrics.commit_seconds.observe(started.elapsed().as_secs_f64());

    // An outside provider signs after the first commit, so receipts are read only now.
    service.node.read(|books| {
        let mut exports = Exports::open(books);
        let answers = results.into_iter().zip(group).map(|(events, post)| match events {
            Ok(events) => events
                .into_iter()
                .zip(&post.drafts)
                .map(|(event, draft)| logged(books, &mut exports, event, draft))
                .collect::<Result<_>>()
                .map(Ok),
            Err(problem) => Ok(Err(problem)),
        });
        answers.collect()
    })
}

/// The ledger's refusals suggest domains and quote earlier events, which a writer may not read. So the
/// caller is told in other words.
fn append(
    transaction: &mut Transaction<'_>,
    draft: &Draft,
    calendar: Calendar,
) -> Result<Outcome<Appended>> {
    let Draft { event, place, .. } = draft;
    let last_close = transaction.state().last_close().filter(|_| !event.late);
    let is_closed = last_close.is_some_and(|last| calendar.day_of(event.time) <= last.through);
    // If a duplicate passed here, a writer could test guesses at past events without logging any.
    if is_closed && draft.lacks_id() {
        let detail = format_args!("{place}: {CLOSED}; nothing of this post was logged");
        return Ok(Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail)));
    }
    let appended = transaction.append(event.clone()).and_then(|appended| {
        if appended.duplicate {
            draft.check_repeated_fee(transaction)?;
        }
        Ok(appended)
    });
    let error = match appended {
        Err(error) if error.kind() == ErrorKind::Invalid => error,
        appended => return appended.map(Ok),
    };
    let state = transaction.state();
    let unknown =
        [&event.from, &event.to].into_iter().find(|name| state.find_domain(name.as_str()).is_err());
    let (status, detail) = if let Some(name) = unknown {
        (StatusCode::UNPROCESSABLE_ENTITY, format!("unknown domain {:?}", name.as_str()))
    } else if transaction.find(&event.id)?.is_some() {
        (
            StatusCode::CONFLICT,
            "its id is already used by an event with different content".to_owned(),
        )
    } else if is_closed {
        (StatusCode::UNPROCESSABLE_ENTITY, CLOSED.to_owned())
    } else {
        // If the transaction is still usable, the event broke a limit on its own time or text.
        transaction.books()?;
        let detail = format_args!("{place}: {error}; nothing of this post was logged");
        return Ok(Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail)));
    };
    Ok(Err(Problem::new(
        status,
        format_args!("{place}: {detail}; nothing of this post was logged"),
    )
    .because(error)))
}

fn logged(
    books: &Books<'_>,
    exports: &mut Exports<'_>,
    Appended { id, position, duplicate, .. }: Appended,
    draft: &Draft,
) -> Result<PostedEvent> {
    let warning = if duplicate { None } else { exports.warning(&draft.event, &id) };
    match books.entries(position, 1)?.pop() {
        Some(Entry::Event(logged)) if logged.event.metadata.id == id => Ok(PostedEvent {
            id,
            position,
            duplicate,
            late: logged.late,
            receipt: logged.receipt,
            warning,
        }),
        _ => Err(Error::storage(format_args!("record {position} is not what was just committed"))),
    }
}
