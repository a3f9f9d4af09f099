//! The bounds on what is read. Each is far above any real export, and input past one is refused.

/// The size of a table file.
pub const MAX_FILE_BYTES: u64 = 4 << 30;
/// The size of a file that is read whole, such as a TOML file.
pub const MAX_TEXT_BYTES: u64 = 16 << 20;
/// The size of a workbook's parts once they are unpacked.
pub const MAX_WORKBOOK_BYTES: u64 = 512 << 20;
/// The size of one row: a line, a quoted record of several lines, or a JSON object.
pub const MAX_ROW_BYTES: usize = 1 << 20;
/// The columns of a table, or the different keys of a JSON file's objects.
pub const MAX_COLUMNS: usize = 1024;
/// How deep JSON lists and objects may nest.
pub const MAX_JSON_DEPTH: usize = 32;
/// The rows, other than blank ones, that may stand above the header.
pub const MAX_TITLE_ROWS: usize = 50;
/// The rows that are searched for a sign of the decimal mark and of the date order.
pub const MAX_SURVEY_ROWS: usize = 100_000;
/// The bitcoin rows of one wallet or exchange export, which are kept in memory to be paired.
pub const MAX_MOVEMENTS: usize = 1_000_000;
