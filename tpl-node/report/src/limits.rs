//! Limits on the size of a report.

/// The most rows in a view. A sheet of a workbook has room for a few more.
pub(crate) const ROWS: usize = 1_000_000;
/// The most sections in a view. Only a custom policy language can come near it.
pub(crate) const SECTIONS: usize = 64;
/// The most columns in a section. Only a custom policy language can come near it.
pub(crate) const COLUMNS: usize = 64;
/// The most lines of one table on the page, besides those that a figure links to. Workpapers have
/// all lines.
pub(crate) const PAGE_LINES: usize = 1_000;
/// The most UTF-16 units in a cell of a workbook, which is Excel's limit.
pub(crate) const CELL_UNITS: usize = 32_767;
