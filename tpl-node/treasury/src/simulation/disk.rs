//! The real store and the real `tlog`, behind a disk that fails.

use std::fs;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use tpl_core::{
    Anchor, AnchorBackend, AnchorClaim, AnchorFinding, AnchorStatus, CheckpointNumber, Day,
    DayFlow, Digest, Json, Position, Reach, Result, Settings, Store, StoreReader, StoreWriter,
    StoredRecord, Workspace,
};

use super::faults::{Fault, Faults, Incident, Site, run_with_fault};
use tpl_store::SqliteStore;

pub(super) struct FailingStore {
    pub(super) store: SqliteStore,
    pub(super) faults: Faults,
}

impl Store for FailingStore {
    fn read(&self) -> Result<Box<dyn StoreReader + '_>> {
        self.faults.risk(Site::Read, || self.store.read())
    }

    fn write(&self) -> Result<Box<dyn StoreWriter + '_>> {
        self.store.forbid_growth(self.faults.state().full_disk_steps > 0)?;
        Ok(Box::new(FailingWriter { writer: self.store.write()?, faults: &self.faults }))
    }
}

struct FailingWriter<'a> {
    writer: Box<dyn StoreWriter + 'a>,
    faults: &'a Faults,
}

fn write(faults: &Faults, site: Site, operation: impl FnOnce() -> Result<()>) -> Result<()> {
    faults.risk(site, operation).inspect_err(|error| {
        if error.to_string().contains("disk is full") {
            faults.note(Incident::DiskFull);
        }
    })
}

impl StoreReader for FailingWriter<'_> {
    fn records(&self, from: Position, limit: usize) -> Result<Vec<StoredRecord>> {
        self.writer.records(from, limit)
    }

    fn events_on(&self, day: Day, from: Position, limit: usize) -> Result<Vec<StoredRecord>> {
        self.writer.events_on(day, from, limit)
    }

    fn events_with(&self, id_hash: i64) -> Result<Vec<StoredRecord>> {
        self.writer.events_with(id_hash)
    }

    fn flows(&self, days: RangeInclusive<Day>) -> Result<Vec<DayFlow>> {
        self.writer.flows(days)
    }

    fn document(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.writer.document(key)
    }

    fn document_keys(&self, prefix: &str) -> Result<Vec<String>> {
        self.writer.document_keys(prefix)
    }

    fn check(&self) -> Result<()> {
        self.writer.check()
    }
}

impl StoreWriter for FailingWriter<'_> {
    fn put_records(&mut self, records: &[StoredRecord]) -> Result<()> {
        write(self.faults, Site::Put, || self.writer.put_records(records))
    }

    fn discard_records(&mut self, from: Position) -> Result<()> {
        write(self.faults, Site::Put, || self.writer.discard_records(from))
    }

    fn add_flows(&mut self, flows: &[DayFlow]) -> Result<()> {
        write(self.faults, Site::Put, || self.writer.add_flows(flows))
    }

    fn put_document(&mut self, key: &str, value: &[u8]) -> Result<()> {
        write(self.faults, Site::Put, || self.writer.put_document(key, value))
    }

    fn commit(self: Box<Self>) -> Result<()> {
        if self.faults.state().disk_lies {
            return Ok(());
        }
        write(self.faults, Site::Commit, || self.writer.commit())
    }
}

/// The adapter `tlog`, which writes its files by itself.
pub(super) struct FailingLogs {
    pub(super) backend: &'static dyn AnchorBackend,
    pub(super) faults: Faults,
}

impl AnchorBackend for FailingLogs {
    fn create(&self, workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
        self.backend.create(workspace, settings)
    }

    fn open<'a>(&self, workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
        Ok(Box::new(FailingLog {
            log: self.backend.open(workspace)?,
            head: workspace.folder().join("checkpoint"),
            faults: self.faults.clone(),
        }))
    }

    fn verify(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
        self.backend.verify(claim)
    }
}

struct FailingLog<'a> {
    log: Box<dyn Anchor + 'a>,
    /// The file that is written last.
    head: PathBuf,
    faults: Faults,
}

impl Anchor for FailingLog<'_> {
    fn publish(&mut self, chain: &[Digest]) -> Result<AnchorStatus> {
        let (fault, before) = (self.faults.draw(Site::Log), fs::read(&self.head));
        let outcome = run_with_fault(fault, || self.log.publish(chain));
        if fault == Some(Fault::Torn) && self.head.exists() {
            match before {
                Ok(before) => fs::write(&self.head, before).unwrap(),
                Err(_) => fs::remove_file(&self.head).unwrap(),
            }
        }
        outcome
    }

    fn status(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        self.log.status(chain)
    }

    fn check_history(&self, chain: &[Digest], reach: Reach) -> Result<()> {
        self.log.check_history(chain, reach)
    }

    fn prove(
        &self,
        chain: &[Digest],
        through: CheckpointNumber,
    ) -> Result<Option<(CheckpointNumber, Json)>> {
        self.log.prove(chain, through)
    }
}
