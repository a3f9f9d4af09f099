//! The archive: all that a store holds at one moment, in one file that any store can take.
//!
//! It is the line `tpl-archive/1`, then frames, then the SHA-256 of all before it. A frame is its
//! length as a little-endian `u32`, and a [`Frame`] in Borsh. `docs/formats.md` spells it out.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use borsh::{BorshDeserialize, BorshSerialize};
use sha2::{Digest as _, Sha256};
use tpl_core::{
    Audit, Balance, Day, DayFlow, DomainId, Error, EventIndex, FileFormat, Ledger, Name, Position,
    Progress, Registry, Result, Store, StoreReader, StoreWriter, StoredRecord, decode, encode,
    ensure,
};

use crate::{Node, files, history, version};
use tpl_store::{Database, SQLITE_FILE};

const FORMAT: FileFormat = FileFormat::new("tpl-archive", 1);
/// The largest frame. It must hold an attached file, or the witness of a list of customers.
const FRAME_BYTES: u32 = 1 << 30;
const RECORDS_AT_A_TIME: usize = 1024;
const DAYS_AT_A_TIME: i64 = 4096;

#[derive(BorshSerialize, BorshDeserialize)]
enum Frame {
    Record { position: Position, index: Option<(Day, i64)>, body: Vec<u8> },
    Flow { day: Day, domain: DomainId, net: Balance },
    Document { key: String, value: Vec<u8> },
    End,
}

/// A summary of what an export wrote to its archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportReport {
    /// The number of records.
    pub records: u64,
}

/// How to restore an archive.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct RestoreOptions {
    /// The `postgres://` URL of a database without a ledger. If none, SQLite in the folder.
    pub database: Option<String>,
    /// Anchors that are gone for good, which the check for a stale backup skips.
    pub without_asking: Vec<Name>,
}

impl Node {
    /// Writes the ledger to `archive` while others go on writing. The archive holds no private key.
    pub fn export(&self, archive: &Path, progress: &dyn Progress) -> Result<ExportReport> {
        if archive.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
            let checked = FORMAT.read_first_line(&mut BufReader::new(files::open(archive)?));
            version::refuse_later(archive.display(), checked.clone())?;
            ensure!(
                checked.is_ok(),
                invalid,
                "{} exists and is no archive, so it is left as it is",
                archive.display()
            );
        }
        let expected = self.read(|books| Ok(books.state().next_position().0))?;
        let database = Database::open(&self.folder)?;
        let mut records: u64 = 0;
        files::replace_with(archive, |out| {
            let mut out = HashingFile { file: out, sum: Sha256::new(), path: archive };
            out.put(&FORMAT.first_line())?;
            each_frame(database.store.read()?.as_ref(), &mut |frame| {
                records += u64::from(matches!(frame, Frame::Record { .. }));
                progress.report(records, expected.max(records));
                out.put_frame(&frame)
            })?;
            out.put(&out.sum.clone().finalize())
        })?;
        Ok(ExportReport { records })
    }

    /// Restores `archive` into `folder`, if it passes an audit. The folder may hold the keys and
    /// the anchors' files already. Nothing can be written to the ledger until its anchors have
    /// shown that it is not behind them: see [`check_history`](Self::check_history).
    pub fn restore(
        folder: &Path,
        registry: Registry,
        archive: &Path,
        options: &RestoreOptions,
        progress: &dyn Progress,
    ) -> Result<Audit> {
        ensure!(
            !Database::is_in(folder) && !folder.join(format!("{SQLITE_FILE}-wal")).exists(),
            invalid,
            "{} holds a ledger already: move its database files away, or choose another --dir",
            folder.display()
        );
        let file = BufReader::new(files::open(archive)?);
        let mut input = HashingFile { file, sum: Sha256::new(), path: archive };
        input.take_format()?;
        files::create_folder(folder)?;
        let fill = |store: &dyn Store| {
            let mut writer = store.write()?;
            ensure!(
                writer.document_keys("")?.is_empty(),
                invalid,
                "the database holds a ledger already"
            );
            input.take_frames(writer.as_mut())?;
            history::mark_unaudited(writer.as_mut())?;
            writer.commit()
        };
        Database::create_filled(folder, options.database.as_deref(), fill, |database| {
            let node =
                Self::assemble(folder, Ledger::open(database.store, registry)?, database.locks);
            let audit = node.read(|books| books.audit(progress));
            let audit = audit.map_err(|error| error.context("the archive fails its audit"))?;
            node.mark_restored(&options.without_asking).map(|()| audit)
        })
    }
}

