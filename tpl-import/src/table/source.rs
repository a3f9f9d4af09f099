//! The bytes of a user's file: its hash, its kind and its encoding.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use sha2::{Digest, Sha256};
use tpl_core::{Error, Result};

use crate::limits::{MAX_FILE_BYTES, MAX_ROW_BYTES, MAX_TEXT_BYTES};
use crate::options::CodePage;
use crate::place::{Place, bad};

const CHUNK_BYTES: usize = 64 << 10;

/// A file that can be read from its start any number of times.
#[derive(Debug)]
pub(crate) struct Source {
    origin: Origin,
    pub(crate) name: Arc<str>,
    pub(crate) sha256: [u8; 32],
    pub(crate) size_bytes: u64,
    pub(crate) is_workbook: bool,
    /// A program has sent it, most likely as one line, so its objects are counted instead of its lines.
    pub(crate) is_request: bool,
    pub(crate) encoding: &'static Encoding,
    /// The file is not Unicode and no encoding was named, so `encoding` is only the likeliest.
    pub(crate) encoding_is_assumed: bool,
    /// How far the latest reading has come.
    read_bytes: Arc<AtomicU64>,
}

#[derive(Debug)]
enum Origin {
    File { path: PathBuf, modified: Option<SystemTime> },
    Memory(Arc<[u8]>),
}

impl Source {
    pub(crate) fn open(path: &Path, limit_bytes: u64, named: Option<CodePage>) -> Result<Self> {
        let name = path.display().to_string().replace(char::is_control, "\u{FFFD}");
        let metadata = fs::metadata(path).map_err(|error| unreadable(&name, error))?;
        if metadata.is_dir() {
            return Err(bad(format!("{name} is a folder; name the files in it")));
        }
        let too_large =
            |limit: u64| bad(format!("{name} is larger than the limit of {} MiB", limit >> 20));
        if metadata.len() > limit_bytes {
            return Err(too_large(limit_bytes));
        }
        if metadata.is_file() {
            let origin = Origin::File { path: path.into(), modified: metadata.modified().ok() };
            return Self::examine(origin, &name, named);
        }
        // A pipe can be read only once.
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|pipe| pipe.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| unreadable(&name, error))?;
        if bytes.len() as u64 > MAX_TEXT_BYTES {
            return Err(too_large(MAX_TEXT_BYTES));
        }
        Self::from_bytes(&name, &bytes, named)
    }

    pub(crate) fn from_bytes(name: &str, bytes: &[u8], named: Option<CodePage>) -> Result<Self> {
        Self::examine(Origin::Memory(bytes.into()), name, named)
    }

    fn examine(origin: Origin, name: &str, named: Option<CodePage>) -> Result<Self> {
        let mut source = Self {
            origin,
            name: name.into(),
            sha256: [0; 32],
            size_bytes: 0,
            is_workbook: false,
            is_request: false,
            encoding: UTF_8,
            encoding_is_assumed: false,
            read_bytes: Arc::default(),
        };
        let chunk_bytes = match &source.origin {
            Origin::Memory(bytes) => bytes.len().clamp(1, CHUNK_BYTES),
            Origin::File { .. } => CHUNK_BYTES,
        };
        let mut bytes = BufReader::with_capacity(chunk_bytes, source.bytes()?.take(MAX_FILE_BYTES));
        let start = bytes.fill_buf().map_err(|error| unreadable(name, error))?;
        source.is_workbook = start.starts_with(b"PK\x03\x04");
        let marked = if source.is_workbook { None } else { marked_encoding(name, start)? };

        let mut hasher = Sha256::new();
        let mut utf8 = Some(UTF_8.new_decoder_without_bom_handling());
        let mut scratch = vec![0; chunk_bytes + 8];
        let mut unbroken_bytes: usize = 0;
        loop {
            let chunk = bytes.fill_buf().map_err(|error| unreadable(name, error))?;
            let length = chunk.len();
            hasher.update(chunk);
            utf8.take_if(|decoder| {
                let (result, ..) =
                    decoder.decode_to_utf8_without_replacement(chunk, &mut scratch, length == 0);
                result != DecoderResult::InputEmpty
            });
            if length == 0 {
                break;
            }
            // Refuses at once what is no table of any kind, before gigabytes of it are hashed.
            let is_broken = source.is_workbook || chunk.iter().any(|byte| b"\n\r}".contains(byte));
            unbroken_bytes = if is_broken { 0 } else { unbroken_bytes + length };
            if unbroken_bytes > 4 * MAX_ROW_BYTES {
                return Err(bad(format!(
                    "{name} has a line longer than the limit of {} MiB",
                    MAX_ROW_BYTES >> 20
                )));
            }
            source.size_bytes += length as u64;
            bytes.consume(length);
        }
        source.sha256 = hasher.finalize().into();
        // Text in a code page is almost never valid UTF-8, so one flag can serve several files.
        let known = marked
            .filter(|marked| *marked != UTF_8)
            .or(utf8.map(|_| UTF_8))
            .or(named.map(|page| page.0));
        source.encoding = known.unwrap_or(WINDOWS_1252);
        source.encoding_is_assumed = known.is_none() && !source.is_workbook;
        Ok(source)
    }

    fn bytes(&self) -> Result<Box<dyn Read + Send>> {
        Ok(match &self.origin {
            Origin::File { path, .. } => {
                Box::new(File::open(path).map_err(|error| self.unreadable(error))?)
            }
            Origin::Memory(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
        })
    }

    /// The bytes, for a reader that jumps about in them.
    pub(crate) fn seekable(&self) -> Result<Box<dyn Seekable>> {
        Ok(match &self.origin {
            Origin::File { path, .. } => {
                Box::new(BufReader::new(File::open(path).map_err(|error| self.unreadable(error))?))
            }
            Origin::Memory(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
        })
    }

    /// The text in UTF-8, without a byte-order mark.
    pub(crate) fn text(&self) -> Result<Box<dyn BufRead + Send>> {
        // A request is short and read several times, so buffers would be most of its cost.
        if let Origin::Memory(bytes) = &self.origin
            && bytes.len() <= CHUNK_BYTES
            && self.encoding == UTF_8
            && Encoding::for_bom(bytes).is_none()
            && std::str::from_utf8(bytes).is_ok()
        {
            self.read_bytes.store(self.size_bytes, Ordering::Relaxed);
            return Ok(Box::new(Cursor::new(Arc::clone(bytes))));
        }
        let mut bytes = BufReader::new(Counted {
            bytes: self.bytes()?,
            total: 0,
            shown: Arc::clone(&self.read_bytes),
        });
        let start = bytes.fill_buf().map_err(|error| self.unreadable(error))?;
        let mark_bytes = Encoding::for_bom(start).map_or(0, |(_, length)| length);
        bytes.consume(mark_bytes);
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(Some(self.encoding))
            .bom_sniffing(false)
            .build(bytes);
        Ok(Box::new(BufReader::with_capacity(CHUNK_BYTES, decoded)))
    }

    pub(crate) fn read_bytes(&self) -> u64 {
        self.read_bytes.load(Ordering::Relaxed)
    }

    /// Fails if the file was written to after it was hashed, as a running download is.
    pub(crate) fn check_unchanged(&self) -> Result<()> {
        let Origin::File { path, modified } = &self.origin else { return Ok(()) };
        let now = fs::metadata(path).map_err(|error| self.unreadable(error))?;
        if now.len() == self.size_bytes && now.modified().ok() == *modified {
            return Ok(());
        }
        Err(bad(format!("{} changed while it was being read; try again", self.name)))
    }

    /// Whether `text` may be kept. Under an assumed code page only Western European text may: its
    /// accents stand alone, where other scripts and stray UTF-8 turn into runs of them.
    pub(crate) fn is_legible(&self, text: &str) -> bool {
        if text.is_ascii() || !self.encoding_is_assumed {
            return true;
        }
        let (bytes, ..) = self.encoding.encode(text);
        !bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()))
            && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
    }

    pub(crate) fn place(&self, line: u64) -> Place {
        Place { file: Arc::clone(&self.name), line, is_in_request: self.is_request }
    }

    pub(crate) fn unreadable(&self, error: impl Display) -> Error {
        unreadable(&self.name, error)
    }
}

