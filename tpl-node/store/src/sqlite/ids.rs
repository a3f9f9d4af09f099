//! The index of events by id.
//!
//! Hashes come in no order, so an index of SQLite's own would dirty a page for each event of an
//! import. This one is a table, and a transaction adds its entries at the end, sorted.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::num::Wrapping;

use tpl_core::{Result, ensure};

use super::{Session, fault};

/// The most entries that are buffered, in a hash table of 70 MB. A larger transaction writes its
/// entries in several rounds.
const MAX_PENDING: usize = 7 << 19;
const INSERT: &str = "INSERT OR IGNORE INTO ids VALUES (?1, ?2)";

/// The entries that a transaction has yet to write: for each hash, one position.
#[derive(Default)]
pub(super) struct PendingIds(HashMap<i64, i64>);

impl Session<'_> {
    pub(super) fn add_id(&mut self, id_hash: i64, position: i64) -> Result<()> {
        if let Some(displaced) = self.ids.0.insert(id_hash, position) {
            self.execute(INSERT, [id_hash, displaced])?;
        }
        if self.ids.0.len() < MAX_PENDING { Ok(()) } else { self.write_ids() }
    }

    pub(super) fn write_ids(&mut self) -> Result<()> {
        let mut waiting: Vec<(i64, i64)> = std::mem::take(&mut self.ids.0).into_iter().collect();
        waiting.sort_unstable();
        let mut insert = self.change(INSERT)?;
        waiting.into_iter().try_for_each(|entry| insert.execute(entry).map(drop).map_err(fault))
    }

    /// Takes the records from `first` to `last` out of the index, before they leave the store.
    pub(super) fn remove_ids(&mut self, first: i64, last: i64) -> Result<()> {
        let sql = "SELECT id_hash, position FROM records WHERE position BETWEEN ?1 AND ?2 AND id_hash NOT NULL";
        let entries = self.query(sql, [first, last], |row| row.try_into().map_err(fault))?;
        for entry @ (id_hash, position) in entries {
            if self.ids.0.get(&id_hash) == Some(&position) {
                self.ids.0.remove(&id_hash);
            }
            self.execute("DELETE FROM ids WHERE id_hash = ?1 AND position = ?2", entry)?;
        }
        Ok(())
    }

    pub(super) fn positions_of(&self, id_hash: i64) -> Result<Vec<i64>> {
        let sql = "SELECT position FROM ids WHERE id_hash = ?1";
        let mut positions = self.query(sql, [id_hash], |row| row.get(0).map_err(fault))?;
        positions.extend(self.ids.0.get(&id_hash));
        positions.sort_unstable();
        Ok(positions)
    }

    /// Compares the index with the records, by the sums of their entries' hashes under a fresh key.
    pub(super) fn check_ids(&self) -> Result<()> {
        let key = RandomState::new();
        let digest = |entry: (i64, i64)| Wrapping(key.hash_one(entry));
        let sum = |sql: &str| -> rusqlite::Result<Wrapping<u64>> {
            self.connection().prepare(sql)?.query_map([], |row| row.try_into().map(digest))?.sum()
        };
        let waiting: Wrapping<u64> = self.ids.0.iter().map(|(hash, at)| digest((*hash, *at))).sum();
        let indexed = sum("SELECT id_hash, position FROM ids").map_err(fault)? + waiting;
        let stored = sum("SELECT id_hash, position FROM records WHERE id_hash NOT NULL");
        ensure!(
            indexed == stored.map_err(fault)?,
            rejected,
            "the database is damaged: its index of ids does not match its records"
        );
        Ok(())
    }
}