fn each_frame(store: &dyn StoreReader, take: &mut dyn FnMut(Frame) -> Result<()>) -> Result<()> {
    let mut from = Position::default();
    loop {
        let records = store.records(from, RECORDS_AT_A_TIME)?;
        let Some(last) = records.last() else { break };
        from = last.position.next();
        records.into_iter().try_for_each(|StoredRecord { position, body, index }| {
            take(Frame::Record {
                position,
                index: index.map(|index| (index.day, index.id_hash)),
                body,
            })
        })?;
    }
    let mut next = Some(Day::FIRST);
    while let Some(first) = next {
        let last = Day::from_number(first.number() + DAYS_AT_A_TIME).unwrap_or(Day::LAST);
        for DayFlow { day, domain, net } in store.flows(first..=last)? {
            take(Frame::Flow { day, domain, net })?;
        }
        next = last.next().ok();
    }
    for key in store.document_keys("")? {
        let value = store.document(&key)?;
        let value =
            value.ok_or_else(|| Error::rejected(format_args!("the stored {key} is missing")))?;
        take(Frame::Document { key, value })?;
    }
    take(Frame::End)
}

/// An archive's file, with the running SHA-256 of the bytes read or written.
struct HashingFile<'a, F> {
    file: F,
    sum: Sha256,
    path: &'a Path,
}

impl<F: Write> HashingFile<'_, F> {
    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.sum.update(bytes);
        self.file.write_all(bytes).map_err(|error| files::failed(self.path, &error))
    }

    fn put_frame(&mut self, frame: &Frame) -> Result<()> {
        let bytes = encode(frame);
        let length = u32::try_from(bytes.len()).ok().filter(|length| *length <= FRAME_BYTES);
        let length =
            length.ok_or_else(|| Error::invalid("a document is too large for an archive"))?;
        self.put(&length.to_le_bytes())?;
        self.put(&bytes)
    }
}

impl<F: BufRead> HashingFile<'_, F> {
    fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::rejected(format_args!("{} is damaged: {cause}", self.path.display()))
    }

    /// Reads up to `length` bytes. Memory grows with the bytes present, not with the length that a
    /// frame claims.
    fn take_up_to(&mut self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.file.by_ref().take(length).read_to_end(&mut bytes);
        read.map_err(|error| files::failed(self.path, &error))?;
        self.sum.update(&bytes);
        Ok(bytes)
    }

    fn take(&mut self, length: u64) -> Result<Vec<u8>> {
        let bytes = self.take_up_to(length)?;
        if bytes.len() as u64 == length { Ok(bytes) } else { Err(self.damaged("it is cut short")) }
    }

    fn take_format(&mut self) -> Result<()> {
        let (checked, path) = (FORMAT.read_first_line(&mut self.file), self.path.display());
        version::refuse_later(&path, checked.clone())?;
        ensure!(checked.is_ok(), invalid, "{path} is no archive; `tpl export` writes one");
        self.sum.update(FORMAT.first_line());
        Ok(())
    }

    fn take_frames(&mut self, store: &mut dyn StoreWriter) -> Result<()> {
        let mut records = Vec::new();
        let mut next = Position::default();
        loop {
            let length: u32 = decode(&self.take(4)?)?;
            if length > FRAME_BYTES {
                return Err(self.damaged("a frame is longer than the limit of 1 GiB"));
            }
            match decode(&self.take(length.into())?).map_err(|error| self.damaged(error))? {
                Frame::Record { position, .. } if position != next => {
                    return Err(self.damaged(format_args!("record {next} is missing")));
                }
                Frame::Record { position, index, body } => {
                    let index = index.map(|(day, id_hash)| EventIndex { day, id_hash });
                    records.push(StoredRecord { position, body, index });
                    next = next.next();
                }
                Frame::Flow { day, domain, net } => {
                    store.add_flows(&[DayFlow { day, domain, net }])?
                }
                Frame::Document { key, value } => store.put_document(&key, &value)?,
                Frame::End => break,
            }
            if records.len() == RECORDS_AT_A_TIME {
                store.put_records(&std::mem::take(&mut records))?;
            }
        }
        let sum = self.sum.clone().finalize().to_vec();
        if self.take_up_to(sum.len() as u64 + 1)? != sum {
            return Err(self.damaged("it does not end with its checksum"));
        }
        store.put_records(&records)
    }
}
