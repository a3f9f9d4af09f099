//! A store in memory, for the made-up ledgers.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{
    Balance, Day, DayFlow, DomainId, Position, Result, Store, StoreReader, StoreWriter,
    StoredRecord,
};

#[derive(Clone, Default)]
pub(super) struct MemoryStore {
    committed: Arc<Mutex<Arc<Content>>>,
    turn: Arc<Mutex<()>>,
}

/// Records and documents are shared, since each writer starts from a copy.
#[derive(Clone, Default)]
struct Content {
    records: BTreeMap<Position, Arc<StoredRecord>>,
    by_day: BTreeSet<(Day, Position)>,
    by_id: BTreeSet<(i64, Position)>,
    flows: BTreeMap<(Day, DomainId), Balance>,
    documents: BTreeMap<String, Arc<[u8]>>,
}

struct Session<'a> {
    store: &'a MemoryStore,
    content: Arc<Content>,
    _turn: Option<MutexGuard<'a, ()>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Store for MemoryStore {
    fn read(&self) -> Result<Box<dyn StoreReader + '_>> {
        Ok(Box::new(Session { store: self, content: lock(&self.committed).clone(), _turn: None }))
    }

    fn write(&self) -> Result<Box<dyn StoreWriter + '_>> {
        let turn = Some(lock(&self.turn));
        Ok(Box::new(Session { store: self, content: lock(&self.committed).clone(), _turn: turn }))
    }
}

impl Content {
    fn indexed<'a, K: Ord + Copy>(
        &'a self,
        index: &'a BTreeSet<(K, Position)>,
        key: K,
        from: Position,
    ) -> impl Iterator<Item = StoredRecord> {
        let entries = index.range((key, from)..=(key, Position(u64::MAX)));
        entries.map(|(_, position)| StoredRecord::clone(&self.records[position]))
    }

    fn unindex(&mut self, record: &StoredRecord) {
        if let Some(index) = record.index {
            self.by_day.remove(&(index.day, record.position));
            self.by_id.remove(&(index.id_hash, record.position));
        }
    }
}

impl StoreReader for Session<'_> {
    fn records(&self, from: Position, limit: usize) -> Result<Vec<StoredRecord>> {
        let records = self.content.records.range(from..).take(limit);
        Ok(records.map(|(_, record)| StoredRecord::clone(record)).collect())
    }

    fn events_on(&self, day: Day, from: Position, limit: usize) -> Result<Vec<StoredRecord>> {
        Ok(self.content.indexed(&self.content.by_day, day, from).take(limit).collect())
    }

    fn events_with(&self, id_hash: i64) -> Result<Vec<StoredRecord>> {
        Ok(self.content.indexed(&self.content.by_id, id_hash, Position(0)).collect())
    }

    fn flows(&self, days: RangeInclusive<Day>) -> Result<Vec<DayFlow>> {
        let flows = self.content.flows.iter().filter(|((day, _), _)| days.contains(day));
        Ok(flows.map(|(&(day, domain), &net)| DayFlow { day, domain, net }).collect())
    }

    fn document(&self, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.content.documents.get(key).map(|value| value.to_vec()))
    }

    fn document_keys(&self, prefix: &str) -> Result<Vec<String>> {
        Ok(self.content.documents.keys().filter(|key| key.starts_with(prefix)).cloned().collect())
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }
}

impl StoreWriter for Session<'_> {
    fn put_records(&mut self, records: &[StoredRecord]) -> Result<()> {
        let content = Arc::make_mut(&mut self.content);
        for record in records {
            if let Some(old) = content.records.insert(record.position, Arc::new(record.clone())) {
                content.unindex(&old);
            }
            content.by_day.extend(record.index.map(|index| (index.day, record.position)));
            content.by_id.extend(record.index.map(|index| (index.id_hash, record.position)));
        }
        Ok(())
    }

    fn discard_records(&mut self, from: Position) -> Result<()> {
        let content = Arc::make_mut(&mut self.content);
        content.records.split_off(&from).values().for_each(|record| content.unindex(record));
        Ok(())
    }

    fn add_flows(&mut self, flows: &[DayFlow]) -> Result<()> {
        let content = Arc::make_mut(&mut self.content);
        for flow in flows {
            let net = content.flows.entry((flow.day, flow.domain)).or_default();
            *net = net.plus(flow.net)?;
        }
        Ok(())
    }

    fn put_document(&mut self, key: &str, value: &[u8]) -> Result<()> {
        Arc::make_mut(&mut self.content).documents.insert(key.to_owned(), value.into());
        Ok(())
    }

    fn commit(self: Box<Self>) -> Result<()> {
        *lock(&self.store.committed) = self.content.clone();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_the_contract() {
        let stores: Mutex<BTreeMap<usize, MemoryStore>> = Mutex::default();
        crate::conformance::store(&|case| {
            Ok(Box::new(lock(&stores).entry(case).or_default().clone()))
        })
        .unwrap();
    }
}
