//! What the node keeps in the store beside the ledger. Each note starts with the name of its format.

use borsh::BorshDeserialize;
use tpl_core::{Books, FileFormat, Result};

/// The note under `key`, which `format` has [packed](FileFormat::pack).
pub fn read<T: BorshDeserialize>(
    books: &Books<'_>,
    format: FileFormat,
    key: &str,
) -> Result<Option<T>> {
    let value = books.note(key)?.map(|stored| format.unpack(&stored)).transpose();
    value.map_err(|error| error.context(format_args!("the note {key}")))
}
