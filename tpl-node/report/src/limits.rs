//! How much a report holds.

/// Rows of a view. A sheet of a workbook has room for a few more.
pub(crate) const ROWS: usize = 1_000_000;
/// Sections of a view, which only another policy language can have many of.
pub(crate) const SECTIONS: usize = 64;
/// Columns of a section, likewise.
pub(crate) const COLUMNS: usize = 64;
/// Lines of one table on the page, beside those that a figure links to. Workpapers have all.
pub(crate) const PAGE_LINES: usize = 1_000;
/// UTF-16 units in a cell of a workbook, which is Excel's limit.
pub(crate) const CELL_UNITS: usize = 32_767;
