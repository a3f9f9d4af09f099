//! What the node keeps in the store beside the ledger: a version as one byte, then Borsh.
//!
//! A later release migrates a note by reading this version and writing its own, which this one refuses.

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{Books, Error, Result};

use crate::version;

const VERSION: u8 = 1;

pub(crate) fn encode(value: &impl BorshSerialize) -> Vec<u8> {
    tpl_core::encode(&(VERSION, value))
}

pub(crate) fn read<T: BorshDeserialize>(books: &Books<'_>, key: &str) -> Result<Option<T>> {
    let decode = |note: Vec<u8>| match note.split_first() {
        Some((&VERSION, value)) => tpl_core::decode(value).map_err(|error| damaged(key, error)),
        Some((found @ VERSION.., _)) => {
            Err(version::other(format_args!("the stored {key}"), found, VERSION))
        }
        _ => Err(damaged(key, "it has no version")),
    };
    books.note(key)?.map(decode).transpose()
}

fn damaged(key: &str, cause: impl std::fmt::Display) -> Error {
    Error::rejected(format_args!("the stored {key} is damaged: {cause}"))
}
