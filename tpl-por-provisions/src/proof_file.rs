//! Streams values to and from a file that starts with the name of its format, and hashes it on
//! the way.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, ErrorKind, Read, Write};
use std::path::Path;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};
use tpl_core::{Digest, Error, FileFormat, Result, ensure};

const BUFFER_BYTES: usize = 1 << 16;

/// What a proof is known by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FileId {
    pub(crate) blake3: Digest,
    pub(crate) bytes: u64,
}

impl FileId {
    /// Its name in a folder of proofs.
    pub(crate) fn name(&self) -> String {
        format!("{}.proof", self.blake3)
    }
}

/// Opens a file that the user named.
pub(crate) fn open(path: &Path) -> Result<File> {
    File::open(path)
        .map_err(|error| Error::invalid(format_args!("cannot read {}: {error}", path.display())))
}

struct Hashed<T> {
    inner: T,
    hasher: blake3::Hasher,
}

impl<T> Hashed<T> {
    fn new(inner: T) -> Self {
        Self { inner, hasher: blake3::Hasher::new() }
    }

    fn id(&self) -> FileId {
        let blake3 = Digest::from_bytes(self.hasher.finalize().into());
        FileId { blake3, bytes: self.hasher.count() }
    }
}

impl<R: Read> Read for Hashed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        Ok(count)
    }
}

impl<W: Write> Write for Hashed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Faults of the content are rejections. A later version is none.
pub(crate) struct Input<R>(BufReader<Hashed<R>>);

impl<R: Read> Input<R> {
    pub(crate) fn new(reader: R, format: FileFormat) -> Result<Self> {
        let mut input = Self(BufReader::with_capacity(BUFFER_BYTES, Hashed::new(reader)));
        format.read_first_line(&mut input.0).map_err(|error| match error.kind() {
            tpl_core::ErrorKind::Invalid => Error::rejected(error),
            _ => error,
        })?;
        Ok(input)
    }

    pub(crate) fn read<T: BorshDeserialize>(&mut self) -> Result<T> {
        T::deserialize_reader(&mut self.0).map_err(unreadable)
    }

    /// The file must end here.
    pub(crate) fn finish(mut self) -> Result<FileId> {
        let is_at_end = self.0.fill_buf().map_err(unreadable)?.is_empty();
        ensure!(is_at_end, rejected, "the file goes on after its last entry");
        Ok(self.0.get_ref().id())
    }
}

fn unreadable(error: io::Error) -> Error {
    match error.kind() {
        ErrorKind::InvalidData | ErrorKind::UnexpectedEof | ErrorKind::Other => {
            Error::rejected(format_args!("the file is cut short or damaged: {error}"))
        }
        _ => Error::storage(format_args!("cannot read the file: {error}")),
    }
}

pub(crate) struct Output<W: Write>(BufWriter<Hashed<W>>);

impl<W: Write> Output<W> {
    pub(crate) fn new(writer: W, format: FileFormat) -> Result<Self> {
        let mut output = Self(BufWriter::with_capacity(BUFFER_BYTES, Hashed::new(writer)));
        output.0.write_all(&format.first_line()).map_err(unwritable)?;
        Ok(output)
    }

    pub(crate) fn write(&mut self, value: &impl BorshSerialize) -> Result<()> {
        value.serialize(&mut self.0).map_err(unwritable)
    }

    pub(crate) fn finish(mut self) -> Result<FileId> {
        self.0.flush().map_err(unwritable)?;
        Ok(self.0.get_ref().id())
    }
}

pub(crate) fn unwritable(error: io::Error) -> Error {
    Error::storage(format_args!("cannot write the file: {error}"))
}
