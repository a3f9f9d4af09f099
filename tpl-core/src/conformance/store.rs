//! The contract of a [`Store`].

use std::fmt::Debug;
use std::thread;

use crate::{
    Balance, Day, DayFlow, DomainId, Error, EventIndex, Position, Result, Store, StoreReader,
    StoredRecord, ensure,
};

/// Opens one and the same store, each time as another process would.
type Open<'a> = &'a (dyn Fn() -> Result<Box<dyn Store>> + Sync);
type Case = fn(Open<'_>) -> Result<()>;

const CASES: [(&str, Case); 11] = [
    ("a new store is empty", is_empty),
    ("records come back in order", records_in_order),
    ("events are found by day and by id", indexes),
    ("a record can be replaced or discarded", replacing),
    ("flows add up", flows),
    ("documents are kept as bytes", documents),
    ("keys are listed by prefix in byte order", prefixes),
    ("a dropped writer leaves nothing", dropped_writer),
    ("a reader sees one moment and holds no writer up", snapshot),
    ("writers take turns", turns),
    ("large values are kept whole", large_values),
];

/// Runs every case on a store of its own. `open` is given the number of the case: it opens an empty
/// store the first time, and another handle on that same store each later time.
pub fn store(open: &(dyn Fn(usize) -> Result<Box<dyn Store>> + Sync)) -> Result<()> {
    CASES.iter().enumerate().try_for_each(|(number, (name, case))| {
        case(&|| open(number))
            .and_then(|()| open(number)?.read()?.check())
            .map_err(|error| error.context(name))
    })
}

fn same<T: PartialEq + Debug>(found: T, expected: T) -> Result<()> {
    ensure!(found == expected, rejected, "found {found:?}, expected {expected:?}");
    Ok(())
}

fn day(number: i64) -> Day {
    Day::from_number(number).expect("the suite's days are in range")
}

fn other(position: u64) -> StoredRecord {
    StoredRecord {
        position: Position(position),
        body: position.to_le_bytes().to_vec(),
        index: None,
    }
}

fn event(position: u64, day_number: i64, id_hash: i64) -> StoredRecord {
    StoredRecord { index: Some(EventIndex { day: day(day_number), id_hash }), ..other(position) }
}

fn flow(day_number: i64, domain: usize, net_sat: i64) -> DayFlow {
    let domain = DomainId::from_index(domain).expect("the suite's domains are in range");
    DayFlow { day: day(day_number), domain, net: Balance::from_sat(net_sat) }
}

fn positions(records: Result<Vec<StoredRecord>>) -> Result<Vec<u64>> {
    Ok(records?.iter().map(|record| record.position.0).collect())
}

fn with_records(open: Open<'_>, records: &[StoredRecord]) -> Result<Box<dyn Store>> {
    let store = open()?;
    let mut writer = store.write()?;
    writer.put_records(records)?;
    writer.commit()?;
    open()
}

fn holds_nothing(reader: &dyn StoreReader) -> Result<()> {
    same(reader.records(Position(0), usize::MAX)?, vec![])?;
    same(reader.events_on(day(7), Position(0), 10)?, vec![])?;
    same(reader.events_with(1)?, vec![])?;
    same(reader.flows(Day::FIRST..=Day::LAST)?, vec![])?;
    same(reader.document("key")?, None)?;
    same(reader.document_keys("")?, vec![])
}

fn is_empty(open: Open<'_>) -> Result<()> {
    holds_nothing(open()?.read()?.as_ref())
}

fn records_in_order(open: Open<'_>) -> Result<()> {
    let empty = StoredRecord { body: Vec::new(), ..other(1) };
    let store = with_records(open, &[other(256), event(0, 7, -1), other(2), empty.clone()])?;
    let reader = store.read()?;
    same(reader.records(Position(0), 9)?, vec![event(0, 7, -1), empty, other(2), other(256)])?;
    same(positions(reader.records(Position(1), 2))?, vec![1, 2])?;
    same(positions(reader.records(Position(0), 0))?, vec![])?;
    same(positions(reader.records(Position(u64::MAX), 9))?, vec![])
}

fn indexes(open: Open<'_>) -> Result<()> {
    let records = [event(4, 7, i64::MIN), event(0, 7, 5), event(1, 8, 5), other(2), event(3, 7, 0)];
    let store = with_records(open, &records)?;
    let reader = store.read()?;
    same(positions(reader.events_on(day(7), Position(0), 9))?, vec![0, 3, 4])?;
    same(positions(reader.events_on(day(7), Position(1), 1))?, vec![3])?;
    same(positions(reader.events_on(day(0), Position(0), 9))?, vec![])?;
    same(reader.events_with(i64::MIN)?, vec![event(4, 7, i64::MIN)])?;
    same(positions(reader.events_with(0))?, vec![3])?;
    let mut sharing = positions(reader.events_with(5))?;
    sharing.sort_unstable();
    same(sharing, vec![0, 1])
}

fn replacing(open: Open<'_>) -> Result<()> {
    let store = with_records(open, &[event(0, 7, 1), event(1, 7, 2), event(2, 7, 3)])?;
    let signed = StoredRecord { body: b"signed".to_vec(), ..event(1, 8, 4) };
    let mut writer = store.write()?;
    writer.put_records(&[])?;
    writer.put_records(std::slice::from_ref(&signed))?;
    writer.discard_records(Position(2))?;
    same(writer.records(Position(1), 9)?, vec![signed])?;
    writer.commit()?;
    let reader = store.read()?;
    same(positions(reader.events_on(day(7), Position(0), 9))?, vec![0])?;
    same([2, 3, 4].map(|id| positions(reader.events_with(id))), [vec![], vec![], vec![1]].map(Ok))
}

fn flows(open: Open<'_>) -> Result<()> {
    const LARGE: i64 = (1 << 62) + 1;
    let store = open()?;
    for added in [
        vec![flow(9, 2, LARGE), flow(7, 9999, 5), flow(7, 0, -5)],
        vec![flow(9, 2, -3), flow(7, 0, 2), flow(7, 0, 3)],
        vec![],
    ] {
        let mut writer = store.write()?;
        writer.add_flows(&added)?;
        writer.commit()?;
    }
    let reader = store.read()?;
    same(
        reader.flows(day(7)..=day(9))?,
        vec![flow(7, 0, 0), flow(7, 9999, 5), flow(9, 2, LARGE - 3)],
    )?;
    same(reader.flows(day(8)..=day(8))?, vec![])?;
    same(reader.flows(day(9)..=day(7))?, vec![])
}

fn documents(open: Open<'_>) -> Result<()> {
    let (store, all_bytes): (Box<dyn Store>, Vec<u8>) = (open()?, (0..=255).collect());
    let mut writer = store.write()?;
    for (key, value) in [("key", &b"old"[..]), ("key", &all_bytes), ("'; --", b"")] {
        writer.put_document(key, value)?;
        same(writer.document(key)?.as_deref(), Some(value))?;
    }
    writer.commit()?;
    let store = open()?;
    let found = ["key", "'; --", "KEY", "key "].map(|key| store.read()?.document(key));
    same(found, [Some(all_bytes), Some(vec![]), None, None].map(Ok))
}

fn prefixes(open: Open<'_>) -> Result<()> {
    let keys = ["A/1", "a", "a%", "a/", "a/10", "a/2", "a/Z", "a/a", "a/日本", "a0"];
    let store = open()?;
    let mut writer = store.write()?;
    keys.iter().rev().try_for_each(|key| writer.put_document(key, b"x"))?;
    writer.commit()?;
    let reader = store.read()?;
    [("", &keys[..]), ("a/", &keys[3..9]), ("a%", &keys[2..3]), ("a_", &[])].iter().try_for_each(
        |(prefix, expected)| {
            same(reader.document_keys(prefix)?, expected.iter().map(|&key| key.into()).collect())
        },
    )
}

fn dropped_writer(open: Open<'_>) -> Result<()> {
    let store = open()?;
    let mut writer = store.write()?;
    writer.put_records(&[event(0, 7, 1)])?;
    writer.add_flows(&[flow(7, 0, 1)])?;
    writer.put_document("key", b"x")?;
    holds_nothing(store.read()?.as_ref())?;
    drop(writer);
    store.write()?.commit()?;
    holds_nothing(store.read()?.as_ref())
}

fn snapshot(open: Open<'_>) -> Result<()> {
    let (store, elsewhere) = (open()?, open()?);
    let reader = store.read()?;
    holds_nothing(reader.as_ref())?;
    let mut writer = elsewhere.write()?;
    writer.put_records(&[event(0, 7, 1)])?;
    writer.put_document("key", b"x")?;
    writer.commit()?;
    holds_nothing(reader.as_ref())?;
    same(store.read()?.document("key")?, Some(b"x".to_vec()))
}

/// Each writer lengthens a document that it has just read, so one that overlaps another loses a byte.
fn turns(open: Open<'_>) -> Result<()> {
    const WRITERS: usize = 4;
    const ROUNDS: usize = 15;
    let stores: Vec<Box<dyn Store>> = vec![open()?, open()?];
    let lengthen = |store: &dyn Store| {
        let mut writer = store.write()?;
        let mut tally = writer.document("tally")?.unwrap_or_default();
        thread::yield_now();
        tally.push(0);
        writer.put_document("tally", &tally)?;
        writer.commit()
    };
    thread::scope(|scope| {
        let writers: Vec<_> = (stores.iter().cycle().take(WRITERS))
            .map(|store| scope.spawn(|| (0..ROUNDS).try_for_each(|_| lengthen(store.as_ref()))))
            .collect();
        writers.into_iter().try_for_each(|writer| {
            writer.join().unwrap_or_else(|_| Err(Error::rejected("a writer panicked")))
        })
    })?;
    same(stores[0].read()?.document("tally")?.map(|tally| tally.len()), Some(WRITERS * ROUNDS))
}

fn large_values(open: Open<'_>) -> Result<()> {
    let records: Vec<StoredRecord> = (0..5000).map(|position| event(position, 7, 1)).collect();
    let file: Vec<u8> = (0..=250).cycle().take(4 << 20).collect();
    let store = with_records(open, &records)?;
    let mut writer = store.write()?;
    writer.put_document("file", &file)?;
    writer.commit()?;
    let reader = store.read()?;
    ensure!(reader.records(Position(0), 5000)? == records, rejected, "the records differ");
    ensure!(reader.document("file")? == Some(file), rejected, "the document differs");
    Ok(())
}
