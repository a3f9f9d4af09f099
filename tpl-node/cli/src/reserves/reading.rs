//! The options for reading a list of addresses, coins or balances.

use tpl_import::{CodePage, DecimalMark, ReadOptions, Unit};

const READING: &str = "Where a list leaves it open";

/// The options that settle what a list leaves open.
#[derive(clap::Args)]
pub struct ReadingArgs {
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

impl ReadingArgs {
    /// These arguments as the importer's [`ReadOptions`].
    #[must_use]
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.unit, options.decimal) = (self.unit, self.decimal);
        (options.encoding, options.sheet) = (self.encoding, self.sheet.clone());
        options
    }
}
