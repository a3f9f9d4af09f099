//! What Prometheus scrapes. No metric holds an amount or the name of a domain.

use std::time::Duration;

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tpl_core::{Books, Error, Result};

use crate::schedule::ScheduleState;

type Label<T> = [(&'static str, T); 1];

pub(crate) struct Metrics {
    requests: Family<[(&'static str, String); 2], Counter>,
    request_seconds: Family<Label<&'static str>, Histogram>,
    pub(crate) refused_connections: Counter,
    pub(crate) events: Counter,
    pub(crate) commit_seconds: Histogram,
    pub(crate) is_leader: Gauge,
}

fn seconds() -> Histogram {
    Histogram::new(exponential_buckets(0.0005, 3.0, 12))
}

impl Default for Metrics {
    fn default() -> Self {
        Self {
            requests: Family::default(),
            request_seconds: Family::<_, Histogram>::new_with_constructor(seconds),
            refused_connections: Counter::default(),
            events: Counter::default(),
            commit_seconds: seconds(),
            is_leader: Gauge::default(),
        }
    }
}

impl Metrics {
    pub(crate) fn count_request(&self, route: &'static str, status: u16, took: Duration) {
        self.requests
            .get_or_create(&[("route", route.to_owned()), ("status", status.to_string())])
            .inc();
        self.request_seconds.get_or_create(&[("route", route)]).observe(took.as_secs_f64());
    }

    /// This node's own counts, and the state of the ledger that all nodes share.
    pub(crate) fn render(&self, books: &Books<'_>) -> Result<String> {
        let schedule = ScheduleState::load(books)?;
        let mut registry = Registry::with_prefix("tpl");
        registry.register("requests", "Requests answered", self.requests.clone());
        registry.register(
            "request_seconds",
            "Time to answer a request",
            self.request_seconds.clone(),
        );
        registry.register(
            "connections_refused",
            "Connections closed at once, because too many were open",
            self.refused_connections.clone(),
        );
        registry.register(
            "events_appended",
            "Events that this node has logged",
            self.events.clone(),
        );
        registry.register(
            "commit_seconds",
            "Time to commit a group of posts",
            self.commit_seconds.clone(),
        );
        registry.register(
            "schedule_leader",
            "Whether this node runs the schedule",
            self.is_leader.clone(),
        );
        let count = |number: u64| i64::try_from(number).unwrap_or(i64::MAX);
        for (name, help, value) in [
            (
                "checkpoints",
                "Closed periods",
                books.state().last_close().map_or(0, |last| last.number.get().into()),
            ),
            ("queued_events", "Events that wait for the provider", count(books.queued())),
            (
                "overdue",
                "Promised closes and anchors that are late",
                count(schedule.overdue(books)?.len() as u64),
            ),
            (
                "schedule_timestamp_seconds",
                "When the schedule last ran",
                schedule.checked_at.map_or(0, |time| time.to_unix()),
            ),
        ] {
            let gauge: Gauge = Gauge::default();
            gauge.set(value);
            registry.register(name, help, gauge);
        }
        let (failures, anchored): (Family<Label<String>, Gauge>, Family<Label<String>, Gauge>) =
            Default::default();
        for (name, task) in &schedule.tasks {
            let attempts = task.failure.as_ref().map_or(0, |failure| failure.attempts);
            failures.get_or_create(&[("task", name.clone())]).set(attempts.into());
        }
        for (name, anchor) in &schedule.anchors {
            let number = anchor.final_through.map_or(0, |number| number.get());
            anchored.get_or_create(&[("anchor", name.to_string())]).set(number.into());
        }
        registry.register(
            "task_failures",
            "Attempts in a row in which a task has failed",
            failures,
        );
        registry.register(
            "anchor_final_checkpoint",
            "The newest checkpoint that is final",
            anchored,
        );
        let mut text = String::new();
        encode(&mut text, &registry).map(|()| text).map_err(Error::storage)
    }
}
