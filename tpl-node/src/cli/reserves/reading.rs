//! What the commands for reserves share in reading files and in reporting what is wrong with them.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use tpl_core::{Error, Json, Result};
use tpl_import::{CodePage, DecimalMark, ReadOptions, Unit};
use tpl_por_merkle::coins::Fault;

use crate::cli::text::{Text, count};
use crate::cli::{Answer, Exit};
use crate::files;

const READING: &str = "Where a list leaves it open";

/// How to read a list.
#[derive(clap::Args)]
pub(in crate::cli) struct Reading {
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
    pub(in crate::cli) fn options(&self) -> ReadOptions {
        let mut options: ReadOptions = ReadOptions::default();
        (options.unit, options.decimal) = (self.unit, self.decimal);
        (options.encoding, options.sheet) = (self.encoding, self.sheet.clone());
        options
    }
}

/// Reads a file that holds `what`, with no unknown or repeated field.
pub(in crate::cli) fn read_json<T: Serialize + DeserializeOwned>(
    path: &Path,
    what: &str,
) -> Result<T> {
    let json = serde_json::from_str::<Json>(&files::read_text(path)?).map_err(Error::invalid);
    (json.and_then(|json| json.parse()))
        .map_err(|error| error.context(format_args!("{} is not {what}", path.display())))
}

pub(in crate::cli) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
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
