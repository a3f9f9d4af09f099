//! The schedule: gathers reserves, closes, anchors and publishes, on one node at a time.
//!
//! Each pass works out from the ledger what is due, and remembers nothing that it needs. So downtime,
//! a crash and a change of leader all end the same way: the next pass catches up.

mod closing;
mod gather;
mod program;
mod publish;
mod state;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use serde_json::json;
use tpl_core::{Error, Result};

pub(crate) use self::closing::Cadence;
pub use self::gather::FindSource;
pub(crate) use self::gather::Job;
pub(crate) use self::publish::Published;
pub(crate) use self::state::{Overdue, ScheduleState};
use crate::{Service, log};
use tpl_store::Lock;
use tpl_treasury::{AnchorReport, host};

/// The most passes that a task skips after failing. A refused close holds up writers each time.
const MOST_SKIPPED_PASSES: u32 = 7;

/// Tells the schedule to end.
#[derive(Default)]
pub(crate) struct Stop(Mutex<bool>, Condvar);

impl Stop {
    pub(crate) fn raise(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.1.notify_all();
    }

    /// Waits up to `timeout` for the signal, and returns whether it was raised.
    fn comes_within(&self, timeout: Duration) -> bool {
        let raised = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.1.wait_timeout_while(raised, timeout, |raised| !*raised);
        *waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

pub(crate) struct Schedule<'a> {
    service: &'a Arc<Service>,
    stop: &'a Stop,
    jobs: Vec<Job>,
    leadership: Option<Box<dyn Lock>>,
    state: ScheduleState,
    /// The back-off of each task: how many more passes it skips.
    passes_to_skip: BTreeMap<String, u32>,
}

impl<'a> Schedule<'a> {
    pub(crate) fn new(service: &'a Arc<Service>, stop: &'a Stop, jobs: Vec<Job>) -> Self {
        Self {
            service,
            stop,
            jobs,
            leadership: None,
            state: ScheduleState::default(),
            passes_to_skip: BTreeMap::new(),
        }
    }

    pub(crate) fn run(mut self) {
        let interval = Duration::from_secs(self.service.config.schedule.every_seconds.get().into());
        loop {
            let passed = catch_unwind(AssertUnwindSafe(|| self.pass()));
            if let Err(error) = passed.unwrap_or_else(|_| Err(Error::storage("a task panicked"))) {
                log::error("schedule", json!({ "cause": error.to_string() }));
            }
            if self.stop.comes_within(interval) {
                return;
            }
        }
    }

    fn pass(&mut self) -> Result<()> {
        let (node, config) = (&self.service.node, &self.service.config);
        // Every node checks, so that each stops writing if the database has been rolled back under it.
        let history = node.check_history();
        if !self.try_to_lead()? {
            return history;
        }
        let before = node.read(ScheduleState::load)?;
        self.state = ScheduleState { tasks: BTreeMap::new(), ..before.clone() };
        let is_current = history.is_ok();
        self.record_outcome("history", history, &before)?;
        if is_current {
            self.attempt("close", &before, Self::close_what_is_due)?;
            self.anchor(&before)?;
            for publish in &config.publish {
                let task = format!("publish {}", publish.policy);
                self.attempt(&task, &before, |schedule| {
                    publish::refresh(schedule.service, publish)
                })?;
            }
        }
        self.state.checked_at = Some(host::now()?);
        self.require_leadership()?;
        self.state.save(node)
    }

    /// Whether this node is the leader, which it becomes if no other is.
    fn try_to_lead(&mut self) -> Result<bool> {
        if self.leadership.take_if(|lock| lock.check().is_err()).is_some() {
            self.service.metrics.is_leader.set(0);
            log::error("leadership lost", json!({}));
        }
        if self.leadership.is_none() {
            self.leadership = self.service.node.try_lock("schedule")?;
            if self.leadership.is_some() {
                self.service.metrics.is_leader.set(1);
                log::info("leadership taken", json!({}));
            }
        }
        Ok(self.leadership.is_some())
    }

    fn require_leadership(&self) -> Result<()> {
        self.leadership
            .as_ref()
            .map_or(Err(Error::unavailable("this node does not lead")), |lock| lock.check())
    }

    fn is_stopping(&self) -> bool {
        self.stop.comes_within(Duration::ZERO)
    }

    /// Runs `work` unless `task` is backing off. Failures in a row skip no pass, then one, three
    /// and seven.
    fn attempt(
        &mut self,
        task: &str,
        before: &ScheduleState,
        work: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let skips = self.passes_to_skip.remove(task).unwrap_or(0);
        if skips > 0 || self.is_stopping() {
            self.passes_to_skip.insert(task.to_owned(), skips.saturating_sub(1));
            self.state
                .tasks
                .extend(before.tasks.get(task).map(|last| (task.to_owned(), last.clone())));
            return Ok(());
        }
        let outcome = work(self);
        let attempts = self.record_outcome(task, outcome, before)?;
        let skips = 2_u32.saturating_pow(attempts.saturating_sub(1)) - 1;
        self.passes_to_skip.insert(task.to_owned(), skips.min(MOST_SKIPPED_PASSES));
        Ok(())
    }

    /// Records and logs the outcome of `task`. Returns how many attempts in a row have failed.
    fn record_outcome(
        &mut self,
        task: &str,
        outcome: Result<()>,
        before: &ScheduleState,
    ) -> Result<u32> {
        let now = host::now()?;
        let recorded = before.tasks.get(task).cloned().unwrap_or_default().after(outcome, now);
        let attempts = recorded.failure.as_ref().map_or(0, |failure| {
            log::error(
                "task failed",
                json!({ "task": task, "attempts": failure.attempts, "cause": failure.cause }),
            );
            failure.attempts
        });
        self.state.tasks.insert(task.to_owned(), recorded);
        Ok(attempts)
    }

    /// Publishes the newest checkpoint and follows earlier ones, or only reads their status if
    /// anchoring is off.
    fn anchor(&mut self, before: &ScheduleState) -> Result<()> {
        self.require_leadership()?;
        let node = &self.service.node;
        let reports =
            if self.service.config.schedule.anchor { node.anchor() } else { node.anchor_status() };
        let reports = reports?;
        self.state.anchors.retain(|name, _| reports.iter().any(|report| report.name == *name));
        for AnchorReport { name, status, .. } in reports {
            let task = format!("anchor {name}");
            let outcome = status.map(|status| drop(self.state.anchors.insert(name, status.into())));
            self.record_outcome(&task, outcome, before)?;
        }
        Ok(())
    }
}
