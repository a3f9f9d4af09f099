//! A log as static files (C2SP tlog-tiles): writing them, and reading them from a folder or a site.

use std::fmt;
use std::io::ErrorKind;
use std::path::PathBuf;

use tlog_tiles::Tile;
use tpl_core::{Digest, Error, Inputs, Result};

use super::note;

use crate::head::{Head, Trust};
use crate::limits::{MAX_BODY_BYTES, MAX_LOG_ENTRIES};
use crate::site::{self, Answer, Deadline, Site, Supplied, read_file};
use crate::tree::Tree;

const HEAD_FILE: &str = "checkpoint";
const TILE_HEIGHT: u8 = 8;
const TILE_WIDTH: usize = 1 << TILE_HEIGHT;

/// What comes before each entry in a bundle: its length, as a big-endian `u16`.
const ENTRY_PREFIX: [u8; 2] = [0, 32];

/// A log whose entries, each the digest of a checkpoint, have been checked against its signed head.
#[derive(Debug)]
pub(super) struct Log {
    pub(super) entries: Vec<Digest>,
    pub(super) tree: Tree,
    pub(super) head: Head,
}

/// `tlog_tiles` spells paths as Go's checksum database does, with the height and with `data`.
fn hash_path(tile: &Tile) -> String {
    tile.path().replacen("tile/8/", "tile/", 1)
}

fn bundle_path(tile: &Tile) -> String {
    tile.path().replacen("tile/8/0/", "tile/entries/", 1)
}

impl Log {
    /// Hands each file of this log to `write`, with its path in the log's folder.
    ///
    /// The head goes last, so a reader never sees a head without its tiles, and a crash leaves the
    /// log as it was. A tile that no head has yet covered may be overwritten; no other changes.
    pub(super) fn write(
        &self,
        trust: &Trust,
        write: impl Fn(&str, &[u8]) -> Result<()>,
    ) -> Result<()> {
        for tile in Tile::new_tiles(TILE_HEIGHT, 0, self.tree.size()) {
            write(&hash_path(&tile), &self.tree.tile(&tile))?;
            if tile.level() == 0 {
                let index = usize::try_from(tile.level_index()).expect("the entries are in memory");
                let entries = self.entries.iter().skip(index * TILE_WIDTH).take(TILE_WIDTH);
                let bundle = entries.flat_map(|entry| ENTRY_PREFIX.iter().chain(entry.as_bytes()));
                write(&bundle_path(&tile), &bundle.copied().collect::<Vec<u8>>())?;
            }
        }
        write(HEAD_FILE, &note::encode(trust, &self.head)?)
    }
}

/// Where a log's files are.
#[derive(Debug)]
pub(super) enum Source {
    Folder(PathBuf),
    Site(Box<dyn Site>),
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => path.display().fmt(out),
            Self::Site(site) => fmt::Display::fmt(site, out),
        }
    }
}

impl Source {
    pub(super) fn at(place: &str, inputs: Option<&Inputs>) -> Result<Self> {
        match inputs {
            _ if place.contains("://") => site::at(place, inputs).map(Self::Site),
            Some(inputs) => Ok(Self::Site(Box::new(Supplied::new(place, inputs)))),
            None => Ok(Self::Folder(place.into())),
        }
    }

    /// The signed note that holds the head, unchecked, if there is one.
    pub(super) fn note(&self) -> Result<Option<Vec<u8>>> {
        self.file(HEAD_FILE)
    }

    /// The whole log that `note` heads.
    pub(super) fn read(&self, trust: &Trust, note: &[u8]) -> Result<Log> {
        let head = note::decode(trust, note)?;
        if head.size > MAX_LOG_ENTRIES {
            return Err(Error::rejected(format!("it claims more than {MAX_LOG_ENTRIES} entries")));
        }
        let deadline = match self {
            Self::Folder(_) => Deadline::start(),
            Self::Site(site) => site.deadline(),
        };
        let mut entries = Vec::new();
        for tile in Tile::new_tiles(TILE_HEIGHT, 0, head.size).iter().filter(|t| t.level() == 0) {
            if deadline.has_passed() {
                return Err(Error::unavailable("it is served too slowly"));
            }
            entries.extend(self.bundle(tile)?);
        }
        let tree = Tree::of(&entries);
        if tree.root() != head.root() {
            return Err(Error::rejected("its entries do not match its signed head"));
        }
        Ok(Log { entries, tree, head })
    }

    fn bundle(&self, tile: &Tile) -> Result<Vec<Digest>> {
        let path = bundle_path(tile);
        let bytes =
            self.file(&path)?.ok_or_else(|| Error::rejected(format!("{path} is missing")))?;
        let entry = |record: &[u8]| {
            record.strip_prefix(&ENTRY_PREFIX)?.try_into().ok().map(Digest::from_bytes)
        };
        let records = bytes.chunks(ENTRY_PREFIX.len() + size_of::<Digest>());
        records
            .map(entry)
            .collect::<Option<Vec<Digest>>>()
            .filter(|entries| entries.len() == tile.width() as usize)
            .ok_or_else(|| {
                Error::rejected(format!("{path} is not a bundle of {} digests", tile.width()))
            })
    }

    fn file(&self, path: &str) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Folder(folder) => match read_file(&folder.join(path), MAX_BODY_BYTES) {
                Ok(bytes) => Ok(Some(bytes)),
                Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
                Err(error) => Err(Error::unavailable(format!("{path}: {error}"))),
            },
            Self::Site(site) => match site.get(path)? {
                Answer { status: 200, body } => Ok(Some(body)),
                Answer { status: 404, .. } => Ok(None),
                answer => Err(Error::unavailable(format!("{path}: {answer}"))),
            },
        }
    }
}
