//! Calls the sources of reserves, each within a time limit.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde_json::json;
use tokio::sync::oneshot;
use tpl_core::{Day, Error, Name, Result, Settings, ensure};
use tpl_treasury::reserves::{DomainContext, ReservesSource};
use tpl_treasury::{Node, host};

use super::program::Program;
use super::{Schedule, Stop};
use crate::config::{Config, Source};
use crate::{Service, log};

const POLL_PAUSE: Duration = Duration::from_millis(50);
/// How long a source may take to notice that it was stopped. One that blocks is left behind.
const GRACE: Duration = Duration::from_secs(2);

/// Makes the source of the adapter with the given name, from its settings and the folder to which
/// their paths are relative.
pub type FindSource<'a> = &'a dyn Fn(&str, &Settings, &Path) -> Result<Box<dyn ReservesSource>>;

/// A source, with the domains that it is called for.
pub(crate) struct Job {
    /// What the operator is shown, and under which its last success is kept.
    name: String,
    source: Arc<dyn ReservesSource>,
    /// None for the operator's program, which has no domains of its own.
    plugin: Option<Source>,
    /// The thread of a call that was stopped and has not ended.
    left_behind: Option<JoinHandle<()>>,
}

impl Job {
    /// The operator's program and the plugins' sources, as `config` names them.
    pub(crate) fn all(node: &Node, config: &Config, find: FindSource<'_>) -> Result<Vec<Self>> {
        let mut jobs = Vec::new();
        if let Some((program, arguments)) = config.schedule.gather.split_first() {
            let (arguments, folder) = (arguments.to_vec(), node.folder().to_owned());
            let source = Arc::new(Program { program: program.clone(), arguments, folder });
            jobs.push(Self { name: program.clone(), source, plugin: None, left_behind: None });
        }
        let mut taken = Vec::new();
        for entry @ Source { adapter, domains, settings } in &config.schedule.source {
            ensure!(!domains.is_empty(), invalid, "the source {adapter} is given no domain");
            for context in contexts(node, adapter, domains)? {
                let domain = context.rule().domain.clone();
                ensure!(!taken.contains(&domain), invalid, "the domain {domain} has two sources");
                taken.push(domain);
            }
            let name = format!("the source {adapter} of {}", domains.join(", "));
            let source = find(adapter.as_str(), &settings.iter().collect(), &config.folder);
            let source = source.map_err(|error| error.context(&name))?.into();
            jobs.push(Self { name, source, plugin: Some(entry.clone()), left_behind: None });
        }
        Ok(jobs)
    }

    fn run(&mut self, service: &Arc<Service>, through: Day, stop: &Stop) -> Result<()> {
        let name = &self.name;
        self.left_behind.take_if(|call| call.is_finished());
        ensure!(
            self.left_behind.is_none(),
            unavailable,
            "{name} was stopped, and has not ended yet"
        );
        let failed = |error| Error::unavailable(format_args!("{name} cannot start: {error}"));
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(failed)?;
        let limit = Duration::from_secs(service.config.schedule.gather_seconds.get().into());

        let (cancel, cancelled) = oneshot::channel::<()>();
        let (finish, finished) = mpsc::channel();
        let (service, source, plugin) =
            (Arc::clone(service), Arc::clone(&self.source), self.plugin.clone());
        let call = move || {
            // The runtime drives timers and sockets, but does not poll the future: the client for
            // PostgreSQL, which a source reaches through its context, cannot run on a runtime's thread.
            let entered = runtime.enter();
            futures_executor::block_on(async {
                tokio::select! {
                    outcome = gather(&service.node, source.as_ref(), plugin.as_ref(), through) => {
                        _ = finish.send(outcome);
                    }
                    _ = cancelled => {}
                }
            });
            drop(entered);
            runtime.shutdown_background();
        };
        let thread = thread::Builder::new().spawn(call).map_err(failed)?;

        let started = Instant::now();
        while started.elapsed() <= limit && !stop.comes_within(Duration::ZERO) {
            match finished.recv_timeout(POLL_PAUSE) {
                Ok(outcome) if self.plugin.is_none() => return outcome,
                Ok(outcome) => return outcome.map_err(|error| error.context(name)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::unavailable(format_args!("{name} panicked")));
                }
            }
        }
        let seconds = started.elapsed().as_secs();
        drop(cancel);
        if finished.recv_timeout(GRACE) == Err(RecvTimeoutError::Timeout) {
            self.left_behind = Some(thread);
        }
        Err(Error::unavailable(format_args!("{name} was stopped after {seconds} seconds")))
    }
}

