//! What a domain remembers from one anonymity set to the next.

use std::collections::BTreeMap;
use std::io::{Read, Write};

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{Error, Result, Script};

use crate::proof_file::{Input, Output};
use crate::transcript::Seed;
use crate::{Key, tags};

/// Every key that a domain's sets have ever held, and the secret behind its decoys' tags.
///
/// A key stays in each later set for as long as it has coins, whether it is ours or not. If decoys
/// were drawn anew, the keys that two sets share would be ours. Keep this private, and backed up.
#[derive(BorshSerialize, BorshDeserialize)]
pub struct Roster {
    pub(super) seed: Seed,
    /// The height of the last set.
    pub(super) height: Option<u32>,
    pub(super) scripts: BTreeMap<Script, Key>,
}

impl Roster {
    /// The roster of a domain that has had no set yet.
    pub fn new() -> Result<Self> {
        Ok(Self { seed: Seed::random()?, height: None, scripts: BTreeMap::new() })
    }

    /// Reads what [`write`](Self::write) wrote.
    pub fn read(reader: impl Read) -> Result<Self> {
        let attempt = || -> Result<Self> {
            let mut input = Input::new(reader, tags::ROSTER_FILE)?;
            let roster = input.read()?;
            input.finish().map(|_| roster)
        };
        attempt().map_err(|error| {
            Error::storage(format_args!(
                "the list of earlier decoys is not usable: {error}. Restore it from a backup, since \
                 a set with new decoys would give our keys away"
            ))
        })
    }

    /// Writes the roster.
    pub fn write(&self, writer: impl Write) -> Result<()> {
        let mut output = Output::new(writer, tags::ROSTER_FILE)?;
        output.write(self)?;
        output.finish().map(drop)
    }
}
