//! `tpl serve`: the HTTP API, the dashboard and the schedule, over one [`Node`].
//!
//! Every request is for a route and passes the gate, which decides who may make it. What a reader is
//! then shown comes through their scope or from a view of their policy, and from nowhere else. Posted
//! events go to the one writer thread.
//!
//! The HTTP routes and the configuration file are the service's interface. Its Rust items are there
//! for `tpl-cli`, and may change in any release.

mod api;
mod booked;
mod call;
mod config;
mod dashboard;
mod downloads;
mod gate;
mod limits;
mod log;
mod metrics;
mod problem;
mod rate;
mod responder;
mod route;
mod schedule;
mod scope;
#[doc(hidden)]
pub mod tokens;
mod views;
mod volume;
mod writer;

use std::sync::Arc;
use std::thread;

use serde_json::json;
use tpl_core::Result;

#[doc(hidden)]
pub use self::config::{Config, Publish};
use self::downloads::DownloadCache;
use self::gate::Gate;
use self::metrics::Metrics;
#[doc(hidden)]
pub use self::schedule::FindSource;
use self::schedule::{Job, Schedule, Stop};

use tpl_treasury::Node;

/// What all threads of a running service share.
struct Service {
    node: Node,
    config: Config,
    metrics: Metrics,
    downloads: DownloadCache,
}

/// Serves `node` until SIGINT or SIGTERM, and then finishes what is under way. `ready` gets the URL.
#[doc(hidden)]
pub fn serve(
    node: Node,
    config: Config,
    sources: FindSource<'_>,
    ready: impl FnOnce(&str),
) -> Result<()> {
    config.check(&node)?;
    let jobs = Job::all(&node, &config, sources)?;
    // The last reference is this one: a database's connections cannot be closed on the runtime.
    let service = Arc::new(Service {
        node,
        config,
        metrics: Metrics::default(),
        downloads: DownloadCache::default(),
    });
    let (posts, queue) = writer::queue();
    let stop = Stop::default();
    let served = thread::scope(|scope| {
        scope.spawn(|| writer::run(&service, queue));
        let router = Gate::new(Arc::clone(&service), posts).into_router();
        let start = |url: &str| {
            log::info("listening", json!({ "url": url }));
            scope.spawn(|| Schedule::new(&service, &stop, jobs).run());
            ready(url);
        };
        let refused = service.metrics.refused_connections.clone();
        let served = service.config.listen().serve(router, start, move || _ = refused.inc());
        stop.raise();
        served
    });
    served.inspect(|()| log::info("stopped", json!({})))
}
