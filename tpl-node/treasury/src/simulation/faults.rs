//! The simulated machine: its clock, its randomness, and which of its operations fail.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tpl_core::{Error, Result, Secret, Timestamp};

use tpl_files::faults::Interceptor;

use crate::host::Machine;

/// A kind of operation that can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Site {
    /// The start of a read of the store.
    Read,
    /// A write within a transaction.
    Put,
    Commit,
    /// Writing a key, an offer or another file of the node's.
    File,
    /// Writing the files of the `tlog`.
    Log,
    /// A request to the provider.
    Provider,
    /// An RPC query to Bitcoin Core.
    Query,
    Broadcast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fault {
    /// The operation has no effect, and fails.
    Lost,
    /// The operation takes effect, but is reported as failed.
    Unacknowledged,
    /// The process dies before the operation takes effect.
    CrashBefore,
    /// The process dies after the operation takes effect.
    CrashAfter,
    /// The process dies with some of the files written.
    Torn,
    /// The operation is lost, and so are all at its site for some steps.
    Outage,
}

impl Site {
    const ALL: [Self; 8] = [
        Self::Read,
        Self::Put,
        Self::Commit,
        Self::File,
        Self::Log,
        Self::Provider,
        Self::Query,
        Self::Broadcast,
    ];

    /// The odds that an operation fails, as one in so many, and its possible faults. Rarer
    /// operations fail more often.
    fn risks(self) -> (u32, &'static [Fault]) {
        use Fault::*;
        match self {
            Self::Read => (250, &[Lost, CrashBefore]),
            Self::Put => (60, &[Lost, Unacknowledged, CrashAfter]),
            Self::Commit => (8, &[Lost, Unacknowledged, CrashBefore, CrashAfter, Outage]),
            Self::File => (5, &[Lost, Unacknowledged, CrashBefore, CrashAfter]),
            Self::Log => (5, &[Lost, Unacknowledged, Torn, CrashAfter]),
            Self::Provider => (4, &[Lost, Unacknowledged, CrashBefore, CrashAfter, Outage]),
            Self::Query => (90, &[Lost, CrashAfter, Outage]),
            Self::Broadcast => (2, &[Lost, Unacknowledged, CrashBefore, CrashAfter]),
        }
    }
}

/// An injected fault or adverse event that took effect. The simulation counts them to show its
/// coverage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Incident {
    Struck(Site, Fault),
    /// SQLite itself found no room.
    DiskFull,
    ClockAhead,
    ClockBack,
    LogFolderLost,
    /// A reorg took an anchor out of its block.
    AnchorUndone,
    /// A reorg took an anchor out of its block after it had become final.
    FinalAnchorUndone,
    AnchorEvicted,
    /// A block or a reorg came between two requests of one command.
    Overtaken,
    /// A miner took a transaction that had been replaced or evicted.
    OldAttemptMined,
    /// A copy from an old backup asked the provider for a receipt.
    OldCopyRefused,
}

impl Incident {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        let struck = Site::ALL
            .into_iter()
            .flat_map(|site| site.risks().1.iter().map(move |fault| Self::Struck(site, *fault)));
        struck.chain([
            Self::DiskFull,
            Self::ClockAhead,
            Self::ClockBack,
            Self::LogFolderLost,
            Self::AnchorUndone,
            Self::FinalAnchorUndone,
            Self::AnchorEvicted,
            Self::Overtaken,
            Self::OldAttemptMined,
            Self::OldCopyRefused,
        ])
    }
}

pub(super) struct State {
    random: ChaCha8Rng,
    pub(super) clock: Timestamp,
    pub(super) is_enabled: bool,
    /// A crashed process runs on to the end of its step, but nothing that it does has an effect.
    pub(super) has_crashed: bool,
    /// Whether any operation of this step has met a fault.
    pub(super) was_disturbed: bool,
    pub(super) full_disk_steps: u32,
    /// Whether a commit is acknowledged and dropped, which no ledger can survive.
    pub(super) disk_lies: bool,
    /// Faults for the next operations at a site, in place of chance.
    pub(super) script: VecDeque<(Site, Option<Fault>)>,
    outage_steps: BTreeMap<Site, u32>,
    history: Vec<Incident>,
}

