//! What the commands for reserves share in reading files and in reporting what is wrong with them.

use std::path::Path;

use serde::Serialize;
use serde_json::json;
use tpl_core::{Error, ErrorKind, Json, Result};
use tpl_import::{CodePage, DecimalMark, ReadOptions, Unit};
use tpl_por_merkle::internal::coins::Fault;

use crate::cli::text::{Text, count};
use crate::cli::{Answer, Exit};
use crate::files;

const READING: &str = "Where a list leaves it open";

/// How to read a list.
#[derive(clap::Args)]
pub(super) struct Reading {
    /// The unit of amounts whose header names none
    #[arg(long, value_name = "btc|mbtc|bits|sat", help_heading = READING)]
    unit: Option<Unit>,
    /// The decimal mark, which decides how to read 1,234
    #[arg(long, value_name = "point|comma", help_heading = READING)]
    decimal: Option<DecimalMark>,
    /// The code page of a file that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME", help_heading = READING)]
    encoding: Option<CodePage>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME", help_heading = READING)]
    sheet: Option<String>,
}

impl Reading {
    pub(super) fn options(&self) -> ReadOptions {
        let mut options: ReadOptions = ReadOptions::default();
        (options.unit, options.decimal) = (self.unit, self.decimal);
        (options.encoding, options.sheet) = (self.encoding, self.sheet.clone());
        options
    }
}

/// Reads a file that holds `what`, with no repeated field.
pub(super) fn read_json<T>(
    path: &Path,
    what: &str,
    parse: impl FnOnce(&Json) -> Result<T>,
) -> Result<T> {
    let json = serde_json::from_str::<Json>(&files::read_text(path)?).map_err(Error::invalid);
    json.and_then(|json| parse(&json)).map_err(|error| match error.kind() {
        ErrorKind::Unavailable => error.context(path.display()),
        _ => error.context(format_args!("{} is not {what}", path.display())),
    })
}

pub(super) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    files::check_replaceable(path)?;
    let text: String = serde_json::to_string_pretty(value).map_err(Error::storage)?;
    files::replace(path, (text + "\n").as_bytes())
}

/// Lists every fault, and ends with what came of them.
pub(super) fn refused(faults: &[Fault], outcome: &str, exit: Exit) -> Answer {
    let mut text: Text = Text::default();
    faults.iter().for_each(|fault| _ = text.line(fault));
    let error: String = format!("{}. {outcome}", count(faults.len(), "fault"));
    text.line(&error);
    Answer { json: json!({ "error": error, "faults": faults }), text, exit }
}
