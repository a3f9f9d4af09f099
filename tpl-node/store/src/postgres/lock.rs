//! Named locks that hold across all nodes of one ledger: PostgreSQL's advisory locks.

use std::cell::RefCell;

use postgres::Client;
use tpl_core::{HashAlgorithm, Result};

use super::connect::Connector;
use super::fault;
use crate::database::{Lock, Locks};

/// The first half of every lock's key. It keeps two ledgers in one database apart.
pub(super) const LEDGER_KEY: &str = "'tpl_documents'::regclass::oid::int";

pub(crate) struct AdvisoryLocks(pub(super) Connector);

/// The connection that holds a lock. The lock ends with it.
struct AdvisoryLock(RefCell<Client>);

impl AdvisoryLocks {
    fn ask(&self, function: &str, name: &str) -> Result<(Box<dyn Lock>, postgres::Row)> {
        let digest = HashAlgorithm::Sha256.plain(name.as_bytes());
        // The key is odd, so that it never equals that of the writer's lock.
        let key = i32::from_le_bytes(std::array::from_fn(|index| digest.as_bytes()[index])) | 1;
        let mut client = self.0.connect()?;
        let answer = client.query_one(&format!("SELECT {function}({LEDGER_KEY}, $1)"), &[&key]);
        Ok((Box::new(AdvisoryLock(RefCell::new(client))), answer.map_err(fault)?))
    }
}

impl Locks for AdvisoryLocks {
    fn lock(&self, name: &str) -> Result<Box<dyn Lock>> {
        self.ask("pg_advisory_lock", name).map(|(held, _)| held)
    }

    fn try_lock(&self, name: &str) -> Result<Option<Box<dyn Lock>>> {
        let (held, answer) = self.ask("pg_try_advisory_lock", name)?;
        Ok(answer.try_get::<_, bool>(0).map_err(fault)?.then_some(held))
    }
}

impl Lock for AdvisoryLock {
    fn check(&self) -> Result<()> {
        let alive = self.0.borrow_mut().batch_execute("SELECT");
        alive.map_err(|error| fault(error).context("a lock was lost"))
    }
}