async fn gather(
    node: &Node,
    source: &dyn ReservesSource,
    plugin: Option<&Source>,
    through: Day,
) -> Result<()> {
    let domains = plugin.map(|entry| contexts(node, &entry.adapter, &entry.domains)).transpose()?;
    source.gather(&domains.unwrap_or_default(), through).await
}

/// The context of each of `domains`, whose rules must name `adapter`.
fn contexts<'a>(
    node: &'a Node,
    adapter: &Name,
    domains: &[String],
) -> Result<Vec<DomainContext<'a>>> {
    let context = |name: &String| {
        let context = node.domain(name)?;
        let ruled = &context.rule().adapter;
        ensure!(
            ruled == adapter,
            invalid,
            "the domain {name:?} proves its reserves with {ruled}, so it cannot use the source {adapter}"
        );
        Ok(context)
    };
    domains.iter().map(context).collect()
}

impl Schedule<'_> {
    /// Calls each source that is due and has not succeeded for the period that ends with `through`.
    /// Returns whether all have now. One that fails keeps no other from being called.
    pub(super) fn gather(&mut self, through: Day) -> Result<bool> {
        let today = self.service.node.ledger().suite().calendar().day_of(host::now()?);
        let (mut is_complete, mut failures) = (true, Vec::new());
        for job in &mut self.jobs {
            let gathered = match job.plugin {
                Some(_) => self.state.sources.entry(job.name.clone()).or_default(),
                None => &mut self.state.gathered_for,
            };
            if *gathered == Some(through) {
                continue;
            }
            // An attestation counts for the period of its time, so it is sought on the last day.
            if today < through || (today == through && job.source.waits_for_end()) {
                is_complete = false;
                continue;
            }
            match job.run(self.service, through, self.stop) {
                Ok(()) => {
                    *gathered = Some(through);
                    log::info("gathered", json!({ "source": job.name, "through": through }));
                }
                Err(error) => failures.push(error.to_string()),
            }
        }
        ensure!(
            failures.is_empty(),
            unavailable,
            "gathering reserves for {through}: {}",
            failures.join("; ")
        );
        Ok(is_complete)
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroU32;
    use std::sync::Mutex;

    use tpl_core::Registry;
    use tpl_treasury::InitOptions;
    use tpl_treasury::reserves::async_trait;

    use super::*;

    /// Blocks its thread until it gets a message, and panics if none can come.
    struct Blocking(Mutex<mpsc::Receiver<()>>);

    #[async_trait]
    impl ReservesSource for Blocking {
        async fn gather(&self, _: &[DomainContext<'_>], _: Day) -> Result<()> {
            self.0.lock().unwrap().recv().unwrap();
            Ok(())
        }
    }

    #[test]
    fn a_source_that_blocks_or_panics_does_not_stop_the_schedule() {
        let (folder, options) =
            (tempfile::tempdir().unwrap(), InitOptions::new("Toy".parse().unwrap()));
        let node = Node::init(folder.path(), Registry::linked().unwrap(), &options).unwrap();
        let mut config = Config::default();
        config.schedule.gather_seconds = NonZeroU32::MIN;
        let (metrics, downloads) = Default::default();
        let service = Arc::new(Service { node, config, metrics, downloads });
        let (release, released) = mpsc::channel();
        let source = Arc::new(Blocking(Mutex::new(released)));
        let mut job = Job { name: "acme".to_owned(), source, plugin: None, left_behind: None };
        let run = |job: &mut Job| {
            let outcome = job.run(&service, "2025-01-31".parse().unwrap(), &Stop::default());
            outcome.unwrap_err().to_string()
        };

        assert!(run(&mut job).starts_with("acme was stopped after"));
        assert_eq!(run(&mut job), "acme was stopped, and has not ended yet");
        release.send(()).unwrap();
        drop(release);
        job.left_behind.take().unwrap().join().unwrap();
        assert_eq!(run(&mut job), "acme panicked");
    }
}