pub(crate) trait Seekable: Read + io::Seek + Send {}

impl<T: Read + io::Seek + Send> Seekable for T {}

struct Counted {
    bytes: Box<dyn Read + Send>,
    total: u64,
    shown: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.total += length as u64;
        self.shown.store(self.total, Ordering::Relaxed);
        Ok(length)
    }
}

fn unreadable(name: &str, error: impl Display) -> Error {
    bad(format!("{name} cannot be read: {error}"))
}

/// The encoding that the first bytes show. Fails if they are not text at all.
fn marked_encoding(name: &str, start: &[u8]) -> Result<Option<&'static Encoding>> {
    let kind = match start {
        [0xD0, 0xCF, 0x11, 0xE0, ..] => "an old .xls workbook, or one with a password",
        [b'%', b'P', b'D', b'F', ..] => "a PDF document",
        [0x1F, 0x8B, ..] => "compressed with gzip",
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] => "neither text in a known encoding nor a workbook",
        [1..=127, 0, 1..=127, 0, ..] => return Ok(Some(UTF_16LE)),
        [0, 1..=127, 0, 1..=127, ..] => return Ok(Some(UTF_16BE)),
        _ => return Ok(Encoding::for_bom(start).map(|(encoding, _)| encoding)),
    };
    Err(bad(format!("{name} is {kind}; save it as CSV or XLSX")))
}

/// Reads a whole text file of at most [`MAX_TEXT_BYTES`], such as a TOML file.
///
/// Any encoding and line end gives the same string, with `\n`. A Markdown fence around the text is
/// blanked and no-break spaces become spaces, as text pasted from a page needs. Line numbers hold.
pub fn read_text(path: &Path, encoding: Option<CodePage>) -> Result<String> {
    let source = Source::open(path, MAX_TEXT_BYTES, encoding)?;
    if source.is_workbook {
        return Err(bad(format!("{} is a workbook or an archive, not text", source.name)));
    }
    let mut text = String::new();
    source.text()?.read_to_string(&mut text).map_err(|error| source.unreadable(error))?;
    let is_fenced = text.trim_start().starts_with("```");
    let mut plain = String::with_capacity(text.len());
    for (number, line) in (1..).zip(text.replace("\r\n", "\n").split_terminator(['\n', '\r'])) {
        if !source.is_legible(line) {
            return Err(source
                .place(number)
                .error("the text is not UTF-8; save the file as UTF-8"));
        }
        if !(is_fenced && line.starts_with("```")) {
            plain.push_str(&line.replace('\u{A0}', " "));
        }
        plain.push('\n');
    }
    Ok(plain)
}