impl State {
    /// Picks one of the site's faults that has been injected least often, so that a short run has
    /// them all.
    fn choose(&mut self, site: Site) -> Option<Fault> {
        let (odds, faults) = site.risks();
        if !(self.is_enabled && self.random.random_ratio(1, odds)) {
            return None;
        }
        let mut faults = faults.to_vec();
        faults.shuffle(&mut self.random);
        let strikes = |fault: &Fault| {
            self.history
                .iter()
                .filter(|incident| **incident == Incident::Struck(site, *fault))
                .count()
        };
        faults.into_iter().min_by_key(strikes)
    }
}

/// The fault injector. The servers' threads share it, but run only while the node waits for them,
/// so a run is deterministic.
#[derive(Clone)]
pub(super) struct Faults(Arc<Mutex<State>>);

impl Faults {
    pub(super) fn new(seed: u64, clock: Timestamp) -> Self {
        Self(Arc::new(Mutex::new(State {
            random: ChaCha8Rng::seed_from_u64(seed),
            clock,
            is_enabled: false,
            has_crashed: false,
            was_disturbed: false,
            full_disk_steps: 0,
            disk_lies: false,
            script: VecDeque::new(),
            outage_steps: BTreeMap::new(),
            history: Vec::new(),
        })))
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn history(&self) -> Vec<Incident> {
        self.state().history.clone()
    }

    pub(super) fn note(&self, incident: Incident) {
        let mut state = self.state();
        state.history.push(incident);
        state.was_disturbed = true;
    }

    pub(super) fn begin_step(&self) {
        let mut state = self.state();
        (state.has_crashed, state.was_disturbed) = (false, false);
        state.full_disk_steps = state.full_disk_steps.saturating_sub(1);
        state.outage_steps.values_mut().for_each(|left| *left = left.saturating_sub(1));
    }

    /// Ends all faults.
    pub(super) fn disable(&self) {
        let mut state = self.state();
        (state.is_enabled, state.full_disk_steps) = (false, 0);
        state.outage_steps.clear();
    }

    /// The fault, if any, for the next operation at `site`.
    pub(super) fn draw(&self, site: Site) -> Option<Fault> {
        let mut state = self.state();
        let has_no_room = state.full_disk_steps > 0 && matches!(site, Site::File | Site::Log);
        if state.has_crashed || has_no_room || state.outage_steps.get(&site) > Some(&0) {
            state.was_disturbed = true;
            return Some(Fault::Lost);
        }
        let fault = match state.script.pop_front_if(|(at, _)| *at == site) {
            Some((_, scripted)) => scripted?,
            None => state.choose(site)?,
        };
        if fault == Fault::Outage {
            let steps = state.random.random_range(1..=3);
            state.outage_steps.insert(site, steps);
        }
        state.has_crashed = matches!(fault, Fault::CrashBefore | Fault::CrashAfter | Fault::Torn);
        drop(state);
        self.note(Incident::Struck(site, fault));
        Some(fault)
    }

    /// Runs an operation at `site`, unless a fault prevents it.
    pub(super) fn risk<T>(&self, site: Site, operation: impl FnOnce() -> Result<T>) -> Result<T> {
        run_with_fault(self.draw(site), operation)
    }
}

/// Runs `operation` under `fault`, and returns what its caller would see.
pub(super) fn run_with_fault<T>(
    fault: Option<Fault>,
    operation: impl FnOnce() -> Result<T>,
) -> Result<T> {
    match fault {
        None => return operation(),
        Some(Fault::Unacknowledged | Fault::CrashAfter | Fault::Torn) => drop(operation()?),
        Some(Fault::Lost | Fault::CrashBefore | Fault::Outage) => {}
    }
    Err(Error::storage("a simulated fault"))
}

impl Machine for Faults {
    fn now(&self) -> Timestamp {
        self.state().clock
    }

    fn random_secret(&self) -> Secret {
        Secret::from_bytes(self.state().random.random())
    }
}

impl Interceptor for Faults {
    fn write_file(&self, write: Box<dyn FnOnce() -> Result<()> + '_>) -> Result<()> {
        self.risk(Site::File, write)
    }
}
